"""Combines a measured value's systematic uncertainty with the scatter of its repeats (IIHR chapter 3)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from forces_ua.gum import Budget, BudgetInput, coverage_factor, propagate
from forces_ua.quantity import Uncertain

REPEATS, NOISE = "repeats", "record noise"


@dataclass(frozen=True)
class TrialErrorSource:
    """Describes a channel's systematic error: a gain if `relative`, or else an sd in the channel's unit."""

    name: str
    affects: str
    sd: float
    relative: bool = False
    dof: float = math.inf


@dataclass(frozen=True)
class Effect:
    """Holds what one standard uncertainty of a source does to a value. A source's effects are independent."""

    source: str
    size: float
    dof: float = math.inf


@dataclass(frozen=True)
class Reading:
    """Holds one run's value. `noise` is the standard uncertainty of reading it from that one record."""

    value: float
    effects: Mapping[str, Effect]
    noise: Uncertain


@dataclass(frozen=True)
class Measurement:
    """Holds a result, with each source's standard uncertainty.

    `lacks` names the parts of the uncertainty of which nothing is known. The uncertainty is then only a lower
    bound.
    """

    value: float
    systematic: tuple[Effect, ...] = ()
    random: Effect | None = None
    runs: int | None = None
    lacks: tuple[Literal["systematic", "repeats"], ...] = ()
    coverage_factor: float | None = None
    whole: Effect | None = None  # an uncertainty that was stated without its parts
    failed: int = 0  # further runs, which did not reach the value

    @property
    def _effects(self) -> tuple[Effect, ...]:
        return (*self.systematic, *filter(None, [self.random, self.whole]))

    @property
    def _budget(self) -> Budget:
        """Adds the systematic and the random effects in squares (IIHR 3.1 and 3.6)."""
        inputs = [BudgetInput(str(i), 0.0, effect.size, effect.dof) for i, effect in enumerate(self._effects)]
        return propagate(lambda errors: sum(errors.values()), inputs)

    @property
    def sd(self) -> float | None:
        """Gives the combined standard uncertainty. It is None, and not zero, where nothing is known."""
        return math.hypot(*(effect.size for effect in self._effects)) or None

    @property
    def systematic_sd(self) -> float | None:
        return math.hypot(*(effect.size for effect in self.systematic)) or None

    @property
    def U95(self) -> float | None:
        """Gives k × sd (IIHR 3.2).

        Unless k is stated, it is Student's t for the effective degrees of freedom.
        """
        if self.sd is None:
            return None
        if self.coverage_factor:
            return self.coverage_factor * self.sd
        # With few repeats, a small further source would raise the degrees of freedom and so shrink U95.
        alone = (abs(effect.size) * coverage_factor(effect.dof) for effect in self._effects)
        return float(max(self._budget.U95, *alone))

    @property
    def shares(self) -> dict[str, float]:
        """Gives each source's fraction of the variance, largest first."""
        shares: dict[str, float] = {}
        for effect in self._effects:
            if effect.size and self.sd:
                shares[effect.source] = shares.get(effect.source, 0.0) + (effect.size / self.sd) ** 2
        return dict(sorted(shares.items(), key=lambda item: -item[1]))


def scatter_of_the_mean(values: Sequence[float]) -> Effect:
    """Returns s / √M for M values (IIHR 3.9 and 3.10).

    Here s has M − 1 under its root, where 3.9 prints M.
    """
    return Effect(REPEATS, float(np.std(values, ddof=1)) / math.sqrt(len(values)), len(values) - 1)


def combine(readings: Sequence[Reading], *, sources_stated: bool) -> Measurement:
    """Returns the mean of repeated runs.

    A systematic error is the same in each, so it does not average out.
    """
    runs, values = len(readings), [reading.value for reading in readings]
    effects = {key: effect for reading in readings for key, effect in reading.effects.items()}
    systematic = tuple(
        Effect(
            effect.source, sum(r.effects[key].size for r in readings if key in r.effects) / runs, effect.dof
        )
        for key, effect in effects.items()
    )
    noise = math.hypot(*(reading.noise.sd for reading in readings)) / runs
    random = Effect(NOISE, noise, sum(reading.noise.dof for reading in readings))
    lacks: list[Literal["systematic", "repeats"]] = [] if sources_stated else ["systematic"]
    if len(set(values)) == 1:
        lacks.append("repeats")
    else:
        # The scatter includes the noise, but a few runs can by chance agree better than the noise allows.
        scatter = scatter_of_the_mean(values)
        random = Effect(REPEATS, max(scatter.size, noise), scatter.dof)
    return Measurement(float(np.mean(values)), systematic, random, runs, tuple(lacks))
