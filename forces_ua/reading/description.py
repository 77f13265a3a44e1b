"""Describes what a caller asks of a file, what a user states about it, and what comes back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from forces_ua.errors import WarningText
from forces_ua.reading import limits
from forces_ua.reading.passed_over import PassedOver


@dataclass(frozen=True)
class Column:
    """Describes a column that the caller understands. `unit` is the one it is returned in, "text", or "any".

    A column in "any" unit comes back as it is written, and `Found.unit` says in which.
    """

    name: str
    unit: str = ""
    aliases: tuple[str, ...] = ()
    required: bool = False
    percent: bool = False  # whether it may also be headed [%], and is then returned as written
    remedy: str = ""  # what to say when its header's unit does not fit
    endless: bool = False  # whether "inf" is a blank, as a straight run's radius is
    starboard: int = 0  # the sign of 12S, if the column is an angle that may name its side


@dataclass(frozen=True)
class ColumnChoice:
    """Holds what a user states of a column: its header or 1-based position, its unit, and a factor."""

    column: str | int | tuple[str | int, ...] | None  # several are added; None: found by its usual names
    unit: str | None = None
    factor: float = 1.0


@dataclass(frozen=True)
class TableFile:
    path: Path
    sheet: str | None = None  # or a TDMS file's group, or a MATLAB file's variable
    columns: Mapping[str, ColumnChoice] = field(default_factory=dict)
    constants: Mapping[str, float | str] = field(default_factory=dict)  # for columns that the file lacks
    ignore: Sequence[str | int] = ()  # headers, in which * stands for anything, or positions
    encoding: str | None = None
    decimal: str | None = None
    header_line: int | None = None  # 0 for none
    lines: Sequence[range] = ()  # those that contain the data; all, if empty
    most_rows: int = limits.ROWS

    def takes(self, line: int) -> bool:
        return not self.lines or any(line in span for span in self.lines)

    def taken(self, lines: np.ndarray) -> np.ndarray:
        """Says for each of many lines whether it is to be read, as `takes` does for one."""
        within = [(span.start <= lines) & (lines < span.stop) for span in self.lines]
        return np.logical_or.reduce(within) if within else np.ones(len(lines), dtype=bool)


@dataclass(frozen=True)
class Found:
    """Says where a column was found, what unit was stated for it, and what its numbers were multiplied by."""

    position: int  # from 0
    header: str
    unit: str | None
    factor: float
    period: bool = False  # whether the factor is divided by them instead
    endless: bool = False
    starboard: int = 0


@dataclass(frozen=True)
class Table:
    """Holds the columns that were found, with NaN (or "" in text) for a blank."""

    name: str
    columns: dict[str, np.ndarray]
    lines: np.ndarray
    warnings: tuple[WarningText, ...] = ()
    found: Mapping[str, Found] = field(default_factory=dict)  # constants are not among them
    unused: tuple[str, ...] = ()
    line_word: str = "line"
    title: Sequence[str] = ()  # the lines above the data that are no header
    remarks: Sequence[str] = ()  # the text among, beside and below the data
    derived: tuple[str, ...] = ()  # the columns worked out from others
    passed_over: tuple[PassedOver, ...] = ()

    def where(self, row: int) -> str:
        return f"{self.name}, {self.line_word} {self.lines[row]}"


def listed(items: Sequence[object], most: int = 6) -> str:
    """Returns the first few items of a list, for a message."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(str(item) for item in items[:most]) + more


def quoted(cell: object) -> str:
    text = str(cell)
    return f"'{text if len(text) <= 60 else text[:57] + '...'}'"
