"""Describes faults of the mechanism, balance and tank water (ITTC 7.5-02-06-04, 2.3, 2.6, 2.7 and G2).

Each is nominally zero, so no table has a column for it. The values are SI, with angles in radians.
"""

import math
from collections.abc import Mapping

import numpy as np

from forces_ua.quantity import Array

# These faults change the model's motion through the water. Each is given with its unit in a study.
OF_MOTION = {
    "squareness": "°",  # the lateral carriage's rail leans forward by this
    "pivot_x": "m",  # the yaw axis lies this far forward of midship
    "current_along": "m/s",  # the water runs with the carriage
    "current_across": "m/s",  # or to its starboard
    "arm_radius": "m",
    "arm_rate": "°/s",
    "arm_angle": "°",  # of the model on the arm, G2's s3
}
# A balance that is turned to starboard against the model, or lies forward or to starboard of midship.
OF_BALANCE = {"balance_angle": "°", "balance_x": "m", "balance_y": "m"}
UNITS = OF_MOTION | OF_BALANCE
CURRENTS = ("current_along", "current_across")


def share_of_current(arc: float | None) -> float:
    """Returns what a turning model feels of the tank's current on average, as the current turns against it.

    That is the mean of cos ψ over an arc that is centred on the tank's axis: sin(arc/2) / (arc/2). An arc
    that is not known is taken as whole revolutions.
    """
    return math.sin(arc / 2) / (arc / 2) if arc else 0.0


def on_the_arm(run: Mapping[str, Array]) -> dict[str, Array]:
    """Returns the true settings on a rotating arm, given the errors of its rate, radius and angle.

    The arm sets the rate of turn r, and the speed is U = r R (G2). So an error of r changes both.
    """
    rate, turning = np.abs(run["yaw_rate"]), run["yaw_rate"] != 0
    faster = 1 + run.get("arm_rate", 0.0) / np.where(turning, rate, np.inf)
    return {
        **run,
        "speed": (run["speed"] + rate * run.get("arm_radius", 0.0)) * faster,
        "yaw_rate": run["yaw_rate"] * faster,
        "drift": run["drift"] + turning * run.get("arm_angle", 0.0),
    }


def balance_errors(fault: str, X: Array, Y: Array) -> dict[str, Array]:
    """Returns the correction of the balance's forces for a unit of one fault, to first order.

    An angle ε gives ΔX = −ε Y and ΔY = ε X. A position (x, y) gives ΔN = x Y − y X.
    """
    if fault == "balance_angle":
        return {"X": -Y, "Y": X}
    return {"N": Y if fault == "balance_x" else -X}
