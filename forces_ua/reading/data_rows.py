"""Reads the rows under a header cell by cell, so that a fault can be reported with its place."""

import re
from array import array
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.errors import Advice, InputError, WarningText
from forces_ua.reading import limits, nautical_angles
from forces_ua.reading.cell_units import CellUnits
from forces_ua.reading.cells import (
    Numbers,
    WithUnit,
    as_text,
    is_blank,
    is_comment,
    is_number,
    is_ruled,
    is_text,
)
from forces_ua.reading.description import Found, TableFile, listed, quoted
from forces_ua.reading.layout import SPACES, Grid, Row, SheetLayout
from forces_ua.reading.passed_over import PassedOver, Reason, holds_number_or_unit, lines_passed_over

_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|means?:?|average:?|avg|std|stdev|min|max", re.IGNORECASE)
_ENDLESS = re.compile("[-+±]?(inf|infinity|∞|straight)", re.IGNORECASE)
_SHOWN, _MOST_REMARKS = 3, 50


class DataRows(NamedTuple):
    """Holds the columns under our names, before any unit is converted."""

    columns: dict[str, np.ndarray]
    lines: np.ndarray
    warnings: Sequence[WarningText] = ()
    passed_over: Sequence[PassedOver] = ()
    remarks: Sequence[str] = ()  # the comments and other text among and below the data
    unheaded: Mapping[int, Sequence[object]] = {}  # by position: the first numbers that have no header


class _Place(NamedTuple):
    grid: Grid
    line: int
    column: Found

    def __str__(self) -> str:
        header, position = self.column.header, self.column.position
        if self.grid.separator:
            return f"{self.grid.name}, line {self.line}, column {quoted(header) if header else position + 1}"
        return f"{self.grid.name}, cell {_letters(position)}{self.line}" + (f" ({header})" if header else "")


def _letters(position: int) -> str:
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def read_body(
    grid: Grid,
    layout: SheetLayout,
    file: TableFile,
    numeric: Mapping[str, Found],
    text: Mapping[str, Found],
    cell_units: CellUnits,
) -> DataRows:
    numbers, width = Numbers(file.decimal), len(layout.headers)
    values = {name: array("d") for name in numeric}
    words: dict[str, list[str]] = {name: [] for name in text}
    lines, short = array("q"), []
    skipped: dict[int, str] = {}
    comments: dict[int, str] = {}
    taken = {found.position for found in (*numeric.values(), *text.values())}
    unheaded: dict[int, list[object]] = {
        i: [] for i, header in enumerate(layout.headers) if not header.text and i not in taken
    }
    sided: dict[str, int] = dict.fromkeys(numeric, 0)  # how many angles name their side
    other_header = None
    for row in grid.rows():
        if row.line < layout.start or not file.takes(row.line) or _is_filler(row, layout):
            continue
        cells = [*row.cells, *[""] * (width - len(row.cells))]
        if is_comment(cells):
            (skipped if sum(map(is_number, cells)) >= width / 2 else comments)[row.line] = row.words
            continue
        if row.comment:
            comments[row.line] = row.comment
        used = [cells[found.position] for found in numeric.values()]
        if not any(map(is_number, used)) and not _names_something(used, cells, text):
            skipped[row.line] = row.words
            if lines and sum(map(is_text, used)) >= min(2, len(used)):
                other_header = other_header or row.line
            continue
        if _is_summary(cells) or (_is_remark(row, grid, width) and not other_header):
            skipped[row.line] = row.words
            continue
        if other_header:
            raise InputError(
                f"{grid.name}: another table seems to start at {grid.line_word} {other_header}. Say which "
                f'{grid.line_word}s hold the data, such as lines = "{lines[0]}-{lines[-1]}".'
            )
        _check_width(row, grid, width)
        if len(row.cells) <= max((found.position for found in numeric.values()), default=-1):
            short.append(row.line)
        for (name, found), cell in zip(numeric.items(), used, strict=True):
            place = _Place(grid, row.line, found)
            value = numbers.read("" if found.endless and _ENDLESS.fullmatch(str(cell)) else cell, place)
            if (
                value is None
                and isinstance(cell, str)
                and cell.endswith("%")
                and is_number(cell[:-1].strip())
            ):
                value = numbers.read(cell[:-1].strip(), place)
                cell = cell if value is None else WithUnit(value, "%")
            if isinstance(cell, WithUnit):
                value = cell_units.read(cell, name, found, place)
            if value is None and found.starboard and abs(found.factor) == 1 and isinstance(cell, str):
                value = numbers.read(cell.removesuffix("°").strip(), place)
                if value is None and (angle := nautical_angles.with_side(cell)) is not None:
                    value, sided[name] = found.starboard * angle, sided[name] + bool(angle)
            if value is None:
                raise InputError(f"{place}: {_not_a_number(cell, file)}")
            values[name].append(value)
        for name, found in text.items():
            words[name].append(as_text(cells[found.position]))
        for position, first_numbers in unheaded.items():
            if len(first_numbers) < _SHOWN and is_number(cells[position]):
                first_numbers.append(cells[position])
        lines.append(row.line)
        if len(lines) > file.most_rows:
            limits.refuse_past(file.most_rows, len(lines), "rows or more", grid.name)
    numbers.settle()

    warnings = [_about_sides(grid, name, values[name], count) for name, count in sided.items() if count]
    comments = {line: comment for line, comment in comments.items() if holds_number_or_unit(comment)}
    passed_over = [
        part
        for reason, texts in ((Reason.NO_DATA, skipped), (Reason.COMMENT, comments))
        for part in lines_passed_over(grid.name, grid.line_word, list(texts), reason, list(texts.values()))
    ]
    if short:
        warnings.append(
            Advice(
                "short_lines",
                f"{grid.name}: line {listed(short)} ends early. Its last cells are taken to be blank.",
            )
        )
    columns = {name: np.array(column) for name, column in values.items()}
    return DataRows(
        columns | {name: np.array(column, dtype=str) for name, column in words.items()},
        np.array(lines),
        warnings,
        passed_over,
        [*skipped.values(), *comments.values()][-_MOST_REMARKS:],
        {position: first_numbers for position, first_numbers in unheaded.items() if first_numbers},
    )


