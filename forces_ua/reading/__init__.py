"""Reads every table and record. Text, workbooks and binary files are told apart by their content."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from forces_ua.errors import InputError, LikelyError, WarningText
from forces_ua.reading import binary, fast_rows, fluent, labview, limits, matlab, openfoam, waveforms
from forces_ua.reading.cell_units import CellUnits, unseen_percent_warnings
from forces_ua.reading.cells import as_text, is_comment, is_number, is_text
from forces_ua.reading.column_matching import PART, Header, Matcher
from forces_ua.reading.data_rows import DataRows, read_body
from forces_ua.reading.decoding import WESTERN, as_utf8, read_bytes
from forces_ua.reading.description import Column, ColumnChoice, Found, Table, TableFile, quoted
from forces_ua.reading.header_notes import mixed_unit_warnings, title_warnings
from forces_ua.reading.layout import Grid, SheetLayout, find_layout
from forces_ua.reading.missing_values import marker_warnings
from forces_ua.reading.notes import Note, factor_warnings
from forces_ua.reading.passed_over import (
    PassedOver,
    Reason,
    holds_number_or_unit,
    lines_not_taken,
    lines_passed_over,
    warnings_of,
)
from forces_ua.reading.text import text_grid, text_rows
from forces_ua.reading.workbooks import hidden_warnings, sheet_grid

__all__ = ["Column", "ColumnChoice", "Found", "Table", "TableFile", "read_table"]

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ROWS_WITH_NOTES = 2000  # notes beside the data are looked for only this far down
_CHANNELS = {b"PAR1": binary.parquet_channels, b"TDSm": binary.tdms_channels}


def read_table(file: TableFile, known: Sequence[Column]) -> Table:
    """Reads those of the `known` columns that the file has, and converts each to its own unit."""
    head = read_bytes(file.path, 32)
    if head[:4] in _CHANNELS:
        return _from_channels(_CHANNELS[head[:4]](file), file, known)
    if matlab.SIGNATURE.match(head) or (file.path.suffix.lower() == ".mat" and b"\0\0" in head[:4]):
        return _from_channels(matlab.matlab_channels(file), file, known)
    if head[:4] in _WORKBOOKS:
        return _from_grid(sheet_grid(read_bytes(file.path), file.path.name, file.sheet), file, known)
    return _from_text(file, known)


def _from_text(file: TableFile, known: Sequence[Column]) -> Table:
    name = file.path.name
    if file.sheet is not None:
        raise InputError(f"{name} is a text file, and has no sheet '{file.sheet}'. Remove `sheet`.")
    data, assumed = as_utf8(read_bytes(file.path), name, file.encoding)
    data = fluent.flattened(openfoam.flattened(data))
    guess = LikelyError(
        "encoding_assumed",
        f"{name} is not UTF-8, and was read as Western European ({WESTERN}).",
        'If it is in another code page, state it, such as encoding = "cp932".',
    )
    try:
        if lvm := labview.read_measurement(data, file):
            grid = Grid(name, lambda: text_rows(lvm.data, lvm.separator, name), lvm.separator)
            table = _from_grid(grid, lvm.file, known, lvm.data, lvm)
        else:
            table = _from_grid(text_grid(data, name, file.decimal), file, known, data)
    except InputError as error:
        if assumed and not str(error).isascii():
            raise InputError(f"{error} {guess}") from None
        raise
    words = (word for column in table.columns.values() if column.dtype.kind == "U" for word in column)
    if assumed and not all(word.isascii() for word in (*words, *table.unused)):
        return replace(table, warnings=(*table.warnings, guess))
    return table


def _from_grid(
    grid: Grid,
    file: TableFile,
    known: Sequence[Column],
    data: bytes = b"",
    lvm: labview.LabviewFile | None = None,
) -> Table:
    matcher = Matcher(grid.name, file, known)
    layout = lvm.layout if lvm else find_layout(grid, file, matcher)
    found, unused = matcher.match(layout.headers)
    text = {name: column for name, column in found.items() if matcher.known[name].unit == "text"}
    numeric = {name: column for name, column in found.items() if name not in text}
    body, cell_units = None, CellUnits(matcher.known)
    if len(data) >= fast_rows.FROM_BYTES and numeric and not text:
        body = fast_rows.read_quickly(data, grid, layout, file, numeric, cell_units)
    body = body or read_body(grid, layout, file, numeric, text, cell_units := CellUnits(matcher.known))
    found = cell_units.applied(found, body.columns)
    if lvm:
        body = lvm.timed(body, found, matcher.known)
    beside, listed_beside = _beside_the_data(grid, layout, file, found, body.lines)
    remarks = [*body.remarks, *beside]
    warnings = [
        *body.warnings,
        *title_warnings(grid.name, layout.title, found, matcher.known, remarks),
        *factor_warnings(grid.name, map(Note, (*layout.title, *remarks)), found, matcher.known, file.columns),
        *hidden_warnings(grid, body.lines, [column.position for column in found.values()]),
        *(unseen_percent_warnings(grid.name, found, body.columns) if grid.formats_unseen else ()),
    ]
    passed_over = [*grid.passed_over, *_above_the_data(grid, layout, file, numeric), *body.passed_over]
    body = body._replace(warnings=warnings, passed_over=[*passed_over, *listed_beside])
    table = _table(matcher, body, layout.headers, found, unused, grid.line_word)
    return replace(table, title=layout.title, remarks=remarks)


def _beside_the_data(
    grid: Grid, layout: SheetLayout, file: TableFile, found: Mapping[str, Found], lines: np.ndarray
) -> tuple[list[str], list[PassedOver]]:
    """Returns the comments on cells and the notes in columns without a header, and the entries for them."""
    taken = {column.position for column in found.values()} | {
        i - 1 for i in file.ignore if isinstance(i, int)
    }
    free = [i for i, header in enumerate(layout.headers) if not header.text and i not in taken]
    beside = {}
    if free and any(header.text for header in layout.headers):
        for row in islice(grid.rows(), _ROWS_WITH_NOTES):
            cells = [row.cells[i] for i in free if i < len(row.cells)]
            if any(map(is_text, cells)) and row.line in lines[:_ROWS_WITH_NOTES]:
                beside[row.line] = " ".join(filter(None, map(as_text, cells)))[:200]
    beside = {line: text for line, text in beside.items() if holds_number_or_unit(text)}
    comments = {cell: text for cell, text in grid.comments.items() if holds_number_or_unit(text)}
    entries = [
        *lines_passed_over(grid.name, grid.line_word, [*beside], Reason.OTHER_CELLS, [*beside.values()]),
        *(PassedOver(grid.name, f"cell {cell}", text, Reason.COMMENT) for cell, text in comments.items()),
    ]
    return list(dict.fromkeys([*beside.values(), *comments.values()])), entries


def _above_the_data(
    grid: Grid, layout: SheetLayout, file: TableFile, numeric: Mapping[str, Found]
) -> list[PassedOver]:
    """Accounts for the title. A line of it that is nearly all numbers, where ours stand, may be data."""
    titles, data = {}, {}
    positions = [column.position for column in numeric.values()]
    for row in layout.above:
        numbers = sum(is_number(row.cells[i]) for i in positions if i < len(row.cells))
        if numbers >= max(2, len(positions) - 1) and file.takes(row.line) and not is_comment(row.cells):
            data[row.line] = row.words
        elif row.line < layout.start and holds_number_or_unit(row.words):
            titles[row.line] = row.words
    return [
        part
        for reason, texts in ((Reason.TITLE, titles), (Reason.ABOVE_THE_TABLE, data))
        for part in lines_passed_over(grid.name, grid.line_word, list(texts), reason, list(texts.values()))
    ]


def _from_channels(channels: binary.Channels, file: TableFile, known: Sequence[Column]) -> Table:
    limits.refuse_past(limits.COLUMNS, len(channels.headers), "columns", channels.name)
    matcher = Matcher(channels.name, file, known)
    found, unused = matcher.match(channels.headers)
    columns, by_clocks = {}, None
    for name, source in found.items():
        if channels.clocks and source.position == len(channels.clocks):
            by_clocks = name
            continue
        values, place = channels.read(source.position), f"{channels.name}, column {quoted(source.header)}"
        text = matcher.known[name].unit == "text"
        columns[name] = binary.as_words(values) if text else binary.as_numbers(values, place, file.decimal)
    used = {"", *(column.header.partition(" #")[0] for column in found.values())}
    notes = [note for note in channels.notes if note.channel in used]
    texts = [str(note) for note in notes]
    warnings: list[WarningText] = [
        *title_warnings(channels.name, texts, found, matcher.known),
        *factor_warnings(channels.name, notes, found, matcher.known, file.columns),
    ]
    if channels.clocks:
        columns, of_clocks = _timed(channels, columns, by_clocks, found, matcher.known)
        warnings += of_clocks
    lengths = {len(column): name for name, column in columns.items()}
    if len(lengths) > 1:
        counts = " and ".join(f"{name} has {length:,}" for length, name in lengths.items())
        raise InputError(f"{channels.name}: {counts} samples. Export the channels at one rate.")
    lines = np.arange(1, max(lengths, default=0) + 1)
    keep = file.taken(lines)
    kept = {name: column[keep] for name, column in columns.items()}
    body = DataRows(kept, lines[keep], warnings, channels.passed_over)
    return replace(_table(matcher, body, channels.headers, found, unused, "row"), remarks=texts)


def _timed(
    channels: binary.Channels,
    columns: dict[str, np.ndarray],
    time_name: str | None,
    found: Mapping[str, Found],
    known: Mapping[str, Column],
) -> tuple[dict[str, np.ndarray], list[WarningText]]:
    """Applies the waveforms' clocks. `time_name` is the column that they give, if the file has no time."""
    times = {
        name: clock[0] + clock[1] * np.arange(len(values))
        for name, values in columns.items()
        if name != "time" and (clock := channels.clocks[found[name].position])
    }
    if time_name and (not times or len(times) < len(columns)):
        untimed = ", ".join(name for name in columns if name not in times) or "every channel that is known"
        raise InputError(f"{channels.name}: {untimed} has no time step. Export it with a time channel.")
    if not times or waveforms.share_a_clock(times):
        return columns | ({time_name: next(iter(times.values()))} if time_name else {}), []
    if time_name and all(values.dtype.kind == "f" for values in columns.values()):
        _, aligned, warning = waveforms.on_one_clock(channels.name, columns, times, found, known)
        aligned[time_name] = aligned.pop("time")
        return aligned, [warning]
    if time_name:
        raise InputError(f"{channels.name}: channels of text cannot be put on another's clock.")
    return columns, [waveforms.clocks_not_applied(channels.name, times, found)]


