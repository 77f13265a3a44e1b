"""A ship's answer to any history of the rudder."""

import math

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models.model import ForceModel, Values
from scenarios.manoeuvres import Leg
from scenarios.simulator.simulation import ends_of_legs
from scenarios.state import DELAY, RUDDER

HOLD = 0.02  # L/U at most. The rudder is held at its mean over each such time, which is of second order
AT_ONCE = 1e9  # °/s


def replayed(model: ForceModel, values: Values, time: Array, rudder: Array) -> Array:
    """The state, by row, sample and time, at even times from 0 to the last of `time`, which is in L/U.

    `rudder` is in radians to starboard, and is joined by straight lines. The steering gear plays no part.
    """
    edges = np.linspace(0, time[-1], max(math.ceil(time[-1] / HOLD), 1) + 1)
    fine = np.interp(edges[:-1, None] + edges[1] * (np.arange(8) + 0.5) / 8, time, rudder)
    steering = {
        "reversal_delay": edges[1] * values["length"] / values["speed"],
        "rudder_rate": 0 * values["rudder_rate"] + AT_ONCE,  # a NaN marks an impossible sample, and must stay
    }
    states = ends_of_legs(model, {**values, **steering}, [Leg(held, DELAY) for held in fine.mean(axis=1)])
    states[RUDDER] = np.interp(edges, time, rudder)
    return states
