"""Simulates a ship's response to any history of the rudder angle."""

import math

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models.model import ForceModel, Values
from scenarios.manoeuvres import Leg
from scenarios.simulator.approach import count
from scenarios.simulator.simulation import every_step
from scenarios.state import DELAY, RUDDER, STATUS, TIME

# The rudder is kept at its mean angle over intervals of this length, in L/U. The error is of second order.
# A power of two is exact in the simulator's clock.
HOLD = 1 / 64
AT_ONCE = 1e9  # °/s: a rudder rate that reaches each order at once


def replayed(
    model: ForceModel,
    values: Values,
    time: Array,
    rudder: Array,
    seconds: float | None = None,
    trimmed: bool = False,
) -> Array:
    """Returns the state by row, sample and time.

    `time` starts at 0. Its unit is `seconds`, or by default each sample's L/U. `rudder` is in radians to
    starboard, and is interpolated linearly. The steering gear's rate is not applied.
    """
    own_unit = np.broadcast_to(values["length"] / values["speed"], count(values))
    unit = own_unit if seconds is None else np.full(len(own_unit), seconds)
    edges = HOLD * np.arange(math.ceil(1.002 * time[-1] / HOLD) + 2)  # past any rounding of the clock
    # The area under the rudder's history is exact at the given times and at the edges.
    all_times = np.union1d(edges, time)
    angles = np.interp(all_times, time, rudder)
    area = np.r_[0, np.cumsum(np.diff(all_times) * (angles[1:] + angles[:-1]) / 2)]
    legs = [Leg(held, DELAY) for held in np.diff(np.interp(edges, all_times, area)) / HOLD]
    steering = {"reversal_delay": HOLD * unit, "rudder_rate": np.full(len(unit), AT_ONCE, np.float32)}
    histories = every_step(model, {**values, **steering}, legs, trimmed=trimmed)
    states = np.stack(
        [_at(time * ratio, steps) for steps, ratio in zip(histories, unit / own_unit, strict=True)], axis=1
    )
    states[RUDDER] = rudder
    return states


def _at(time: Array, steps: Array) -> Array:
    """Interpolates a sample's states at these times. After a failure they are NaN, except for STATUS."""
    status, steps = steps[STATUS, -1], steps[:, np.isfinite(steps[TIME])]
    reached = time <= steps[TIME, -1]
    states = np.where(reached, [np.interp(time, steps[TIME], row) for row in steps], np.nan)
    states[STATUS] = np.where(reached, 0, status)
    return states
