"""Reads tables with one row for each steady or harmonic run, and converts them to our conventions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from forces_ua import whole_forces
from forces_ua.campaign import CHANNELS, FORCES, Campaign, Gauges, Observation, Run
from forces_ua.errors import Advice, InputError, LikelyError, Limitation, WarningText
from forces_ua.reading import Table, TableFile, limits, read_table, units
from forces_ua.reading.description import listed, quoted
from forces_ua.reduction import Ship, force_scale, inertia_observed
from forces_ua.tables import force_qualifiers, gauges
from forces_ua.tables.columns import FROUDE, SPREADS, run_columns
from forces_ua.tables.rows import FORCE_COLUMNS, Cells, observations_of, run_of
from forces_ua.tables.summary_rows import without_summaries

_USUAL_ORDER = 3


@dataclass(frozen=True)
class Conventions:
    normalised: str  # "L2", "LT" or "no"
    inertia: str | None  # "included" or "removed"
    rudder_positive: str | None  # "port" or "starboard"
    law: str = "tangent"  # of the yaw runs: a key of motion.LAWS
    waves: tuple[str, str] = ("sin", "cos")  # the headers' words for the sine and the cosine
    moment_origin: whole_forces.Origin | None = None  # midship, unless stated
    motion_origin: whole_forces.Origin | None = None  # the point whose speed and drift are given
    added_mass: str | None = None  # "included" or "removed"
    munk_moment: str | None = None  # "included" or "removed"
    added_masses: Mapping[str, float] = field(default_factory=dict)  # those removed, normalised as in MMG
    gauges: tuple[float, float] | None = None  # where Y_fore and Y_aft are measured, forward of midship
    arc: float | None = None  # degrees that a steady turn sweeps while it is measured

    def at_midship_with_added_mass(self, runs: Sequence[Run], ship: Ship) -> list[Run]:
        moment, motion = (
            whole_forces.position(origin, ship) for origin in (self.moment_origin, self.motion_origin)
        )
        runs = [whole_forces.about_midship(run, *moment) if any(moment) else run for run in runs]
        runs = [whole_forces.moving_as_midship(run, *motion) if run.observations else run for run in runs]
        if self.added_mass != "removed":
            return runs
        return whole_forces.with_added_mass(runs, self.added_masses, self.munk_moment == "removed", ship)


class RunTable(NamedTuple):
    table: Table
    runs: list[Run]
    records: dict[int, str]  # the files named, by the index of their run, which has no observations yet
    warnings: list[WarningText]


def read_runs(file: TableFile, conventions: Conventions, ship: Ship, first_number: int = 1) -> RunTable:
    """Reads a table. `ship` has nominal values. Rows without a `run` are numbered from `first_number`."""
    table = without_summaries(_read(file, conventions), file.lines)
    lever_unit = 1 if conventions.normalised == "no" else ship["length"]
    levers = conventions.gauges and (conventions.gauges[0] / lever_unit, conventions.gauges[1] / lever_unit)
    table = gauges.with_resultants(table, levers)
    if "N" in table.derived:  # `gauges` are placed from midship
        conventions = replace(conventions, moment_origin=None)
    _check_forces(table)
    in_percent = frozenset(name for name, found in table.found.items() if units.is_percent(found.unit))
    runs: list[Run] = []
    records, unmeasured = {}, []
    for line, (cells, run) in zip(table.lines, _rows(table, conventions, ship, first_number), strict=True):
        scales = {name: force_scale(ship, conventions.normalised, name, run.speed) for name in CHANNELS}
        observations = observations_of(cells, run, scales, in_percent)
        if "file" in cells and observations:
            raise InputError(
                f"{run.where} has both forces and a record's file. To use the forces, state "
                'ignore = ["file"]; to use the record, list the forces under `ignore`.'
            )
        if "file" in cells:
            records[len(runs)] = cells["file"]
        if "file" in cells or observations:
            runs.append(replace(run, observations=observations))
        else:
            unmeasured.append(line)
    if not runs:
        raise InputError(f"{table.name}: every force is blank. Expected X, Y and N, or a record's file.")
    _check_inertia(runs, conventions, ship)
    force_qualifiers.require_statements(table, conventions.added_mass, conventions.moment_origin is not None)
    warnings = [*table.warnings, *_blank_warnings(table), *force_qualifiers.other_forces(table, runs)]
    if conventions.moment_origin is None:
        warnings += force_qualifiers.origin_in_title(table)
    if unmeasured:
        warnings.append(
            Advice(
                "rows_without_forces",
                f"{table.name}: left out {table.line_word} {listed(unmeasured)}, with no forces.",
            )
        )
    if len(records) < len(runs):
        runs = conventions.at_midship_with_added_mass(runs, ship)
        runs = with_inertia(runs, ship) if conventions.inertia == "removed" else runs
    return RunTable(table, runs, records, warnings)


def read_candidates(
    file: TableFile, conventions: Conventions, ship: Ship, like: Sequence[Run] = ()
) -> tuple[list[Run], list[WarningText]]:
    """Reads runs that are not yet made. Each gets zeros for the observations that it would give.

    Those are the observations of the fullest run of its kind in `like`. Without such a run, they are X, Y and
    N up to the third harmonic.
    """
    table = _read(file, conventions)
    waves = [(order, sine) for order in range(1, _USUAL_ORDER + 1) for sine in (True, False)]
    steady = tuple(Observation(channel, 0.0) for channel in FORCES)
    harmonic = (*steady, *(Observation(channel, 0.0, *wave) for channel in FORCES for wave in waves))
    given = {
        run.test: tuple(
            Observation(entry.channel, 0.0, entry.order, entry.sine) for entry in run.observations
        )
        for run in sorted(like, key=lambda run: len(run.observations))
    }
    runs = [
        replace(run, observations=given.get(run.test) or (steady if run.test == "static" else harmonic))
        for _, run in _rows(table, conventions, ship, 1, records=False)
    ]
    return runs, list(table.warnings)


def with_inertia(runs: Sequence[Run], ship: Ship) -> list[Run]:
    """Puts back the inertia that the tank took out with nominal values, as each sample removes its own."""
    campaign = Campaign.of([run for run in runs if run.observations])
    return whole_forces.with_values(runs, campaign.values - inertia_observed(ship, campaign))


def _read(file: TableFile, conventions: Conventions) -> Table:
    known = run_columns(conventions.normalised != "no", conventions.waves)
    starboard = {"drift": 1, "rudder": -1 if conventions.rudder_positive == "port" else 1}
    known = tuple(replace(c, starboard=starboard[c.name]) if c.name in starboard else c for c in known)
    file = replace(file, most_rows=limits.RUNS)
    table = None if FROUDE.name in (*file.columns, *file.constants) else read_table(file, known)
    if not (table and _gives_speed(table)):
        table = read_table(file, (*known, FROUDE))
    if not _gives_speed(table):
        raise InputError(
            f"{table.name} has no column 'speed'.{_not_understood(table)} Say which it is, by header or "
            "position, with columns = { speed = ... }; or, if it never changes, constants = { speed = ... }."
        )
    return table


def _gives_speed(table: Table) -> bool:
    has = table.columns.keys()
    on_an_arm = has & {"radius", "radius_over_L"} and has & {"yaw_rate", "frequency"}
    return bool(on_an_arm or has & {"speed", "file", "surge_velocity", FROUDE.name})


def _not_understood(table: Table) -> str:
    if not table.unused:
        return ""
    return f" Not understood: {listed([quoted(header) for header in table.unused])}."


def _rows(
    table: Table, conventions: Conventions, ship: Ship, first_number: int, records: bool = True
) -> Iterator[tuple[Cells, Run]]:
    columns = {name: values.tolist() for name, values in table.columns.items() if records or name != "file"}
    arc = math.radians(conventions.arc) if conventions.arc else None
    run_gauges = Gauges(conventions.gauges, surge_pair=gauges.FORE_LESS_AFT in table.columns)
    for row in range(len(table.lines)):
        filled = ((name, values[row]) for name, values in columns.items())
        cells = {"run": str(first_number + row)} | {name: x for name, x in filled if x == x and x != ""}
        try:
            run = run_of(cells, table.where(row), conventions.law, ship["length"])
        except InputError as error:  # what the row lacks may be under a header that we do not know
            raise InputError(f"{error}{_not_understood(table)}") from None
        if run.rudder and conventions.rudder_positive is None:
            raise InputError(
                f"{table.name} has rudder angles, and tanks disagree on their sign. In [captive], state "
                'rudder_positive = "port" or "starboard": the side that a positive angle turns the ship to.'
            )
        to_port = run.rudder and conventions.rudder_positive == "port"
        yield cells, replace(run, rudder=-run.rudder if to_port else run.rudder, gauges=run_gauges, arc=arc)


def _check_forces(table: Table) -> None:
    if not table.columns.keys() & {*FORCE_COLUMNS, "file"}:
        raise InputError(
            f"{table.name} has no column of forces.{_not_understood(table)} Expected X, Y and N; harmonics "
            "such as Y_sin1 and Y_cos1; or a record's file. Say which is which with `columns`."
        )
    for name in table.columns:
        force, _, ending = name.rpartition("_")
        if f"_{ending}" in SPREADS and force not in table.columns:
            raise InputError(f"{table.name} has {name} but no column '{force}'. Add it, or ignore {name}.")


def _check_inertia(runs: Sequence[Run], conventions: Conventions, ship: Ship) -> None:
    accelerated = next((run for run in runs if run.test != "static" or run.yaw_rate), None)
    if accelerated and conventions.inertia is None:
        raise InputError(
            f"{accelerated.where}: the model accelerates in this run. In [captive], state inertia = "
            '"included" if the forces are as the gauges felt them, or "removed" if the tank took it out.'
        )
    if accelerated and conventions.inertia == "removed":
        yawing = any(run.yaw_amplitude for run in runs)
        if "mass" not in ship or (yawing and not ship.keys() & {"yaw_inertia", "yaw_gyradius"}):
            raise InputError(
                f"[ship] has no {'yaw_inertia' if 'mass' in ship else 'mass'}, which inertia = "
                '"removed" needs. Give the value that the tank removed.'
            )


def _blank_warnings(table: Table) -> Iterator[WarningText]:
    """Warns of blank cells and absent columns that have a meaning, but may not be meant."""
    columns, word = table.columns, table.line_word
    for name in ("drift", "rudder", "rps"):
        if name in columns and len(blank := table.lines[np.isnan(columns[name])]):
            yield LikelyError(
                "blank_settings",
                f"{table.name}: {name} is blank in {word} {listed(blank.tolist())}, and is taken as zero.",
                "Write a number in each.",
            )
    channels = {FORCE_COLUMNS[name][0] for name in columns if name in FORCE_COLUMNS}
    if len(lacking := {"Y", "N"} - channels) == 1:
        yield Limitation(
            "force_not_measured",
            f"{table.name} has no column '{lacking.pop()}', so that was not measured in its runs.",
        )
    partial = [
        name
        for name, values in columns.items()
        if name.endswith(tuple(SPREADS))
        and (np.isnan(values) > np.isnan(columns[name.rpartition("_")[0]])).any()
    ]
    if partial:
        yield Limitation(
            "blank_uncertainties",
            f"{table.name}: {listed(partial)}: blank in some rows, whose forces then have no stated "
            "uncertainty of their own.",
            "Fill them in, or give a source of run scope.",
        )
