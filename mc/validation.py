"""A prediction held against a measurement, and one result against another."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forces_ua.quantity import COVERAGE

EXACT = 1e-6  # of the value: an interval this narrow is rounding, and no uncertainty was stated
WIDE = 0.1  # of the measured value: a validation uncertainty above this shows little by agreeing


@dataclass(frozen=True)
class Estimate:
    """A value and its 95 % interval, which may be lopsided.

    The interval is NaN where nothing is known of it. If it is not `complete`, it is a lower bound.
    """

    value: float
    low: float = math.nan
    high: float = math.nan
    complete: bool = True

    @classmethod
    def of(cls, entry: Mapping[str, Any], failed_share: float = 0.0) -> "Estimate":
        """From an index of any summary. Failed samples that would fill a tail leave the interval open."""
        value, low, high = (math.nan if entry[key] is None else entry[key] for key in ("mean", "low", "high"))
        if not high - low > EXACT * abs(value):
            return cls(value)
        return cls(value, low, high, not entry.get("lacks") and failed_share < 0.025)

    @property
    def known(self) -> bool:
        return self.complete and self.high > self.low

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    def towards(self, other: float) -> float:
        """How far the interval reaches on the side that faces the other value."""
        reach = self.high - self.value if other > self.value else self.value - self.low
        return max(reach, 0.0) if math.isfinite(reach) else 0.0

    def on_the_turn_of(self, degrees: float) -> "Estimate":
        turns = 360 * round((degrees - self.value) / 360)
        return Estimate(self.value + turns, self.low + turns, self.high + turns, self.complete)

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(factor * self.value, factor * self.low, factor * self.high, self.complete)


@dataclass(frozen=True)
class Comparison:
    """Two independent estimates of one quantity. In a validation, `a` is predicted and `b` measured."""

    a: Estimate
    b: Estimate
    numerical: float = 0.0  # a bound on the error of the solution that gave `a`

    @property
    def difference(self) -> float:
        """The comparison error E."""
        return self.a.value - self.b.value

    @property
    def modelling(self) -> float:
        return math.hypot(self.a.towards(self.b.value), self.numerical)

    @property
    def U95(self) -> float:
        """The uncertainty of the difference: a validation's U_val. NaN if neither estimate has any."""
        return math.hypot(self.modelling, self.b.towards(self.a.value)) or math.nan

    @property
    def complete(self) -> bool:
        return self.a.known and self.b.known

    @property
    def agree(self) -> bool | None:
        """None where they do not overlap, but an uncertainty that is not known might close the gap."""
        if abs(self.difference) <= self.U95:
            return True
        return False if self.complete else None

    @property
    def wide(self) -> bool:
        return WIDE * abs(self.b.value) < self.U95

    @property
    def verdict(self) -> str:
        if self.agree is None:
            return "undecided"
        return "differ" if not self.agree else "agree, but wide" if self.wide else "agree"

    @property
    def R_me(self) -> float:
        return r_me([self])


def r_me(comparisons: Sequence[Comparison]) -> float:
    """NTNU Annex D, equation 31, over those indices, all in one unit, whose measured U95 is known.

    S_mc is taken about zero, not about the mean difference, so that a bias counts and one index has one too.
    """
    parts = [(one.difference, one.modelling, one.b.half_width) for one in comparisons if one.b.known]
    if not parts:
        return math.nan
    s_mc, e_mod, e_exp = np.sqrt(np.mean(np.square(parts), axis=0))
    return math.hypot(COVERAGE * s_mc, e_mod) / e_exp


@dataclass(frozen=True)
class Score:
    """Error and width side by side, over indices in one unit: either alone can flatter a model."""

    count: int
    agreeing: int
    mean_error: float
    mean_half_width: float
    R_me: float
    with_U95: int  # how many of the indices R_me is over


def score(comparisons: Sequence[Comparison]) -> Score:
    return Score(
        len(comparisons),
        sum(one.agree is True for one in comparisons),
        float(np.mean([abs(one.difference) for one in comparisons])),
        float(np.mean([one.a.half_width for one in comparisons])),
        r_me(comparisons),
        sum(one.b.known for one in comparisons),
    )