def _converted(values: np.ndarray, found: Found) -> np.ndarray:
    if values.dtype.kind == "U" or (found.factor == 1 and not found.period):
        return values
    return found.factor / np.where(values == 0, np.inf, values) if found.period else values * found.factor


def _table(
    matcher: Matcher,
    body: DataRows,
    headers: Sequence[Header],
    found: Mapping[str, Found],
    unused: Sequence[str],
    word: str,
) -> Table:
    name, rows = matcher.name, len(body.lines)
    limits.refuse_past(matcher.file.most_rows, rows, "rows", name)
    if not found:
        raise InputError(
            f"{name} has none of the columns expected, such as {', '.join(list(matcher.known)[:6])}. "
            "Say which is which, by header or position, with `columns`."
        )
    if not rows:
        within = " in the `lines` stated" if matcher.file.lines else ""
        skipped = any(part.reason is Reason.NO_DATA for part in body.passed_over)
        hint = " A row that starts with #, %, // or ! is a comment." if skipped else ""
        raise InputError(f"{name} has no rows of data{within}.{hint}")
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
    passed_over = (
        *body.passed_over,
        *lines_not_taken(name, word, matcher.file.lines),
        *matcher.columns_passed_over(headers, found, body.unheaded),
    )
    warnings = (
        *warnings_of(passed_over),
        *marker_warnings(name, word, body.lines, body.columns, found),
        *body.warnings,
        *mixed_unit_warnings(name, found, matcher.known, body.columns),
    )
    return Table(name, columns, body.lines, warnings, found, tuple(unused), word, passed_over=passed_over)
