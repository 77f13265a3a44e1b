"""Converts the units in a table of references, which include areas, volumes and ship lengths."""

import re
import unicodedata

from forces_ua.reading import units

SHIP_LENGTHS = "L"
_FOOT, _LONG_TON = 0.3048, 1016.0469088
_SHIP_LENGTHS = re.compile(r"(?:[x×/*-]|over|in)*(?:l|lpp|lbp|(?:ship)?lengths?)")
_SPELLINGS = {"sqm": "m2", "cbm": "m3", "cum": "m3", "sqft": "ft2", "cuft": "ft3", "foot": "ft", "mt": "t"}
_SPELLINGS |= {"metrictons": "t", "te": "t", "knts": "kn", "nm": "nmi"}
_FURTHER_SIZES = {
    "m²": {"m2": 1.0, "ft2": _FOOT**2, "cm2": 1e-4, "mm2": 1e-6},
    "m³": {"m3": 1.0, "ft3": _FOOT**3, "dm3": 1e-3, "litres": 1e-3},
    "m": {"cables": 185.2},
    "kg": {"lt": _LONG_TON, "longtons": _LONG_TON},
    "%": {"%": 1.0, "percent": 1.0},
    "U/L": {"u/l": 1.0, "-": 1.0},
    "L/U": {"l/u": 1.0, "-": 1.0},
    "B": {"b": 1.0, "-": 1.0},
}
_AS_THE_READER_SPELLS = {"1/s": "rps", "": "-"}


def _plain(unit: str) -> str:
    text = re.sub(r"[\s^.\[\](){}]", "", unicodedata.normalize("NFKC", unit).lower())
    return _SPELLINGS.get(text, re.sub("[–—−]", "-", text))


def is_unit(text: str) -> bool:
    plain = _plain(text)
    if not plain or plain in ("1", "none"):
        return False
    further = any(plain in sizes for sizes in _FURTHER_SIZES.values()) or plain in _SPELLINGS.values()
    return further or bool(_SHIP_LENGTHS.fullmatch(plain)) or units.is_unit(text.strip("{}"))


def factor_to(wanted: str, stated: str) -> float | None:
    """Returns what turns a number in the stated unit into the wanted one, or None if nothing does."""
    plain = _plain(stated)
    if wanted == SHIP_LENGTHS:
        return 1.0 if _SHIP_LENGTHS.fullmatch(plain) or units.conversion(stated, "-") == 1 else None
    if plain in _FURTHER_SIZES.get(wanted, ()):
        return _FURTHER_SIZES[wanted][plain]
    if wanted == "%":
        return 100.0 if plain == "-" else None
    spelling = plain if plain in _SPELLINGS.values() else stated.strip("{}")
    if wanted == "kg":  # which the reader of tank tables takes for a force
        tonnes = units.conversion(spelling, "t")
        return tonnes and 1000 * tonnes
    return units.conversion(spelling, _AS_THE_READER_SPELLS.get(wanted, wanted))
