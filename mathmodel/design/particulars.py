"""Usual values for what a designer has not yet chosen, each with its scatter.

All are assumed, from KVLCC2 and KCS for one screw, and from ONRT and wPCC for two.
"""

import numpy as np

from forces_ua.constants import LONGEST_MODEL
from forces_ua.quantity import Uncertain
from mathmodel.models.model import Values

SLOWEST_RUDDER = 65 / 28  # °/s: SOLAS II-1/29 asks for 35° to 30° on the other side in 28 s
RUDDER_ASPECT = 2.0
STERN_SIZES = ("propeller_diameter", "rudder_area", "rudder_height")


def water_density(ship: Values) -> Uncertain:
    return Uncertain(1000.0 if ship["length"] < LONGEST_MODEL else 1025.0)


def usual_particulars(ship: Values, C_B: float, twin: bool) -> dict[str, Uncertain]:
    """Those that `ship` lacks. Sizes are of one propeller and one rudder."""
    L, B, T = ship["length"], ship["beam"], ship["draft"]

    def about(value: float, share: float) -> Uncertain:
        return Uncertain(float(value), share * float(value), "lognormal")

    area = about(0.024 * L * T, 0.3) if twin else about(0.0175 * L * T, 0.15)
    diameter = about(T * (0.75 if twin else np.clip(1.7 - 1.5 * C_B, 0.45, 0.72)), 0.2 if twin else 0.1)
    height = (RUDDER_ASPECT * ship.get("rudder_area", area.value)) ** 0.5
    usual = {
        "x_g": Uncertain(L * float(np.clip(0.25 * (C_B - 0.68), -0.035, 0.035)), 0.01 * L),
        "yaw_gyradius": Uncertain(0.25, 0.01),
        "propeller_diameter": diameter,
        "rudder_area": area,
        # The MMG model has all of the propeller's race on the rudder.
        "rudder_height": about(max(height, ship.get("propeller_diameter", diameter.value)), 0.1),
    }
    if twin:
        usual["propeller_y"] = about(0.22 * B, 0.15)
    if L >= LONGEST_MODEL or "scale" in ship:
        usual["rudder_rate"] = Uncertain(SLOWEST_RUDDER * ship.get("scale", 1.0) ** 0.5)
    stated = {*ship, *["yaw_gyradius"] * ("yaw_inertia" in ship)}
    return {name: one for name, one in usual.items() if name not in stated}
