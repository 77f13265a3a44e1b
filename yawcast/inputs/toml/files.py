"""Defines how a study names a table: by a path, or by a path with a sheet, a column map and the like."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, model_validator

from forces_ua.reading import ColumnChoice, TableFile
from yawcast.inputs.toml.document import NamedFile, Section, shown


def _column(typed: Any) -> str | int:
    if isinstance(typed, str) or (type(typed) is int and typed >= 1):
        return typed
    raise ValueError(f"found {shown(typed)}; expected a header in quotes, or a position counted from 1.")


def _columns(typed: Any) -> str | int | tuple[str | int, ...]:
    """Reads one column, or a list of columns that are to be added up."""
    if not (isinstance(typed, list) and typed):
        return _column(typed)
    parts = tuple(map(_column, typed))
    if len(set(parts)) < len(parts):
        raise ValueError(f"found {shown(typed)}, which would add a column to itself.")
    return parts


def _constant(typed: Any) -> float | str:
    if isinstance(typed, str) or (type(typed) in (int, float) and abs(typed) < float("inf")):
        return typed
    raise ValueError(f"found {shown(typed)}; expected a number, or text in quotes.")


def _lines(typed: Any) -> tuple[range, ...]:
    """Reads line numbers as a print dialogue takes them: "11-21" or "5-9, 12, 14-"."""
    spans = []
    for part in re.split("[,;]", str(typed)):
        span = re.fullmatch(r"\s*([0-9]+)\s*(?:([-–])\s*([0-9]*)\s*)?", part)
        if span:
            last = int(span[3]) if span[3] else sys.maxsize - 1 if span[2] else int(span[1])
            spans.append(range(int(span[1]), last + 1))
        if not span or not spans[-1] or isinstance(typed, list):
            raise ValueError(
                f'found {shown(typed)}; expected line numbers such as "11-21" or "5-9, 12, 14-".'
            )
    return tuple(spans)


HeaderOrPosition = Annotated[str | int, PlainValidator(_column)]


class ColumnSection(Section):
    column: Annotated[str | int | tuple[str | int, ...], PlainValidator(_columns)] | None = None
    unit: str | None = None
    factor: float = 1.0

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, typed: Any) -> Any:
        return typed if isinstance(typed, dict) else {"column": typed}

    def choice(self) -> ColumnChoice:
        return ColumnChoice(self.column, self.unit, self.factor)


class ReadingSection(Section):
    """States how a file is to be read, without naming the file."""

    sheet: str | None = None
    columns: dict[str, ColumnSection] = {}
    constants: dict[str, Annotated[float | str, PlainValidator(_constant)]] = {}
    ignore: list[HeaderOrPosition] = []
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    header_line: int | None = Field(None, ge=0)
    lines: Annotated[tuple[range, ...], PlainValidator(_lines)] = ()

    def applied_to(self, path: Path) -> TableFile:
        return TableFile(
            path,
            self.sheet,
            {name: column.choice() for name, column in self.columns.items()},
            self.constants,
            tuple(self.ignore),
            self.encoding,
            self.decimal,
            self.header_line,
            self.lines,
        )


class FileSection(ReadingSection):
    file: NamedFile

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, typed: Any) -> Any:
        return typed if isinstance(typed, dict) else {"file": typed}

    def table_file(self) -> TableFile:
        return self.applied_to(self.file)
