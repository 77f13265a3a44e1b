"""Reads LabVIEW's text files (.lvm), whose headers give each channel's unit and clock."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forces_ua.errors import InputError
from forces_ua.reading import clocks, limits, waveforms
from forces_ua.reading.column_matching import Header
from forces_ua.reading.data_rows import DataRows
from forces_ua.reading.description import Column, Found, TableFile
from forces_ua.reading.layout import Row, SheetLayout

SIGNATURE = b"LabVIEW Measurement"
_END, _TIME_COLUMN = b"***End_of_Header***", "X_Value"
_DATA = re.compile(rb"[\t,]*(?:[-+.0-9]|NaN)")
_APPLIED = ("Channels", "Samples", "Y_Unit_Label", "X0", "Delta_X")


class _Segment(NamedTuple):
    """Holds a header's rows by their labels, each cell over its own column, and where the samples start."""

    rows: dict[str, list[str]]
    names: list[str]
    first_line: int

    def cell(self, label: str, position: int) -> str:
        return "".join(self.rows.get(label, [])[position : position + 1]) if position else ""

    def number(self, label: str, position: int) -> float:
        try:
            number = float(self.cell(label, position).replace(",", "."))
        except ValueError:
            return np.nan
        return number if np.isfinite(number) else np.nan

    def time_of_day(self, position: int) -> float:
        stamp = re.sub(r"([.,]\d{9})\d+", r"\1", self.cell("Time", position))
        return (clocks.time_of_day(stamp) or (0.0,))[0]


@dataclass(frozen=True)
class LabviewFile:
    """Holds an .lvm file.

    In `data` the headers are blank lines, so that every sample keeps its line number.
    """

    data: bytes
    separator: str
    file: TableFile
    layout: SheetLayout
    segments: Sequence[_Segment]

    def timed(self, body: DataRows, found: Mapping[str, Found], known: Mapping[str, Column]) -> DataRows:
        """Fills in a time that was not written, and puts channels with their own clocks on one."""
        channels = [name for name in found if name != "time" and body.columns[name].dtype.kind == "f"]
        if "time" not in found or found["time"].position or not channels or not len(body.lines):
            return body
        if body.columns["time"].dtype.kind != "f":
            return body
        name, written = self.file.path.name, body.columns["time"]
        times = {key: self._times(found[key].position, body.lines) for key in channels}
        if any(np.isnan(time).any() for time in times.values()):
            if np.isnan(written).all():
                raise InputError(f"{name} has no times, and no X0 and Delta_X. Export it with a time column.")
            return body
        if waveforms.share_a_clock(times):
            if np.isnan(written).all():
                return body._replace(columns=body.columns | {"time": times[channels[0]]})
            return body
        filled = {key: np.isfinite(body.columns[key]) for key in channels}
        times = {key: times[key][filled[key]] for key in channels}
        columns = {key: body.columns[key][filled[key]] for key in channels}
        try:
            kept, aligned, warning = waveforms.on_one_clock(name, columns, times, found, known)
        except InputError:
            if np.isnan(written).all():
                raise
            return body._replace(warnings=[*body.warnings, waveforms.clocks_not_applied(name, times, found)])
        return body._replace(columns=aligned, lines=body.lines[kept], warnings=[*body.warnings, warning])

    def _times(self, position: int, lines: np.ndarray) -> np.ndarray:
        """Returns a channel's times.

        X0 counts from its own time stamp, and later segments advance one or the other.
        """
        offsets, steps = (
            np.array([segment.number(label, position) for segment in self.segments])
            for label in ("X0", "Delta_X")
        )
        stamps = np.array([segment.time_of_day(position) for segment in self.segments])
        stamps = (stamps - self.segments[0].time_of_day(1) + clocks.DAY / 2) % clocks.DAY - clocks.DAY / 2
        starts = offsets + (stamps[0] if np.all(np.diff(offsets) > 0) else stamps)
        firsts = np.array([segment.first_line for segment in self.segments])
        which = np.searchsorted(firsts, lines, side="right") - 1
        # A blank line parts the blocks of a file that has only one header, and is no sample.
        counts = np.arange(len(lines)) - np.searchsorted(which, which)
        return starts[which] + steps[which] * (lines - firsts[which] if self.file.lines else counts)


def read_measurement(data: bytes, file: TableFile) -> LabviewFile | None:
    """Returns None for any other text, and for a file whose segments have no header."""
    if not data.startswith(SIGNATURE):
        return None
    name, separator = file.path.name, "," if data.startswith(SIGNATURE + b",") else "\t"
    lines = data.splitlines()
    limits.refuse_past(limits.ROWS, len(lines), "lines", name)
    segments: list[_Segment] = []
    notes, done = [], 0
    for end in [i for i, line in enumerate(lines[:-1]) if line.startswith(_END)]:
        if not lines[end + 1].startswith(_TIME_COLUMN.encode()):
            continue
        start = end if segments else 0
        while start > done and not _DATA.match(lines[start - 1]):
            start -= 1
        done = end + 2
        rows = [
            Row(i + 1, [cell.strip() for cell in lines[i].decode().split(separator)])
            for i in range(start, done)
        ]
        if not segments:
            notes = [row for row in rows[:-1] if row.cells[0] not in _APPLIED and any(row.cells)]
        *settings, names = (list(map(str, row.cells)) for row in rows)
        segments.append(_Segment({cells[0]: cells for cells in settings}, names, done + 1))
        lines[start:done] = [b""] * (done - start)
    if not segments:
        return None
    headers = _headers(segments[0])
    limits.refuse_past(limits.COLUMNS, len(headers), "columns", name)
    for segment in segments[1:]:
        if _headers(segment) != headers:
            raise InputError(
                f"{name}, line {segment.first_line - 1}: this segment has other channels or units than the "
                "first. Save each in a file of its own."
            )
    spare = [i for i, text in enumerate(segments[0].names, 1) if i > 1 and text in (_TIME_COLUMN, "Comment")]
    decimal = segments[0].cell("Decimal_Separator", 1)
    file = replace(
        file,
        ignore=[*file.ignore, *spare],
        decimal=file.decimal or (decimal if decimal in (".", ",") else None),
    )
    layout = SheetLayout(headers, segments[0].first_line, [], notes)
    return LabviewFile(b"\n".join(lines), separator, file, layout, segments)


def _headers(segment: _Segment) -> list[Header]:
    """Returns the headers. Where each channel has a time column of its own, only the first keeps its name."""
    return [
        Header(
            "" if position and text == _TIME_COLUMN else text, segment.cell("Y_Unit_Label", position) or None
        )
        for position, text in enumerate(segment.names)
    ]
