"""`yawcast run`, from a study file to its numbers."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, special

import yawcast
from tests import studies
from tests.truth import reference, synthetic
from tests.truth.coverage_study import TERMS, cubic_ship

TACTICAL, FIRST, SECOND = (
    "turn35.starboard.tactical_diameter",
    *(f"zigzag10/10.starboard.overshoot{n}" for n in (1, 2)),
)
R_DELTA = 4.367 * math.radians(20) / 2  # from the steady diameter over L to ITTC's Rδ


def run(folder, study, samples=256, **options):
    return yawcast.run(studies.write(folder, study), samples, **options)


def test_the_main_job(cli, tmp_path):
    status, printed = cli("run", "kvlcc2", "--samples", 2000, "--seed", 5, "--out", "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    assert (status, summary["format"], summary["samples"], summary["seed"]) == (0, 1, 2000, 5)
    assert (
        "Tactical diameter" in printed and "chance of failing" in printed and "synthetic" in summary["title"]
    )
    assert {"unit", "nominal", "mean", "sd", "low", "high", "failed"} <= summary["indices"][TACTICAL].keys()
    assert summary["imo"]["overshoot2_10"]["limit"] == 40 and summary["imo"]["stopping"]["p_fail"] is None
    assert sum(form["samples"] for form in summary["forms"].values()) == 2000
    assert next(iter(summary["largest_sources"][FIRST])) == "model form"
    assert pd.read_parquet(tmp_path / "out/samples.parquet")[TACTICAL].mean() == approx(
        summary["indices"][TACTICAL]["mean"]
    )
    ship = synthetic.kvlcc2() | {"rudder_rate": 15.7}
    true = reference.turn(reference.Voyage(reference.mmg, ship), 35) | reference.zigzag(
        reference.Voyage(reference.mmg, ship), 10, 10
    )
    for name in (TACTICAL, FIRST, SECOND):
        assert (
            summary["indices"][name]["low"] < true[name.rpartition(".")[2]] < summary["indices"][name]["high"]
        )


@pytest.mark.parametrize("name", ["kvlcc2-hmri", "kvlcc2-mmg", "mariner", "ittc-kcs-linear"])
def test_the_reference_studies_run_as_they_are(shared, name):
    summary = yawcast.run(shared / f"studies/{name}.toml", 512).summary
    assert all(
        index["failed"] == 0 and index["low"] <= index["high"] for index in summary["indices"].values()
    )


def test_hmri_by_unweighted_least_squares(shared, tmp_path):
    """The expected values are an independent fit's, to two or three digits."""
    study = studies.example(shared / "studies/kvlcc2-hmri.toml")
    study["captive"] |= {
        "sources": [],
        "tables": [str(shared / "studies" / name) for name in study["captive"]["tables"]],
    }
    summary = run(tmp_path, study, 8192).summary
    found = [
        summary["indices"][name.replace("starboard", side)]
        for name in (TACTICAL, FIRST, SECOND)
        for side in ("starboard", "port")
    ]
    assert [one["nominal"] for one in found] == approx([3.13, 3.26, 9.3, 6.9, 16.3, 20.3], rel=0.006)
    assert [one["sd"] for one in found] == approx([0.12, 0.13, 0.5, 0.4, 1.1, 1.2], rel=0.1)
    assert any("bootstrap over runs makes" in words for words in summary["warnings"])
    assert any("35° turn leaves" in words and "35°, tested to 25°" in words for words in summary["warnings"])


def test_hmri_in_the_mmg_form(shared):
    """The published KVLCC2 is another model in another tank, so only near."""
    summary = yawcast.run(studies.EVERY_FORM, 1024).summary
    fitted = summary["forms"]["mmg"]["fit"]["value"]
    for name in ("Yv", "Nv", "m_y", "w_P0", "t_P", "l_R"):
        assert fitted[name] == approx(synthetic.kvlcc2()[name], rel=0.1)
    assert [form["weight"] for form in summary["forms"].values()] == [0.25] * 4


