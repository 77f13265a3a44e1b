"""A residual current, in the fit and round a circle. The synthetic ship has Y′ = −0.3 v′."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yawcast

SHIP = {"length": 2.0, "draft": 0.1, "water_density": 1000.0, "mass": 20.0, "yaw_inertia": 5.0}
SHIP |= {"speed": 1.0, "rudder_rate": 15.0}
CURRENT = {"name": "current", "affects": "current_across", "sd": 0.005}


def study(table, scope, terms, **captive):
    captive |= {"tables": [pd.DataFrame(table)], "normalised": "LT", "inertia": "removed"}
    model = {"kind": "polynomial", "normalised": "LT", "fit": terms}
    return {"ship": SHIP, "captive": captive | {"sources": [CURRENT | {"scope": scope}]}, "model": model}


def test_a_current_that_is_new_in_each_run_reaches_the_fit():
    """Least squares through the origin has sd(Yv) = sd(Y′) / √Σv′², and here sd(Y′) = 0.3 × 0.005."""
    v = np.array([-0.02, -0.01, 0.01, 0.02])
    found = yawcast.fit(study({"speed": 1.0, "v_prime": v, "Y": -0.3 * v}, "run", ["Yv"])).coefficients
    assert found["sd"].iloc[0] == approx(0.3 * 0.005 / np.linalg.norm(v), rel=0.002)


@pytest.mark.parametrize("arc", [None, 40, 180, 360, 500])
def test_a_current_turns_against_a_model_that_goes_round(arc):
    """The reference is the mean over the arc of the side force that a current of 0.01 m/s gives."""
    v, r = np.array([0, 0.01, 0, -0.01]), np.array([0, 0, 0.3, 0.3])
    table = {"speed": 1.0, "v_prime": v, "r_prime": r, "Y": -0.3 * v + 0.05 * r}
    result = yawcast.budget(study(table, "campaign", ["Yv", "Yr"], **({"arc": arc} if arc else {})))
    heading = math.radians(arc or 720) * (np.arange(2000) - 999.5) / 2000
    assert result.table["U95"][0] == approx(0.3 * 0.01)
    assert result.table["U95"][2] == approx(abs(np.mean(0.3 * 0.01 * np.cos(heading))), abs=1e-8)
    assert ("current_cancels_in_turns" in result.warning_codes) == (arc is None)
