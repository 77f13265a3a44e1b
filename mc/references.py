"""Learns from references: ships with measured manoeuvres, each predicted as the user's ship is.

This module linearises each reference about its errors. reference_evidence.py conditions on the measurements.
"""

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
    """Holds one measured index. If its side is not known, it has an entry for each possible side."""

    name: str
    sides: tuple[Observed, ...]

    @property
    def value(self) -> float:
        return self.sides[0].value


@dataclass(frozen=True, eq=False)
class Reference:
    """Holds one ship at one loading, with what its trials measured."""

    name: str
    hull_name: str  # sisters, and the loadings of one ship, have the same
    hull: Hull
    as_tested: Experiment  # with the measured manoeuvres
    stages: Stages
    stage: str  # the stage that was measured
    measurements: tuple[ReferenceMeasurement, ...]

    @property
    def indices(self) -> dict[str, float]:
        return {measurement.name: measurement.value for measurement in self.measurements}

    @cached_property
    def experiment(self) -> Experiment:
        return self.stages.experiment(self.as_tested, self.stage)

    def simulated(self, experiment: Experiment, z: Array) -> list[Array]:
        """Returns the samples of each measurement, with a row for each side."""
        observed = [side for measured in self.measurements for side in measured.sides]
        rows = np.empty((len(observed), z.shape[1]))
        for sampled, place, deviates in experiment.ensemble.drawn(z):
            rows[:, place] = simulated_as_run(experiment, sampled, observed, deviates)
        return np.split(rows, np.cumsum([len(measured.sides) for measured in self.measurements])[:-1])

    def predict(self, references: References | None, samples: int) -> list[Array]:
        """Returns the samples of each measurement, as a run with these references would predict it."""
        stages = replace(self.stages, references=references and references.about(self.hull, self.hull_name))
        experiment = stages.experiment(self.as_tested, self.stage)
        return self.simulated(experiment, _deviates(experiment.ensemble.dimensions, samples))

    @cached_property
    def by_itself(self) -> Linearised | None:
        """Returns the reference linearised about its own prediction, before anything is learnt."""
        return self.linearised(None)

    def linearised(self, around: Learnt | None) -> Linearised | None:
        """Regresses the indices on the errors that other ships share. It is None if too few samples finish.

        The errors are drawn as far as they are known, so the slopes are those where the true ship lies.
        """
        ensemble, shared = self.experiment.ensemble, self._shared_rows
        rows, z = list(shared), _deviates(ensemble.dimensions, SAMPLES)
        if around:
            z = around.shift(ensemble, self.stage, ensemble.dimensions).applied(z)
        simulated = self.simulated(self.experiment, z)
        sides = [
            relative(measured.name, samples)
            for measured, samples in zip(self.measurements, simulated, strict=True)
        ]
        indices = np.array([by_side.mean(axis=0) for by_side in sides])
        if (finished := np.isfinite(indices).all(axis=0)).mean() < LEAST_FINISHED:
            return None
        design = np.column_stack([np.ones(SAMPLES), z[rows].T])[finished]
        regression = np.linalg.solve(design.T @ design, design.T @ indices[:, finished].T)
        rest = indices[:, finished] - (design @ regression).T
        side_variance = np.diag([by_side[:, finished].var(axis=0).mean() for by_side in sides])
        return Linearised(
            self.hull_name,
            self.hull,
            tuple(shared.values()),
            np.array([relative(measured.name, measured.value) for measured in self.measurements])
            - regression[0],
            regression[1:].T,
            rest @ rest.T / (finished.sum() - len(regression)) + side_variance,
            np.array([TRIAL_SCATTER.of_index(measured.name) for measured in self.measurements]),
            np.array([relative_sd(measured.sides[0]) for measured in self.measurements]),
        )

    @cached_property
    def _shared_rows(self) -> dict[int, Hashable]:
        """Returns the inputs that other ships share. Scale effect is no input of a model test."""
        ensemble = self.experiment.ensemble
        rows = sorted({int(row) for source in ensemble.inputs for row in source.rows})
        return {
            row: name for row in rows if (name := shared_name(ensemble.errors[row], self.hull, self.stage))
        }


@lru_cache(8)
def _deviates(dimensions: int, samples: int) -> Array:
    return Sampler("sobol", SEED, dimensions, samples).deviates(0, samples)


class Lesson(NamedTuple):
    """Holds what a set of references shows, and which of them took no part."""

    references: References | None  # None where nothing could be learnt
    used: tuple[Reference, ...]
    disagreeing: Mapping[Reference, ReferenceMeasurement]  # each with its worst measurement
    unfinished: tuple[Reference, ...]  # too few of their samples finish the manoeuvres


def most_alike(references: Sequence[Reference], hull: Hull) -> tuple[Reference, ...]:
    """Returns those that are nearest to this hull, in their own order."""
    distances = squared_distances([hull.proportions], [other.hull.proportions for other in references])[0]
    return tuple(references[number] for number in sorted(np.argsort(distances, kind="stable")[:MOST_ALIKE]))


@lru_cache(2)
def learn(references: tuple[Reference, ...]) -> Lesson:
    """Finds the slopes, and conditions on the measurements, in turn. It leaves out what disagrees."""
    linear = {reference: reference.by_itself for reference in references if reference.by_itself}
    unfinished = tuple(reference for reference in references if reference not in linear)
    evidence, disagreeing = _agreeing(linear)
    for _ in range(PASSES):
        if evidence:
            for reference in linear:
                around = evidence.about(reference.hull, reference.hull_name, likeliest_only=True)
                linear[reference] = reference.linearised(around) or linear[reference]
            evidence, disagreeing = _agreeing(linear)
    used = tuple(reference for reference in linear if reference not in disagreeing)
    if not evidence or len(used) <= len(disagreeing):  # then nothing says which of them are right
        return Lesson(None, (), disagreeing, unfinished)
    return Lesson(
        References(evidence, frozenset(reference.stage for reference in used)), used, disagreeing, unfinished
    )


def _agreeing(
    linear: Mapping[Reference, Linearised],
) -> tuple[Evidence | None, dict[Reference, ReferenceMeasurement]]:
    """Leaves out the reference that disagrees most, until all agree."""
    kept, disagreeing = list(linear), dict[Reference, ReferenceMeasurement]()
    while kept:
        evidence = Evidence([linear[other] for other in kept])
        if not (worst := evidence.disagreement()):
            return evidence, disagreeing
        reference = kept.pop(worst[0])
        disagreeing[reference] = reference.measurements[worst[1]]
    return None, disagreeing
