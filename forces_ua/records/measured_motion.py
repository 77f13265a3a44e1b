"""Measures a run's settings from its record, and compares them with its row in the table."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forces_ua.campaign import ANGLES, POINTS_PER_CYCLE, SETTINGS, Ripple, Run
from forces_ua.errors import LikelyError
from forces_ua.fourier import Series
from forces_ua.motion import LAWS, motion_at
from forces_ua.records.procedure import Procedure
from forces_ua.records.record import Record
from forces_ua.records.stretches import BLOCK

# How far a record may be from its row before a warning, and before a refusal.
FRACTIONS = (0.02, 0.10)
DRIFT_ANGLES = (math.radians(0.3), math.radians(2.0))
STRAY_SWAY = (0.2, 1.0)  # a yaw run's amplitude of v, over speed × yaw amplitude
STRAY_YAW = math.radians(0.5)  # the sd of the heading, or of the track's angle, where neither should swing
SIGNIFICANT = 6.0  # sd; a smaller harmonic of the motion is noise, which differentiating would amplify
PHASE = 2 * np.pi * np.arange(POINTS_PER_CYCLE) / POINTS_PER_CYCLE


def leading_channel(run: Run) -> str:
    """Returns the name of the motion that is a sine of the run's phase."""
    return "y" if run.test == "pure_sway" else "heading"


def check_kind(row: Run, part: Record, speed: float) -> None:
    """Refuses a record that lacks a motion of the row's test, or has one that the test does not."""
    swing = {}
    if "heading" in part.channels and not row.yaw_rate:  # a rotating arm's heading may well turn
        swing["heading"] = float(part.block_means("heading", BLOCK)[1].std())
    if "y" in part.channels and not row.yaw_rate:
        time, y = part.block_means("y", 2 * BLOCK)
        swing["y"] = float(np.std(np.diff(y) / np.diff(time))) / speed if len(y) > 2 else 0.0
    for name in {"static": ("heading", "y"), "pure_sway": ("heading",)}.get(row.test, ()):
        if swing.get(name, 0.0) > STRAY_YAW:
            raise part.refusal(f"{name} swings, which contradicts the {row.test} test of {row.where}.")
    lead = leading_channel(row)
    if row.test != "static" and lead not in part.channels:
        raise part.refusal(
            f"has no {lead}, from which a {row.test} run takes its phase. Name it in `columns`; or, if "
            'it was a sine from time zero, as in CFD, state motion = "prescribed" in [captive.records].'
        )
    if row.test != "static" and swing[lead] < STRAY_YAW / 10:
        raise part.refusal(f"{lead} does not swing, which contradicts the {row.test} test of {row.where}.")


def measured_run(
    row: Run, part: Record, frequency: float, series: Mapping[str, Series], procedure: Procedure
) -> Run:
    """Returns the run with its recorded settings. `series` are the motions, with the leading one a sine."""
    run = replace(row, frequency=frequency)
    if "heading" in series and not row.yaw_rate:
        mean = math.remainder(series["heading"].mean.value, 2 * math.pi)
        run = replace(run, drift=mean if procedure.heading_includes_drift else row.drift + mean)
    if row.test in ("pure_yaw", "yaw_drift"):
        run = replace(run, yaw_amplitude=series["heading"].amplitude().value)
    if frequency and row.law == "sinusoid":
        if "y" not in series:
            raise part.refusal('has no y, which law = "sinusoid" needs. Name it in `columns`.')
        phase = 0.0 if row.test == "pure_sway" else series["y"].phase().value
        run = replace(run, sway_amplitude=series["y"].amplitude().value, sway_phase=phase)
    if "speed" in series:
        along = _ideal(replace(run, speed=1.0))["speed"][0].real
        run = replace(run, speed=series["speed"].mean.value / along)
    _check_against_row(row, run, part)
    if not frequency:
        return run
    rippled = replace(run, ripple=_ripple(run, series))
    _check_track(row, rippled, part)
    return rippled if procedure.motion == "measured" else run


