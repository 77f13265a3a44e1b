"""Finds which inputs make it uncertain whether the ship passes or fails."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from forces_ua.quantity import Array
from mc.ensemble import Input
from mc.experiment import Experiment
from mc.parallel.chunks import MonteCarlo
from mc.parallel.workers import Workers
from mc.risk import chance, judge, judge_as_named
from mc.sampling import Sampler, block_for
from scenarios.imo import Criterion


@dataclass(frozen=True)
class WithFailures:
    """Computes the indices, and a further row for each set of criteria: 1 for failing, and 0 for passing.

    That row's variance is p(1 − p). An input's first-order Sobol index is the share of it that knowing the
    input would remove, on average.
    """

    experiment: Experiment
    judged: Mapping[str, Sequence[Criterion]]

    def __call__(self, z: Array) -> Array:
        columns = self.experiment.outcomes(z)
        judgements = [judge_as_named(criteria, columns) for criteria in self.judged.values()]
        failures = [np.where(judgement.counted, judgement.failed, np.nan) for judgement in judgements]
        return np.vstack([self.experiment.matrix(columns), *failures])


class Risk:
    """Simulates the probability of failing with changed inputs, always from the same deviates."""

    def __init__(
        self, experiment: Experiment, criteria: Sequence[Criterion], samples: int, seed: int, workers: Workers
    ) -> None:
        self.experiment, self.criteria, self.samples, self.workers = experiment, criteria, samples, workers
        self.sampler = Sampler("sobol", seed, experiment.ensemble.dimensions, block_for(samples))
        columns = MonteCarlo(experiment, self.sampler, workers, with_values=0).run(samples)
        self.now = chance(
            judge_as_named(criteria, columns), self.sampler.block, not experiment.ensemble.inputs
        )
        self.by_index = {  # the chance of each index's failing by itself
            index: judge(criterion._replace(indices=(index,)), columns).share
            for criterion in criteria
            for index in criterion.indices
        }

    def with_error(self, item: Input, factor: float) -> float:
        """Returns the probability of failing, with this input's error multiplied by `factor`."""
        changed = self.experiment.with_ensemble(self.experiment.ensemble.shrunk([item], factor))
        columns = MonteCarlo(changed, self.sampler, self.workers, with_values=0).run(self.samples)
        return judge_as_named(self.criteria, columns).share
