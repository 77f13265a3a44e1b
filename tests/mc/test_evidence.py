"""The conditioning on references, against closed forms and a direct calculation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from mathmodel.design.likeness import Hull
from mathmodel.design.parents import COMMON, OWN
from mc import reference_evidence
from mc.reference_evidence import GUESSES, THE_SHIP, Evidence, Linearised

SHIP = {"length": 200.0, "beam": 32.0, "draft": 12.0, "block_coefficient": 0.8}
HULL = Hull(SHIP, (), np.zeros(0))


def reference(name, misfit, slopes, hull=HULL, sd=0.03):
    misfit, slopes = np.atleast_1d(misfit), np.atleast_2d(slopes)
    count = len(misfit)
    errors = tuple(range(slopes.shape[1]))
    return Linearised(
        name, hull, errors, misfit, slopes, np.zeros((count, count)), np.full(count, sd), np.zeros(count)
    )


@pytest.mark.parametrize("name", ["another", THE_SHIP])
def test_one_measurement_of_one_error_follows_the_closed_form(name):
    """For each guess, z | y is normal with mean c y / v and variance 1 − c² / v."""
    slope, misfit = 0.1, 0.12
    own, scatter = np.array([(guess.own_share, guess.scatter) for guess in GUESSES]).T
    variance = slope**2 + (0.03 * scatter) ** 2
    covariance = slope * (np.ones_like(own) if name == THE_SHIP else 1 - own)
    weights = special.softmax(reference_evidence._LOG_CHANCES + stats.norm.logpdf(misfit, 0, variance**0.5))
    means = covariance * misfit / variance
    learnt = Evidence([reference(name, misfit, slope)]).about(HULL)
    assert learnt.mean[0] == pytest.approx(weights @ means, rel=0.01)
    expected = weights @ (1 - covariance**2 / variance + means**2) - (weights @ means) ** 2
    assert learnt.covariance[0, 0] == pytest.approx(expected, abs=0.01)


def test_a_far_hull_teaches_only_the_share_that_all_hulls_have_in_common():
    far = Hull(SHIP | {"beam": 12.0, "draft": 0.5, "block_coefficient": 0.3}, (), np.zeros(0))
    learnt = Evidence([reference("far", 0.0, 1.0, far)]).about(HULL)
    assert 1 - (COMMON / (1 - OWN)) ** 2 < learnt.covariance[0, 0] < 1


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.integers(1, 6))
def test_what_is_learnt_is_a_distribution_and_does_not_depend_on_the_order(seed, count):
    rng = np.random.default_rng(seed)
    hulls = [Hull(SHIP | {"draft": rng.uniform(6, 13)}, (), np.zeros(0)) for _ in range(count)]
    references = [
        reference(str(rng.integers(3)), rng.normal(0, 0.1, 3), rng.normal(0, 0.1, (3, 4)), hull)
        for hull in hulls
    ]
    learnt, reversed_ = (Evidence(some).about(HULL) for some in (references, references[::-1]))
    assert np.linalg.eigvalsh(learnt.covariance)[0] > 0
    assert learnt.mean == pytest.approx(reversed_.mean, abs=1e-9)
    assert learnt.weights == pytest.approx(reversed_.weights[::-1], abs=1e-9)


def test_a_wrong_measurement_is_found_and_right_ones_are_not():
    rng = np.random.default_rng(0)
    misfits = 0.1 + rng.normal(0, 0.03, (8, 3))
    assert not Evidence(
        [reference(str(n), row, 0.1 * np.eye(3)) for n, row in enumerate(misfits)]
    ).disagreement()
    misfits[5, 2] += np.log(2)
    found = Evidence(
        [reference(str(n), row, 0.1 * np.eye(3)) for n, row in enumerate(misfits)]
    ).disagreement()
    assert found == (5, 2)
