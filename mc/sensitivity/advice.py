"""What would narrow an index most: a smaller error source, or further runs.

A gain is the share taken off its sd.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.campaign import Run
from mathmodel.fit.fitting import ModelFit
from mathmodel.fit.planning import Plan
from mc.ensemble import Input
from mc.experiment import Experiment
from mc.parallel.chunks import MonteCarlo
from mc.parallel.workers import Workers
from mc.sampling import Sampler, block_for
from mc.sensitivity.clipping import clipping_bounds, tamed
from mc.sensitivity.screening import slopes_of
from mc.sorting import sorted_finite
from mc.stages import FREE_RUNNING, Stages
from mc.statistics import statistics_of

MOST_RUNS = 5
OF_THE_FORCES = ("form", "coefficient", "source", "fit")  # kinds of input
TEST_SAMPLES = 4096


class IndexSpread:
    """The sd of one index under changed inputs, always on the same random numbers."""

    def __init__(self, experiment: Experiment, index: str, samples: int, seed: int, workers: Workers) -> None:
        self.experiment, self.index, self.samples, self.workers = (
            experiment.of_indices([index]),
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
        return statistics_of(sorted_finite(np.clip(values, *clipping_bounds(values)[1:]))).sd

    def gain_of_halving(self, one: Input) -> float:
        return 1 - self._with([one], 0.5) / self.sd

    def gain_of_an_exact_force_model(self) -> float:
        """The most that captive runs could do."""
        inputs = self.experiment.ensemble.inputs
        return 1 - self._with([one for one in inputs if one.kind in OF_THE_FORCES], 0.0) / self.sd

    def variance_kept(self, top: Sequence[Input]) -> float:
        """ITTC F.4.2: the share that a run on only these inputs shows."""
        names = {one.name for one in top}
        return (
            self._with([one for one in self.experiment.ensemble.inputs if one.name not in names], 0.0)
            / self.sd
        ) ** 2


def gains_of_a_free_running_test(
    stages: Stages, as_tested: Experiment, stage: str, measured: Sequence[str], seed: int
) -> dict[str, float]:
    """For each index at `stage`, were the `measured` ones to update it.

    What is left of an index is its scatter about a regression on the measurements, over the ensemble.
    The test's own errors are not the prediction's, as in `update`.
    """
    predicted = stages.experiment(as_tested, stage)
    tested = as_tested.with_ensemble(stages.physical(as_tested.ensemble, FREE_RUNNING))
    z = Sampler("sobol", seed, predicted.ensemble.dimensions, TEST_SAMPLES).deviates(0, TEST_SAMPLES)
    columns = tested.outcomes(z[: tested.ensemble.dimensions])
    readings = np.array([tamed(name, columns[name]) for name in measured])
    errors = np.random.default_rng(seed).standard_normal(readings.shape)
    root = np.linalg.cholesky(stages.allowance.covariance(measured) + 1e-5 * np.eye(len(measured)))
    readings = (readings + root @ errors)[np.isfinite(readings).mean(axis=1) > 0.5]
    gains = {}
    for index, values in zip(predicted.indices, predicted.indices_of(z), strict=True):
        row = tamed(index, values)
        whole = np.isfinite(row + readings.sum(axis=0))
        if whole.sum() > 10 * (len(readings) + 1) and row[whole].std():
            design = np.column_stack([np.ones(whole.sum()), readings[:, whole].T])
            left = row[whole] - design @ np.linalg.lstsq(design, row[whole])[0]
            gains[index] = max(float(1 - left.std(ddof=design.shape[1]) / row[whole].std()), 0.0)
    return gains


class FurtherRuns(NamedTuple):
    alone: list[tuple[int, float]]  # each candidate's number and gain, the best first
    in_turn: list[tuple[int, float]]  # the best next one each time, with the gain of all so far


def further_runs(spread: IndexSpread, fits: Mapping[str, ModelFit], candidates: Sequence[Run]) -> FurtherRuns:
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
