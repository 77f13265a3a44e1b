"""Reads Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any
from xml.etree import ElementTree

from forces_ua.errors import Advice, InputError, WarningText, nearest
from forces_ua.reading import cell_formats, limits
from forces_ua.reading.cell_formats import column_number
from forces_ua.reading.cells import WithUnit, is_number
from forces_ua.reading.description import listed
from forces_ua.reading.layout import Grid, Row
from forces_ua.reading.passed_over import PassedOver, Reason

_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')


def pick(wanted: str | None, names: Sequence[str], file_name: str, kind: str = "sheet") -> str:
    """Returns the sheet that the user named, in upper or lower case, or else the only sheet."""
    all_names = ", ".join(f"'{name}'" for name in names)
    if wanted is None and len(names) == 1:
        return names[0]
    if not names:
        raise InputError(f"{file_name} is empty.")
    if wanted is None:
        raise InputError(
            f"{file_name} has the {kind}s {all_names}. "
            f'Name one: {{ file = "{file_name}", sheet = "{names[0]}" }}.'
        )
    for name in sorted(names, key=lambda name: name != wanted):
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(f"{file_name} has no {kind} '{wanted}'. {nearest(wanted, names)}")


def sheet_grid(data: bytes, file_name: str, wanted: str | None) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive:
            _check_size(archive, file_name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if wanted is None and len(names) > 1:
            names = [name for name in names if _has_table(book.get_sheet_by_name(name))] or names
        sheet = book.get_sheet_by_name(pick(wanted, names, file_name))
        name = f"{file_name}, sheet '{sheet.name}'"
        last_row, last_column = sheet.end or (0, 0)
        _check_extent(last_row + 1, last_column + 1, name)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        part = cell_formats.sheet_part(archive, sheet.name) if archive else None
        xml = archive.read(part) if archive and part else None
        comments = dict(cell_formats.comments(archive, part)) if archive and part else {}
        hidden_rows, hidden_columns = cell_formats.hidden(xml or b"")
        if archive and xml:
            hidden_rows |= _show_as_formatted(rows, archive, xml)
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        RuntimeError,
        OSError,
    ) as error:
        raise InputError(
            f"{file_name} cannot be read as a workbook ({error}). Save it again as .xlsx, with no password."
        ) from None
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            # A value merged down over several runs holds for each of them.
            if left < len(row) and not isinstance(rows[top][left], str):
                row[left] = rows[top][left]
    for row in rows:
        row[:] = [cell.strip() if isinstance(cell, str) else cell for cell in row]
    notes = [f"sheet '{other}'" for other in book.sheet_names if other not in names]
    return Grid(
        name,
        lambda: (Row(line, cells) for line, cells in enumerate(rows, start=1)),
        hidden_rows=hidden_rows,
        hidden_columns=hidden_columns,
        formats_unseen=xml is None,
        passed_over=[PassedOver(file_name, place, "", Reason.NO_TABLE) for place in notes],
        comments=comments,
    )


def hidden_warnings(grid: Grid, rows: Iterable[int], positions: Iterable[int]) -> Iterator[WarningText]:
    """Warns of the rows and columns that are used, though whoever looks at the sheet may think not."""
    hidden = {
        "row": [row for row in rows if row in grid.hidden_rows] if grid.hidden_rows else [],
        "column": [i + 1 for i in sorted(positions) if any(i + 1 in span for span in grid.hidden_columns)],
    }
    for word, numbers in hidden.items():
        if numbers:
            how = "hidden, filtered out or struck through" if word == "row" else "hidden"
            yield Advice(
                "hidden_cells_used",
                f"{grid.name}: {word} {listed(numbers)} is {how}, and is used all the same.",
                f"To leave it out, delete it or state `{'lines' if word == 'row' else 'ignore'}`.",
            )


def _has_table(sheet: Any) -> bool:
    """Says whether a sheet has a table, and is not empty or only notes."""
    rows = sheet.to_python(nrows=limits.HEADER_LINES)
    return any(sum(map(is_number, row)) >= 2 for row in rows)


def _show_as_formatted(rows: list[list[Any]], archive: zipfile.ZipFile, xml: bytes) -> set[int]:
    """Puts faults and units into the cells, and returns the rows that have a number struck through."""

    def exists(row: int, column: int) -> bool:
        return 0 < row <= len(rows) and column <= len(rows[row - 1])

    for row, column, fault in cell_formats.faults(xml):
        if exists(row, column):
            rows[row - 1][column - 1] = fault
    struck = set()
    for row, column, style in cell_formats.styled_cells(archive, xml):
        if exists(row, column) and type(value := rows[row - 1][column - 1]) in (int, float):
            if style.unit:
                rows[row - 1][column - 1] = WithUnit(float(f"{value * style.times:.15g}"), style.unit)
            if style.struck_through:
                struck.add(row)
    return struck


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    """Refuses a workbook that is too large before unpacking it.

    A sheet takes memory from A1 to its last value.
    """
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.refuse_past(limits.UNPACKED_BYTES, unpacked, "bytes when unpacked", name)
    for member in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            with archive.open(member) as part:
                declared = _DIMENSION.search(part.read(4096))
            if declared and column_number(declared[1]) * int(declared[2]) <= limits.CELLS:
                continue
            # Formatting alone can stretch the declared size, so look at the cells that hold something.
            rows = columns = 0
            for cell in _FILLED_CELL.finditer(archive.read(member)):
                rows, columns = max(rows, int(cell[2])), max(columns, column_number(cell[1]))
            _check_extent(rows, columns, name)


def _check_extent(rows: int, columns: int, name: str) -> None:
    what = f"cells in a sheet ({rows:,} rows by {columns:,} columns)"
    remedy = "Delete any stray value far from the table, or save the table as CSV."
    limits.refuse_past(limits.CELLS, rows * columns, what, name, remedy)