@pytest.mark.parametrize(
    ("method", "mean", "sd", "drift_sd"),
    [
        ("sobol", 4.742, 0.367, 0.0107),
        ("lhs", 4.742, 0.367, 0.0107),
        ("ittc-49", 4.742, 0.342, 0.010),
        ("ittc-weights", 4.741, 0.335, 0.010),
    ],
)
def test_ittc_appendix_f(tmp_path, method, mean, sd, drift_sd):
    """Tables F3 and F5, and the same with true normal PDFs."""
    study = studies.example("ittc-kcs-linear") | {
        "manoeuvres": ["steady20"],
        "monte_carlo": {"method": method},
    }
    indices = run(tmp_path, study, 2**18).summary["indices"]
    diameter, drift = indices["steady20.starboard.diameter"], indices["steady20.starboard.drift"]
    assert (diameter["mean"] * R_DELTA, diameter["sd"] * R_DELTA) == approx((mean, sd), abs=0.001)
    assert (drift["mean"] / 20, drift["sd"] / 20) == approx((0.126, drift_sd), abs=0.0005)


def test_the_samples_are_the_same_for_any_number_of_jobs():
    one, three, other = (yawcast.run("kvlcc2", 20_000, seed, jobs) for seed, jobs in ((1, 1), (1, 3), (2, 1)))
    pd.testing.assert_frame_equal(one.samples, three.samples, check_exact=True)
    assert one.summary == three.summary
    assert not np.any(one.samples[TACTICAL][:100] == other.samples[TACTICAL][:100])


def test_a_chance_of_failing_against_root_finding(tmp_path):
    study = studies.exact("kvlcc2-mmg") | {"manoeuvres": ["zigzag20/20"]}
    study["model"]["coefficients"]["Nr"] = {"value": -0.035, "sd": 0.004}

    def beyond_the_limit(Nr):
        voyage = reference.Voyage(reference.mmg, synthetic.kvlcc2() | {"Nr": Nr}, rtol=1e-7)
        return reference.zigzag(voyage, -20, 20)["overshoot1"] - 25

    exact = special.ndtr((-0.035 - optimize.brentq(beyond_the_limit, -0.045, -0.02, xtol=1e-7)) / 0.004)
    found = run(tmp_path, study, 32768).summary["imo"]
    assert 0.02 < exact < 0.5
    assert found["overshoot1_20"]["p_fail"] == found["any"]["p_fail"] == approx(exact, abs=5e-4)
    assert not found["advance"]["assessed"]


def test_failed_samples_are_counted_by_cause_and_left_out_of_the_risk(tmp_path):
    study = studies.exact("kvlcc2-mmg")
    study["ship"]["rudder_rate"] = {"value": 11.9, "sd": 6.0}
    result = run(tmp_path, study, 4096)
    impossible = int((result.samples["rudder_rate"] <= 0).sum())
    assert impossible / 4096 == approx(special.ndtr(-11.9 / 6), abs=0.003)
    assert result.summary["indices"][TACTICAL]["causes"]["impossible ship"] == impossible
    assert (result.samples["turn35.port.status"] == "impossible ship").sum() == impossible
    overall, too_wide = result.summary["imo"]["any"], result.samples.filter(like="tactical_diameter") > 5
    failing = too_wide.any(axis=1).sum() / (4096 - impossible)
    assert result.summary["imo"]["tactical_diameter"]["p_fail"] == approx(failing, abs=3e-4)
    assert overall["impossible"] == approx(impossible / 4096)
    assert overall["p_fail_if_impossible_fail"] >= max(overall["p_fail"], impossible / 4096)
    assert "impossible ship" in result.summary["warnings"][0]


def test_auto_runs_until_its_tolerance(tmp_path):
    def auto(**keys):
        study = studies.example("ittc-kcs-linear") | {"monte_carlo": {"method": "random", **keys}}
        return run(tmp_path, study, "auto").summary

    rough, fine, cut = auto(tolerance="10%"), auto(tolerance="3%"), auto(tolerance="1%", most_samples=20_000)
    assert rough["samples"] < fine["samples"]
    for index in fine["indices"].values():
        assert 2 * max(index["mc_error"][key] for key in ("mean", "sd", "low", "high")) <= 0.03 * index["sd"]
    assert cut["samples"] == 20_000 and "tolerance was not met" in cut["warnings"][0]


def test_own_limits_and_the_other_manoeuvres(tmp_path):
    study = studies.example("kvlcc2-mmg") | {"manoeuvres": ["turn35", "spiral", "pullout20", "initial10"]}
    study |= {"limits": {"turn35": {"tactical_diameter": 3.2}, "turn35.port.advance": {"min": 3.1}}}
    result = run(tmp_path, study | {"stopping": {"astern_thrust": 12, "reversal_time": 10, "limit": 18}})
    samples, summary = result.samples, result.summary
    worse = np.maximum(samples[TACTICAL], samples[TACTICAL.replace("starboard", "port")])
    assert summary["limits"]["turn35.tactical_diameter"]["p_fail"] == (worse > 3.2).mean()
    assert (
        summary["limits"]["turn35.port.advance (min)"]["p_fail"]
        == (samples["turn35.port.advance"] < 3.1).mean()
    )
    assert (summary["imo"]["stopping"]["limit"], summary["imo"]["initial_turning"]["assessed"]) == (18, True)
    time = summary["indices"]["turn35.port.time_to_90"]
    assert time["full_scale"]["mean"] == approx(time["mean"] * 45.7**0.5)


