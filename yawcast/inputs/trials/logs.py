"""The records that a trials file names, read into the library's objects."""

import math
import re
from dataclasses import replace

import numpy as np

from forces_ua.errors import InputError, WarningText
from forces_ua.quantity import Array
from forces_ua.reading import Column, Table, TableFile, read_table
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.measured import waves
from scenarios.measured.axes import north_and_east
from scenarios.measured.start import Record
from scenarios.measured.track import FEWEST, Track, spread_stamps
from yawcast.inputs.trials.schema import LoggedSection, RunSection, StraightSection, TrialsSection

TIME = Column("time", "s", ("t",), required=True)
_CLOCK = re.compile(r"(?:.*[ T])?(\d?\d):(\d\d):(\d\d(?:[.,]\d+)?)Z?")
TRACK = (
    Column("x", "m", ("north", "northing")),
    Column("y", "m", ("east", "easting")),
    Column("latitude", "deg", ("lat",)),
    Column("longitude", "deg", ("lon", "long")),
    Column("heading", "deg", ("psi", "yaw", "hdg", "yaw angle")),
)
LOGGED = tuple(
    Column(name, unit, ("delta", "rudder angle") * (name == "rudder")) for name, unit in waves.LOGGED.items()
)


def read_record(run: RunSection, trials: TrialsSection) -> tuple[Record, tuple[WarningText, ...]]:
    known = [
        *(replace(one, required=one.name == "heading") for one in TRACK),
        *(one for one in LOGGED if one.name == "rudder"),
    ]
    name, time, channels, warnings = _read(run, trials, known)
    if not channels.keys() >= {"x", "y"}:
        raise InputError(
            f"{name}: found {', '.join(channels)}; expected x and y too, or latitude and longitude. "
            "Say which is which, by header or position, with `columns`."
        )
    track = Track(time, channels["x"], channels["y"], np.radians(channels["heading"]))
    rudder = np.radians(channels["rudder"]) if "rudder" in channels else None
    course = None if run.base_course is None else math.radians(run.base_course)
    return Record(name, parse_manoeuvre(run.manoeuvre), track, rudder, run.order, course, run.side), warnings


def read_straight(
    run: StraightSection, trials: TrialsSection
) -> tuple[waves.StraightRun, tuple[WarningText, ...]]:
    name, time, channels, warnings = _read(run, trials, [*TRACK, *LOGGED])
    if channels.keys() >= {"x", "y", "heading"}:
        track = Track(time, channels["x"], channels["y"], np.radians(channels["heading"]))
        channels |= waves.with_velocities(track.at_midship(trials.antenna.x.value, trials.antenna.y.value))
    if not channels:
        raise InputError(
            f"{name} has only a time; expected any of {', '.join(one.name for one in TRACK + LOGGED)}."
        )
    return waves.StraightRun(name, run.condition, time, channels, run.encounter_frequency), warnings


def _read(
    run: LoggedSection, trials: TrialsSection, known: list[Column]
) -> tuple[str, Array, dict[str, Array], tuple[WarningText, ...]]:
    """Times that only rise, a continuous heading, a rudder positive to starboard, and no blanks."""
    file = trials.inherited(run).table_file()
    # The shared column map may name channels that only the other kind of run has.
    others = {one.name for one in TRACK + LOGGED} - {one.name for one in known}
    file = replace(file, columns={name: one for name, one in file.columns.items() if name not in others})
    table = _timed_table(file, known)
    name = table.name + (f", {run.window[0]:g} to {run.window[1]:g} s" if run.window else "")
    time = table.columns["time"]
    rows = np.flatnonzero(np.isfinite(time))
    if run.window:
        rows = rows[(time[rows] >= run.window[0]) & (time[rows] <= run.window[1])]
    if len(back := np.flatnonzero(np.diff(time[rows]) < 0)):
        before, after = rows[back[0]], rows[back[0] + 1]
        raise InputError(
            f"{table.where(after)}: time runs back from {time[before]:g} to {time[after]:g} s. Expected one "
            "run a file, in order; choose one with `lines`."
        )
    _refuse_few(name, "time stamps", len(np.unique(time[rows])))
    time = spread_stamps(time[rows])
    logged = {key: values[rows] for key, values in table.columns.items() if key != "time"}
    for key, values in logged.items():
        _refuse_few(name, f"values of {key}", int(np.isfinite(values).sum()))
    logged = _in_metres(name, logged)
    # Instruments log at their own rates: the others are interpolated to the position's.
    kept = np.isfinite(logged.get("x", time)) & np.isfinite(logged.get("y", time))
    for values in logged.values():
        first, last = time[np.isfinite(values)][[0, -1]]
        kept &= (time >= first) & (time <= last)
    _refuse_few(name, "rows with every column under way", int(kept.sum()))
    channels: dict[str, Array] = {}
    for key, values in logged.items():
        there = np.isfinite(values)
        values = np.unwrap(values[there], period=360) if key == "heading" else values[there]
        channels[key] = np.interp(time[kept], time[there], values)
    if "rudder" in channels:
        if trials.rudder_positive is None:
            raise InputError(
                f"{name} has a rudder angle, and tanks disagree on its sign. In [trials], state "
                'rudder_positive = "port" or "starboard": the side that a positive angle turns the ship to.'
            )
        channels["rudder"] *= 1 if trials.rudder_positive == "starboard" else -1
    return name, time[kept], channels, table.warnings


def _timed_table(file: TableFile, known: list[Column]) -> Table:
    """Times of day become seconds from the midnight before the first. A date in front is passed over."""
    try:
        return read_table(file, [TIME, *known])
    except InputError as error:
        if not re.search(r"\d:\d\d:\d\d", str(error)):
            raise
    table = read_table(file, [replace(TIME, unit="text"), *known])
    seconds = np.full(len(table.lines), np.nan)
    for row, stamp in enumerate(table.columns["time"]):
        if clock := _CLOCK.fullmatch(stamp):
            seconds[row] = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
        elif stamp:
            raise InputError(f"{table.where(row)}: found the time '{stamp}'; expected hh:mm:ss, of 24 hours.")
    timed = np.isfinite(seconds)
    seconds[timed] = np.unwrap(seconds[timed], period=86400)
    return replace(table, columns={**table.columns, "time": seconds})


def _in_metres(name: str, logged: dict[str, Array]) -> dict[str, Array]:
    """Latitude and longitude stand in for x and y, where those are missing."""
    rest = {key: values for key, values in logged.items() if key not in ("latitude", "longitude")}
    if len(rest) > len(logged) - 2 or rest.keys() >= {"x", "y"}:
        return rest
    fixed = np.isfinite(logged["latitude"] + logged["longitude"])
    _refuse_few(name, "rows with both latitude and longitude", int(fixed.sum()))
    latitude, longitude = logged["latitude"][fixed], logged["longitude"][fixed]
    if np.abs(latitude).max() > 90 or np.abs(longitude).max() > 360:
        raise InputError(
            f"{name}: found a position of {latitude[0]:g}, {longitude[0]:g}; expected decimal degrees."
        )
    x, y = np.full((2, len(fixed)), np.nan)
    x[fixed], y[fixed] = north_and_east(latitude, longitude)
    return rest | {"x": x, "y": y}


def _refuse_few(name: str, what: str, count: int) -> None:
    if count < 2 * FEWEST:
        raise InputError(f"{name}: found {count} {what}; expected at least {2 * FEWEST}.")
