"""Reads a calibration file of any kind, and computes its results."""

from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from forces_ua.calibration.outcome import CalibrationOutcome
from forces_ua.calibration.uncertain_number import Measured
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText, nearest
from forces_ua.reading import Table
from yawcast.inputs.calibration import bodies, carriage, inertia, kinematics, pendulum, weighing
from yawcast.inputs.calibration.sections import CalibrationFile, named_by_key, typed_in
from yawcast.inputs.toml.document import Origin, Schema, read_document, read_toml
from yawcast.inputs.toml.numbers import calibration_warnings
from yawcast.outputs.digits import rounded

DEEPEST = 10
GYRADII = 0.15, 0.4  # over L; ships are near 0.25, and a uniform bar has 0.29
KINDS: dict[str, type[CalibrationFile]] = {
    "mass": weighing.Mass,
    "centre-of-gravity": weighing.CentreOfGravity,
    "draft-marks": weighing.DraftMarks,
    "draft-displacement": weighing.DraftDisplacement,
    "inclining": weighing.Inclining,
    "roll-period": weighing.RollPeriod,
    "torsion-swing": inertia.TorsionSwing,
    "forced-yaw": inertia.ForcedYaw,
    "inertia-balance": inertia.InertiaBalance,
    "pendulum": pendulum.PhysicalPendulum,
    "bodies": bodies.Bodies,
    "ballast": bodies.Ballast,
    "carriage-speed": carriage.CarriageSpeed,
    "encoder-wheel": carriage.EncoderWheel,
    "drift-angle": carriage.DriftAngle,
    "gauge": carriage.Gauge,
    "oblique-kinematics": kinematics.Oblique,
    "yaw-kinematics": kinematics.HarmonicYaw,
    "sway-kinematics": kinematics.HarmonicSway,
}


@dataclass(frozen=True)
class LoadedCalibration:
    kind: str
    title: str | None
    cover: dict[str, Any]
    outcome: CalibrationOutcome
    readings: dict[str, list[Measured]]  # the readings as they were typed, by key
    files: dict[Path, bytes]  # the contents of every file that it depends on, itself first
    tables: tuple[Table, ...] = ()


_being_read: ContextVar[tuple[Path, ...]] = ContextVar("being_read", default=())
_worked_out: dict[Path, LoadedCalibration] = {}  # a study may point at one ballast plan many times


def load(path: Path) -> LoadedCalibration:
    """Returns a calibration with its results. They are cached until one of its files changes."""
    key, chain = path.resolve(), _being_read.get()
    if key in chain:
        circle = " -> ".join(file.name for file in (*chain[chain.index(key) :], key))
        raise InputError(f"these files point at each other: {circle}. Put a number in one of them.")
    if len(chain) >= DEEPEST:
        raise InputError(f"{path.name} lies {DEEPEST} calibrations deep, which is the limit.")
    known = _worked_out.get(key)
    if known and all(file.is_file() and file.read_bytes() == was for file, was in known.files.items()):
        return known
    token = _being_read.set((*chain, key))
    try:
        _worked_out[key] = _work_out(path)
    finally:
        _being_read.reset(token)
    return _worked_out[key]


def _work_out(path: Path) -> LoadedCalibration:
    kind = read_toml(path).get("kind")
    if kind is None:
        raise InputError(f"{path} has no kind, so it is not a calibration. {nearest('', KINDS)}")
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"{path}: unknown kind '{kind}'. {nearest(str(kind), KINDS)}")
    document, files = read_document(path, KINDS[kind], load)
    try:
        document = named_by_key(document)
        outcome = document.outcome()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    contents = {file.resolve(): file.read_bytes() for file in files}
    inherited = [
        warning.about(file.name)
        for file in dict.fromkeys(files[1:])
        if file.suffix.lower() == ".toml"
        for warning in load(file).outcome.warnings
    ]
    typed = dict(typed_in(document))
    tables = tuple(table for table in typed.values() if isinstance(table, Table))
    table_warnings = [warning for table in tables for warning in table.warnings]
    warnings = tuple(
        dict.fromkeys([*outcome.warnings, *_outcome_warnings(outcome), *table_warnings, *inherited])
    )
    readings = {key: rows for key, rows in typed.items() if not isinstance(rows, Table)}
    return LoadedCalibration(
        kind,
        document.title,
        document.report.stated,
        replace(outcome, warnings=warnings),
        readings,
        contents,
        tables,
    )


def _outcome_warnings(outcome: CalibrationOutcome) -> Iterator[WarningText]:
    for check in outcome.checks:
        if not check.passed:
            measured, limit = rounded(check.found, check.limit), rounded(check.limit, check.limit)
            yield LikelyError(
                "known_body_check_fails",
                f"The check against the known body fails: {check.result} is {measured} "
                f"and should be {check.expected:g}, within {limit}. Do not use this calibration.",
                "Check the levers, and that the tilting weight's offset is to its centre.",
            )
    if not any(result.number.sd for result in outcome.results.values()):
        yield Limitation(
            "no_uncertainty",
            "No reading has an uncertainty, so the result seems exact.",
            "Give each its sd or U95.",
        )
    gyradius = outcome.results.get("yaw_gyradius")
    if gyradius and not GYRADII[0] <= gyradius.number.value <= GYRADII[1]:
        yield LikelyError(
            "implausible_gyradius",
            f"The yaw gyradius is {gyradius.number.value:.2g} L, where a ship model's lies within "
            f"{GYRADII[0]:g} to {GYRADII[1]:g} L.",
            "Check cycles, and the units.",
        )
    few = [name for name, result in outcome.results.items() if result.number.dof < 2.999]
    if few:
        yield Limitation(
            "few_readings",
            f"The uncertainty of {', '.join(few)} rests on under 3 degrees of freedom, so a study will "
            "draw some wild values.",
            "Take more readings.",
        )


def read_with_calibrations(path: Path, schema: type[Schema]) -> tuple[Schema, list[Path], list[WarningText]]:
    """Returns a study or trials file, the files that it depends on, and its calibrations' warnings."""
    document, files = read_document(path, schema, load)
    return document, files, calibration_warnings(document, Origin(path, load))
