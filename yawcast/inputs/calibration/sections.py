"""Defines the parts that the sections of calibration files have in common."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, cast

import numpy as np
from pydantic import PlainValidator, TypeAdapter, ValidationInfo, model_validator

from forces_ua.calibration.outcome import CalibrationOutcome
from forces_ua.calibration.uncertain_number import Measured
from forces_ua.errors import InputError
from forces_ua.reading import Column, Table, read_table
from yawcast.inputs.toml.document import Document, NamedFile, Origin, Section
from yawcast.inputs.toml.files import FileSection
from yawcast.inputs.toml.units import UNITS


class CalibrationFile(Document):
    kind: str

    def outcome(self) -> CalibrationOutcome:
        raise NotImplementedError


class Rows(Section):
    """Holds `COLUMNS` of equal length. A column without values of its own is read from `table`."""

    COLUMNS: ClassVar[tuple[str, ...]] = ()
    table: Annotated[Table | None, PlainValidator(lambda table: table)] = None

    @model_validator(mode="before")
    @classmethod
    def _from_table(cls, typed: Any, info: ValidationInfo) -> Any:
        if not (isinstance(typed, dict) and "table" in typed):
            return typed
        spreads = {key: typed.get(key, {}) for key in cls.COLUMNS}
        wanted = [
            Column(key, _header_unit(key), required=key in typed or cls.model_fields[key].is_required())
            for key, spread in spreads.items()
            if isinstance(spread, dict) and "values" not in spread
        ]
        if not wanted:
            raise ValueError(
                "found a table, but every column has values of its own. Take one or the other out."
            )
        table = read_table(
            FileSection.model_validate(typed["table"], context=info.context).table_file(), wanted
        )
        for key, values in table.columns.items():
            for row in np.flatnonzero(np.isnan(values)):
                raise ValueError(f"{table.where(int(row))}: {key} is blank. Fill it in, or take the row out.")
        columns = {key: spreads[key] | {"values": values.tolist()} for key, values in table.columns.items()}
        return typed | columns | {"table": table}

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        lengths = {key: len(getattr(self, key)) for key in self.COLUMNS if getattr(self, key)}
        if len(set(lengths.values())) > 1:
            counts = ", ".join(f"{count} of {key}" for key, count in lengths.items())
            raise ValueError(f"found {counts}; expected as many of each.")
        return self


def _header_unit(key: str) -> str:
    return UNITS.get(key, "any").replace("·", "*").replace("²", "^2")


class Imported(Section):
    """Takes each key that is left out from the result of the same name in the file `calibration`."""

    PREFIX: ClassVar[str] = ""
    calibration: NamedFile | None = None

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, typed: Any, info: ValidationInfo) -> Any:
        if not (isinstance(typed, dict) and isinstance(typed.get("calibration"), str | Path)):
            return typed
        path = TypeAdapter(NamedFile).validate_python(typed["calibration"], context=info.context)
        results = cast(Origin, info.context).load_calibration(path).outcome.results
        if "I_zz" in cls.model_fields and "yaw_inertia" in results and "I_zz" not in {*results, *typed}:
            raise ValueError(f"{path.name} gives no I_zz about the centre of gravity. Give it mass and x_g.")
        references = {
            key: {"calibration": typed["calibration"], "result": cls.PREFIX + key}
            for key in cls.model_fields
            if cls.PREFIX + key in results
        }
        if not references:
            raise ValueError(f"{path.name} gives nothing that is wanted here, only {', '.join(results)}.")
        return references | typed


def require_one_of(section: Section, *keys: str) -> None:
    """Requires exactly one of these keys."""
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) != 1:
        stated = " and ".join(given) if given else "none of them"
        raise ValueError(f"expected one of {' or '.join(keys)}; found {stated}.")


def require_together(section: Section, *keys: str) -> None:
    """Requires all of these keys, or none."""
    missing = [key for key in keys if getattr(section, key) is None]
    if 0 < len(missing) < len(keys):
        raise ValueError(f"{' and '.join(keys)} go together; {missing[0]} is missing.")


def _typed_keys(section: Section) -> list[str]:
    return [name for name in type(section).model_fields if name in section.model_fields_set]


def named_by_key(item: Any, key: str = "") -> Any:
    """Returns a copy in which every reading, and each of its errors, is named after its key."""
    if isinstance(item, Measured):
        parts = {
            cause if cause.file else cause._replace(name=key + cause.name): size
            for cause, size in item.parts.items()
        }
        return replace(item, name=key, parts=parts)
    if isinstance(item, Section):
        inner = {
            name: named_by_key(getattr(item, name), f"{key}.{name}".lstrip(".")) for name in _typed_keys(item)
        }
        return item.model_copy(update=inner)
    if isinstance(item, dict):
        return {name: named_by_key(value, name) for name, value in item.items()}
    if not isinstance(item, list):
        return item
    if all(isinstance(row, Measured) for row in item):
        return [replace(named_by_key(row, key), name=f"{key}, row {i}") for i, row in enumerate(item, 1)]
    names = [getattr(row, "name", None) or str(i) for i, row in enumerate(item, 1)]
    if len(set(names)) < len(names):
        raise InputError(f"{key}: two are named '{max(names, key=names.count)}'. Give each its own name.")
    return [named_by_key(row, f"{key}[{name}]") for row, name in zip(item, names, strict=True)]


def typed_in(item: Any) -> Iterator[tuple[str, Any]]:
    """Yields every reading or column of a named document as a list under its key, and every table."""
    if isinstance(item, Measured):
        yield item.name, [item]
    elif isinstance(item, Table):
        yield f"table {id(item)}", item
    elif isinstance(item, Section):
        yield from typed_in({name: getattr(item, name) for name in _typed_keys(item)})
    elif isinstance(item, list) and item and isinstance(item[0], Measured):
        yield item[0].name.removesuffix(", row 1"), item
    elif isinstance(item, list | dict):
        for inner in item.values() if isinstance(item, dict) else item:
            yield from typed_in(inner)
