"""Finds the zero reading: what the gauges read with the model at rest."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from forces_ua.campaign import CHANNELS
from forces_ua.errors import LikelyError, Limitation
from forces_ua.fourier import Series, analyse_together
from forces_ua.records.procedure import Procedure
from forces_ua.records.record import Record, forces_of, read_record
from forces_ua.records.stretches import BLOCK, at_rest, longest

LEAST_SAMPLES = 5
MOVING = 0.1  # of the record's top speed
TAPER = 0.25  # of the reading
STOPPED, STOPPED_RPS = 0.05, 0.2  # a propeller under this share of its rate, or this rate, is at rest
UNSTEADY = 0.02  # of the most that any gauge changes over the record: less at rest does not matter
TAKEN_FOR_ZERO = "so its force and that of its race are subtracted as if they were the gauges' zero."
STOPPED_ZERO = (
    "In [captive.records], give zero a time [start, end] or a file with the propeller stopped; or state "
    'zero = "none" if the gauges were zeroed before it started.'
)


def zero_reading(record: Record, path: Path, procedure: Procedure) -> tuple[dict[str, Series], str]:
    """Returns each force's zero, and says in words where it was found. Both are empty if there is none."""
    zero = procedure.zero
    if zero == "none":
        return {}, ""
    if isinstance(zero, str) and zero != "at_rest":
        if not (path.parent / zero).is_file():
            raise record.refusal(f"its zero reading, {zero}, is not in its folder.")
        part, where = read_record(path.parent / zero, procedure), zero
        if lacking := [name for name in record.gauges if name not in part.gauges]:
            raise part.refusal(f"has no {lacking[0]}, so it cannot be the zero reading of {record.name}.")
    else:
        span = at_rest(record) if isinstance(zero, str) else zero
        if span is None:
            record.warn(
                Limitation(
                    "no_zero_reading",
                    "found no time at rest, so no zero reading is subtracted.",
                    'In [captive.records], state zero = "none" if the forces are zeroed already, or else '
                    "where the reading is.",
                )
            )
            return {}, ""
        part, where = record.between(*span), f"{span[0]:.1f} to {span[1]:.1f} s"
    if len(part.time) < LEAST_SAMPLES or not part.duration:
        raise record.refusal(
            f"its zero reading ({where}) is too short: found {len(part.time)} samples; expected "
            f"{LEAST_SAMPLES} or more."
        )
    if isinstance(zero, tuple | list) and "speed" in record.channels:
        speed, top = abs(part.channels["speed"].mean()), np.abs(record.channels["speed"]).max()
        if speed > MOVING * top and speed > 0.02:
            raise record.refusal(
                f"its zero reading ({where}) is at {speed:.2g} m/s. Expected the model at rest."
            )
    readings = [part]
    closing = at_rest(record, after=True) if zero == "at_rest" else None
    if closing and closing.start > part.time[-1]:
        readings.append(record.between(*closing))
    stopped = [quiet for reading in readings if (quiet := _with_propeller_stopped(reading, record))]
    if not stopped and any(
        abs(part.channels[name].mean()) > UNSTEADY * _swing(record) for name in record.gauges
    ):
        finding = f"the propeller turns throughout the zero reading ({where}), {TAKEN_FOR_ZERO}"
        record.warn(LikelyError("propeller_in_zero", finding, STOPPED_ZERO))
    first, *later = stopped or [part]
    if zero == "at_rest" and first is not part:
        where = f"{first.time[0]:.1f} to {first.time[-1]:.1f} s"
    _check_steady(first, record, where)
    zeros = _means(first, procedure)
    return _with_shift(record, zeros, _means(later[0], procedure)) if later else zeros, where


def _with_propeller_stopped(reading: Record, record: Record) -> Record | None:
    """Returns the longest part of a reading in which no recorded propeller turns, if that is enough."""
    if "rps" in reading.channels and len(reading.time):
        running = np.abs(record.channels.get("rps", reading.channels["rps"])).max()
        stopped = np.abs(reading.channels["rps"]) <= max(STOPPED * running, STOPPED_RPS)
        if not stopped.any():
            return None
        if not stopped.all():
            time = reading.time[longest(stopped)]
            margin = 0.15 * (time[-1] - time[0])  # the race lags the shaft, and a slow start hardly shows
            reading = reading.between(time[0] + margin, time[-1] - margin)
    return reading if len(reading.time) >= LEAST_SAMPLES else None


def _check_steady(reading: Record, record: Record, where: str) -> None:
    """Warns of a force that changes while the model waits. Most often the propeller has started."""
    largest = _swing(record)
    for name in record.gauges:
        early, _, late = np.array_split(reading.channels[name], 3)
        change = abs(late.mean() - early.mean())
        if change > max(UNSTEADY * largest, 4 * min(early.std(), late.std())) > 0:
            record.warn(
                Limitation(
                    "unsteady_zero",
                    f"{name} changes by {change:.2g} during the zero reading ({where}), so its mean there "
                    "may not be the zero.",
                    f"Does the propeller start in that time? {STOPPED_ZERO}",
                )
            )
            return


def _swing(record: Record) -> float:
    """Returns the most that any gauge changes over the record."""
    return max(float(np.ptp(record.block_means(name, 4 * BLOCK)[1])) for name in record.gauges)


def _means(part: Record, procedure: Procedure) -> dict[str, Series]:
    forces = {name: part.channels[name] for name in part.gauges} | forces_of(part, procedure.gauges)
    series = analyse_together(part.time, [*forces.values()], 0.0, 0, TAPER * part.duration)
    return dict(zip(forces, series, strict=True))


def _with_shift(record: Record, before: dict[str, Series], after: dict[str, Series]) -> dict[str, Series]:
    """Adds shift / √3 to the sd of a zero that moved, as it was anywhere between its two readings."""
    zeros = dict(before)
    for name in (name for name in CHANNELS if name in before):
        first = before[name]
        shift = after[name].mean.value - first.mean.value
        if abs(shift) > 5 * math.hypot(first.mean.sd, after[name].mean.sd) + 1e-6:
            zeros[name] = replace(first, sd=np.hypot(first.sd, shift / math.sqrt(3)))
            record.warn(
                Limitation(
                    "zero_moved",
                    f"the zero of {name} moved by {shift:+.2g} over the run. The first is used, and the "
                    "shift is in its uncertainty.",
                )
            )
    return zeros
