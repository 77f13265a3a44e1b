"""`yawcast trial`, from files. True indices are those of SciPy's integrator, in tests/free_running.py."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import yawcast
from tests.free_running import LENGTH, free_run, noisy, write_trials


def means(summary):
    return {name.rpartition(".")[2]: one["mean"] for name, one in summary["indices"].items()}


def analysed(folder, *run, **keys):
    return yawcast.trial(write_trials(folder, [run], **keys)).summary


def typed(folder, text):
    path = folder / "typed.toml"
    path.write_text(f"[ship]\nlength = 3.147\n{text}", encoding="utf-8")
    return path


def test_marin_gives_its_published_indices(shared):
    """The table in the data's README."""
    found = yawcast.trial(shared / "studies" / "kvlcc2-marin-trials.toml").summary
    expected = {
        "turn35.{}.advance": (3.09, 3.01),
        "turn35.{}.tactical_diameter": (3.34, 3.08),
        "zigzag10/10.{}.overshoot1": (8.2, 9.5),
        "zigzag10/10.{}.overshoot2": (21.9, 15.0),
        "zigzag20/20.{}.overshoot1": (13.7, 15.1),
    }
    for name, both in expected.items():
        for side, value in zip(("starboard", "port"), both, strict=True):
            one = found["indices"][name.format(side)]
            assert one["mean"] == pytest.approx(value, abs=0.04 if one["unit"] == "L" else 0.7)
            assert one["lacks"] == ["systematic", "repeats"]
    assert [run["drift_correction"] for run in found["runs"]] == [None] * 6


def test_the_command_writes_its_files_and_keeps_them(cli, tmp_path):
    status, printed = cli("trial", "synthetic-trials", "--out", "out")
    assert status == 0
    assert "not measured" in printed
    saved = (tmp_path / "out" / "summary.json").read_text(encoding="utf-8")
    indices = json.loads(saved)["indices"]
    for name in ("turn35.port", "turn35.starboard", "zigzag10/10.port", "zigzag10/10.starboard"):
        for quantity, truth in free_run(*name.split(".")).indices.items():
            one = indices[f"{name}.{quantity}"]
            assert one["low"] < truth < one["high"]
            assert sum(one["shares"].values()) == pytest.approx(1)
    tracks = pd.read_csv(tmp_path / "out" / "tracks.csv")
    assert tracks[["x", "y_U95", "u", "v", "speed"]].notna().all().all()
    assert (tmp_path / "out" / "report.html").read_text(encoding="utf-8").count("<img") == 2
    status, printed = cli("trial", "kvlcc2-marin", "--out", "out")
    assert (status, "--overwrite" in printed) == (2, True)
    assert (tmp_path / "out" / "summary.json").read_text(encoding="utf-8") == saved


def in_latitude_and_longitude(log):
    return log.assign(lat=45 + log.x / 111132, lon=10 + log.y / 78847).drop(columns=["x", "y"])


def through_midnight(log):
    return log.assign(time=pd.to_datetime(log.time + 86370, unit="s").dt.strftime("%d/%m/%Y %H:%M:%S.%f"))


AS_LOGGED = {
    "times of day": through_midnight,
    "wrapped at 180": lambda log: log.assign(heading=(log.heading + 180) % 360 - 180),
    "whole seconds": lambda log: log.assign(time=np.floor(log.time + 0.5)),
    "a sample a second": lambda log: log.iloc[2::10],
    "a slower compass": lambda log: log.assign(heading=log.heading.where(log.index % 4 == 0)),
    "other headers": lambda log: log.rename(columns={"x": "North [m]", "y": "East [m]", "heading": "PSI"}),
    "radians": lambda log: log.assign(**{"heading [rad]": np.radians(log.heading)}).drop(columns="heading"),
    "latitude and longitude": in_latitude_and_longitude,
}


