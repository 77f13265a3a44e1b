"""Compares the dimensions in [ship] with those of real ships, and suggests what slip explains an odd one."""

import math
from collections.abc import Iterator, Mapping

from forces_ua.constants import KNOT, LONGEST_MODEL
from forces_ua.errors import LikelyError
from forces_ua.particulars import PARTICULARS
from forces_ua.reduction import Ship
from forces_ua.water import GRAVITY

_RANGES = {name: row.plausible for name, row in PARTICULARS.items() if row.plausible}
_OTHER_UNITS = {
    "m": {"mm": 1e-3, "cm": 1e-2, "feet": 0.3048},
    "m²": {"cm²": 1e-4, "mm²": 1e-6, "square feet": 0.3048**2},
    "s": {"ms": 1e-3, "minutes": 60.0},
    "N": {"kN": 1e3, "kgf": 9.80665, "tonnes": 9806.65},
}


def is_usual(ship: Ship, name: str) -> bool:
    """Says whether the dimension is stated, and within the range of real ships."""
    plausible = _RANGES[name]
    return (
        name in ship
        and plausible.low <= ship[name] / _references(ship, name)[plausible.over] <= plausible.high
    )


def usual_draft(ship: Ship) -> float:
    """Returns the stated draft if it is plausible, or else the one that makes C_B B/T the usual 1.9."""
    if is_usual(ship, "draft"):
        return ship["draft"]
    length = ship["length"]
    draft = math.sqrt(ship.get("mass", 0.0) / (1000 * 1.9 * length))
    return draft if is_usual({"length": length, "draft": draft}, "draft") else length / 18


def _references(ship: Ship, name: str) -> dict[str, float]:
    """Returns the quantities that a number may be divided by, such as L or LT, under their symbols."""
    length = ship["length"]
    if _RANGES[name].over == "L":
        return {"L": length}
    draft, beam = usual_draft(ship), ship["beam"] if is_usual(ship, "beam") else length / 6.5
    speed = ship.get("speed", math.nan)
    moving = {"½ρLTU²": 500 * length * draft * speed**2, "L/U": length / speed}
    return {"L": length, "B": beam, "T": draft, "LT": length * draft, **moving}


def size_warnings(ship: Ship) -> Iterator[LikelyError]:
    if ship.keys() >= {"beam", "draft"} and is_usual({**ship, "draft": ship["beam"]}, "draft"):
        exchanged = is_usual({**ship, "beam": ship["draft"]}, "beam")
        if exchanged and _is_hull(ship["draft"] / ship["beam"]):
            yield LikelyError(
                "beam_and_draft_exchanged",
                f"beam is {ship['beam']:g} m and draft {ship['draft']:g} m.",
                "Are the two exchanged?",
            )
            return
    stray = [name for name in _RANGES if name in ship and _RANGES[name].over and not is_usual(ship, name)]
    stray = [name for name in stray if "U" not in _RANGES[name].over or "speed" in ship]
    if "propeller_diameter" in stray and _follows_the_propeller(ship):
        stray = [name for name in stray if name != "rudder_height"]
    if {"beam", "draft"} <= set(stray) and _is_hull(ship["beam"] / ship["draft"]) and "mass" in ship:
        length = ship["mass"] / (1000 * 0.7 * ship["beam"] * ship["draft"])
        if is_usual({**ship, "length": length}, "beam"):
            yield LikelyError(
                "sizes_of_another_scale",
                f"length is {ship['length']:g} m, but beam, draft and mass are those of a ship about "
                f"{length:.2g} m long.",
                "Every size must be in metres, and at one scale.",
            )
            return
    for name in stray:
        plausible, reference = _RANGES[name], _references(ship, name)[_RANGES[name].over]
        yield LikelyError(
            "unlikely_size",
            f"{PARTICULARS[name].words} is {ship[name]:g} {PARTICULARS[name].unit}, or "
            f"{ship[name] / reference:.3g} times {plausible.over}; real ships have {plausible.low:g} to "
            f"{plausible.high:g}.",
            f"Check {name}. {_suggest_slip(ship, name, reference)}",
        )
    for name, (low, high, over, meaning) in _RANGES.items():
        if not over and not low <= ship.get(name, low) <= high:
            yield LikelyError(
                "unlikely_ratio",
                f"{PARTICULARS[name].words} is {ship[name]:g}; real ships have {low:g} to {high:g}.",
                f"Check {name}. {meaning}",
            )
    if not stray:
        yield from _proportion_warnings(ship)


def _follows_the_propeller(ship: Ship) -> bool:
    """Says whether the rudder is as high as the propeller, as an assumed rudder may be made.

    Its height is then wrong only because the propeller's diameter is.
    """
    return ship.get("rudder_height") == ship.get("propeller_diameter")


