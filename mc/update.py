"""Updates a prediction with the measured indices of a free-running test, by Bayes' rule.

The prior is the standard normal distribution of the ensemble's deviates z. On the scale of
`allowance.relative`, the measured indices y are the simulated ones f(z) plus noise:

    y = f(z) + e,      Cov(e) = the allowance of each index + the variance of the measurement

importance.py finds the posterior of z and the marginal likelihood, for each force model. The models' weights
are multiplied by their marginal likelihoods. If the measurements contradict the prior, no update is made, and
the allowance is widened instead.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from forces_ua.quantity import Array
from mc.allowance import TRIAL_SCATTER, Allowance, relative, with_error
from mc.ensemble import Ensemble
from mc.experiment import Experiment
from mc.importance import posterior
from mc.sampled_model import SampledModel
from mc.sampling import LARGEST_BLOCK, Sampler
from mc.sorting import sorted_finite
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
    """Returns the stages conditioned on the indices that were `observed` at `stage`.

    Each index's own error is noise to the update, and is still in the prediction after it.
    """
    experiment = as_tested.with_ensemble(stages.physical(as_tested.ensemble, stage))
    ensemble, dof = experiment.ensemble, stages.allowance.dof
    covariance = stages.allowance.covariance([index.name for index in observed])
    covariance += np.diag([relative_sd(index) ** 2 + 1e-5 for index in observed])  # no test is exact
    if stages.references:  # they have shown a part of each index's own error, and the scatter of a trial
        names = dict.fromkeys(index.runs[0].manoeuvre for index in observed)
        experiment = stages.experiment(
            replace(as_tested, manoeuvres=tuple(map(parse_manoeuvre, names))), stage
        )
        scatter = stages.references.scatter_at(stage)
        covariance += np.diag([(scatter * TRIAL_SCATTER.of_index(index.name)) ** 2 for index in observed])
    root = np.linalg.cholesky(covariance)

    def misfit_of(sampled: SampledModel, z: Array) -> Array:
        z = np.pad(z, ((0, experiment.ensemble.dimensions - len(z)), (0, 0)))
        return linalg.solve_triangular(
            root, _errors(experiment, sampled, observed, z), lower=True, check_finite=False
        )

    models = ensemble.models
    posteriors = {
        model.name: posterior(partial(misfit_of, model), ensemble.dimensions, dof, SEED) for model in models
    }
    log_weights = np.array([math.log(model.weight) + posteriors[model.name].log_evidence for model in models])
    best = models[int(log_weights.argmax())]

    # How far the best model had to move, plus what it still misses, is a χ². The indices are tested together
    # by the F distribution, and the worst one by Student's t.
    conditioned, _, misfit, noise = posteriors[best.name]
    chi_square = np.sum(conditioned.mean**2) + np.sum(misfit**2)
    t_values = np.abs(root @ noise @ misfit) / np.linalg.norm(root @ noise, axis=1)
    chances = (
        special.fdtrc(len(observed), dof, chi_square / len(observed)),
        2 * special.stdtr(dof, -t_values.max()),
    )
    if not all(chance > UNLIKELY for chance in chances):
        return _widened(stages, experiment, observed, None if np.isfinite(log_weights).any() else covariance)
    weights = np.maximum(special.softmax(log_weights), LEAST_WEIGHT)
    return Update(
        replace(
            stages,
            conditioned={name: result.conditioned for name, result in posteriors.items()},
            weights=dict(zip(posteriors, (weights / weights.sum()).tolist(), strict=True)),
        ),
        (),
    )


def relative_sd(index: Observed) -> float:
    """Returns a measurement's standard deviation on the scale of `relative`."""
    return float(relative(index.name, index.value + index.sd) - relative(index.name, index.value))


def _errors(experiment: Experiment, sampled: SampledModel, observed: Sequence[Observed], z: Array) -> Array:
    """Returns predicted less measured on the scale of `relative`, with a row for each index."""
    rows = zip(observed, simulated_as_run(experiment, sampled, observed, z), strict=True)
    return np.array([relative(index.name, row) - relative(index.name, index.value) for index, row in rows])


