"""Lists the units that a header may state, and converts between them."""

import math
import re
import unicodedata
from functools import lru_cache

from forces_ua.constants import KNOT

_G, _LBF, _FOOT = 9.80665, 4.4482216152605, 0.3048
_RADIAN = 180 / math.pi

# For each kind of quantity: the spellings of a unit, and its size in the first one.
_KINDS: dict[str, dict[str, float]] = {
    "a pure number": {"- 1 ' nd nondim nondimensional dimensionless none": 1, "% percent": 0.01},
    "a length": {
        "m metre metres meter meters": 1,
        "mm": 1e-3,
        "cm": 1e-2,
        "km": 1e3,
        "ft feet": _FOOT,
        "yd yds yard yards": 3 * _FOOT,
        "inch inches": 0.0254,
        "nmi": 1852,
    },
    "an area": {"m2": 1, "cm2": 1e-4, "mm2": 1e-6, "ft2": _FOOT**2},
    "a volume": {"m3": 1, "dm3": 1e-3, "ft3": _FOOT**3},
    "a time": {"s sec secs second seconds 秒": 1, "ms msec": 1e-3, "μs us": 1e-6, "min": 60, "h": 3600},
    "a speed": {
        "m/s m/sec mps ms": 1,
        "kn kt kts knot knots": KNOT,
        "km/h": 1 / 3.6,
        "cm/s": 1e-2,
        "mm/s": 1e-3,
        "ft/s ft/sec fps": _FOOT,
    },
    "an acceleration": {"m/s2": 1, "g": _G},
    "an angle": {
        "deg ° degs degree degrees °T degT 度": 1,
        "rad radian radians": _RADIAN,
        "mrad": _RADIAN / 1e3,
    },
    "a rate of turn": {
        "deg/s °/s deg/sec °/sec degree/s degrees/s degs dps": 1,
        "rad/s rad/sec rads": _RADIAN,
        "deg/min °/min": 1 / 60,
        "rev/s rps": 360,
        "rpm rev/min": 6,
    },
    "an angular acceleration": {"deg/s2 °/s2": 1, "rad/s2": _RADIAN},
    "a frequency": {
        "Hz rps 1/s 1/sec /s rev/s r/s cps": 1,
        "rpm 1/min /min rev/min r/min": 1 / 60,
        "rad/s rad/sec": 1 / (2 * math.pi),
    },
    "a force": {
        "N newton newtons": 1,
        "mN": 1e-3,
        "daN": 10,
        "kN": 1e3,
        "MN": 1e6,
        "kgf kp kg": _G,
        "gf": _G / 1e3,
        "tf tonf": 1e3 * _G,
        "lbf lb lbs pound pounds": _LBF,
    },
    "a moment": {
        "N*m newtonmetres newtonmeters": 1,
        "Nmm mNm": 1e-3,
        "Ncm": 1e-2,
        "daNm": 10,
        "kNm": 1e3,
        "MNm": 1e6,
        "kgfm kpm kgm": _G,
        "kgfcm kgcm": _G / 100,
        "tfm tonfm": 1e3 * _G,
        "lbfft ftlbf lbft ftlb ftlbs": _LBF * _FOOT,
        "lbfin inlbf lbin inlb": _LBF * 0.0254,
    },
    "a mass": {"kg": 1, "g": 1e-3, "t tonne tonnes": 1e3, "lb lbs": _LBF / _G},
    "a moment of inertia": {"kg*m2": 1, "tm2": 1e3},
    "a density": {"kg/m3": 1, "t/m3 g/cm3": 1e3},
    "a voltage": {"V volt volts": 1, "mV": 1e-3},
    "a temperature": {"°C degC": 1},
}


def _plain(unit: str) -> str:
    """Returns one spelling for N·m, N-m and N m, and one for m/s and m s⁻¹."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).strip(" []()")
    text = re.sub("[−–—]", "-", text).replace("^", "")
    text = re.sub(r"[\s*·⋅.]*(s|min)-(1|(2))$", r"/\1\3", text).replace("_per_", "/")
    return re.sub(r"[\s*·⋅∙•・._-]", "", text) or "-"


_SIZES = [
    (_plain(spelling), kind, size)
    for kind, units in _KINDS.items()
    for spellings, size in units.items()
    for spelling in spellings.split()
]


@lru_cache(maxsize=4096)
def _meanings(unit: str) -> dict[str, float]:
    """Returns the unit's size as each kind of quantity that it could be. Case only tells mN from MN."""
    plain = _plain(unit)
    exact = {kind: size for spelling, kind, size in _SIZES if spelling == plain}
    loose = [(kind, size) for spelling, kind, size in _SIZES if spelling.lower() == plain.lower()]
    kinds = [kind for kind, _ in loose]
    return exact | {kind: size for kind, size in loose if kinds.count(kind) == 1}


def is_unit(text: str) -> bool:
    return bool(text.strip()) and bool(_meanings(text))


def is_percent(unit: str | None) -> bool:
    return unit is not None and _plain(unit) in ("%", "percent")


def conversion(stated: str, wanted: str) -> float | None:
    """Returns the factor from the stated unit to the wanted one, or None if they are of different kinds."""
    if _plain(stated) == _plain(wanted):
        return 1.0
    for kind, size in _own_meaning(wanted):
        if kind in _meanings(stated):
            return _meanings(stated)[kind] / size
    return None


def _own_meaning(wanted: str) -> list[tuple[str, float]]:
    """Returns the one meaning of a unit of ours, in which rps is a frequency. An unknown unit has none."""
    return sorted(
        _meanings(wanted).items(), key=lambda meaning: meaning[0] != "a frequency" or meaning[1] != 1
    )[:1]


def over_period(stated: str, wanted: str) -> float | None:
    """Returns what is divided by a period in the stated unit to give a frequency or rate of turn, or None."""
    seconds, turn = conversion(stated, "s"), conversion("rev/s", wanted)
    return turn / seconds if seconds and turn else None


def expected(wanted: str) -> str:
    """Describes the units that fit, such as "an angle (deg, rad, mrad)"."""
    for kind, _ in _own_meaning(wanted):
        examples = ", ".join(spellings.split()[0] for spellings in _KINDS[kind])
        return f"{kind} ({examples})" if wanted else kind
    return wanted
