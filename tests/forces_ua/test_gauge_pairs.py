"""Errors of a fore and an aft gauge, against the closed forms Y = F + A and N = x_F F + x_A A."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import yawcast
from forces_ua.campaign import Campaign, Gauges, Observation, Run
from forces_ua.sources import Source
from mathmodel.fit.fitting import fit_model
from mathmodel.fit.new_runs import as_predicted
from mathmodel.models.polynomial import Polynomial
from tests.captive_records import record, write_study

SHIP = {"length": 2.0, "draft": 0.1, "water_density": 1000.0}  # ½ρLTU² is 100 N at 1 m/s
TABLE = {"speed": [1.0], "drift": 10, "X_fore": -3.0, "X_aft": -5.0, "Y_fore": 30.0, "Y_aft": -4.0}
LEVERS = {"fore": 0.8, "aft": -0.5}


def study(sources, table=TABLE, gauges=LEVERS):
    named = [{"name": f"s{i}", "scope": "campaign"} | one for i, one in enumerate(sources)]
    captive = {"tables": [pd.DataFrame(table)], "normalised": "no", "sources": named}
    return {"ship": SHIP, "captive": captive | {"records": {"gauges": gauges} if gauges else {}}}


def newtons(result):
    return list(result.table["U95"] * [100, 100, 200])


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        ([{"affects": "Y_fore", "U95": "1%"}, {"affects": "Y_aft", "U95": "1%"}],
         [0, math.hypot(0.3, 0.04), math.hypot(0.24, 0.02)]),
        ([{"affects": ["Y_aft", "Y_fore"], "U95": "1%"}], [0, 0.26, 0.26]),
        ([{"affects": "Y_aft", "U95": 0.2}], [0, 0.2, 0.1]),
        ([{"affects": "Y_aft", "U95": 0.2, "scope": "run"}], [0, 0.2, 0.1]),
        ([{"affects": "Y_aft", "U95": "1%", "plus": 0.1}], [0, 0.14, 0.07]),
        ([{"affects": "Y_fore_position", "U95": 0.002}], [0, 0, 0.06]),
        ([{"affects": "X_aft", "U95": "1%"}], [0.05, 0, 0]),
    ],
)  # fmt: skip
def test_a_gauges_error_reaches_all_that_is_made_of_it(sources, expected):
    result = yawcast.budget(study(sources))
    assert newtons(result) == approx(expected, abs=1e-9)
    assert result.warnings == []


def test_a_position_may_be_an_uncertain_number():
    gauges = {name: {"value": x, "U95": 0.002} for name, x in LEVERS.items()}
    assert newtons(yawcast.budget(study([], gauges=gauges))) == approx([0, 0, 0.002 * math.hypot(30, 4)])


def test_a_source_on_the_side_force_alone_says_that_the_moment_is_left_out():
    on_Y, on_N = {"affects": "Y", "U95": "1%"}, {"affects": "N", "U95": "1%"}
    assert yawcast.budget(study([on_Y])).warning_codes == ["gauge_error_in_one_force"]
    assert yawcast.budget(study([on_Y, on_N])).warning_codes == []


def test_a_gauge_that_no_run_has_is_refused():
    with pytest.raises(yawcast.InputError, match="state where they stand"):
        yawcast.budget(study([{"affects": "Y_fore", "sd": 1}], {"speed": [1.0], "Y": 3, "N": 1}, None))


def test_records_keep_each_gauges_share(tmp_path):
    row = {"test": "pure_sway", "frequency": 0.08, "sway_amplitude": 0.3}
    frame = record(**row, seconds=26, rate=20)
    fore = (frame["N"] + 0.5 * frame["Y"]) / 1.3
    pairs = {
        "Y_fore": fore,
        "Y_aft": frame["Y"] - fore,
        "X_fore": 0.8 * frame["X"],
        "X_aft": 0.2 * frame["X"],
    }
    frame = frame.drop(columns=["X", "Y", "N"]).assign(**pairs)
    sources = ", ".join(
        f'{{ name = "{gauge}", affects = "{gauge}", scope = "campaign", U95 = "1%" }}'
        for gauge in ("X_fore", "Y_fore")
    )

    def cycle(frame):
        captive = f'inertia = "included"\nsources = [{sources}]'
        records = 'zero = "none"\norder = 6\ngauges = { fore = 0.8, aft = -0.5 }'
        return yawcast.budget(write_study(tmp_path, [row], [frame], records, captive)).cycle

    # The independent method: the record is reduced again with those gauges 1 % high.
    stated = cycle(frame)
    high = cycle(frame.assign(X_fore=1.01 * frame["X_fore"], Y_fore=1.01 * frame["Y_fore"]))
    of_gauges = stated["U95"] * np.sqrt(stated["X_fore"] + stated["Y_fore"])
    assert list(of_gauges) == approx(list((high["value"] - stated["value"]).abs()), rel=0.01, abs=1e-8)


def run_of(fore, aft, levers, drift=0.0):
    forces = Observation("Y", fore + aft), Observation("N", levers[0] * fore + levers[1] * aft)
    return Run("", "static", forces, 1.0, drift, gauges=Gauges(levers))


@given(st.floats(-99, 99), st.floats(-99, 99), st.floats(0.1, 3), st.floats(-3, 0))
def test_a_gain_error_is_that_gauge_read_higher(fore, aft, x_fore, x_aft):
    campaign = Campaign.of([run_of(fore, aft, (x_fore, x_aft))])
    moved = Source("gain", "Y_aft", "campaign", relative=0.02).apply(campaign, 1.0)
    assert moved.values == approx(Campaign.of([run_of(fore, 1.02 * aft, (x_fore, x_aft))]).values, abs=1e-9)


def test_the_fit_and_new_runs_feel_one_gauges_noise_in_both_forces():
    runs = [run_of(80 * drift, 10 * drift, (0.8, -0.5), drift) for drift in (0.05, 0.1, 0.15)]
    model = Polynomial(("Yv", "Nv"), "LT", 1.0, 1.0)
    values = SHIP | {"speed": 1.0, "mass": 20.0, "yaw_inertia": 5.0, "Yv": 0.0, "Nv": 0.0}
    noise = Source("noise", "Y_fore", "run", 0.5)
    fit = fit_model(model, values, ["Yv", "Nv"], Campaign.of(runs), [noise])
    assert fit.stated.toarray()[:2, :2] == approx(0.25 * np.array([[1, 0.8], [0.8, 0.64]]))

    new = Run("new", "static", runs[0].observations, 1.0, 0.2)
    campaign, _ = as_predicted(model, fit.values, runs, [new], [noise])
    assert (noise.apply(campaign, 1.0).values - campaign.values)[-2:] == approx([0.5, 0.4])
