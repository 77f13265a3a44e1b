"""Defines the study file's [references]."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from yawcast.inputs.locating import shipped
from yawcast.inputs.toml.document import NamedFile, Section, Words
from yawcast.inputs.toml.files import FileSection
from yawcast.inputs.toml.paths import is_file

MOST_REFERENCES = 200
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
Measured = Literal["ship", "free_running"]


def too_many(count: str) -> str:
    """Returns the words that refuse this count of references."""
    return f"found {count} references; the limit is {MOST_REFERENCES}. Keep the ships most like the new one."


def _example_or_file(typed: Any, info: ValidationInfo) -> Any:
    """Returns the file of a shipped example that is named, unless the user has a file of that name."""
    if isinstance(typed, str) and info.context and not is_file(info.context.path.parent / typed):
        return str(shipped().get(typed, typed))
    return typed


FileOrExample = Annotated[NamedFile, BeforeValidator(_example_or_file)]


class ReferenceShipSection(Section):
    """Names a reference with a study and a trials file of its own."""

    study: FileOrExample
    trials: FileOrExample
    measured: Measured | None = None  # None: as the reference's size suggests
    same_hull: bool = False
    name: Words | None = None


class ReferencesSection(Section):
    table: FileSection | None = None
    ships: list[ReferenceShipSection] = []

    @field_validator("ships", mode="before")
    @classmethod
    def _not_too_many(cls, typed: Any) -> Any:
        """Counts the entries before any of their files is looked for."""
        if isinstance(typed, list) and len(typed) > MOST_REFERENCES:
            raise ValueError(too_many(f"{len(typed):,}"))
        return typed

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.table or self.ships):
            raise ValueError('found no references; expected table = "file", or ships = [{ study, trials }].')
        return self
