"""Reads the records that a trials file names into the library's objects."""

import math
from dataclasses import dataclass, replace

import numpy as np

from forces_ua.errors import Advice, InputError, LikelyError, WarningText
from forces_ua.quantity import Array
from forces_ua.reading import Column, Table, clocks
from forces_ua.reading.description import listed
from forces_ua.reading.passed_over import PassedOver, Reason, lines_passed_over, warnings_of
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.measured import false_readings, waves
from scenarios.measured.axes import north_and_east
from scenarios.measured.start import TrialRecord
from scenarios.measured.track import FEWEST, Channel, MeasuredTrack, spread_stamps
from yawcast.inputs.trials.columns import read_log
from yawcast.inputs.trials.schema import LoggedSection, RunSection, StraightSection, TrialsSection

LATE = 2.5  # seconds: a row that is no further out of order than this was only written late
TRACK = (
    Column(
        "x", "m", ("north", "northing", "~x0", "~pos x", "~x pos", "~position x", "~x position", "~X座標")
    ),
    Column("y", "m", ("east", "easting", "~y0", "~pos y", "~y pos", "~position y", "~y position", "~Y座標")),
    Column("latitude", "deg", ("lat", "緯度")),
    Column("longitude", "deg", ("lon", "long", "lng", "経度")),
    Column(
        "heading",
        "deg",
        ("psi", "yaw", "hdg", "yaw angle", "hdt", "true heading", "~gyro heading", "~heading true"),
    ),
)
_ALIASES = {
    "rudder": ("delta", "rudder angle", "rsa", "~rudder actual", "~actual rudder", "~rudder feedback"),
    "roll": ("heel angle",),
}
LOGGED = tuple(Column(name, unit, _ALIASES.get(name, ())) for name, unit in waves.LOGGED.items())


@dataclass(frozen=True)
class Log:
    """Holds each channel at its own times, with a continuous heading and the rudder positive to starboard."""

    name: str
    channels: dict[str, Channel]
    warnings: tuple[WarningText, ...]
    passed_over: tuple[PassedOver, ...]

    def together(self) -> tuple[Array, dict[str, Array]]:
        """Returns all channels at common times: those of the position, or else of the longest channel."""
        time = (
            self.channels.get("x") or max(self.channels.values(), key=lambda logged: len(logged.time))
        ).time
        for channel in self.channels.values():
            time = time[(time >= channel.time[0]) & (time <= channel.time[-1])]
        _refuse_few(self.name, "rows with every column under way", len(time))
        return time, {key: channel.at(time) for key, channel in self.channels.items()}


def read_record(
    run: RunSection, trials: TrialsSection, length: float, speed: float | None = None
) -> tuple[TrialRecord, Log]:
    """Returns a run and its log. `speed` is the intended one, which a zigzag without a track needs."""
    known = [
        *(replace(column, required=column.name == "heading") for column in TRACK),
        *(column for column in LOGGED if column.name in ("rudder", "roll")),
    ]
    try:
        log = _read(run, trials, known, length, steered=True)
    except InputError as error:  # the other indices do not need the roll
        log = _read(run, trials, [column for column in known if column.name != "roll"], length, steered=True)
        log = replace(log, warnings=(*log.warnings, Advice("heel_not_read", f"No heel is read. {error}")))
    roll = log.channels.pop("roll", None)
    manoeuvre, tracked = parse_manoeuvre(run.manoeuvre), log.channels.keys() >= {"x", "y"}
    if tracked:
        time, channels = log.together()
        track = MeasuredTrack(time, channels["x"], channels["y"], np.radians(channels["heading"]))
    elif manoeuvre.kind == "zigzag" and speed and not log.channels.keys() & {"x", "y"}:
        time, heading = log.channels["heading"]
        track = MeasuredTrack.reckoned(time, np.radians(heading), speed)
    else:
        alone = " A zigzag's overshoots need no track, if [ship] states the approach speed."
        hint = alone if manoeuvre.kind == "zigzag" else ""
        raise InputError(
            f"{log.name}: found {', '.join(log.channels)}; expected x and y too, or latitude and longitude. "
            f"Say which is which, by header or position, with `columns`.{hint}"
        )
    # A heading that was interpolated across a gap in the log is not a reading.
    track = track.part(~false_readings.in_gaps(time, log.channels["heading"].time))
    _refuse_few(log.name, "fixes with a heading", len(track.time))
    rudder, heel = (
        channel and Channel(channel.time, np.radians(channel.values))
        for channel in (log.channels.get("rudder"), roll if roll and np.ptp(roll.values) else None)
    )
    order = None if run.order is None else clocks.on_the_clock_of(time, run.order)
    course = None if run.base_course is None else math.radians(run.base_course)
    manoeuvre = replace(manoeuvre, rolls=heel is not None)
    return TrialRecord(log.name, manoeuvre, track, rudder, order, course, run.side, heel, tracked), log


