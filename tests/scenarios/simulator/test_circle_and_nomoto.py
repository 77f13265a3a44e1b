"""The full circle against SciPy's DOP853, and Nomoto's indices against a ship that obeys his equation."""

import math

import pytest
from pytest import approx

from mathmodel.models.linear import Linear
from mathmodel.models.mmg import MMG
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.simulator.simulation import simulate
from tests.truth import reference, synthetic


def indices(model, ship, name, side):
    numbers = {key: value for key, value in ship.items() if not isinstance(value, str)}
    manoeuvre = parse_manoeuvre(name)
    found = simulate(model, numbers, [manoeuvre]).indices
    return {quantity: float(found[f"{name}.{side}.{quantity}"][0]) for quantity in manoeuvre.quantities}


def test_a_circle_against_dop853():
    ship = synthetic.kvlcc2()
    voyage = reference.Voyage(reference.mmg, ship, rtol=1e-8)
    expected = reference.turn(voyage, -35)
    for angle in (270, 360):
        state = voyage.steer(-35, lambda y, angle=angle: -y[3] - math.radians(angle))
        expected[f"time_to_{angle}"] = voyage.time
    expected["steady_speed_loss"] = 100 * (1 - math.hypot(*state[:2]) / ship["speed"])
    found = indices(MMG(), ship, "circle35", "port")
    assert {name: found[name] for name in expected} == approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", ["zigzag10/10", "zigzag35/2"])  # in the second, the rudder never arrives
@pytest.mark.parametrize("side", ["starboard", "port"])
def test_a_first_order_ship_gives_back_its_k_and_t(name, side):
    """With sway kept out of the yaw equation, (Iz − Nṙ) ṙ = Nur u r + Nuuδ u² δ is Nomoto's."""
    ship = synthetic.example("ittc-kcs-linear") | {"Nuv": 0.0, "Nvdot-mxG": 0.0, "rudder_rate": 5.0}
    pace = ship["length"] / ship["speed"]
    rates = reference.accelerations(None, ship)
    by_rudder, damping = rates(ship["speed"], 0, 0, 1)[2], -rates(ship["speed"], 0, 1, 0)[2]
    assert rates(ship["speed"], 1, 0, 0)[2] == approx(0, abs=1e-12)
    found = indices(Linear(-1.0), ship, name, side)
    assert found["nomoto_K"] == approx(by_rudder / damping * pace, rel=2e-3)
    assert found["nomoto_T"] == approx(1 / damping / pace, rel=2e-3)
