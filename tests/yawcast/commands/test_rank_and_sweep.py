import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import special

import yawcast
from scenarios.indices import is_main
from tests import studies
from tests.truth import reference, synthetic
from tests.truth.coverage_study import TERMS, cubic_ship

DIAMETER, DRIFT = "steady20.starboard.diameter", "steady20.starboard.drift"
TACTICAL = "turn35.starboard.tactical_diameter"


def test_appendix_fs_ranking(cli, tmp_path):
    """F.4.2; and the shares by F9's derivatives: 42 %, 33 %, and 5 to 7 % for the other four."""
    status, printed = cli("rank", "ittc-kcs-linear", "--out", "out", "--top", 2, "--shapley", "single")
    ranking = json.loads((tmp_path / "out/ranking.json").read_text(encoding="utf-8"))
    shares = ranking["indices"][DIAMETER]
    assert status == 0 and "Halving the uncertainty of 'Nur-mxG'" in printed
    assert (shares["Nur-mxG"], shares["Yur-m"]) == approx((0.42, 0.33), abs=0.01)
    assert all(0.045 < shares[name] < 0.078 for name in ("Yuv", "Nuv", "Yuud", "Nuud"))
    assert ranking["advice"][DIAMETER]["top"] == {
        "inputs": ["Nur-mxG", "Yur-m"],
        "variance_kept": approx(0.75, abs=0.01),
    }
    assert ranking["shapley"]["linear"][DIAMETER]["Yur-m"]["value"] == approx(0.33, abs=0.03)
    for index, first in ((DIAMETER, "Nur-mxG"), (DRIFT, "Yuv")):
        steps = ranking["one_at_a_time"]["linear"][index]
        assert max(steps, key=lambda name: np.abs(steps[name]["10%"]).max()) == first


def test_a_ship_without_uncertainty_has_no_shares():
    ranking = yawcast.rank("mariner", 64)
    assert ranking["indices"][TACTICAL] == {} and "No input has an uncertainty" in ranking["warnings"][0]


def test_failures_are_reported_with_the_ranking():
    study = studies.example("design-stage")
    study["model"]["estimate_scatter"] = "20%"  # so wide that some ships never check their yaw
    ranking = yawcast.rank(study, 1024, runs=0)
    assert "left out of an input's indices" in " ".join(ranking["warnings"])
    assert 0.8 < sum(ranking["indices"][TACTICAL].values()) < 1.15


def test_following_the_advice_gives_the_predicted_gain(tmp_path):
    """The advice is taken: the tank halves the error, or makes the runs, and the study is run again."""
    noise = [replace(source, absolute=3 * source.absolute) for source in synthetic.NOISE[:3]]
    runs, more = synthetic.programme(False), synthetic.candidates()

    def study(runs, noise):
        measured = synthetic.measure(reference.polynomial, cubic_ship(), runs, noise)
        sources = [
            {"name": one.name, "affects": one.affects, "scope": "run", "sd": 1.1 * one.absolute}
            for one in noise
        ]
        sources.append({"name": "carriage", "affects": "speed", "scope": "campaign", "sd": "0.3%"})
        keys = {"manoeuvres": ["turn35"], "ranking": {"candidates": "more.csv"}}
        return studies.write(
            tmp_path,
            studies.captive(tmp_path, measured, {"kind": "polynomial", "fit": list(TERMS)}, sources, **keys),
        )

    def sd(runs, noise):
        return yawcast.run(study(runs, noise), 8192).summary["indices"][TACTICAL]["sd"]

    synthetic.write_table(tmp_path / "more.csv", more)
    advice, before = yawcast.rank(study(runs, noise), 4096)["advice"][TACTICAL], sd(runs, noise)
    name, gain = next(iter(advice["halve"].items()))
    halved = [replace(one, absolute=one.absolute / 2) if one.name == name else one for one in noise]
    assert name == "N noise" and 1 - sd(runs, halved) / before == approx(gain, rel=0.2)
    chosen = [run for run in more if run.name in {one["run"] for one in advice["runs"]}]
    assert advice["runs"][-1]["gain"] > 0.1
    assert 1 - sd([*runs, *chosen], noise) / before == approx(advice["runs"][-1]["gain"], rel=0.2)


def test_a_sweep_finds_the_value_at_which_a_run_has_that_risk(cli, tmp_path):
    options = (
        "--vary",
        "rudder_area",
        "--from",
        15,
        "--to",
        45,
        "--steps",
        4,
        "--risk",
        "2%",
        "--criterion",
        "advance",
    )
    status, printed = cli("sweep", "design-stage", *options, "--samples", 4096, "--out", "out")
    found = json.loads((tmp_path / "out/sweep.json").read_text(encoding="utf-8"))
    risks = [point["criteria"]["advance"]["p_fail"] for point in found["points"]]
    assert status == 0 and "at most 2 % from rudder_area" in printed and risks == sorted(risks, reverse=True)
    study = studies.example("design-stage")
    study["ship"]["rudder_area"] = found["meets"][0]["value"]
    assert yawcast.run(studies.write(tmp_path, study), 4096).summary["imo"]["advance"]["p_fail"] == approx(
        0.02, abs=0.002
    )