def simulated_as_run(
    experiment: Experiment, sampled: SampledModel, observed: Sequence[Observed], z: Array
) -> Array:
    """Returns a row of samples for each index: its mean over the runs, each simulated as it was made."""
    ensemble = experiment.ensemble
    ship, values = ensemble.adjusted(sampled, ensemble.values(sampled, z), z)
    nominal, calm = sampled.at_nominal(), ship.model.without_windage()
    simulated: dict[AsRun, Mapping[str, Array]] = {}

    def index_in_run(index: str, run: AsRun) -> Array:
        as_run, time_factor = run.applied(ship.model, values, nominal)
        if run not in simulated:
            trimmed = experiment.trimmed and not run.start
            simulated[run] = simulate(calm, as_run, [parse_manoeuvre(run.manoeuvre)], trimmed=trimmed).indices
        samples = simulated[run][index]
        samples = with_error(index, samples, values[index]) if index in values else samples
        return samples * (time_factor if unit_of(index) == "s" else 1.0)

    return np.array(
        [
            np.mean([index_in_run(measured.name, run) for run in measured.runs], axis=0)
            for measured in observed
        ]
    )


def _widened(
    stages: Stages, experiment: Experiment, observed: Sequence[Observed], noise: Array | None
) -> Update:
    """Makes no update, but widens each index's own error until it reaches the measurements.

    `noise` is given only where the sampler found no posterior. It is the measurements' covariance, and serves
    to tell a failure of the sampler from measurements that contradict the prior.
    """
    ensemble = experiment.ensemble
    z = Sampler("sobol", SEED, ensemble.dimensions, LARGEST_BLOCK).deviates(0, LARGEST_BLOCK)
    errors = np.hstack(
        [_errors(experiment, sampled, observed, deviates) for sampled, _, deviates in ensemble.drawn(z)]
    )
    gaps = {
        measured.name: abs(float(np.median(kept))) if len(kept := sorted_finite(row)) else 1.0
        for measured, row in zip(observed, errors, strict=True)
    }
    allowance: Allowance = stages.allowance
    for index, gap in gaps.items():
        allowance = allowance.at_least(index, gap / 2)
    furthest, failed = tuple(sorted(gaps, key=lambda name: -gaps[name])[:3]), False
    complete = errors[:, np.isfinite(errors).all(axis=0)]
    if noise is not None and complete.shape[1] > 4 * len(observed):
        centre = np.median(complete, axis=1)
        distance = centre @ np.linalg.solve(np.atleast_2d(np.cov(complete)) + noise, centre)
        failed = special.fdtrc(len(observed), stages.allowance.dof, distance / len(observed)) > UNLIKELY
    return Update(replace(stages, allowance=allowance), furthest, bool(failed))


def what_moved(before: Ensemble, after: Ensemble) -> dict[str, dict[str, Any]]:
    """Returns the values of the force model with the most weight that the update moved or narrowed most."""
    sampled = after.weightiest
    z = Sampler("sobol", SEED, after.dimensions, LARGEST_BLOCK).deviates(0, LARGEST_BLOCK)
    old, new = (ensemble.adjusted(sampled, ensemble.values(sampled, z), z)[1] for ensemble in (before, after))
    moved, change = {}, {}
    for name in (*sampled.model.coefficients, "helm_error"):
        prior, updated = (
            statistics_of(sorted_finite(np.broadcast_to(values[name], z.shape[1]))) for values in (old, new)
        )
        if prior.sd > 1e-5 * abs(prior.mean):
            moved[name] = {"form": sampled.name, "before": prior.brief(), "after": updated.brief()}
            change[name] = abs(updated.mean - prior.mean) / prior.sd + 1 - updated.sd / prior.sd
    return {
        name: moved[name]
        for name in sorted(change, key=lambda name: -change[name])[:8]
        if change[name] > 0.15
    }
