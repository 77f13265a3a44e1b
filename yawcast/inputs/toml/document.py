"""Reads a TOML file into a checked schema. An error says where the fault is, and what was expected."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    WrapValidator,
    model_validator,
)

from forces_ua.errors import InputError, nearest
from yawcast.inputs.toml import cover
from yawcast.inputs.toml.bases import BASED_ON, Layer, layer_stating, merged_keys, read_layer, read_layers
from yawcast.inputs.toml.memory_files import MemoryFile
from yawcast.inputs.toml.paths import find_file, folder_of
from yawcast.inputs.toml.text import Place

_EXPECTED = {  # by how pydantic's name for a fault starts
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string_type": "text in quotes",
    "path": "a file's name in quotes",
    "list": "a list in [ ]",
    "tuple": "a list in [ ]",
    "dict": "a table of keys and values",
    "model": "a table of keys and values",
    "greater_than_equal": "{ge} or more",
    "greater_than": "more than {gt}",
    "less_than_equal": "{le} or less",
    "less_than": "less than {lt}",
    "too_short": "at least {min_length} in the list",
    "too_long": "at most {max_length} in the list",
}


class _KeyFault(ValueError):
    """Reports a fault in one key of a table, so that the key's own line can be given."""

    def __init__(self, key: str, message: str, unknown: bool = False) -> None:
        super().__init__(message)
        self.key, self.unknown = key, unknown


class Section(BaseModel):
    """Represents a table of a TOML file. An unknown key is an error that suggests the nearest known one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key, value in data.items() if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise _KeyFault(key, f"unknown key '{key}'. {nearest(key, cls.model_fields)}", unknown=True)
            kind = cls.model_fields[key].annotation  # pydantic would take true for the number 1
            if isinstance(value, bool) and kind in (int, float, int | None, float | None):
                raise _KeyFault(key, f"found {key} = {shown(value)}; expected a number.")
        return data

    @classmethod
    def from_files(cls, origin: "Origin") -> Self:
        """Returns the checked document that the origin's files make together."""
        return validated(cls, merged_keys(origin.layers), origin)


@dataclass
class Origin:
    """Records the file being read, and every file that it has named so far. It is pydantic's context."""

    path: Path
    load_calibration: Callable[[Path], Any]  # handed in, as calibrations are read with these same parts
    files: list[Path] = field(default_factory=list)
    layers: Sequence[Layer] = ()  # the files that it is based on, and itself last
    schema: type[Section] = Section

    def up_to(self, count: int) -> Self:
        """Returns the origin without its later files, so that a fault is not blamed on them."""
        return replace(self, layers=self.layers[:count])

    def folder_stating(self, *place: str) -> Path:
        return (layer_stating(self.layers, place).path if self.layers else self.path).parent


def _beside_the_document(typed: Any, as_path: Callable[[Any], Path], info: ValidationInfo) -> Path:
    origin: Origin = info.context  # type: ignore[assignment]
    folder = folder_of(typed, origin.path.parent)
    path = typed if isinstance(typed, MemoryFile) else find_file(str(as_path(typed)), folder)
    if path not in origin.files:
        origin.files.append(path)
    return path


NamedFile = Annotated[Path, WrapValidator(_beside_the_document)]
Schema = TypeVar("Schema", bound=Section)
Words = Annotated[str, BeforeValidator(cover.as_text)]


class CoverSection(Section):
    """Defines [report], which has the words for a report's cover and for IMO's form."""

    project: Words | None = None
    client: Words | None = None
    facility: Words | None = None
    author: Words | None = None
    date: Words | None = None
    revision: Words | None = None
    logo: Annotated[NamedFile, AfterValidator(cover.data_uri)] | None = None
    ship_type: Words | None = None
    rudder_type: Words | None = None
    propeller_type: Words | None = None
    engine_type: Words | None = None
    loading: Words | None = None

    @property
    def stated(self) -> dict[str, Any]:
        """Returns the stated keys, with the logo as data, so that a report needs only the summary."""
        return {name: value for name, value in self if value}


