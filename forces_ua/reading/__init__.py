"""The one reader for every table and record: text, workbooks, Parquet and TDMS, told apart by content."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from forces_ua.errors import InputError, LikelyError
from forces_ua.reading import binary, limits, openfoam, quick
from forces_ua.reading.body import Body, read_body
from forces_ua.reading.decoding import WESTERN, as_utf8, read_bytes
from forces_ua.reading.description import Choice, Column, Found, Table, TableFile, quoted
from forces_ua.reading.heading import mixed_unit_warnings, title_warnings
from forces_ua.reading.layout import Grid, find_layout
from forces_ua.reading.matching import PART, Matcher
from forces_ua.reading.text import text_grid
from forces_ua.reading.workbooks import sheet_grid

__all__ = ["Choice", "Column", "Found", "Table", "TableFile", "read_table"]

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CHANNELS = {b"PAR1": binary.parquet_channels, b"TDSm": binary.tdms_channels}


def read_table(file: TableFile, known: Sequence[Column]) -> Table:
    """Those of the `known` columns that the file has, each in its own unit."""
    signature = read_bytes(file.path, 4)
    if signature in _CHANNELS:
        return _from_channels(_CHANNELS[signature](file), file, known)
    if signature in _WORKBOOKS:
        return _from_grid(sheet_grid(read_bytes(file.path), file.path.name, file.sheet), file, known)
    return _from_text(file, known)


def _from_text(file: TableFile, known: Sequence[Column]) -> Table:
    name = file.path.name
    if file.sheet is not None:
        raise InputError(f"{name} is a text file, and has no sheet '{file.sheet}'. Remove `sheet`.")
    data, assumed = as_utf8(read_bytes(file.path), name, file.encoding)
    data = openfoam.flattened(data)
    guess = LikelyError(
        "encoding_assumed",
        f"{name} is not UTF-8, and was read as Western European ({WESTERN}).",
        'If it is in another code page, state it, such as encoding = "cp932".',
    )
    try:
        table = _from_grid(text_grid(data, name, file.decimal), file, known, data)
    except InputError as error:
        if assumed and not str(error).isascii():
            raise InputError(f"{error} {guess}") from None
        raise
    words = (word for column in table.columns.values() if column.dtype.kind == "U" for word in column)
    if assumed and not all(word.isascii() for word in (*words, *table.unused)):
        return replace(table, warnings=(*table.warnings, guess))
    return table


def _from_grid(grid: Grid, file: TableFile, known: Sequence[Column], data: bytes = b"") -> Table:
    matcher = Matcher(grid.name, file, known)
    layout = find_layout(grid, file, matcher)
    found, unused = matcher.match(layout.headers)
    text = {name: one for name, one in found.items() if matcher.known[name].unit == "text"}
    numeric = {name: one for name, one in found.items() if name not in text}
    body = None
    if len(data) >= quick.FROM_BYTES and numeric and not text:
        body = quick.read_quickly(data, grid, layout, file, numeric)
    body = body or read_body(grid, layout, file, numeric, text)
    warnings = [*body.warnings, *title_warnings(grid.name, layout.title, found, matcher.known)]
    table = _table(matcher, body._replace(warnings=warnings), found, unused, grid.line_word)
    return replace(table, title=layout.title)


def _from_channels(channels: binary.Channels, file: TableFile, known: Sequence[Column]) -> Table:
    limits.refuse_past(limits.COLUMNS, len(channels.headers), "columns", channels.name)
    matcher = Matcher(channels.name, file, known)
    found, unused = matcher.match(channels.headers)
    columns = {}
    for name, one in found.items():
        values, place = channels.read(one.position), f"{channels.name}, column {quoted(one.header)}"
        text = matcher.known[name].unit == "text"
        columns[name] = binary.as_words(values) if text else binary.as_numbers(values, place, file.decimal)
    lengths = {len(column): name for name, column in columns.items()}
    if len(lengths) > 1:
        counts = " and ".join(f"{name} has {length:,}" for length, name in lengths.items())
        raise InputError(f"{channels.name}: {counts} samples. Export the channels at one rate.")
    lines = np.arange(1, max(lengths, default=0) + 1)
    keep = file.taken(lines)
    body = Body({name: column[keep] for name, column in columns.items()}, lines[keep])
    return _table(matcher, body, found, unused, "row")


def _converted(values: np.ndarray, found: Found) -> np.ndarray:
    if values.dtype.kind == "U" or (found.factor == 1 and not found.period):
        return values
    return found.factor / np.where(values == 0, np.inf, values) if found.period else values * found.factor


def _table(
    matcher: Matcher, body: Body, found: Mapping[str, Found], unused: Sequence[str], word: str
) -> Table:
    name, rows = matcher.name, len(body.lines)
    limits.refuse_past(matcher.file.most_rows, rows, "rows", name)
    if not found:
        raise InputError(
            f"{name} has none of the columns expected, such as {', '.join(list(matcher.known)[:6])}. "
            "Say which is which, by header or position, with `columns`."
        )
    if not rows:
        raise InputError(
            f"{name} has no rows of data{' in the `lines` stated' * bool(matcher.file.lines)}."
            + " A row that starts with #, %, // or ! is a comment." * bool(body.warnings)
        )
    with np.errstate(all="ignore"):
        columns = {key: _converted(values, found[key]) for key, values in body.columns.items()}
        for key in [key for key in columns if PART in key]:
            total = key.partition(PART)[0]
            columns[total] = columns[total] + columns.pop(key)
    for key, constant in matcher.file.constants.items():
        text = matcher.known[key].unit == "text"
        if isinstance(constant, str) and not text:
            raise InputError(f"{name}: the constant {key} is {quoted(constant)}; expected a number.")
        columns[key] = np.full(rows, str(constant) if text else float(constant))
    warnings = [*body.warnings, *([matcher.unused_warning(unused, list(columns))] if unused else [])]
    warnings += mixed_unit_warnings(name, found, matcher.known)
    return Table(name, columns, body.lines, tuple(warnings), found, tuple(unused), word)
