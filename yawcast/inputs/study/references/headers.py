"""Works out the meaning of a header in a table of references (a key of [ship], an index or neither)."""

import re
from functools import lru_cache
from typing import NamedTuple

from forces_ua.particulars import PARTICULARS
from yawcast.inputs.study.references.index_names import IndexName, index_named
from yawcast.inputs.study.references.units import is_unit
from yawcast.inputs.study.ship import ShipSection

END_DRAFTS = ("draft_fore", "draft_aft")
UNIT_OF_KEY = {name: PARTICULARS[name].unit for name in ShipSection.model_fields if name in PARTICULARS}
UNIT_OF_KEY |= dict.fromkeys(END_DRAFTS, PARTICULARS["draft"].unit)
_KEYS = ("name", "measured", "same_hull", *ShipSection.model_fields, *END_DRAFTS)
_OTHER_NAMES = {
    "name": "ship, ship name, vessel, vessel name, name of ship, hull, hull no, hull number, hull nr, "
    "yard no, yard number, ship no, model no, newbuilding, reference",
    "same_hull": "sister, sister ship",
    "length": "Lpp, LBP, length pp, length bp, length between perpendiculars, length Lpp, length LBP",
    "length_overall": "length over all, length oa",
    "beam": "breadth, Bmld, breadth B, beam B",
    "draft": "d, Tm, dm, mean draft, draft mean, draft T, draft d, draft midship, draft mid, trial draft",
    "draft_fore": "Tf, df, Tfwd, Tfp, draft f, draft fwd, draft forward, draft FP, fore draft, "
    "forward draft, fwd draft, T fore",
    "draft_aft": "Ta, da, Taft, Tap, draft a, draft AP, aft draft",
    "block_coefficient": "block, block coeff, block coef",
    "mass": "displacement mass, Δ",
    "displacement": "displ, disp, volume, displacement volume, displaced volume",
    "speed": "V, U, Vs, V0, trial speed, test speed, ship speed, initial speed, entry speed, speed V",
    "rps": "rpm, propeller rpm, shaft rpm, propeller speed",
    "propeller_diameter": "Dp, prop diameter, prop dia, propeller dia",
    "propellers": "number of propellers, no of propellers, screws",
    "max_rudder": "max rudder angle, maximum rudder angle, rudder angle",
    "water_density": "density",
    "loading": "condition, loading condition, load condition, load, trial condition",
}
_AMBIGUOUS_SYMBOLS = ("D", "m", "n", "R")  # D is a hull's depth as often as a propeller's diameter
_LIKE_A_PARTICULAR = re.compile(
    r"\b(length|lwl|beam|breadth|draft|draught|speed|displacement|mass|rudder|propeller|block|trim|lcg|"
    r"water depth|depth of water|wind|current|dia|diameter|lpp|cb)\b",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"[\[({（［【]([^\[\](){}（）［］【】]*)[\])}）］】]")
_BEFORE_A_UNIT = re.compile(r"\s+in\s+|\s*[_,]\s*|\s*(?=/)|\s+")


class HeaderMeaning(NamedTuple):
    key: str = ""
    index_name: IndexName | None = None
    unit: str | None = None
    doubt: str = ""  # why a header that looks like an index or a particular is not read

    @property
    def is_read(self) -> bool:
        return bool(self.key or self.index_name)


def _letters(text: str) -> str:
    text = re.sub(r"\b(mou?lded|mld)\b", "", text.lower().replace("draught", "draft"))
    return re.sub(r"[\s_.,:#()\[\]-]", "", text)


def _names_of(key: str) -> list[str]:
    names = [key, *filter(None, _OTHER_NAMES.get(key, "").split(", "))]
    if row := PARTICULARS.get(key):
        names += [row.words, row.words + row.symbol]
        if row.symbol and row.symbol not in _AMBIGUOUS_SYMBOLS:
            names.append(row.symbol)
    return names


_KEY_OF_NAME = {_letters(name): key for key in _KEYS for name in _names_of(key)}


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> HeaderMeaning:
    if len(header) > 200:
        return HeaderMeaning()
    text, unit = without_unit(header)
    whole = _meaning(text, unit)
    if whole.is_read or unit:
        return whole
    for gap in reversed(list(_BEFORE_A_UNIT.finditer(text))):
        name, tail = text[: gap.start()], text[gap.end() :]
        for unit in (tail, tail.removeprefix("/")):
            if name and is_unit(unit) and (shorter := _meaning(name, unit.strip())).is_read:
                is_a_side = (
                    shorter.index_name and unit.strip("/ ").lower() == "s" and "/" in text[gap.start() :]
                )
                return whole if is_a_side else shorter  # "Advance P/S" is not in seconds
    return whole


def without_unit(header: str) -> tuple[str, str | None]:
    """Returns the header less the unit in its brackets, and that unit. "(S)" is a side, except of a time."""
    is_a_time = bool(re.search(r"time|delay|\bt ?\d{2}", header, re.IGNORECASE))
    for match in reversed(list(_BRACKETS.finditer(header))):
        inner = match[1].strip().removeprefix("in ")
        is_a_side = inner.lower() == "s" and not (is_a_time and (inner == "s" or header.isupper()))
        rest = f"{header[: match.start()]} {header[match.end() :]}".strip()
        is_a_symbol = inner.lower() in ("l", "lpp", "lbp", "b") or inner == "T"
        if is_a_symbol and _KEY_OF_NAME.get(_letters(rest), "") == _KEY_OF_NAME.get(_letters(inner)):
            return without_unit(rest)  # as in "Breadth (B)"
        if is_unit(inner) and not is_a_side:
            return (without_unit(rest)[0] if _repeats_a_symbol(rest) else rest), inner
    return header.strip(), None


def _repeats_a_symbol(header: str) -> bool:
    return bool(_BRACKETS.search(header)) and without_unit(header)[1] is None


def _meaning(text: str, unit: str | None) -> HeaderMeaning:
    if text == "D":
        return HeaderMeaning(unit=unit, doubt="D may be a depth, a draft or a propeller's diameter")
    letters = _letters(text)
    if key := _KEY_OF_NAME.get(letters):
        return HeaderMeaning(key, unit=unit or ("rpm" if letters.endswith("rpm") else None))
    index = index_named(text)
    if isinstance(index, IndexName):
        return HeaderMeaning(index_name=index, unit=unit)
    if index is None and _LIKE_A_PARTICULAR.search(text.replace("_", " ")):
        index = "it is not the name of a particular that is used"
    return HeaderMeaning(unit=unit, doubt=index or "")
