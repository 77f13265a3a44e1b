"""Lists the MMG model's coefficients, in the order in which a model has them. mmg.py has the equations."""

from typing import NamedTuple

Range = tuple[float, float]

# The part of the ship, or of its motion, that a coefficient describes. `rank` groups by these.
ADDED_MASS, SURGE, LINEAR, NONLINEAR = "added mass", "surge", "linear hull", "nonlinear hull"
PROPELLER, RUDDER, ROLL = "propeller", "rudder", "roll"
# What a model must have for the coefficient to be one of its own.
ALWAYS, STANDARD_WAKE, PART_GAUGE, IF_NAMED = "always", "standard wake", "gauge on a part", "if named"


class Coefficient(NamedTuple):
    group: str
    needs: str
    # The range of real ships, well outside published sets. plausibility/ranges.py has those that follow
    # the hull's proportions, and those that polynomials share.
    plausible: Range | None = None
    fit_bounds: Range | None = None  # much wider than `plausible`: they only keep a fit from diverging
    over: str = ""  # a lever is over the "length", and a depth below the waterline over the "draft"


HEEL_FACTORS = ("phi", "vvphi", "rrphi", "vphiphi", "rphiphi")
HEEL_TERMS = tuple(force + term for term in HEEL_FACTORS for force in "YN")

COEFFICIENTS = {
    **dict.fromkeys(("m_x", "m_y", "J_z"), Coefficient(ADDED_MASS, ALWAYS)),
    **dict.fromkeys(("R0", "Xvv", "Xvr", "Xrr", "Xvvvv"), Coefficient(SURGE, ALWAYS)),
    **dict.fromkeys(("Yv", "Yr"), Coefficient(LINEAR, ALWAYS)),
    **dict.fromkeys(("Yvvv", "Yvvr", "Yvrr", "Yrrr"), Coefficient(NONLINEAR, ALWAYS)),
    **dict.fromkeys(("Nv", "Nr"), Coefficient(LINEAR, ALWAYS)),
    **dict.fromkeys(("Nvvv", "Nvvr", "Nvrr", "Nrrr"), Coefficient(NONLINEAR, ALWAYS)),
    "k0": Coefficient(PROPELLER, ALWAYS, (0.1, 1.0), (0.05, 1.5)),
    "k1": Coefficient(PROPELLER, ALWAYS, (-0.9, -0.01), (-1.5, 0.5)),
    "k2": Coefficient(PROPELLER, ALWAYS, (-0.5, 0.1), (-1.5, 0.5)),
    "t_P": Coefficient(PROPELLER, ALWAYS, (0.0, 0.4), (-0.2, 0.8)),
    "w_P0": Coefficient(PROPELLER, ALWAYS, None, (-0.2, 0.8)),
    "x_P": Coefficient(PROPELLER, ALWAYS, (-0.9, 0.0), (-3.0, 1.0), "length"),  # zero: no yaw in the wake
    "C1": Coefficient(PROPELLER, STANDARD_WAKE, (0.3, 15.0), (0.1, 30.0)),
    "C2_plus": Coefficient(PROPELLER, STANDARD_WAKE, (0.7, 2.4), (0.2, 4.0)),
    "C2_minus": Coefficient(PROPELLER, STANDARD_WAKE, (0.7, 2.4), (0.2, 4.0)),
    "f_alpha": Coefficient(RUDDER, ALWAYS, (1.0, 6.3)),
    "t_R": Coefficient(RUDDER, ALWAYS, (0.01, 0.55)),
    "a_H": Coefficient(RUDDER, ALWAYS, (0.01, 0.9)),
    "x_H": Coefficient(RUDDER, ALWAYS, (-0.65, -0.15), over="length"),
    "x_R": Coefficient(RUDDER, ALWAYS, (-0.58, -0.38), over="length"),
    "gamma_plus": Coefficient(RUDDER, ALWAYS, (0.05, 1.2), (0.0, 3.0)),
    "gamma_minus": Coefficient(RUDDER, ALWAYS, (0.05, 1.2), (0.0, 3.0)),
    "l_R": Coefficient(RUDDER, ALWAYS, (-1.9, -0.3), (-3.0, 1.0), "length"),
    "epsilon": Coefficient(RUDDER, ALWAYS, (0.6, 1.9), (0.2, 4.0)),
    "kappa": Coefficient(RUDDER, ALWAYS, (0.15, 1.3), (0.0, 3.0)),
    "rudder_share": Coefficient(RUDDER, PART_GAUGE, (0.2, 1.3), (0.0, 3.0)),
    "neutral_rudder": Coefficient(RUDDER, IF_NAMED, (-6.0, 6.0)),
    "stall_angle": Coefficient(RUDDER, IF_NAMED, (10.0, 90.0)),  # degrees of attack, at the largest force
    "z_H": Coefficient(ROLL, IF_NAMED, (0.1, 1.2), over="draft"),  # of the hull's side force
    "z_R": Coefficient(ROLL, IF_NAMED, (0.2, 1.3), over="draft"),  # of the rudder's side force
    **dict.fromkeys(HEEL_TERMS, Coefficient(ROLL, IF_NAMED)),
    "q0": Coefficient(PROPELLER, IF_NAMED, (0.008, 0.2)),
    "q1": Coefficient(PROPELLER, IF_NAMED, (-0.15, 0.01)),
    "q2": Coefficient(PROPELLER, IF_NAMED, (-0.08, 0.02)),
}


def names_with(**wanted: str | tuple[str, ...]) -> tuple[str, ...]:
    """Returns the coefficients whose rows have these fields, as in `names_with(group=RUDDER)`."""

    def matches(row: Coefficient, field: str, value: str | tuple[str, ...]) -> bool:
        return getattr(row, field) in (value if isinstance(value, tuple) else (value,))

    return tuple(
        name for name, row in COEFFICIENTS.items() if all(matches(row, *pair) for pair in wanted.items())
    )


HULL = names_with(group=(SURGE, LINEAR, NONLINEAR))
TORQUE_CURVE = names_with(group=PROPELLER, needs=IF_NAMED)
LEVERS, DEPTHS = names_with(over="length"), names_with(over="draft")
