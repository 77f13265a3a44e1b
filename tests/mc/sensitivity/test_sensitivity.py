"""Sobol indices and Shapley effects against closed forms and SALib."""

import itertools
import math

import numpy as np
from numpy.testing import assert_allclose
from scipy import special

from mc.sensitivity.shapley import shapley_effects
from mc.sensitivity.sobol import sobol_indices

EACH = [np.array([row]) for row in range(3)]


def ishigami(x):
    return np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0])


def of_deviates(z):
    return ishigami(np.pi * (2 * special.ndtr(z.astype(float)) - 1))[None]


def test_ishigami_against_its_closed_form():
    first, second, together = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    found = sobol_indices(of_deviates, 3, EACH, 32768, 1)
    for share, expected in (
        (found.first, [first, second, 0]),
        (found.total, [first + together, second, together]),
    ):
        error = np.abs(share.value[:, 0] - np.array(expected) / (first + second + together))
        assert (
            np.all(error < 0.005)
            and np.all(error < 1.5 * share.half_width[:, 0])
            and np.all(share.half_width < 0.01)
        )


def test_ishigami_against_salib():
    from SALib.analyze import sobol as analysis
    from SALib.sample import sobol as sample

    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[-np.pi, np.pi]] * 3}
    outputs = ishigami(sample.sample(problem, 16384, calc_second_order=False, seed=1).T)
    theirs = analysis.analyze(problem, outputs, calc_second_order=False, num_resamples=2, seed=1)
    ours = sobol_indices(of_deviates, 3, EACH, 16384, 1)
    assert_allclose([ours.first.value[:, 0], ours.total.value[:, 0]], [theirs["S1"], theirs["ST"]], atol=0.01)


def test_failed_samples_are_counted_and_do_not_corrupt_the_shares():
    """The third input only decides who fails, so the shares of z₀ + 2 z₁ stay 1:4."""
    found = sobol_indices(lambda z: np.where(z[2] > 2, np.nan, z[0] + 2 * z[1])[None], 3, EACH, 8192, 1)
    assert_allclose(found.first.value[:, 0], [0.2, 0.8, 0], atol=0.01)
    assert_allclose(found.left_out / 8192, 1 - special.ndtr(2) ** 2, rtol=0.05)


def exact_shapley(slopes, covariance, groups):
    """The definition, with Var(E[y | x_known]) of a linear Gaussian y."""

    def explained(known):
        rows = [row for group in known for row in groups[group]]
        link = covariance[rows] @ slopes
        return link @ np.linalg.solve(covariance[np.ix_(rows, rows)], link) if rows else 0.0

    effects = np.zeros(len(groups))
    for order in itertools.permutations(range(len(groups))):
        effects[list(order)] += np.diff([explained(order[:count]) for count in range(len(groups) + 1)])
    return effects / math.factorial(len(groups)) / (slopes @ covariance @ slopes)


def test_shapley_effects_of_a_correlated_linear_gaussian():
    slopes, sd = np.array([1.0, 1.0, 1.0, -0.5]), np.array([1.0, 1.0, 2.0, 3.0])
    correlation = np.array([[1, 0, 0, 0.3], [0, 1, -0.9, 0], [0, -0.9, 1, 0.2], [0.3, 0, 0.2, 1]])
    covariance = correlation * np.outer(sd, sd)
    for groups in ([[0], [1], [2], [3]], [[0, 2], [1], [3]]):
        found = shapley_effects(
            lambda x: (slopes @ x)[None], np.linalg.cholesky(covariance), groups, 200_000, 1
        )
        error = np.abs(found.value[:, 0] - exact_shapley(slopes, covariance, groups))
        assert np.all(error < 0.01) and np.all(error < 1.5 * found.half_width[:, 0])


def test_one_wild_sample_in_a_thousand_does_not_decide_the_shares():
    found = sobol_indices(lambda z: (z[0] + 2 * z[1] + 1e4 * (z[2] > 3.3))[None], 3, EACH, 8192, 1)
    assert_allclose(found.first.value[:2, 0], [0.2, 0.8], atol=0.03)
