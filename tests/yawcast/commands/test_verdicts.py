"""No ship is certified that should not be. All trials here are synthetic."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import yawcast
from mathmodel.models import damping
from mc import importance, risk
from mc.sampling import Sampler
from mc.statistics import describe
from scenarios import state
from scenarios.imo import Criterion, CriterionValues
from tests import studies
from tests.feature_mixes import WINDAGE, changed
from yawcast.commands.run.predicting import load_prediction
from yawcast.results import imo_form, verdict

TD = "turn35.starboard.tactical_diameter"
SHIP = {"length": 150, "beam": 25, "draft": 8.5, "block_coefficient": 0.63, "speed": 9.0, "rudder_rate": 2.32}
ESTIMATE = {"ship": SHIP, "model": {"estimate": True}}
FERRY = changed(
    ESTIMATE,
    ship={"draft": 6.2, "block_coefficient": 0.61, "speed": 7, "propellers": 2, "propeller_diameter": 4.4},
)
LIMIT = 5 + 0.5 * 150 / 9  # of the first overshoot


def tried(starboard, port=9.0, ship=(), measured="ship", U95=0.2, **more):
    values = {"starboard": starboard, "port": port}
    indices = {
        f"zigzag10/10.{side}.overshoot1": {"value": one, "U95": U95} for side, one in values.items() if one
    }
    trials = {"ship": {"length": 150, **dict(ship)}, "trials": {"indices": indices}}
    return (
        ESTIMATE | {"manoeuvres": ["zigzag10/10"], "update": {"trials": trials, "measured": measured}} | more
    )


def summary_of(study, samples=512, **options):
    return yawcast.run(study, samples, jobs=1, **options).summary


def page_one(summary):
    return " ".join([verdict.headline(summary), *verdict.findings(summary)])


@pytest.mark.parametrize(
    ("ship", "words"),
    [
        ({"draft": 5.9}, "draft of 5.9 m, and the study is of a draft of 8.5 m"),
        ({"draft": 8.5, "trim": 0.6}, "trim of 0.6 m"),
        ({"length": 5, "draft": 0.2}, "6 and 0 m at the study's length"),
        ({"loading": "ballast"}, 'loading = "ballast"'),
        ({"displacement": 12000}, "displacement is 60%"),
    ],
)
def test_an_update_refuses_a_trial_at_another_loading(ship, words):
    with pytest.raises(yawcast.InputError, match=f"{words}.*--full-load"):
        load_prediction(tried(10, ship=ship))


def test_a_failed_sea_trial_fails_the_ship_and_says_that_it_was_measured():
    summary = summary_of(tried(13.9))
    assert summary["imo"]["overshoot1_10"]["p_fail"] == summary["imo"]["any"]["p_fail"] == 1
    assert "fails" in verdict.headline(summary) and "measured" in verdict.headline(summary)
    assert "assumed_trial_loading" in summary["warning_codes"]
    assert any("(measured)" in row[0] and "13.9" in row[4] for row in imo_form.results(summary).rows)
    assert summary["stages"]["free_running"]["imo"]["overshoot1_10"]["p_fail"] < 0.9


def test_the_measurements_own_uncertainty_gives_the_chance():
    """The normal distribution's tail, beyond the limit."""
    entry = summary_of(tried(13.0, ship={"draft": 8.3}, U95=0.6), 2048)["imo"]["overshoot1_10"]
    assert entry["p_fail"] == approx(stats.norm.sf(LIMIT, 13.0, 0.6 / 1.96), abs=0.002)


@pytest.mark.parametrize(
    ("study", "passes"),
    [
        (tried(12.5, ship={"loading": "full"}), True),
        (tried(12.5), False),
        (tried(12.5, None, {"draft": 8.5}), False),
        (tried(12.5, ship={"draft": 8.5}, measured="free_running"), False),
        (tried(12.5, ship={"draft": 8.5, "speed": 7}), False),
        (tried(12.5, ship={"draft": 8.5, "beam": 28}), False),
        (tried(12.5, ship={"draft": 8.5}, environment={"water_depth": 25}), False),
        (tried(12.5, ship={"draft": 8.5}, U95=0), False),
    ],
)
def test_only_a_whole_sea_trial_of_this_ship_in_this_condition_passes_it(study, passes):
    assert (summary_of(study)["imo"]["overshoot1_10"]["p_fail"] == 0) == passes


def test_a_measurement_fails_a_criterion_that_is_not_simulated():
    study = tried(10)
    study["update"]["trials"]["trials"]["indices"]["stopping.ahead.track_reach"] = 17
    summary = summary_of(study)
    assert summary["imo"]["stopping"]["p_fail"] == 1 and "stopping" in verdict.headline(summary)


def test_a_measurement_decides_no_point_of_a_sweep():
    points = yawcast.sweep(tried(13.9), "rudder_rate", [2.32, 4], samples=256)["points"]
    assert (
        0
        < points[1]["criteria"]["overshoot1_10"]["p_fail"]
        < points[0]["criteria"]["overshoot1_10"]["p_fail"]
        < 1
    )


