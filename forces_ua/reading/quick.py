"""A quick way through a long, clean record. It gives what `read_body` would, or nothing."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from forces_ua.reading.body import Body
from forces_ua.reading.cells import BLANKS, Numbers, is_comment, is_number
from forces_ua.reading.description import Found, TableFile
from forces_ua.reading.layout import SPACES, Grid, Layout

FROM_BYTES = 20_000
_LINE_END = re.compile(rb"\r\n?|\n")


def read_quickly(
    data: bytes, grid: Grid, layout: Layout, file: TableFile, found: Mapping[str, Found]
) -> Body | None:
    """Numeric columns through Arrow's parser, or None if anything in them needs a closer look."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    rows = (row for row in grid.rows() if row.line >= layout.start and any(row.cells))
    sample = list(islice((row for row in rows if not is_comment(row.cells)), 5))
    if (
        not sample
        or len(sample[0].cells) < len(layout.headers)
        or any(sample[0].cells[len(layout.headers) :])
    ):
        return None
    numbers = Numbers(file.decimal)
    for row in sample:
        for cell in row.cells:
            numbers.read(cell, None)
    fortran = any(is_number(cell) and "d" in str(cell).lower() for cell in sample[0].cells)
    body = _plain_body(data, layout.start, grid.separator == SPACES, fortran)
    names = [str(position) for position in range(len(sample[0].cells))]
    # The first column is where comments and totals show, and any past the headers must be blank.
    types = dict.fromkeys(names[:1], pa.string()) | dict.fromkeys(names[len(layout.headers) :], pa.null())
    types |= {str(one.position): pa.float64() for one in found.values()}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=grid.separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[*BLANKS, "NaN", "NA"],
                decimal_point=file.decimal or ("," if "," in numbers.seen else "."),
            ),
        )
    except pa.ArrowException:
        return None
    if types["0"] == pa.string() and _has_remarks(table["0"]):
        return None
    columns = {name: table[str(one.position)].to_numpy() for name, one in found.items()}
    if any(np.isinf(column).any() for column in columns.values()):
        return None
    lines = layout.start + np.arange(table.num_rows)
    keep = ~np.logical_and.reduce([np.isnan(column) for column in columns.values()])
    keep &= file.taken(lines)
    return Body({name: column[keep] for name, column in columns.items()}, lines[keep])


def _plain_body(data: bytes, start: int, aligned: bool, fortran: bool) -> bytes | memoryview:
    """From line `start` on, with single spaces between aligned columns and E for Fortran's D."""
    offset = max((end.end() for end in islice(_LINE_END.finditer(data), start - 1)), default=0)
    if not (aligned or fortran):
        return memoryview(data)[offset:]
    body = data[offset:].translate(bytes.maketrans(b"dD\t", b"ee " if aligned else b"ee\t"))
    if aligned:
        codes = np.frombuffer(b"\n" + body.rstrip(), np.uint8)
        body = codes[1:][(codes[1:] != 32) | (codes[:-1] > 32)].tobytes()
        body = body.replace(b" \r", b"\r").replace(b" \n", b"\n")
    return body


def _has_remarks(first_column: Any) -> bool:
    from pyarrow import compute

    return bool(compute.any(compute.match_substring_regex(first_column, r"^\s*[^-+.0-9\s]")).as_py())
