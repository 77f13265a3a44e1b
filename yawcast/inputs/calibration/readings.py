"""Defines what a key of a calibration file may contain: a reading, a column of readings, or only an error."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo

from forces_ua.calibration.repeats import ABSOLUTE, mean_of, require_repeats
from forces_ua.calibration.uncertain_number import Cause, Measured, measured, reading, total
from forces_ua.quantity import Uncertain
from yawcast.inputs.toml.document import shown
from yawcast.inputs.toml.numbers import Spread, above_zero, read_number

ZERO = Measured(0.0)
SMALLEST, LARGEST = 1e-15, 1e15
MOST_ROWS = 500  # each row is an input of the propagation
Count = Annotated[int, Field(ge=1, le=10**6, strict=True)]
Figure = Annotated[float, Field(strict=True, gt=-1e12, lt=1e12)]
PositiveFigure = Annotated[float, Field(strict=True, gt=1e-12, lt=1e12)]
Gravity = Annotated[float, Field(strict=True, ge=9.7, le=9.9)]
Parts = Field(min_length=1, max_length=200)


def _with_error(value: float, spread: Spread) -> Measured:
    return _as_reading(spread.about(value))


def _as_reading(number: Uncertain) -> Measured:
    if max(abs(number.value), number.sd) > LARGEST or 0 < abs(number.value) < SMALLEST:
        raise ValueError(f"found {number.value:g} ± {number.sd:g}; expected a reading in SI units.")
    return reading("", number.value, number.sd, number.dof)


def _spread(typed: dict[str, Any], info: ValidationInfo) -> Spread:
    if "calibration" in typed:
        raise ValueError("only a single value can point at a calibration; give sd or U95 here.")
    return Spread.model_validate(typed, context=info.context)


def _numbers(typed: Any) -> list[float]:
    if not isinstance(typed, list) or not 0 < len(typed) <= MOST_ROWS:
        description = f"{len(typed)} values" if isinstance(typed, list) else shown(typed)
        raise ValueError(f"found {description}; expected a list of 1 to {MOST_ROWS} numbers.")
    for row, x in enumerate(typed, 1):
        if type(x) not in (int, float) or not abs(x) < LARGEST:
            raise ValueError(f"found {shown(x)} in row {row}; expected a number.")
    return [float(x) for x in typed]


def _values_and_rest(typed: Any) -> tuple[Any, dict[str, Any]]:
    if not isinstance(typed, dict):
        return typed, {}
    return typed.get("values"), {key: item for key, item in typed.items() if key != "values"}


def _reading(typed: Any, info: ValidationInfo) -> Measured:
    """Reads a number as a study states it, or repeats as { values, sd }, where sd is their shared error."""
    repeats, rest = _values_and_rest(typed)
    if repeats is None or not isinstance(typed, list | dict):
        number = read_number(typed, info)
        return number if isinstance(number, Measured) else _as_reading(number)
    values = _numbers(repeats)
    require_repeats("repeats", len(values))
    mean = mean_of(", scatter of the repeats", [Measured(value) for value in values])
    return total(mean, replace(_with_error(mean.value, _spread(rest, info)), value=0.0))


def _positive_reading(typed: Any, info: ValidationInfo) -> Measured:
    number = _reading(typed, info)
    repeats = _values_and_rest(typed)[0]
    above_zero(Measured(min(repeats)) if isinstance(repeats, list) else number)
    if 2 * number.sd > number.value and not hasattr(number, "calibration"):
        raise ValueError(
            f"found {number.value:g} with an sd of {number.sd:.3g}, which leaves its sign in doubt. Check "
            'the values and their unit; a percentage is written as "2%".'
        )
    return number


def _column(typed: Any, info: ValidationInfo) -> list[Measured]:
    """Reads a column. Its stated error moves all rows away from zero together.

    Random errors need not be stated, as they show in the scatter of the rows.
    """
    values, rest = _values_and_rest(typed)
    if values is None:
        raise ValueError("found no values; give them as a list, or name a table that has this column.")
    values = _numbers(values)
    for key, sizes in rest.items():
        if isinstance(sizes, list) and len(sizes) != len(values):
            raise ValueError(f"found {len(sizes)} of {key} for {len(values)} values; give one, or one each.")
    rows = []
    for row, value in enumerate(values):
        own = {key: size[row] if isinstance(size, list) else size for key, size in rest.items()}
        spread = _spread(own, info)
        number = _with_error(value, spread)
        cause = Cause("", number.dof, component="" if spread.standard[1] else ABSOLUTE)
        rows.append(measured(value, {cause: number.sd * (-1 if value < 0 else 1)}))
    return rows


def _positive_rows(rows: list[Measured]) -> list[Measured]:
    for row, number in enumerate(rows, 1):
        if number.value <= 0:
            raise ValueError(f"found {number.value:g} in row {row}; expected more than zero.")
    return rows


def _error(typed: Any, info: ValidationInfo, *, relative: bool = False) -> Measured:
    spread = _spread(typed, info) if isinstance(typed, dict) else None
    if spread is None or not (spread.sd or spread.U95) or spread.standard[1] != relative:
        expected = '{ U95 = "0.1%" }' if relative else "{ U95 = 0.001 }, in the unit of the result"
        raise ValueError(f"found {typed!r}; expected an uncertainty such as {expected}.")
    return _as_reading(Uncertain(0.0, spread.standard[0], dof=spread.dof))


def _not_negative(number: Measured) -> Measured:
    if number.value < 0:
        raise ValueError(f"found {number.value:g}; expected zero or more.")
    return number


Reading = Annotated[Measured, PlainValidator(_reading)]
PositiveReading = Annotated[Measured, PlainValidator(_positive_reading)]
NotNegative = Annotated[Reading, AfterValidator(_not_negative)]
Column = Annotated[list[Measured], PlainValidator(_column)]
PositiveColumn = Annotated[Column, AfterValidator(_positive_rows)]
Error = Annotated[Measured, PlainValidator(lambda typed, info: _error(typed, info))]
GainError = Annotated[Measured, PlainValidator(lambda typed, info: _error(typed, info, relative=True))]
