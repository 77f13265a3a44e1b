"""How a study names a table: a path, or a table with a sheet and a column map."""

from typing import Any

from pydantic import model_validator

from forces_ua.reading import Choice, TableFile
from yawcast.study.document import NamedFile, Section


class ColumnSection(Section):
    column: str | int
    unit: str | None = None
    factor: float = 1.0

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, typed: Any) -> Any:
        return typed if isinstance(typed, dict) else {"column": typed}

    def choice(self) -> Choice:
        return Choice(self.column, self.unit, self.factor)


class FileSection(Section):
    file: NamedFile
    sheet: str | None = None
    columns: dict[str, ColumnSection] = {}

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, typed: Any) -> Any:
        return typed if isinstance(typed, dict) else {"file": typed}

    def table_file(self) -> TableFile:
        return TableFile(self.file, self.sheet, {name: one.choice() for name, one in self.columns.items()})
