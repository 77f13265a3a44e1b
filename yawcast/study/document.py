"""Reading a TOML file into a checked schema, with errors that say where and what."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator

from forces_ua.errors import InputError, nearest


class Section(BaseModel):
    """A table of a TOML file. An unknown key is an error that suggests the nearest known one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {nearest(key, cls.model_fields)}")
        return data


class Document(Section):
    """The top of any of our TOML files."""

    format: Literal[1] = 1
    title: str | None = None


@dataclass
class Origin:
    """The file being read, and every other file that it has named so far. Pydantic's context."""

    path: Path
    files: list[Path] = field(default_factory=list)


def _beside_the_document(path: Path, info: ValidationInfo) -> Path:
    origin: Origin = info.context  # type: ignore[assignment]
    found = origin.path.parent / str(path).replace("\\", "/")
    if not found.is_file():
        raise ValueError(f"there is no file {found}. Paths are relative to {origin.path.name}.")
    origin.files.append(found)
    return found


NamedFile = Annotated[Path, AfterValidator(_beside_the_document)]
Schema = TypeVar("Schema", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: {error}") from None


def read_document(path: Path, schema: type[Schema]) -> tuple[Schema, list[Path]]:
    """The checked document, and the files it stands on, itself first."""
    origin = Origin(path, [path])
    try:
        return schema.model_validate(read_toml(path), context=origin), origin.files
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(str(part) for part in first["loc"])
        raise InputError(f"{path}: {place}: {first['msg'].removeprefix('Value error, ')}") from None


def shown(value: Any) -> str:
    return repr(value)
