"""Reads a log's columns into our units, from a table or from NMEA 0183, with any kind of clock."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from forces_ua.errors import Advice, InputError
from forces_ua.reading import (
    Column,
    ColumnChoice,
    Table,
    TableFile,
    clocks,
    nautical_angles,
    read_table,
    units,
)
from forces_ua.reading.description import quoted
from forces_ua.reading.nmea import is_nmea, read_nmea

_CLOCK_NAMES = "timestamp, date time, date/time, utc, time utc, utc time, gps time, unix time, elapsed time"
TIME = Column("time", "s", ("t",), required=True)
CLOCK = Column("time", "text", tuple(_CLOCK_NAMES.split(", ")), required=True)  # where there is no TIME
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_BESIDE = (
    Column("NS", "text", ("N/S", "lat dir", "lat hem", "latitude hemisphere")),
    Column("EW", "text", ("E/W", "lon dir", "lon hem", "longitude hemisphere")),
    Column("latitude_minutes", "min", ("lat min", "latitude min", "lat minutes")),
    Column("longitude_minutes", "min", ("lon min", "long min", "longitude min", "lon minutes")),
    Column("x_over_L", "", ("x/L", "x/Lpp", "x'")),
    Column("y_over_L", "", ("y/L", "y/Lpp", "y'")),
)


def read_log(file: TableFile, known: Sequence[Column], length: float, rudder_positive: str | None) -> Table:
    """Returns a log, oldest row first: seconds, decimal degrees, x and y in metres, and a signed rudder."""
    if is_nmea(file):
        table = read_nmea(file)
        factors = {name: choice.factor for name, choice in file.columns.items() if choice.column is None}
        wanted = {"time", *(column.name for column in known)} & table.columns.keys()
        return replace(table, columns={name: table.columns[name] * factors.get(name, 1) for name in wanted})
    over_L = {
        name: replace(choice, unit="m", factor=choice.factor * length)
        for name, choice in file.columns.items()
        if name in ("x", "y") and choice.unit in ("L", "Lpp")
    }
    file, columns = replace(file, columns={**file.columns, **over_L}), [*known, *_BESIDE]
    table = _in_degrees(_in_seconds(_read(file, columns), file), file)
    values_of = dict(table.columns)
    if "rudder" in values_of and values_of["rudder"].dtype.kind == "U":
        sign = -1 if rudder_positive == "port" else 1
        values_of["rudder"] = sign * nautical_angles.to_starboard(values_of["rudder"].tolist(), table.where)
    for axis in "xy":
        if f"{axis}_over_L" in values_of:
            values_of.setdefault(axis, values_of.pop(f"{axis}_over_L") * length)
    beside = {column.name for column in _BESIDE}
    steps = np.diff(values_of["time"][np.isfinite(values_of["time"])])
    rows = slice(None, None, -1 if np.sum(steps < 0) > 9 * np.sum(steps > 0) else 1)  # newest first
    kept = {name: values[rows] for name, values in values_of.items() if name not in beside}
    return replace(table, columns=kept, lines=table.lines[rows])


def _read(file: TableFile, columns: Sequence[Column]) -> Table:
    """Reads the columns as numbers, or else with more and more of them as text.

    A fault that has another cause is met again at each attempt, and is then reported.
    """

    def with_text(*names: str) -> Table:
        return read_table(
            file, [CLOCK, *(replace(c, unit="text") if c.name in names else c for c in columns)]
        )

    with suppress(InputError):
        return read_table(file, [TIME, *columns])
    try:
        return with_text(*_HEMISPHERES)
    except InputError as error:
        with suppress(InputError):
            if _has_sides(table := with_text(*_HEMISPHERES, "rudder")):
                return table
        raise error from None


def _has_sides(table: Table) -> bool:
    return any(set(cell.upper()) & set("PS") for cell in table.columns.get("rudder", ()))


def _numbers(table: Table, file: TableFile, name: str, wanted: str) -> np.ndarray | None:
    """Returns a column as numbers, even if it was read as text, or None if it has no numbers."""
    values = table.columns[name]
    if values.dtype.kind != "U":
        return values
    numbers, unit = clocks.as_numbers(values.tolist(), file.decimal), table.found[name].unit or wanted
    size = units.conversion(unit, wanted)
    if numbers is not None and size is None and not _is_a_format(unit):
        raise InputError(
            f"{table.name}: {name} is in {quoted(unit)}; expected {units.expected(wanted)}. State its unit "
            f'with columns = {{ {name} = {{ unit = "{wanted}" }} }}, with a `factor` if need be.'
        )
    return (
        None if numbers is None else numbers * (size or 1) * file.columns.get(name, ColumnChoice(None)).factor
    )


def _is_a_format(unit: str) -> bool:
    return unit.lower().startswith(("hhmm", "ddmm", "dddmm", "utc", "unix", "gmt"))


def _in_seconds(table: Table, file: TableFile) -> Table:
    unit = (table.found["time"].unit or "").lower() if "time" in table.found else ""
    taken_for = ""
    if (numbers := _numbers(table, file, "time", "s")) is None:
        seconds = clocks.from_text(table.columns["time"].tolist(), table.where)
    elif unit.startswith("hhmm"):
        if not clocks.is_hhmmss(numbers):
            raise InputError(
                f"{table.name}: the time is said to be hhmmss, but some values are no time of day."
            )
        seconds = clocks.from_hhmmss(numbers)
    else:
        seconds, taken_for = clocks.from_numbers(numbers, bool(unit) and not _is_a_format(unit))
    warnings = table.warnings
    if taken_for:
        finding = f"{table.name}: the time was read as {taken_for}."
        warnings += (Advice("time_unit_assumed", finding, "If it is not, state its unit in `columns`."),)
    return replace(table, columns={**table.columns, "time": seconds}, warnings=warnings)


def _in_degrees(table: Table, file: TableFile) -> Table:
    if not table.columns.keys() >= _HEMISPHERES.keys():
        return table
    angles = {}
    for name, letters in _HEMISPHERES.items():
        angle = _numbers(table, file, name, "deg")
        if angle is None:
            angle = nautical_angles.from_text(table.columns[name].tolist(), letters, table.where)
        if (minutes := table.columns.get(f"{name}_minutes")) is not None:
            if np.nansum(angle % 1) or np.any(np.abs(minutes) > 60):
                raise InputError(
                    f"{table.name} has a column of minutes, so {name} must be in whole degrees and the "
                    "minutes under 60. If they do not belong together, list one under `ignore`."
                )
            south_or_west = np.signbit(angle) | (minutes < 0)
            angle = np.where(south_or_west, -1, 1) * (np.abs(angle) + np.abs(minutes) / 60)
        if letters in table.columns:
            angle = np.where(np.char.upper(table.columns[letters]) == letters[1], -np.abs(angle), angle)
        angles[name] = angle
    stated = any(
        (table.found[name].unit or "").lower().startswith("dd") for name in angles if name in table.found
    )
    if stated or nautical_angles.are_packed(*angles.values()):
        angles = {name: nautical_angles.unpacked(angle) for name, angle in angles.items()}
    return replace(table, columns={**table.columns, **angles})
