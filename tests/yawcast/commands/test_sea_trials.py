"""Records as ships and ponds write them. True indices are those of SciPy's integrator."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yawcast
from tests.forces_ua.test_clocks_and_nmea import sentence
from tests.free_running import LENGTH, SPEED, free_run, noisy, write_trials
from tests.yawcast.commands.test_trial import analysed, in_latitude_and_longitude, means


def turn(**keys):
    return free_run("turn35", "starboard").logged(**{"course": 130, "step": 0.2} | keys)


def is_the_turn(summary, rel=0.004):
    return means(summary) == approx(free_run("turn35", "starboard").indices, rel=rel)


def clock(log, layout, start="2024-05-01 23:59:20"):
    times = pd.Timestamp(start) + pd.to_timedelta(log.time.round(3), unit="s")
    return log.assign(time=times.dt.strftime(layout))


def packed(angle):
    return np.abs(angle) // 1 * 100 + np.abs(angle) % 1 * 60


def in_the_south_west(log):
    return log.assign(lat=-45.2 + log.x / 111136, lon=-10.2 + log.y / 78572).drop(columns=["x", "y"])


def with_minutes(log):
    log = in_the_south_west(log)
    lat, lon = ([f"{int(-one)}°{-one % 1 * 60:09.6f}'" for one in log[name]] for name in ("lat", "lon"))
    return log.assign(lat=[f"{one}S" for one in lat], lon=[f"W {one}" for one in lon])


def with_hemispheres(log):
    log = in_the_south_west(log)
    return log.assign(lat=packed(log.lat), lon=packed(log.lon), **{"N/S": "S", "E/W": "W"})


def with_minutes_apart(log):
    log = in_the_south_west(log)
    minutes = {"Lat min": -log.lat % 1 * 60, "Lon min": -log.lon % 1 * 60}
    return log.assign(lat=np.trunc(log.lat), lon=np.trunc(log.lon), **minutes)


def with_sides(log):
    return log.assign(rudder=[f"{'SP'[one < 0] * bool(one)}{abs(one):.2f}" for one in log.rudder])


def held(log, names, rows):
    return log.assign(**{name: log[name].where(log.index % rows == 3).ffill().bfill() for name in names})


def overwritten(log, rows, **values):
    return log.assign(**{name: log[name].mask(log.index.isin(rows), value) for name, value in values.items()})


AS_LOGGED = {
    "ISO 8601": lambda log: clock(log, "%Y-%m-%dT%H:%M:%S.%f+02:00").rename(columns={"time": "Timestamp"}),
    "hhmmss": lambda log: clock(log, "%H%M%S.%f"),
    "hhmmss, stated": lambda log: clock(log, "%H%M%S.%f").rename(columns={"time": "UTC [hhmmss.ss]"}),
    "mm:ss": lambda log: clock(log, "%M:%S.%f"),
    "Unix seconds": lambda log: log.assign(time=log.time + 1714557600),
    "Unix milliseconds": lambda log: log.assign(
        time=(1000 * log.time + 1714557600e3).round().astype("int64")
    ),
    "minutes and a clock": lambda log: clock(with_minutes(log), "%d.%m.%Y %H:%M:%S.%f"),
    "hh.mm.ss": lambda log: clock(log, "%H.%M.%S,%f"),
    "minutes apart": with_minutes_apart,
    "a rudder with its side": with_sides,
    "ddmm and hemispheres": with_hemispheres,
    "over L": lambda log: log.assign(**{"x/L": log.x / LENGTH, "y/L": log.y / LENGTH}).drop(
        columns=["x", "y"]
    ),
    "held fixes": lambda log: held(log, "xy", 5),
    "a held compass": lambda log: held(log, ["heading"], 5),
    "no fix at times": lambda log: overwritten(
        in_latitude_and_longitude(log), [0, 1, 2, 90, 91], lat=0, lon=0
    ),
    "a placeholder": lambda log: overwritten(log, [*range(12), 150, 151, 152], x=-9999, y=-9999),
    "no heading at times": lambda log: overwritten(log, [150, 230, 231], heading=511),
    "a rudder in tenths": lambda log: (
        clock(log, "%H:%M:%S.%f").assign(rudder=10 * log.rudder).rename(columns={"rudder": "Rudder x10"})
    ),
    "a frozen fix": lambda log: overwritten(log, range(165, 175), x=log.x[165], y=log.y[165]),
    "late fixes": lambda log: overwritten(log, [44, 173, 174], x=log.x.shift(4), y=log.y.shift(4)),
    "newest first": lambda log: log[::-1],
    "newest first, through midnight": lambda log: clock(log, "%H:%M:%S.%f")[::-1],
    "newest first, as hhmmss": lambda log: clock(log, "%H%M%S.%f")[::-1],
    "a compass that drops to zero": lambda log: overwritten(log, [20, 150, 200, 201, 202, 260], heading=0),
    "a heading interpolated through north": lambda log: log.assign(
        heading=np.interp(log.time, log.time[::4], log.heading[::4] % 360)
    ),
    "spikes on the rudder": lambda log: overwritten(log, np.arange(5, len(log), 17), rudder=60),
    "Japanese headers": lambda log: log.rename(
        columns={
            "time": "時間［秒］",
            "x": "X座標",
            "y": "Y座標",
            "heading": "方位角(度)",
            "rudder": "舵角 <deg>",
        }
    ),
    "a late row": lambda log: log.iloc[[*range(99), 101, 99, 100, *range(102, len(log))]],
}


@pytest.mark.parametrize("change", AS_LOGGED.values(), ids=AS_LOGGED)
def test_a_log_gives_the_turn(tmp_path, change):
    summary = analysed(tmp_path, "turn35", change(turn()))
    assert is_the_turn(summary)
    assert not any("not used" in warning for warning in summary["warnings"])


def test_an_nmea_log_through_midnight_with_its_order_stated_as_a_time(tmp_path):
    log, lines = clock(in_the_south_west(turn()), "%H%M%S.%f", "2024-05-01 23:59:45"), []
    for row in log.itertuples():
        if row.Index % 5 == 0:
            place = f"{packed(row.lat):.6f},S,{packed(row.lon):012.6f},W"
            lines.append(sentence(f"GPRMC,{row.time[:10]},A,{place},2.3,130,010524,,,D"))
        lines += [sentence(f"HEHDT,{row.heading:.2f},T"), sentence(f"AGRSA,{row.rudder:.1f},A,,V")]
    lines[300] = lines[300][:12]
    for keys in ((), ('order = "00:00:05"', "window = [23:59:50, 00:02:00]")):
        path = write_trials(tmp_path, [("turn35", log, *keys)])
        (tmp_path / "run0.csv").write_text("\n".join(["Logger 2.1", *lines]), encoding="utf-8")
        summary = yawcast.trial(path).summary
        assert is_the_turn(summary)
        assert (summary["runs"][0]["order"], summary["runs"][0]["rudder_rate"]) == approx(
            (86405, 11.9), abs=0.1
        )
        assert "left out 1 of" in summary["warnings"][0]


def test_a_track_over_L_is_noticed_and_can_be_stated(tmp_path):
    log = turn().assign(x=lambda log: log.x / LENGTH, y=lambda log: log.y / LENGTH)
    assert any("may be over L" in one for one in analysed(tmp_path, "turn35", log)["warnings"])
    assert is_the_turn(
        analysed(tmp_path, "turn35", log, 'columns = { x = { unit = "L" }, y = { unit = "L" } }')
    )


@pytest.mark.parametrize("separator", [" ", ","])
def test_a_title_is_no_header_where_columns_are_given_by_position(tmp_path, separator):
    columns = "columns = { time = 1, x = 2, y = 3, heading = 4, rudder = 5 }"
    path = write_trials(tmp_path, [("turn35", turn())], columns)
    rows = turn().to_csv(sep=separator, header=False, index=False)
    (tmp_path / "run0.csv").write_text(f"Basin B\nRudder{separator}test\n{rows}", encoding="utf-8")
    assert is_the_turn(yawcast.trial(path).summary)


def test_a_turn_too_short_to_correct_is_no_repeat_of_one_that_drifted(tmp_path):
    long = free_run("turn35", "port", 1000.0)
    logs = [one.logged(step=0.4, current=0.04j) for one in (long, long.until(70))]
    summary = yawcast.trial(write_trials(tmp_path, [("turn35", log) for log in logs])).summary
    assert means(summary)["tactical_diameter"] == approx(long.indices["tactical_diameter"], abs=0.01)
    assert any("run1.csv is too short to correct" in one for one in summary["warnings"])


def test_tabs_part_columns_whose_positions_hold_spaces(tmp_path):
    path, log = write_trials(tmp_path, [("turn35", turn())]), with_minutes(turn(step=0.4))
    log = log.replace({"°": " ", "'": " "}, regex=True)
    log.to_csv(tmp_path / "run0.csv", sep="\t", index=False)
    assert is_the_turn(yawcast.trial(path).summary)


def test_a_roll_column_that_cannot_be_read_costs_only_the_heel(tmp_path):
    summary = analysed(tmp_path, "turn35", turn(step=0.4).assign(roll=np.nan))
    assert is_the_turn(summary)
    assert any("No heel is read" in one for one in summary["warnings"])


def test_the_largest_heel_is_that_of_the_manoeuvre_and_not_of_its_noise(tmp_path):
    """An invented heel, with a peak of 6° ten seconds into the turn, and a larger one after 180°."""
    log = turn(step=0.1)
    roll = -6 * np.exp(-(((log.time - 30) / 3) ** 2)) + 9 * (log.time > 76)
    log = log.assign(heel=roll + np.random.default_rng(1).normal(0, 0.15, len(log)))
    source = 'sources = [{ name = "inclinometer", affects = "roll", sd = 0.2 }]'
    one = analysed(tmp_path, "turn35", log, extra=source)["indices"]["turn35.starboard.max_heel"]
    assert (one["mean"], one["systematic"]) == (approx(6, abs=0.15), approx(0.2, rel=0.02))
    assert one["lacks"] == ["repeats"]


def test_a_steady_heel_is_a_mean_and_a_list_is_pointed_out(tmp_path):
    log = free_run("turn35", "port", 1000.0).logged(step=0.4)
    summary = analysed(
        tmp_path, "steady35", log.assign(roll=1 + 2 * (log.time > 25) + np.sin(2 * log.time) / 4)
    )
    assert summary["indices"]["steady35.port.heel"]["mean"] == approx(3, abs=0.01)
    assert any("on the approach, and the index counts from 0°" in one for one in summary["warnings"])


def test_noise_alone_loses_no_fix(tmp_path):
    summary = analysed(tmp_path, "turn35", noisy(turn(), 3, position=0.1))
    assert all("lower bound" in one for one in summary["warnings"])


def test_check_draws_every_track_and_names_every_fault(cli, tmp_path):
    runs = [("turn35", turn()), ("turn35", turn().drop(columns="rudder")), ("turn35", turn().iloc[:9])]
    status, printed = cli("check", write_trials(tmp_path, runs), "--out", "out")
    assert (status, "State its time: order" in printed, "expected at least 24" in printed) == (2, True, True)
    assert (tmp_path / "out" / "check.html").read_text(encoding="utf-8").count("<img") == 2
    summary = json.loads((tmp_path / "out" / "check.json").read_text(encoding="utf-8"))
    assert [run["order"] for run in summary["runs"]] == approx([20], abs=0.01)


@pytest.mark.parametrize("positive", ["port", "starboard"])
def test_a_rudder_that_names_its_side_needs_no_sign(tmp_path, positive):
    path = write_trials(tmp_path, [("turn35", with_sides(free_run("turn35", "port").logged(step=0.2)))])
    path.write_text(path.read_text("utf-8").replace('"starboard"', f'"{positive}"'), "utf-8")
    checked = yawcast.check(path)
    assert checked.summary["runs"][0]["side"] == "port" and not checked.warnings


def test_a_track_in_feet_is_noticed(tmp_path):
    log = turn().assign(x=lambda log: log.x / 0.3048, y=lambda log: log.y / 0.3048)
    summary = analysed(tmp_path, "turn35", log, ship=f"length = {LENGTH}\nspeed = 1.18")
    remedies = dict(zip(summary["warning_codes"], summary["warning_remedies"], strict=True))
    assert "may be in feet" in remedies["implausible_length_unit"]
    assert "[ship] speed" in remedies["approach_speed_differs"]


def test_twin_rudders_beside_a_clock_are_averaged(tmp_path):
    log = clock(turn(), "%H:%M:%S.%f")
    log = log.assign(PS=log.rudder - 3, SB=log.rudder + 3).drop(columns="rudder")
    summary = analysed(tmp_path, "turn35", log, 'columns.rudder = { column = ["PS", "SB"], factor = 0.5 }')
    assert is_the_turn(summary) and not any("held at" in one for one in summary["warnings"])


def test_an_encoder_that_counts_the_rudder_from_0_to_360(tmp_path):
    run = free_run("zigzag20/20", "port")
    log = run.logged(course=130, step=0.2)
    summary = analysed(tmp_path, "zigzag20/20", log.assign(rudder=log.rudder % 360))
    assert means(summary) == approx(means(analysed(tmp_path, "zigzag20/20", log)))


@pytest.mark.parametrize("name", ["heading", "rudder"])
def test_radians_are_named_and_can_be_stated(tmp_path, name):
    log = turn()
    log[name] = np.radians((log[name] + 180) % 360 - 180)
    with pytest.raises(yawcast.InputError, match=f'{name} = {{ unit = "rad" }}'):
        analysed(tmp_path, "turn35", log)
    assert is_the_turn(analysed(tmp_path, "turn35", log.rename(columns={name: f"{name} [rad]"})))


def test_milliseconds_are_named(tmp_path):
    summary = analysed(tmp_path, "turn35", turn().assign(time=lambda log: 1000 * log.time))
    assert any('time = { unit = "ms" }' in warning for warning in summary["warnings"])


@pytest.mark.parametrize("shift", [0, 0.1 * LENGTH])
def test_a_track_that_shifts_and_stays_is_noticed(tmp_path, shift):
    log = turn()
    summary = analysed(tmp_path, "turn35", log.assign(x=log.x + shift * (log.index > len(log) // 2)))
    assert any("the track shifts" in warning for warning in summary["warnings"]) == bool(shift)


@pytest.mark.parametrize("written", ["blank", "zero", "the last reading"])
def test_a_compass_that_fails_for_a_while_leaves_a_gap(tmp_path, written):
    log = turn()
    first = int(np.argmax(log.heading > 130 + 110))
    value = {"blank": np.nan, "zero": 0, "the last reading": log.heading[first]}[written]
    summary = analysed(tmp_path, "turn35", overwritten(log, range(first, first + 30), heading=value))
    assert is_the_turn(summary)
    assert any("too long to bridge" in warning for warning in summary["warnings"])


def test_a_track_rounded_to_three_digits_does_not_shift(tmp_path):
    log = turn(step=0.05)
    x = log.x - log.x.max() + 101  # its last digit is ten times as large past 100
    summary = analysed(tmp_path, "turn35", log.assign(x=[float(f"{one:.3g}") for one in x]))
    assert not any("the track shifts" in warning for warning in summary["warnings"])


def test_a_zigzag_without_a_track_gives_what_its_heading_holds(tmp_path):
    run = free_run("zigzag10/10", "starboard")
    runs = [("zigzag10/10", run.logged(step=0.2).drop(columns=["x", "y"]))]
    trials = write_trials(tmp_path, runs, "antenna = { x = 2, y = 0 }", f"length = {LENGTH}\nspeed = {SPEED}")
    result = yawcast.trial(trials, out=tmp_path / "out")
    found = means(result.summary)
    assert found == approx({name: run.indices[name] for name in found}, rel=0.02)
    assert {"overshoot1", "overshoot2"} <= found.keys() and "initial_turning" not in found
    assert result.tracks[["x", "y", "speed"]].isna().all(axis=None)
    assert "zigzag_without_track" in result.summary["warning_codes"]
    with pytest.raises(yawcast.InputError, match="approach speed"):
        yawcast.trial(write_trials(tmp_path, runs))
