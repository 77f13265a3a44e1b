"""Defines the criteria of IMO resolution MSC.137(76), and limits of the same kind that a user may add."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

STOPPING, RELAXED_STOPPING = 15.0, 20.0  # limits on the track reach, in L
MAX_RUDDER = 35.0  # degrees: of the turn that is judged, unless the ship's rudder cannot go so far


class CriterionValues(NamedTuple):
    """Holds an index of the predicted ship itself, as a trial measured it."""

    name: str  # of the index
    value: float
    sd: float


class Criterion(NamedTuple):
    """Holds a limit, which is met if none of `indices` passes it. Without indices it is not assessed."""

    name: str
    limit: float
    unit: str
    indices: tuple[str, ...]
    needs: str = ""  # what the study must add for it to be assessed
    upper: bool = True  # whether the limit is a maximum
    patterns: tuple[str, ...] = ()  # any index that these match can judge it
    measured: tuple[CriterionValues, ...] = ()
    may_pass: bool = False  # whether those measurements can show that it is met, and not only that it fails


def full_scale_seconds(length: float, speed: float, scale: float) -> float:
    """Returns the full-size ship's L/V in seconds, from the length and speed of a Froude-scaled model."""
    return length / speed * math.sqrt(scale)


def beaufort(wind_speed: float) -> int:
    """Returns the Beaufort number B of a wind speed in m/s, by WMO's equivalent v = 0.836 B^1.5."""
    return min(round((abs(wind_speed) / 0.836) ** (2 / 3)), 12)


def form_ratios(ship: Mapping[str, float], rudders: int) -> dict[str, float]:
    """Returns the ratios that MSC/Circ.1053's reporting form asks for. A missing size makes one NaN."""
    L, B, T, mass, density, area, depth = (
        ship.get(name, math.nan)
        for name in ("length", "beam", "draft", "mass", "water_density", "rudder_area", "water_depth")
    )
    return {
        "L/B": L / B,
        "B/T": B / T,
        "C_B": ship.get("block_coefficient", ship.get("displacement", mass / density) / (L * B * T)),
        "A_R/LT": rudders * area / (L * T),
        "h/T": depth / T,
    }


def criteria(
    indices: Sequence[str],
    length_over_speed: float,
    stopping: float = STOPPING,
    max_rudder: float = MAX_RUDDER,
) -> list[Criterion]:
    """Returns IMO's criteria, each with those of `indices` that it judges.

    The limits on the 10/10 zigzag depend on the full-size ship's L/V, in seconds:

        first overshoot:   5° + 0.5 L/V,      but from 10° to 20°
        second overshoot:  17.5° + 0.75 L/V,  but from 25° to 40°
    """
    turns = f"circle{max_rudder:g}", f"turn{max_rudder:g}"
    first_overshoot = min(max(5 + 0.5 * length_over_speed, 10.0), 20.0)
    second_overshoot = min(max(17.5 + 0.75 * length_over_speed, 25.0), 40.0)
    table = (
        ("advance", 4.5, "L", "advance", turns),
        ("tactical_diameter", 5.0, "L", "tactical_diameter", turns),
        ("initial_turning", 2.5, "L", "initial_turning", ("initial10", "zigzag10/10")),
        ("overshoot1_10", first_overshoot, "deg", "overshoot1", ("zigzag10/10",)),
        ("overshoot2_10", second_overshoot, "deg", "overshoot2", ("zigzag10/10",)),
        ("overshoot1_20", 25.0, "deg", "overshoot1", ("zigzag20/20",)),
        ("stopping", stopping, "L", "track_reach", ("stopping",)),
    )
    imo_criteria = []
    for name, limit, unit, quantity, manoeuvres in table:
        patterns = tuple(f"{manoeuvre}.{quantity}" for manoeuvre in manoeuvres)
        sides = next(filter(None, (matching(pattern, indices) for pattern in patterns)), ())
        needs = "a [stopping] section" if name == "stopping" else f"the manoeuvre {manoeuvres[-1]}"
        imo_criteria.append(Criterion(name, limit, unit, sides, needs, patterns=patterns))
    return imo_criteria


def matching(name: str, indices: Sequence[str]) -> tuple[str, ...]:
    """Returns the index of that name. For manoeuvre.quantity, it returns the index of each side."""

    def without_side(index: str) -> str:
        manoeuvre, _, quantity = index.rsplit(".", 2)
        return f"{manoeuvre}.{quantity}"

    return tuple(index for index in indices if name in (index, without_side(index)))
