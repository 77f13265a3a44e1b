"""Where in a record the model is at rest, where it runs steadily, and where it swings in full."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forces_ua.fourier import dominant_frequency
from forces_ua.quantity import Array
from forces_ua.records.record import Record

BLOCK = 0.25  # s, over which the motion is averaged to judge it
LEVEL = 0.005  # how near to rest, to its speed or to its amplitude a motion must be, as a fraction
STILL = {"y": 0.002, "heading": np.radians(0.1)}  # m and rad
LEAST_REST = 0.5  # s
MOST_SETTLING = 1 / 3  # of the time at speed


class Span(NamedTuple):
    start: float
    end: float


def at_speed(record: Record, settling_distance: float) -> Span:
    """A record that starts at speed was cut already, and is given no time to settle."""
    time, speed = record.block_means("speed", BLOCK)
    if speed.max() <= max(0.0, -speed.min()):
        raise record.refusal(
            "the carriage never runs ahead. If its speed is negative that way, give the column factor = -1."
        )
    moving = _longest(speed > 0.5 * speed.max())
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


def at_rest(record: Record) -> Span | None:
    """Before the run; failing that, after it."""
    if "speed" not in record.channels:
        return None
    time, speed = record.block_means("speed", BLOCK)
    for order in (slice(None), slice(None, None, -1)):
        # In units of what still counts as rest. A speed channel may have an offset of its own.
        stirring = np.abs(speed[order] - speed[order][0]) / (2 * LEVEL * speed.max())
        for name in STILL.keys() & record.channels.keys():
            position = record.block_means(name, BLOCK)[1][order]
            stirring = np.maximum(stirring, np.abs(position - position[0]) / STILL[name])
        last = int(np.argmax(stirring > 1)) - 1
        if abs(speed[order][0]) > 4 * LEVEL * speed.max() or last < 0:
            continue
        length = abs(time[order][last] - time[order][0]) - _onset(time[order][last:], stirring[last:], 1.0)
        if length >= LEAST_REST:
            edge = float(record.time[order][0])
            return Span(edge - length, edge) if order.step else Span(edge, edge + length)
    return None


def in_full_swing(record: Record, name: str) -> Span:
    """Leaves out where the mechanism builds up its amplitude, or lets it die."""
    time, signal = record.block_means(name, record.duration / 2000)
    frequency = dominant_frequency(time, signal)
    whole = Span(float(record.time[0]), float(record.time[-1]))
    if frequency * record.duration < 1.5:
        return whole
    # The amplitude over each stretch of one cycle.
    cycle = max(2, round(1 / (frequency * (time[1] - time[0]))))
    amplitude = np.abs(
        np.convolve(signal - signal.mean(), np.exp(2j * np.pi * np.arange(cycle) / cycle), "valid")
    )
    near_full = amplitude[amplitude > 0.9 * amplitude.max()]
    departure = np.abs(amplitude / np.median(near_full) - 1)
    tolerance = max(LEVEL, 6 * float(np.median(np.abs(near_full / np.median(near_full) - 1))))
    swinging = _longest(departure < 0.5)
    full = swinging.start + np.flatnonzero(departure[swinging] <= tolerance)
    margin = 0.25 / frequency  # a cycle's amplitude hardly shows the last of a ramp
    ramp = 0.03 + tolerance
    return Span(
        float(time[full[0]] + margin) if (departure[: full[0]] > ramp).any() else whole.start,
        float(time[full[-1] + cycle - 1] - margin) if (departure[full[-1] :] > ramp).any() else whole.end,
    )


def _onset(time: Array, departure: Array, tolerance: float) -> float:
    """A smooth ramp begins before it shows: by at most as long as it then takes to grow tenfold."""
    grown = departure >= min(10 * tolerance, departure.max())
    return float(abs(time[np.argmax(grown)] - time[0]))


def _longest(true: NDArray[np.bool_]) -> slice:
    starts, stops = np.flatnonzero(np.diff(true, prepend=False, append=False)).reshape(-1, 2).T
    longest = np.argmax(stops - starts)
    return slice(starts[longest], stops[longest])
