"""A prediction conditioned on the measured indices of a free-running test."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from forces_ua.quantity import Array
from mc.allowance import TRIAL_SCATTER, Allowance, relative, with_error
from mc.ensemble import Ensemble, SampledModel
from mc.experiment import Experiment
from mc.importance import posterior
from mc.sampling import LARGEST_BLOCK, Sampler
from mc.sorting import finished
from mc.stages import Stages
from mc.statistics import statistics_of
from scenarios.indices import unit_of
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.measured.run_conditions import AsRun
from scenarios.simulator.simulation import simulate

SEED = 0  # an update belongs to the study, and not to one simulation of it
UNLIKELY = 0.005  # measurements that the prior would give less often than this contradict it
LEAST_WEIGHT = 1e-6


class Observed(NamedTuple):
    name: str  # of the index
    value: float  # the mean over its runs
    sd: float
    runs: tuple[AsRun, ...]


class Update(NamedTuple):
    stages: Stages
    contradicted: tuple[str, ...]  # the indices furthest from the prior, if it cannot explain them
    sampler_failed: bool = False  # they are not far from the prior, but no posterior was found


def update(stages: Stages, as_tested: Experiment, stage: str, observed: Sequence[Observed]) -> Update:
    """`stage` is what was measured. Each index's own error is noise to the update, and stays after it."""
    experiment = as_tested.with_ensemble(stages.physical(as_tested.ensemble, stage))
    ensemble, dof = experiment.ensemble, stages.allowance.dof
    covariance = stages.allowance.covariance([one.name for one in observed])
    covariance += np.diag([relative_sd(one) ** 2 + 1e-5 for one in observed])  # no test is exact
    if stages.references:  # they have shown a part of each index's own error, and the scatter of a trial
        names = dict.fromkeys(one.runs[0].manoeuvre for one in observed)
        experiment = stages.experiment(
            replace(as_tested, manoeuvres=tuple(map(parse_manoeuvre, names))), stage
        )
        scatter = stages.references.scatter_at(stage)
        covariance += np.diag([(scatter * TRIAL_SCATTER.of_index(one.name)) ** 2 for one in observed])
    root = np.linalg.cholesky(covariance)

    def misfit_of(sampled: SampledModel, z: Array) -> Array:
        z = np.pad(z, ((0, experiment.ensemble.dimensions - len(z)), (0, 0)))
        return linalg.solve_triangular(
            root, _errors(experiment, sampled, observed, z), lower=True, check_finite=False
        )

    found = {
        one.name: posterior(partial(misfit_of, one), ensemble.dimensions, dof, SEED)
        for one in ensemble.models
    }
    evidence = np.array([math.log(one.weight) + found[one.name].log_evidence for one in ensemble.models])
    best = ensemble.models[int(evidence.argmax())]

    # How far the best model had to move, and what it still misses: together a chi-square.
    conditioned, _, misfit, noise = found[best.name]
    surprise = np.sum(conditioned.mean**2) + np.sum(misfit**2)
    singly = np.abs(root @ noise @ misfit) / np.linalg.norm(root @ noise, axis=1)
    chances = (
        special.fdtrc(len(observed), dof, surprise / len(observed)),
        2 * special.stdtr(dof, -singly.max()),
    )
    if not all(chance > UNLIKELY for chance in chances):
        return _widened(stages, experiment, observed, None if np.isfinite(evidence).any() else covariance)
    weights = np.maximum(special.softmax(evidence), LEAST_WEIGHT)
    return Update(
        replace(
            stages,
            conditioned={name: one.conditioned for name, one in found.items()},
            weights=dict(zip(found, (weights / weights.sum()).tolist(), strict=True)),
        ),
        (),
    )


def relative_sd(one: Observed) -> float:
    return float(relative(one.name, one.value + one.sd) - relative(one.name, one.value))


