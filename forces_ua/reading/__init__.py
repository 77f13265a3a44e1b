"""The one reader for every table and record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from forces_ua.errors import InputError


@dataclass(frozen=True)
class Column:
    """A column that the caller understands. `unit` is the one it is returned in, or "text"."""

    name: str
    unit: str = ""
    aliases: tuple[str, ...] = ()
    required: bool = False


@dataclass(frozen=True)
class Choice:
    """A user's word on a column: its header or 1-based position, its unit, and a factor such as -1."""

    column: str | int
    unit: str | None = None
    factor: float = 1.0


@dataclass(frozen=True)
class TableFile:
    path: Path
    sheet: str | None = None
    columns: Mapping[str, Choice] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """The columns that were found, with NaN (or "" in text) for a blank."""

    name: str
    columns: dict[str, np.ndarray]
    lines: np.ndarray
    notes: tuple[str, ...] = ()

    def where(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"


def read_table(file: TableFile, known: Sequence[Column]) -> Table:
    frame = pd.read_csv(file.path)
    columns = {}
    for column in known:
        if column.name in frame:
            values = frame[column.name]
            text = column.unit == "text"
            columns[column.name] = values.fillna("").to_numpy(str) if text else values.to_numpy(float)
        elif column.required:
            raise InputError(f"{file.path.name} has no column '{column.name}'.")
    return Table(file.path.name, columns, np.arange(len(frame)) + 2)