def test_given_coefficients_keep_their_correlation_unless_it_is_switched_off(tmp_path):
    study = studies.example("kvlcc2-mmg")
    study["model"]["correlation"] = {"names": ["Nv", "Nr"], "matrix": [[1, 0.8], [0.8, 1]]}
    for keep, expected in ((True, 0.8), (False, 0.0)):
        study["model"]["keep_correlations"] = keep
        samples = run(tmp_path, study, 4096).samples
        assert samples["Nv"].corr(samples["Nr"]) == approx(expected, abs=0.02)
        assert samples["Nr"].std() == approx(0.03 * 0.049, rel=0.02)


def test_a_fit_is_exported_as_a_study_that_gives_the_same_answer(tmp_path):
    runs = synthetic.measure(reference.mmg, synthetic.kvlcc2(), synthetic.programme(False), synthetic.NOISE)
    study = studies.captive(tmp_path, runs, {"forms": ["cubic", {"fit": "mixed", "weight": 3}]})
    study["ship"]["mass"] = {"value": 3270, "sd": "2%"}
    first = run(tmp_path, study, 8192, out=tmp_path / "out").summary
    again = yawcast.run(tmp_path / "out/fitted-study.toml", 8192).summary
    for name in (TACTICAL, FIRST, SECOND):
        assert again["indices"][name]["nominal"] == approx(first["indices"][name]["nominal"], rel=1e-4)
        assert again["indices"][name]["sd"] == approx(first["indices"][name]["sd"], rel=0.03)
    assert any("Every force model is a polynomial" in words for words in first["warnings"])
    assert again["forms"]["mixed"]["samples"] == approx(0.75 * 8192, abs=20)


def test_a_trimmed_approach_makes_mariner_nearly_alike_to_both_sides(tmp_path):
    straight, trimmed = (
        run(tmp_path, studies.example("mariner") | {"approach": how}, 16).summary
        for how in ("straight", "trimmed")
    )
    gaps = [
        abs(one["indices"][FIRST]["mean"] - one["indices"][FIRST.replace("starboard", "port")]["mean"])
        for one in (straight, trimmed)
    ]
    assert gaps[1] < 0.2 * gaps[0] and abs(trimmed["straight_course"]["neutral_rudder"]["nominal"]) > 1


def test_friction_rescales_r0_and_brings_the_published_results(tmp_path):
    """Yasukawa & Yoshimura's own: within 3 % and 1.5°."""
    study = studies.exact("kvlcc2-mmg")
    study["model"]["friction"] = {"measured_length": 2.909}
    summary = run(tmp_path, study, 16).summary
    assert summary["coefficients"]["R0"]["nominal"] == approx(0.01747, abs=3e-5)
    assert summary["indices"][TACTICAL]["nominal"] == approx(3.36, rel=0.03)
    assert summary["indices"][SECOND]["nominal"] == approx(15.8, abs=1.5)


def test_a_design_stage_estimate_can_be_overridden_and_says_what_is_assumed(tmp_path):
    study = studies.example("kvlcc2-mmg")
    study["model"] |= {"estimate": True, "estimate_scatter": "20%", "coefficients": {"Nv": -0.137}}
    summary = run(tmp_path, study, 4096).summary
    assert summary["coefficients"]["Nv"] == {"nominal": -0.137, "mean": -0.137, "sd": 0}
    assert summary["coefficients"]["Yv"] == approx(
        {"nominal": -0.315, "mean": -0.315, "sd": 0.063}, abs=0.004
    )
    words = " ".join(summary["warnings"])
    assert "independent sd of 20%, as stated" in words and "KVLCC2" in words


def test_a_starting_point_is_no_given_value_in_another_form(tmp_path):
    runs = synthetic.measure(reference.polynomial, cubic_ship(), synthetic.programme(False), synthetic.NOISE)
    model = {
        "kind": "polynomial",
        "fit": list(TERMS),
        "normalised": "L2",
        "coefficients": {"Nr": -0.001},
        "forms": ["cubic"],
    }
    summary = run(tmp_path, studies.captive(tmp_path, runs, model)).summary
    found = summary["coefficients"]
    # The noise is independent and alike.
    assert not any("bootstrap" in words for words in summary["warnings"])
    for form in ("polynomial", "cubic"):
        assert found[f"{form}.Nr"]["nominal"] == approx(cubic_ship()["Nr"], rel=0.03)


