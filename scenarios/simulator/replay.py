"""A ship's answer to any history of the rudder."""

import math

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models.model import ForceModel, Values
from scenarios.manoeuvres import Leg
from scenarios.simulator.simulation import every_step
from scenarios.state import DELAY, RUDDER, TIME

HOLD = 0.02  # L/U at most. The rudder is held at its mean over each such time, which is of second order
AT_ONCE = 1e9  # °/s


def replayed(model: ForceModel, values: Values, time: Array, rudder: Array) -> Array:
    """The state, by row, sample and time, for a `time` in L/U that starts at 0.

    `rudder` is in radians to starboard, and is joined by straight lines. The steering gear plays no part.
    """
    edges = np.linspace(0, time[-1], max(math.ceil(time[-1] / HOLD), 1) + 1)
    fine = np.interp(edges[:-1, None] + edges[1] * (np.arange(8) + 0.5) / 8, time, rudder)
    steering = {
        "reversal_delay": edges[1] * values["length"] / values["speed"],
        "rudder_rate": 0 * values["rudder_rate"] + AT_ONCE,  # a NaN marks an impossible sample, and must stay
    }
    legs = [Leg(held, DELAY) for held in fine.mean(axis=1)]
    states = np.stack([_at(time, steps) for steps in every_step(model, {**values, **steering}, legs)], axis=1)
    states[RUDDER] = rudder
    return states


def _at(time: Array, steps: Array) -> Array:
    """NaN once a sample has failed."""
    steps = steps[:, np.isfinite(steps[TIME])]
    reached = time <= steps[TIME, -1] + HOLD / 2
    return np.where(reached, [np.interp(time, steps[TIME], row) for row in steps], np.nan)
