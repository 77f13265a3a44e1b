"""`yawcast validate`. The synthetic trials are kvlcc2-mmg's nominal ship, simulated by SciPy."""

import json
import math

import pandas as pd
import pytest

import yawcast
from tests.free_running import LENGTH, SPEED, free_run, write_trials


def typed(folder, indices, ship="length = 7"):
    path = folder / "typed.toml"
    path.write_text(f"[ship]\n{ship}\n[trials.indices]\n{indices}", encoding="utf-8")
    return path


def validated(trials, study="kvlcc2-mmg"):
    return yawcast.validate(study, trials, samples=1024, jobs=1).summary


def test_a_ship_agrees_with_its_own_trials_at_another_scale(cli, tmp_path):
    runs = []
    for name in ("turn25", "zigzag15/5"):  # the study lists neither
        log = free_run(name, "port").logged(step=0.2, course=80)
        runs.append((name, log.assign(time=7 * log.time, x=49 * log.x, y=49 * log.y)))
    trials = write_trials(tmp_path, runs, ship=f"length = {49 * LENGTH}")
    status, printed = cli("validate", "kvlcc2-mmg", trials, "--samples", 1024, "--out", "out")
    assert (status, "Mean half-width" in printed, "Part of each error" in printed) == (0, True, False)
    table = pd.read_csv(tmp_path / "out" / "validation.csv", index_col="index")
    assert len(table) == 12
    assert table.agree.all()
    assert (table.error.abs() < 0.2 * table.U_val).all()
    assert (tmp_path / "out" / "report.html").read_text(encoding="utf-8").count("<img") == 5
    saved = json.loads((tmp_path / "out" / "validation.json").read_text(encoding="utf-8"))
    assert saved["length"] == {"predicted": 7, "measured": 343}
    assert cli("validate", "kvlcc2-mmg", trials, "--out", "out")[0] == 2


def test_the_figures_follow_from_the_run_and_the_measurement(tmp_path):
    name = "turn35.port.advance"
    run = yawcast.run("kvlcc2-mmg", samples=1024, jobs=1).summary["indices"][name]
    one = validated(typed(tmp_path, f"{name} = {{ value = 4, U95 = 0.1 }}"))["indices"][name]
    error, reach = run["mean"] - 4, run["high"] - run["mean"]
    assert (one["error"], one["U_val"]) == pytest.approx((error, math.hypot(reach, 0.1)), rel=1e-4)
    assert one["R_me"] == pytest.approx(math.hypot(2 * error, reach) / 0.1, rel=1e-4)
    assert (one["agree"], one["verdict"]) == (False, "differ")


def test_a_measurement_without_uncertainty_cannot_refute(tmp_path):
    one = validated(typed(tmp_path, "turn35.port.advance = 4"))["indices"]["turn35.port.advance"]
    assert (one["verdict"], one["R_me"]) == ("undecided", None)


def test_another_speed_or_rudder_rate_is_named(tmp_path):
    trials = typed(tmp_path, "turn35.port.advance = 3", f"length = 28\nspeed = {SPEED}\nrudder_rate = 11.9")
    speed, rate, *_ = validated(trials)["warnings"]
    assert "is 0.142 and the trials' 0.071" in speed
    assert "is 11.9°/s and the trials' 23.8°/s" in rate


def test_what_the_study_cannot_predict_is_named(tmp_path):
    stopping = "stopping.ahead.track_reach = 12"
    summary = validated(typed(tmp_path, f"{stopping}\nturn35.port.advance = 3"))
    assert "Measured, but not predicted: stopping.ahead.track_reach." in summary["warnings"]
    with pytest.raises(yawcast.InputError, match=r"needs \[stopping\]"):
        validated(typed(tmp_path, stopping))


def test_swapped_arguments_are_named(cli):
    status, printed = cli("validate", "kvlcc2-marin", "kvlcc2-mmg")
    assert (status, "Give the study first" in printed) == (2, True)


def test_each_form_is_scored_beside_the_pool():
    summary = validated("kvlcc2-marin", "kvlcc2")
    assert len(summary["forms"]) > 1
    for model in (summary, *summary["forms"].values()):
        angles = [one for one in model["indices"].values() if one["unit"] == "deg"]
        assert model["scores"]["deg"]["mean_error"] == pytest.approx(
            sum(abs(one["error"]) for one in angles) / 4
        )


def test_a_study_adds_the_effect_of_the_start_to_a_trial(tmp_path):
    off, perfect = free_run("turn35", "port", yaw_rate=0.1), free_run("turn35", "port")
    trials = write_trials(tmp_path, [("turn35", off.logged(), "base_course = 0")])
    one = yawcast.trial(trials, study="kvlcc2-mmg").summary["indices"]["turn35.port.advance"]
    assert one["mean"] == pytest.approx(off.indices["advance"], rel=1e-3)
    assert one["systematic"] == pytest.approx(off.indices["advance"] - perfect.indices["advance"], rel=0.05)
    assert next(iter(one["shares"])) == "initial yaw rate"


def test_a_saved_run_is_compared_at_the_other_side_s_scale(tmp_path):
    name = "turn35.port.time_to_90"
    run = yawcast.run("kvlcc2-mmg", samples=256, jobs=1, out=tmp_path / "run").summary["indices"][name]
    found = yawcast.compare(typed(tmp_path, f"{name} = 52", "length = 28"), tmp_path / "run").summary
    assert found["indices"][name]["b"] == pytest.approx(2 * run["mean"])


def test_the_rows_of_a_manoeuvre_and_side_are_printed_together(cli, monkeypatch):
    monkeypatch.setattr("yawcast.outputs.terminal.LOG_WIDTH", 80)
    status, printed = cli("validate", "kvlcc2-mmg", "kvlcc2-marin", "--samples", "64", "--out", "v")
    first_part = printed.partition("U_val")[0]  # the table is too wide, and is printed in two parts
    assert status == 0 and first_part.count("Tactical diameter") == 2
    for manoeuvre in ("35° turn", "10°/10° zigzag"):
        for side in ("starboard", "port"):
            assert first_part.count(f"{manoeuvre}, {side}") == 1