def _about_sides(grid: Grid, name: str, angles: Sequence[float], sided: int) -> WarningText:
    if sided < np.count_nonzero(np.nan_to_num(angles)):
        raise InputError(
            f"{grid.name}: only some angles of {name} name their side. Expected a signed number in every "
            "row, or a side with every angle, such as 12P and 12S."
        )
    means = "the bow is to port of the track" if name == "drift" else "the ship is turned to port"
    return Advice(
        "side_of_angle_assumed",
        f"{grid.name}: a {name} angle marked P was taken to mean that {means}.",
        f"If it means the opposite, state columns = {{ {name} = {{ factor = -1 }} }}.",
    )


def _is_filler(row: Row, layout: SheetLayout) -> bool:
    """Says whether a row is blank, a ruled line, or the header once more."""
    return is_ruled(row.cells) or row.cells in layout.heading


def _names_something(used: Sequence[object], cells: Sequence[object], text: Mapping[str, Found]) -> bool:
    """Says whether a row without numbers is data all the same, as one that names a test and a file is."""
    named = sum(not is_blank(cells[found.position]) for found in text.values())
    return all(map(is_blank, used)) and named >= (2 if used else 1)


def _is_summary(cells: Sequence[object]) -> bool:
    first = next(cell for cell in cells if not is_blank(cell))
    return isinstance(first, str) and bool(_SUMMARY.fullmatch(first))


def _is_remark(row: Row, grid: Grid, width: int) -> bool:
    """Says whether a row is a sentence with a number in it, which splitting at spaces has made into cells."""
    if grid.separator != SPACES or len(row.cells) == width:
        return False
    return is_text(row.cells[0]) and sum(map(is_text, row.cells)) >= sum(map(is_number, row.cells))


def _check_width(row: Row, grid: Grid, width: int) -> None:
    if grid.separator == SPACES and len(row.cells) != width:
        remedy = "Write * for a blank, and put quotes around text that has spaces."
    elif grid.separator and not all(map(is_blank, row.cells[width:])):
        remedy = "Give every column a header."
        if grid.separator == ",":
            remedy += " Decimal commas need semicolons or tabs between the columns."
    else:
        return
    raise InputError(f"{grid.name}, line {row.line} has {len(row.cells)} cells; expected {width}. {remedy}")


def _not_a_number(cell: object, file: TableFile) -> str:
    if hasattr(cell, "isoformat"):
        return f"found the date or time {cell}; expected a number. Format the cell as one, and retype it."
    mark = f' with the decimal mark "{file.decimal}"' if file.decimal else ""
    return (
        f"found {quoted(cell)}; expected a number{mark}. Correct it, leave it blank if it was not measured, "
        "or leave the row out with `lines`. A unit belongs in the header."
    )