def test_rotating_arm_runs_leave_the_mmg_added_masses_to_an_estimate(tmp_path):
    arm = [
        synthetic.steady(drift=drift, yaw_rate=rate)
        for drift in range(-18, 19, 6)
        for rate in (-0.8, -0.4, 0.2, 0.6)
    ]
    runs = synthetic.numbered([*synthetic.programme()[:57], *arm])
    runs = synthetic.measure(
        reference.mmg, synthetic.kvlcc2(), runs, synthetic.NOISE, channels=synthetic.EVERY_CHANNEL
    )
    summary = run(tmp_path, studies.captive(tmp_path, runs, {"kind": "mmg"}, rudder=True)).summary
    assert {"m_x", "m_y", "J_z"} <= set(summary["forms"]["mmg"]["assumed"])
    assert summary["indices"][TACTICAL]["low"] < 3.1204 < summary["indices"][TACTICAL]["high"] < 3.3


def test_an_mmg_fit_to_hull_forces_alone_invents_no_failures(tmp_path):
    runs = synthetic.measure(
        reference.mmg, synthetic.kvlcc2(), synthetic.programme(), synthetic.NOISE, np.random.default_rng(1)
    )
    summary = run(
        tmp_path,
        studies.captive(tmp_path, runs, {"kind": "mmg", "prior": False}, rudder=True),
        1024,
        out=tmp_path,
    ).summary
    assert summary["imo"]["any"]["p_fail"] == 0 and "t_P" in summary["forms"]["mmg"]["assumed"]
    assert any("depart from true refits" in words for words in summary["warnings"])
    exported = yawcast.run(tmp_path / "fitted-study.toml", 16).summary
    assert "times too large" in exported["title"] and any(
        "From the fit" in words for words in exported["warnings"]
    )


def test_an_impossible_stop_is_left_out_of_the_stop_alone(tmp_path):
    study = studies.exact("kvlcc2-mmg") | {
        "stopping": {"astern_thrust": 40, "reversal_time": {"value": 9, "sd": 4.5}}
    }
    summary = run(tmp_path, study, 4096).summary
    assert summary["imo"]["advance"]["p_fail"] == summary["imo"]["stopping"]["p_fail"] == 0
    assert summary["imo"]["any"]["impossible"] == approx(special.ndtr(-2), abs=0.002)
    assert [name for name, causes in summary["failures"].items() if causes] == ["stopping.ahead"]


def test_a_steady_turn_within_the_neutral_angle_goes_the_wrong_way(tmp_path):
    failures = run(tmp_path, studies.example("mariner") | {"manoeuvres": ["steady0.5"]}, 16).summary[
        "failures"
    ]
    assert failures == {"steady0.5.starboard": {}, "steady0.5.port": {"turned the wrong way": 16}}


def test_an_sd_with_few_degrees_of_freedom_is_drawn_as_students_t(tmp_path):
    study = studies.exact("kvlcc2-mmg")
    study["model"]["coefficients"]["Nr"] = {"value": -0.049, "sd": 0.001, "dof": 3}
    assert run(tmp_path, study, 8192).samples["Nr"].quantile(0.975) == approx(
        -0.049 + 0.001 * special.stdtrit(3, 0.975), abs=5e-5
    )


def test_the_verdict_is_printed_before_the_report_is_drawn(cli, monkeypatch, capsys):
    printed_by_then = []

    def write_report(result, path, *images):
        printed_by_then.append(capsys.readouterr().out)
        path.touch()

    monkeypatch.setattr("yawcast.results.report.write_report", write_report)
    status, afterwards = cli("run", "kvlcc2-mmg", "--samples", 64, "--jobs", 1)
    assert status == 0 and "IMO" in printed_by_then[0] and afterwards.startswith("Wrote")


def test_a_terminal_that_has_closed_does_not_cost_the_result(cli, monkeypatch, tmp_path):
    def closed(*tables):
        raise BrokenPipeError

    monkeypatch.setattr("yawcast.outputs.terminal.tables", closed)
    cli("run", "kvlcc2-mmg", "--samples", 64, "--jobs", 1, "--out", "out")
    assert yawcast.load(tmp_path / "out").summary["samples"] == 64
