"""Reduces records to runs, by the steps of ITTC 7.5-02-06-04, A.2 and 2.9."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from joblib import cpu_count

from forces_ua.campaign import CHANNELS, Campaign, Observation, Provenance, Run
from forces_ua.errors import InputError, Limitation, WarningText
from forces_ua.fourier import Series, analyse_together, dominant_frequency, ittc_noise
from forces_ua.process_settings import single_threaded_blas
from forces_ua.reading.description import listed
from forces_ua.records import stretches
from forces_ua.records.held_settings import check_noted_settings, with_held_settings
from forces_ua.records.measured_motion import PHASE, check_kind, leading_channel, measured_run
from forces_ua.records.preparing import prepare_record
from forces_ua.records.procedure import MOTIONS, Procedure
from forces_ua.records.record import (
    Record,
    check_clipping,
    check_gaps,
    check_held,
    forces_of,
    read_record,
)
from forces_ua.records.zero import zero_reading
from forces_ua.records.zero_pattern import zero_warnings
from forces_ua.reduction import Ship, inertia_observed
from forces_ua.tables.gauges import FORE_LESS_AFT
from forces_ua.whole_forces import with_values

if TYPE_CHECKING:
    from forces_ua.tables.runs import Conventions

FURTHER_ORDERS = 3  # fitted too, as what the chosen order leaves out is an error (ITTC A.2)
LEAST_SAMPLES, LEAST_SECONDS = 16, 1.0
STEPS_A_WAVE = 200  # a faster record is averaged down to this, which lowers no harmonic by 0.005 %
TAPER = 0.1  # of the part analysed, at most
UNSTEADY = 0.02  # of the speed
IRREGULAR = 0.03  # of the amplitude
CLOCK = 0.01  # by which rounded times or a few gaps may misstate the sampling rate
MOST_WORKERS = 8
MOST_ALIKE = 3  # warnings of one kind that are given in full


def reduce_records(
    rows: Sequence[tuple[Run, Path]], procedure: Procedure, conventions: "Conventions", ship: Ship
) -> tuple[list[Run], list[WarningText]]:
    """Returns each row's run, and the warnings. A worker has one record in memory at a time."""

    def attempt(row: tuple[Run, Path]) -> tuple[Run, list[WarningText]] | str:
        try:
            return reduce_record(*row, procedure, conventions, ship)
        except InputError as error:
            return str(error)  # the exception would keep its record in memory

    with (
        single_threaded_blas(),
        ThreadPoolExecutor(min(cpu_count(), MOST_WORKERS)) as workers,
    ):
        outcomes = list(workers.map(attempt, rows))
    refused = [
        (path.name, outcome)
        for (_, path), outcome in zip(rows, outcomes, strict=True)
        if isinstance(outcome, str)
    ]
    if refused:
        others = listed([name for name, _ in refused[1:]])
        raise InputError(refused[0][1] + (f" Also refused: {others}." if others else ""))
    reduced = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    runs, warnings = [run for run, _ in reduced], _grouped(reduced)
    if not any(warning.code == "propeller_in_zero" for warning in warnings):
        warnings += zero_warnings(runs)
    return runs, warnings


