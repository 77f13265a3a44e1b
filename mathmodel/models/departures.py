"""Defines the few physical ways in which a free ship may depart from its force model, of any kind."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

# A model without a rudder of its own is taken to have a usual one, whose angle of attack is
# δ + STRAIGHTENING (v′ + RUDDER_LEVER r′): MMG's γ U/u_R and l_R.
STRAIGHTENING, RUDDER_LEVER = 0.5, -0.8
DIFFERENCE_STEP = 1e-3  # for central differences in single precision


class Departure(NamedTuple):
    """Holds factors on parts of a force model, as numbers or as arrays over samples."""

    rudder_force: Any = 1.0  # on MMG's f_alpha
    straightening: Any = 1.0  # on MMG's flow-straightening coefficient γ_R
    yaw_damping: Any = 1.0  # on the hull's Nr
    cross_flow: Any = 1.0  # on the hull's nonlinear terms of N, which a hard turn feels and a zigzag hardly


FACTORS = tuple(f"{name} factor" for name in Departure._fields)  # their names for a user's function


def change_in_forces(forces: Callable[..., list[Any]], by: Departure, *state: Any) -> list[Any]:
    """Returns what a departure adds to forces(u, v, r, δ, φ, p) of any form, as it would to a polynomial.

    The rudder's force is the force less that with the rudder amidships. The linear terms are the slopes on a
    straight course. The cross-flow moment is what N has beyond its linear terms.
    """
    u, v, r, _, heel, p = state
    slopes: dict[str, Any] = {}
    for name, step in zip("vrd", DIFFERENCE_STEP * np.eye(3), strict=True):
        above, below = (forces(1.0, *(sign * step).tolist(), 0.0, 0.0) for sign in (1, -1))
        slopes |= {
            force + name: (above[i] - below[i]) / (2 * DIFFERENCE_STEP) for i, force in ((1, "Y"), (2, "N"))
        }
    amidships, speed = forces(u, v, r, 0.0, heel, p), np.hypot(u, v)
    change = [
        (by.rudder_force - 1) * (with_rudder - without)
        for with_rudder, without in zip(forces(*state), amidships, strict=True)
    ]
    for name, slope in linear_terms(slopes, 1.0, 1.0, by).items():
        change["XYN".index(name[0])] += (slope - slopes[name]) * (speed * {"v": v, "r": r}[name[1]])
    hull_moment = forces(u, v, r, 0.0, 0.0, 0.0)[2] - forces(speed, 0.0, 0.0, 0.0, 0.0, 0.0)[2]
    change[2] += (by.cross_flow - 1) * (hull_moment - speed * (slopes["Nv"] * v + slopes["Nr"] * r))
    return change


def linear_terms(values: Mapping[str, Any], rudder_sign: float, length: Any, by: Departure) -> dict[str, Any]:
    """Returns Yv, Yr, Nv and Nr after a departure.

    Each contains the force of the rudder as a fixed fin, which is STRAIGHTENING × Yd in Yv, and RUDDER_LEVER
    times that in Yr. The same holds for N. That part changes with the rudder's factors.
    """
    changed = {}
    for force in "YN":
        fin = STRAIGHTENING * rudder_sign * values.get(force + "d", 0.0)
        for name, of_rudder in ((force + "v", fin), (force + "r", fin * RUDDER_LEVER * length)):
            if name in values:
                of_hull = (values[name] - of_rudder) * (by.yaw_damping if name == "Nr" else 1.0)
                changed[name] = of_hull + of_rudder * by.rudder_force * by.straightening
    return changed