class Document(Section):
    """Defines the top-level keys that all our TOML files have."""

    format: Literal[1] = 1
    title: str | None = None
    report: CoverSection = Field(default_factory=CoverSection)


def read_toml(path: Path) -> dict[str, Any]:
    """Returns a file's keys, with those that it inherits."""
    return merged_keys(read_layers(path))


def read_document(
    path: Path, schema: type[Schema], load_calibration: Callable[[Path], Any]
) -> tuple[Schema, list[Path]]:
    """Returns the checked document, and the files that it depends on, itself first."""
    layers = read_layers(path) if BASED_ON in schema.model_fields else [read_layer(path)]
    for layer in layers:
        if type(version := layer.keys.get("format")) is int and version > 1:
            raise InputError(f"{layer.path} has format = {version}; this yawcast reads format 1. Upgrade it.")
    origin = Origin(path, load_calibration, [layer.path for layer in reversed(layers)], layers, schema)
    return schema.from_files(origin), origin.files


def validated(schema: type[Schema], data: Any, origin: Origin, section: Place = ()) -> Schema:
    """Checks a document, or one `section` of it. A refusal names the file and the line of the fault."""
    try:
        return schema.model_validate(data, context=origin)
    except ValidationError as error:
        faults = error.errors()
    fault, place = faults[0], (*section, *_place(faults[0]["loc"], data))
    cause = fault.get("ctx", {}).get("error")
    message, key = _message(fault), getattr(cause, "key", None)
    if isinstance(cause, _KeyFault) and cause.unknown and (home := _home(cause.key, place, origin.schema)):
        message = f"unknown key '{key}'. It belongs {home}."
    at = (*place, key) if key else place
    where = [layer_stating(origin.layers, at).where(at), _named(place)]
    raise InputError(": ".join([*filter(None, where), message]))


def shown(value: Any) -> str:
    """Returns a value much as it was typed, for a message."""
    if isinstance(value, MemoryFile):
        return "a DataFrame" if value.document is None else "a dict"
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else text[:57] + "..."


def _place(steps: Place, data: Any) -> Place:
    """Returns pydantic's path to a fault, without the steps that are not in the file."""
    place = []
    for step in steps:
        if step in (data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ()):
            place.append(step)
            data = data[step]
    return tuple(place)


def _named(place: Place) -> str:
    entries = "".join(f" (entry {step + 1})" for step in place if isinstance(step, int))
    return ".".join(step for step in place if isinstance(step, str)) + entries


def _message(fault: Mapping[str, Any]) -> str:
    kind, context = fault["type"], fault.get("ctx", {})
    if kind == "missing":
        absent = fault["loc"][-1]
        return f"'{absent}' is missing. Add it." if isinstance(absent, str) else "the list is too short."
    if kind == "union_tag_not_found":
        return f"{context['discriminator']} is missing. Add it."
    if kind == "union_tag_invalid":
        return f"found {shown(context['tag'])}; expected one of {context['expected_tags']}.".replace("'", '"')
    if kind == "literal_error":
        expected = context["expected"].replace("'", '"')
    else:
        wordings = (text.format(**context) for start, text in _EXPECTED.items() if kind.startswith(start))
        expected = next(wordings, None)
    if expected:
        return f"found {shown(fault['input'])}; expected {expected}."
    return fault["msg"].removeprefix("Value error, ")


def _home(key: str, place: Place, schema: type[BaseModel]) -> str | None:
    """Returns where a key belongs, if it was only typed in the wrong section."""
    if len(place) > 1:
        return None
    if key in schema.model_fields:
        return "at the top of the file, before the first [section]"
    for name, section in schema.model_fields.items():
        kinds = (section.annotation, *get_args(section.annotation))
        if (name,) != place and any(key in getattr(kind, "model_fields", ()) for kind in kinds):
            return f"under [{name}]"
    return None
