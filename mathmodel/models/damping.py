"""Checks that a hull takes energy from its motion, as every real hull does.

The water's power on a ship that drifts and yaws, beyond that of straight running, is

    P = u ΔX + v ΔY + r ΔN,    with Δ the force at (u, v, r, δ) less that at (u, 0, 0, δ).

The inertial terms cancel in it. A force model with P > 0 would speed its own turn up without end.
"""

import itertools

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models.model import ForceModel, Values

TURNING_SPEED, HARD_RUDDER = 0.5, 0.61  # over the approach speed; and 35°, in radians


def _motions(yaw_rates: tuple[float, ...], drifts: tuple[float, ...]) -> Array:
    """Returns rows of u, v, r and δ, with a column for each r′ and drift angle, to both sides."""
    side, rate, drift, rudder = np.transpose(
        list(itertools.product((1, -1), yaw_rates, np.radians(drifts), (0.0, HARD_RUDDER)))
    )
    speeds = np.array([np.cos(drift), -side * np.sin(drift), side * rate])
    return np.vstack([TURNING_SPEED * speeds, side * rudder])


# Real ships turn at r′ up to about 1. These go on to where a turn that keeps tightening would take them.
TIGHTENING = _motions((1.5, 2.5, 4.0), (10, 30, 50, 70))
SPINNING = _motions((1.0, 2.0, 4.0, 8.0), (10, 30, 50, 70))


def power(model: ForceModel, values: Values, motions: Array) -> Array:
    """Returns P without dimensions: a row for each motion, and a column for each sample."""
    u, v, r, rudder = motions[:, :, None]
    with np.errstate(all="ignore"):
        c = model.parameters(values)
        turning = model.forces(c, model.table, {}, u, v, r, rudder)
        straight = model.forces(c, model.table, {}, u, 0 * v, 0 * r, rudder)
        return (
            u * (turning[0] - straight[0]) + v * (turning[1] - straight[1]) + r * (turning[2] - straight[2])
        )
