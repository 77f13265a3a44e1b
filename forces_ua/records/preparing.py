"""Prepares a record for reduction: turns it to the ship's axes, and for CFD finds its settled part."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from forces_ua.campaign import FORCES, Run
from forces_ua.errors import LikelyError, Limitation
from forces_ua.quantity import Array
from forces_ua.records.cfd import FLUENT
from forces_ua.records.procedure import Procedure
from forces_ua.records.record import Record

if TYPE_CHECKING:
    from forces_ua.tables.runs import Conventions

SETTLED = 0.02  # of the largest force
_HALF_HULL = 0.5  # Y/L²U² in a straight run, in kg/m³: about 3° of drift
_AXES = (
    'axes = { x = "forward" or "aft", y = "starboard" or "port", fixed_to = "ship" or "flow" } in '
    "[captive.records]"
)
_ORIGIN = 'moment_origin = "midship", "G", "AP", "FP" or metres forward of midship in [captive]'


def prepare_record(
    row: Run, record: Record, procedure: Procedure, conventions: "Conventions", length: float
) -> tuple[Record, Procedure]:
    if record.solver:
        _require_statements(row, record, procedure, conventions)
        record, procedure = _settled(row, record, procedure, length)
    if procedure.axes and procedure.axes.with_flow:
        record = _turned_with_the_ship(row, record)
    if procedure.half_hull:
        record = _doubled(row, record)
    elif record.solver and _is_straight(row) and {"X", "Y"} <= record.channels.keys():
        X, Y = (abs(float(np.median(record.channels[name]))) for name in "XY")
        if max(X, _HALF_HULL * (length * row.speed) ** 2) < Y:
            record.warn(
                LikelyError(
                    "half_hull_suspected",
                    f"a straight run has a side force of {Y:.3g} N. Nothing was doubled.",
                    "If half the hull was meshed, state records = { half_hull = true } beside a table of "
                    "such runs.",
                )
            )
    if procedure.motion == "prescribed" and row.test != "static":
        record = _with_prescribed_motion(row, record, procedure)
    return record, procedure


def _require_statements(row: Run, record: Record, procedure: Procedure, conventions: "Conventions") -> None:
    """Refuses a CFD record whose axes or origin are not stated.

    A user who maps each force's column may have given its sign there too, and is only warned.
    """
    forces = [name for name in FORCES if name in record.channels]
    lacking = [] if procedure.axes else [_AXES]
    if conventions.moment_origin is None and "N" in forces and not procedure.half_hull:
        lacking.append(_ORIGIN)
    state = f"State {', and '.join(lacking)}."
    # Fluent has no names of its own: whoever called a report Fx also chose its direction.
    if lacking and record.solver != FLUENT and not all(name in procedure.reading.columns for name in forces):
        raise record.refusal(f"{record.solver} does not say how the ship lay in the mesh. {state}")
    if lacking:
        record.warn(
            Limitation(
                "axes_assumed", "its columns are taken as forward, to starboard and about midship.", state
            )
        )
    if (row.yaw_rate or row.test != "static") and conventions.inertia == "included":
        raise record.refusal(
            f'{record.solver} gives the water\'s forces, with no inertia. State inertia = "removed".'
        )


def _settled(row: Run, record: Record, procedure: Procedure, length: float) -> tuple[Record, Procedure]:
    """Chooses the settled part of a CFD record, and resamples it at even steps.

    Without a `window`, that is the later half, or the last cycle if that is longer.
    """
    first, last = record.time[[0, -1]].tolist()
    span = max((last - first) / 2, 1.02 / row.frequency if row.frequency else 0.0)
    start, end = procedure.window or (last - span, last)
    zero = "none" if procedure.zero == "at_rest" else procedure.zero
    part = record.between(start, end)
    if len(part.time) > 3 and zero == "none":
        even = np.linspace(part.time[0], part.time[-1], len(part.time))
        channels: dict[str, Array] = {
            name: np.interp(even, part.time, values) for name, values in part.channels.items()
        }
        record = part = replace(part, time=even, channels=channels)
    if row.test == "static" and len(part.time) > 3:
        _check_settled(part, length)
    return record, replace(procedure, window=(start, end), zero=zero)


def _check_settled(part: Record, length: float) -> None:
    forces = {
        name: part.channels[name] / (length if name == "N" else 1) for name in FORCES if name in part.channels
    }
    largest = max((abs(values.mean()) for values in forces.values()), default=0.0)
    for name, values in forces.items():
        early, late = (
            np.average(half, weights=np.hanning(len(half) + 2)[1:-1]) for half in np.array_split(values, 2)
        )
        if abs(late - early) > SETTLED * largest > 0:
            part.warn(
                Limitation(
                    "forces_not_settled",
                    f"{name} has not settled: from {part.time[0]:g} to {part.time[-1]:g} s its mean moves by "
                    f"{abs(late - early) / largest:.0%} of the largest force.",
                    "State a later `window`.",
                )
            )


def _turned_with_the_ship(row: Run, record: Record) -> Record:
    if row.test != "static" or not {"X", "Y"} <= record.channels.keys():
        raise record.refusal('axes with fixed_to = "flow" are for steady runs with both X and Y.')
    along, across = record.channels["X"], record.channels["Y"]
    sin, cos = math.sin(row.drift), math.cos(row.drift)
    turned = {"X": along * cos + across * sin, "Y": across * cos - along * sin}
    return replace(record, channels=record.channels | turned)


def _is_straight(row: Run) -> bool:
    return row.test == "static" and not (row.drift or row.rudder or row.yaw_rate or row.heel)


def _doubled(row: Run, record: Record) -> Record:
    if not _is_straight(row) or "X" not in record.channels:
        raise record.refusal(f"half_hull = true is for the X of a symmetric run, which {row.where} is not.")
    motions = {name: values for name, values in record.channels.items() if name not in record.gauges}
    return replace(record, channels=motions | {"X": 2 * record.channels["X"]})


def _with_prescribed_motion(row: Run, record: Record, procedure: Procedure) -> Record:
    """Adds the row's sinusoids to the record, with phase zero at time zero."""
    if not (row.frequency and (row.sway_amplitude if row.test == "pure_sway" else row.yaw_amplitude)):
        raise record.refusal(f'motion = "prescribed" needs the frequency and the amplitude in {row.where}.')
    phase = 2 * np.pi * row.frequency * record.time
    mean_heading = row.drift if procedure.heading_includes_drift else 0.0
    motion = {"heading": mean_heading + row.yaw_amplitude * np.sin(phase)}
    if row.law == "sinusoid":
        motion["y"] = row.sway_amplitude * np.sin(phase + row.sway_phase)
    return replace(record, channels=record.channels | motion)