def reduce_record(
    row: Run, path: Path, procedure: Procedure, conventions: "Conventions", ship: Ship
) -> tuple[Run, list[WarningText]]:
    """Reduces one record to a run.

    The steps are: choose the part to analyse, fit Fourier series, measure the settings, undo the filter,
    subtract the zero, and convert the forces to midship with the model's inertia included.
    """
    record = read_record(path, procedure)
    if conventions.normalised != "no" and not record.units_stated:
        raise record.refusal(
            f'a record holds N and N·m, but its table is normalised = "{conventions.normalised}". State '
            'normalised = "no" beside the name of that table.'
        )
    record, procedure = prepare_record(row, record, procedure, conventions, ship["length"])
    part, frequency, cycles, taper = _part_to_analyse(row, record, procedure, ship["length"])
    row = with_held_settings(row, part, procedure, conventions.rudder_positive)
    if not record.solver:  # a solver's forces may become constant without being clipped
        check_gaps(part)
        check_clipping(part, [*part.gauges, *([leading_channel(row)] if frequency else [])])
    if frequency:
        check_held(part, leading_channel(row), frequency)
    _check_sampling(part, procedure)
    order = _highest_order(part, frequency, procedure.order)
    coarse = part.averaged(1 / (frequency * order * STEPS_A_WAVE) if frequency else part.duration / 2000)
    signals = forces_of(coarse, procedure.gauges)
    forces = [name for name in CHANNELS if name in signals]
    signals |= {name: coarse.channels[name] for name in MOTIONS if name in coarse.channels}
    run_gauges = row.gauges._replace(surge_pair=FORE_LESS_AFT in signals)
    fitted = analyse_together(coarse.time - part.time[0], [*signals.values()], frequency, order, taper)
    series = dict(zip(signals, fitted, strict=True))
    if frequency:
        lead = series[leading_channel(row)]
        if (stray := lead.scatter / lead.amplitude().value) > IRREGULAR:
            record.warn(
                Limitation(
                    "irregular_swing",
                    f"{leading_channel(row)} strays from a steady swing by {100 * stray:.0f} % of its "
                    "amplitude.",
                    "If the mechanism starts or stops there, state `window`.",
                )
            )
        shift = np.exp(-1j * lead.phase().value * np.arange(order + 1))
        series = {name: signal.times(shift) for name, signal in series.items()}
    run = measured_run(row, part, frequency, {n: series[n] for n in MOTIONS if n in series}, procedure)
    check_noted_settings(run, part, ship["length"])

    zero, zero_place = zero_reading(record, path, procedure)
    response = procedure.filter.response(frequency * np.arange(order + 1))
    observations: list[Observation] = []
    for name in forces:
        force = series[name]
        if procedure.noise == "ittc":
            rate, cutoff = len(part.time) / part.duration, procedure.filter.cutoff
            force = replace(force, sd=ittc_noise(force, max(rate / cutoff, 1.0) if cutoff else 1.0))
        series[name] = force = force.times(1 / response)
        force = _with_the_motions_noise(force, zero.get(name), run, series)
        parts = _observations(name, force, zero.get(name), order)
        if name == "X" and run_gauges.surge_pair:
            difference = series[FORE_LESS_AFT].times(1 / response)
            apart = _observations(name, difference, zero.get(FORE_LESS_AFT), order)
            parts = [entry._replace(fore_less_aft=gap.value) for entry, gap in zip(parts, apart, strict=True)]
        observations += parts
    effect = {name: _order_effect(series[name], zero.get(name), procedure.order) for name in forces}
    provenance = Provenance(
        record.name,
        float(part.time[0]),
        float(part.time[-1]),
        cycles,
        zero_place,
        effect if frequency else {},
        {name: zero[name].mean for name in record.gauges if name in zero},
        passed_over=record.passed_over,
    )
    run = replace(run, observations=tuple(observations), record=provenance, gauges=run_gauges)
    if run.yaw_rate:
        run = replace(run, arc=abs(run.yaw_rate) * part.duration)
    if "Y_fore" in record.channels:  # `gauges` has placed those from midship
        conventions = replace(conventions, moment_origin=None)
    (run,) = conventions.at_midship_with_added_mass([run], ship)
    run = _with_the_models_inertia(run, procedure, conventions, ship)
    kept = tuple(entry for entry in run.observations if entry.order <= procedure.order)
    further = tuple(entry for entry in run.observations if entry.order > procedure.order)
    return replace(run, observations=kept, record=provenance._replace(further=further)), record.warnings


def _part_to_analyse(
    row: Run, record: Record, procedure: Procedure, length: float
) -> tuple[Record, float, int, float]:
    """Returns the steady part or the whole cycles, with their frequency and number, and the taper in s."""
    part = record
    if procedure.window:
        part = record.between(*procedure.window)
    elif "speed" in record.channels:
        part = record.between(*stretches.at_speed(record, procedure.settling_distance))
    else:
        record.warn(
            Limitation(
                "record_without_speed",
                "has no speed, so all of it is taken as steady.",
                "If it is not, state `window`.",
            )
        )
    _require_samples(part)
    speed = float(part.channels["speed"].mean()) if "speed" in part.channels else row.speed
    if speed <= 0:
        raise part.refusal(f"found no speed above zero, here or in {row.where}.")
    check_kind(row, part, speed)
    if row.test == "static":
        _check_steady(part, speed, UNSTEADY)
        if (travel := speed * part.duration / length) < 1:
            part.warn(
                Limitation(
                    "short_steady_part",
                    f"is short: the steady part is {travel:.2g} model lengths. Expected 1 or more.",
                )
            )
        return part, 0.0, 0, TAPER * part.duration

    lead = leading_channel(row)
    if not procedure.window:
        part = part.between(*stretches.in_full_swing(part, lead))
        _require_samples(part)
    frequency = dominant_frequency(*part.block_means(lead, part.duration / stretches.SWING_STEPS))
    cycles = math.floor(frequency * part.duration + 0.01)
    if cycles < 1 or 0 < row.frequency * part.duration < 0.95:
        raise part.refusal(
            f"is too short: found less than a cycle at speed and in full swing, from {part.time[0]:g} to "
            f"{part.time[-1]:g} s. Expected a whole one at least."
        )
    if cycles < 2:
        part.warn(
            Limitation(
                "single_cycle", "is short: it has one whole cycle, which says little about its own noise."
            )
        )
    spare = max(part.duration - cycles / frequency, 0.0)
    taper = min(spare, TAPER * part.duration)
    part = part.between(part.time[0] + (spare - taper) / 2, part.time[-1] - (spare - taper) / 2)
    _require_samples(part)
    swing = np.ptp(part.channels["heading"]) / 2 if "heading" in part.channels else 0.0
    _check_steady(part, speed, UNSTEADY + 1 - math.cos(swing))  # a carriage may hold the model's own speed
    return part, frequency, cycles, taper


