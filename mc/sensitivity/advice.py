"""What would narrow an index most: a smaller error source, or further runs.

A gain is the share taken off its sd.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.campaign import Run
from mathmodel.fit.fitting import Fit
from mathmodel.fit.planning import Plan
from mc.ensemble import Input
from mc.experiment import Experiment
from mc.parallel.chunks import MonteCarlo
from mc.parallel.workers import Workers
from mc.sampling import Sampler, block_for
from mc.sensitivity.clipping import clipping_bounds
from mc.sensitivity.screening import slopes_of
from mc.sorting import finished
from mc.statistics import statistics_of

MOST_RUNS = 5


class Spread:
    """The sd of one index under changed inputs, always on the same random numbers."""

    def __init__(self, experiment: Experiment, index: str, samples: int, seed: int, workers: Workers) -> None:
        self.experiment, self.index, self.samples, self.workers = (
            experiment.of_index(index),
            index,
            samples,
            workers,
        )
        self.sampler = Sampler("sobol", seed, experiment.ensemble.dimensions, block_for(samples))
        self.sd = self._with([], 1.0)

    def _with(self, inputs: Sequence[Input], factor: float) -> float:
        changed = self.experiment.with_ensemble(self.experiment.ensemble.shrunk(inputs, factor))
        columns = MonteCarlo(changed, self.sampler, self.workers, with_values=0).run(self.samples)
        values = columns[self.index]
        return statistics_of(finished(np.clip(values, *clipping_bounds(values)[1:]))).sd

    def gain_of_halving(self, one: Input) -> float:
        return 1 - self._with([one], 0.5) / self.sd

    def variance_kept(self, top: Sequence[Input]) -> float:
        """ITTC F.4.2: the share that a run on only these inputs shows."""
        names = {one.name for one in top}
        return (
            self._with([one for one in self.experiment.ensemble.inputs if one.name not in names], 0.0)
            / self.sd
        ) ** 2


class FurtherRuns(NamedTuple):
    alone: list[tuple[int, float]]  # each candidate's number and gain, the best first
    in_turn: list[tuple[int, float]]  # the best next one each time, with the gain of all so far


def further_runs(spread: Spread, fits: Mapping[str, Fit], candidates: Sequence[Run]) -> FurtherRuns:
    """The new runs are taken to scatter as the old ones do, and independently of them."""
    experiment, parts = spread.experiment, []
    row = experiment.indices.index(spread.index)
    for sampled in experiment.ensemble.models:
        if fit := fits.get(sampled.name):
            uncertain = {name: sd for name, (_, sd) in sampled.uncertain.items()}
            slopes = slopes_of(experiment, sampled, fit)[:, row]
            direct = slopes[: len(uncertain)] * list(uncertain.values())
            parts.append((sampled.weight, Plan(fit, candidates, uncertain), slopes[len(uncertain) :], direct))

    def variance(added: Sequence[int]) -> float:
        return sum(weight * plan.variance(added, *slopes) for weight, plan, *slopes in parts)

    now = variance([])

    def best_next(chosen: Sequence[int]) -> list[tuple[int, float]]:
        falls = {one: now - variance([*chosen, one]) for one in range(len(candidates)) if one not in chosen}
        gains = {one: 1 - max(1 - fall / spread.sd**2, 0.0) ** 0.5 for one, fall in falls.items()}
        return sorted(gains.items(), key=lambda item: -item[1])

    alone = best_next([])
    in_turn = alone[:1]
    while len(in_turn) < min(MOST_RUNS, len(candidates)):
        in_turn.append(best_next([one for one, _ in in_turn])[0])
    return FurtherRuns(alone, in_turn)
