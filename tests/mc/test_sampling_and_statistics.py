from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import special, stats

from forces_ua.quantity import Uncertain
from mc import risk, sampling
from mc.distributions import best_fit
from mc.sampling import Sampler, block_for
from mc.sorting import sorted_finite
from mc.statistics import describe, statistics_of
from scenarios.imo import Criterion
from yawcast.inputs.study.settings import MonteCarloSection


def draw(method, dimensions, count, seed=1):
    return Sampler(method, seed, dimensions, block_for(count)).deviates(0, count)


@given(
    st.sampled_from(get_args(MonteCarloSection.model_fields["method"].annotation)),
    st.integers(0, 10**12),
    st.integers(0, 5),
    st.integers(1, 100),
)
def test_a_range_of_samples_is_the_same_however_it_is_cut(method, seed, blocks, count):
    sampler = Sampler(method, seed, 3, 16)
    assert_array_equal(
        sampler.deviates(16 * blocks, count), sampler.deviates(0, 16 * blocks + count)[:, 16 * blocks :]
    )


def test_the_tabled_inverse_cdf_against_scipy():
    points = np.concatenate(
        [np.arange(300), np.geomspace(300, 2**31, 5000), 2**32 - np.geomspace(1, 2**31, 5000)]
    ).astype(np.uint32)
    z = np.empty((1, len(points)), np.float32)
    sampling._fill(z, 0, points[None], np.zeros(1, np.uint32), sampling._quantiles())
    assert_allclose(z[0], special.ndtri((points + 0.5) / 2**32), atol=1e-5)


@pytest.mark.parametrize("method", ["sobol", "lhs"])
def test_each_block_has_one_point_in_every_stratum(method):
    strata = np.sort(
        (special.ndtr(Sampler(method, 3, 5, 64).deviates(128, 64).astype(float)) * 64).astype(int)
    )
    assert (strata == np.arange(64)).all()


@pytest.mark.parametrize("method", ["sobol", "random", "lhs"])
def test_jcgm_101s_sum_of_four_uniforms(method):
    """Section 9.2.3: u = 2.00, and the 95 % interval is ±3.88."""
    found = describe(Uncertain(0.0, 1.0, "uniform").error(draw(method, 4, 400_000)).sum(axis=0), 4096)
    assert (found["sd"], found["low"], found["high"]) == approx((2.00, -3.88, 3.88), abs=0.02)


@pytest.mark.parametrize("method", ["sobol", "random", "lhs"])
def test_the_stated_sampling_error_is_the_spread_between_seeds(method):
    found = [describe(np.exp(0.2 * draw(method, 6, 4096, seed).sum(axis=0)), 256) for seed in range(60)]
    for key in found[0]["mc_error"]:
        stated = np.sqrt(np.mean([one["mc_error"][key] ** 2 for one in found]))
        assert 0.65 < stated / np.std([one[key] for one in found]) < (2.0 if "shortest" in key else 1.5), key


def test_statistics_of_a_lognormal_against_its_closed_form():
    exact = stats.lognorm(0.4)
    found = statistics_of(sorted_finite(np.exp(0.4 * draw("sobol", 1, 2**18)[0])))
    start = min(np.linspace(1e-4, 0.049, 2000), key=lambda p: exact.ppf(p + 0.95) - exact.ppf(p))
    expected = (
        exact.mean(),
        exact.std(),
        *exact.ppf([0.025, 0.975, 0.5, start, start + 0.95]),
        exact.stats("s"),
    )
    assert found == approx(expected, rel=0.02)


@given(arrays(np.float32, st.integers(0, 200), elements=st.floats(-1e3, 1e3, width=32) | st.just(np.nan)))
def test_failures_are_counted_and_intervals_are_in_order(values):
    found = describe(values, 1)
    assert found["failed"] == np.isnan(values).sum()
    if found["failed"] < len(values):
        assert np.nanmin(values) <= found["low"] <= found["median"] <= found["high"] <= np.nanmax(values)
        assert found["mean"] == approx(np.nanmean(values.astype(float)), abs=1e-2)


@pytest.mark.parametrize(
    ("name", "exact", "parameters"),
    [
        ("normal", stats.norm(10, 2), {"mean": 10, "sd": 2}),
        ("lognormal", stats.lognorm(0.3, scale=np.e), {"mu": 1, "sigma": 0.3}),
        ("weibull", stats.weibull_min(2.2, scale=7), {"shape": 2.2, "scale": 7}),
    ],
)
def test_the_best_pdf_is_the_true_one(name, exact, parameters):
    values = np.sort(exact.rvs(20_000, random_state=1))
    found = best_fit(values)
    assert (found["name"], found["adequate"]) == (name, True)
    assert found["parameters"] == approx(parameters, rel=0.02)
    normal = stats.kstest(values, stats.norm(values.mean(), values.std()).cdf).statistic
    assert found["ks_distance"]["normal"] == approx(normal, abs=0.002)


def test_two_peaks_fit_none_of_them():
    assert not best_fit(
        np.sort(np.concatenate([stats.norm(mean).rvs(999, random_state=1) for mean in (10, 16)]))
    )["adequate"]


def test_a_value_at_the_limit_passes_and_one_never_reached_does_not():
    columns = {
        "form": np.zeros(4),
        "t.port.x": np.array([4.5, 4.51, np.nan, 1.0]),
        "t.port.status": np.array([0, 0, 2, 4]),
    }
    assert risk.judge(Criterion("x", 4.5, "L", ("t.port.x",)), columns).failed.tolist() == [
        False,
        True,
        True,
        False,
    ]


def test_where_none_failed_the_bound_is_the_rule_of_three():
    assert risk.chance(risk.Judgement(np.zeros(10_000, bool), np.ones(10_000, bool)), 512)[
        "p_fail_upper"
    ] == approx(3 / 10_000, rel=0.01)