def _require_samples(part: Record) -> None:
    if len(part.time) < LEAST_SAMPLES or part.duration < LEAST_SECONDS:
        raise part.refusal(
            f"is too short: found {len(part.time)} samples in {part.duration:.3g} s of steady running. "
            f"Expected at least {LEAST_SAMPLES} samples and {LEAST_SECONDS:g} s."
        )


def _check_steady(part: Record, speed: float, allowed: float) -> None:
    if "speed" in part.channels:
        speeds = part.block_means("speed", 4 * stretches.BLOCK)[1]
        if np.abs(speeds / speed - 1).max() > allowed:
            part.warn(
                Limitation(
                    "unsteady_speed",
                    f"the speed is not steady: {speeds.min():.3g} to {speeds.max():.3g} m/s in the part "
                    "analysed. Expected one speed a record.",
                )
            )


def _check_sampling(part: Record, procedure: Procedure) -> None:
    """Warns unless the sampling rate is at least twice the filter's cut-off, as ITTC 2.8.2 asks."""
    rate, cutoff = len(part.time) / part.duration, procedure.filter.cutoff
    if cutoff and rate < 2 * cutoff * (1 - CLOCK):
        part.warn(
            Limitation(
                "sampled_too_slowly",
                f"is sampled at {rate:.3g} Hz, behind a filter of {cutoff:g} Hz. ITTC 2.8.2 asks for at "
                f"least {2 * cutoff:g} Hz. Faster vibration may pass for a mean or a harmonic (aliasing), "
                "which no budget allows for.",
                "Check the filter's cutoff, which is in Hz. Sample faster, or filter lower.",
            )
        )


def _highest_order(part: Record, frequency: float, order: int) -> int:
    if not frequency:
        return 0
    per_cycle = len(part.time) / (frequency * part.duration)
    if per_cycle < 4 * order:
        raise part.refusal(
            f"found {per_cycle:.0f} samples a cycle; order {order} needs {4 * order}. Check the unit of "
            "time, or lower `order`."
        )
    return min(order + FURTHER_ORDERS, int(per_cycle // 4))


def _with_the_motions_noise(
    force: Series, zero: Series | None, run: Run, series: Mapping[str, Series]
) -> Series:
    """Adds to a force's sd what the noise in the measured speed U and phase φ gives it.

    A force goes with U², and its kth harmonic turns by kφ. So its relative variance gains (2 u_U / U)² + (k
    u_φ)².
    """
    speed = 2 * series["speed"].mean.sd / run.speed if "speed" in series else 0.0
    lead = series[leading_channel(run)].phase().sd if run.frequency else 0.0
    amplitudes = np.abs(force.phasors)
    amplitudes[0] = abs(force.mean.value - (zero.mean.value if zero else 0.0))
    return replace(
        force, sd=np.hypot(force.sd, amplitudes * np.hypot(speed, lead * np.arange(len(amplitudes))))
    )


def _observations(name: str, force: Series, zero: Series | None, order: int) -> list[Observation]:
    mean, sd, dof = force.mean.value, force.mean.sd, force.dof
    if zero:
        mean, sd, dof = mean - zero.mean.value, math.hypot(sd, zero.mean.sd), min(dof, zero.dof)
    waves = [
        Observation(name, float(amplitudes[k]), k, sine, float(force.sd[k]), force.dof)
        for k in range(1, order + 1)
        for sine, amplitudes in ((True, force.sines), (False, force.cosines))
    ]
    return [Observation(name, mean, sd=sd, dof=dof), *waves]


def _order_effect(force: Series, zero: Series | None, order: int) -> float:
    """Returns the most that the further harmonics add at any phase, over the force's peak."""
    peak = np.abs(force.at(PHASE) - (zero.mean.value if zero else 0.0)).max()
    return float(np.abs(force.at(PHASE, lowest=order + 1)).max() / peak) if peak else 0.0


def _with_the_models_inertia(run: Run, procedure: Procedure, conventions: "Conventions", ship: Ship) -> Run:
    """Takes out the mount's inertia. The model's stays, for each sample to remove with its own mass."""
    if conventions.inertia != "removed" and not any(procedure.mount.values()):
        return run
    campaign = Campaign.of([run])
    values = campaign.values + inertia_observed(procedure.mount, campaign)
    if conventions.inertia == "removed":
        values -= inertia_observed(ship, campaign)
    return with_values([run], values)[0]


def _grouped(reduced: Sequence[tuple[Run, list[WarningText]]]) -> list[WarningText]:
    """Keeps only the first of many warnings with one code. That one names the other records."""
    by_code = defaultdict(list)
    for run, of_run in reduced:
        for warning in of_run:
            by_code[warning.code].append((run.record.file if run.record else run.name, warning))
    warnings = []
    for alike in by_code.values():
        if len(alike) <= MOST_ALIKE:
            warnings += [warning for _, warning in alike]
        else:
            first, others = alike[0][1], listed(list(dict.fromkeys(name for name, _ in alike[1:])), 30)
            warnings.append(type(first)(first.code, f"{first.finding} Likewise {others}.", first.remedy))
    return warnings
