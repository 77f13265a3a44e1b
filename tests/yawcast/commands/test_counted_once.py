"""Friction, wake and the prior each count once, however a study states the ship. The ship is invented."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yawcast
from mathmodel.fit.planning import Plan
from mathmodel.models import scale
from mathmodel.models.friction import FRESH_WATER, SEA_WATER, friction_at
from mc.sampling import Sampler
from yawcast.commands.rank.proposal import candidates_of
from yawcast.commands.run.predicting import load_prediction
from yawcast.inputs.locating import locate
from yawcast.inputs.toml.document import read_toml

FEEDER = locate("feeder").parent
SHIP = {"length": 140, "beam": 24, "draft": 8.4, "block_coefficient": 0.7, "speed": 7.6}
SHIP |= {"propeller_diameter": 5.2, "rudder_area": 21.6, "rudder_height": 6.6, "x_g": 0}
RESISTANCE = 3.6e5
STATED_R0 = RESISTANCE / (0.5 * 1025 * 140 * 8.4 * 7.6**2)


def study(ship=None, model=None, runs=0, **top):
    found = {"ship": SHIP | (ship or {}), "model": {"estimate": True, **(model or {})}, **top}
    if runs:  # the example's, of a 7 m model, stated at full size
        table = pd.read_csv(FEEDER / "cfd.csv", comment="#")[:runs]
        for name, power in {"speed": 0.5, "rps": -0.5, "yaw_rate": -0.5, "X": 3, "Y": 3, "N": 4}.items():
            table[name] *= 20**power * (1.025 if power >= 3 else 1)
        conventions = {"normalised": "no", "inertia": "removed", "rudder_positive": "starboard"}
        found["captive"] = {"tables": [table], **conventions}
    return found


def at_sea(given):
    ensemble = load_prediction(given, "ship").experiment.ensemble
    return {name: float(np.ravel(one)[0]) for name, one in ensemble.adjusted(ensemble.lender)[1].items()}


@pytest.mark.parametrize(
    ("model", "runs"),
    [
        ({}, 0),
        ({"friction": {"measured_length": 7}}, 0),
        ({"tested_length": 7}, 1),
        ({"estimate": True}, 1),
    ],
)
def test_a_full_size_ship_ends_with_the_resistance_that_it_states(model, runs):
    assert at_sea(study({"resistance": RESISTANCE}, model, runs))["R0"] == approx(STATED_R0, rel=0.1)


@pytest.mark.parametrize("model", [{}, {"tested_length": 7}])
def test_asking_for_a_stop_does_not_change_a_fitted_resistance(model):
    stopping = {"astern_thrust": 2e5, "reversal_time": 60}
    assert at_sea(study(None, model, 8, stopping=stopping))["R0"] == approx(
        at_sea(study(None, model, 8))["R0"]
    )


def test_a_full_size_parent_gives_its_twin_its_own_wake():
    parent = study(None, {"tested_length": 140, "coefficients": {"w_P0": 0.3, "t_P": 0.15}})
    for tested in ({}, {"tested_length": 140}):
        assert at_sea(study(None, {"parent": parent, **tested}))["w_P0"] == approx(0.3, abs=1e-4)


def test_a_first_run_keeps_the_parents_rudder():
    parent = study(None, {"coefficients": {"f_alpha": {"value": 3.6, "sd": 0.2}}})
    (form,) = load_prediction(study(None, {"parent": parent}, 1)).forms
    assert (form.given["f_alpha"].value, form.given["f_alpha"].sd) == approx((3.6, 0.2))


def test_a_coefficient_that_all_regressions_share_is_not_held_to_them():
    for beam in (22, 23, 24, 25):
        (form,) = load_prediction(study({"beam": beam})).forms
        assert not {"f_alpha", "x_R"} & set(form.prior.values)


def test_twin_screws_have_no_rudder_wake():
    """ITTC 1978's formula without its 0.04."""
    twin = study({"propellers": 2}, {"coefficients": {"w_P0": 0.2, "t_P": 0.1}})
    ship, model = friction_at(SHIP, 140, SEA_WATER), friction_at(SHIP, 5, FRESH_WATER)
    ratio = (ship + scale.ROUGHNESS / scale.FORM_FACTOR) / model
    assert at_sea(twin)["w_P0"] == approx(0.1 + 0.1 * ratio, rel=1e-4)


def test_an_uncertain_trim_may_be_drawn_by_the_bow():
    ensemble = load_prediction(study({"trim": {"value": 0.5, "sd": 0.5}})).experiment.ensemble
    z = Sampler("sobol", 0, ensemble.dimensions, 64).deviates(0, 64)
    values = ensemble.values(ensemble.models[0], z)
    assert values["trim"].min() < 0 and np.isfinite(values["rudder_rate"]).all()


@pytest.mark.parametrize("to", ["ship", "full_scale"])
def test_a_fitted_study_predicts_the_same_ship_after_friction(tmp_path, to):
    given = read_toml(FEEDER / "2-cfd.toml")
    given["captive"]["tables"] = [str(FEEDER / "cfd.csv")]
    given["model"]["friction"] = {"measured_length": 3, "to": to}
    yawcast.run(given | {"manoeuvres": ["turn35"]}, samples=16, jobs=1, out=tmp_path / "out")
    first, again = at_sea(given), at_sea(tmp_path / "out" / "fitted-study.toml")
    assert (again["R0"], again["w_P0"]) == approx((first["R0"], first["w_P0"]), rel=1e-4)


def test_a_plan_starts_from_the_fits_own_variance():
    """Three runs determine few of the coefficients: the prior holds the rest."""
    fit = load_prediction(study(runs=3)).forms[0].fit
    plan = Plan(fit, load_prediction(study(runs=8)).forms[0].fit.campaign.layout.runs[3:], {})
    for name in ("Yv", "Nr", "Nrrr"):
        slope = np.array([float(one == name) for one in fit.names])
        now, after = (plan.variance(added, slope, np.zeros(0)) for added in ([], range(5)))
        assert now == approx(slope @ fit.covariance @ slope, rel=0.01) and after < now


@pytest.mark.parametrize(
    "given", [study({"resistance": RESISTANCE}), study(None, {"friction": {"measured_length": 5}})]
)
def test_runs_are_proposed_at_the_models_self_propulsion_point(given):
    rps, plain = (candidates_of(load_prediction(one))[0].rps for one in (given, study()))
    assert rps == approx(plain, rel=0.03)
