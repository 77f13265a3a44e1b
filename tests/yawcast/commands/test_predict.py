"""`predict`, [allowance] and [update], as a user meets them. The trials are synthetic."""

import json
import tomllib
from itertools import groupby

import pytest

import yawcast
from tests.free_running import free_run, write_trials
from tests.studies import exact, example, write
from yawcast.results.stage_tables import before_and_after

TD, FIRST = "turn35.starboard.tactical_diameter", "zigzag10/10.starboard.overshoot1"
NONE = dict.fromkeys(
    ("neutral_rudder", "rudder_force", "straightening", "yaw_damping", "cross_flow", "steering_delay"), 0
)


def width(entry):
    return entry["high"] - entry["low"]


def typed_trials(folder, indices, length=7.0):
    write(folder, {"ship": {"length": length}, "trials": {"indices": indices}}, "trials.toml")
    return {"trials": "trials.toml"}


def run(folder, study, **options):
    return yawcast.run(write(folder, study), samples=1024, jobs=1, **options).summary


def test_the_stages_stand_side_by_side_and_the_predicted_one_is_the_result(tmp_path):
    tested, ship = (
        run(tmp_path, example("kvlcc2-mmg")),
        run(tmp_path, example("kvlcc2-mmg") | {"predict": "ship"}),
    )
    assert (tested["predict"], ship["predict"]) == ("as_tested", "ship")
    for summary in (tested, ship):
        stages = summary["stages"]
        assert stages[summary["predict"]]["indices"][TD]["high"] == summary["indices"][TD]["high"]
        assert width(stages["as_tested"]["indices"][TD]) < width(stages["free_running"]["indices"][TD])
    assert tested["stages"]["ship"]["indices"][TD]["mean"] == pytest.approx(
        ship["indices"][TD]["mean"], rel=0.005
    )


def test_a_stated_allowance_is_the_one_that_is_used(tmp_path):
    """With only a length's own error, of a known size, its interval is the lognormal's."""
    allowance = NONE | {"lengths": "5%", "overshoots": 0, "dof": 1e6}
    summary = run(tmp_path, exact("kvlcc2-mmg") | {"allowance": allowance}, predict="free_running")
    entry = summary["indices"][TD]
    assert entry["high"] / entry["nominal"] == pytest.approx(2.71828 ** (1.96 * 0.05), rel=0.005)
    assert width(summary["indices"][FIRST]) < 1e-3


def test_friction_is_corrected_once(tmp_path):
    study = exact("kvlcc2-mmg") | {"allowance": NONE}
    plain = run(tmp_path, study, predict="ship")["indices"][TD]["nominal"]
    study["model"]["friction"] = {"to": "full_scale"}
    assert run(tmp_path, study, predict="ship")["indices"][TD]["nominal"] == pytest.approx(plain, rel=0.03)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"predict": "sea"}, '"as_tested", "free_running" or "ship"'),
        ({"allowance": {"rudder_force": 10}}, "percentage"),
        ({"update": {"trials": "none.toml"}}, "none.toml"),
    ],
)
def test_a_wrong_key_is_named(tmp_path, change, words):
    with pytest.raises(yawcast.InputError, match=words):
        run(tmp_path, example("kvlcc2-mmg") | change)


def test_a_model_without_a_scale_has_no_ship_stage(tmp_path):
    study = example("kvlcc2-mmg")
    del study["ship"]["scale"]
    assert run(tmp_path, study)["stages"]["ship"] is None
    with pytest.raises(yawcast.InputError, match="no scale"):
        run(tmp_path, study, predict="ship")


def test_the_terminal_says_what_as_tested_leaves_out_and_a_new_study_is_for_the_ship(cli, tmp_path):
    _, printed = cli("run", "kvlcc2-mmg", "--samples", 256)
    assert "--predict ship" in " ".join(printed.split())
    assert "They leave out" in (tmp_path / "kvlcc2-mmg-results" / "report.html").read_text(encoding="utf-8")
    assert "predict (was as_tested)" in cli("run", "kvlcc2-mmg", "--resume", "--predict", "ship")[1]
    cli("new", "mine")
    assert tomllib.loads((tmp_path / "mine" / "study.toml").read_text(encoding="utf-8"))["predict"] == "ship"


def test_rank_says_when_a_free_running_test_is_worth_more():
    ranking = yawcast.rank("kvlcc2-mmg", samples=256, jobs=1, index=TD, predict="ship")
    assert {"allowance, physical", "allowance, each index", "scale effect"} <= ranking["indices"][TD].keys()
    words = " ".join(ranking["advice"][TD]["words"])
    assert "a free-running test is worth more" in words and "at most" not in words


def test_an_estimated_ship_is_updated_towards_its_test_but_keeps_each_indexs_error(tmp_path):
    study = example("design-stage")
    prior = run(tmp_path, study, predict="free_running")
    measured = 0.9 * prior["indices"][TD]["mean"]
    summary = run(tmp_path, study | {"update": typed_trials(tmp_path, {TD: measured}, 4.0)})
    entry, port = summary["indices"][TD], TD.replace("starboard", "port")
    assert summary["predict"] == "free_running" and entry["used_in_update"] and summary["update"]["moved"]
    assert entry["mean"] == pytest.approx(measured, rel=0.04)
    assert (
        2 * 1.96 * summary["allowance"]["lengths"] * measured
        < width(entry)
        < 0.8 * width(prior["indices"][TD])
    )
    assert summary["indices"][port]["mean"] < 0.96 * prior["indices"][port]["mean"]


