"""The propagation and the equations, against GTC and against bodies made of points."""

import GTC
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forces_ua.calibration import gauge, pendulum
from forces_ua.calibration.bodies import Body, sum_of
from forces_ua.calibration.repeats import fit_curve, mean_of
from forces_ua.calibration.uncertain_number import Measured, correlation, minus, propagated, reading, total

seeds = st.integers(0, 10**6)


def cloud(random, count=6):
    return random.uniform(1, 10, count), random.normal(size=(count, 3))


def body_of(m, points):
    """Straight from the integrals that define it."""
    centre = m @ points / m.sum()
    x, y, z = (points - centre).T
    moments = m @ (y**2 + z**2), m @ (x**2 + z**2), m @ (x**2 + y**2), m @ (x * z)
    return Body(*map(Measured, (m.sum(), *centre, *moments)))


def test_a_chain_of_equations_keeps_its_shared_errors_as_gtc_does():
    stated = {"period": (2.18, 0.01, 9), "mass": (50.8, 0.2, 4), "lever": (0.445, 0.005, np.inf)}
    period, mass, lever = (reading(name, *figures) for name, figures in stated.items())
    pivot = pendulum.about_the_pivot(period, [pendulum.Hanging(mass, lever)], 9.81)
    own = minus(pivot, propagated(lambda m, z: m * z**2)(mass, lever))
    t, m, z = (GTC.ureal(*figures) for figures in stated.values())
    gtc_pivot = t**2 / (4 * np.pi**2) * 9.81 * m * z
    gtc_own = gtc_pivot - m * z**2
    assert (own.value, own.sd, own.dof) == pytest.approx((gtc_own.x, gtc_own.u, gtc_own.df), rel=1e-6)
    assert correlation(own, pivot) == pytest.approx(GTC.get_correlation(gtc_own, gtc_pivot))


def test_a_fitted_line_is_gtcs():
    x, y = [0, 1, 2, 3, 5, 8], [0.1, 1.9, 4.2, 5.8, 10.3, 15.9]
    ours = fit_curve("", [*map(Measured, x)], [*map(Measured, y)], [0, 1]).coefficients
    theirs = GTC.type_a.line_fit(x, y).a_b
    for one, other in zip(ours, theirs, strict=True):
        assert (one.value, one.sd, one.dof) == pytest.approx((other.x, other.u, other.df))
    assert correlation(*ours) == pytest.approx(GTC.get_correlation(*theirs))


@given(st.lists(st.floats(9, 11), min_size=2, max_size=30))
def test_only_the_scatter_of_repeats_averages_away(values):
    shared = reading("stopwatch", 0.0, 0.05)
    mean = mean_of("scatter", [total(Measured(value), shared) for value in values])
    assert mean.sd == pytest.approx(np.sqrt(0.05**2 + np.var(values, ddof=1) / len(values)))


@given(seeds, st.booleans())
def test_a_convoy_is_the_sum_of_its_points(seed, backwards):
    random = np.random.default_rng(seed)
    (m1, pusher), (m2, barge), origin = cloud(random), cloud(random), random.normal(size=3)
    moved = origin + barge * ([-1, -1, 1] if backwards else 1)
    whole = body_of(np.concatenate([m1, m2]), np.vstack([pusher, moved]))
    found = sum_of([body_of(m1, pusher), body_of(m2, barge).placed(*map(Measured, origin), backwards)])
    assert [one.value for one in found] == pytest.approx([one.value for one in whole], abs=1e-9)


@given(seeds, st.floats(5, 85), st.sampled_from([-1, 1]))
def test_a_skewed_swing_gives_the_product_of_inertia_with_its_sign(seed, size, side):
    m, points = cloud(np.random.default_rng(seed))
    body, theta = body_of(m, points), np.radians(side * size)
    arms = np.cross(points - m @ points / m.sum(), [-np.sin(theta), 0, np.cos(theta)])
    skewed = Measured(m @ np.sum(arms**2, axis=1))
    found = pendulum.product_of_inertia(skewed, body.I_xx, body.I_zz, Measured(side * size))
    assert found.value == pytest.approx(body.I_xz.value, abs=1e-8)


@pytest.mark.parametrize(("angle", "skewed", "expected"), [(-24.8037, 207.8, -5.9), (23.440177, 202.5, -6.8)])
def test_the_kcs_product_of_inertia_from_flanders_rounded_figures(angle, skewed, expected):
    """Equations 79, 81, 84 and 85. The report, from unrounded ones, prints -5.4 and -7.3."""
    found = pendulum.product_of_inertia(*map(Measured, (skewed, 8, 245, angle)))
    assert found.value == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("loads", "limits", "intercept", "slope"),
    [
        ([9.81, 14.71, 19.61, 29.42, 49.03], [0.0282, 0.0407, 0.0571, 0.0769, 0.1326], 0.002534, 0.002634),
        ([9.81, 19.61, 39.23, 58.84, 78.45], [0.0262, 0.0558, 0.1334, 0.2009, 0.2767], -0.01245, 0.003668),
        ([8.97, 17.93, 26.90, 35.87, 44.84], [0.0352, 0.0494, 0.0782, 0.1045, 0.1389], 0.002505, 0.002927),
    ],
)
def test_ittc_table_a10(loads, limits, intercept, slope):
    """The table prints 14.93 for 17.93, and +0.001245 for F_y's intercept."""
    found = gauge.acquisition_line(np.array(loads), np.array(limits))
    assert found[0] == pytest.approx(intercept, abs=5e-5)
    assert found[1] == pytest.approx(slope, abs=2e-6)
