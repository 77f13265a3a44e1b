"""Twin screws, the neutral angle, the reversal delay and the helm's error."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from forces_ua.motion import Motion
from mathmodel.models.engine import EXPONENTS
from mathmodel.models.mmg import MMG
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.simulator.simulation import simulate
from tests.scenarios.simulator.test_against_references import SHIPS, indices, one
from tests.truth import reference, synthetic

SINGLE = synthetic.kvlcc2() | {"neutral_rudder": 1.5}
# Far wider apart than any ship's, so that a wrong sign in a y term shows.
TWIN = SINGLE | {"propeller_y": 0.6, "rudder_area": 0.03, "rps": 9.5}
MODEL = MMG(extra=("neutral_rudder",))


def outcome(model, ship, *names, **options):
    numbers = {name: value for name, value in ship.items() if not (isinstance(value, str) or callable(value))}
    if "engine" in ship:
        numbers["engine_exponent"] = EXPONENTS[ship["engine"]]
    return simulate(model, numbers, [parse_manoeuvre(name) for name in names], **options)


def indices_of(model, ship, *names, **options):
    return outcome(model, ship, *names, **options).indices


def assert_as_integrated(model, ship, forces, name, side="starboard"):
    """Within 0.002 L and 0.05° of SciPy's DOP853 on the independent equations."""
    manoeuvre = parse_manoeuvre(name)
    voyage = reference.Voyage(forces, ship, rtol=1e-7)
    if "windage" in ship:
        calm = {name: value for name, value in ship.items() if name != "windage"}
        voyage = voyage.settle().less(reference.Voyage(forces, calm).settle())
    rudder = manoeuvre.rudder * (1 if side == "starboard" else -1)
    expected = (
        reference.zigzag(voyage, rudder, manoeuvre.check)
        if manoeuvre.check
        else reference.turn(voyage, rudder)
    )
    found = indices_of(model, ship, name)
    for quantity, value in expected.items():
        allowed = 0.05 if quantity.startswith(("overshoot", "speed", "time", "max_heel")) else 0.002
        assert found[f"{name}.{side}.{quantity}"][0] == approx(value, abs=allowed), quantity


@given(st.floats(-0.3, 0.3), st.floats(-0.1, 0.1), st.floats(-0.6, 0.6), st.sampled_from([SINGLE, TWIN]))
def test_the_gauges_are_the_independent_models(v, r, rudder, ship):
    motion = Motion(*np.array([[0.9, v, r, 0, 0, 0, rudder, ship["rps"]]]).T)
    expected = reference.gauges(reference.mmg, ship, 0.9, v, r, np.zeros(3), rudder)
    for channel, force in MODEL.gauges(ship, motion).items():
        assert force[0] == approx(expected[channel], rel=1e-9, abs=1e-9), channel


def test_the_inner_screw_is_loaded_more_and_so_resists_the_turn():
    """With no rudders and no wake, N_P = −(1 − t_P) y (T(u − y r) − T(u + y r)) in closed form."""
    ship = TWIN | {"w_P0": 0.0, "C2_plus": 1.0, "C2_minus": 1.0, "rudder_area": 1e-12}
    u, r, y, n, D = 1.0, 0.1, 0.6, 9.5, 0.216
    motion = Motion(*np.array([[u, 0, r, 0, 0, 0, 0, n]]).T)
    apart, together = (MODEL.gauges(ship | {"propeller_y": at}, motion)["N"][0] for at in (y, 0.0))
    expected = (1 - ship["t_P"]) * 2 * y**2 * r * 1000 * D**2 * (ship["k1"] * n * D + 2 * ship["k2"] * u)
    assert expected < 0
    assert apart - together == approx(expected)


def test_twin_screws_turn_alike_to_both_sides_whatever_the_gammas():
    found = indices(MODEL, TWIN, "turn35", "zigzag10/10")
    for name in (name for name in found if "starboard" in name):
        assert found[name] == approx(found[name.replace("starboard", "port")], rel=2e-4)


def test_twin_screws_share_the_resistance():
    free = {name: value for name, value in TWIN.items() if name != "rps"} | {"neutral_rudder": 0.0}
    assert MODEL.propeller_rate(free) == approx(reference.self_propulsion(free))


@pytest.mark.parametrize("ship", [SINGLE, TWIN])
@pytest.mark.parametrize("name", ["turn35", "zigzag10/10"])
def test_against_an_independent_integration(ship, name):
    assert_as_integrated(MODEL, ship, reference.mmg, name, "port")


@pytest.mark.parametrize(("kind", "name"), [("mmg", "zigzag35/2"), ("mariner", "zigzag10/10")])
def test_a_reversal_delay_against_an_independent_integration(kind, name):
    """In the 35/2 zigzag the rudder is still on its way out when the delay begins."""
    model, ship, forces = SHIPS[kind]
    delayed = ship | {"reversal_delay": 0.1 * ship["length"] / ship["speed"], "rps": synthetic.RPS}
    assert_as_integrated(model, delayed | {"rudder_rate": ship["rudder_rate"] / 2}, forces, name)


def test_each_sample_has_its_own_delay_and_a_negative_one_is_none():
    name = "zigzag10/10.port.overshoot2"
    found = indices(MODEL, SINGLE | {"reversal_delay": np.array([-1, 0, 0.25, 1.0])}, "zigzag10/10")[name]
    assert found[:2] == approx(one(MODEL, SINGLE, name), abs=0.01)
    assert found[2] == approx(one(MODEL, SINGLE | {"reversal_delay": 0.25}, name), abs=1e-3)
    assert found[1] + 0.2 < found[2] < found[3]


@pytest.mark.parametrize("kind", ["mariner", "linear"])
def test_a_helm_error_is_added_to_the_approach_and_to_every_order(kind):
    model, ship, forces = SHIPS[kind]
    voyage = reference.Voyage(forces, ship, rtol=1e-7)
    voyage.rudder = math.radians(2)
    voyage.steer(12, lambda y: y[3] - math.radians(10))
    peak = math.degrees(voyage.steer(-8, lambda y: -y[2])[3])
    found = one(model, ship | {"helm_error": 2.0}, "zigzag10/10.starboard.overshoot1")
    assert found == approx(peak - 10, abs=0.05)


def test_a_helm_error_does_not_cancel_between_twin_rudders():
    found = simulate(MODEL, TWIN | {"helm_error": np.array([0.0, 5.0])}, [parse_manoeuvre("turn20")]).indices
    starboard, port = (found[f"turn20.{side}.tactical_diameter"] for side in ("starboard", "port"))
    assert starboard[1] < starboard[0] - 0.2 and port[1] > port[0] + 0.2
