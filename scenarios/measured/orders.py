"""Finds in a rudder record when each order was given."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from forces_ua.quantity import Array, Uncertain

REACHED, LEFT = 0.75, 0.5  # of the manoeuvre's rudder angle; apart, so that noise cannot split a hold
STEP = 0.25  # of that angle: the least that counts as a step from one sample to the next


@dataclass(frozen=True)
class Hold:
    """Describes a spell with the rudder over. `order` is when it began to move there, if the record shows it.

    `rate` is how fast it moved from the angle `before`, or NaN if the record is too coarse to tell.
    """

    order: Uncertain | None
    rate: float
    before: float
    angle: float
    arrival: float
    end: float

    @property
    def start(self) -> float:
        return self.order.value if self.order else self.arrival


def holds(time: Array, rudder: Array, angle: float, shortest: float) -> list[Hold]:
    """Finds each spell of `shortest` seconds or more at about ±`angle`. An autopilot's kicks are shorter."""
    calm = median_filter(rudder, 5, mode="nearest")  # leaves a ramp as it is
    noise = 0.6 * float(np.median(np.abs(np.diff(rudder, 2))))  # the sd of white noise
    jumps = np.abs(np.diff(rudder))
    digit = min(jumps[jumps > 0].min(initial=math.inf), 0.2 * angle)  # a rounded reading climbs in steps
    spells = sorted(
        (first, last)
        for side in (1, -1)
        for first, last in _spells(side * calm / angle)
        if time[last] - time[first] >= shortest
    )
    all_holds = []
    for first, last in spells:
        level = float(np.median(rudder[first : last + 1]))
        over = _true_stretches(calm[first : last + 1] / level > 0.8)
        arrival = first + int(over[np.argmax(over[:, 1] - over[:, 0]), 0]) if len(over) else first
        scatter = max(noise, digit / 3) / abs(level)
        before, steady = _before(time, calm / level, rudder / level, arrival, scatter, shortest)
        order, rate = _ramp(time, (rudder / level - before) / (1 - before), arrival)
        if order and not steady:  # the order is then a corner in a curve, which lies at a sample
            step = time[arrival] - time[arrival - 1]
            order = Uncertain(order.value, math.hypot(order.sd, step / math.sqrt(12)))
        still_over = first + np.flatnonzero(rudder[first : last + 1] / level > 0.9)[-1]
        travel = abs(level * (1 - before))
        all_holds.append(
            Hold(order, rate * travel, before * level, level, float(time[arrival]), float(time[still_over]))
        )
    return all_holds


def _true_stretches(mask: np.ndarray) -> np.ndarray:
    """Returns the start and stop of each unbroken stretch of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _spells(fraction: Array) -> list[tuple[int, int]]:
    spells = []
    for start, stop in _true_stretches(fraction > LEFT):
        reached = np.flatnonzero(fraction[start:stop] > REACHED)
        if len(reached):
            spells.append((int(start + reached[0]), int(stop - 1)))
    return spells


def _before(
    time: Array, share: Array, raw: Array, arrival: int, noise: float, span: float
) -> tuple[float, bool]:
    """Returns the share of its angle that the rudder set out from, and whether it had been at rest there.

    The travel is followed back for as long as it is at least half as fast as near its end. What the
    helmsman did before that is no part of the order.
    """
    low = np.flatnonzero(share[:arrival] < min(share[arrival] - 0.25, 0.6))
    if not len(low):
        return 0.0, True
    step, previous_step = (share[arrival - k] - share[arrival - k - 1] for k in (0, 1))
    if arrival > 1 and step > STEP > 5 * abs(previous_step):
        low = np.array([arrival - 1])  # a logged order steps at once, from whatever helm there was
    rate = (share[arrival] - share[low[-1]]) / (time[arrival] - time[low[-1]])
    backwards = (share[: arrival + 1] - 0.5 * rate * (time[: arrival + 1] - time[arrival]))[::-1]
    past = np.append(backwards - np.minimum.accumulate(backwards) > 0.03 + 3 * noise, True)
    corner = min(arrival - int(np.argmin(backwards[: np.argmax(past)])), int(low[-1]))
    if corner == 0 and share[0] > 0.1:  # under way when the record starts
        return 0.0, True
    rest = share[min(np.searchsorted(time, time[corner] - span), max(corner - 4, 0)) : max(corner, 1)]
    early, late = np.median(rest[: len(rest) // 2 + 1]), np.median(rest[len(rest) // 2 :])
    resting = float(np.median(rest))
    # The corner may be a sample or two into the travel, and further where the gear starts gently.
    near = abs(resting - share[corner]) < 0.05 + 2 * noise + rate * (time[corner + 1] - time[corner])
    steady = bool(abs(early - late) < 0.01 + noise and near)
    tip = raw[max(corner - 2, 0) : corner + 1].min() + noise  # the median filter blunts a sharp corner
    return min(resting, 0.7) if steady else float(min(share[corner], tip)), steady


def _ramp(time: Array, progress: Array, reached: int) -> tuple[Uncertain | None, float]:
    """Fits a line to the rudder's travel from 0 to 1.

    Returns the time at which it leaves 0, and its slope.
    """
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
    if rate <= max(intercept, 0) / (2 * seconds[-1]):  # it stood part of the way over, and then went on
        interval = time[ramp[-1] + 1] - time[ramp[-1]]
        return Uncertain(float(time[ramp[-1]] + interval / 2), float(interval / math.sqrt(12))), math.nan
    start = -intercept / rate
    if len(ramp) == 2:  # no scatter to judge the line by
        return Uncertain(float(time[last_rest] + start), float(seconds[0] / math.sqrt(12))), rate
    scatter = math.sqrt(np.sum((progress[ramp] - rate * seconds - intercept) ** 2) / (len(ramp) - 2))
    lever = (1 + (start - seconds.mean()) ** 2 / seconds.var()) / len(ramp)
    return Uncertain(float(time[last_rest] + start), float(scatter * math.sqrt(lever) / abs(rate))), rate
