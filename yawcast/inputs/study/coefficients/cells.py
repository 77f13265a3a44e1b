"""Splits a file into cells (names, numbers or other text), and arranges them with the names down the side."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice, takewhile, zip_longest
from typing import NamedTuple

from forces_ua.errors import InputError, WarningText
from forces_ua.reading import TableFile, limits
from forces_ua.reading.cells import WithUnit, as_text, is_blank, is_number, is_ruled
from forces_ua.reading.decoding import as_utf8, read_bytes
from forces_ua.reading.layout import SPACES, Grid, Row
from forces_ua.reading.text import text_rows
from forces_ua.reading.workbooks import hidden_warnings, sheet_grid
from yawcast.inputs.study.coefficients.names import Meaning, is_prose
from yawcast.inputs.study.coefficients.typography import LONGEST, parse_unit, plain, split_power

MOST_CELLS = 8_000
MOST_BYTES = 200_000  # of a text file
_TOO_LARGE = "Keep the coefficients in a file or on a sheet of their own."
_SEPARATORS = ("\t", ";", "&", ",", "|")
_DIGITS = r"(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eEdD][-+]?\d{1,3})?"
_TIMES_TEN = r"(?: ?[×x*] ?10 ?\^? ?(?:\([-+]?\d\d?\)|-\d\d?|\+?[1-9]\d?|(?<=\^)0))"
_NUMBER = re.compile(
    rf"\(?(?P<value>[-+]? ?{_DIGITS})(?P<own>{_TIMES_TEN})?"
    rf"(?: ?± ?(?P<spread>{_DIGITS})(?P<percent> ?%)?)?\)?(?P<both>{_TIMES_TEN})? ?(?P<unit>.*)"
)
# In a line of words, a number stands between spaces, and is not the 1 of "1 − t" or the 10 of "× 10 ^ 5".
_AMONG_WORDS = re.compile(
    rf"(?<![^\s=:])(?<![×*^<>/] )(?!1 ?[-+] ?[A-Za-z])(?!10 ?\^)"
    rf"((?:[-+] ?)?{_DIGITS}{_TIMES_TEN}?(?: ?± ?{_DIGITS})?(?: ?%)?{_TIMES_TEN}?)[,;]?(?!\S)"
)
_ROLES = {
    "U95": r"U|(?i:.*(u_?95|95 ?%|expanded|k ?= ?2|2 ?σ).*)",
    "sd": r"u|s|(?i:.*(\bs\.?d\b|\bstd|\bs\.?e\b|σ|sigma|standard (dev|unc|err)|k ?= ?1).*)",
    "spread": r"(?i:.*(±|uncertaint|\berror|\bunc\b|tolerance).*)",
    "unit": r"(?i:units?|dimensions?)",
    "factor": r"(?i:factor|multiplier|scale factor|scaling)",
    "aside": r"(?i:no\.?|nr\.|#|index|refs?\.?|references?|source|page|eq\.?|notes?|remarks?|comments?"
    r"|description|meaning|[tp][- ]?(value|stat\w*))",
    "name": r"(?i:((hydrodynamic|hull) )?(coef+(icient)?|deriv(ative)?|name|symbol|param(eter)?|item|term"
    r"|variable|quantity|ship|model|h/[td])s?\.?)",
    "value": r"(?i:values?|mean|estimate)",
}


class Number(NamedTuple):
    """Holds a number as it is written. The decimal mark is decided later, for the whole file."""

    value: object
    exponent: int = 0
    spread: str = ""  # after ±
    spread_exponent: int = 0
    percent: bool = False  # whether the spread is a percentage
    unit: str = ""


@dataclass(frozen=True)
class Cell:
    text: str = ""  # as printed
    number: Number | None = None
    meaning: Meaning | None = None

    @property
    def gives_coefficient(self) -> bool:
        return bool(self.meaning and self.meaning.subject)


class Line(NamedTuple):
    number: int
    cells: Sequence[Cell]


class Sheet(NamedTuple):
    name: str
    line_word: str
    lines: list[Line]
    spaced: bool = False  # whether spaces separate the cells, so that an empty cell cannot be seen
    grid: Grid | None = None  # of a workbook
    commas: bool = False  # whether commas separate the cells, so that a decimal comma splits a number

    def where(self, line: int) -> str:
        return f"{self.name}, {self.line_word} {line}"

    def hidden_warnings(self, lines: Iterable[int]) -> Iterable[WarningText]:
        return hidden_warnings(self.grid, lines, ()) if self.grid else ()


Naming = Callable[[str], Meaning | None]


@lru_cache(maxsize=1024)
def role_of(header: str) -> str | None:
    """Returns what a column contains, as a key of `_ROLES`, if its header says so."""
    text = split_power(plain(header))[0]
    short = re.sub(r"[(\[].*|%", "", text).strip()
    return next(
        (role for role, words in _ROLES.items() if re.fullmatch(words, short) or re.fullmatch(words, text)),
        None,
    )


def read_sheet(file: TableFile, naming: Naming) -> Sheet:
    name, word, grid, separator = file.path.name, "line", None, ""
    if read_bytes(file.path, 4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        grid = sheet_grid(read_bytes(file.path), name, file.sheet)
        name, word, rows = grid.name, "row", list(grid.rows())
        filled = [[cell for cell in row.cells if cell != ""] for row in rows]
        if spaced := all(len(cells) < 2 for cells in filled):  # text that was pasted into one column
            rows = [
                Row(row.line, cells, str(cells[0])) for row, cells in zip(rows, filled, strict=True) if cells
            ]
    else:
        limits.refuse_past(MOST_BYTES, file.path.stat().st_size, "bytes", name, _TOO_LARGE)
        data = as_utf8(read_bytes(file.path), name, file.encoding)[0]
        separator = _separator(data, file, naming)
        rows, spaced = list(text_rows(data, separator, name)), separator == SPACES
    lines = _lines(rows, file, naming, name)
    if spaced:
        _refuse_lone_dashes(lines, f"{name}, {word}")
    lines = _names_first(_rejoined(lines))
    lines = list(_transposed(list(_with_headers(lines, naming)) if spaced else lines))
    return Sheet(name, word, lines, spaced, grid, separator == ",")


def _refuse_lone_dashes(lines: Sequence[Line], where: str) -> None:
    """Refuses a dash that may be a minus, as in `Yv  -  0.3`. If every row has one, it is an empty cell."""
    rows = [line for line in lines if any(cell.gives_coefficient for cell in line.cells)]
    doubtful = [
        (line, name, value)
        for line in rows
        for name, dash, value in zip(line.cells, line.cells[1:], line.cells[2:], strict=False)
        if name.gives_coefficient and not dash.text and value.number and plain(value.text)[0] not in "-+"
    ]
    widths = [len(line.cells) for line in rows if any(cell.number for cell in line.cells)]
    for line, name, value in doubtful:
        # A column of dashes and units is in every row; a minus makes its row one cell longer than the others.
        if len(widths) == 1 or len(line.cells) - 1 in widths:
            raise InputError(
                f"{where} {line.number}: the dash between {name.text} and {value.text} may be a minus or an "
                "empty cell. Join it to the number, or take it out."
            )


def _names_first(lines: list[Line]) -> list[Line]:
    """Moves each name ahead of its numbers, if most rows have their numbers before the name."""

    def names(line: Line) -> list[int]:
        return [i for i, cell in enumerate(line.cells) if cell.gives_coefficient]

    def value_first(line: Line) -> bool:
        before, after = line.cells[: names(line)[0]], line.cells[names(line)[-1] + 1 :]
        return any(cell.number for cell in before) and not any(cell.number for cell in after)

    rows = [line for line in lines if names(line) and any(cell.number for cell in line.cells)]
    if not rows:
        return lines
    widest = max(rows, key=lambda line: (value_first(line), len(names(line))))
    roles = [[role_of(cell.text) for cell in line.cells] for line in lines if line.number < rows[0].number]
    headed = any(
        "value" in row[: names(widest)[0]] and "value" not in row[names(widest)[-1] :] for row in roles
    )
    if not headed and 2 * sum(map(value_first, rows)) <= len(rows):
        return lines
    order: list[int] = []
    for name in names(widest):
        order += [name, *range(len(order), name)]
    moved = []
    for line in lines:
        cells = [*line.cells, *[Cell()] * (len(order) - len(line.cells))]
        is_title = len(line.cells) == 1 and not line.cells[0].number
        moved.append(
            line if is_title else Line(line.number, [*(cells[i] for i in order), *cells[len(order) :]])
        )
    return moved


def _separator(data: bytes, file: TableFile, naming: Naming) -> str:
    """Returns the separator that gives the most names and numbers.

    A bar is tried only if one follows a number, as it may otherwise be part of a modulus.
    """

    def count_understood(separator: str) -> int:
        rows = islice(text_rows(data, separator, file.path.name), 200)
        cells = (cell for line in _lines(rows, file, naming, file.path.name) for cell in line.cells)
        return sum(bool(cell.number or cell.gives_coefficient) for cell in cells)

    barred = re.search(rb"\d ?\|", data)
    present = [mark for mark in _SEPARATORS if (barred if mark == "|" else mark.encode() in data)]
    return max([*present, SPACES], key=count_understood)


def _lines(rows: Iterable[Row], file: TableFile, naming: Naming, name: str) -> list[Line]:
    lines, count = [], 0
    for row in rows:
        if all(value == "" for value in row.cells) or not file.takes(row.line):
            continue
        raw = _words(row.text) if row.text else list(row.cells)
        while raw and raw[-1] == "":
            raw.pop()
        count += len(raw)
        limits.refuse_past(MOST_CELLS, count, "cells or more", name, _TOO_LARGE)
        if is_ruled([str(value)[:LONGEST] for value in raw]):
            continue
        cells = [cell for value in _with_spreads_joined(raw) for cell in _cells(value, naming)]
        if cells[0].text.startswith(("#", "%", "//", "\\begin", "\\end")) and cells[0].text != "#":
            cells = [Cell(" ".join(cell.text for cell in cells))]  # a comment is a heading at most
        if any(cell.text for cell in cells):
            lines.append(Line(row.line, cells))
    return lines


def _rejoined(lines: Sequence[Line]) -> list[Line]:
    """Joins a name with the numbers below it, as some PDF viewers copy a table one cell to a line."""

    def is_lone_name(line: Line) -> bool:
        return len(line.cells) == 1 and line.cells[0].gives_coefficient

    joined: list[Line] = []
    taking = False
    for before, line in zip([Line(0, ()), *lines], lines, strict=False):
        if taking and len(line.cells) == 1 and line.cells[0].number:
            joined[-1] = Line(joined[-1].number, [*joined[-1].cells, *line.cells])
        else:
            taking = is_lone_name(line) and not is_lone_name(before)
            joined.append(line)
    return joined


def _with_spreads_joined(raw: Sequence[object]) -> list[object]:
    """Joins a cell that starts with ± to the number before it."""
    cells = list(raw)
    for i in range(1, len(cells)):
        if (
            isinstance(cells[i], str)
            and (text := plain(str(cells[i]))).startswith("±")
            and _number(plain(str(cells[i - 1])))
        ):
            width = 2 if text == "±" else 1
            joined = " ".join(map(str, cells[i - 1 : i + width]))
            cells[i - 1 : i + width] = [joined, *[""] * (len(cells[i - 1 : i + width]) - 1)]
    return cells


def _words(line: str) -> list[object]:
    """Splits a line at numbers and at wide gaps, but not at single spaces, which a name may contain."""
    line = re.sub(r"(?<=[=:])\s*([-+−–])\s+(?=[.\d])", r" \1", line)
    pieces = (piece for part in re.split(r"\t|\s\s+", line) for piece in _AMONG_WORDS.split(plain(part)))
    return [piece.strip().rstrip(" =") for piece in pieces if piece.strip(" =:")]


def _cells(raw: object, naming: Naming) -> list[Cell]:
    printed = " ".join(as_text(raw).split())[:LONGEST]
    if is_blank(text := plain(printed)):
        return [Cell()]
    if isinstance(raw, WithUnit):
        return [Cell(f"{printed} {raw.unit}", Number(float(raw), unit=raw.unit))]
    if is_number(raw):
        return [Cell(printed, Number(raw))]
    if number := _number(text):
        return [Cell(printed, number)]
    meaning = naming(printed)
    # "Yv = -0.3" is two cells. A header such as "h/T = 1.2" or "Fr = 0.2" is one.
    for gap in () if meaning else islice(re.finditer(r"( ?[=:] ?| )(?=[-+]? ?[.\d])", text), 4):
        before, after = text[: gap.start()], text[gap.end() :]
        name, number = Cell(before, None, naming(before)), _number(after)
        unknown = number and gap[0] != " " and not (name.meaning or role_of(text) or role_of(before))
        if name.gives_coefficient or unknown:
            return [name, Cell(after, number)]
    return [Cell(printed, None, meaning)]


def _number(text: str) -> Number | None:
    match = _NUMBER.fullmatch(text)
    if not match or (match["unit"] and not parse_unit(match["unit"])) or re.match(r"1 ?[-+/]", text):
        return None
    if re.search(r"\d-$", text):  # a minus to some, and no unit to others
        return None
    if text.startswith("(") and not match["spread"]:  # a negative number to some, and an estimate to others
        return None
    value_exponent, shared_exponent = (
        int(re.sub(r"^.*?10|[ ^()]", "", match[part]) if match[part] else 0) for part in ("own", "both")
    )
    value, spread = match["value"].replace(" ", ""), match["spread"] or ""
    exponent = value_exponent or shared_exponent
    return Number(value, exponent, spread, shared_exponent, bool(match["percent"]), match["unit"])


def _with_headers(lines: Sequence[Line], naming: Naming) -> Iterator[Line]:
    """Splits a line of words into headers if they match the numbers below, in a file without separators."""
    headed = started = False
    for line, below in zip_longest(lines, lines[1:]):
        text = " ".join(cell.text for cell in line.cells)
        started = started or any(cell.gives_coefficient for cell in line.cells)
        if any(cell.number for cell in line.cells):
            title = not started and not role_of(line.cells[0].text) and is_prose(text)
            yield Line(line.number, [Cell(text)]) if title else line
            continue
        cells = line.cells if len(line.cells) > 1 else [_cells(word, naming)[0] for word in text.split()]
        spare = len(below.cells) - len(cells) if below and any(cell.number for cell in below.cells) else -1
        known = not headed or any(cell.meaning or role_of(cell.text) for cell in cells)
        # Over pairs side by side, "Hull derivatives ×10⁻³" is a heading, however many words it has.
        one_name_below = below and sum(bool(cell.meaning) for cell in below.cells) == 1
        powers = sum(bool(split_power(plain(cell.text))[1]) for cell in cells)
        if powers == len(line.cells) == 1 and not (one_name_below or any(cell.meaning for cell in cells)):
            known = False
        if len(cells) > 1 and spare in (0, 1) and known:
            headed = True
            yield Line(line.number, [*[Cell()] * spare, *cells])
        else:
            yield (
                line
                if any(cell.gives_coefficient for cell in line.cells)
                else Line(line.number, [Cell(text)])
            )


def _transposed(lines: Sequence[Line]) -> Iterator[Line]:
    """Transposes a row of names over rows of values, so that each name has its values to the right."""

    def holds_values(line: Line) -> bool:
        numbers = any(cell.number for cell in line.cells) or role_of(line.cells[0].text) == "unit"
        return numbers and not any(cell.gives_coefficient and cell.text != "t" for cell in line.cells)

    turned = 0
    for i, line in enumerate(lines):
        if i < turned:
            continue
        across = sum(cell.gives_coefficient for cell in line.cells) > 1
        across = across and not any(cell.number for cell in line.cells)
        if not across or not (block := list(takewhile(holds_values, lines[i + 1 :]))):
            yield line
            continue
        turned = i + 1 + len(block)
        labels = [Cell("value" if row.cells[0].number else row.cells[0].text or "value") for row in block]
        yield Line(line.number, [Cell("name"), *labels])
        for column in range(max(len(row.cells) for row in (line, *block))):
            name = line.cells[column] if column < len(line.cells) else Cell()
            values = [row.cells[column] if column < len(row.cells) else Cell() for row in block]
            given = any(value.number for value in values) or (name.gives_coefficient and name.text != "t")
            if given and (column or not role_of(name.text)):
                yield Line(line.number, [name, *(replace(value, meaning=None) for value in values)])
