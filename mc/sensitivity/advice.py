"""Estimates what would narrow an index most: a smaller error source, or further tests.

The gain of a change is 1 − (sd after) / (sd before).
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
from mc.sensitivity.clipping import clipped_relative, clipping_bounds
from mc.sensitivity.screening import slopes_of
from mc.sorting import sorted_finite
from mc.stages import FREE_RUNNING, Stages
from mc.statistics import statistics_of

MOST_RUNS = 5
OF_THE_FORCES = ("form", "coefficient", "source", "fit")  # kinds of input
TEST_SAMPLES = 4096


class IndexSpread:
    """Simulates the sd of one index with changed inputs, always from the same deviates."""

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
        """Returns the sd of the clipped index, with the errors of these inputs multiplied by `factor`."""
        changed = self.experiment.with_ensemble(self.experiment.ensemble.shrunk(inputs, factor))
        columns = MonteCarlo(changed, self.sampler, self.workers, with_values=0).run(self.samples)
        values = columns[self.index]
        return statistics_of(sorted_finite(np.clip(values, *clipping_bounds(values)[1:]))).sd

    def gain_of_halving(self, item: Input) -> float:
        return 1 - self._with([item], 0.5) / self.sd

    def gain_of_an_exact_force_model(self) -> float:
        """Returns the gain if the force model had no error, which is about what captive runs could give.

        It is no upper bound. The ship's particulars keep their errors here, but a fit partly cancels those.
        """
        inputs = self.experiment.ensemble.inputs
        return 1 - self._with([item for item in inputs if item.kind in OF_THE_FORCES], 0.0) / self.sd

    def variance_kept(self, top: Sequence[Input]) -> float:
        """Returns the share of the variance that remains if only these inputs vary (ITTC F.4.2)."""
        names = {item.name for item in top}
        return (
            self._with([item for item in self.experiment.ensemble.inputs if item.name not in names], 0.0)
            / self.sd
        ) ** 2


def gains_of_a_free_running_test(
    stages: Stages, as_tested: Experiment, stage: str, measured: Sequence[str], seed: int
) -> dict[str, float]:
    """Returns the gain for each index at `stage`, if a test of the `measured` indices updated it.

    The sd after the test is that of the residuals of a linear regression on the simulated measurements. As in
    `update`, the errors of the test are independent of those of the prediction.
    """
    predicted = stages.experiment(as_tested, stage)
    tested = as_tested.with_ensemble(stages.physical(as_tested.ensemble, FREE_RUNNING))
    z = Sampler("sobol", seed, predicted.ensemble.dimensions, TEST_SAMPLES).deviates(0, TEST_SAMPLES)
    columns = tested.outcomes(z[: tested.ensemble.dimensions])
    readings = np.array([clipped_relative(name, columns[name]) for name in measured])
    errors = np.random.default_rng(seed).standard_normal(readings.shape)
    root = np.linalg.cholesky(stages.allowance.covariance(measured) + 1e-5 * np.eye(len(measured)))
    readings = (readings + root @ errors)[np.isfinite(readings).mean(axis=1) > 0.5]
    gains = {}
    for index, values in zip(predicted.indices, predicted.indices_of(z), strict=True):
        row = clipped_relative(index, values)
        finite = np.isfinite(row + readings.sum(axis=0))
        if finite.sum() > 10 * (len(readings) + 1) and row[finite].std():
            design = np.column_stack([np.ones(finite.sum()), readings[:, finite].T])
            residuals = row[finite] - design @ np.linalg.lstsq(design, row[finite])[0]
            gains[index] = max(float(1 - residuals.std(ddof=design.shape[1]) / row[finite].std()), 0.0)
    return gains


class FurtherRuns(NamedTuple):
    alone: list[tuple[int, float]]  # each candidate's number and gain, the best first
    in_turn: list[tuple[int, float]]  # the best next one each time, with the gain of all so far


def further_runs(spread: IndexSpread, fits: Mapping[str, ModelFit], candidates: Sequence[Run]) -> FurtherRuns:
    """Returns the gains of the candidate runs, to first order: each alone, and the best ones in turn.

    The new runs are assumed to scatter as much as the earlier ones, and independently of them.
    """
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

    present_variance = variance([])

    def best_next(chosen: Sequence[int]) -> list[tuple[int, float]]:
        falls = {
            number: present_variance - variance([*chosen, number])
            for number in range(len(candidates))
            if number not in chosen
        }
        gains = {number: 1 - max(1 - fall / spread.sd**2, 0.0) ** 0.5 for number, fall in falls.items()}
        return sorted(gains.items(), key=lambda item: -item[1])

    alone = best_next([])
    in_turn = alone[:1]
    while len(in_turn) < min(MOST_RUNS, len(candidates)):
        in_turn.append(best_next([number for number, _ in in_turn])[0])
    return FurtherRuns(alone, in_turn)