@pytest.mark.parametrize("change", AS_LOGGED.values(), ids=AS_LOGGED)
def test_a_record_as_it_was_logged_gives_the_same_indices(tmp_path, change):
    simulated = free_run("turn35", "starboard")
    summary = analysed(tmp_path, "turn35", change(simulated.logged(course=130)))
    assert means(summary) == pytest.approx(simulated.indices, rel=0.01)
    assert all("lower bound" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("course", [0.0, 0.3, 0.45, 0.7])
def test_a_compass_in_whole_degrees_is_covered_by_U95(tmp_path, course):
    simulated = free_run("zigzag10/10", "port")
    indices = analysed(tmp_path, "zigzag10/10", simulated.logged(course=course).round({"heading": 0}))[
        "indices"
    ]
    for name in ("overshoot1", "overshoot2"):
        one = indices[f"zigzag10/10.port.{name}"]
        assert abs(one["mean"] - simulated.indices[name]) < one["U95"] < 1


@pytest.mark.parametrize(
    ("column", "wild", "message"),
    [("y", -9999, "the position jumps"), ("y", -18, "the position jumps"), ("heading", 90, "heading jumps")],
)
def test_a_wild_reading_is_pointed_out(tmp_path, column, wild, message):
    log = free_run("turn35", "port").logged()
    log.loc[600, column] = wild
    assert message in " ".join(analysed(tmp_path, "turn35", log)["warnings"])


def test_order_course_and_side_can_be_stated(tmp_path):
    simulated = free_run("turn35", "port")
    log = simulated.logged(course=359, order=20).drop(columns="rudder")
    summary = analysed(tmp_path, "turn35", log, "order = 19", "base_course = 0", 'side = "starboard"')
    advance = summary["indices"]["turn35.starboard.advance"]["mean"]
    north = np.interp(-270, -log.heading, log.x) - np.interp(19, log.time, log.x)
    assert advance == pytest.approx(north / LENGTH, abs=1e-4)
    assert any("turns to port, but the run is reported under starboard" in one for one in summary["warnings"])


@pytest.mark.parametrize(
    ("name", "seconds", "held", "message"),
    [
        ("turn35", 40, {"advance", "transfer", "time_to_90"}, "never reaches 180°"),
        ("turn35", 15, set(), "never reaches 90°"),
        ("zigzag10/10", 40, {"overshoot1", "initial_turning", "time_to_check_yaw"}, "its second overshoot"),
        ("zigzag10/10", 16, {"initial_turning"}, "its first overshoot"),
        ("zigzag10/10", 8, set(), "never reaches the check angle"),
    ],
)
def test_a_short_record_says_so_and_yields_what_it_holds(cli, tmp_path, name, seconds, held, message):
    simulated = free_run(name, "port")
    path = write_trials(tmp_path, [(name, noisy(simulated.until(seconds).logged(), 1, 0.005, 0.05))])
    status, printed = cli("trial", path, "--out", "out")
    assert (status, message in printed) == (0, True)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    assert means(summary) == pytest.approx({key: simulated.indices[key] for key in held}, rel=0.02)


@pytest.mark.parametrize("name", ["turn35", "zigzag10/10"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda log: log.assign(rudder=-log.rudder),
            "rudder went to starboard, but the heading turned to port",
        ),
        (lambda log: log.assign(heading=-log.heading), "the heading counts anticlockwise"),
        (lambda log: log.assign(y=-log.y), "y counts to port"),
        (lambda log: log.assign(x=log.y, y=log.x), "x is east and y north"),
    ],
)
def test_a_contradicted_sign_is_named_and_the_indices_still_come(tmp_path, name, change, message):
    simulated = free_run(name, "port")
    summary = analysed(tmp_path, name, change(simulated.logged(step=0.2, course=20)))
    assert any(message in warning for warning in summary["warnings"])
    assert summary["runs"][0]["side"] == "port"
    assert means(summary) == pytest.approx(simulated.indices, rel=0.005)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda log: log.drop(columns="rudder"), "State its time: order"),
        (lambda log: log[log.time > 25], "already over when the record starts"),
        (lambda log: log.assign(rudder=log.rudder / 2), "never held near 35°"),
        (lambda log: log.assign(heading=np.radians(log.heading)), "heading"),
        (lambda log: log.assign(x=log.x / 1000, y=log.y / 1000), "record's own scale"),
        (lambda log: log.assign(x=0.0, y=0.0), "never change"),
        (lambda log: log.drop(columns="y"), "expected x and y too"),
        (lambda log: pd.concat([log, log]), "time runs back"),
        (lambda log: log.iloc[::100], "expected at least 24"),
    ],
)
def test_a_record_that_cannot_be_read_is_refused(cli, tmp_path, change, message):
    path = write_trials(tmp_path, [("turn35", change(free_run("turn35", "starboard").logged()))])
    status, printed = cli("trial", path)
    assert (status, "run0.csv" in printed, message in printed) == (2, True, True)


def test_the_rudder_sign_is_never_assumed(tmp_path):
    path = write_trials(tmp_path, [("turn35", free_run("turn35", "port").logged())])
    path.write_text(path.read_text().replace('rudder_positive = "starboard"', ""))
    with pytest.raises(yawcast.InputError, match="state rudder_positive"):
        yawcast.trial(path)


