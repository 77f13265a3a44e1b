"""Clips outliers, so that a few samples do not decide the shares of the variance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forces_ua.quantity import Array
from mc.allowance import relative
from mc.sorting import sorted_finite
from mc.statistics import statistics_of

Function = Callable[[Array], Array]  # from inputs to outputs: a row for each, and a column for each sample
PILOT = 1024  # samples from which the bounds are found


def clipping_bounds(values: Array) -> tuple[float, float, float]:
    """Returns the median, and the limits low − w and high + w, where w is the width of the 95 % interval.

    If that interval is 3 to 4 L, the limits are 2 and 5 L. For a normal index they lie at ±5.9 sd.
    """
    if np.isin(values, (0, 1)).all():  # passes and failures, of which a rare one is no outlier
        return 0.0, 0.0, 1.0
    statistics = statistics_of(sorted_finite(values))
    width = statistics.high - statistics.low
    return (
        (statistics.median, statistics.low - width, statistics.high + width)
        if width >= 0
        else (0.0, -np.inf, np.inf)
    )


def clipped_relative(index: str, values: Array) -> Array:
    """Returns the clipped values, on the scale on which the index is most nearly linear in its inputs."""
    return relative(index, np.clip(values, *clipping_bounds(values)[1:])).astype(float)


@dataclass(frozen=True)
class Clipped:
    """Wraps a function: clips its outputs to the limits of a pilot sample, and subtracts their median."""

    function: Function
    centre: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, function: Function, pilot: Array) -> "Clipped":
        return cls(function, *np.array([clipping_bounds(row) for row in function(pilot)]).T[:, :, None])

    def __call__(self, inputs: Array) -> Array:
        return np.clip(self.function(inputs), self.low, self.high) - self.centre
