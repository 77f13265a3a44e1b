"""Conditions an ensemble's deviates on measurements, by tempered importance sampling.

The m misfits e of the measurements follow Student's t with ν degrees of freedom. A sample z that is drawn
from the proposal q then has the weight

    w = (φ(z) / q(z)) L(z)^β,    L = (1 + eᵀe / ν)^(−(ν + m)/2)

φ is the standard normal density. Each round draws from the last round's result and simulates the full
nonlinear ship. It then raises β towards 1, as far as leaves enough effective samples.

Measurements inform only the few directions along which the predictions change. There the deviates get the
weighted mean and covariance. In every other direction they are unchanged.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from forces_ua.quantity import Array
from mc.ensemble import Conditioned
from mc.sampling import LARGEST_BLOCK, Sampler

MOST_ROUNDS = 12
KEPT = 0.25  # the share of the effective samples that one step of tempering keeps
WIDER = 1.15  # a proposal must be wider than its target
INFORMATIVE = 0.15  # in the measurements' sd. Nothing is learnt of a direction with a smaller slope
FEWEST_EFFECTIVE = 100


class Posterior(NamedTuple):
    conditioned: Conditioned
    log_evidence: float  # up to a constant; minus infinity where no sample comes near the measurements
    misfit: Array  # what remains, in the units of `noise`
    noise: Array  # the root of the covariance that the misfits were given, in the units of `misfit_of`


def posterior(misfit_of: Callable[[Array], Array], dimensions: int, dof: float, seed: int) -> Posterior:
    """Conditions the deviates. `misfit_of` gives misfits that are standard t for the true ship.

    Very exact measurements confine the deviates to a thin, curved sheet, which no normal distribution can
    follow. The part of the misfit that is not linear in the deviates is then counted as noise too. That
    leaves the result wider than the measurements would allow, and never narrower.
    """
    result, curvature = _tempered(misfit_of, dimensions, dof, seed, None)
    for factor in (2.0, 8.0):
        if result.log_evidence > -math.inf or curvature is None:
            break
        noise = np.linalg.cholesky(np.eye(len(curvature)) + factor * curvature)
        result = _tempered(misfit_of, dimensions, dof, seed, noise)[0]
    return result


def _tempered(
    misfit_of: Callable[[Array], Array], dimensions: int, dof: float, seed: int, noise: Array | None
) -> tuple[Posterior, Array | None]:
    """Returns the posterior, and the covariance of the misfit's nonlinear part in the last sound round."""
    curvature = None
    count = LARGEST_BLOCK * min(math.ceil(4 * dimensions / LARGEST_BLOCK), 4)
    sampler = Sampler("sobol", seed, dimensions, LARGEST_BLOCK)
    prior = current = Conditioned(np.zeros((dimensions, 0)), np.zeros(0), np.eye(0))
    slopes: list[Array] = []
    exponent = 0.0
    for number in range(MOST_ROUNDS):
        drawn = sampler.deviates(number * count, count)
        proposal = current._replace(root=WIDER * current.root)
        z = proposal.applied(drawn)
        misfit = misfit_of(z)
        noise = np.eye(len(misfit)) if noise is None else noise
        finished = np.isfinite(misfit).all(axis=0)
        if finished.sum() < FEWEST_EFFECTIVE:
            break
        drawn, z, misfit = (array[:, finished].astype(float) for array in (drawn, z, misfit))
        misfit = np.linalg.solve(noise, misfit)
        log_ratio = np.sum((current.basis.T @ drawn) ** 2 - (current.basis.T @ z) ** 2, axis=0) / 2
        log_ratio += np.linalg.slogdet(proposal.root)[1]
        log_likelihood = -(dof + len(misfit)) / 2 * np.log1p(np.sum(misfit**2, axis=0) / dof)

        settled, exponent = exponent == 1, _next_share(log_ratio, log_likelihood, exponent)
        log_weights = log_ratio + exponent * log_likelihood
        slopes = [*slopes[:1], _slopes(z, misfit)]  # over the prior, and where the samples are now
        if _effective_samples(log_weights) >= FEWEST_EFFECTIVE:
            curvature = np.atleast_2d(np.cov(_clipped(misfit - slopes[-1] @ z)))
        current = _matching_normal(z, special.softmax(log_weights), _informed_directions(np.vstack(slopes)))
        if settled and _effective_samples(log_weights) >= FEWEST_EFFECTIVE:
            evidence = float(special.logsumexp(log_weights)) - math.log(count) - np.linalg.slogdet(noise)[1]
            return Posterior(current, evidence, misfit @ special.softmax(log_weights), noise), curvature
    return Posterior(prior, -math.inf, np.full(len(misfit), np.nan), np.eye(len(misfit))), curvature


def _effective_samples(log_weights: Array) -> float:
    """Returns Kish's effective number of samples, (Σw)² / Σw²."""
    return float(1 / np.sum(special.softmax(log_weights) ** 2))


def _next_share(log_ratio: Array, log_likelihood: Array, exponent: float) -> float:
    """Returns the largest trial exponent β that keeps the share KEPT of the effective samples."""
    least = KEPT * _effective_samples(log_ratio + exponent * log_likelihood)
    trials = [1.0, *(exponent + (1 - exponent) * 0.7 ** np.arange(1, 30))]
    return next(
        (trial for trial in trials if _effective_samples(log_ratio + trial * log_likelihood) >= least),
        exponent,
    )


def _clipped(rows: Array) -> Array:
    return np.clip(rows, *np.quantile(rows, [0.005, 0.995], axis=1, keepdims=True))


def _slopes(z: Array, misfit: Array) -> Array:
    """Finds the misfit's slopes by regression, with wild samples clipped."""
    centred = z - z.mean(axis=1, keepdims=True)
    return np.linalg.solve(centred @ centred.T + np.eye(len(z)), centred @ _clipped(misfit).T).T


def _informed_directions(slopes: Array) -> Array:
    """Returns, as orthonormal columns, the directions along which the misfit's slope exceeds INFORMATIVE."""
    _, singular, directions = np.linalg.svd(slopes, full_matrices=False)
    return directions[singular > INFORMATIVE].T


def _matching_normal(z: Array, weights: Array, basis: Array) -> Conditioned:
    """Returns the normal distribution with the samples' weighted mean and covariance along `basis`."""
    along = basis.T @ z
    mean = along @ weights
    offsets = along - mean[:, None]
    variances, axes = np.linalg.eigh((offsets * weights) @ offsets.T / (1 - weights @ weights))
    # The symmetric root moves each deviate least, so that an input keeps its meaning in a ranking.
    return Conditioned(basis, mean, (axes * np.sqrt(np.maximum(variances, 1e-6))) @ axes.T)