@given(st.lists(st.floats(1, 8), min_size=20, max_size=20), st.floats(1, 8), st.floats(0, 1))
def test_a_measurement_that_may_not_pass_never_lowers_a_chance(predicted, value, sd):
    columns = {"form": np.zeros(20), TD: np.array(predicted)}
    plain = Criterion("x", 5.0, "L", (TD,))
    measured = plain._replace(measured=(CriterionValues(TD, value, sd),))
    assert risk.judge(measured, columns).share >= risk.judge(plain, columns).share


def test_an_update_on_one_of_the_studys_own_samples_is_applied():
    exact = ESTIMATE | {"allowance": {"lengths": 0, "overshoots": 0}, "predict": "free_running"}
    truth = yawcast.run(exact, 16).samples.iloc[3]
    names = [
        name
        for name in truth.index
        if name.endswith(("advance", "tactical_diameter", "overshoot1", "overshoot2"))
    ]
    indices = {name: {"value": float(truth[name]), "U95": "0.5%"} for name in names}
    update = {"trials": {"ship": {"length": 150}, "trials": {"indices": indices}}, "measured": "free_running"}
    summary = summary_of(exact | {"update": update})
    before = summary["update"]["before"]["indices"][TD]["sd"]
    assert summary["update"]["applied"] and summary["indices"][TD]["sd"] < before / 3
    assert all(
        summary["indices"][name]["low"] < truth[name] < summary["indices"][name]["high"] for name in names
    )


def test_a_sampler_that_fails_does_not_blame_the_force_model(monkeypatch):
    monkeypatch.setattr(importance, "MOST_ROUNDS", 1)
    codes = summary_of(tried(10), 16)["warning_codes"]
    assert "update_failed" in codes and "trials_contradict" not in codes


def test_an_update_takes_a_steady_turn_beside_wind_and_a_typed_heel():
    indices = {"steady35.port.diameter": {"value": 2.6, "U95": 0.1}, "turn35.port.max_heel": 12}
    study = changed(
        studies.example("kcs-roll"), environment={"wind_speed": 0.1, "wind_from": 0}, windage=WINDAGE
    )
    study |= {
        "manoeuvres": ["turn35"],
        "update": {"trials": {"ship": {"length": 2.19}, "trials": {"indices": indices}}},
    }
    study["windage"] |= {"frontal_area": 0.05, "lateral_area": 0.3, "centroid_x": 0}
    assert {one.name for one in load_prediction(study).updated.observed} == set(indices)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"ship": {"loading": "ballast", "trim": 2.0}}, ("in ballast", "trim of 2 m")),
        ({"ship": {"speed": 3.1}}, ("6.0 kn",)),
        ({"ship": {"length": 60, "beam": 11, "draft": 4, "speed": 6}}, ("60 m long",)),
        ({"environment": {"water_depth": 30}}, ("h/T = 3.53",)),
        ({"stopping": {"astern_thrust": 6e5, "reversal_time": 60, "limit": 20}}, ("Administration",)),
    ],
)
def test_the_verdict_names_each_of_imos_conditions_that_does_not_hold(sections, words):
    summary = summary_of(changed(ESTIMATE, **sections), 64)
    assert "not under IMO's conditions" in verdict.headline(summary)
    assert all(one in summary["imo_note"] and one in page_one(summary) for one in words)


def test_deep_water_changes_nothing_and_meets_imos_condition():
    deep, plain = (
        summary_of(one, 64) for one in (changed(ESTIMATE, environment={"water_depth": 36}), ESTIMATE)
    )
    assert deep["indices"] == plain["indices"] and deep["imo_note"] is plain["imo_note"] is None


def test_a_reports_loading_that_contradicts_the_ships_is_named():
    for label, warned in (("Heavy ballast", True), ("Partly loaded", True), ("Full load, even keel", False)):
        codes = [one.code for one in load_prediction(ESTIMATE | {"report": {"loading": label}}).warnings]
        assert ("loading_contradicted" in codes) == warned


def test_an_estimate_alone_is_of_the_ship_and_says_what_it_rests_on(tmp_path):
    summary = summary_of(ESTIMATE, out=tmp_path)
    assert summary["predict"] == "ship" and "particulars alone" in page_one(summary)
    assert "7.5-02-06-04" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    model = {name: one / 30 for name, one in SHIP.items() if name in ("length", "beam", "draft")}
    assert (
        load_prediction(changed(ESTIMATE, ship=model | {"speed": 1.6, "rudder_rate": 13})).stage
        == "free_running"
    )


