"""Which run to make next, from nothing but the sampled ships' forces and indices.

It is the one whose forces, with their errors, explain most of the indices by regression over the samples.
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
from mc.sensitivity.clipping import tamed
from mc.sorting import sorted_finite
from mc.statistics import statistics_of

SAMPLES, TO_CHOOSE, AT_ONCE = 4096, 1024, 32


def half_widths(experiment: Experiment, indices: Sequence[str], seed: int) -> dict[str, float]:
    """Of their 95 % intervals."""
    columns = experiment.of_indices(indices).outcomes(
        Sampler("sobol", seed, experiment.ensemble.dimensions, SAMPLES).deviates(0, SAMPLES)
    )
    spreads = {name: statistics_of(sorted_finite(columns[name])) for name in indices}
    return {name: (one.high - one.low) / 2 for name, one in spreads.items()}


class Knowledge(NamedTuple):
    """What is known of a ship after some runs."""

    as_tested: Experiment  # runs are chosen on this one, as the allowance would only blur the choice
    predicted: Experiment
    tank: Tank


Refit = Callable[[Sequence[Run], Sequence[Source]], Knowledge]


def choose_runs(
    first: Knowledge, candidates: Sequence[Run], targets: Sequence[str], refit: Refit, seed: int
) -> Iterator[tuple[Run, Knowledge]]:
    """Yields the run that narrows the targets most, and what is known after it; and then the next."""
    outlook, towed = Outlook(first.as_tested, seed), first.as_tested.ensemble.weightiest.at_model_size()
    sizes, taken = outlook.sizes(targets), {run.name for run in first.tank.made}
    names = (name for number in itertools.count(1) if (name := f"P{number}") not in taken)
    turns = any(name.startswith(("turn", "circle")) for name in sizes)
    now, left = first, list(candidates)
    chosen: list[Run] = []
    while sizes and left:
        among = with_a_hard_turn(left, now.tank.made, towed["length"]) if turns else left
        left.remove(run := outlook.best(among, now.tank, sizes))
        chosen.append(replace(run, name=next(names)))
        foreseen = Foreseen(first.as_tested.ensemble.weightiest.model, towed, first.tank, chosen)
        try:
            now = refit(foreseen.as_measured(seed), foreseen.sources)
        except InputError:  # a study that names what to fit may need a whole programme at once
            return
        if not now.tank.made:  # it fits nothing
            return
        yield chosen[-1], now
        outlook = Outlook(now.as_tested, seed)


class Outlook:
    """An ensemble's indices as they stand, and what a further run would tell of them."""

    def __init__(self, experiment: Experiment, seed: int) -> None:
        self.experiment, self.seed = experiment, seed
        self.z = Sampler("sobol", seed, experiment.ensemble.dimensions, TO_CHOOSE).deviates(0, TO_CHOOSE)
        self.columns = experiment.outcomes(self.z)

    def sizes(self, indices: Sequence[str]) -> dict[str, float]:
        """The relative sd of those that vary."""
        sizes = {name: float(_centred(tamed(name, self.columns[name])).std()) for name in indices}
        return {name: size for name, size in sizes.items() if size > 1e-5}

    def best(self, candidates: Sequence[Run], tank: Tank, sizes: Mapping[str, float]) -> Run:
        """The one that leaves the least sum of these indices' sd, each over its size."""
        ensemble, z = self.experiment.ensemble, self.z
        sampled = ensemble.weightiest
        foreseen = Foreseen(sampled.model, sampled.at_nominal(), tank, candidates)
        forces, random = _forces(ensemble, z, candidates), np.random.default_rng(self.seed)
        rows = {one.name: one.rows[0] for one in ensemble.inputs if one.kind == "source"}
        for name, effect in foreseen.shared_errors().items():  # the runs so far had this very error
            forces += effect[..., None] * (
                z[rows[name]] if name in rows else random.standard_normal(TO_CHOOSE)
            )
        targets = np.array([tamed(name, self.columns[name]) / size for name, size in sizes.items()])
        forces, targets = _centred(forces), _centred(targets)
        covariance = forces @ forces.swapaxes(1, 2) / TO_CHOOSE + foreseen.own_covariances()
        with_targets = forces @ targets.T / TO_CHOOSE
        explained = np.sum(_solved(covariance, with_targets) * with_targets, axis=1)
        left = np.sqrt(np.maximum(targets.var(axis=1) - explained, 0.0)).sum(axis=1)
        return candidates[int(np.nan_to_num(left, nan=np.inf).argmin())]


def _forces(ensemble: Ensemble, z: Array, runs: Sequence[Run]) -> Array:
    """By run, channel and sample: of the ship as it is tested, before any adjustment."""
    forces = np.empty((len(runs), len(runs[0].observations), z.shape[1]))
    for sampled, place, own in ensemble.drawn(z):
        values = ensemble.values(sampled, own)
        for first in range(0, len(runs), AT_ONCE):
            some = slice(first, first + AT_ONCE)
            forces[some, :, place] = readings(sampled.model, values, runs[some])
    return forces


def _centred(samples: Array) -> Array:
    """Less their mean along the last axis. One with no value is given that mean."""
    known = np.isfinite(samples)
    mean = np.where(known, samples, 0.0).sum(axis=-1) / np.maximum(known.sum(axis=-1), 1)
    return np.where(known, samples - mean[..., None], 0.0)


def _solved(covariance: Array, right: Array) -> Array:
    """Forces and moments differ by orders of size, and some readings do not vary at all."""
    sd = np.sqrt(np.diagonal(covariance, 0, -2, -1))[..., None] + 1e-30
    correlation = covariance / (sd * sd.swapaxes(-2, -1)) + 1e-8 * np.eye(sd.shape[-2])
    return np.linalg.solve(correlation, right / sd) / sd