def _settings(run: Run) -> dict[str, np.ndarray]:
    return {name: np.full(len(PHASE), getattr(run, name)) for name in SETTINGS}


def _ideal(run: Run) -> dict[str, np.ndarray]:
    """Returns the phasors of the speed, y and heading that the run's law gives."""
    omega = 2 * np.pi * run.frequency
    yaw = run.yaw_amplitude * np.sin(PHASE)
    track = LAWS[run.law](_settings(run), PHASE, yaw, run.yaw_amplitude * omega * np.cos(PHASE))
    along, across, heading = np.fft.rfft([track.along, track.across, yaw]) * (2 / len(PHASE))
    along[0] /= 2
    y = across / (1j * (omega or 1.0) * np.maximum(np.arange(len(across)), 1))
    return {"speed": along, "y": y, "heading": heading}


def _ripple(run: Run, series: Mapping[str, Series]) -> Ripple | None:
    """Returns the significant harmonics by which the recorded motion departs from its law."""
    ideal, parts = _ideal(run), {}
    for name, measured in series.items():
        beyond = measured.phasors - ideal[name][: len(measured.sd)]
        beyond[0] = 0  # the means are settings
        beyond[np.abs(beyond) <= SIGNIFICANT * measured.sd + 1e-9] = 0
        parts[name] = tuple(np.trim_zeros(beyond, "b").tolist())
    return Ripple(**parts) if any(parts.values()) else None


def _check_against_row(row: Run, run: Run, part: Record) -> None:
    for name in ("speed", "frequency", "sway_amplitude", "yaw_amplitude", "drift"):
        stated, recorded = getattr(row, name), getattr(run, name)
        if name == "drift":
            off, (warned, refused) = abs(recorded - stated), DRIFT_ANGLES
            refused = refused if stated else math.radians(45)  # the table may simply have no such column
        else:
            off, (warned, refused) = abs(abs(recorded / stated) - 1) if stated else 0.0, FRACTIONS
        if off <= warned:
            continue
        shown = [f"{math.degrees(x):.4g}°" if name in ANGLES else f"{x:.4g}" for x in (recorded, stated)]
        contradiction = f"found {name} = {shown[0]}, but {row.where} has {shown[1]}."
        if off <= refused:
            finding = f"found {name.replace('_', ' ')} = {shown[0]}, but {row.where} has {shown[1]}."
            code = f"recorded_{name}_differs"
            part.warn(LikelyError(code, f"{finding} The record's is used.", f"Check the table's {name}."))
        elif name == "drift" and abs(recorded) < warned:
            raise part.refusal(
                f"{contradiction} If the heading is recorded without the drift angle, state "
                "heading_includes_drift = false in [captive.records]."
            )
        else:
            raise part.refusal(f"{contradiction} Check the file's name, and the column's unit and sign.")


def _check_track(row: Run, run: Run, part: Record) -> None:
    """Checks that a yaw run's track follows its heading, unless its row states another sway phase."""
    if not run.yaw_amplitude or "y" not in part.channels:
        return
    if row.law == "sinusoid" and row.sway_amplitude and not math.isclose(row.sway_phase, -math.pi / 2):
        if abs(math.remainder(run.sway_phase - row.sway_phase, 2 * math.pi)) > STRAY_SWAY[0]:
            recorded, stated = math.degrees(run.sway_phase), math.degrees(row.sway_phase)
            raise part.refusal(f"found sway_phase = {recorded:.0f}°, but {row.where} has {stated:.0f}°.")
        return
    ripple = run.ripple.at(PHASE) if run.ripple else None
    v = motion_at(run.law, _settings(run), PHASE, ripple).v
    stray = math.sqrt(2) * v.std() / (run.speed * run.yaw_amplitude)
    finding = (
        f"the track does not follow the heading: v swings by {100 * stray:.0f} % of speed × yaw amplitude."
    )
    if stray > STRAY_SWAY[1]:
        raise part.refusal(f"{finding} Expected both y and heading to be positive to starboard.")
    if stray > STRAY_SWAY[0]:
        part.warn(LikelyError("track_strays_from_heading", finding, "Check the unit of y."))
