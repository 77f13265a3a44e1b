"""Finds a steady turn's rate, in whichever way a rotating-arm or circular-motion table gives it."""

import math
from collections.abc import Mapping
from typing import Any

from forces_ua.errors import InputError

_AGREE = 0.05  # a table may round one of them
_TIGHTEST = 0.1  # R/L


def with_yaw_rate(cells: Mapping[str, Any], where: str, length: float) -> Mapping[str, Any]:
    """Adds r = U/R given a radius, or U = rR if there is no speed. A negative r or R is a turn to port."""
    if not cells.keys() & {"radius", "radius_over_L"}:
        return cells
    radius = cells["radius"] if "radius" in cells else cells["radius_over_L"] * length
    if abs(radius) < _TIGHTEST * length:
        raise InputError(
            f"{where}: found a radius of {radius:g} m; expected {_TIGHTEST:g} L or more. "
            "Leave it blank in a straight run."
        )
    if cells.get("frequency") and not any(map(cells.get, ("yaw_rate", "sway_amplitude", "yaw_amplitude"))):
        cells = {**cells, "yaw_rate": 360 * cells["frequency"], "frequency": 0.0}  # the arm's omega or period
    if "speed" in cells:
        speed = cells["speed"]
    elif "yaw_rate" in cells:
        speed = abs(math.radians(cells["yaw_rate"]) * radius)
    else:
        raise InputError(f"{where}: found a radius, but no speed or yaw_rate to go with it.")
    rate = math.degrees(speed / radius)
    stated = cells.get("yaw_rate", math.degrees(cells.get("r_prime", length / radius) * speed / length))
    if not math.isclose(abs(stated), abs(rate), rel_tol=_AGREE):
        raise InputError(
            f"{where}: speed over radius is {abs(rate):.4g}°/s, but the yaw rate is {abs(stated):.4g}°/s. "
            "Check their units, or list one of them under `ignore`."
        )
    magnitude = abs(cells.get("yaw_rate", rate))
    return {**cells, "speed": speed, "yaw_rate": -magnitude if min(stated, rate) < 0 else magnitude}