def read_straight(
    run: StraightSection, trials: TrialsSection, length: float
) -> tuple[waves.StraightRun, Log]:
    log = _read(run, trials, [*TRACK, *LOGGED], length, steered=False)
    if not log.channels:
        expected = ", ".join(column.name for column in TRACK + LOGGED)
        raise InputError(f"{log.name} has only a time; expected any of {expected}.")
    time, channels = log.together()
    if channels.keys() >= {"x", "y", "heading"}:
        track = MeasuredTrack(time, channels["x"], channels["y"], np.radians(channels["heading"]))
        channels |= waves.with_velocities(track.at_midship(trials.antenna.x.value, trials.antenna.y.value))
    return waves.StraightRun(log.name, run.condition, time, channels, run.encounter_frequency), log


def _read(
    run: LoggedSection, trials: TrialsSection, known: list[Column], length: float, steered: bool
) -> Log:
    file = trials.inherited(run).table_file()
    # The shared column map may name channels that only the other kind of run has.
    others = {column.name for column in TRACK + LOGGED} - {column.name for column in known}
    chosen = {"roll" if name == "heel" else name: choice for name, choice in file.columns.items()}
    chosen = {name: choice for name, choice in chosen.items() if name not in others}
    table = read_log(replace(file, columns=chosen), known, length, trials.rudder_positive)
    name, rows = _in_order(table, run.window)
    time = spread_stamps(table.columns["time"][rows])
    logged = {key: values[rows] for key, values in table.columns.items() if key != "time"}
    for key, values in logged.items():
        _refuse_few(name, f"values of {key}", int(np.isfinite(values).sum()))
    untimed = table.lines[np.isnan(table.columns["time"])]
    passed_over = lines_passed_over(table.name, table.line_word, sorted(untimed), Reason.NO_TIME)
    if logged.keys() >= {"x", "y", "latitude", "longitude"}:
        passed_over.append(
            PassedOver(table.name, "latitude and longitude", "read x and y", Reason.SECOND_INSTRUMENT)
        )
    logged, warnings = _in_metres(name, logged), [*table.warnings, *warnings_of(passed_over)]
    if "heading" in logged and (marked := _marked_as_missing(logged["heading"])).any():
        mark = logged["heading"][marked][0]
        warnings.append(
            Advice(
                "heading_marks_no_reading",
                f"{name}: a heading of {mark:g} was taken as no reading, and left out.",
            )
        )
        logged["heading"] = np.where(marked, np.nan, logged["heading"])
    if steered and logged.keys() >= {"x", "y"}:
        real, findings = _real_fixes(time, logged["x"], logged["y"])
        _refuse_few(name, "fixes that differ (x and y never change, or hardly)", int(real.sum()))
        logged |= {key: np.where(real, logged[key], np.nan) for key in "xy"}
        warnings += [warning.about(name) for warning in findings]
    channels = {}
    for key, values in logged.items():
        there = np.isfinite(values)
        channel = Channel(time[there], values[there])
        if key in ("heading", "rudder"):
            channel, findings = _continuous(key, channel)
            warnings += [warning.about(name) for warning in findings]
        if steered and key in ("heading", "rudder"):
            channel = channel.part(~false_readings.held_readings(*channel))
        channels[key] = channel
    if "rudder" in channels:
        if trials.rudder_positive is None:
            raise InputError(
                f"{name} has a rudder angle, and tanks disagree on its sign. In [trials], state "
                'rudder_positive = "port" or "starboard": the side that a positive angle turns the ship to.'
            )
        if trials.rudder_positive == "port":
            channels["rudder"] = channels["rudder"]._replace(values=-channels["rudder"].values)
    return Log(name, channels, tuple(warnings), (*table.passed_over, *passed_over))


def _continuous(key: str, channel: Channel) -> tuple[Channel, list[WarningText]]:
    """Returns a heading or rudder angle without its wild readings, and with no step at 360°."""
    # A helmsman's kick may be as short as a compass's dropout.
    wild = false_readings.wild_angles(
        *channel, longest=false_readings.LONGEST_PERIOD if key == "heading" else 0
    )
    if key == "heading":
        wild |= false_readings.frozen_headings(channel.values)
    warnings: list[WarningText] = []
    if wild.any():
        when = listed([f"{moment:.12g}" for moment in channel.time[wild].round(2)], 4)
        finding = f"the {key} jumps away and back, or sticks, at {when} s. Those readings were left out."
        warnings.append(LikelyError("wild_readings", finding))
    time, angle = channel.part(~wild)
    if key == "heading":
        angle = np.unwrap(angle, period=360)
    elif np.all((np.abs(angle - 180) >= 90) & (np.abs(angle - 180) <= 180)):  # an encoder's 325° is −35°
        angle = np.where(angle > 180, angle - 360, angle)
    return Channel(time, angle), warnings


