"""Raw records against the true harmonics of the ship that made them (tests/captive_records.py)."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from forces_ua.errors import InputError
from forces_ua.motion import motion_of
from tests.captive_records import SHIP, SPEED, gauges, harmonics, record, write_study
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.study.schema import Study

STATIC = {"test": "static", "drift": 10.0, "rudder": 5.0}
SWAY = {"test": "pure_sway", "frequency": 0.08, "sway_amplitude": 0.4}
YAW = {"test": "pure_yaw", "frequency": 0.07, "yaw_amplitude": 15.0}
YAW_DRIFT = YAW | {"test": "yaw_drift", "drift": -8.0}
ZEROED = 'zero = "none"\n'


def load(folder, row, frame, records=ZEROED, **more):
    study, *_ = read_with_calibrations(write_study(folder, [row], [frame], records, **more), Study)
    captive = study.captive.load(study.ship.nominal)
    return captive, [warning for warning in captive.warnings if "r1.csv" in warning]


def observed(captive):
    return {
        f"{one.channel}_{('sin' if one.sine else 'cos') + str(one.order) if one.order else 'mean'}": one.value
        for one in captive.campaign.layout.runs[0].observations
    }


def misfit(captive):
    """How far the observations are from the true ship in the motion that was understood, in N and N·m."""
    campaign = captive.campaign
    return np.abs(campaign.layout.observe(gauges(*motion_of(campaign)[:7])) - campaign.values).max()


@pytest.mark.parametrize("row", [STATIC, SWAY, YAW, YAW_DRIFT], ids=lambda row: row["test"])
def test_a_whole_run_from_rest_to_rest_gives_the_true_harmonics(tmp_path, row):
    frame = record(**row, seconds=75, phase=2.1, rest=4, zero=(3, -7, 11), vibration=5, noise=0.02)
    captive, warnings = load(tmp_path, row, frame, "")
    assert observed(captive) == pytest.approx(harmonics(**row), abs=0.01)
    assert misfit(captive) < 0.01
    assert not warnings


@settings(max_examples=12)
@given(st.floats(0, 2 * math.pi), st.floats(2.0, 4.0), st.sampled_from([SWAY, YAW]), st.floats(-1e3, 1e5))
def test_neither_starting_phase_nor_length_nor_clock_matters(tmp_path_factory, phase, cycles, row, clock):
    frame = record(**row, seconds=cycles / row["frequency"], rate=20, phase=phase)
    frame["time"] = (frame["time"] + clock).map("{:.3f}".format)
    captive, warnings = load(tmp_path_factory.mktemp("record"), row, frame)
    assert observed(captive) == pytest.approx(harmonics(**row), abs=0.005)
    assert captive.campaign.settings["frequency"] == pytest.approx(row["frequency"], rel=2e-5)
    assert not warnings


def test_the_settings_come_from_the_record_where_the_row_has_none(tmp_path):
    captive, _ = load(tmp_path, {"test": "pure_yaw", "speed": None}, record(**YAW, speed=1.1, phase=1))
    run = captive.campaign.layout.runs[0]
    assert (run.speed, run.frequency, math.degrees(run.yaw_amplitude)) == pytest.approx((1.1, 0.07, 15), 1e-5)
    assert run.record.cycles == 3


@pytest.mark.parametrize("stated", ["tangent", "sinusoid", "own_speed"])
@pytest.mark.parametrize("real", ["tangent", "sinusoid", "own_speed"])
def test_the_recorded_motion_counts_whichever_law_is_stated(tmp_path, stated, real):
    frame = record(**YAW_DRIFT, law=real, sway_amplitude=0.72, phase=4, overtone=0.02, rate=20)
    captive, _ = load(tmp_path, YAW_DRIFT, frame, captive=f'inertia = "included"\nlaw = "{stated}"')
    assert misfit(captive) < 0.01


def test_an_ideal_motion_leaves_the_overtones_out(tmp_path):
    captive, _ = load(tmp_path, SWAY, record(**SWAY, overtone=0.02), ZEROED + 'motion = "ideal"')
    assert captive.campaign.layout.runs[0].ripple is None
    assert misfit(captive) > 1


def test_a_gauge_pair_gives_y_and_n(tmp_path):
    frame = record(**YAW)
    Y, N = frame.pop("Y"), frame.pop("N")
    frame["Y_fore"] = (N + 0.5 * Y) / 1.3  # moments about the aft gauge
    frame["Y_aft"] = Y - frame["Y_fore"]
    captive, _ = load(tmp_path, YAW, frame, ZEROED + "gauges = { fore = 0.8, aft = -0.5 }")
    assert observed(captive) == pytest.approx(harmonics(**YAW), abs=0.005)
    with pytest.raises(InputError, match=r"r1\.csv.*state where they stand"):
        load(tmp_path, YAW, frame)


def test_the_mount_is_taken_out(tmp_path):
    both = {"mass": 295, "x_g": (255 * -0.09 + 40 * 0.2) / 295, "yaw_inertia": 212}
    mount = "mount = { mass = 40, x_g = 0.2, yaw_inertia = 12 }"
    captive, _ = load(tmp_path, YAW_DRIFT, record(**YAW_DRIFT, body=both), ZEROED + mount)
    assert observed(captive) == pytest.approx(harmonics(**YAW_DRIFT), abs=0.005)


def test_inertia_that_the_tank_removed_is_put_back(tmp_path):
    frame = record(**YAW, body=dict.fromkeys(SHIP, 0.0))
    captive, _ = load(tmp_path, YAW, frame, captive='inertia = "removed"')
    assert observed(captive) == pytest.approx(harmonics(**YAW), abs=0.005)


def test_a_delay_mixes_added_mass_with_damping_until_it_is_stated(tmp_path):
    frame = record(**SWAY, lag=0.05)
    assert misfit(load(tmp_path, SWAY, frame)[0]) > 1
    assert misfit(load(tmp_path, SWAY, frame, ZEROED + "filter = { delay = 0.05 }")[0]) < 0.005


@pytest.mark.parametrize("kind", ["butterworth", "bessel"])
def test_a_filter_is_undone(tmp_path, kind):
    """The filter is simulated in time; its start is cut off."""
    frame, omega = record(**SWAY), 2 * math.pi * 0.5
    design = signal.bessel(4, omega, analog=True, norm="mag") if kind == "bessel" else None
    for name in "XYN":
        frame[name] = signal.lsim(design or signal.butter(4, omega, analog=True), frame[name], frame["time"])[
            1
        ]
    stated = f'filter = {{ kind = "{kind}", poles = 4, cutoff = 0.5 }}\nwindow = [12, 50]'
    assert misfit(load(tmp_path, SWAY, frame, ZEROED + stated)[0]) < 0.01


def test_ittcs_noise_rules(tmp_path):
    frame = record(**SWAY, noise=0.5)
    plain, ruled = (
        [one.sd for one in load(tmp_path, SWAY, frame, ZEROED + more)[0].campaign.layout.runs[0].observations]
        for more in ("", 'noise = "ittc"\nfilter = { cutoff = 5 }')
    )
    assert ruled[:7] == pytest.approx([10 * plain[0], *[10 * math.sqrt(2) * plain[0]] * 6])  # 50 Hz over 5 Hz


def test_the_effect_of_the_order_is_reported(tmp_path):
    frame = record(**SWAY)
    frame["Y"] = 10 * np.cos(2 * np.pi * 0.08 * frame["time"]) + np.cos(2 * np.pi * 0.4 * frame["time"])
    third, sixth = (load(tmp_path, SWAY, frame, ZEROED + f"order = {order}")[0] for order in (3, 6))
    assert third.campaign.layout.runs[0].record.order_effect["Y"] == pytest.approx(1 / 11, rel=1e-3)
    assert sixth.campaign.layout.runs[0].record.order_effect["Y"] < 1e-4
    assert observed(sixth)["Y_cos5"] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("zero", ['"at_rest"', "[0, 3]", '"zero.csv"'])
def test_every_kind_of_zero_reading(tmp_path, zero):
    frame = record(**STATIC, rest=4, zero=(3, -7, 11))
    frame[:100].to_csv(tmp_path / "zero.csv", index=False)
    assert observed(load(tmp_path, STATIC, frame, f"zero = {zero}")[0]) == pytest.approx(
        harmonics(**STATIC), 1e-4
    )


def test_a_swinging_model_gives_a_zero_reading_only_if_its_gauges_are_quiet(tmp_path):
    frame = record(**SWAY, phase=1, zero=(3, -7, 11))
    frame.loc[:200, "speed"] = 0.0
    assert "no zero reading" in load(tmp_path, SWAY, frame, "")[1][0]
    frame.loc[:200, ["X", "Y", "N"]] = 3, -7, 11
    assert misfit(load(tmp_path, SWAY, frame, "")[0]) < 0.005


def test_a_carriage_that_shakes_every_channel(tmp_path):
    frame = record(**YAW_DRIFT, seconds=75, rest=4, zero=(3, -7, 11), vibration=5)
    shaking = np.sin(2 * np.pi * 2.3 * frame["time"]) * frame["speed"]
    for name, size in {"speed": 0.02, "y": 0.002, "heading": 0.1}.items():
        frame[name] += size * shaking
    captive, warnings = load(tmp_path, YAW_DRIFT, frame, "")
    assert misfit(captive) < 0.02
    assert not warnings


def test_a_tanks_own_columns_units_and_signs(tmp_path):
    frame = record(**YAW_DRIFT)
    frame["heading"] = (-(frame["heading"] + 8)) % 360
    frame["y"] *= 1000
    frame = frame.rename(columns={"heading": "pot 2", "y": "y [mm]", "N": "Mz"})
    stated = 'heading_includes_drift = false\ncolumns = { heading = { column = "pot 2", factor = -1 } }'
    assert misfit(load(tmp_path, YAW_DRIFT, frame, ZEROED + stated)[0]) < 0.005


def test_noisy_and_coarsely_converted_channels_raise_no_alarm(tmp_path):
    frame, random = record(**YAW, seconds=75, rest=4, noise=0.1), np.random.default_rng(3)
    steps = {"speed": 0.005, "y": 0.001, "heading": 0.05, "X": 0.5, "Y": 0.5, "N": 0.5}
    for name, step in steps.items():
        frame[name] = step * np.round(frame[name] / step + random.normal(0, 0.7, len(frame)))
    captive, warnings = load(tmp_path, YAW, frame, "")
    assert not warnings
    assert misfit(captive) < 0.15


def _without(frame, start, end):
    return frame[~frame["time"].between(start, end)]


def _blank(frame):
    frame.loc[500:600, "Y"] = np.nan
    return frame


def _clipped(frame, share):
    return frame.assign(Y=frame["Y"].clip(upper=frame["Y"].quantile(1 - share)))


@pytest.mark.parametrize(
    ("row", "frame", "cause"),
    [
        (SWAY, lambda: record(**SWAY, seconds=20), "one whole cycle"),
        (STATIC, lambda: record(**STATIC, seconds=2), "0.6 model lengths"),
        (SWAY, lambda: _without(record(**SWAY), 20, 22), "gaps.*from 19.98 s"),
        (SWAY, lambda: _blank(record(**SWAY)), "gaps or blanks"),
        (SWAY, lambda: _clipped(record(**SWAY, noise=0.1), 0.03), "Y clips"),
        (STATIC, lambda: record(**STATIC, noise=0.1).assign(N=50), "N stays at 50"),
        (
            SWAY | {"frequency": 0.083},
            lambda: record(**SWAY),
            "frequency = 0.08, but runs.csv, line 2 has 0.083",
        ),
        (STATIC | {"drift": 9}, lambda: record(**STATIC), "drift = 10°, but .* 9°"),
        (
            STATIC,
            lambda: record(**STATIC).assign(speed=lambda x: np.where(x["time"] < 25, 1.15, 1.25)),
            "not steady",
        ),
        (STATIC, lambda: record(**STATIC).drop(columns="speed"), "has no speed"),
        (YAW, lambda: record(**YAW).assign(y=lambda x: 0.6 * x["y"]), "does not follow the heading"),
    ],
)
def test_a_doubtful_record_is_named_with_the_cause(tmp_path, row, frame, cause):
    assert any(re.search(cause, warning) for warning in load(tmp_path, row, frame())[1])


def test_a_gap_leaves_the_harmonics_right(tmp_path):
    assert misfit(load(tmp_path, SWAY, _without(record(**SWAY, phase=1), 20, 23))[0]) < 0.01


@pytest.mark.parametrize(
    ("row", "frame", "cause"),
    [
        (SWAY, lambda: record(**SWAY, seconds=9), "too short"),
        (YAW, lambda: record(**YAW, seconds=2), "too short"),
        (YAW, lambda: record(**YAW, seconds=32, rest=4), "too short"),
        (STATIC, lambda: record(**STATIC)[:8], "too short"),
        (STATIC, lambda: record(**STATIC)[:1], "too short"),
        (SWAY, lambda: _without(record(**SWAY), 15, 33), "gaps"),
        (SWAY, lambda: _clipped(record(**SWAY), 0.2), "Y clips"),
        (SWAY, lambda: record(**SWAY).assign(y=lambda x: x["y"].clip(-0.3, 0.3)), "y clips"),
        (
            SWAY,
            lambda: record(**SWAY).assign(time=lambda x: x["time"] % 30),
            "line 1502: time runs backwards",
        ),
        (SWAY, lambda: record(**SWAY, rate=0.7), "samples a cycle"),
        (SWAY | {"frequency": 0.1}, lambda: record(**SWAY), "frequency = 0.08, but"),
        (SWAY | {"speed": 1.5}, lambda: record(**SWAY), "speed = 1.2, but"),
        (YAW | {"yaw_amplitude": 10}, lambda: record(**YAW), "yaw_amplitude = 15°, but"),
        (STATIC | {"drift": -10}, lambda: record(**STATIC), "drift = 10°, but .* -10°"),
        (STATIC, lambda: record(), "heading_includes_drift"),
        (STATIC, lambda: record(**SWAY, drift=10), "y swings, which contradicts the static test"),
        (SWAY, lambda: record(**YAW), "heading swings"),
        (YAW, lambda: record(**SWAY), "heading does not swing"),
        (YAW, lambda: record(**YAW).drop(columns="heading"), "has no heading"),
        (YAW, lambda: record(**YAW).assign(y=lambda x: -x["y"]), "positive to starboard"),
        (STATIC, lambda: record(**STATIC).assign(speed=-SPEED), "never runs ahead"),
        (STATIC, lambda: record(**STATIC).drop(columns=["X", "Y", "N"]), "no forces"),
    ],
)
def test_a_bad_record_is_refused_with_its_name_and_the_cause(tmp_path, row, frame, cause):
    with pytest.raises(InputError, match=rf"^r1\.csv.*{cause}"):
        load(tmp_path, row, frame())


def test_records_that_share_a_doubt_share_a_warning(tmp_path):
    rows = [{"drift": drift} for drift in range(5)]
    study, *_ = read_with_calibrations(
        write_study(tmp_path, rows, [record(**row, seconds=5) for row in rows]), Study
    )
    (warning,) = (one for one in study.captive.load(study.ship.nominal).warnings if "no zero" in one)
    assert all(f"r{number}.csv" in warning for number in range(1, 6))


def test_a_record_is_never_taken_to_be_normalised(tmp_path):
    path = write_study(tmp_path, [STATIC], [record(**STATIC)])
    path.write_text(path.read_text().replace('normalised = "no"', 'normalised = "L2"'))
    study, *_ = read_with_calibrations(path, Study)
    with pytest.raises(InputError, match="a record holds N"):
        study.captive.load(study.ship.nominal)


def test_a_zero_that_moves_is_reported_and_budgeted(tmp_path):
    frame = record(**STATIC, seconds=70, rest=8, noise=0.1)
    frame = pd.concat([frame, frame[frame["time"] < 7].assign(time=lambda x: x["time"] + 70)])
    captive, (warning,) = load(
        tmp_path, STATIC, frame.assign(Y=frame["Y"] + 3.0 * (frame["time"] > 9)), records=""
    )
    assert "zero of Y moved by +3" in warning
    assert captive.campaign.layout.sd[1] == pytest.approx(3 / math.sqrt(3), rel=0.02)


def test_a_stated_zero_must_be_at_rest(tmp_path):
    with pytest.raises(InputError, match="Expected the model at rest"):
        load(tmp_path, STATIC, record(**STATIC), records="zero = [20, 30]\n")


def test_a_held_motion_is_told_from_a_coarse_one(tmp_path):
    frame = record(**SWAY)
    held = frame["y"].where(np.arange(len(frame)) % 10 == 0).ffill()
    lag = 360 * SWAY["frequency"] * 4.5 / 50
    assert f"lags the forces by {lag:.2g}°" in load(tmp_path, SWAY, frame.assign(y=held))[1][0]
    assert not any("lags" in words for words in load(tmp_path, SWAY, frame.assign(y=frame["y"].round(2)))[1])
