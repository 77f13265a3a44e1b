"""Says what a type of rudder does to the MMG model's normal force coefficient, C_N = f_alpha sin α.

No measured curve of a high-lift rudder was found. These figures are assumed, from handbooks' rules of thumb.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from forces_ua.quantity import Uncertain
from mathmodel.simd.elementary import Real, equation, maximum, minimum, where

ORDINARY_STALL = 35.0  # degrees of attack, past which a horn or spade rudder's force grows no more
ROUNDING = 0.05  # the corner at the largest C_N is rounded from this share below it to this share above


class HighLift(NamedTuple):
    factor: Uncertain  # on the estimated f_alpha
    largest_normal_force: Uncertain  # C_N


HIGH_LIFT = {
    "fishtail": HighLift(Uncertain(1.3, 0.15), Uncertain(1.9, 0.2)),
    "flap": HighLift(Uncertain(1.6, 0.2), Uncertain(2.2, 0.2)),
}


def lift_factor(rudder_type: str | None) -> float:
    return HIGH_LIFT[rudder_type].factor.value if rudder_type in HIGH_LIFT else 1.0


def stall_angle(largest_normal_force: Any, f_alpha: Any) -> Any:
    """Returns the angle of attack in degrees at which f_alpha sin α reaches the largest C_N, or 90."""
    return np.arcsin(np.clip(largest_normal_force / f_alpha, 0.01, 1.0)) * (180 / math.pi)


@equation
def clip_smoothly(force: Real, limit: Real) -> Real:
    """Clips a force to ± `limit`. A parabola rounds the corner, so that the simulator keeps its step."""
    size = minimum((1 + ROUNDING) * limit, abs(force))
    into_the_corner = maximum(0.0 * limit, size - (1 - ROUNDING) * limit)
    size = size - into_the_corner * into_the_corner / (4 * ROUNDING * limit)
    return where(force < 0, -size, size)
