"""Reads an uncertain number as typed: 3.2, "14 kn", { value, sd }, { value, U95 } or { calibration }."""

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Self, cast

from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainValidator,
    ValidationInfo,
    create_model,
    model_validator,
)

from forces_ua.errors import WarningText, nearest
from forces_ua.gum import coverage_factor
from forces_ua.particulars import PARTICULARS, Allowed, stated_in
from forces_ua.quantity import PDFS, Uncertain
from yawcast.inputs.toml.calibration_references import error_for, number_for, warnings_of
from yawcast.inputs.toml.document import NamedFile, Origin, Section
from yawcast.inputs.toml.with_units import in_si, in_si_throughout


def _size(typed: Any) -> tuple[float, bool]:
    percent = isinstance(typed, str) and typed.strip().endswith("%")
    try:
        if isinstance(typed, bool):
            raise TypeError
        size = float(typed.strip().removesuffix("%")) / 100 if percent else float(typed)
    except (TypeError, ValueError):
        raise ValueError(f'found {typed!r}; expected a number, or a percentage such as "2.5%".') from None
    if not 0 <= size < math.inf:
        raise ValueError(f"found {typed!r}; an uncertainty must be zero or more.")
    return size, percent


Size = Annotated[tuple[float, bool], BeforeValidator(_size)]  # the size, and whether it is relative


def _refuse_second_size(keys: Iterable[str]) -> None:
    for key in keys:
        if key in ("sd", "U95", "pdf", "dof"):
            raise ValueError(f"found both calibration and {key}; the calibration gives the uncertainty.")


class Spread(Section):
    """Defines the keys that state how uncertain something is."""

    sd: Size | None = None
    U95: Size | None = None
    pdf: str = "normal"
    dof: float = math.inf
    calibration: NamedFile | None = None
    result: str | None = None

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        if self.calibration and info.context:
            self._take_size_from_calibration(info)
        elif self.result and not self.calibration:
            raise ValueError("found result without calibration, the file whose result it names.")
        if self.sd and self.U95:
            raise ValueError("found both sd and U95; give one of them.")
        if self.pdf not in PDFS:
            raise ValueError(f"unknown pdf '{self.pdf}'. {nearest(self.pdf, PDFS)}")
        if not self.dof >= 1 or (self.pdf == "t" and self.dof == math.inf):
            raise ValueError('pdf = "t" needs dof, its degrees of freedom, and dof must be 1 or more.')
        return self

    def _take_size_from_calibration(self, info: ValidationInfo) -> None:
        _refuse_second_size(self.model_fields_set)
        column = getattr(self, "affects", None) or info.field_name
        error, relative = error_for(self.calibration, self.result, column, cast(Origin, info.context))
        size = error.sd / 100 if relative else error.sd
        vars(self).update(sd=(size, relative), pdf=error.pdf, dof=error.dof)  # the section is frozen

    @property
    def coverage(self) -> float:
        """Returns the coverage factor of a U95, which is Student's t for its degrees of freedom."""
        return float(coverage_factor(self.dof))

    @property
    def standard(self) -> tuple[float, bool]:
        """Returns the standard uncertainty, and whether it is a fraction of the value."""
        return (self.U95[0] / self.coverage, self.U95[1]) if self.U95 else self.sd or (0.0, False)

    def about(self, value: float) -> Uncertain:
        size, relative = self.standard
        if self.pdf == "lognormal" and value == 0:
            raise ValueError("a lognormal PDF needs a value other than zero.")
        return Uncertain(value, size * abs(value) if relative else size, self.pdf, self.dof)


class _Stated(Spread):
    value: float


class _Calibrated(Section):
    calibration: NamedFile
    result: str | None = None
    value: float | None = None  # for a calibration that gives only an error