def test_the_force_model_that_explains_the_test_gains_weight(tmp_path):
    study = exact("kvlcc2-mmg")
    study["model"]["forms"] = [{"name": "right"}, {"name": "wrong", "coefficients": {"Nr": -0.08}}]
    truth = {
        f"zigzag10/10.starboard.{name}": value
        for name, value in free_run("zigzag10/10", "starboard").indices.items()
        if "overshoot" in name
    }
    summary = run(tmp_path, study | {"update": typed_trials(tmp_path, truth)})
    assert summary["forms"]["right"]["weight"] > 0.85


def test_trials_that_the_model_cannot_explain_widen_the_interval(tmp_path):
    summary = run(tmp_path, example("kvlcc2-mmg") | {"update": typed_trials(tmp_path, {TD: 9.0, FIRST: 5.4})})
    assert not summary["update"]["applied"] and summary["indices"][TD]["high"] > 9.0
    assert "cannot explain the trials, above all their tactical diameter" in " ".join(summary["warnings"])


def test_a_run_is_simulated_with_its_own_rudder_rate(tmp_path):
    """The record is the nominal ship's, by SciPy.

    A study with a slower rudder must learn nothing from that.
    """
    trials = write_trials(tmp_path, [("zigzag20/20", free_run("zigzag20/20", "port").logged(step=0.2))])
    study = exact("kvlcc2-mmg")
    study["ship"]["rudder_rate"] = 5.0
    summary = run(tmp_path, study | {"update": {"trials": trials.name}})
    before, after = (one["indices"][FIRST]["mean"] for one in (summary["update"]["before"], summary))
    assert after == pytest.approx(before, rel=0.05)


def test_validate_counts_no_updated_manoeuvre_and_replays_the_rudder(tmp_path, cli):
    logs = [(name, free_run(name, "port").logged(step=0.2, course=70)) for name in ("turn35", "zigzag20/20")]
    trials = write_trials(tmp_path, logs).rename(tmp_path / "both.toml")
    replays = yawcast.validate(
        write(tmp_path, exact("kvlcc2-mmg")), trials, samples=64, out=tmp_path / "v"
    ).summary["replays"]
    assert len(replays) == 2 and all(
        one["heading"] < 1 and one["position"] < 0.05 for one in replays.values()
    )

    study = write(
        tmp_path, example("kvlcc2-mmg") | {"update": typed_trials(tmp_path, {"turn35.port.advance": 3.1})}
    )
    cli("run", study, "--samples", 256, "--out", "result")
    status, printed = cli("validate", "result", trials, "--out", "held")
    summary = json.loads((tmp_path / "held" / "validation.json").read_text(encoding="utf-8"))
    assert (
        status == 0 and summary["indices"]["turn35.port.tactical_diameter"]["verdict"] == "used in the update"
    )
    assert summary["scores"]["L"]["count"] == 1  # the zigzag's initial turning


def test_a_ballast_trial_is_carried_to_full_load_by_the_ratio(tmp_path):
    """R = T F/B, with F and B from two separate runs."""
    ballast, full = exact("kvlcc2-mmg"), exact("kvlcc2-mmg")
    ballast["model"]["coefficients"]["Nr"] = -0.065
    paths = write(tmp_path, ballast, "ballast.toml"), write(tmp_path, full, "full.toml")
    B, F = (yawcast.run(path, samples=16).summary["indices"][TD]["nominal"] for path in paths)
    typed_trials(tmp_path, {TD: {"value": 3.3, "sd": 0.03}})
    summary = yawcast.validate(
        paths[0], tmp_path / "trials.toml", samples=1024, full_load=paths[1], out=tmp_path / "v"
    ).summary
    entry, alone = (
        summary["full_load"]["indices"][TD],
        run(tmp_path, full)["stages"]["free_running"]["indices"][TD],
    )
    assert entry["mean"] == pytest.approx(3.3 * F / B, rel=0.01) and 4 * 0.03 < width(entry) < width(alone)
    assert summary["full_load"]["imo"]["tactical_diameter"]["p_fail"] == 0


def test_the_updates_table_names_each_manoeuvre_once_and_says_what_was_measured(cli, tmp_path):
    study = example("design-stage") | {"update": typed_trials(tmp_path, {TD: 3.2}, 4.0)}
    printed = cli("run", write(tmp_path, study), "--samples", 64, "--predict", "ship")[1]
    summary = yawcast.load(next(tmp_path.glob("*-results"))).summary
    table = before_and_after(summary)
    manoeuvres = [one for one, _ in groupby(row[0].partition(", ")[2] for row in table.rows)]
    assert len(manoeuvres) == len(set(manoeuvres)) < len(table.rows)
    assert table.columns[-1] == "measured on the model" and "Update" in printed