def test_impossible_draws_are_left_out_and_their_input_is_named():
    """The share is the normal distribution's below zero."""
    study = changed(studies.example("kvlcc2-mmg"), ship={"rudder_area": {"value": 0.0539, "sd": 0.03}})
    summary = summary_of(study, 2048)
    overall = summary["imo"]["any"]
    assert overall["impossible"] == approx(stats.norm.cdf(0, 0.0539, 0.03), abs=0.003)
    kept = 1 - overall["impossible"]
    assert overall["p_fail_if_impossible_fail"] == approx(overall["p_fail"] * kept + overall["impossible"])
    assert "no real ship, above all through 'rudder area'" in page_one(summary)


def test_a_hull_that_gains_energy_is_no_evidence():
    """A positive Nrrr drives the turn at a high enough yaw rate."""
    study = studies.exact("kvlcc2-mmg")
    study["model"]["coefficients"]["Nrrr"] = {"value": 0.0, "sd": 0.05}
    result = yawcast.run(study, 512)
    spun = result.samples["turn35.port.status"] == state.CAUSES[state.UNDAMPED]
    assert spun.mean() > 0.05 and (result.samples["Nrrr"][spun] > 0).all()
    assert result.summary["imo"]["tactical_diameter"]["p_fail"] < 0.01


def test_an_estimate_draws_almost_no_hull_that_gains_energy():
    beamy = changed(
        ESTIMATE, ship={"length": 60, "beam": 14, "draft": 4, "block_coefficient": 0.75, "speed": 6}
    )
    ensemble = load_prediction(beamy, "as_tested").experiment.ensemble
    (sampled,), z = ensemble.models, Sampler("sobol", 1, ensemble.dimensions, 1024).deviates(0, 1024)
    gains = (damping.power(sampled.model, ensemble.values(sampled, z), damping.TIGHTENING) > 0).any(axis=0)
    assert np.mean((sampled.damping.applied(z) != z).any(axis=0)) > 0.1 and gains.mean() < 0.03


def test_capsizing_is_in_the_overall_risk_under_its_own_name():
    roll = {"gm": 0.45, "kg": 12, "roll_gyradius": 0.4, "roll_damping": 0.07, "speed": 10}
    summary = summary_of(changed(FERRY, ship=roll) | {"limits": {"turn35.max_heel": 44}})
    capsized = summary["imo"]["any"]["p_capsize"]
    assert (
        0.05
        < capsized
        <= min(summary["imo"]["any"]["p_fail"], 0.01 + summary["limits"]["turn35.max_heel"]["p_fail"])
    )
    assert summary["imo"]["advance"]["p_fail"] < 0.02
    assert "capsizing" in page_one(summary) and "assumed, not measured" in page_one(summary)


def test_a_torque_curve_that_does_not_fit_the_estimated_thrust_fails_no_ship():
    torque = {"coefficients": {"q0": 0.032, "q1": -0.022, "q2": -0.02}}
    plain, governed = (
        summary_of(FERRY),
        summary_of(changed(FERRY, ship={"engine": "constant_torque"}, model=torque)),
    )
    assert governed["imo"]["any"]["p_fail"] == approx(plain["imo"]["any"]["p_fail"], abs=0.04)
    assert governed["imo"]["any"]["impossible"] == 0 and "torque_unlike_thrust" in governed["warning_codes"]


def test_a_length_keeps_its_sign_in_a_current():
    """A uniform current moves the track by its speed times the time."""
    study = studies.exact("kvlcc2-mmg")
    still, carried = (
        load_prediction(one).experiment.pooled_nominal()
        for one in (study, changed(study, environment={"current_speed": 0.5, "current_to": -90}))
    )
    expected = still["turn35.starboard.transfer"] - 0.5 * still["turn35.starboard.time_to_90"] / 7
    assert carried["turn35.starboard.transfer"] == approx(expected, abs=0.002) and expected < 0


def test_heavy_tails_are_bounded_and_a_statistic_that_does_not_settle_is_null(tmp_path):
    """Cauchy's distribution has no mean or sd; a normal one has both."""
    z = Sampler("random", 1, 2, 4096).deviates(0, 4096)
    assert np.isnan(describe(z[0] / z[1], 256)["sd"]) and describe(z[0], 256)["sd"] == approx(1, abs=0.05)
    result = yawcast.run(ESTIMATE | {"allowance": {"dof": 3}}, 20_000, out=tmp_path)
    overshoot = result.summary["indices"]["zigzag10/10.port.overshoot1"]
    assert overshoot["median"] < overshoot["mean"] < 1.5 * overshoot["median"] < overshoot["high"]


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        (
            {"ship": {"length": 90, "beam": 14, "draft": 5.5, "block_coefficient": 0.82, "speed": 11.5}},
            "in knots",
        ),
        ({"stopping": {"astern_thrust": 450, "reversal_time": 60}}, "in kN"),
        ({"stopping": {"astern_thrust": 4.5e5, "reversal_time": 2}}, "in minutes"),
    ],
)
def test_a_slip_of_a_unit_is_named(sections, words):
    assert any(words in one.remedy for one in load_prediction(changed(ESTIMATE, **sections)).warnings)
