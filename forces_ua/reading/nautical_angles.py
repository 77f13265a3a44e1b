"""Converts latitudes, longitudes and rudder angles, as navigators write them, to decimal degrees."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from forces_ua.errors import InputError
from forces_ua.quantity import Array
from forces_ua.reading.description import quoted

_NUMBER = r"(\d{1,5}(?:[.,]\d{1,15})?)"
_MARK = "[ °ºd:'′’\"″”-]{1,3}"
_ANGLE = re.compile(
    rf"([-+−NSEW]?) ?{_NUMBER}(?:{_MARK}{_NUMBER}(?:{_MARK}{_NUMBER})?)?(?:{_MARK})?([NSEW]?)",
    re.IGNORECASE | re.ASCII,
)
_SIDE = "p|port|ps|s|stbd?|sb|starboard"
_HELM = re.compile(rf"({_SIDE})?\.? ?{_NUMBER} ?°? ?({_SIDE})?\.?", re.IGNORECASE)


def from_text(cells: Sequence[str], hemispheres: str, where: Callable[[int], str]) -> Array:
    """Reads 57°30.5'N, N 57 30 30, -57 30.5 or 57.5N. `hemispheres` is "NS" or "EW". 5730.5N stays 5730.5."""
    angles = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if not cell:
            continue
        if (angle := _angle(cell, hemispheres)) is None:
            raise InputError(
                f"{where(row)}: found the position {quoted(cell)}; expected decimal degrees, or degrees and "
                f"minutes such as 57°30.5'{hemispheres[0]}."
            )
        angles[row] = angle
    return angles


def _angle(cell: str, hemispheres: str) -> float | None:
    if not (match := _ANGLE.fullmatch(cell)):
        return None
    side = (match[1] + match[5]).upper()
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:4] if part]
    if side not in ("", "+", "-", "−", *hemispheres):
        return None
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if side in ("-", "−", "S", "W") else degrees


def to_starboard(cells: Sequence[str], where: Callable[[int], str]) -> Array:
    """Reads rudder angles such as S35.0 or 10° port. Every angle but zero must name its side."""
    angles = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if not cell:
            continue
        if (angle := with_side(cell)) is None:
            raise InputError(
                f"{where(row)}: found the rudder angle {quoted(cell)}; expected a number in every row, or a "
                "side with every angle, such as P10.5 and S35."
            )
        angles[row] = angle
    return angles


def with_side(cell: str) -> float | None:
    """Returns degrees to starboard, if the cell names one side or is zero."""
    if not (match := _HELM.fullmatch(cell)):
        return None
    degrees, sides = float(match[2].replace(",", ".")), [side for side in match.group(1, 3) if side]
    if len(sides) != 1:
        return None if degrees else 0.0
    return -degrees if sides[0][0] in "pP" else degrees


def are_packed(latitude: Array, longitude: Array) -> bool:
    """Says whether most positions are too large for degrees, and fit NMEA's ddmm.mmm."""
    magnitudes = np.abs([latitude, longitude])[:, np.isfinite(latitude + longitude) & (latitude != 0)]
    too_large = (magnitudes[0] > 90) | (magnitudes[1] > 360)
    fitting = (magnitudes[0] <= 9000) & (magnitudes[1] <= 18_000) & np.all(magnitudes % 100 < 60, axis=0)
    return bool(np.sum(too_large & fitting) > len(fitting) / 2)


def unpacked(packed: Array) -> Array:
    return np.sign(packed) * (np.abs(packed) // 100 + np.abs(packed) % 100 / 60)
