"""Gives usual values, each with its scatter, for what a designer has not yet chosen.

All are assumed, from KVLCC2 and KCS for one screw, and from ONRT and wPCC for two.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forces_ua.constants import LONGEST_MODEL
from forces_ua.particulars import PARTICULARS
from forces_ua.quantity import Uncertain
from mathmodel.models.model import Values

SLOWEST_RUDDER = 65 / 28  # °/s: SOLAS II-1/29 asks for 35° to 30° on the other side in 28 s
RUDDER_ASPECT = 2.0
STERN_SIZES = ("propeller_diameter", "rudder_area", "rudder_height")


def water_density(ship: Values) -> Uncertain:
    return Uncertain(1000.0 if ship["length"] < LONGEST_MODEL else 1025.0)


def _lognormal(value: float, relative_sd: float) -> Uncertain:
    return Uncertain(float(value), relative_sd * float(value), "lognormal")


def usual_stern(ship: Values, C_B: float, twin: bool) -> dict[str, Uncertain]:
    """Returns the usual sizes of one propeller and one rudder, beside any that `ship` has."""
    L, T = ship["length"], ship["draft"]
    area = _lognormal(0.024 * L * T, 0.3) if twin else _lognormal(0.0175 * L * T, 0.15)
    # The MMG model has all of the propeller's race on the rudder, so the rudder is at least as high.
    diameter = T * (0.75 if twin else np.clip(1.7 - 1.5 * C_B, 0.45, 0.72))
    diameter = min(diameter, ship.get("rudder_height", diameter))
    height = (RUDDER_ASPECT * ship.get("rudder_area", area.value)) ** 0.5
    return {
        "propeller_diameter": _lognormal(diameter, 0.2 if twin else 0.1),
        "rudder_area": area,
        "rudder_height": _lognormal(max(height, ship.get("propeller_diameter", diameter)), 0.1),
    }


def stern_at_scale(stern: Mapping[str, Uncertain], scale: float) -> dict[str, Uncertain]:
    """Returns the same propeller and rudder, on a hull that is stated at `scale` times the size."""
    factors = {name: scale ** PARTICULARS[name].froude_power for name in stern}
    return {
        name: replace(size, value=size.value * factors[name], sd=size.sd * factors[name])
        for name, size in stern.items()
    }


def kept_stern(stern: Mapping[str, Uncertain], ship: Values) -> dict[str, Uncertain]:
    """Returns those of another ship's assumed sizes that `ship` lacks. The rudder still spans the race."""
    kept = {name: size for name, size in stern.items() if name not in ship}
    height, diameter = ship.get("rudder_height", math.inf), ship.get("propeller_diameter", 0.0)
    for name, low, high in (("rudder_height", diameter, math.inf), ("propeller_diameter", 0.0, height)):
        if name in kept and not low <= kept[name].value <= high:
            kept[name] = _lognormal(min(max(kept[name].value, low), high), kept[name].sd / kept[name].value)
    return kept


def usual_particulars(ship: Values, C_B: float, twin: bool) -> dict[str, Uncertain]:
    """Returns usual values for the particulars that `ship` lacks."""
    L = ship["length"]
    usual = {"x_g": Uncertain(L * float(np.clip(0.25 * (C_B - 0.68), -0.035, 0.035)), 0.01 * L)}
    if "yaw_inertia" not in ship:
        usual["yaw_gyradius"] = Uncertain(0.25, 0.01)
    usual |= usual_stern(ship, C_B, twin)
    if twin:
        usual["propeller_y"] = _lognormal(0.22 * ship["beam"], 0.15)
    if L >= LONGEST_MODEL or "scale" in ship:
        usual["rudder_rate"] = Uncertain(SLOWEST_RUDDER * ship.get("scale", 1.0) ** 0.5)
    return {name: number for name, number in usual.items() if name not in ship}


def in_words(numbers: Mapping[str, Uncertain]) -> str:
    """Lists particulars for a client, such as "rudder area 21 m² (sd 3.1)"."""
    phrases = []
    for name, number in numbers.items():
        words = f"{PARTICULARS[name].words} {number.value:.4g} {PARTICULARS[name].unit}".strip()
        phrases.append(f"{words} (sd {number.sd:.2g})" if number.sd else words)
    return ", ".join(phrases)