def test_iihr_table_4_4(tmp_path):
    """Three runs with the printed mean and S, in rpm. The printed share, 2.63 %, is not b²/u² = 2.23 %."""
    for number in (-1, 0, 1):
        log = pd.DataFrame({"time": np.arange(30), "rps": (538.1087 + 0.3842 * number) / 60})
        log.to_csv(tmp_path / f"{number}.csv", index=False)
    text = f"""[trials]
        coverage_factor = 2
        sources = [{{ name = "counter", affects = "rps", sd = {0.0335 / 60} }}]
        straight = ["-1.csv", "0.csv", "1.csv"]"""
    one = yawcast.trial(typed(tmp_path, text)).summary["straight"]["straight.rps.mean"]
    assert (60 * one["random"], 60 * one["sd"]) == pytest.approx((0.2219, 0.2244), abs=1e-4)
    assert 100 * one["U95"] / one["mean"] == pytest.approx(0.0834, abs=5e-5)
    assert one["shares"]["counter"] == pytest.approx(0.0223, abs=1e-4)


def test_iihr_table_4_7():
    """Its inputs are printed to two digits, which is all that limits the agreement."""
    indices = yawcast.trial("iihr-onrt").summary["indices"]
    printed = {"advance": (0.47, 29.26), "transfer": (0.79, 33.32), "tactical_diameter": (0.52, 12.78)}
    for name, (U95, share) in printed.items():
        one = indices[f"turn35.starboard.{name}"]
        assert 100 * one["U95"] / one["mean"] == pytest.approx(U95, abs=0.01)
        assert 100 * one["shares"]["systematic"] == pytest.approx(share, abs=1)


def test_few_repeats_get_students_t(tmp_path):
    """t is 4.303 for two degrees of freedom."""
    path = typed(tmp_path, "[trials.indices]\nturn35.port.advance = [3.0, 3.1, 3.2]")
    one = yawcast.trial(path).summary["indices"]["turn35.port.advance"]
    assert (one["mean"], one["U95"]) == pytest.approx((3.1, 4.303 * 0.1 / math.sqrt(3)), rel=1e-4)
    assert one["lacks"] == ["systematic"]


def test_a_small_systematic_part_does_not_shrink_U95(tmp_path):
    """Welch-Satterthwaite alone would give 0.208."""
    path = typed(tmp_path, "[trials.indices]\nturn35.port.advance = { value = [3.0, 3.1, 3.2], sd = 0.025 }")
    one = yawcast.trial(path).summary["indices"]["turn35.port.advance"]
    assert one["U95"] == pytest.approx(4.303 * 0.1 / math.sqrt(3), rel=1e-4)


def test_a_stated_U95_replaces_that_of_a_track(tmp_path):
    simulated, extra = free_run("turn35", "port"), "indices.turn35.port.advance = { U95 = 0.11 }"
    one = analysed(tmp_path, "turn35", simulated.logged(), extra=extra)["indices"]["turn35.port.advance"]
    assert (one["mean"], one["U95"]) == pytest.approx((simulated.indices["advance"], 0.11), rel=1e-4)
    assert one["lacks"] == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[trials.indices]\n"turn35.port.advanse" = 3', "Did you mean 'advance'"),
        ('[trials.indices]\n"turn35.port.transfer" = -1.2', "a magnitude"),
        ('[trials.indices]\n"turn35.port.advance" = { U95 = 0.1 }', "has no track"),
        ('[trials.indices]\n"turn35.port.advance" = { value = 3, random = 0.1 }', "repeats together"),
        ('[trials]\nsources = [{ name = "a", affects = "headng", sd = 1 }]', "Did you mean 'heading'"),
        ("[trials]", "nothing to analyse"),
        ("", "no trials file"),
    ],
)
def test_a_wrong_trials_file_is_refused(cli, tmp_path, text, message):
    status, printed = cli("trial", typed(tmp_path, text))
    assert (status, message in printed) == (2, True)


def test_a_title_stays_text(tmp_path):
    path = tmp_path / "typed.toml"
    text = 'title = "<b>A & B</b>"\nship.length = 7\ntrials.indices."turn35.port.advance" = 3'
    path.write_text(text, encoding="utf-8")
    yawcast.trial(path, out=tmp_path)
    assert "&lt;b&gt;A &amp; B" in (tmp_path / "report.html").read_text(encoding="utf-8")
