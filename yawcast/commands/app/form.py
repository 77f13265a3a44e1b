"""Builds the fields of the page's form, from the table of particulars and the study's schema."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, get_args, get_origin

from forces_ua.particulars import PARTICULARS, SHIP, STOP, WATER, WINDAGE
from mathmodel.design.changed_particulars import BULK, DIMENSIONS
from yawcast.inputs.study.environment import EnvironmentSection, WindageSection
from yawcast.inputs.study.settings import StoppingSection
from yawcast.inputs.study.ship import ShipSection
from yawcast.inputs.toml.bases import merged
from yawcast.outputs import labels

COEFFICIENTS = "coefficients"  # they stand under [model]
SCHEMAS: dict[str, Any] = {
    SHIP: ShipSection,
    STOP: StoppingSection,
    WATER: EnvironmentSection,
    WINDAGE: WindageSection,
}
_ON_TOP = {
    "Main particulars": (*DIMENSIONS, "block_coefficient", "displacement", "speed", "trim"),
    "Rudder and propeller": ("rudder_type", "rudder_area", "rudder_height", "propeller_diameter"),
}
_FOLDED = {
    SHIP: "More particulars",
    STOP: "Stopping",
    WATER: "Water and wind",
    WINDAGE: "Windage",
    COEFFICIENTS: "Coefficients",
}
FULLNESS = ("block_coefficient", *BULK)


class Field(NamedTuple):
    """Describes one key of a study. It is a number, unless it has `choices`."""

    section: str
    key: str
    choices: tuple[Any, ...] = ()
    default: Any = None

    @property
    def name(self) -> str:
        """Returns the name that the field has in the page."""
        return f"{self.section}.{self.key}"

    @property
    def is_particular(self) -> bool:
        return self.section != COEFFICIENTS and self.key in PARTICULARS

    @property
    def label(self) -> str:
        if self.section == COEFFICIENTS:
            return self.key
        return labels.capital(PARTICULARS[self.key].words if self.is_particular else in_words(self.key))

    @property
    def unit(self) -> str:
        return PARTICULARS[self.key].unit if self.is_particular else ""

    @property
    def may_be_uncertain(self) -> bool:
        return self.section == COEFFICIENTS or (
            self.is_particular and PARTICULARS[self.key].section == self.section
        )

    @property
    def rivals(self) -> list[str]:
        """Returns the names of the fields that state the same thing in another way."""
        keys = dict.fromkeys(SCHEMAS[self.section].model_fields if self.section in SCHEMAS else ())
        kept = merged(keys, {self.key: None}, self.section)
        return [f"{self.section}.{key}" for key in keys if key not in kept]


def in_words(key: object) -> str:
    return str(key).replace("_", " ")


def _choices(annotation: Any) -> tuple[Any, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(choice for part in get_args(annotation) for choice in _choices(part))


def _fields() -> Iterator[Field]:
    for section, schema in SCHEMAS.items():
        for key, declared in schema.model_fields.items():
            if key in PARTICULARS:
                yield Field(section, key)
            elif choices := _choices(declared.annotation):
                yield Field(section, key, choices, None if declared.is_required() else declared.default)


FIELDS = {field.name: field for field in _fields()}


def groups(fields: Mapping[str, Field]) -> Iterator[tuple[str, bool, list[Field]]]:
    """Yields each heading of the form, whether it starts unfolded, and its fields."""
    rest = dict(fields)
    for heading, keys in _ON_TOP.items():
        yield heading, True, [rest.pop(f"{SHIP}.{key}") for key in keys]
    for section, heading in _FOLDED.items():
        if own := [field for field in rest.values() if field.section == section]:
            yield heading, False, own
