"""Finds the design values at which the chance of failing passes an accepted risk.

Every value is simulated with the same random numbers, so the chance p is a smooth function of the value.
Its normal quantile Φ⁻¹(p) is nearly linear in the value, and all interpolation is done on that scale.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import special

MOST_TRIALS = 10
SAFE_SHARE = 0.05  # of the bracket: a trial keeps this far from its ends, so that the bracket always narrows
RESOLVED = 10.0  # sampling errors between two chances, from which their slope can be trusted


class Chance(NamedTuple):
    value: float  # of the design
    p: float  # the chance of failing there
    error: float  # the standard sampling error of `p`


class Crossing(NamedTuple):
    value: float
    met_above: bool  # whether the risk is met above this value, or below it
    error: float  # the standard sampling error of `value`


def crossings(chance_at: Callable[[float], Chance], values: Sequence[float], wanted: float) -> list[Crossing]:
    """Returns a crossing for each pair of neighbouring values of which only one meets the wanted risk."""
    return [
        _refined(chance_at, *((lower, upper) if lower.p <= wanted else (upper, lower)), wanted)
        for lower, upper in pairwise(map(chance_at, values))
        if (lower.p <= wanted) != (upper.p <= wanted)
    ]


def _refined(chance_at: Callable[[float], Chance], met: Chance, failing: Chance, wanted: float) -> Crossing:
    """Narrows the bracket by false position, until a trial is within its sampling error of the wanted risk.

    The value's error is then that of the chance, over the slope dp/dx. Where the chance jumps instead, as it
    does for a ship with no uncertainty, the bracket is halved and its met end is returned.
    """
    met_above, level, tried = met.value > failing.value, float(special.ndtri(wanted)), [met, failing]
    for number in range(MOST_TRIALS):
        # False position can creep from one side, so later trials take turns with halving.
        halves = met.p == 0 or failing.p == 1 or (number > 2 and number % 2 == 1)
        share = 0.5 if halves else min(max(_share(met, failing, level), SAFE_SHARE), 1 - SAFE_SHARE)
        trial = chance_at(met.value + share * (failing.value - met.value))
        met, failing = (trial, failing) if trial.p <= wanted else (met, trial)
        if abs(trial.p - wanted) <= trial.error and (slope := _slope(trial, tried, level)):
            value = sorted([met.value, failing.value, trial.value + (wanted - trial.p) / slope])[1]
            return Crossing(value, met_above, trial.error / abs(slope))
        tried.append(trial)
    half_width = abs(failing.value - met.value) / 2
    slope = _slope(met, tried, level)
    return Crossing(met.value, met_above, math.hypot(met.error / slope if slope else 0.0, half_width))


def _share(start: Chance, end: Chance, level: float) -> float:
    """Returns how far from `start` to `end` the quantile of the chance reaches the level."""
    first, last = special.ndtri([start.p, end.p])
    return float((level - first) / (last - first))


def _slope(at: Chance, others: Sequence[Chance], level: float) -> float:
    """Returns dp/dx at the level, from the nearest other chance that differs clearly.

    If none does, it is from the one that differs most. It is 0 if all the others are 0, 1 or equal.
    """
    usable = [other for other in others if 0 < other.p < 1 and other.p != at.p]
    if not usable or not 0 < at.p < 1:
        return 0.0
    clear = [other for other in usable if abs(other.p - at.p) > RESOLVED * at.error]
    if clear:
        nearest = min(clear, key=lambda other: abs(other.value - at.value))
    else:
        nearest = max(usable, key=lambda other: abs(other.p - at.p))
    rise = float(special.ndtri(nearest.p) - special.ndtri(at.p))
    return math.exp(-(level**2) / 2) / math.sqrt(2 * math.pi) * rise / (nearest.value - at.value)


def interpolated_crossings(
    values: Sequence[float], risks: Sequence[float], wanted: float
) -> list[dict[str, Any]]:
    """Returns where the risk passes the wanted one, between the simulated values, with no further trial."""
    *levels, level = special.ndtri(np.clip([*risks, wanted], 1e-4, 1 - 1e-4))
    return [
        {
            "value": values[i]
            + (values[i + 1] - values[i]) * (level - levels[i]) / (levels[i + 1] - levels[i]),
            "met_above": risks[i] > wanted,
        }
        for i in np.flatnonzero(np.diff(np.less_equal(risks, wanted))).tolist()
    ]
