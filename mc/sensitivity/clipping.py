"""Holding a few wild samples back, so that they do not decide a share of the variance by themselves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forces_ua.quantity import Array
from mc.allowance import relative
from mc.sorting import sorted_finite
from mc.statistics import statistics_of

Function = Callable[[Array], Array]  # from inputs, a column a sample, to outputs, a row each
PILOT = 1024


def clipping_bounds(values: Array) -> tuple[float, float, float]:
    """The median, and one 95 % interval's width beyond each of its ends: for a normal index, ±5.9 sd."""
    if np.isin(values, (0, 1)).all():  # passes and failures, of which a rare one is not wild
        return 0.0, 0.0, 1.0
    found = statistics_of(sorted_finite(values))
    width = found.high - found.low
    return (found.median, found.low - width, found.high + width) if width >= 0 else (0.0, -np.inf, np.inf)


def tamed(index: str, values: Array) -> Array:
    """Clipped, and on the scale on which an index is most nearly linear in its inputs."""
    return relative(index, np.clip(values, *clipping_bounds(values)[1:])).astype(float)


@dataclass(frozen=True)
class Clipped:
    """A function's outputs less their median, and held within the bounds of a pilot sample."""

    function: Function
    centre: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, function: Function, pilot: Array) -> "Clipped":
        return cls(function, *np.array([clipping_bounds(row) for row in function(pilot)]).T[:, :, None])

    def __call__(self, inputs: Array) -> Array:
        return np.clip(self.function(inputs), self.low, self.high) - self.centre
