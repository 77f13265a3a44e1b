"""Facts that several features read: each must give what the feature alone, or the study typed out, gives."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import yawcast
from mathmodel.design.particulars import STERN_SIZES
from tests import studies
from tests.truth import reference, synthetic
from yawcast.commands.run.predicting import load_prediction

TD = "turn35.starboard.tactical_diameter"
STOPPING = {"astern_thrust": 4e5, "reversal_time": 60}


def changed(study, **sections):
    return study | {name: study.get(name, {}) | keys for name, keys in sections.items()}


def nominal(study, stage=None):
    return load_prediction(study, stage).experiment.pooled_nominal()


@pytest.mark.parametrize("stage", ["as_tested", "free_running", "ship"])
def test_stopping_changes_no_other_index(stage):
    feeder = studies.example("feeder")
    del feeder["stopping"]
    without, with_it = nominal(feeder, stage), nominal(changed(feeder, stopping=STOPPING), stage)
    assert {name: with_it[name] for name in without} == without


def test_a_ships_resistance_is_taken_to_the_models_size_and_stays_the_ships():
    """The resistance that the plain estimate has at full size is stated. Neither stage may then move."""
    feeder = studies.example("feeder")
    ensemble = load_prediction(feeder, "ship").experiment.ensemble
    ship = ensemble.adjusted(ensemble.models[0])[1]
    resistance = 0.5 * 1025 * 140 * 8.4 * 7.6**2 * ship["R0"].item()
    stated = changed(feeder, ship={"resistance": resistance})
    for stage in ("as_tested", "free_running", "ship"):
        assert nominal(stated, stage) == approx(nominal(feeder, stage), rel=2e-4)


def test_a_ships_propeller_rate_is_taken_to_the_models_friction():
    """At the rate of self-propulsion, the approach is steady at every stage."""
    feeder = studies.example("feeder")
    rps = yawcast.run(changed(feeder, ship={"resistance": 3.1e5}), 16).summary["forms"]["mmg"]["rps"]
    stated = changed(feeder, ship={"resistance": 3.1e5, "rps": rps})
    for stage in ("free_running", "ship"):
        speed = yawcast.run(stated, 16, predict=stage).summary["straight_course"]["steady_speed"]
        assert speed["nominal"] == approx(1, abs=1e-3)


def kvlcc2(**model):
    study = studies.with_files("kvlcc2")
    del study["ship"]["rps"]
    return study | {"model": {"forms": ["cubic", {"name": "mmg", "kind": "mmg", **model}]}}


def test_every_force_model_of_a_pool_gets_the_whole_scale_effect_once():
    """`friction` is of a smooth hull, which makes this index 1.6 % larger. Friction as a whole makes 12 %."""
    plain, corrected = (
        load_prediction(study, "ship").experiment.nominal()
        for study in (kvlcc2(), kvlcc2(friction={"to": "full_scale"}))
    )
    cubic, mmg = (corrected[form][TD] / plain[form][TD] for form in ("cubic", "mmg"))
    assert cubic == approx(mmg, abs=0.003) and cubic == approx(1.01, abs=0.01)


def test_the_fitted_study_of_a_pool_keeps_its_friction(tmp_path):
    result = yawcast.run(kvlcc2(friction={"to": "full_scale"}), 16, out=tmp_path, predict="ship")
    again = nominal(tmp_path / "fitted-study.toml")
    assert again[TD] == approx(result.summary["indices"][TD]["nominal"], rel=1e-3)


def test_an_mmg_model_without_weight_lends_scale_effect_whatever_else_is_stated():
    study = kvlcc2(weight=0)
    deep = changed(study, environment={"water_depth": 4000})
    assert nominal(deep, "ship") == approx(nominal(study, "ship"), rel=2e-3)


@pytest.mark.parametrize(
    ("example", "section", "key", "value"),
    [
        ("kvlcc2-mmg", "ship", "speed", 1.5),
        ("mariner", "ship", "speed", 6),
    ],
)
def test_a_point_of_a_sweep_is_the_run_of_that_study(example, section, key, value):
    study = studies.example(example)
    point = yawcast.sweep(study, key, [value, 1.1 * value], samples=64, predict="ship")["points"][0]
    run = yawcast.run(changed(study, **{section: {key: value}}), 64, predict="ship").summary
    for name, index in point["indices"].items():
        assert index["mean"] == approx(run["indices"][name]["mean"], rel=1e-6)


@pytest.mark.parametrize(("key", "value"), [("roll_damping", 5), ("roll_gyradius", 2), ("gm", -0.01)])
def test_a_sweep_refuses_what_the_study_file_refuses(key, value):
    study = studies.example("kcs-roll")
    with pytest.raises(yawcast.InputError) as typed:
        yawcast.run(changed(study, ship={key: value}), 16)
    with pytest.raises(yawcast.InputError) as swept:
        yawcast.sweep(study, key, [value, 2 * value], samples=16)
    assert str(swept.value).partition("; ")[2] == str(typed.value).partition("; ")[2] != ""


@pytest.mark.parametrize(
    ("example", "key", "number"),
    [("kvlcc2-mmg", "reversal_delay", (0.2, 0.15)), ("kcs-roll", "roll_damping", (0.1, 0.08))],
)
def test_a_negative_draw_of_what_may_be_zero_is_zero(example, key, number):
    """The share at zero is the normal distribution's below zero."""
    study = changed(studies.example(example), ship={key: dict(zip(("value", "sd"), number, strict=True))})
    result = yawcast.run(study, 1024)
    assert np.mean(result.samples[key] == 0) == approx(stats.norm.cdf(0, *number), abs=0.005)
    assert not result.summary["indices"][TD]["failed"] and result.summary["imo"]["advance"]["p_fail"] == 0


