"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree import ElementTree

from forces_ua.errors import InputError, nearest
from forces_ua.reading import limits
from forces_ua.reading.cells import is_number
from forces_ua.reading.layout import Grid, Row

_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
_FAULTY_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?'
    rb'(?: t="e"[^>]*>(?:<f[^>]*/>|<f[^<]*</f>)?<v>([^<]+)</v>|><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)


def pick(wanted: str | None, names: Sequence[str], file_name: str, kind: str = "sheet") -> str:
    """The sheet that the user named, in any case; or the only one."""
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
        for row_number, column, fault in _faults(archive, sheet.name) if archive else ():
            if row_number <= len(rows) and column <= len(rows[row_number - 1]):
                rows[row_number - 1][column - 1] = fault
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
    return Grid(name, lambda: (Row(line, cells) for line, cells in enumerate(rows, start=1)))


def _has_table(sheet: Any) -> bool:
    """As opposed to nothing, or notes."""
    rows = sheet.to_python(nrows=limits.HEADER_LINES)
    return any(sum(map(is_number, row)) >= 2 for row in rows)


def _faults(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, str]]:
    """An .xlsx sheet's cells such as #DIV/0!, which calamine would give as blanks."""
    book, links = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if not {book, links} <= set(archive.namelist()):
        return
    ids = [
        value
        for element in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
        for key, value in element.items()
        if element.get("name") == sheet and key.endswith("}id")
    ]
    for link in ElementTree.fromstring(archive.read(links)):
        part = "xl/" + link.get("Target", "").removeprefix("/xl/")
        if link.get("Id") in ids and part in archive.namelist():
            for cell in _FAULTY_CELL.finditer(archive.read(part)):
                fault = cell[3].decode(errors="replace") if cell[3] else "a formula never calculated"
                yield int(cell[2]), _column(cell[1]), fault


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    """Before anything is unpacked: a sheet is held in memory from A1 to its furthest value."""
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.refuse_past(limits.UNPACKED_BYTES, unpacked, "bytes when unpacked", name)
    for member in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            with archive.open(member) as part:
                declared = _DIMENSION.search(part.read(4096))
            if declared and _column(declared[1]) * int(declared[2]) <= limits.CELLS:
                continue
            # Formatting alone can stretch the declared size, so look at the cells that hold something.
            rows = columns = 0
            for cell in _FILLED_CELL.finditer(archive.read(member)):
                rows, columns = max(rows, int(cell[2])), max(columns, _column(cell[1]))
            _check_extent(rows, columns, name)


def _check_extent(rows: int, columns: int, name: str) -> None:
    what = f"cells in a sheet ({rows:,} rows by {columns:,} columns)"
    remedy = "Delete any stray value far from the table, or save the table as CSV."
    limits.refuse_past(limits.CELLS, rows * columns, what, name, remedy)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
