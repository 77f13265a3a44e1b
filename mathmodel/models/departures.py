"""The few physical ways in which a free ship departs from its force model, for any kind of model."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

# A model without a rudder of its own is taken to have a usual one, whose angle of attack is
# δ + STRAIGHTENING (v′ + RUDDER_LEVER r′): MMG's γ U/u_R and l_R.
STRAIGHTENING, RUDDER_LEVER = 0.5, -0.8
NUDGE = 1e-3  # for slopes, in single precision


class Departure(NamedTuple):
    """Factors, as numbers or as arrays over samples."""

    rudder_force: Any = 1.0
    straightening: Any = 1.0
    yaw_damping: Any = 1.0  # on the hull's Nr
    cross_flow: Any = 1.0  # on the hull's nonlinear terms of N, which a hard turn feels and a zigzag hardly


FACTORS = tuple(f"{name} factor" for name in Departure._fields)  # what a user's function takes them as


def change_in_forces(forces: Callable[..., list[Any]], by: Departure, *state: Any) -> list[Any]:
    """What a departure adds to forces(u, v, r, δ, φ, p) of any form, as it would to a polynomial."""
    u, v, r, _, heel, p = state
    slopes: dict[str, Any] = {}
    for name, nudge in zip("vrd", NUDGE * np.eye(3), strict=True):
        ahead, behind = (forces(1.0, *(sign * nudge).tolist(), 0.0, 0.0) for sign in (1, -1))
        slopes |= {force + name: (ahead[i] - behind[i]) / (2 * NUDGE) for i, force in ((1, "Y"), (2, "N"))}
    amidships, speed = forces(u, v, r, 0.0, heel, p), np.hypot(u, v)
    change = [(by.rudder_force - 1) * (a - b) for a, b in zip(forces(*state), amidships, strict=True)]
    for name, slope in linear_terms(slopes, 1.0, 1.0, by).items():
        change["XYN".index(name[0])] += (slope - slopes[name]) * (speed * {"v": v, "r": r}[name[1]])
    swinging = forces(u, v, r, 0.0, 0.0, 0.0)[2] - forces(speed, 0.0, 0.0, 0.0, 0.0, 0.0)[2]
    change[2] += (by.cross_flow - 1) * (swinging - speed * (slopes["Nv"] * v + slopes["Nr"] * r))
    return change


def linear_terms(values: Mapping[str, Any], rudder_sign: float, length: Any, by: Departure) -> dict[str, Any]:
    """Yv, Yr, Nv and Nr hold the rudder's force as a fin too, which changes with the rudder."""
    changed = {}
    for force in "YN":
        fin = STRAIGHTENING * rudder_sign * values.get(force + "d", 0.0)
        for name, of_rudder in ((force + "v", fin), (force + "r", fin * RUDDER_LEVER * length)):
            if name in values:
                of_hull = (values[name] - of_rudder) * (by.yaw_damping if name == "Nr" else 1.0)
                changed[name] = of_hull + of_rudder * by.rudder_force * by.straightening
    return changed
