"""`fit` against numpy's least squares, and `simulate` against SciPy's integration and `run`'s indices."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import yawcast
from tests.studies import exact, example

COLUMNS = ["time", "x", "y", "heading", "u", "v", "yaw_rate", "rudder"]
LENGTH, SPEED = 5.0, 1.0
# Made up, for ITTC's linear model F1 and F2.
LINEAR = {"Yvdot-m": -1500.0, "Yrdot-mxG": 0.0, "Nvdot-mxG": 0.0, "Nrdot-Iz": -2400.0, "Yuv": -300.0}
LINEAR |= {"Yur-m": -600.0, "Yuud": -50.0, "Nuv": -300.0, "Nur-mxG": -1200.0, "Nuud": 125.0}
SHIP = {"length": LENGTH, "speed": SPEED, "rudder_rate": 15.0, "scale": 40}
STUDY = {"ship": SHIP, "model": {"kind": "linear", "rudder_positive": "starboard", "coefficients": LINEAR}}
HELM = pd.DataFrame({"time": [100, 101, 112, 114.5, 160], "rudder": [0, 10, 10, -5, 3]})


def test_any_rudder_against_scipy():
    def rates(time, state):
        v, r, _ = state
        d, c = np.radians(np.interp(time, HELM["time"], HELM["rudder"])), LINEAR
        side = c["Yuv"] * v + c["Yur-m"] * r + c["Yuud"] * d
        return -side / c["Yvdot-m"], -(c["Nuv"] * v + c["Nur-mxG"] * r + c["Nuud"] * d) / c["Nrdot-Iz"], r

    history = yawcast.simulate(STUDY, HELM)
    v, r, heading = solve_ivp(rates, (100, 160), [0, 0, 0], t_eval=history["time"], max_step=0.1).y
    assert list(history) == COLUMNS and set(HELM["time"]) <= set(history["time"])
    assert np.ptp(history["heading"]) > 10
    assert history["heading"].to_numpy() == approx(np.degrees(heading), abs=0.01)
    assert history["yaw_rate"].to_numpy() == approx(np.degrees(r), abs=0.003)
    assert history["v"].to_numpy() == approx(v, abs=5e-5)


def test_a_sample_of_another_speed_hears_the_rudder_at_the_same_seconds():
    uncertain = STUDY | {"ship": SHIP | {"speed": {"value": SPEED, "sd": 0.1}}}
    last = yawcast.simulate(uncertain, HELM, samples=3).query("sample == 2")
    alone = yawcast.simulate(STUDY | {"ship": SHIP | {"speed": last["u"].iloc[0]}}, HELM)
    assert abs(last["u"].iloc[0] - SPEED) > 0.01
    assert last[COLUMNS].iloc[-1].to_numpy() == approx(alone.iloc[-1].to_numpy(), abs=0.01)


def test_the_histories_are_those_of_the_samples_that_run_draws():
    study = example("kvlcc2-mmg") | {"manoeuvres": ["turn35"]}
    drawn = yawcast.run(study, samples=8, seed=3).samples["turn35.port.advance"]
    each = yawcast.simulate(study, "turn35.port", samples=8, seed=3).groupby("sample")
    advances = [np.interp(90, -one["heading"], one["x"]) / study["ship"]["length"] for _, one in each]
    assert advances == approx(drawn.tolist(), abs=0.001) and drawn.std() > 0.01
    assert all(one["time"].diff().min() > 0 for _, one in each)


@pytest.mark.parametrize("approach", ["straight", "trimmed"])
def test_a_manoeuvres_own_rudder_gives_the_same_history(approach):
    study = exact("mariner") | {"approach": approach}
    zigzag = yawcast.simulate(study, "zigzag20/20.port")
    again = yawcast.simulate(study, zigzag).set_index("time").loc[zigzag["time"]]
    assert again["heading"].to_numpy() == approx(zigzag["heading"].to_numpy(), abs=0.03)


def test_a_ship_that_fails_is_told_of():
    backwards = STUDY | {"model": STUDY["model"] | {"coefficients": LINEAR | {"Nur-mxG": 3000.0}}}
    with pytest.warns(UserWarning) as told:
        history = yawcast.simulate(backwards, HELM)
    assert "1 of 1 histories end early: diverged." in [str(one.message) for one in told]
    assert history["time"].iloc[-1] < 160 and history.notna().all(axis=None)


@pytest.mark.parametrize(
    ("rudder", "words"),
    [
        ("turn35", "and a side"),
        ("spiral.port", "steered"),
        ([0, 1], "of type list"),
        (HELM[["time"]], "column 'rudder'"),
        (HELM[::-1], "row 3: time must rise"),
        (HELM.replace(-5, np.nan), "row 3: found rudder = nan"),
        (HELM * [1e3, 1], "limit is 500 ship lengths"),
        (HELM * [1, 10], "expected degrees"),
    ],
)
def test_a_bad_rudder(rudder, words):
    with pytest.raises(yawcast.InputError, match=words):
        yawcast.simulate(STUDY, rudder)


def oblique_towing():
    """Synthetic runs, and the study that fits two of their terms."""
    drift, random = np.linspace(-12, 12, 25), np.random.default_rng(1)
    v = -np.sin(np.radians(drift))
    side = -0.0116 * v - 0.08 * v**3 + random.normal(0, 2e-5, len(v))
    study = exact("mariner")
    runs = pd.DataFrame({"test": "static", "speed": study["ship"]["speed"], "drift": drift, "Y": side})
    study["model"]["fit"] = ["Yv", "Yvvv"]
    study["model"]["coefficients"] = {
        name: one for name, one in study["model"]["coefficients"].items() if name[0] != "Y" or name in KEPT
    }
    study["captive"] = {"tables": [runs], "normalised": "L2", "inertia": "included"}
    return study, np.c_[v, v**3], side


KEPT = ("Yvdot", "Yrdot", "Yr", "Yd")


def test_fit_is_least_squares():
    study, design, side = oblique_towing()
    value, squares = np.linalg.lstsq(design, side)[:2]
    expected = squares / (len(side) - 2) * np.linalg.inv(design.T @ design)
    found, names = yawcast.fit(study), ["Yv", "Yvvv"]
    table = found.coefficients.loc["polynomial"]
    assert table.index[table["fitted"]].tolist() == names
    assert table.loc[names, "value"].to_numpy() == approx(value, rel=1e-6)
    assert table.loc[names, "U_fit"].to_numpy() == approx(np.sqrt(np.diag(expected)), rel=1e-3)
    student = (2.069 / 1.96) ** 2  # for 23 degrees of freedom
    assert found.covariance().loc[names, names].to_numpy() == approx(student * expected, rel=0.05)
    assert np.diag(found.covariance("polynomial")) == approx(table["sd"].to_numpy() ** 2)
    with pytest.raises(yawcast.InputError, match="Did you mean 'polynomial'"):
        found.covariance("polynomal")
    with pytest.raises(yawcast.InputError, match="nothing is fitted"):
        yawcast.fit("mariner")


def test_every_result_shows_as_a_table_and_keeps_its_title_as_text():
    title = {"title": "<script>x</script>"}
    study = example("kvlcc2-mmg") | title | {"manoeuvres": ["turn35"]}
    trials = example("kvlcc2-marin") | title
    ranking, result = yawcast.rank(study, samples=64), yawcast.run(study, samples=64)
    results = [
        result,
        ranking,
        yawcast.sweep(study, "rudder_area", [0.05, 0.06], samples=16),
        yawcast.fit(oblique_towing()[0] | title),
        yawcast.check(study),
        yawcast.budget(oblique_towing()[0] | title | {"ship": exact("mariner")["ship"] | {"draft": 8.23}}),
        yawcast.calibrate(example("ittc-mass") | title),
        yawcast.trial(trials),
        yawcast.validate(result, trials),
        yawcast.compare(result, trials),
    ]
    for one in results:
        page = one._repr_html_()
        assert "<td" in page and "&lt;script&gt;" in page and "<script" not in page, type(one)
    assert json.loads(json.dumps(ranking)) == ranking == pickle.loads(pickle.dumps(ranking))


def test_a_rudder_history_as_pandas_holds_it():
    helm = pd.DataFrame({"time": [0.0, 2.0, 15.0], "rudder": [0.0, 30.0, 30.0]})
    expected, elapsed = yawcast.simulate("kvlcc2-mmg", helm), pd.to_timedelta(helm["time"], unit="s")
    clock = helm.assign(time=pd.Timestamp("2026-03-02 09:00") + elapsed)
    for held in (helm.assign(time=elapsed), clock, clock.set_index("time")["rudder"]):
        pd.testing.assert_frame_equal(yawcast.simulate("kvlcc2-mmg", held), expected)
    with pytest.warns(UserWarning, match="radians"):
        yawcast.simulate("kvlcc2-mmg", helm.assign(rudder=np.radians(helm["rudder"])))
    with pytest.warns(UserWarning, match="'rps' is not followed"):
        yawcast.simulate("kvlcc2-mmg", helm.assign(rps=[12, 12, 6]))
