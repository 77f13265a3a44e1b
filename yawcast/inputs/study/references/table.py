"""Reads a table of references, with a row for each ship and loading, as an office keeps it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import Advice, InputError, LikelyError, WarningText
from forces_ua.reading.cells import Numbers, as_text
from forces_ua.reading.description import listed, quoted
from forces_ua.reading.layout import Row
from scenarios.imo import MAX_RUDDER
from yawcast.inputs.study.references import cells, measurements, particulars
from yawcast.inputs.study.references.section import MOST_REFERENCES, Measured, too_many
from yawcast.inputs.study.references.sheet import ReferenceColumn, ReferenceSheet, read_sheet
from yawcast.inputs.study.references.units import factor_to
from yawcast.inputs.toml.files import FileSection

MOST_ROWS = 10 * MOST_REFERENCES  # with notes, and ships that have no trial yet
_SUMMARY = re.compile(r"(mean|average|median|total|sum|min|max|minimum|maximum|imo (limit|criteri)\w*)\W*")
_COMMENT = re.compile(r"#(\s|$)|//")


@dataclass(frozen=True)
class ReferenceRow:
    """Holds one ship at one loading. Rows that share a name are one hull, and spell it alike."""

    name: str
    where: str
    ship: dict[str, Any]  # as a study's [ship] would be typed
    indices: dict[str, float]  # in the units of results; with no side where it is not known
    measured: Measured
    same_hull: bool


@dataclass(frozen=True)
class ColumnAsRead:
    position: int | None  # from 1; None for a constant that the study states
    header: str
    read_as: str | None  # None for a column that is not used
    unit: str | None  # as stated, or as it was inferred


@dataclass(frozen=True)
class ReferenceTable:
    name: str
    rows: list[ReferenceRow]
    columns: list[ColumnAsRead]
    warnings: list[WarningText]


def read_references(
    table: FileSection, length: float | None = None, *, max_rudder: float = MAX_RUDDER, others: int = 0
) -> ReferenceTable:
    """Reads and checks the table.

    `length` and `max_rudder` are the study's, for rows with same_hull that leave theirs blank. `others` is
    the count of references outside the table, which share its limit.
    """
    sheet = read_sheet(table.table_file())
    rows = list(islice(sheet.rows, MOST_ROWS + 1))
    if len(rows) > MOST_ROWS:
        raise InputError(f"{sheet.name}: {too_many(f'more than {MOST_ROWS:,} rows of')}")
    comments = [row for row in rows if _is_no_ship(sheet, row)]
    rows = [row for row in rows if row not in comments and not _repeats_the_units(sheet, row)]
    entries = _entries(sheet, rows, table.decimal)
    tried = [entry for entry in entries if entry.indices]
    if len(tried) + others > MOST_REFERENCES:
        raise InputError(f"{sheet.name}: {too_many(f'{len(tried) + others:,}')}")
    unused = list(_unused_warnings(sheet, rows))
    if not tried:
        fault = f"{sheet.name} has no row with a measured index, such as an advance or an overshoot."
        raise InputError(" ".join([fault, *unused]))
    warnings = [*sheet.warnings, *unused, *particulars.fill_from_namesakes(entries, sheet)]
    if passed_over := sorted([row.line for row in comments] + [e.row.line for e in entries if not e.indices]):
        warnings.append(
            Advice(
                "reference_without_index",
                f"{sheet.name}: {sheet.line_word} {listed(passed_over)} held no ship with a measured "
                "index, and was passed over.",
            )
        )
    try:
        references, in_metres = _references(sheet, tried, length, max_rudder, warnings)
    except InputError as error:  # a column that was not understood is often the cause
        raise InputError(" ".join([str(error), *unused])) from None
    angles = [row.ship.get("max_rudder", max_rudder if row.same_hull else MAX_RUDDER) for row in references]
    columns = [
        _as_read(column, column in in_metres, angles)
        for column in sheet.columns
        if column.header or any(not cells.is_empty(column.cell(row)) for row in rows)
    ]
    return ReferenceTable(sheet.name, references, columns, list(dict.fromkeys(warnings)))


def _is_no_ship(sheet: ReferenceSheet, row: Row) -> bool:
    """Says whether the row is a comment, or a summary such as a mean, which would pass for one more ship."""
    names = [column.cell(row) for column in sheet.columns if column.meaning.key == "name"]
    is_a_summary = any(_SUMMARY.fullmatch(str(cell).lower()) for cell in (row.cells[0], *names))
    return is_a_summary or bool(_COMMENT.match(str(row.cells[0])))


def _repeats_the_units(sheet: ReferenceSheet, row: Row) -> bool:
    texts = [
        (as_text(column.cell(row)), column.meaning.unit)
        for column in sheet.columns
        if cells.is_numeric(column)
    ]
    stated = [text.strip("[]()") == unit for text, unit in texts if text]
    return bool(stated) and all(stated)


def _entries(sheet: ReferenceSheet, rows: Sequence[Row], decimal: str | None) -> list[cells.RowValues]:
    numeric = [column for column in sheet.columns if cells.is_numeric(column)]
    numbers = Numbers(decimal or cells.decimal_mark(column.cell(row) for row in rows for column in numeric))
    width = sum(column.position >= 0 for column in sheet.columns)
    entries = []
    for row in rows:
        if sheet.line_word == "line" and any(as_text(cell) for cell in row.cells[width:]):
            raise InputError(
                f"{sheet.where(row)} has {len(row.cells)} cells under {width} headers. Does a name or a "
                "number hold the separator? Put it in quotes, or save the table as .xlsx."
            )
        filled = [cell for cell in row.cells if not cells.is_empty(cell)]
        is_a_note = len(filled) == 1 and not re.match(r"[-+<>~]?\d", str(filled[0]))
        entries.append(cells.RowValues(row) if is_a_note else cells.read_entry(sheet, row, numbers))
    numbers.settle()
    return entries


def _references(
    sheet: ReferenceSheet,
    entries: Sequence[cells.RowValues],
    study_length: float | None,
    max_rudder: float,
    warnings: list[WarningText],
) -> tuple[list[ReferenceRow], list[ReferenceColumn]]:
    """Returns the references, and the columns that were taken to be in metres. It adds to `warnings`."""
    ships, measured = [], []
    for entry in entries:
        same_hull = entry.ship.get("same_hull", False)
        length = entry.ship.get("length", study_length if same_hull else None)
        ship, of_ship = particulars.as_ship(entry, sheet, same_hull, length)
        warnings += of_ship
        angle = ship.get("max_rudder", max_rudder if same_hull else MAX_RUDDER)
        ships.append((ship, same_hull, length))
        measured.append(measurements.measurements_of(entry, sheet, length, angle))
    in_metres = measurements.columns_in_metres([cell for of_row in measured for cell in of_row])
    if in_metres:
        headers = listed([quoted(column.header) for column in in_metres], most=20)
        finding = f"{sheet.name}: {headers} had no unit, cannot be ship lengths, and were read as metres."
        warnings.append(Advice("reference_metres_assumed", finding, "Head each column [m]."))
    references: list[ReferenceRow] = []
    spellings: dict[str, str] = {}
    for entry, (ship, same_hull, length), of_row in zip(entries, ships, measured, strict=True):
        indices, of_indices = measurements.as_indices(of_row, in_metres)
        warnings += of_indices
        where = sheet.where(entry.row)
        if first := next((row for row in references if (row.ship, row.indices) == (ship, indices)), None):
            finding = f"{where} has the same numbers as {first.where}, and was not counted again."
            warnings.append(LikelyError("reference_repeated", finding, "Remove it, or give its own trial's."))
            continue
        if not entry.name and any(column.meaning.key == "name" for column in sheet.columns):
            finding = f"{where} has no name, and was taken as a hull of its own."
            warnings.append(
                LikelyError("reference_unnamed", finding, "Repeat a hull's name in all its rows.")
            )
        name = entry.name or f"{sheet.line_word} {entry.row.line}"
        by_size: Measured = "free_running" if length and length < LONGEST_MODEL else "ship"
        name, kind = spellings.setdefault(name.casefold(), name), entry.ship.get("measured", by_size)
        references.append(ReferenceRow(name, where, ship, indices, kind, same_hull))
    return references, in_metres


def _unused_warnings(sheet: ReferenceSheet, rows: Sequence[Row]) -> Iterator[WarningText]:
    width = sum(column.position >= 0 for column in sheet.columns)
    for column in sheet.columns[:width]:
        if column.meaning.is_read or not any(cells.number_and_unit(column.cell(row)) for row in rows):
            continue
        header = quoted(column.header or column.position + 1)
        if doubt := column.meaning.doubt if column.header else "it has no header":
            yield LikelyError(
                "reference_column_unused",
                f"{sheet.name}: the column {header} was not used, as {doubt}.",
                "Head it as in 'Advance, port [m]' or '1st overshoot 10/10 [deg]', or list it in `ignore`.",
            )


def _as_read(column: ReferenceColumn, in_metres: bool, angles: Sequence[float]) -> ColumnAsRead:
    meaning = column.meaning
    read_as = meaning.key or None
    if meaning.index_name:
        read_as = ", ".join(dict.fromkeys(map(meaning.index_name.at, angles)))
    if read_as in ("mass", "displacement") and meaning.unit:
        read_as = "mass" if factor_to("kg", meaning.unit) else "displacement"
    position = column.position + 1 if column.position >= 0 else None
    return ColumnAsRead(position, column.header, read_as, "m" if in_metres else meaning.unit)