def _is_hull(beam_over_draft: float) -> bool:
    return 1.5 < beam_over_draft < 8


def _suggest_slip(ship: Ship, name: str, reference: float) -> str:
    """Asks whether a slip of unit or scale was made, naming the two that give the most ordinary values."""
    plausible, unit = _RANGES[name], PARTICULARS[name].unit
    to_model_size = ship.get("scale", 1.0) ** -PARTICULARS[name].froude_power
    factors: Mapping[str, float] = {
        f"the full-size ship's, and not at the stated length of {ship['length']:g} m": to_model_size,
        **{f"in {other}": size for other, size in _OTHER_UNITS[unit].items()},
        f"a fraction of {plausible.over}": reference,
    }
    middle = math.sqrt(max(plausible.low, plausible.high / 10) * plausible.high) * reference
    meant = {words: ship[name] * factor for words, factor in factors.items()}
    fitting = [words for words, size in meant.items() if plausible.low <= size / reference <= plausible.high]
    fitting.sort(key=lambda words: abs(math.log(abs(meant[words]) / middle)))
    guesses = [f"{words} (then {meant[words]:.4g} {unit})" for words in fitting[:2]]
    if ship["length"] > LONGEST_MODEL and 0 < ship[name] / reference < plausible.low / 3:
        guesses.append("a model's, under a full-size length")
    return f"Is it {', or '.join(guesses)}?" if guesses else f"It must be in {unit}, at the stated length."


def _proportion_warnings(ship: Ship) -> Iterator[LikelyError]:
    if ship.keys() >= {"rudder_height", "rudder_area"}:
        aspect = ship["rudder_height"] ** 2 / ship["rudder_area"]
        if aspect >= 5 and _follows_the_propeller(ship):
            yield LikelyError(
                "large_propeller",
                f"propeller diameter is {ship['propeller_diameter']:g} m, very large beside a rudder of "
                f"{ship['rudder_area']:.3g} m².",
                "Check propeller_diameter, and state the rudder's sizes.",
            )
        elif not 0.4 < aspect < 5:
            yield LikelyError(
                "unlikely_rudder_aspect",
                f"the rudder's height² over its area is {aspect:.2g}; real rudders have 1 to 3.",
                "rudder_height is the span in metres, not the chord or the aspect ratio, and rudder_area "
                "is that of one rudder.",
            )
    if ship.keys() >= {"rudder_height", "propeller_diameter"}:
        ratio = ship["propeller_diameter"] / ship["rudder_height"]
        if not 0.38 < ratio < 1.7:
            yield LikelyError(
                "propeller_unlike_rudder",
                f"propeller diameter is {ratio:.2g} times the rudder's height; real ships have 0.5 to 1.2.",
                "Is propeller_diameter or rudder_height a radius or a chord?",
            )
    if ship.keys() >= {"mass", "beam", "draft", "block_coefficient"}:
        block = _block_of_mass(ship)
        if abs(block / ship["block_coefficient"] - 1) > 0.04:  # fresh water for salt is 2.5 %
            yield LikelyError(
                "two_block_coefficients",
                f"block coefficient is {ship['block_coefficient']:g}, but the displacement and dimensions "
                f"make it {block:.3f}.",
                "Are they of one loading? Give only one of block_coefficient and the displacement.",
            )
    if ship.keys() >= {"mass", "beam", "draft", "speed"}:
        yield from _speed_warnings(ship)


def _block_of_mass(ship: Ship) -> float:
    return ship["mass"] / (ship.get("water_density", 1000) * ship["length"] * ship["beam"] * ship["draft"])


def _speed_warnings(ship: Ship) -> Iterator[LikelyError]:
    length, speed = ship["length"], ship["speed"]
    block = _block_of_mass(ship)
    froude = speed / math.sqrt(GRAVITY * length)
    # Alexander's rule for the economical speed, C_B = 1.08 − 1.68 Fr, with a wide margin.
    full_length = length * ship.get("scale", 1.0)
    least_limit = 0.25 if full_length > 100 else 0.33  # small ships are driven harder
    fastest = max(least_limit, 1.6 * (1.08 - block) / 1.68)
    if block < 1.05 and fastest < froude <= 0.6 and full_length > 40:
        yield LikelyError(
            "fast_for_fullness",
            f"speed is {speed:g} m/s, a Froude number of {froude:.2g}, which is very fast for a block "
            f"coefficient of {block:.2f}.",
            f"Is it in knots (then {speed * KNOT:.4g} m/s)?",
        )
    elif froude < 0.025:
        yield LikelyError(
            "very_slow",
            f"speed is {speed:g} m/s, a Froude number of only {froude:.2g}.",
            "Is it a model's speed under a full-size length, or the Froude number itself?",
        )