def _errors(experiment: Experiment, sampled: SampledModel, observed: Sequence[Observed], z: Array) -> Array:
    """Predicted less measured."""
    rows = zip(observed, simulated_as_run(experiment, sampled, observed, z), strict=True)
    return np.array([relative(one.name, row) - relative(one.name, one.value) for one, row in rows])


def simulated_as_run(
    experiment: Experiment, sampled: SampledModel, observed: Sequence[Observed], z: Array
) -> Array:
    """A row for each index: its mean over the runs, each simulated as it was made."""
    ensemble = experiment.ensemble
    ship, values = ensemble.adjusted(sampled, ensemble.values(sampled, z), z)
    nominal, calm = sampled.at_nominal(), ship.model.without_windage()
    simulated: dict[AsRun, Mapping[str, Array]] = {}

    def predicted(index: str, run: AsRun) -> Array:
        as_run, slower = run.applied(ship.model, values, nominal)
        if run not in simulated:
            trimmed = experiment.trimmed and not run.start
            simulated[run] = simulate(calm, as_run, [parse_manoeuvre(run.manoeuvre)], trimmed=trimmed).indices
        found = simulated[run][index]
        found = with_error(index, found, values[index]) if index in values else found
        return found * (slower if unit_of(index) == "s" else 1.0)

    return np.array([np.mean([predicted(one.name, run) for run in one.runs], axis=0) for one in observed])


def _widened(
    stages: Stages, experiment: Experiment, observed: Sequence[Observed], noise: Array | None
) -> Update:
    """Makes no update, and each index's own error large enough to reach the measurements.

    Where the sampler found nothing, `noise` is the measurements' covariance, to judge who is at fault.
    """
    ensemble = experiment.ensemble
    z = Sampler("sobol", SEED, ensemble.dimensions, LARGEST_BLOCK).deviates(0, LARGEST_BLOCK)
    errors = np.hstack([_errors(experiment, sampled, observed, own) for sampled, _, own in ensemble.drawn(z)])
    gaps = {
        one.name: abs(float(np.median(kept))) if len(kept := finished(row)) else 1.0
        for one, row in zip(observed, errors, strict=True)
    }
    sizes: Allowance = stages.allowance
    for index, gap in gaps.items():
        sizes = sizes.at_least(index, gap / 2)
    furthest, failed = tuple(sorted(gaps, key=lambda name: -gaps[name])[:3]), False
    if noise is not None and (whole := errors[:, np.isfinite(errors).all(axis=0)]).shape[1] > 4 * len(
        observed
    ):
        centre = np.median(whole, axis=1)
        distance = centre @ np.linalg.solve(np.atleast_2d(np.cov(whole)) + noise, centre)
        failed = special.fdtrc(len(observed), stages.allowance.dof, distance / len(observed)) > UNLIKELY
    return Update(replace(stages, allowance=sizes), furthest, bool(failed))


def what_moved(before: Ensemble, after: Ensemble) -> dict[str, dict[str, Any]]:
    """The values of the weightiest force model that moved or narrowed most, as they are simulated."""
    sampled = after.weightiest
    z = Sampler("sobol", SEED, after.dimensions, LARGEST_BLOCK).deviates(0, LARGEST_BLOCK)
    old, new = (one.adjusted(sampled, one.values(sampled, z), z)[1] for one in (before, after))
    moved, change = {}, {}
    for name in (*sampled.model.coefficients, "helm_error"):
        was, now = (statistics_of(finished(np.broadcast_to(one[name], z.shape[1]))) for one in (old, new))
        if was.sd > 1e-5 * abs(was.mean):
            moved[name] = {"form": sampled.name, "before": was.brief(), "after": now.brief()}
            change[name] = abs(now.mean - was.mean) / was.sd + 1 - now.sd / was.sd
    return {
        name: moved[name]
        for name in sorted(change, key=lambda name: -change[name])[:8]
        if change[name] > 0.15
    }
