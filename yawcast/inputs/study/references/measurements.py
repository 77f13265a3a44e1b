"""Converts a row's measured indices to the units of results, and catches mistakes of unit and sign."""

from collections.abc import Sequence
from typing import NamedTuple

from forces_ua.errors import Advice, InputError, LikelyError, WarningText
from forces_ua.reading.description import quoted
from scenarios.indices import QUANTITIES, Errs, quantity_of
from scenarios.manoeuvres import parse_manoeuvre
from yawcast.inputs.study.references.cells import Amount, RowValues
from yawcast.inputs.study.references.sheet import ReferenceColumn, ReferenceSheet
from yawcast.inputs.study.references.units import SHIP_LENGTHS, factor_to

_HARD_RUDDER = 25.0  # degrees


class Range(NamedTuple):
    """Bounds an index. Few ships lie outside `low` to `high`, and none beyond `most`."""

    low: float
    high: float
    most: float


class TypedMeasurement(NamedTuple):
    name: str
    amount: Amount
    length: float | None  # of the ship
    where: str
    usual: Range | None

    @property
    def is_bare_length(self) -> bool:
        return not self.amount.unit and quantity_of(self.name).unit == SHIP_LENGTHS

    @property
    def could_be_metres(self) -> bool:
        if not (self.length and self.usual):
            return False
        return self.usual.low <= abs(self.amount.value) / self.length <= self.usual.most


def measurements_of(
    entry: RowValues, sheet: ReferenceSheet, length: float | None, max_rudder: float
) -> list[TypedMeasurement]:
    measurements = []
    for amount in entry.indices:
        if index := amount.column.meaning.index_name:
            manoeuvre = index._replace(side="", quantity="").at(max_rudder)
            where, usual = sheet.where(entry.row, amount.column), _range(manoeuvre, index.quantity)
            measurements.append(TypedMeasurement(index.at(max_rudder), amount, length, where, usual))
    return measurements


def _range(name: str, quantity: str) -> Range | None:
    manoeuvre, row = parse_manoeuvre(name), QUANTITIES[quantity]
    if row.errs is Errs.AS_AN_OVERSHOOT:
        return Range(0.6, 60.0, 180.0)
    if row.unit == "%":
        return Range(1.0, 90.0, 100.0)
    if row.unit != SHIP_LENGTHS:
        return None
    if quantity == "initial_turning":
        return Range(0.5, 5.0, 20.0)
    if manoeuvre.rudder >= _HARD_RUDDER:
        return Range(0.3, 4.5, 20.0) if quantity == "transfer" else Range(1.0, 7.0, 20.0)
    return Range(0.8, 30.0, 100.0)


def columns_in_metres(measurements: Sequence[TypedMeasurement]) -> list[ReferenceColumn]:
    """Returns the columns of lengths with no unit that cannot be ship lengths, and can all be metres."""
    columns: dict[ReferenceColumn, list[TypedMeasurement]] = {}
    for measurement in measurements:
        if measurement.is_bare_length:
            columns.setdefault(measurement.amount.column, []).append(measurement)
    possible = [column for column, cells in columns.items() if all(cell.could_be_metres for cell in cells)]
    certain = [
        column
        for column in possible
        if any(cell.usual and abs(cell.amount.value) > cell.usual.most for cell in columns[column])
    ]
    for column in possible if certain else ():
        if column not in certain:
            raise _ambiguous(columns[column][0])
    return certain


def _ambiguous(measurement: TypedMeasurement) -> InputError:
    return InputError(
        f"{measurement.where}: {measurement.amount.value:g} has no unit, and may be metres or ship lengths. "
        "Head the column [m] or [L]."
    )


def as_indices(
    measurements: Sequence[TypedMeasurement], in_metres: Sequence[ReferenceColumn]
) -> tuple[dict[str, float], list[WarningText]]:
    indices: dict[str, float] = {}
    warnings: list[WarningText] = []
    for measurement in measurements:
        name, amount, _, where, usual = measurement
        stated = amount.unit or ("m" if amount.column in in_metres else None)
        value, row = _converted(measurement, stated), quantity_of(name)
        if row.errs is not Errs.AS_THE_WORSE:
            is_signed = row.errs is Errs.AS_AN_OVERSHOOT or (".port." in name and row.unit != "s")
            if value == 0 or (value < 0 and not is_signed):
                raise InputError(
                    f"{where}: found {amount.value:g}; expected more than zero, or a blank if unknown."
                )
            if value < 0:
                finding = f"{where}: the minus sign of {amount.value:g} was taken for a side, and dropped."
                warnings.append(Advice("reference_sign_dropped", finding))
                value = -value
        if usual and not usual.low <= value <= usual.high:
            finding = f"{where}: {row.words} is {value:.3g} {row.unit}; "
            finding += f"most ships have {usual.low:g} to {usual.high:g}."
            remedy = "Check the number, and state its unit in the header."
            if value > usual.most or value < usual.low / 5:
                raise InputError(f"{finding} {remedy}")
            if not stated and measurement.is_bare_length and measurement.could_be_metres:
                raise _ambiguous(measurement)
            warnings.append(LikelyError("reference_index_unlikely", finding, remedy))
        if name in indices:
            raise InputError(
                f"{where}: an earlier column is {name} too. Name the side or the rudder angle in each "
                "header, or list one of them in `ignore`."
            )
        indices[name] = value
    return indices, warnings


def _converted(measurement: TypedMeasurement, stated: str | None) -> float:
    value, row = measurement.amount.value, quantity_of(measurement.name)
    if not stated:
        return value
    if factor := factor_to(row.unit, stated):
        return value * factor
    if row.unit == SHIP_LENGTHS and (to_metres := factor_to("m", stated)):
        if not measurement.length:
            raise InputError(
                f"{measurement.where}: a distance in {stated} needs the ship's length. Fill it in, or name "
                "this table in the study of that hull."
            )
        return value * to_metres / measurement.length
    expected = "m or L" if row.unit == SHIP_LENGTHS else row.unit
    raise InputError(
        f"{measurement.where}: found the unit {quoted(stated)}; expected one such as {expected}."
    )
