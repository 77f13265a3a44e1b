"""Roll's coefficients from heeled runs. Forces and true manoeuvres are those of tests/truth/reference.py."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yawcast
from forces_ua.sources import Source
from mathmodel.models import roll
from mathmodel.models.coefficients import HEEL_TERMS
from tests import studies
from tests.truth import reference, synthetic
from tests.truth.synthetic import SPEED, steady, yawing
from yawcast.inputs.study.loading import load_study

# Invented: a tender KVLCC2, whose roll coefficients are far from those that would be assumed.
LOADING = {"gm": 0.012, "kg": 0.55, "roll_gyradius": 0.36, "roll_damping": 0.08}
ROLL = {"z_H": 0.45, "z_R": 0.8, "Yphi": -0.006, "Nphi": -0.008, "Yvvphi": 0.3, "Nvvphi": -0.15}
ROLL |= {
    "Yrrphi": -0.05,
    "Nrrphi": -0.02,
    "Yvphiphi": 0.1,
    "Nvphiphi": -0.1,
    "Yrphiphi": -0.03,
    "Nrphiphi": 0.05,
}
TRUE = synthetic.kvlcc2() | LOADING | ROLL
STRAIGHT = [steady()]
EVERY_WAY = [*STRAIGHT, *(steady(SPEED, drift) for drift in (-16, -8, 8, 16)), yawing(0.35), yawing(0.7)]
NOISE = (*synthetic.NOISE, Source("K noise", "K", "run", 0.3))
FAINT = [replace(one, absolute=one.absolute / 500) for one in NOISE]


def study_of(folder, heeled=EVERY_WAY, channels=("K",), noise=(), axis=0.0, **more):
    runs = [replace(run, heel=math.radians(heel)) for run in heeled for heel in (-12, -6, 6, 12)]
    runs = [replace(run, roll_axis=axis) for run in synthetic.numbered([*synthetic.programme(), *runs])]
    runs = synthetic.measure(reference.mmg, TRUE, runs, noise, channels=(*synthetic.EVERY_CHANNEL, *channels))
    study = studies.captive(folder, runs, rudder=True, manoeuvres=["turn35"], **more)
    study["ship"] |= LOADING
    return study


def load(folder, study):
    return load_study(studies.write(folder, study))


@pytest.fixture(scope="module")
def turn():
    return reference.turn(reference.Voyage(reference.mmg, TRUE, rtol=1e-6), 35)


def test_every_form_fits_heel_and_K_about_a_stated_axis(tmp_path, turn):
    forms = [{"fit": "cubic", "weight": 1}, {"kind": "mmg", "weight": 1}]
    loaded = load(tmp_path, study_of(tmp_path, noise=FAINT, axis=0.2, model={"forms": forms}))
    cubic, fitted = (form.fit for form in loaded.forms)
    assert {name: fitted.values[name] for name in ROLL} == approx(ROLL, rel=2e-3)
    assert {"Kv", "Kd", "Kvdot", "Nphi", "Kvvphi"} < set(cubic.names)
    assert not any("usual values are assumed" in one for one in loaded.warnings)
    for form, found in loaded.experiment.nominal().items():
        for index in ("max_heel", "tactical_diameter"):
            assert found[f"turn35.starboard.{index}"] == approx(
                [turn[index]], rel=0.005 if form == "mmg" else 0.05
            )


def test_exact_runs_give_the_true_ship_with_K_about_an_axis_near_the_side_force(tmp_path):
    """K has the product of z_H and the hull's side force. About this axis, its slopes are nearly zero."""
    study = study_of(tmp_path, axis=0.2, model={"forms": [{"kind": "mmg", "weight": 1}]})
    (form,) = load(tmp_path, study).forms
    assert {name: form.fit.values[name] for name in ROLL} == approx(ROLL, rel=2e-3)


def test_what_the_heeled_runs_leave_open_is_assumed_and_asked_for(tmp_path, turn):
    path = studies.write(tmp_path, study_of(tmp_path, STRAIGHT, noise=NOISE))
    summary = yawcast.run(path, 512, jobs=1).summary
    assert any("lacks" in one and "yaw runs at two or more heel angles" in one for one in summary["warnings"])
    for name, of_length in (("mmg.Nvvphi", 1.0), ("cubic.Nvvphi", 0.46 / 7)):
        found = summary["coefficients"][name]
        assert found["mean"] == approx(of_length * roll.USUAL["Nvvphi"][0], rel=0.3)
        assert found["sd"] > 0.8 * of_length * roll.USUAL["Nvvphi"][1]
    for index in ("max_heel", "tactical_diameter"):
        found = summary["indices"][f"turn35.starboard.{index}"]
        assert found["low"] < turn[index] < found["high"]


def test_heeled_runs_are_never_taken_as_upright_in_silence(tmp_path):
    model = studies.exact("kvlcc2-mmg")["model"]
    study = study_of(tmp_path, channels=(), model=model | {"fit": ["Yv", "Nv"]})
    assert any("takes them as upright" in one for one in load(tmp_path, study).warnings)
    study["model"] = model
    study["ship"] = {key: value for key, value in study["ship"].items() if key not in LOADING}
    loaded = load(tmp_path, study)
    assert loaded.forms[0].fit.coefficients == approx([ROLL[name] for name in HEEL_TERMS], rel=1e-4)
    assert any("stays upright" in one for one in loaded.warnings)


def test_a_K_that_holds_the_righting_moment_is_noticed(tmp_path):
    study = study_of(tmp_path, STRAIGHT, model=studies.exact("kvlcc2-mmg")["model"])
    assert not any("righting" in one for one in load(tmp_path, study).warnings)
    table = pd.read_csv(tmp_path / "runs.csv")
    table["K"] -= TRUE["mass"] * 9.81 * TRUE["gm"] * np.radians(table["heel"])
    table.to_csv(tmp_path / "runs.csv", index=False)
    assert any("righting" in one for one in load(tmp_path, study).warnings)
