"""Finds readings that are in a log but that no instrument made: repeated, lost and late ones."""

import numpy as np
from scipy.ndimage import median_filter, percentile_filter

from forces_ua.quantity import Array

NEIGHBOURS = 11
LONGEST_PERIOD = 2.5  # seconds between the readings of the slowest instrument
LEAST_LEAP = 5.0  # degrees in one sample


def held_fixes(x: Array, y: Array) -> np.ndarray:
    """Marks the fixes that only repeat the one before.

    Rounding repeats values too, but then x and y step at different times.
    """
    new_x, new_y = np.diff(x, prepend=np.nan) != 0, np.diff(y, prepend=np.nan) != 0
    held = ~(new_x | new_y)
    if np.sum(new_x & new_y) < 0.5 * np.sum(~held):
        return np.zeros(len(x), bool)
    starts = np.flatnonzero(~held)
    if len(starts) > 2 and starts[1] < np.median(np.diff(starts)):
        held[0] = True  # it was made before the log began
    return held


def held_readings(time: Array, values: Array) -> np.ndarray:
    """Marks the samples that repeat a slower instrument's last reading, unless rounding explains them."""
    changes = np.flatnonzero(np.diff(values)) + 1
    nothing = np.zeros(len(values), bool)
    if len(changes) < 3:
        return nothing
    jumps, period = np.abs(values[changes] - values[changes - 1]), int(np.median(np.diff(changes)))
    by_a_digit = (jumps < 1.5 * jumps.min()) | np.isclose(jumps, 10 ** np.log10(jumps).round())
    if period < 2 or by_a_digit.mean() > 0.5 or np.median(np.diff(time[changes])) > LONGEST_PERIOD:
        return nothing
    # Where the value stands still for long, the instrument went on reading it.
    rows = np.arange(len(values))
    following = np.append(changes, changes[-1])[np.searchsorted(changes, rows)]
    read = ((following - rows) % period == 0) & (
        rows - np.append(0, changes)[np.searchsorted(changes, rows)] > 1
    )
    read[changes] = True
    return ~read


def wild_angles(time: Array, degrees: Array, longest: float) -> np.ndarray:
    """Marks the readings that leap away and are back within two samples, or `longest` seconds.

    These are spikes, a zero for a lost reading, and what a logger interpolates between 359° and 0°.
    """

    def apart(difference: Array) -> Array:
        return np.abs((difference + 180) % 360 - 180)

    steps, wild = apart(np.diff(degrees)), np.zeros(len(degrees), bool)
    if not steps.any():
        return wild
    calm = apart(np.diff(median_filter(degrees, 5, mode="nearest")))  # a held or rounded reading's own steps
    usual = np.quantile(steps, 0.8)
    limit = max(LEAST_LEAP, 6 * usual, 6 * np.quantile(calm[calm > 0], 0.8) if calm.any() else 0)
    leaps = steps > limit
    landings = np.flatnonzero(leaps & ~np.append(leaps[1:], False)) + 1
    for last_good in np.flatnonzero(leaps):
        if wild[last_good]:
            continue
        latest = max(last_good + 3, np.searchsorted(time, time[last_good] + longest))
        back = landings[slice(*np.searchsorted(landings, [last_good + 2, latest + 1]))]
        back = back[apart(degrees[back] - degrees[last_good]) < limit + usual * (back - last_good)]
        if len(back):
            wild[last_good + 1 : back[0]] = True
    return wild


def frozen_headings(degrees: Array) -> np.ndarray:
    """Marks the readings that stick at one value while the ship is turning, as she cannot stop at once."""
    starts = np.flatnonzero(np.diff(degrees, prepend=np.nan))
    dwells, frozen = np.diff(starts, append=len(degrees)), np.zeros(len(degrees), bool)
    usual = np.median(dwells)
    for i in 5 + np.flatnonzero(dwells[5:-4] >= 8 * usual):
        steps = (np.diff(degrees[starts[i - 5 : i + 1]]) + 180) % 360 - 180
        missed = abs(steps[:-1].sum()) * dwells[i] / dwells[i - 5 : i - 1].sum()
        lively = max(dwells[i - 4 : i].max(), dwells[i + 1 : i + 4].max()) <= 2 * usual
        swinging = abs(np.sign(steps[:-1]).sum()) == 4 and missed > LEAST_LEAP
        frozen[starts[i] : starts[i + 1]] = lively and (swinging or abs(steps[-1]) > 3 * LEAST_LEAP)
    return frozen


def in_gaps(time: Array, read_at: Array) -> np.ndarray:
    """Marks the times that fall where another instrument gave no reading for a while."""
    steps = np.diff(read_at)
    around = steps[np.clip(np.searchsorted(read_at, time) - 1, 0, len(steps) - 1)]
    return (around > 4 * max(np.median(steps), np.median(np.diff(time)))) & ~np.isin(time, read_at)


def stray_fixes(time: Array, x: Array, y: Array) -> np.ndarray:
    """Marks the fixes that lie far from where their neighbours put the ship: wild ones, and late ones.

    This is Hampel's filter, on what is left of the track when its median velocity is taken out.
    """
    if len(time) < 2 * NEIGHBOURS:
        return np.zeros(len(time), bool)
    steps, misses, speeds = np.diff(time), [], []
    for place in (x, y):
        speeds.append(median_filter(np.diff(place) / steps, NEIGHBOURS, mode="mirror"))
        rest = place - np.append(0, np.cumsum(speeds[-1] * steps))
        misses.append(rest - median_filter(rest, NEIGHBOURS, mode="mirror"))
    miss, stride = np.hypot(*misses), np.median(np.hypot(*speeds)) * np.median(steps)
    scatter = np.maximum(percentile_filter(miss, 70, 4 * NEIGHBOURS, mode="mirror"), np.quantile(miss, 0.7))
    # A coarsely rounded track moves in jumps, none of which is a fault.
    digit = max(np.quantile(np.abs(np.diff(place)), 0.7) for place in (x, y))
    rounded = np.mean((np.diff(x) == 0) | (np.diff(y) == 0)) > 0.5
    least = max(0.03 * np.hypot(np.std(x), np.std(y)), 3 * digit) if rounded else 0.4 * stride
    limit = np.maximum(6 * scatter, least)
    limit[[0, 1, 2, -3, -2, -1]] += 3 * stride  # with neighbours on one side only, a bend looks like a miss
    return miss > limit
