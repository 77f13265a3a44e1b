"""Where a risk curve passes the accepted risk. The expected values are the curves' own inverses."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from mc.sensitivity.crossings import MOST_TRIALS, Chance, crossings

SAMPLES = 20_000
CURVES = {"normal": stats.norm, "logistic": stats.logistic, "gumbel": stats.gumbel_l}


def counted(chance_of):
    """Returns a risk curve as SAMPLES samples resolve it, and the list of the values asked for."""
    asked = []

    def chance_at(value):
        asked.append(value)
        p = round(chance_of(value) * SAMPLES) / SAMPLES
        return Chance(value, p, math.sqrt(p * (1 - p) / SAMPLES))

    return chance_at, asked


@settings(max_examples=200)
@given(
    st.sampled_from(list(CURVES)),
    st.floats(16, 44),
    st.floats(1, 20),
    st.sampled_from([-1, 1]),
    st.sampled_from([0.01, 0.05, 0.2, 0.5]),
    st.sampled_from([2, 4, 9]),
)
def test_a_crossing_is_within_its_error_and_that_error_is_the_chances(name, true, width, sign, risk, steps):
    curve, at_the_risk = CURVES[name], CURVES[name].ppf(risk)
    chance_at, _ = counted(lambda value: curve.cdf(at_the_risk + sign * (value - true) / width))
    (crossing,) = crossings(chance_at, np.linspace(15, 45, steps).tolist(), risk)
    error = math.sqrt(risk * (1 - risk) / SAMPLES) * width / curve.pdf(at_the_risk)
    assert crossing.met_above == (sign < 0)
    assert crossing.value == approx(true, abs=error)
    assert 0.5 * error < crossing.error < 2 * error


def test_a_usual_curve_takes_few_trials():
    chance_at, asked = counted(lambda value: stats.logistic.cdf((20 - value) / 4))
    values = np.linspace(15, 45, 7).tolist()
    assert len(crossings(chance_at, values, 0.05)) == 1
    assert len(set(asked) - set(values)) <= 2


@given(st.floats(15.1, 44.9))
def test_a_ship_without_uncertainty_gets_a_value_at_which_it_passes(true):
    (crossing,) = crossings(lambda value: Chance(value, float(value < true), 0.0), [15.0, 45.0], 0.05)
    assert 0 <= crossing.value - true <= 30 / 2**MOST_TRIALS


def test_a_risk_that_is_met_only_between_two_values_has_two_crossings():
    chance_at, _ = counted(lambda value: 0.01 + 0.004 * (value - 30) ** 2)
    first, second = crossings(chance_at, [20.0, 25.0, 30.0, 35.0, 40.0], 0.05)
    assert (first.met_above, second.met_above) == (True, False)
    assert [first.value, second.value] == approx([30 - 10**0.5, 30 + 10**0.5], abs=0.06)
