"""Applies Froude's law: lengths over L and angles are the same at any size, and times grow as √L."""

import math
from collections.abc import Mapping

from forces_ua.water import GRAVITY


def froude_number(speed: float, length: float) -> float:
    """Returns Fr = U/√(gL), for a speed in m/s and a length in m."""
    return speed / math.sqrt(GRAVITY * length)


def time_scale(length: float, other_length: float) -> float:
    """Returns the factor that takes a time from a hull of `length` to one of `other_length`."""
    return math.sqrt(other_length / length)


def to_full_scale(unit: str, ship: Mapping[str, float]) -> float | None:
    """Returns the factor from an index in "s" or "L" to the ship's seconds or metres, or else None."""
    root_scale = math.sqrt(ship.get("scale", 1.0))
    return {"s": root_scale, "L": ship["length"] * root_scale**2}.get(unit)


def at_full_size(value: float, power: float, scale: float) -> float:
    """Returns value × scale^power. `power` is 1 for a length, 3 for a mass, and ½ for a speed or time."""
    return value * scale**power
