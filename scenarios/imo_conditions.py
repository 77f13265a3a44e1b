"""Checks the conditions under which IMO's criteria apply: MSC.137(76), sections 3, 4.2 and 5.2."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from forces_ua.constants import KNOT, LONGEST_MODEL
from forces_ua.water import GRAVITY
from mathmodel.models.condition import SAME_LOADING
from mathmodel.models.shallow import DEEP
from scenarios.imo import STOPPING, form_ratios

SHORTEST = 100.0  # m. Under it the criteria apply only to chemical tankers and gas carriers


def slowest_test_speed(length: float, block_coefficient: float) -> float:
    """Returns the speed in m/s under which no ship of this size and fullness has its test speed.

    That speed is at least 90 % of the one at 85 % of the engine's output. The least service speed is our own
    judgement: a Froude number of 0.10 for a full hull and 0.13 for a fine one, and 9 knots from 100 m on.
    """
    froude = float(np.interp(block_coefficient, (0.6, 0.8), (0.13, 0.10)))
    return 0.9 * max(froude * math.sqrt(GRAVITY * length), 9 * KNOT * math.sqrt(min(length / SHORTEST, 1.0)))


def _unmet(ship: Mapping[str, float], loading: str, stopping_limit: float) -> Iterator[str]:
    """Yields a clause for each condition that is not met, to follow "IMO's criteria are"."""
    scale, draft = ship.get("scale", 1.0), ship.get("draft", ship["length"] / 8)  # few are deeper
    length, speed = ship["length"] * scale, ship["speed"] * math.sqrt(scale)
    if (depth := ship.get("water_depth", math.inf)) <= DEEP * draft:
        ratio = f" (h/T = {depth / draft:.2f})" if "draft" in ship else ""
        yield f"for deep water, and this prediction is for a depth of {depth:g} m{ratio}"
    weather = [
        f"a {what} of {ship[key]:g} m/s" for what in ("wind", "current") if ship.get(key := f"{what}_speed")
    ]
    if weather:
        yield f"for calm water, and this prediction is for {' and '.join(weather)}"
    if loading != "full":
        yield f"for full load, and this ship is {'in ballast' if loading == 'ballast' else 'at part load'}"
    if abs(trim := ship.get("trim", 0.0)) > SAME_LOADING * ship.get("draft", ship["length"] / 20):
        yield f"for an even keel, and this ship has a trim of {trim * scale:.2g} m"
    if length < LONGEST_MODEL and "scale" not in ship:
        return  # the ship's own size is not known
    if length < SHORTEST:
        yield (
            f"for ships of {SHORTEST:g} m and over, chemical tankers and gas carriers, and this ship is "
            f"{length:.3g} m long"
        )
    block = form_ratios(ship, 1)["C_B"]
    if speed < slowest_test_speed(length, block if math.isfinite(block) else 0.8):
        yield (
            f"for a test speed near the service speed, and {speed / KNOT:.1f} kn is too slow for such a ship"
        )
    if stopping_limit > STOPPING:
        yield (
            f"for a track reach of {STOPPING:g} L, which only the Administration may relax to "
            f"{stopping_limit:g} L"
        )


def imo_note(ship: Mapping[str, float], loading: str, stopping_limit: float) -> str | None:
    """Says which of IMO's conditions do not hold, or returns None where all do."""
    if not (unmet := list(_unmet(ship, loading, stopping_limit))):
        return None
    return (
        f"IMO's criteria are {'. They are '.join(unmet)}. So this verdict does not show whether the ship "
        "complies."
    )
