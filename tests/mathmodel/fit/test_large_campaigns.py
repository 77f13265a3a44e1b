"""The short cuts that make thousands of runs quick, against the plain way."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from forces_ua.campaign import Campaign
from mathmodel.fit.misfit import misfit, misfits
from mathmodel.fit.scatter import TALL, Projection, unexplained_variance, without_own_run
from mathmodel.models.mmg import MMG
from tests.truth import reference, synthetic


@settings(max_examples=15)
@given(st.integers(0, 99), st.floats(0, 7))
def test_a_tall_projection_against_the_pseudo_inverse_at_any_condition(seed, digits):
    random = np.random.default_rng(seed)
    design, weights = random.normal(size=(TALL + 50, 5)), random.uniform(0.5, 2, TALL + 50)
    design[:, 1] = design[:, 0] + 10**-digits * design[:, 1]
    projection, root = Projection.of(design, weights), np.sqrt(weights)
    gain = np.linalg.pinv(design * root[:, None]) * root
    assert_allclose(projection.gain, gain, atol=1e-6 * np.abs(gain).max())
    assert_allclose(projection.q.T @ projection.q, np.eye(5), atol=1e-6)


@settings(max_examples=15)
@given(st.lists(st.integers(1, 6), min_size=8, max_size=12))
def test_runs_of_any_sizes_are_left_out_as_by_fitting_again(sizes):
    random, run = np.random.default_rng(1), np.repeat(np.arange(len(sizes)), sizes)
    design, observed = random.normal(size=(len(run), 3)), random.normal(size=len(run))
    projection = Projection.of(design, np.ones(len(run)))
    refitted = [
        (observed - design @ np.linalg.lstsq(design[run != one], observed[run != one])[0])[run == one]
        for one in range(len(sizes))
    ]
    found = without_own_run(projection, projection.residual(observed), run)
    assert_allclose(found, np.concatenate(refitted), atol=1e-9)


def test_changes_taken_together_give_what_each_gives_alone():
    ship = synthetic.kvlcc2()
    runs = synthetic.measure(reference.mmg, ship, synthetic.programme(), channels=synthetic.EVERY_CHANNEL)
    model, campaign = MMG(), Campaign.of(runs)
    changes = [{name: 1.01 * ship[name], "Yv": -0.3} for name in model.coefficients]
    for change, found in zip(changes, misfits(model, ship, campaign, changes), strict=True):
        assert_allclose(found, misfit(model, ship | change, campaign), atol=1e-10)


def test_the_scatter_that_was_put_into_many_observations_is_found():
    random, count = np.random.default_rng(2), 20 * TALL
    design, channel = random.normal(size=(count, 4)), np.arange(count) % 2
    stated, added = random.uniform(0, 2, count), np.array([0.5, 4.0])
    errors = random.normal(0, np.sqrt(stated + added[channel]))
    found, _ = unexplained_variance(design, errors, sparse.diags_array(stated), channel, np.full(2, 1e-12))
    assert_allclose(found, added, rtol=0.06)
