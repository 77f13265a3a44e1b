"""Learning from references: ships whose manoeuvres were measured, each predicted as the user's ship is."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from forces_ua.quantity import Array
from mathmodel.design.likeness import Hull
from mathmodel.design.parents import squared_distances
from mc.allowance import TRIAL_SCATTER, relative
from mc.experiment import Experiment
from mc.reference_evidence import Evidence, Learnt, Linearised, shared_name
from mc.sampling import Sampler
from mc.stages import References, Stages
from mc.update import SEED, Observed, relative_sd, simulated_as_run

MOST_ALIKE = 30  # further references take time, and add little
SAMPLES = 1024  # for the slopes of one reference
PASSES = 2  # how often the slopes are found again, around what has been learnt so far
LEAST_FINISHED = 0.3  # the share of a reference's samples that must finish its manoeuvres


class ReferenceMeasurement(NamedTuple):
    """One measured index. If its side is not known, it has an entry for each side that it may be of."""

    name: str
    sides: tuple[Observed, ...]

    @property
    def value(self) -> float:
        return self.sides[0].value


@dataclass(frozen=True, eq=False)
class Reference:
    """One ship at one loading, with what its trials measured."""

    name: str
    hull_name: str  # sisters, and the loadings of one ship, have the same
    hull: Hull
    as_tested: Experiment  # with the measured manoeuvres
    stages: Stages
    stage: str  # that was measured
    measurements: tuple[ReferenceMeasurement, ...]

    @property
    def indices(self) -> dict[str, float]:
        return {one.name: one.value for one in self.measurements}

    @cached_property
    def experiment(self) -> Experiment:
        return self.stages.experiment(self.as_tested, self.stage)

    def simulated(self, experiment: Experiment, z: Array) -> list[Array]:
        """Returns the samples of each measurement, with a row for each side."""
        observed = [side for one in self.measurements for side in one.sides]
        rows = np.empty((len(observed), z.shape[1]))
        for sampled, place, own in experiment.ensemble.drawn(z):
            rows[:, place] = simulated_as_run(experiment, sampled, observed, own)
        return np.split(rows, np.cumsum([len(one.sides) for one in self.measurements])[:-1])

    def predicted(self, references: References | None, samples: int) -> list[Array]:
        """Returns the samples of each measurement, as a run with these references would predict it."""
        stages = replace(self.stages, references=references and references.about(self.hull, self.hull_name))
        experiment = stages.experiment(self.as_tested, self.stage)
        return self.simulated(experiment, _deviates(experiment.ensemble.dimensions, samples))

    @cached_property
    def by_itself(self) -> Linearised | None:
        return self.linearised(None)

    def linearised(self, around: Learnt | None) -> Linearised | None:
        """Regresses the indices on the errors that other ships share. It is None if too few samples finish.

        The errors are drawn as far as they are known, so the slopes are those where the true ship lies.
        """
        ensemble, shared = self.experiment.ensemble, self._shared_rows
        rows, z = list(shared), _deviates(ensemble.dimensions, SAMPLES)
        if around:
            z = around.shift(ensemble, self.stage, ensemble.dimensions).applied(z)
        found = self.simulated(self.experiment, z)
        sides = [relative(one.name, own) for one, own in zip(self.measurements, found, strict=True)]
        indices = np.array([own.mean(axis=0) for own in sides])
        if (finished := np.isfinite(indices).all(axis=0)).mean() < LEAST_FINISHED:
            return None
        design = np.column_stack([np.ones(SAMPLES), z[rows].T])[finished]
        fitted = np.linalg.solve(design.T @ design, design.T @ indices[:, finished].T)
        rest = indices[:, finished] - (design @ fitted).T
        of_the_side = np.diag([own[:, finished].var(axis=0).mean() for own in sides])
        return Linearised(
            self.hull_name,
            self.hull,
            tuple(shared.values()),
            np.array([relative(one.name, one.value) for one in self.measurements]) - fitted[0],
            fitted[1:].T,
            rest @ rest.T / (finished.sum() - len(fitted)) + of_the_side,
            np.array([TRIAL_SCATTER.of_index(one.name) for one in self.measurements]),
            np.array([relative_sd(one.sides[0]) for one in self.measurements]),
        )

    @cached_property
    def _shared_rows(self) -> dict[int, Hashable]:
        """Returns the inputs that other ships share. Scale effect is no input of a model test."""
        ensemble = self.experiment.ensemble
        rows = sorted({int(row) for one in ensemble.inputs for row in one.rows})
        return {
            row: name for row in rows if (name := shared_name(ensemble.errors[row], self.hull, self.stage))
        }


@lru_cache(8)
def _deviates(dimensions: int, samples: int) -> Array:
    return Sampler("sobol", SEED, dimensions, samples).deviates(0, samples)


class Lesson(NamedTuple):
    """What a set of references shows, and which of them took no part."""

    references: References | None  # None where nothing could be learnt
    used: tuple[Reference, ...]
    disagreeing: Mapping[Reference, ReferenceMeasurement]  # each with its worst measurement
    unfinished: tuple[Reference, ...]  # too few of their samples finish the manoeuvres


def most_alike(references: Sequence[Reference], hull: Hull) -> tuple[Reference, ...]:
    """Returns those that are nearest to this hull, in their own order."""
    distances = squared_distances([hull.proportions], [one.hull.proportions for one in references])[0]
    return tuple(references[number] for number in sorted(np.argsort(distances, kind="stable")[:MOST_ALIKE]))


@lru_cache(2)
def learn(references: tuple[Reference, ...]) -> Lesson:
    """Finds the slopes, and conditions on the measurements, in turn. It leaves out what disagrees."""
    linear = {one: one.by_itself for one in references if one.by_itself}
    unfinished = tuple(one for one in references if one not in linear)
    evidence, disagreeing = _agreeing(linear)
    for _ in range(PASSES):
        if evidence:
            for one in linear:
                around = evidence.about(one.hull, one.hull_name, likeliest_only=True)
                linear[one] = one.linearised(around) or linear[one]
            evidence, disagreeing = _agreeing(linear)
    used = tuple(one for one in linear if one not in disagreeing)
    if not evidence or len(used) <= len(disagreeing):  # then nothing says which of them are right
        return Lesson(None, (), disagreeing, unfinished)
    return Lesson(References(evidence, frozenset(one.stage for one in used)), used, disagreeing, unfinished)


def _agreeing(
    linear: Mapping[Reference, Linearised],
) -> tuple[Evidence | None, dict[Reference, ReferenceMeasurement]]:
    """Leaves out the reference that disagrees most, until all agree."""
    kept, disagreeing = list(linear), dict[Reference, ReferenceMeasurement]()
    while kept:
        evidence = Evidence([linear[one] for one in kept])
        if not (worst := evidence.disagreement()):
            return evidence, disagreeing
        reference = kept.pop(worst[0])
        disagreeing[reference] = reference.measurements[worst[1]]
    return None, disagreeing