def _in_order(table: Table, window: tuple[float | str, float | str] | None) -> tuple[str, np.ndarray]:
    """Returns the run's name, and its rows in order of time."""
    name, time = table.name, table.columns["time"]
    rows = np.flatnonzero(np.isfinite(time))
    if window and len(rows):
        first, last = (clocks.on_the_clock_of(time, end) for end in window)
        name += f", {first:.12g} to {last:.12g} s"
        rows = rows[(time[rows] >= first) & (time[rows] <= last)]
    latest = np.maximum.accumulate(time[rows])
    if len(back := np.flatnonzero(latest - time[rows] > LATE)):
        raise InputError(
            f"{table.where(rows[back[0]])}: time runs back from {latest[back[0]]:.12g} to "
            f"{time[rows[back[0]]]:.12g} s. Expected one run a file, in order; choose one with `lines`."
        )
    _refuse_few(name, "time stamps", len(np.unique(time[rows])))
    return name, rows[np.argsort(time[rows], kind="stable")]


def _in_metres(name: str, logged: dict[str, Array]) -> dict[str, Array]:
    """Returns the channels with x and y in metres, from latitude and longitude if need be."""
    rest = {key: values for key, values in logged.items() if key not in ("latitude", "longitude")}
    if len(rest) > len(logged) - 2 or rest.keys() >= {"x", "y"}:
        return rest
    latitude, longitude = logged["latitude"], logged["longitude"]
    given = np.isfinite(latitude + longitude)
    _refuse_few(name, "rows with both latitude and longitude", int(given.sum()))
    possible = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    if possible.sum() < given.sum() / 2:
        row = np.argmax(given & ~possible)
        raise InputError(
            f"{name}: found a position of {latitude[row]:g}, {longitude[row]:g}; expected degrees. If these "
            "are metres, name them x and y in `columns`. If they are degrees × 10⁷, give each factor = 1e-7."
        )
    # A receiver without a fix writes 0° N, 0° E, or an impossible number. Such a row's x is infinite.
    fixed = possible & ((latitude != 0) | (longitude != 0))
    _refuse_few(name, "rows with a fix", int(fixed.sum()))
    x, y = np.where(given, [[np.inf], [np.inf]], np.nan)
    middle = int(np.argsort(latitude[fixed])[fixed.sum() // 2])  # not the first, which may be wild
    x[fixed], y[fixed] = north_and_east(latitude[fixed], longitude[fixed], middle)
    return rest | {"x": x, "y": y}


def _marked_as_missing(heading: Array) -> np.ndarray:
    """Marks headings that mean "no reading", such as AIS's 511: the only value beyond ±400°."""
    beyond = np.abs(heading) > 400
    return beyond & (len(np.unique(heading[beyond])) == 1) & (beyond.mean() < 0.5)


def _real_fixes(time: Array, x: Array, y: Array) -> tuple[np.ndarray, list[WarningText]]:
    """Returns which rows have a new and plausible position fix, and warnings about the others."""
    lost = np.isinf(x)
    zero = (x == 0) & (y == 0)
    if np.sum(np.diff(zero, prepend=False) & zero) > 1:  # a ship is at the very origin only once
        lost |= zero
    rows = np.flatnonzero(np.isfinite(x) & np.isfinite(y) & ~lost)
    held = false_readings.held_fixes(x[rows], y[rows])
    rows = rows[~held]
    stray = false_readings.stray_fixes(time[rows], x[rows], y[rows])
    warnings: list[WarningText] = []
    if held.sum() > 0.05 * len(held):
        warnings.append(
            Advice(
                "repeated_fixes",
                f"{held.sum():,} of {len(held):,} fixes only repeat the one before, and were left out.",
            )
        )
    if lost.any():
        warnings.append(
            Advice(
                "rows_without_fix",
                f"{lost.sum():,} rows without a fix were left out, from {time[lost][0]:.12g} s.",
            )
        )
    if stray.any():
        when = listed([f"{moment:.12g}" for moment in time[rows[stray]].round(2)], 4)
        warnings.append(
            LikelyError(
                "wild_fixes",
                f"the position jumps off the track and back at {when} s. Those fixes were left out, as wild "
                "or late.",
                "`yawcast check --out` draws the rest.",
            )
        )
    real = np.zeros(len(time), bool)
    real[rows[~stray]] = True
    return real, warnings


def _refuse_few(name: str, what: str, count: int) -> None:
    if count < 2 * FEWEST:
        raise InputError(f"{name}: found {count} {what}; expected at least {2 * FEWEST}.")
