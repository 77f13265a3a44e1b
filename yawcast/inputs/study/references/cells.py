"""Reads the cells of one row of references: words as a study would state them, and numbers with units."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args, get_origin

from forces_ua.errors import InputError
from forces_ua.reading.cells import Numbers, as_text, is_blank, is_number
from forces_ua.reading.description import quoted
from forces_ua.reading.layout import Row
from scenarios.indices import QUANTITIES
from yawcast.inputs.study.references.headers import UNIT_OF_KEY
from yawcast.inputs.study.references.sheet import ReferenceColumn, ReferenceSheet
from yawcast.inputs.study.references.units import factor_to, is_unit
from yawcast.inputs.study.ship import ShipSection, loading_named

_WITH_A_UNIT = re.compile(r"([-+−]?[\d.,][\d.,'’ \u00a0\u202f]*?)\s*([^\d\s.,].*)")
_MINUTES_AND_SECONDS = re.compile(r"(\d+)\s*(?::|'|′|min)\s*([0-5]?\d)\s*(?:\"|″|s|sec)?")
_FURTHER_BLANKS = ("?", "n.a.", "n.a", "unknown", "not measured", "tbd", "/")
_WORDS: dict[str, dict[str, Any]] = {
    "same_hull": dict.fromkeys(("yes", "y", "x", "true", "1", "✓", "✔", "ja", "wahr", "vrai", "sister"), True)
    | dict.fromkeys(("no", "n", "false", "0", "nein", "falsch", "faux"), False),
    "measured": dict.fromkeys(("ship", "sea_trial", "sea_trials", "full_scale", "full_size"), "ship")
    | dict.fromkeys(("free_running", "model", "model_test", "free_running_model"), "free_running"),
    "propellers": {"single": 1, "twin": 2, "single_screw": 1, "twin_screw": 2},
}


class Amount(NamedTuple):
    """Holds a number as a cell and its header state it."""

    value: float
    unit: str | None
    column: ReferenceColumn


@dataclass
class RowValues:
    """Holds what one row states. `ship` is in SI units, and the indices are still as they were written."""

    row: Row
    name: str = ""
    ship: dict[str, Any] = field(default_factory=dict)
    without_unit: dict[str, ReferenceColumn] = field(default_factory=dict)
    indices: list[Amount] = field(default_factory=list)


def is_empty(cell: object) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and cell.lower() in _FURTHER_BLANKS)


def number_and_unit(cell: object) -> tuple[object, str | None] | None:
    """Returns the two parts of a cell such as "14.5 kn", or None if it holds no number."""
    if is_number(cell):
        return cell, None
    match = _WITH_A_UNIT.fullmatch(cell) if isinstance(cell, str) and len(cell) < 60 else None
    return (match[1], match[2]) if match and is_number(match[1]) and is_unit(match[2]) else None


def is_numeric(column: ReferenceColumn) -> bool:
    return bool(column.meaning.index_name) or column.meaning.key in UNIT_OF_KEY


def decimal_mark(cells: Iterable[object]) -> str | None:
    """Returns the mark that some cells surely use and none contradicts. It tells how to read 45,000."""
    texts = [parts[0] for parts in map(number_and_unit, cells) if parts and isinstance(parts[0], str)]
    doubtful = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+")
    marks = {
        re.findall("[.,]", text)[-1]
        for text in texts
        if re.search("[.,]", text) and not doubtful.fullmatch(text)
    }
    return marks.pop() if len(marks) == 1 else None


def read_entry(sheet: ReferenceSheet, row: Row, numbers: Numbers) -> RowValues:
    entry, sources = RowValues(row), dict[str, ReferenceColumn]()
    for column in sheet.columns:
        cell, key, where = column.cell(row), column.meaning.key, sheet.where(row, column)
        if key == "name":
            entry.name = entry.name or (cell if isinstance(cell, str) and cell.isalpha() else as_text(cell))
        elif not column.meaning.is_read or is_empty(cell):
            continue
        elif column.meaning.index_name:
            entry.indices.append(_amount(cell, column, where, numbers))
        else:
            if key in UNIT_OF_KEY:
                amount = _amount(cell, column, where, numbers)
                key, value = _in_si_units(key, amount, where)
                if not amount.unit:
                    entry.without_unit[key] = column
            else:
                value = _word(key, cell, where)
            if key in sources and entry.ship[key] != value:
                raise InputError(
                    f"{where}: {key} is in the column {quoted(sources[key].header)} too, with another value. "
                    "Rename the column that is not the trial's, or list it in `ignore`."
                )
            entry.ship[key], sources[key] = value, column
    return entry


def _amount(cell: object, column: ReferenceColumn, where: str, numbers: Numbers) -> Amount:
    index = column.meaning.index_name
    if index and QUANTITIES[index.quantity].unit == "s":
        if isinstance(cell, datetime.time | datetime.timedelta):
            raise InputError(
                f"{where}: found a time of the clock, which may be hours or minutes. Give seconds."
            )
        if match := _MINUTES_AND_SECONDS.fullmatch(str(cell)):
            return Amount(60.0 * int(match[1]) + int(match[2]), "s", column)
    parts = number_and_unit(cell)
    value = numbers.read(parts[0], where) if parts else None
    if parts is None or value is None:
        raise InputError(
            f"{where}: found {quoted(cell)}; expected one number, or a blank if it is not known."
        )
    return Amount(value * column.factor, parts[1] or column.meaning.unit, column)


def _in_si_units(key: str, amount: Amount, where: str) -> tuple[str, float]:
    """Returns the key and its value. A displacement is a mass or a volume, as its unit says."""
    if not amount.unit:
        return key, amount.value
    for candidate in ("mass", "displacement") if key in ("mass", "displacement") else (key,):
        if factor := factor_to(UNIT_OF_KEY[candidate], amount.unit):
            return candidate, amount.value * factor
    expected = f"one such as {UNIT_OF_KEY[key]}" if UNIT_OF_KEY[key] else "none"
    raise InputError(f"{where}: found the unit {quoted(amount.unit)}; for {key}, expected {expected}.")


def allowed_words(key: str) -> dict[str, Any]:
    """Returns the words that a column may hold, and the value of each."""
    stated = ShipSection.model_fields[key].annotation if key in ShipSection.model_fields else None
    literals = [kind for kind in (stated, *get_args(stated)) if get_origin(kind) is Literal]
    return {str(value): value for kind in literals for value in get_args(kind)} | _WORDS.get(key, {})


def _word(key: str, cell: object, where: str) -> Any:
    text, words = as_text(cell).lower(), allowed_words(key)
    word = re.sub(r"[\s-]+", "_", text).removesuffix(".0").removesuffix("_rudder").removesuffix("_water")
    if key == "loading":
        word = loading_named(text) or word
    if word not in words:
        first_of_each = {value: name for name, value in reversed(words.items())}
        expected = " or ".join(sorted(first_of_each.values()))
        raise InputError(
            f"{where}: found {quoted(cell)}; for {key}, expected {expected}. "
            "If the column means something else, rename it, or list it in `ignore`."
        )
    return words[word]
