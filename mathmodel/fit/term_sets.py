"""Lists the terms of the named polynomial forms, in the order in which they are kept when runs are few."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.motion import motion_of
from mathmodel.fit.identifiability import SET_ANGLE
from mathmodel.models import roll
from mathmodel.models.coefficients import HEEL_FACTORS
from mathmodel.models.model import Values
from mathmodel.models.terms import ADDED_MASSES, parse_term

_SURGE = ("X0", "Xvv", "Xdd", "Xvr", "Xrr", "Xu", "Xudot", "Xuu", "Xvd", "Xudd", "Xrd", "Xvvvv")
_LINEAR = ("vdot", "rdot", "v", "r", "d", "0")
_NONLINEAR = {
    "cubic": ("vvv", "rrr", "vvr", "vrr", "ddd"),  # Abkowitz's Taylor series
    "modulus": ("v|v|", "r|r|", "|v|r", "v|r|", "d|d|"),  # cross-flow drag
    "mixed": ("v|v|", "r|r|", "vvr", "vrr", "ddd"),  # modulus alone, cubic together
}
_WITH_SPEED = ("ud", "uud", "u", "uv", "ur")  # at one propeller rate, the race grows as the ship slows
_RUDDER_IN_A_TURN = ("vvd", "rrd", "vrd", "vdd", "rdd")  # drift and yaw change the flow at the rudder

# A single screw makes port and starboard differ. So do the constant and the u of Y and N above.
_ASYMMETRY = (
    "Xv",
    "Xr",
    "Xd",
    *(force + even for even in ("vv", "dd", "rr", "vr", "vd", "rd") for force in "YN"),
)

NAMED = tuple(_NONLINEAR)
ESSENTIAL = ("Yv", "Yr", "Nv", "Nr", "Yd", "Nd", "X0")  # without these the runs predict nothing

HARD_TURN = {"u": 0.5, "v": 0.3, "r": 0.7, "d": 0.6}  # the sizes of u′, v′, r′ and δ in a hard turn
# How drift and yaw change the rudder's force in a hard turn, as a share of it, in a cubic fitted to
# KVLCC2's published MMG model.
USUAL_SHARE = 0.1


def named_terms(form: str, campaign: Campaign, ship: Values) -> tuple[str, ...]:
    """Returns a named form's terms. Heel's are added for heeled runs, and K's if the ship rolls and has K."""
    upright = (*_LINEAR, *_NONLINEAR[form], *_WITH_SPEED, *_RUDDER_IN_A_TURN)
    heeled = HEEL_FACTORS if roll.is_heeled(campaign) else ()
    forces = "YNK" if roll.shows_levers(campaign, ship) else "YN"
    return (*_SURGE, *(force + factors for factors in (*upright, *heeled) for force in forces), *_ASYMMETRY)


def has_rudder_angles(campaign: Campaign) -> bool:
    return bool(np.any(np.abs(campaign.settings["rudder"]) > SET_ANGLE))


def is_of_bare_hull(campaign: Campaign) -> bool:
    return not (has_rudder_angles(campaign) or campaign.settings["rps"].any())


def has_yaw(campaign: Campaign) -> bool:
    return bool(campaign.settings["yaw_rate"].any() or campaign.settings["yaw_amplitude"].any())


def for_these_runs(names: Sequence[str], campaign: Campaign) -> list[str]:
    """Leaves out the rudder's terms if no run has a rudder angle, and the asymmetry too for a bare hull."""
    if has_rudder_angles(campaign):
        return list(names)
    of_a_screw = (*_ASYMMETRY, "Yu", "Nu") if is_of_bare_hull(campaign) else ()
    return [name for name in names if "d" not in name.replace("dot", "") and name not in of_a_screw]


def acting_in(names: Sequence[str], campaign: Campaign) -> list[str]:
    """Returns the terms of drift, yaw and rudder that have a measured force in some run."""
    settings = campaign.settings
    moved = {
        "v": (np.abs(settings["drift"]) > SET_ANGLE)
        | np.array([run.test == "pure_sway" for run in campaign.layout.runs]),
        "r": (settings["yaw_rate"] != 0) | (settings["yaw_amplitude"] != 0),
        "d": np.abs(settings["rudder"]) > SET_ANGLE,
    }

    def acts(name: str) -> bool:
        letters = {factor.strip("|") for factor in parse_term(name).factors}
        runs = [campaign.layout.measured(name[0]), *(moved.get(letter, False) for letter in letters)]
        return bool(reduce(np.logical_and, runs).any())

    return [
        name for name in names if name not in (*ADDED_MASSES, *_ASYMMETRY) and name[1:] != "0" and acts(name)
    ]


def asymmetry_untested(names: Sequence[str], campaign: Campaign) -> list[str]:
    """Returns the terms of asymmetry whose runs did not go far enough to both sides."""
    motion = motion_of(campaign)
    variables = {"v": motion.v, "r": motion.r, "d": motion.rudder}

    def to_both_sides(name: str) -> bool:
        factors = np.array([variables[factor] for factor in parse_term(name).factors])
        acting = factors[:, (np.abs(factors) > 1e-9).all(axis=0)]
        low, high = -acting.min(axis=1, initial=0), acting.max(axis=1, initial=0)
        return not acting.size or bool(np.all(np.minimum(low, high) > 0.4 * np.maximum(low, high)))

    return [name for name in names if name in _ASYMMETRY and not to_both_sides(name)]


def worth_fitting(name: str, values: Values) -> float:
    """Returns the sd above which a fitted term of rudder, speed or asymmetry is worse than a guess.

    With that sd, the term's force in a hard turn is USUAL_SHARE of the rudder's. Other terms get zero.
    """
    guessable = name[1:] in (*_WITH_SPEED, *_RUDDER_IN_A_TURN, "ddd", "d|d|") or name in _ASYMMETRY
    if name[0] == "X" or not guessable:
        return 0.0
    size = math.prod(HARD_TURN[factor.strip("|")] for factor in parse_term(name).factors)
    return USUAL_SHARE * abs(values.get(name[0] + "d", 0.0)) * HARD_TURN["d"] / size