@pytest.mark.parametrize("engine", ["constant_rps", "constant_torque"])
def test_an_estimate_of_its_own_parent_has_its_roll_and_its_torque(tmp_path, engine):
    """All that differs is the shape of the wake, which is the standard one in an estimate."""
    parent = changed(studies.example("kcs-roll"), ship={"engine": engine})
    parent["model"]["coefficients"] |= {"q0": {"value": 0.07, "sd": 0.002}, "q1": -0.04, "q2": -0.02}
    model = {"estimate": True, "parent": str(studies.write(tmp_path, parent))}
    child = parent | {"model": model, "predict": "as_tested"}
    assert nominal(child)[TD] == approx(nominal(parent)[TD], rel=0.01)
    assert nominal(changed(child, model={"wake": "exponential"})) == approx(nominal(parent), rel=1e-3)


def test_a_parent_states_the_trim_that_its_coefficients_belong_to(tmp_path):
    """A child of the same trim is the parent again. On even keel it is less stable, and turns tighter."""
    parent = changed(studies.example("kvlcc2-mmg"), ship={"trim": 0.1})
    parent["ship"].pop("rps", None)
    model = {"estimate": True, "parent": str(studies.write(tmp_path, parent))}
    child = parent | {"model": model, "predict": "as_tested"}
    assert nominal(parent) == nominal(changed(parent, ship={"trim": 0}))
    assert nominal(child)[TD] == approx(nominal(parent)[TD], rel=0.005)
    assert nominal(changed(child, ship={"trim": 0}))[TD] < 0.9 * nominal(parent)[TD]


def test_a_fit_and_an_estimate_assume_the_same_rudder_and_propeller(tmp_path):
    runs = [
        replace(run, rps=0.0)
        for run in synthetic.measure(reference.mmg, synthetic.kvlcc2(), synthetic.programme())
    ]
    study = studies.captive(tmp_path, runs, {"kind": "mmg"})
    study["ship"] = {name: one for name, one in study["ship"].items() if name not in ("rps", *STERN_SIZES)}
    (fitted,) = load_prediction(studies.write(tmp_path, study)).forms
    estimated = load_prediction({"ship": study["ship"], "model": {"estimate": True}}).nominal
    assert [fitted.given[name].value for name in STERN_SIZES] == approx(
        [estimated[name] for name in STERN_SIZES]
    )