def test_a_sweep_changes_the_ship_that_is_simulated_and_not_the_one_that_was_tested(tmp_path):
    true = synthetic.kvlcc2()
    runs = synthetic.measure(reference.mmg, true, synthetic.programme(), channels=synthetic.EVERY_CHANNEL)
    model = {"kind": "mmg", "coefficients": {name: true[name] for name in ("k0", "k1", "k2")}}
    study = studies.write(tmp_path, studies.captive(tmp_path, runs, model, rudder=True))
    larger = yawcast.sweep(study, "rudder_area", [0.0539, 0.08], samples=64)["points"][1]["indices"][TACTICAL]
    expected = reference.turn(reference.Voyage(reference.mmg, true | {"rudder_area": 0.08}), 35)
    assert larger["mean"] == approx(expected["tactical_diameter"], abs=0.002)


@pytest.mark.parametrize(
    ("study", "name"), [("mariner", "rudder_area"), ("kvlcc2-mmg", "beam"), ("kvlcc2", "rudder_area")]
)
def test_a_value_that_the_model_does_not_depend_on_is_refused(study, name):
    with pytest.raises(yawcast.InputError, match=f"does not depend on {name}"):
        yawcast.sweep(study, name, [1.0, 2.0], samples=64)


def test_a_sweep_says_where_its_ship_is_no_longer_the_studys():
    with pytest.raises(yawcast.InputError, match="centripetal"):
        yawcast.sweep("mariner", "x_g", [-8, 4], samples=16)
    study = studies.example("kvlcc2-mmg")
    study["ship"]["rps"] = 11.85
    assert (
        "unsteady_approach_in_sweep" in yawcast.sweep(study, "speed", [0.6, 1.2], samples=16)["warning_codes"]
    )


def test_ranking_by_the_chance_of_failing_a_limit(cli, tmp_path):
    """For a normal index with its median at the limit, an input with the share S of its variance has the
    share (2/π) asin S of the failure's: Sheppard's formula for an orthant. F9 gives S = 0.42 and 0.33.
    """
    study = studies.example("ittc-kcs-linear")
    study["limits"] = {DIAMETER: yawcast.run("ittc-kcs-linear", 64).summary["indices"][DIAMETER]["nominal"]}
    study["limits"][DRIFT] = 80
    options = ("--criterion", DIAMETER, "--criterion", DRIFT, "--criterion", "any", "--out", "out")
    status, printed = cli("rank", studies.write(tmp_path, study), *options)
    found = json.loads((tmp_path / "out/ranking.json").read_text(encoding="utf-8"))["criteria"]
    assert status == 0 and "It turns most on 'Nur-mxG'" in printed and "No sample fails" in printed
    assert found[DIAMETER]["p_fail"] == approx(0.5, abs=0.02) and found["any"] == found[DIAMETER]
    for name, share in (("Nur-mxG", 0.42), ("Yur-m", 0.33)):
        first = found[DIAMETER]["sobol"][name]["first"]["value"]
        assert first == approx(2 / np.pi * np.arcsin(share), abs=0.03)
    page = (tmp_path / "out/ranking.html").read_text(encoding="utf-8")
    assert "Chance of failing" in page and "force model as tested" in page


def test_a_rare_failure_is_ranked_and_falls_as_a_normal_tail_does(tmp_path):
    """Without an input of share S, a limit at k sd lies at k/√(1 − S)."""
    study = studies.example("ittc-kcs-linear")
    samples = yawcast.run("ittc-kcs-linear", 8192).samples[DIAMETER]
    study["limits"] = {DIAMETER: float(np.quantile(samples, 0.98))}
    found = yawcast.rank(studies.write(tmp_path, study), criterion=DIAMETER)["criteria"][DIAMETER]
    assert next(iter(found["sobol"])) == "Nur-mxG"
    assert found["exact"]["Nur-mxG"] == approx(special.ndtr(special.ndtri(0.02) / 0.58**0.5), abs=0.002)
    with pytest.raises(yawcast.InputError, match="does not assess 'stopping'"):
        yawcast.rank("mariner", criterion="stopping")


def test_a_free_running_test_narrows_an_index_as_rank_expects(tmp_path):
    """The test is made, comes out as predicted, and updates the study."""
    study = studies.example("kvlcc2-mmg") | {"predict": "free_running"}
    before = yawcast.run(studies.write(tmp_path, study), 4096).summary["indices"]
    advice = yawcast.rank(tmp_path / "study.toml", 512)["advice"]
    typed = {name: one["median"] for name, one in before.items() if is_main(name)}
    studies.write(tmp_path, {"ship": {"length": 7.0}, "trials": {"indices": typed}}, "trials.toml")
    study["update"] = {"trials": "trials.toml"}
    after = yawcast.run(studies.write(tmp_path, study), 4096).summary["indices"]
    for name, one in advice.items():
        assert 1 - after[name]["sd"] / before[name]["sd"] == approx(
            one["worth"]["free_running_test"], abs=0.1
        )
