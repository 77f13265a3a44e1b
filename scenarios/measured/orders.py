"""Finding in a rudder record when each order was given."""

import math
from dataclasses import dataclass

import numpy as np

from forces_ua.quantity import Array, Uncertain

REACHED, LEFT = 0.75, 0.5  # of the manoeuvre's rudder angle; apart, so that noise cannot split a hold


@dataclass(frozen=True)
class Hold:
    """A spell with the rudder over. `order` is when it began to move there, if the record shows that.

    `rate` is how fast it moved, or NaN if the record is too coarse to tell.
    """

    order: Uncertain | None
    rate: float
    before: float
    angle: float
    end: float


def holds(time: Array, rudder: Array, angle: float, shortest: float) -> list[Hold]:
    """Each spell of `shortest` seconds or more at about ±`angle`. An autopilot's kicks are shorter."""
    spells = sorted(
        (first, last)
        for side in (1, -1)
        for first, last in _spells(side * rudder / angle)
        if time[last] - time[first] >= shortest
    )
    found: list[Hold] = []
    for first, last in spells:
        level = float(np.median(rudder[first : last + 1]))
        before = found[-1].angle if found and found[-1].angle * level < 0 else 0.0
        order, rate = _ramp(time, (rudder - before) / (level - before), first)
        if order and not found:  # the approach was run at some neutral angle, not at zero
            approach = rudder[(time > order.value - shortest) & (time <= order.value)]
            before = float(np.median(approach)) if len(approach) > 2 else 0.0
            order, rate = _ramp(time, (rudder - before) / (level - before), first)
        still_over = np.flatnonzero(rudder[: last + 1] / level > 0.9)[-1]
        found.append(Hold(order, rate * abs(level - before), before, level, float(time[still_over])))
    return found


def _spells(fraction: Array) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(fraction > LEFT, prepend=False, append=False))
    spells = []
    for start, stop in edges.reshape(-1, 2):
        reached = np.flatnonzero(fraction[start:stop] > REACHED)
        if len(reached):
            spells.append((int(start + reached[0]), int(stop - 1)))
    return spells


def _ramp(time: Array, progress: Array, reached: int) -> tuple[Uncertain | None, float]:
    """Where a line through the rudder's travel, from 0 to 1, leaves 0; and its slope."""
    resting = np.flatnonzero(progress[:reached] <= 0.1)
    if not len(resting):
        return None, math.nan
    last_rest = resting[-1]
    ramp = np.arange(last_rest + 1, reached + np.argmax(progress[reached:] >= 0.9))
    if len(ramp) < 2 or np.ptp(progress[ramp]) == 0:  # all that is known: between two samples
        interval = time[last_rest + 1] - time[last_rest]
        return Uncertain(float(time[last_rest] + interval / 2), float(interval / math.sqrt(12))), math.nan
    seconds = time[ramp] - time[last_rest]
    rate, intercept = np.polyfit(seconds, progress[ramp], 1)
    start = -intercept / rate
    if len(ramp) == 2:  # no scatter to judge the line by
        return Uncertain(float(time[last_rest] + start), float(seconds[0] / math.sqrt(12))), rate
    scatter = math.sqrt(np.sum((progress[ramp] - rate * seconds - intercept) ** 2) / (len(ramp) - 2))
    lever = (1 + (start - seconds.mean()) ** 2 / seconds.var()) / len(ramp)
    return Uncertain(float(time[last_rest] + start), float(scatter * math.sqrt(lever) / abs(rate))), rate
