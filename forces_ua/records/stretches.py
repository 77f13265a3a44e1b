"""Finds where in a record the model is at rest, runs steadily, or oscillates at its full amplitude."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forces_ua.fourier import analyse, dominant_frequency
from forces_ua.quantity import Array
from forces_ua.records.record import Record

BLOCK = 0.25  # s, over which the motion is averaged to judge it
LEVEL = 0.005  # how near to rest, to its speed or to its amplitude a motion must be, as a fraction
STILL = {"y": 0.002, "heading": np.radians(0.1)}  # m and rad
SWING_STEPS, OVERTONES = 1000, 5  # with which an oscillation is followed
QUIET = 0.02  # of the forces' sd over the whole record
LEAST_REST = 0.5  # s
MOST_SETTLING = 1 / 3  # of the time at speed


class Span(NamedTuple):
    start: float
    end: float


def at_speed(record: Record, settling_distance: float) -> Span:
    """Returns the span at steady speed. A record that starts at speed gets no time to settle."""
    time, speed = record.block_means("speed", BLOCK)
    if speed.max() <= max(0.0, -speed.min()):
        raise record.refusal(
            "the carriage never runs ahead. If its speed is negative that way, give the column factor = -1."
        )
    moving = longest(speed > 0.5 * speed.max())
    level = float(np.median(speed[moving]))
    departure = np.abs(speed / level - 1)
    tolerance = max(LEVEL, 6 * float(np.median(departure[moving])))  # four sd, or a swing in speed
    steady = moving.start + np.flatnonzero(departure[moving] <= tolerance)
    first, last = steady[0], steady[-1]
    start, end = record.time[0], record.time[-1]
    if (departure[last:] > 2 * tolerance).any():
        end = time[last] - _onset(time[last:], departure[last:], tolerance)
    if (departure[:first] > 2 * tolerance).any():
        start = time[first] + _onset(time[first::-1], departure[first::-1], tolerance)
        start += max(0.0, min(settling_distance / level, MOST_SETTLING * (end - start)))
    return Span(float(start), float(end))


def at_rest(record: Record, after: bool = False) -> Span | None:
    """Returns the span at rest before the run. If there is none, or with `after`, it looks after the run.

    The mechanism must be still, or else the gauges quiet.
    """
    if "speed" not in record.channels:
        return None
    if span := _still(record, {name: STILL[name] for name in STILL if name in record.channels}, after):
        return span
    if span := _still(record, {}, after):
        rest, whole = (
            part.averaged(BLOCK, record.gauges).channels for part in (record.between(*span), record)
        )
        if max(x.std() for x in rest.values()) < QUIET * max(x.std() for x in whole.values()):
            return span
    return None


def _still(record: Record, positions: Mapping[str, float], after: bool) -> Span | None:
    """Returns the span at either end in which the speed is zero and each position is within its tolerance."""
    time, speed = record.block_means("speed", BLOCK)
    still = {"speed": 2 * LEVEL * speed.max(), **positions}
    forwards, backwards = slice(None), slice(None, None, -1)
    for order in (backwards,) if after else (forwards, backwards):
        stirring = np.zeros(len(time))  # in units of what still counts as rest
        for name, allowed in still.items():
            means = record.block_means(name, BLOCK)[1][order]
            noise = _noise(record.channels[name][order][:100]) * np.sqrt(len(time) / len(record.time))
            stirring = np.maximum(stirring, np.abs(means - means[0]) / (allowed + 5 * noise))
        last = int(np.argmax(stirring > 1)) - 1
        if abs(speed[order][0]) > 6 * LEVEL * speed.max() or last < 0:
            continue
        length = abs(time[order][last] - time[order][0]) - _onset(time[order][last:], stirring[last:], 1.0)
        if length >= LEAST_REST:
            edge = float(record.time[order][0])
            return Span(edge - length, edge) if order.step else Span(edge, edge + length)
    return None


def in_full_swing(record: Record, name: str) -> Span:
    """Returns the span without the ramps in which the mechanism builds up its amplitude or lets it die."""
    time, signal = record.block_means(name, record.duration / SWING_STEPS)
    start, end = float(record.time[0]), float(record.time[-1])
    first, last = _near_full_amplitude(time, signal)
    core = (first <= time) & (time <= last)
    if core.all() or core.sum() < 16:
        return Span(start, end)
    # The core's sinusoid is followed outwards for as long as the motion keeps to it.
    frequency = dominant_frequency(time[core], signal[core])
    series = analyse(time[core] - time[0], signal[core], frequency, OVERTONES)
    departure = np.abs(signal - series.at(2 * np.pi * frequency * (time - time[0])))
    astray = time[departure > max(LEVEL / 2 * series.amplitude().value, 5 * series.scatter)]
    margin = 0.15 / frequency  # the last of a ramp shows in the force before it does in the position
    return Span(
        min(first, np.max(astray[astray < first] + margin, initial=start)),
        max(last, np.min(astray[astray > last] - margin, initial=end)),
    )


def _near_full_amplitude(time: Array, signal: Array) -> Span:
    """Returns a span well inside that in which the amplitude over a cycle is within 3 % of its full value."""
    even = np.linspace(time[0], time[-1], len(time))
    cycle = round(1 / (dominant_frequency(time, signal) * (even[1] - even[0])))
    if not 2 <= cycle < len(time):
        return Span(time[0], time[-1])
    swing = np.interp(even, time, signal - signal.mean())
    amplitude = np.abs(np.convolve(swing, np.exp(2j * np.pi * np.arange(cycle) / cycle), "valid"))
    full = np.median(amplitude[amplitude > 0.9 * amplitude.max()])
    first, last = np.flatnonzero(amplitude > 0.97 * full)[[0, -1]]
    inset = min(cycle // 2, 2 * (last - first) // 5)  # leaves a cycle at least
    return Span(even[first + inset], even[last + cycle - 1 - inset])


def _noise(samples: Array) -> float:
    """Estimates the sd of white noise on a smooth signal. Its mean |second difference| is 1.95 sd."""
    return float(np.abs(np.diff(samples, 2)).mean() / 1.95) if len(samples) > 2 else 0.0


def _onset(time: Array, departure: Array, tolerance: float) -> float:
    """Returns how long a ramp takes to grow tenfold. A smooth one began at most so long before it showed."""
    grown = departure >= min(10 * tolerance, departure.max())
    return float(abs(time[np.argmax(grown)] - time[0]))


def longest(mask: NDArray[np.bool_]) -> slice:
    """Returns the longest unbroken stretch of true values."""
    starts, stops = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).T
    index = np.argmax(stops - starts)
    return slice(starts[index], stops[index])
