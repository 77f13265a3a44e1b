"""Reads a file of references as columns with meanings, and the rows of cells under them."""

import datetime
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import islice
from typing import NamedTuple

from forces_ua.errors import InputError, LikelyError, WarningText
from forces_ua.reading import TableFile, limits
from forces_ua.reading.cells import as_text, is_number, is_ruled
from forces_ua.reading.decoding import WESTERN, as_utf8, read_bytes
from forces_ua.reading.description import quoted
from forces_ua.reading.layout import Row
from forces_ua.reading.text import text_rows
from forces_ua.reading.workbooks import sheet_grid
from yawcast.inputs.study.references.headers import UNIT_OF_KEY, HeaderMeaning, meaning_of, without_unit
from yawcast.inputs.study.references.units import factor_to, is_unit

MOST_BYTES, MOST_COLUMNS = 20_000_000, 500
_TITLE_ROWS, _HEADER_ROWS = 40, 4
_SEPARATORS = (",", ";", "\t", "|")
_TOO_LARGE = "Keep the references in a file of their own."
_NOT_OF_THE_TRIAL = re.compile("design|service|scantling|contract|steady|final", re.IGNORECASE)
_OF_THE_TRIAL = ("draft", "speed", "mass", "displacement", "block_coefficient")
# A heading over several columns cannot be passed over if it has an angle or a side, or denies a measurement.
_CHANGES_AN_INDEX = re.compile(
    r"(?<!\d)\d\d?(?!\d)|\b(port|starboard|stbd)\b|predict|calc|simul|estimat|limit|criteri|requir|cfd",
    re.IGNORECASE,
)


class NoReferences(InputError):
    """The file has no header of a table of references."""


class ReferenceColumn(NamedTuple):
    position: int  # from 0
    header: str
    meaning: HeaderMeaning
    factor: float = 1.0
    constant: float | str | None = None  # for a column that the study states, and the file lacks

    def cell(self, row: Row) -> object:
        if self.constant is not None:
            return self.constant
        return row.cells[self.position] if self.position < len(row.cells) else ""


class ReferenceSheet(NamedTuple):
    name: str
    line_word: str
    columns: list[ReferenceColumn]
    rows: Iterator[Row]
    warnings: list[WarningText]

    def where(self, row: Row, column: ReferenceColumn | None = None) -> str:
        place = f"{self.name}, {self.line_word} {row.line}"
        return f"{place}, column {quoted(column.header)}" if column else place


class _Heading(NamedTuple):
    score: tuple[int, int]
    rows: Sequence[Row]
    columns: list[ReferenceColumn]


