"""The named polynomial forms. Terms come in the order in which they are kept when runs are few."""

from forces_ua.campaign import Campaign
from forces_ua.motion import motion_of

_SURGE = ("X0", "Xvv", "Xdd", "Xvr", "Xrr", "Xu", "Xudot", "Xuu", "Xvd", "Xudd", "Xrd")
_LINEAR = ("vdot", "rdot", "v", "r", "d", "0")
_NONLINEAR = {
    "cubic": ("vvv", "rrr", "vvr", "vrr", "ddd", "vvd"),  # Abkowitz's Taylor series
    "modulus": ("v|v|", "r|r|", "|v|r", "v|r|", "d|d|", "|v|d"),  # cross-flow drag
    "mixed": ("v|v|", "r|r|", "vvr", "vrr", "ddd", "vvd"),  # modulus alone, cubic together
}
_WITH_SPEED = ("ud", "uud", "u", "uv", "ur")  # at one propeller rate, the race grows as the ship slows

# A single screw makes port and starboard differ. So do the constant and the u of Y and N above.
_ASYMMETRY = {"Xv": "v", "Xr": "r", "Xd": "rudder", "Yvv": "v", "Nvv": "v", "Ydd": "rudder", "Ndd": "rudder"}

NAMED = tuple(_NONLINEAR)
ESSENTIAL = ("Yvdot", "Nrdot", "Yv", "Yr", "Nv", "Nr", "Yd", "Nd", "X0", "Xu")  # no manoeuvre without these


def named_terms(form: str, campaign: Campaign) -> tuple[str, ...]:
    """A form's terms. One of asymmetry is offered only where the runs went well to both sides."""
    motion = motion_of(campaign)

    def both_sides(variable: str) -> bool:
        low, high = -getattr(motion, variable).min(), getattr(motion, variable).max()
        return min(low, high) > 0.4 * max(low, high)

    sideways = [force + factors for factors in (*_LINEAR, *_NONLINEAR[form], *_WITH_SPEED) for force in "YN"]
    return (*_SURGE, *sideways, *(name for name, variable in _ASYMMETRY.items() if both_sides(variable)))
