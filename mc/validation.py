"""Compares a prediction with a measurement, or one result with another.

    E = predicted − measured      U_val = √(U_predicted² + U_numerical² + U_measured²)

Each U is at 95 %. The two values agree if |E| ≤ U_val.
"""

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
    """Holds a value and its 95 % interval, which need not be symmetric.

    The interval is NaN where nothing is known of it. If it is not `complete`, the true interval is wider.
    """

    value: float
    low: float = math.nan
    high: float = math.nan
    complete: bool = True

    @classmethod
    def of(cls, entry: Mapping[str, Any], failed_share: float = 0.0) -> "Estimate":
        """Reads an index of any summary. If failed samples fill a tail, the interval is not complete."""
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
        """Returns how far the interval reaches on the side that faces the other value."""
        reach = self.high - self.value if other > self.value else self.value - self.low
        return max(reach, 0.0) if math.isfinite(reach) else 0.0

    def on_the_turn_of(self, degrees: float) -> "Estimate":
        """Returns this direction, moved by whole turns of 360° to lie nearest to `degrees`."""
        turns = 360 * round((degrees - self.value) / 360)
        return Estimate(self.value + turns, self.low + turns, self.high + turns, self.complete)

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(factor * self.value, factor * self.low, factor * self.high, self.complete)


@dataclass(frozen=True)
class Comparison:
    """Holds two independent estimates of one quantity. In a validation, `a` is predicted and `b` measured."""

    a: Estimate
    b: Estimate
    numerical: float = 0.0  # a bound on the error of the solution that gave `a`

    @property
    def difference(self) -> float:
        """Returns the comparison error E."""
        return self.a.value - self.b.value

    @property
    def modelling(self) -> float:
        """Returns the U95 of `a` on the side towards `b`, with the numerical error added in quadrature."""
        return math.hypot(self.a.towards(self.b.value), self.numerical)

    @property
    def U95(self) -> float:
        """Returns the uncertainty of the difference, U_val. It is NaN if neither estimate has any."""
        return math.hypot(self.modelling, self.b.towards(self.a.value)) or math.nan

    @property
    def complete(self) -> bool:
        return self.a.known and self.b.known

    @property
    def agree(self) -> bool | None:
        """Says whether |E| ≤ U_val. It is None if not, but an unknown uncertainty might close the gap."""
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
        if not self.agree:
            return "differ"
        return "agree, but wide" if self.wide else "agree"

    @property
    def R_me(self) -> float:
        return r_me([self])


def r_me(comparisons: Sequence[Comparison]) -> float:
    """Returns the ratio of Steen (2014), NTNU TMR7 lecture notes, Annex D, equation 31.

        R_me = √((t S_mc)² + e_mod²)/e_exp

    S_mc, e_mod and e_exp are the RMS of the difference, of the prediction's U95 and of the measurement's U95.
    They are taken over those indices, all in one unit, whose measured U95 is known. The source's S_mc is a
    standard deviation. Here it is taken about zero, so that a bias counts and a single index has one too.
    """
    parts = [(pair.difference, pair.modelling, pair.b.half_width) for pair in comparisons if pair.b.known]
    if not parts:
        return math.nan
    s_mc, e_mod, e_exp = np.sqrt(np.mean(np.square(parts), axis=0))
    return math.hypot(COVERAGE * s_mc, e_mod) / e_exp


@dataclass(frozen=True)
class Score:
    """Holds the error and the width over indices in one unit. Either alone can flatter a model."""

    count: int
    agreeing: int
    mean_error: float
    mean_half_width: float
    R_me: float
    with_U95: int  # how many of the indices R_me is over


def score(comparisons: Sequence[Comparison]) -> Score:
    return Score(
        len(comparisons),
        sum(pair.agree is True for pair in comparisons),
        float(np.mean([abs(pair.difference) for pair in comparisons])),
        float(np.mean([pair.a.half_width for pair in comparisons])),
        r_me(comparisons),
        sum(pair.b.known for pair in comparisons),
    )
