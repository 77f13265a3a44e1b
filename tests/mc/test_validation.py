"""Expected values are worked by hand, on Pythagorean triples."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mc.validation import Comparison, Estimate, r_me, score


def about(value, U95, complete=True):
    return Estimate(value, value - U95, value + U95, complete)


def test_U_val_holds_prediction_numerics_and_measurement():
    one = Comparison(about(210, 3), about(200, 12), numerical=4)
    assert (one.difference, one.U95, one.verdict) == (10, 13, "agree")


def test_a_lopsided_interval_counts_on_the_side_of_the_measurement():
    prediction = Estimate(100, 97, 116)
    assert Comparison(prediction, about(90, 4)).U95 == 5
    assert Comparison(prediction, about(110, 12)).U95 == 20


@pytest.mark.parametrize(
    ("a", "b", "verdict"),
    [
        (about(106, 3), about(100, 4), "differ"),
        (about(106, 30), about(100, 4), "agree, but wide"),
        (about(106, 3), about(100, 4, complete=False), "undecided"),
        (about(104, 3), about(100, 4, complete=False), "agree"),
        (about(106, 3), Estimate(100), "undecided"),
        (Estimate(106), Estimate(100), "undecided"),
    ],
)
def test_verdicts(a, b, verdict):
    assert Comparison(a, b).verdict == verdict


def test_R_me_is_ntnu_equation_31():
    """√((2 × 6)² + 5²) / 2. An index whose measured U95 is unknown is left out."""
    both = [Comparison(about(100 + error, 5), about(100, 2)) for error in (6, -6)]
    assert r_me([*both, Comparison(about(0, 1), Estimate(50))]) == pytest.approx(6.5)
    assert math.isnan(Comparison(about(0, 1), about(50, 1, complete=False)).R_me)


@given(st.floats(-50, 50), st.floats(0.1, 10), st.floats(1.1, 100))
def test_a_wider_prediction_never_scores_better(error, width, wider):
    narrow, wide = (score([Comparison(about(100 + error, U), about(100, 1))]) for U in (width, wider * width))
    assert wide.R_me > narrow.R_me
    assert wide.mean_error == narrow.mean_error


def test_honest_estimates_agree_95_times_in_100():
    a, b = np.random.default_rng(1).normal(10, [[0.3], [0.1]], (2, 4000))
    found = score([Comparison(about(x, 1.96 * 0.3), about(y, 1.96 * 0.1)) for x, y in zip(a, b, strict=True)])
    assert found.agreeing / found.count == pytest.approx(0.95, abs=0.01)


def test_failed_samples_or_no_spread_leave_the_interval_unknown():
    entry = {"mean": 3.0, "low": 2.9, "high": 3.1}
    assert Estimate.of(entry, failed_share=0.01).known
    assert not Estimate.of(entry, failed_share=0.03).known
    assert not Estimate.of({"mean": 3.0, "low": 3.0, "high": 3.0}).known
