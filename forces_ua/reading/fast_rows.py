"""Reads a long record quickly. The result is what `read_body` would give, or None."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice, takewhile
from typing import Any

import numpy as np

from forces_ua.errors import InputError
from forces_ua.reading.cell_units import CellUnits
from forces_ua.reading.cells import BLANKS, Numbers, is_comment, is_number
from forces_ua.reading.data_rows import DataRows, read_body
from forces_ua.reading.description import Found, TableFile
from forces_ua.reading.layout import SPACES, Grid, Row, SheetLayout
from forces_ua.reading.text import text_rows

FROM_BYTES = 20_000
_HEAD_ROWS, _TAIL_BYTES = 5, 1_000
_LINE_END = re.compile(rb"\r\n?|\n")
_MINUS = "−".encode()


def read_quickly(
    data: bytes,
    grid: Grid,
    layout: SheetLayout,
    file: TableFile,
    found: Mapping[str, Found],
    cell_units: CellUnits,
) -> DataRows | None:
    """Reads the two ends cell by cell, as remarks and broken lines are usual there, and the rest by Arrow."""
    rows = (row for row in grid.rows() if row.line >= layout.start and any(row.cells))
    sample = list(islice((row for row in rows if not is_comment(row.cells)), _HEAD_ROWS))
    if not sample or not grid.separator:
        return None
    first = sample[-1].line + 1
    start = max((end.end() for end in islice(_LINE_END.finditer(data), first - 1)), default=0)
    end = _next_line(data, len(data.rstrip(b" \t\r\n,;")))  # a spreadsheet may add thousands of empty rows
    stop = _next_line(data, max(end - _TAIL_BYTES, start))
    middle = _parse(memoryview(data)[start:stop], sample, grid, len(layout.headers), file.decimal, found)
    if middle is None:
        return None
    lines = first + np.arange(len(next(iter(middle.values()))))
    keep = file.taken(lines) & ~np.logical_and.reduce([np.isnan(column) for column in middle.values()])
    try:
        edges = [
            *takewhile(lambda row: row.line < first, grid.rows()),
            *text_rows(data[stop:end], grid.separator, grid.name, first + len(lines)),
        ]
        ends = read_body(replace(grid, rows=lambda: iter(edges)), layout, file, found, {}, cell_units)
    except InputError:
        return None  # the whole file may settle it, or else place it better
    at = np.searchsorted(ends.lines, first)

    def joined(outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
        return np.concatenate([outer[:at], inner if keep.all() else inner[keep], outer[at:]])

    columns = {name: joined(ends.columns[name], column) for name, column in middle.items()}
    return ends._replace(columns=columns, lines=joined(ends.lines, lines))


def _next_line(data: bytes, offset: int) -> int:
    line_end = _LINE_END.search(data, offset)
    return line_end.end() if line_end else len(data)


def _parse(
    text: memoryview,
    sample: Sequence[Row],
    grid: Grid,
    width: int,
    decimal: str | None,
    found: Mapping[str, Found],
) -> dict[str, np.ndarray] | None:
    """Parses lines like those of the sample, or returns None if any must be read cell by cell."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    names = [str(position) for position in range(len(sample[-1].cells))]
    # A last column that is not used, such as one for comments, may be left off its lines.
    if len(names) < (
        width if grid.separator == SPACES else 1 + max(source.position for source in found.values())
    ):
        return None
    numbers = Numbers(decimal)
    for row in sample:
        for cell in row.cells:
            numbers.read(cell, None)
    fortran = any(is_number(cell) and "d" in str(cell).lower() for cell in sample[-1].cells)
    if any("−" in str(row.cells) for row in sample):
        text = memoryview(bytes(text).replace(_MINUS, b"-"))
    # The first column is where comments and totals show, and any past the headers must be blank.
    types = dict.fromkeys(names[:1], pa.string()) | dict.fromkeys(names[width:], pa.null())
    types |= {str(source.position): pa.float64() for source in found.values()}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(_plain(text, grid.separator == SPACES, fortran)),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=grid.separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[*BLANKS, "NaN", "NA"],
                decimal_point=decimal or ("," if "," in numbers.seen else "."),
            ),
        )
    except pa.ArrowException:
        return None
    if types["0"] == pa.string() and _has_remarks(table["0"]):
        return None
    columns = {name: table[str(source.position)].to_numpy() for name, source in found.items()}
    return None if any(np.isinf(column).any() for column in columns.values()) else columns


def _plain(text: memoryview, aligned: bool, fortran: bool) -> bytes | memoryview:
    """Returns the text with single spaces between aligned columns, and with E for Fortran's D."""
    if not (aligned or fortran):
        return text
    body = bytes(text).translate(bytes.maketrans(b"dD\t", b"ee " if aligned else b"ee\t"))
    if aligned:
        codes = np.frombuffer(b"\n" + body, np.uint8)
        body = codes[1:][(codes[1:] != 32) | (codes[:-1] > 32)].tobytes()
        body = body.replace(b" \r", b"\r").replace(b" \n", b"\n")
    return body


def _has_remarks(first_column: Any) -> bool:
    from pyarrow import compute

    return bool(compute.any(compute.match_substring_regex(first_column, r"^\s*[^-+.0-9\s]")).as_py())