def read_sheet(file: TableFile) -> ReferenceSheet:
    name, word, warnings = file.path.name, "line", list[WarningText]()
    limits.refuse_past(MOST_BYTES, file.path.stat().st_size, "bytes", name, _TOO_LARGE)
    data = read_bytes(file.path)
    if data[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        grid = sheet_grid(data, name, file.sheet)
        name, word, rows = grid.name, grid.line_word, grid.rows()
        heading = _find_heading(grid.rows(), file, name)
    else:
        if file.sheet is not None:
            raise InputError(f"{name} is a text file, and has no sheet '{file.sheet}'. Remove `sheet`.")
        data, is_assumed = as_utf8(data, name, file.encoding)
        if is_assumed:
            finding = f"{name} is not UTF-8, and was read as Western European ({WESTERN})."
            remedy = "If the ships' names look wrong, save it as CSV UTF-8, or state its `encoding`."
            is_latin = re.fullmatch(r"(?:[\x00-\x7f]|[^\x00-\x7f]{1,2}(?![^\x00-\x7f]))*+", data.decode())
            warnings += [] if is_latin else [LikelyError("encoding_assumed", finding, remedy)]
        headings = {mark: _find_heading(text_rows(data, mark, name), file, name) for mark in _SEPARATORS}
        separator = max(headings, key=lambda mark: headings[mark].score)
        heading, rows = headings[separator], text_rows(data, separator, name)
    columns = _with_choices(heading.columns, file, name)
    if sum(column.meaning.is_read for column in columns) < 2 or not any(
        column.meaning.index_name or column.meaning.key in ("name", "length", "same_hull")
        for column in columns
    ):
        raise NoReferences(
            f"{name} has no header of a table of references, such as: Ship, Lpp [m], B [m], T [m], Cb, "
            "Speed [kn], Advance [m]. Each ship needs a row. `yawcast new DIR --references` writes one."
        )
    repeats = [row.cells for row in heading.rows]
    last = heading.rows[-1].line if heading.rows else 0
    body = (row for row in rows if row.line > last and file.takes(row.line) and row.cells not in repeats)
    return ReferenceSheet(name, word, columns, (row for row in body if not is_ruled(row.cells)), warnings)


def _find_heading(rows: Iterator[Row], file: TableFile, name: str) -> _Heading:
    """Returns the adjacent rows that, read together, name most columns most fully."""
    above = (row for row in rows if row.line >= (file.header_line or 0) and not is_ruled(row.cells))
    top = list(islice(above, _HEADER_ROWS if file.header_line else _TITLE_ROWS))
    for row in top:
        filled = sum(cell != "" for cell in row.cells)
        limits.refuse_past(MOST_COLUMNS, filled, "columns", name, _TOO_LARGE)
    if file.header_line == 0:
        width = max((len(row.cells) for row in top), default=0)
        return _Heading(
            (0, width), [], [ReferenceColumn(i, f"column {i + 1}", HeaderMeaning()) for i in range(width)]
        )
    best, first = _Heading((-1, 0), [], []), 0
    for start in range(min(1, len(top)) if file.header_line else len(top)):
        for end in range(start + 1, min(start + _HEADER_ROWS, len(top)) + 1):
            if sum(map(is_number, top[end - 1].cells)) > 1 or (end > start + 1 and _is_a_setting(top[start])):
                break
            heading = _heading(top[start:end])
            if heading.score > best.score or (heading.score == best.score and end - start < len(best.rows)):
                best, first = heading, start
    if first and top[first - 1].line == best.rows[0].line - 1:
        words = " ".join(_texts(top[first - 1])[1:])
        if not _is_a_setting(top[first - 1]) and (
            _CHANGES_AN_INDEX.search(words) or _NOT_OF_THE_TRIAL.search(words)
        ):
            return _heading([top[first - 1], *best.rows])
    return best


def _is_a_setting(row: Row) -> bool:
    """Says whether the row is such as "Revision: 3", whose number must not become a rudder angle."""
    return any(text.endswith(":") or is_number(text) for text in _texts(row))


def _texts(row: Row) -> list[str]:
    texts = []
    for cell in row.cells:
        if isinstance(cell, datetime.date) and cell.day == cell.month:  # what Excel makes of 10/10
            cell = f"{cell.day}/{cell.month}"
        text = " ".join(cell.split()) if isinstance(cell, str) else as_text(cell)
        texts.append("" if text.startswith("Unnamed: ") else text)  # pandas' name for a blank header
    return texts


def _bracketed_units(texts: list[str]) -> list[str]:
    """Returns a row of units with each in brackets, and any other row as it is."""
    texts = ["" if text.lower().rstrip("s:") == "unit" else text for text in texts]
    filled = [text for text in texts if text]
    is_of_units = 2 * sum(is_unit(text) and text != "S" for text in filled) >= len(filled)
    if not is_of_units or sum(meaning_of(text).is_read for text in filled if not is_unit(text)) > 1:
        return texts
    return [f"[{text.strip('[](){}')}]" if is_unit(text) else text for text in texts]


def _heading(rows: Sequence[Row]) -> _Heading:
    levels = [_texts(rows[0]), *(_bracketed_units(_texts(row)) for row in rows[1:])]
    columns: list[ReferenceColumn] = []
    parts = [""] * len(levels)
    for position in range(max(map(len, levels))):
        own = [texts[position] if position < len(texts) else "" for texts in levels]
        # A merged cell has its text in its first column only.
        highest = next((level for level, text in enumerate(own) if text), 0)
        parts = [*parts[:highest], *own[highest:]]
        header, meaning = _read_together([part for part in parts if part])
        left = columns[-1].meaning if columns else HeaderMeaning()
        if (
            highest
            and meaning.index_name
            and left.index_name
            and meaning.index_name.quantity == left.index_name.quantity
        ):
            meaning = meaning._replace(unit=meaning.unit or left.unit)
        columns.append(ReferenceColumn(position, header, meaning))
    meanings = [column.meaning for column in columns if column.meaning.is_read]
    indices = [meaning.index_name for meaning in meanings if meaning.index_name]
    details = sum(bool(meaning.unit) for meaning in meanings)
    details += sum(bool(index.side) + index.manoeuvre[-1].isdigit() for index in indices)
    return _Heading((len({meaning[:2] for meaning in meanings}), details), rows, columns)


def _read_together(parts: Sequence[str]) -> tuple[str, HeaderMeaning]:
    """Returns one column's header and meaning. A heading such as "Main particulars" is passed over."""
    header = " ".join(parts)
    whole = meaning_of(header)
    for start in range(1, 1 if whole.is_read else len(parts)):
        over, lower = " ".join(parts[:start]), meaning_of(" ".join(parts[start:]))
        if lower.key in _OF_THE_TRIAL and _NOT_OF_THE_TRIAL.search(over):
            return header, HeaderMeaning(doubt="it may not be that of the trial")
        if lower.key or (lower.index_name and not _CHANGES_AN_INDEX.search(over)):
            unit = without_unit(over)[1]
            if unit and not lower.unit and factor_to(UNIT_OF_KEY.get(lower.key, "m"), unit):
                lower = lower._replace(unit=unit)
            return " ".join(parts[start:]), lower
    return header, whole


def _with_choices(as_headed: Sequence[ReferenceColumn], file: TableFile, name: str) -> list[ReferenceColumn]:
    """Returns the columns as the study's `ignore`, `columns` and `constants` change them."""

    def is_named(column: ReferenceColumn, named: str | int) -> bool:
        if isinstance(named, int):
            return column.position + 1 == named
        pattern = named.lower().replace("[", "[[]")
        return any(
            fnmatchcase(text.lower(), pattern) for text in (column.header, without_unit(column.header)[0])
        )

    def meant(key: str) -> HeaderMeaning:
        if not (meaning := meaning_of(key)).is_read:
            raise InputError(f"{name}: '{key}' is neither a key of [ship] nor an index.")
        return meaning

    columns = [
        column._replace(header=column.header or f"column {column.position + 1}", meaning=HeaderMeaning())
        if any(is_named(column, named) for named in file.ignore)
        else column
        for column in as_headed
    ]
    for key, choice in file.columns.items():
        meaning = meant(key)
        if isinstance(choice.column, tuple):
            raise InputError(f"{name}: `columns` gives {key} several columns; expected one.")
        usual = [column for column in columns if column.meaning[:2] == meaning[:2]]
        chosen = (
            [column for column in as_headed if is_named(column, choice.column)] if choice.column else usual
        )
        if len(chosen) != 1:
            raise InputError(
                f"{name} has {len(chosen)} columns {quoted(choice.column or key)}; expected one."
            )
        for column in usual:
            columns[column.position] = column._replace(meaning=HeaderMeaning())
        meaning = meaning._replace(unit=choice.unit or chosen[0].meaning.unit or meaning.unit)
        columns[chosen[0].position] = chosen[0]._replace(meaning=meaning, factor=choice.factor)
    return columns + [
        ReferenceColumn(-1, key, meant(key), constant=value) for key, value in file.constants.items()
    ]