def read_number(typed: Any, info: ValidationInfo) -> Uncertain:
    if isinstance(typed, Uncertain):  # read already, in a study's base
        return typed
    typed = in_si_throughout(typed, info.field_name)
    if isinstance(typed, dict) and "calibration" in typed:
        _refuse_second_size(typed)
        to = _Calibrated.model_validate(typed, context=info.context)
        return number_for(to.calibration, to.result, to.value, info.field_name, cast(Origin, info.context))
    if isinstance(typed, dict):
        stated = _Stated.model_validate(typed, context=info.context)
        return stated.about(stated.value)
    if isinstance(typed, bool) or not isinstance(typed, int | float) or not abs(typed) <= sys.float_info.max:
        raise ValueError(
            f"found {typed!r}; expected a number, or a table such as {{ value = 1.5, sd = 0.1 }}."
        )
    return Uncertain(float(typed))


def as_typed(number: Any) -> Any:
    """Returns an uncertain number as a file would state it. Anything else stays as it is."""
    if not isinstance(number, Uncertain):
        return number
    if not number.sd:
        return number.value
    shape = {} if number.pdf == "normal" else {"pdf": number.pdf}
    dof = {"dof": number.dof} if number.dof < math.inf else {}
    return {"value": number.value, "sd": number.sd, **shape, **dof}


def moved(name: str, number: Uncertain | None, value: float) -> Uncertain:
    """Returns a particular with another value. A size keeps its relative sd, and a position its own."""
    if number is None:
        return Uncertain(value)
    factor = value / number.value if PARTICULARS[name].keeps_relative_sd else 1.0
    return replace(number, value=value, sd=abs(number.sd * factor))


def with_unit_of(particular: str) -> BeforeValidator:
    """Lets an exact number be typed with any unit that this particular may have."""
    return BeforeValidator(lambda typed: in_si(typed, particular))


def above_zero(number: Uncertain) -> Uncertain:
    if number.value <= 0:
        raise ValueError(f"found {number.value:g}; expected more than zero.")
    return number


Number = Annotated[Uncertain, PlainValidator(read_number)]
Positive = Annotated[Number, AfterValidator(above_zero)]


# In SI units, these lie far beyond any model's or ship's particulars: the largest, a tanker's yaw inertia, is
# about 1e13 kg·m². Within them, the powers and products of particulars do not overflow.
SMALLEST_SIZE, LARGEST_SIZE = 1e-9, 1e15


def within(allowed: Allowed, number: Uncertain) -> Uncertain:
    if not allowed.low <= number.value <= allowed.high:
        raise ValueError(f"found {number.value:g}; expected {allowed.words}.")
    if abs(number.value) > LARGEST_SIZE:
        raise ValueError(f"found {number.value:g}, far too large for any ship. Check it and its unit.")
    if allowed.low > 0 and number.value < SMALLEST_SIZE:
        raise ValueError(f"found {number.value:g}, far too small for any model. Check it and its unit.")
    if number.sd > LARGEST_SIZE:
        raise ValueError(f"found an sd of {number.sd:g}, far too large for any ship. Check it and its unit.")
    return number


class Particulars(Section):
    """Defines a section whose uncertain numbers are rows of the table of particulars."""

    @property
    def quantities(self) -> dict[str, Uncertain]:
        """Returns the numbers that are stated, in the file's units."""
        return {name: value for name, value in self if isinstance(value, Uncertain)}


def particulars_of(section: str, required: Iterable[str] = ()) -> type[Particulars]:
    """Returns the schema of the numbers that the table of particulars gives to this section."""
    fields: dict[str, Any] = {}
    for name in stated_in(section):
        number: Any = Annotated[Number, AfterValidator(partial(within, PARTICULARS[name].allowed))]
        fields[name] = (number, ...) if name in required else (number | None, None)
    return create_model(section, __base__=Particulars, **fields)


def calibration_warnings(document: Section, origin: Origin) -> list[WarningText]:
    """Returns the warnings of the calibrations that a document names, and of lost correlations."""
    leaves = _leaves(document, "")
    return warnings_of([(key, item) for key, item in leaves if getattr(item, "calibration", None)], origin)


def _leaves(item: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(item, Section | dict) and not isinstance(item, Spread):
        for name, inner in dict(item).items():
            yield from _leaves(inner, name)
    elif isinstance(item, list | tuple):
        for inner in item:
            yield from _leaves(inner, key)
    else:
        yield key, item
