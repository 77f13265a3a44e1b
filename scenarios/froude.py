"""Froude's law: lengths over L and angles are the same at any size, and times grow with its root."""

import math
from collections.abc import Mapping

from forces_ua.water import GRAVITY


def froude_number(speed: float, length: float) -> float:
    return speed / math.sqrt(GRAVITY * length)


def time_scale(length: float, other_length: float) -> float:
    """What a time at one size is multiplied by at the other, by Froude's law."""
    return math.sqrt(other_length / length)


def to_full_scale(unit: str, ship: Mapping[str, float]) -> float | None:
    """What turns an index in "s" or "L" into the full-size ship's seconds or metres."""
    root_scale = math.sqrt(ship.get("scale", 1.0))
    return {"s": root_scale, "L": ship["length"] * root_scale**2}.get(unit)


def at_full_size(value: float, power: float, scale: float) -> float:
    """`power` is 1 for a length, 3 for a mass and ½ for a speed or a time."""
    return value * scale**power
