"""What a designer may get wrong between the particulars and the trials. Every ship and trial is invented."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import yawcast
from yawcast.commands.run.predicting import load_prediction
from yawcast.inputs.locating import locate
from yawcast.inputs.toml.document import read_toml

TD, FIRST = "turn35.starboard.tactical_diameter", "zigzag10/10.starboard.overshoot1"
BULKER = {"length": 180, "beam": 30, "draft": 10.5, "block_coefficient": 0.78, "speed": 7.3}
STERN = {"propeller_diameter": 6, "rudder_area": 33, "rudder_height": 8.2}
FEEDER = locate("feeder").parent


def study(ship=None, model=None, **top):
    return {"ship": BULKER | (ship or {}), "model": {"estimate": True, **(model or {})}, **top}


def trials(indices=None, **ship):
    return {"ship": {"length": 6} | ship, "trials": {"indices": indices or {TD: 2.9, FIRST: 8}}}


def with_runs(change):
    found = read_toml(FEEDER / "2-cfd.toml")
    found["captive"]["tables"] = [change(pd.read_csv(FEEDER / "cfd.csv", comment="#"))]
    return found


def warned(given):
    return " ".join(load_prediction(given).warnings)


def updated_diameter(depth=None, **update):
    """Nominal, at the depth given; and in deep water."""
    around = {"environment": {"water_depth": depth}} if depth else {}
    experiment = load_prediction(study(update={"trials": trials(), **update}, **around)).experiment
    deep = experiment.with_ensemble(experiment.ensemble.with_value("water_depth", 1e5))
    return experiment.pooled_nominal()[TD], deep.pooled_nominal()[TD]


def test_deep_trials_teach_the_same_whatever_depth_is_asked_about():
    shallow, back_in_deep = updated_diameter(14)
    assert back_in_deep == pytest.approx(updated_diameter()[0], rel=0.01) and shallow > 1.15 * back_in_deep


def test_trials_at_a_stated_depth_are_met_there():
    assert updated_diameter(14, water_depth=14)[0] == pytest.approx(2.9, rel=0.04)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (study(update={"trials": trials(), "measured": "ship"}), "have a model's length"),
        (study(update={"trials": trials(length=90), "measured": "ship"}), "of a ship 90 m long"),
        (study(update={"trials": trials(length=180, speed=14.2), "measured": "ship"}), "not knots"),
        (study(update={"trials": trials(rudder_rate=2.32)}), "would be 12.7°/s"),
        (study({"displacement": 35000}), "make it 0.617"),
        (study({"speed": 14.2}), "block coefficient of 0.78"),
        (study({"beam": {"value": 30, "sd": 2}}), "for the nominal beam"),
        (study({"trim": {"value": 0, "sd": 1}}), "for the nominal trim"),
        (study({"max_rudder": 70}), "never stalls"),
        (study({"length": 45, "beam": 11, "draft": 4.8, "speed": 6}), "usually steers faster"),
        (study(model={"tested_length": 180}), "nothing was tested"),
        (study(model={"parent": study({"beam": 28})}), "itself only an estimate"),
        (with_runs(lambda runs: runs.assign(yaw_rate=np.radians(runs.yaw_rate) * 7 / runs.speed)), "r_prime"),
    ],
)
def test_a_slip_is_named(given, words):
    assert words in warned(given)


def test_sound_trials_and_particulars_bring_no_likely_error():
    sound = trials(speed=7.3 / 30**0.5, rudder_rate=12.7)
    given = study({"displacement": 44226}, update={"trials": sound})
    assert "likely input error" not in yawcast.check(given).summary["warning_severities"]
    assert "Check" not in warned(given)


@pytest.mark.parametrize("count", range(1, 9))
def test_the_first_few_sound_runs_bring_no_likely_error(count):
    severities = yawcast.check(with_runs(lambda runs: runs[:count])).summary["warning_severities"]
    assert "likely input error" not in severities


def test_a_reversed_drift_is_still_seen_in_three_runs():
    assert "sign of drift" in warned(with_runs(lambda runs: runs[:3].assign(drift=-runs.drift[:3])))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (study(update={"trials": trials({TD: 520}, length=180)}), "Divide metres by length"),
        (study(update={"trials": trials(), "water_depth": 14}), "not corrected for depth"),
        (
            study(update={"trials": trials(), "water_depth": 11}, environment={"water_depth": 14}),
            "h/T is 1.05",
        ),
        (study({"trim": 6}, environment={"water_depth": 13}), "draws 13.5 m"),
        (study({"length": 6, "beam": 1, "draft": 0.35, "speed": 1.33}), "state scale"),
    ],
)
def test_what_cannot_be_is_refused(given, words):
    with pytest.raises(yawcast.InputError, match=words):
        load_prediction(given)


@pytest.mark.parametrize(
    ("ballast", "full", "words"),
    [({"draft": 6.5}, {}, "one rudder and propeller"), (STERN, STERN | {"draft": 6.5}, "deeper draft")],
)
def test_full_load_needs_one_stern_and_the_deeper_draft(ballast, full, words):
    with pytest.raises(yawcast.InputError, match=words):
        yawcast.validate(study(ballast), trials(length=180), samples=16, full_load=study(full))


def test_sweeping_an_assumed_size_past_an_update_says_what_to_state():
    with pytest.raises(yawcast.InputError, match="State the rudder_area that the trials had"):
        yawcast.sweep(study(update={"trials": trials()}), "rudder_area", [25, 40], samples=16, jobs=1)


def test_the_fitted_study_keeps_the_trials_depth_and_no_advice(tmp_path):
    given = with_runs(lambda runs: runs) | {"environment": {"water_depth": 1.0}}
    given["update"] = {"trials": str(FEEDER / "trials.toml"), "water_depth": 2.0}
    yawcast.run(given, samples=16, jobs=1, out=tmp_path / "out")
    fitted = tomllib.loads((tmp_path / "out" / "fitted-study.toml").read_text(encoding="utf-8"))
    assert fitted["update"]["water_depth"] == 2 and "With only" not in " ".join(fitted["notes"])
