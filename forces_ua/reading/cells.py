"""Tells whether a cell is blank, text or a number, and reads a number however it is spelt."""

import math
import re
from collections.abc import Sequence
from typing import Self

from forces_ua.errors import InputError
from forces_ua.reading.description import quoted

BLANKS = ("", "*", "-", "--", "---", "–", "—", "−", "nan", "-nan", "na", "n/a", "#n/a", "null", "none")
_BLANKS = frozenset(BLANKS)
_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|[.,][0-9]+|[0-9]+,[0-9]+)(?:[eE][-+]?[0-9]+)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}([, '’])[0-9]{3}(?:\1[0-9]{3})*(?:\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}([. '’])[0-9]{3}(?:\1[0-9]{3})*(?:,[0-9]+)?"),
}
_SPELLINGS = str.maketrans("−–‐‑－dD\u00a0\u202f\u2009０１２３４５６７８９．＋", "-----ee   0123456789.+")
_BARE_EXPONENT = re.compile(r"(\.[0-9]+)([-+][0-9]{3})$")  # Fortran drops the E past 99
_RULE = re.compile(r"[-=_*+:| ]*")
_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A)|%|//|!)+\s*")


class WithUnit(float):
    """Holds a number as its cell shows it, with the unit that is shown after it."""

    unit: str

    def __new__(cls, value: float, unit: str) -> Self:
        number = super().__new__(cls, value)
        number.unit = unit
        return number


def is_blank(cell: object) -> bool:
    return cell.lower() in _BLANKS if isinstance(cell, str) else cell is None or cell != cell


def is_ruled(cells: Sequence[object]) -> bool:
    """Says whether a row has nothing but blanks, dashes or the like."""
    return all(is_blank(cell) or (isinstance(cell, str) and _RULE.fullmatch(cell)) for cell in cells)


def _respelt(cell: str) -> str:
    return _BARE_EXPONENT.sub(r"\1e\2", cell.translate(_SPELLINGS))


def is_number(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool) and cell == cell
    if _PLAIN.fullmatch(cell):
        return True
    text = _respelt(cell)
    return any(pattern.fullmatch(text) for pattern in (_PLAIN, *_GROUPED.values()))


def is_text(cell: object) -> bool:
    return not is_blank(cell) and not is_number(cell)


def as_text(cell: object) -> str:
    """Returns a cell as text. A spreadsheet stores run 311 as 311.0, so a whole number loses its point."""
    if is_blank(cell):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def is_comment(cells: Sequence[object]) -> bool:
    first = next((cell for cell in cells if cell != ""), None)
    return isinstance(first, str) and bool(_COMMENT.match(first))


def uncommented(cell: str) -> str:
    mark = _COMMENT.match(cell)
    return (cell[mark.end() :] if mark else "") or cell


class Numbers:
    """Reads one file's numbers, and checks that they all have the same decimal mark."""

    def __init__(self, decimal: str | None) -> None:
        self.decimal = decimal
        self.seen: dict[str, tuple[object, str]] = {}  # a mark, and the first cell that surely has it
        self.doubtful: tuple[object, str] | None = None  # such as 1,234

    def read(self, cell: object, place: object) -> float | None:
        """Returns the number, or NaN for a blank, or None for anything else that is not a finite number."""
        if is_blank(cell):
            return math.nan
        if isinstance(cell, str):
            value = self._from_text(cell, place)
        else:
            value = float(cell) if is_number(cell) else None  # type: ignore[arg-type]
        return value if value is not None and math.isfinite(value) else None

    def _from_text(self, cell: str, place: object) -> float | None:
        text, plain = cell, _PLAIN.fullmatch(cell)
        if not plain:
            text = _respelt(cell)
            plain = _PLAIN.fullmatch(text)
        mark = "," if "," in text else "." if "." in text else None
        if plain and (mark is None or self.decimal in (None, mark)):
            if mark and mark not in self.seen:
                if mark == "," and not self.decimal and _GROUPED["."].fullmatch(text):
                    self.doubtful = self.doubtful or (place, cell)
                else:
                    self.seen[mark] = place, cell
            return float(text.replace(",", "."))
        for mark, pattern in _GROUPED.items():
            if self.decimal in (None, mark) and pattern.fullmatch(text):
                if mark in text:
                    self.seen.setdefault(mark, (place, cell))
                return float(re.sub(f"[^-0-9{mark}]", "", text).replace(",", "."))
        return None

    def settle(self) -> None:
        """Refuses a file whose numbers could be read in two ways."""
        remedy = 'State the decimal mark beside the file\'s name: decimal = "," or decimal = ".".'
        if len(self.seen) == 2:
            (place, comma), (other, point) = self.seen[","], self.seen["."]
            raise InputError(
                f"{place}: {quoted(comma)} has a decimal comma, but {quoted(point)} ({other}) has a point. "
                f"Correct one of them. Or does one mark separate thousands? {remedy}"
            )
        if self.doubtful and "," not in self.seen:
            place, cell = self.doubtful
            raise InputError(f"{place}: the comma in {quoted(cell)} may mark decimals or thousands. {remedy}")
