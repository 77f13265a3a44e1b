"""The engine, wind and current: against closed forms, and an independent integration."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize

from forces_ua.errors import InputError
from mathmodel.models import engine, windage
from mathmodel.models.coefficients import TORQUE_CURVE
from mathmodel.models.equilibrium import steady_motion
from mathmodel.models.mmg import MMG
from scenarios.simulator.approach import in_the_wind, rudder_to_hold_course
from scenarios.state import CAUSES
from tests.scenarios.simulator import test_roll
from tests.scenarios.simulator.test_twin_screws_and_helm import assert_as_integrated, indices_of, outcome
from tests.truth import reference, synthetic

TORQUE = {"q0": 0.031, "q1": -0.022, "q2": -0.019}  # made up, of a usual shape
PLAIN = synthetic.kvlcc2()
AREAS = {"frontal_area": 0.8, "lateral_area": 4.5, "centroid_x": -0.2, "centroid_height": 0.35}


def supply_vessel(gamma):
    """Blendermann's formulas once more, for AREAS. This type's C_l differs between bow and stern."""
    C_l = 0.55 if gamma <= math.pi / 2 else 0.80
    D = 1 - 0.55 / 2 * (1 - C_l * 0.8 / (4.5 * 0.9)) * math.sin(2 * gamma) ** 2
    C_Y = 0.9 * math.sin(gamma) / D
    return (
        -C_l * math.cos(gamma) / D,
        C_Y,
        (-0.2 / 7 - 0.18 * (gamma - math.pi / 2)) * C_Y,
        1.2 * 0.35 * 7 / 4.5 * C_Y,
    )


WINDY = PLAIN | AREAS | {"windage": supply_vessel, "wind_speed": 4.0, "wind_from": 60.0}
IN_WIND = MMG(windage=windage.TYPES["offshore_supply"])
CURRENT = {"current_speed": 0.2, "current_to": -130.0}


@given(st.floats(0.1, 0.9), st.sampled_from(list(engine.EXPONENTS.items())))
def test_the_engine_holds_its_torque_or_its_power(u_P, law):
    ship = PLAIN | TORQUE | {"engine": law[0], "engine_exponent": law[1]}
    nD = engine.propeller_rate(MMG(extra=TORQUE_CURVE).parameters(ship), u_P)
    assert nD * ship["speed"] / 0.216 == approx(reference._governed(ship, u_P * ship["speed"]), rel=1e-5)


@pytest.mark.parametrize("law", engine.EXPONENTS)
def test_an_engine_against_an_independent_integration(law):
    model, ship = MMG(extra=TORQUE_CURVE), PLAIN | TORQUE | {"engine": law}
    assert_as_integrated(model, ship, reference.mmg, "turn35")
    loss = "turn35.port.speed_loss"
    assert indices_of(model, ship, "turn35")[loss] > indices_of(MMG(), PLAIN, "turn35")[loss] + 0.3


def test_a_current_moves_the_track_and_nothing_else():
    calm, carried = (indices_of(MMG(), ship, "turn35", "zigzag10/10") for ship in (PLAIN, PLAIN | CURRENT))
    for name in calm:
        if "overshoot" in name or "time" in name:
            assert carried[name] == approx(calm[name], abs=0.005)
    drift = 0.2 / 7 * np.exp(1j * math.radians(-130))
    for index, time, along in (("advance", 90, drift.real), ("tactical_diameter", 180, drift.imag)):
        moved = calm[f"turn35.starboard.{index}"] + along * calm[f"turn35.starboard.time_to_{time}"]
        assert carried[f"turn35.starboard.{index}"] == approx(moved, abs=1e-4)
    assert_as_integrated(MMG(), PLAIN | CURRENT, reference.mmg, "zigzag10/10")


@pytest.mark.parametrize("name", ["turn35", "zigzag20/20"])
@pytest.mark.parametrize("more", [{}, CURRENT | {"wind_from": -150.0}])
def test_wind_against_an_independent_integration(name, more):
    assert_as_integrated(IN_WIND, WINDY | more, reference.mmg, name)


def test_a_table_of_wind_on_a_rolling_polynomial_against_an_independent_integration():
    model, ship, forces = test_roll.SHIPS["K terms"]
    angles = np.radians([0, 10, 35, 60, 90, 120, 150, 180])
    columns = np.transpose([supply_vessel(angle) for angle in angles])
    ship = ship | {"frontal_area": 400.0, "lateral_area": 1800.0, "wind_speed": 15.0, "wind_from": -70.0}
    ship["windage"] = lambda gamma: [np.interp(gamma, angles, column) for column in columns]
    table = windage.WindTable(tuple(angles), *map(tuple, columns))
    assert_as_integrated(replace(model, windage=table), ship, forces, "turn35")


def test_no_wind_is_calm_and_so_is_one_that_moves_with_the_current():
    speeds = {"wind_speed": np.array([0.0, 0.2]), "wind_from": 50.0, "current_speed": np.array([0.0, 0.2])}
    ship = {name: value for name, value in WINDY.items() if name != "rps"} | CURRENT | speeds
    name = "zigzag10/10.port.overshoot2"
    calm = indices_of(MMG(), ship, "zigzag10/10")[name]
    assert indices_of(IN_WIND, ship, "zigzag10/10")[name] == approx(calm, abs=0.005)


def test_the_rudder_that_holds_the_course_against_scipy():
    directions, speeds = [0, 45, 110, 180, -110], np.array([3.0, 6.0])
    found = rudder_to_hold_course(IN_WIND, PLAIN | AREAS | {"wind_speed": speeds}, directions)
    expected = [
        [
            reference.Voyage(reference.mmg, WINDY | {"wind_speed": speed, "wind_from": at}).settle().rudder
            for speed in speeds
        ]
        for at in directions
    ]
    assert found == approx(np.degrees(expected), abs=1e-3)
    assert abs(found[2, 1]) > 5


def test_a_ship_that_cannot_hold_its_course_is_a_counted_failure():
    gale = WINDY | {
        "wind_speed": np.array([4.0, 25.0, 4.0]),
        "wind_from": 120.0,
        "Nv": np.array([-0.137, -0.137, np.nan]),
    }
    causes = [CAUSES.get(code) for code in outcome(IN_WIND, gale, "turn35").status["turn35.port"]]
    assert causes == [None, "could not hold the course", "impossible ship"]


@pytest.mark.parametrize("name", ["steady20", "pullout20", "spiral"])
def test_what_must_settle_is_refused_in_wind(name):
    with pytest.raises(InputError, match="no turn settles"):
        outcome(IN_WIND, WINDY, name)


def test_a_head_wind_and_a_current_shorten_a_stop():
    ship = WINDY | {"wind_from": 0.0, "current_speed": 0.1, "current_to": 180.0}
    mass, drag = 3270 + 0.022 * 500 * 49 * 0.46, 0.022 * 500 * 7 * 0.46
    start = optimize.brentq(lambda u: reference.accelerations(reference.mmg, ship)(u, 0, 0, 0)[0], 0.5, 1.5)

    def rates(t, y):
        thrust = np.interp(t, [0, 20], [drag * ship["speed"] ** 2, -40])
        return [(thrust - drag * y[0] ** 2 + reference.wind(ship, y[0], 0, 0)[0]) / mass, y[0] - 0.1]

    found = integrate.solve_ivp(rates, (0, 120), [start, 0], events=lambda t, y: y[0], rtol=1e-8)
    reach = indices_of(IN_WIND, ship | {"astern_thrust": 40.0, "reversal_time": 20.0}, "stopping")
    assert reach["stopping.ahead.track_reach"] == approx(found.y_events[0][0, 1] / 7, abs=0.002)


@given(st.floats(0, 9), st.floats(-180, 180))
def test_the_compiled_straight_course_is_the_one_that_numpy_finds(wind_speed, wind_from):
    """The expected angle is from the same equations in double precision."""
    ship = WINDY | {"wind_speed": wind_speed, "wind_from": wind_from}
    expected = np.degrees(steady_motion(IN_WIND, in_the_wind(IN_WIND, ship), 0.0).rudder).item()
    found = rudder_to_hold_course(IN_WIND, ship, [wind_from]).item()
    assert found == approx(expected, abs=0.002) if abs(expected) < 35 else not abs(found) < 35
