"""Faults of the mechanism, the balance and the water, against closed forms, in `budget` and in `run`."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import yawcast
from forces_ua.campaign import Campaign, Observation, Run
from forces_ua.motion import motion_of, tangent_sway
from forces_ua.reduction import inertia_forces
from forces_ua.sources import Source
from tests.yawcast.commands.test_budget import SHIP, study
from yawcast.inputs.study.loading import load_study

MEAN = (Observation("Y", 0.0),)
YAW = Run("yaw", "pure_yaw", MEAN, 1.2, frequency=0.025, yaw_amplitude=math.radians(2))
ARM = Run("arm", "static", MEAN, 1.2, drift=0.1, yaw_rate=-0.06)
DRIFT = np.radians([-6, -3, 0, 3, 6])
# Y′ = −0.3 v′ and N′ = −0.1 v′, with L = 2 m and ½ρLTU² = 100 N.
OBLIQUE = {
    "speed": 1.0,
    "drift": np.degrees(DRIFT),
    "X": -2.0,
    "Y": 30 * np.sin(DRIFT),
    "N": 20 * np.sin(DRIFT),
}


def change(run, affects, absolute=0.0, relative=0.0):
    campaign = Campaign.of([run])
    moved = Source("", affects, "campaign", absolute, relative).apply(campaign, 1.0)
    return np.array(motion_of(moved)[:6]) - np.array(motion_of(campaign)[:6])


def source(keys, scope="campaign"):
    return f'{{ name = "fault", scope = "{scope}", {keys} }}'


@pytest.mark.parametrize("law", ["tangent", "own_speed"])
@pytest.mark.parametrize("affects", ["yaw_amplitude", "sway_amplitude", "sway_phase", "speed", "frequency"])
def test_an_error_takes_a_model_off_its_tangent_as_it_does_a_sinusoids(law, affects):
    sway = float(tangent_sway(vars(YAW)))
    sinusoid = replace(YAW, law="sinusoid", sway_amplitude=sway, sway_phase=-math.pi / 2)
    size = {"absolute": 1e-3} if affects == "sway_phase" else {"relative": 1e-3}
    expected = change(sinusoid, affects, **size)[[1, 2, 4, 5]]
    assert np.abs(expected[0]).max() == approx(1.2 * YAW.yaw_amplitude * 1e-3, rel=0.01)  # ITTC A27
    assert change(replace(YAW, law=law), affects, **size)[[1, 2, 4, 5]] == approx(expected, abs=2e-7)


def test_a_rail_that_is_not_square_makes_a_swaying_model_surge():
    sway = Run("", "pure_sway", MEAN, 1.2, frequency=0.05, sway_amplitude=0.5, law="sinusoid")
    motion, (u, v, _, udot, *_) = motion_of(Campaign.of([sway])), change(sway, "squareness", 0.002)
    assert (u, v, udot) == (approx(0.002 * motion.v), approx(0 * v), approx(0.002 * motion.vdot))


@pytest.mark.parametrize(
    ("affects", "size", "settings"),
    [  # G2: the path has radius s1 = U/r = 20 m, and is run at the arm's rate
        ("arm_radius", {"absolute": 0.2}, {"speed": 1.212}),
        ("arm_radius", {"relative": 0.01}, {"speed": 1.212}),
        ("arm_rate", {"relative": 0.01}, {"speed": 1.212, "yaw_rate": -0.0606}),
        ("arm_angle", {"absolute": 0.01}, {"drift": 0.11}),
    ],
)
def test_a_rotating_arms_errors(affects, size, settings):
    now, before = (np.array(motion_of(Campaign.of([one]))[:6]) for one in (replace(ARM, **settings), ARM))
    assert change(ARM, affects, **size) == approx(now - before)
    assert not change(replace(ARM, yaw_rate=0.0), affects, **size).any()


def test_a_pivot_forward_of_midship_swings_midship_outwards():
    assert change(ARM, "pivot_x", 0.01)[:, 0] == approx([0, 0.0006, 0, 0, 0, 0])


@pytest.mark.parametrize("run", [YAW, replace(ARM, arc=1e-4)])
@pytest.mark.parametrize("affects", ["current_along", "current_across"])
def test_a_current_changes_the_flow_and_not_the_inertia(run, affects):
    campaign, ship = Campaign.of([run]), {"mass": 3000, "x_g": 0.2, "yaw_inertia": 9000}
    still, moving = motion_of(campaign), motion_of(campaign.moved(affects, 0.02))
    assert np.hypot(moving.u - still.u, moving.v - still.v) == approx(0.02)
    for channel, force in inertia_forces(ship, still).items():
        assert inertia_forces(ship, moving)[channel] == approx(force, abs=1e-9)


@pytest.mark.parametrize("scope", ["campaign", "run"])
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('affects = "X", crosstalk = "Y", U95 = "1%"', {"X": 0.003 * np.sin(DRIFT)}),
        ('affects = "Y", crosstalk = "N", U95 = 0.02', {"Y": 0.004 * np.sin(DRIFT)}),
        (f'affects = "balance_angle", U95 = {math.degrees(0.01)}', {"X": 0.003 * np.sin(DRIFT), "Y": 2e-4}),
        ('affects = "balance_x", U95 = 0.002', {"N": 3e-4 * np.sin(DRIFT)}),
        ('affects = "balance_y", U95 = 0.002', {"N": 2e-5}),
        (
            'affects = "current_along", U95 = 0.01',  # ITTC G14: twice the relative error
            {"X": 4e-4, "Y": 0.006 * np.sin(DRIFT), "N": 0.002 * np.sin(DRIFT)},
        ),
        ('affects = "current_across", U95 = 0.01', {"Y": 0.003 * np.cos(DRIFT), "N": 0.001 * np.cos(DRIFT)}),
    ],
)
def test_in_a_budget(tmp_path, keys, expected, scope):
    table = yawcast.budget(study(tmp_path, OBLIQUE, source(keys, scope))).table
    for channel, rows in table.groupby("component"):
        assert rows["U95"].to_numpy() == approx(np.abs(expected.get(channel, 0.0)), rel=0.005, abs=1e-9)


def test_a_given_slope_serves_a_cross_current(tmp_path):
    slopes = '[budget]\nslopes = [{ setting = "drift", per = "rad", Y = 50 }]'
    keys = source('affects = "current_across", U95 = 0.01')
    result = yawcast.budget(study(tmp_path, {"speed": [1.0], "drift": 5, "Y": 3}, keys, more=slopes))
    assert result.table["U95"][0] == approx(0.005, rel=1e-3)
    assert not any("too small" in one for one in result.warnings)


@pytest.mark.parametrize(
    ("keys", "name", "sd"),
    [
        ('affects = "Y", crosstalk = "N", sd = 0.03', "Yv", 0.006),
        ('affects = "balance_x", sd = 0.002', "Nv", 3e-4),
        ('affects = "current_along", sd = 0.01', "Yv", 0.006),
        ('affects = "current_across", sd = 0.01', "Y0", 0.003),
    ],
)
def test_in_a_fit(tmp_path, keys, name, sd):
    model = """[model]\nkind = "polynomial"\nnormalised = "LT"\nfit = ["Y0", "Yv", "Nv"]"""
    ship = SHIP + "mass = 20\nyaw_inertia = 5\nspeed = 1\nrudder_rate = 15\n"
    sampled = load_study(study(tmp_path, OBLIQUE, source(keys), ship, model)).experiment.ensemble.models[0]
    names, errors = sampled.linear_errors()
    assert np.linalg.norm(errors[names.index(name)]) == approx(sd, rel=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('affects = "X", crosstalk = "X", sd = "1%"', "one other channel"),
        ('affects = "X", crosstalk = "y", sd = "1%"', "Did you mean 'Y'"),
        ('affects = "X", crosstalk = "Y", sd = 0.5', "must be a percentage"),
        ('affects = "N", crosstalk = "Y", sd = "1%"', "N·m per N"),
        ('affects = "current_along", sd = "1%"', "size in m/s"),
    ],
)
def test_an_unclear_size_is_refused(tmp_path, keys, message):
    with pytest.raises(yawcast.InputError, match=message):
        yawcast.budget(study(tmp_path, OBLIQUE, source(keys)))


def test_a_source_with_nothing_to_act_through_is_named(tmp_path):
    for keys, words in (("arm_radius", "rotating arm"), ("balance_y", "X is not given")):
        path = study(tmp_path, {"speed": [1.0], "N": 3}, source(f'affects = "{keys}", sd = 0.01'))
        assert any(words in one for one in yawcast.budget(path).warnings)
