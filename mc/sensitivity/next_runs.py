"""Chooses the next captive run, from the forces and indices of the sampled ships.

Let a run's forces have the covariance C, including measurement errors, and the covariance c with an index of
variance V. Linear regression on those forces leaves the variance V − cᵀ C⁻¹ c. The chosen run is the one that
leaves the least sum of the indices' relative standard deviations.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forces_ua.campaign import Run
from forces_ua.errors import InputError
from forces_ua.quantity import Array
from forces_ua.sources import Source
from mathmodel.fit.new_runs import Foreseen, Tank, readings, with_a_hard_turn
from mc.ensemble import Ensemble
from mc.experiment import Experiment
from mc.sampling import Sampler
from mc.sensitivity.clipping import clipped_relative
from mc.sorting import sorted_finite
from mc.statistics import statistics_of

SAMPLES = 4096  # for the widths of the intervals
TO_CHOOSE = 1024  # samples for choosing a run
AT_ONCE = 32  # runs whose forces are computed in one call


def half_widths(experiment: Experiment, indices: Sequence[str], seed: int) -> dict[str, float]:
    """Returns the half-width of each index's 95 % interval."""
    columns = experiment.of_indices(indices).outcomes(
        Sampler("sobol", seed, experiment.ensemble.dimensions, SAMPLES).deviates(0, SAMPLES)
    )
    spreads = {name: statistics_of(sorted_finite(columns[name])) for name in indices}
    return {name: (spread.high - spread.low) / 2 for name, spread in spreads.items()}


class Knowledge(NamedTuple):
    """Holds what is known of a ship after some runs."""

    as_tested: Experiment  # runs are chosen on this one, as the allowance would only blur the choice
    predicted: Experiment
    tank: Tank


Refit = Callable[[Sequence[Run], Sequence[Source]], Knowledge]


def choose_runs(
    first: Knowledge, candidates: Sequence[Run], targets: Sequence[str], refit: Refit, seed: int
) -> Iterator[tuple[Run, Knowledge]]:
    """Yields in turn the run that narrows the targets most, and what is known after it."""
    outlook, towed = Outlook(first.as_tested, seed), first.as_tested.ensemble.weightiest.at_model_size()
    relative_sds, taken = outlook.relative_sds(targets), {run.name for run in first.tank.made}
    names = (name for number in itertools.count(1) if (name := f"P{number}") not in taken)
    turns = any(name.startswith(("turn", "circle")) for name in relative_sds)
    knowledge, remaining = first, list(candidates)
    chosen: list[Run] = []
    while relative_sds and remaining:
        among = with_a_hard_turn(remaining, knowledge.tank.made, towed["length"]) if turns else remaining
        remaining.remove(run := outlook.best(among, knowledge.tank, relative_sds))
        chosen.append(replace(run, name=next(names)))
        foreseen = Foreseen(first.as_tested.ensemble.weightiest.model, towed, first.tank, chosen)
        try:
            knowledge = refit(foreseen.as_measured(seed), foreseen.sources)
        except InputError:  # a study that names what to fit may need a whole programme at once
            return
        if not knowledge.tank.made:  # it fits nothing
            return
        yield chosen[-1], knowledge
        outlook = Outlook(knowledge.as_tested, seed)


class Outlook:
    """Holds samples of an ensemble's indices, and finds which further run would narrow them most."""

    def __init__(self, experiment: Experiment, seed: int) -> None:
        self.experiment, self.seed = experiment, seed
        self.z = Sampler("sobol", seed, experiment.ensemble.dimensions, TO_CHOOSE).deviates(0, TO_CHOOSE)
        self.columns = experiment.outcomes(self.z)

    def relative_sds(self, indices: Sequence[str]) -> dict[str, float]:
        """Returns the relative sd of each of these indices that varies."""
        sds = {name: float(_centred(clipped_relative(name, self.columns[name])).std()) for name in indices}
        return {name: sd for name, sd in sds.items() if sd > 1e-5}

    def best(self, candidates: Sequence[Run], tank: Tank, sds: Mapping[str, float]) -> Run:
        """Returns the run that leaves the least sum of the indices' sd, each over its entry in `sds`."""
        ensemble, z = self.experiment.ensemble, self.z
        sampled = ensemble.weightiest
        foreseen = Foreseen(sampled.model, sampled.at_nominal(), tank, candidates)
        forces, random = _forces(ensemble, z, candidates), np.random.default_rng(self.seed)
        rows = {item.name: item.rows[0] for item in ensemble.inputs if item.kind == "source"}
        for name, effect in foreseen.shared_errors().items():  # the earlier runs share this error
            forces += effect[..., None] * (
                z[rows[name]] if name in rows else random.standard_normal(TO_CHOOSE)
            )
        targets = np.array([clipped_relative(name, self.columns[name]) / sd for name, sd in sds.items()])
        forces, targets = _centred(forces), _centred(targets)
        covariance = forces @ forces.swapaxes(1, 2) / TO_CHOOSE + foreseen.own_covariances()
        with_targets = forces @ targets.T / TO_CHOOSE
        explained = np.sum(_solved(covariance, with_targets) * with_targets, axis=1)
        remaining = np.sqrt(np.maximum(targets.var(axis=1) - explained, 0.0)).sum(axis=1)
        return candidates[int(np.nan_to_num(remaining, nan=np.inf).argmin())]


def _forces(ensemble: Ensemble, z: Array, runs: Sequence[Run]) -> Array:
    """Returns the forces on the ship as tested, before any adjustment, by run, channel and sample."""
    forces = np.empty((len(runs), len(runs[0].observations), z.shape[1]))
    for sampled, place, deviates in ensemble.drawn(z):
        values = ensemble.values(sampled, deviates)
        for first in range(0, len(runs), AT_ONCE):
            group = slice(first, first + AT_ONCE)
            forces[group, :, place] = readings(sampled.model, values, runs[group])
    return forces


def _centred(samples: Array) -> Array:
    """Subtracts the mean along the last axis. A sample that is not finite becomes zero."""
    known = np.isfinite(samples)
    mean = np.where(known, samples, 0.0).sum(axis=-1) / np.maximum(known.sum(axis=-1), 1)
    return np.where(known, samples - mean[..., None], 0.0)


def _solved(covariance: Array, right: Array) -> Array:
    """Returns C⁻¹ `right`, solved with C scaled to a correlation matrix.

    Forces and moments differ by orders of magnitude, and some readings do not vary at all.
    """
    sd = np.sqrt(np.diagonal(covariance, 0, -2, -1))[..., None] + 1e-30
    correlation = covariance / (sd * sd.swapaxes(-2, -1)) + 1e-8 * np.eye(sd.shape[-2])
    return np.linalg.solve(correlation, right / sd) / sd
