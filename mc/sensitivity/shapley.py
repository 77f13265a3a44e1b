"""Estimates Shapley effects: shares of variance that sum to one even if the inputs are correlated.

Let V(J) be the mean variance that remains when the inputs J are known, and V the whole variance. Then

    Sh_i = mean(V(J) − V(J and i)) / V

The mean is over random orders of the inputs, in which J precedes i: see Song, Nelson & Staum (2016), SIAM/ASA
J Uncertain Quantif 4, 1060. Here V(J) is estimated as mean((f − f′)²) / 2, where f and f′ share only the
inputs J.
"""

from collections.abc import Sequence

import numpy as np

from forces_ua.quantity import Array
from mc.parallel.workers import Progress, Threads, Workers, in_order, silently
from mc.sensitivity.clipping import PILOT, Clipped, Function
from mc.sensitivity.sobol import Share

BATCHES, SAMPLES_AN_ORDER = 32, 16


def shapley_effects(
    function: Function,
    errors: Array,
    groups: Sequence[Sequence[int]],
    samples: int,
    seed: int,
    workers: Workers | None = None,
    progress: Progress = silently,
) -> Share:
    """Returns the effect of each group of inputs, which are normal with mean 0 and covariance E Eᵀ.

    E is `errors`. `function` takes a row for each input.
    """
    sd = np.linalg.norm(errors, axis=1)
    correlation = (errors @ errors.T) / np.outer(sd, sd) + 1e-9 * np.eye(len(sd))
    pairs = max(samples // (2 * BATCHES * SAMPLES_AN_ORDER), 1)
    pilot = errors @ np.random.default_rng(seed).standard_normal((errors.shape[1], PILOT))
    job = Clipped.of(function, pilot), correlation, sd, groups, pairs, seed
    falls = np.array(
        in_order(workers or Threads(), _falls_in_variance, job, range(BATCHES), "Shapley effects", progress)
    )
    with np.errstate(all="ignore"):
        variances = falls.sum(axis=1, keepdims=True)
        shares = falls.sum(axis=0) / variances.sum(axis=0)
        error = (falls - shares * variances).std(axis=0, ddof=1) / np.sqrt(BATCHES) / variances.mean(axis=0)
    return Share(shares, 2.04 * error)  # Student's t for 31 degrees of freedom


def _falls_in_variance(
    job: tuple[Function, Array, Array, Sequence[Sequence[int]], int, int], batch: int
) -> Array:
    """Returns one batch's sum of V(J) − V(J and i), by group and output."""
    function, correlation, sd, groups, pairs, seed = job
    random = np.random.default_rng([seed, batch])
    shuffles = [random.permutation(len(groups)) for _ in range(pairs)]
    orders = [order for shuffle in shuffles for order in (shuffle, shuffle[::-1])]  # each with its reverse
    inputs = np.empty((len(sd), len(orders), len(groups) + 1, SAMPLES_AN_ORDER))
    for number, order in enumerate(orders):
        rows = np.concatenate([groups[group] for group in order])
        known = np.cumsum([0, *(len(groups[group]) for group in order)])
        z_known, z_unknown = random.standard_normal((2, len(rows), 1, SAMPLES_AN_ORDER))
        # With a triangular factor, keeping the first deviates draws the other inputs given the first.
        z = np.where((np.arange(len(rows))[:, None] < known)[:, :, None], z_known, z_unknown)
        factor = sd[rows, None] * np.linalg.cholesky(correlation[np.ix_(rows, rows)])
        inputs[rows, number] = np.tensordot(factor, z, 1)
    outputs = function(inputs.reshape(len(sd), -1)).reshape(-1, *inputs.shape[1:])
    remaining = (outputs - outputs[:, :, -1:]) ** 2 / 2
    # If one simulation of a sample fails, that sample is left out of the whole order.
    remaining = np.where(np.isfinite(remaining).all(axis=2, keepdims=True), remaining, 0.0).sum(axis=3)
    falls = np.zeros((len(groups), len(outputs)))
    for number, order in enumerate(orders):
        falls[order] -= np.diff(remaining[:, number]).T
    return falls
