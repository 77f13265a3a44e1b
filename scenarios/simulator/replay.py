"""A ship's answer to any history of the rudder."""

import math

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models.model import ForceModel, Values
from scenarios.manoeuvres import Leg
from scenarios.simulator.approach import count
from scenarios.simulator.simulation import every_step
from scenarios.state import DELAY, RUDDER, STATUS, TIME

# In L/U, and exact in the simulator's clock. The rudder is held at its mean over each such time, which is
# of second order.
HOLD = 1 / 64
AT_ONCE = 1e9  # °/s


def replayed(
    model: ForceModel,
    values: Values,
    time: Array,
    rudder: Array,
    seconds: float | None = None,
    trimmed: bool = False,
) -> Array:
    """The state, by row, sample and time. `time` starts at 0, and counts `seconds`, or each sample's L/U.

    `rudder` is in radians to starboard, and is joined by straight lines. The steering gear plays no part.
    """
    own = np.broadcast_to(values["length"] / values["speed"], count(values))
    unit = own if seconds is None else np.full(len(own), seconds)
    edges = HOLD * np.arange(math.ceil(1.002 * time[-1] / HOLD) + 2)  # past any rounding of the clock
    # The area under the rudder's history is exact at the given times and at the edges.
    every = np.union1d(edges, time)
    angles = np.interp(every, time, rudder)
    area = np.r_[0, np.cumsum(np.diff(every) * (angles[1:] + angles[:-1]) / 2)]
    legs = [Leg(held, DELAY) for held in np.diff(np.interp(edges, every, area)) / HOLD]
    steering = {"reversal_delay": HOLD * unit, "rudder_rate": np.full(len(unit), AT_ONCE, np.float32)}
    each = every_step(model, {**values, **steering}, legs, trimmed=trimmed)
    states = np.stack(
        [_at(time * ratio, steps) for steps, ratio in zip(each, unit / own, strict=True)], axis=1
    )
    states[RUDDER] = rudder
    return states


def _at(time: Array, steps: Array) -> Array:
    """NaN once a sample has failed, but for the STATUS that says why."""
    status, steps = steps[STATUS, -1], steps[:, np.isfinite(steps[TIME])]
    reached = time <= steps[TIME, -1]
    states = np.where(reached, [np.interp(time, steps[TIME], row) for row in steps], np.nan)
    states[STATUS] = np.where(reached, 0, status)
    return states
