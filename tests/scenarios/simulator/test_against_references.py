"""The kernel against two other implementations' table, SciPy's DOP853, and closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

from mathmodel.models.equilibrium import stability_lever
from mathmodel.models.linear import Linear
from mathmodel.models.mmg import MMG
from mathmodel.models.polynomial import Polynomial
from scenarios.manoeuvres import DEFAULT, SIDES, parse_manoeuvre
from scenarios.simulator.simulation import simulate
from tests.truth import reference, synthetic

MARINER, KCS = synthetic.example("mariner"), synthetic.example("ittc-kcs-linear")
KVLCC2 = synthetic.example("kvlcc2-mmg")
TERMS = tuple(name for name in MARINER if name[0] in "XYN")
MODULUS = MARINER | {"Yv|v|": -0.012, "Nv|r|": -0.002, "Nr|r|": -0.0004, "N|v|d": 0.0003}
SHIPS = {
    "mmg": (MMG(), KVLCC2, reference.mmg),
    "exponential": (MMG("exponential"), KVLCC2 | {"wake": "exponential"}, reference.mmg),
    "mariner": (Polynomial(TERMS, "L2", -1.0, MARINER["speed"], True), MARINER, reference.polynomial),
    "modulus": (
        Polynomial(tuple(name for name in MODULUS if name[0] in "XYN"), "L2", -1.0, MARINER["speed"], True),
        MODULUS,
        reference.polynomial,
    ),
    "linear": (Linear(-1.0), KCS, None),
}


def indices(model, ship, *names, **options):
    numbers = {name: value for name, value in ship.items() if not isinstance(value, str)}
    return simulate(model, numbers, [parse_manoeuvre(name) for name in names], **options).indices


def one(model, ship, name, **options):
    return float(indices(model, ship, name.rsplit(".", 2)[0], **options)[name][0])


# Two independent implementations (DOP853, rtol 1e-9) agree on these values.
@pytest.mark.parametrize(
    ("ship", "side", "lengths", "overshoots"),
    [
        ("mmg", "starboard", (3.1327, 1.3332, 3.1204), (5.384, 14.420, 11.902, 17.063)),
        ("mmg", "port", (3.1430, 1.3336, 3.1070), (7.605, 9.393, 15.336, 12.912)),
        ("exponential", "starboard", (3.1671, 1.3281, 3.0840), (5.452, 14.321, 12.028, 16.869)),
        ("exponential", "port", (3.0229, 1.2092, 2.8203), (7.590, 9.717, 15.318, 13.171)),
        ("mariner", "starboard", (3.5414, 2.6115, 6.3957), (4.854, 4.391, 7.743, 6.278)),
        ("mariner", "port", (3.7062, 2.7318, 6.6512), (3.376, 6.111, 6.673, 7.240)),
    ],
)
def test_the_reference_table(ship, side, lengths, overshoots):
    found = indices(*SHIPS[ship][:2], *DEFAULT)
    turn = [found[f"turn35.{side}.{name}"][0] for name in ("advance", "transfer", "tactical_diameter")]
    zigzags = [found[f"{name}.{side}.overshoot{n}"][0] for name in DEFAULT[1:] for n in (1, 2)]
    assert turn == approx(lengths, abs=0.001)
    assert zigzags == approx(overshoots, abs=0.03)


@pytest.mark.parametrize("kind", SHIPS)
def test_random_ships_against_dop853(kind):
    model, nominal, forces = SHIPS[kind]
    random, count, spread = np.random.default_rng(7), 4, 0.05 if kind in ("mariner", "modulus") else 0.12
    drawn = {name: nominal[name] * random.normal(1, spread, count) for name in model.coefficients}
    drawn["rudder_rate"] = nominal["rudder_rate"] * np.array([0.4, 0.7, 1.0, 2.0])
    names = ("turn35", "turn12.5", "zigzag10/10", "zigzag35/5")
    found = indices(model, nominal | drawn, *names)
    if kind == "mmg":
        assert np.sum(stability_lever(model, model.parameters(nominal | drawn)) < 0) >= 2
    for sample in range(count):
        ship = nominal | {name: values[sample] for name, values in drawn.items()}
        ship |= {"rps": reference.self_propulsion(ship)} if forces is reference.mmg else {}
        side, sign = list(SIDES.items())[sample % 2]
        for manoeuvre in map(parse_manoeuvre, names):
            voyage, rudder = reference.Voyage(forces, ship, rtol=1e-8), sign * manoeuvre.rudder
            expected = (
                reference.zigzag(voyage, rudder, manoeuvre.check)
                if manoeuvre.check
                else reference.turn(voyage, rudder)
            )
            for quantity, value in expected.items():
                least = 0.03 if quantity.startswith(("overshoot", "speed")) else 0.001
                assert found[f"{manoeuvre.name}.{side}.{quantity}"][sample] == approx(
                    value, rel=1e-3, abs=least
                )


def test_the_rudder_can_be_reversed_while_it_is_still_moving():
    slow = KVLCC2 | {"rudder_rate": 3.0, "rps": synthetic.RPS}
    voyage = reference.Voyage(reference.mmg, slow)
    voyage.steer(35, lambda y: y[3] - math.radians(5))
    assert math.degrees(voyage.rudder) < 34
    expected = reference.zigzag(reference.Voyage(reference.mmg, slow), 35, 5)["overshoot2"]
    assert one(MMG(), slow, "zigzag35/5.starboard.overshoot2") == approx(expected, abs=0.03)


def test_the_linear_steady_turn_is_ittc_f9_and_f10():
    Yv, Yr, Yd, Nv, Nr, Nd = (KCS[name] for name in ("Yuv", "Yur-m", "Yuud", "Nuv", "Nur-mxG", "Nuud"))
    radius = abs((Yv * Nr - Nv * Yr) / (Yd * Nv - Nd * Yv)) / math.radians(20)
    assert one(*SHIPS["linear"][:2], "steady20.port.diameter") == approx(2 * radius / 4.367, abs=0.001)
    assert one(*SHIPS["linear"][:2], "steady20.port.drift") == approx(
        20 * abs((Nd * Yr - Yd * Nr) / (Yv * Nr - Nv * Yr)), abs=0.001
    )


def test_steady_turn_and_pull_out_against_dop853():
    ship = synthetic.kvlcc2()
    voyage = reference.Voyage(reference.mmg, ship, rtol=1e-8)
    u, v, r = voyage.steer(20, lengths=100)[:3]
    assert one(MMG(), ship, "steady20.starboard.diameter") == approx(2 * math.hypot(u, v) / r / 7, abs=0.001)
    assert one(MMG(), ship, "steady20.starboard.drift") == approx(math.degrees(math.atan(-v / u)), abs=0.03)
    u, v, r = voyage.steer(0, lengths=200)[:3]
    assert one(MMG(), ship, "pullout20.starboard.residual_yaw_rate") == approx(
        7 * r / math.hypot(u, v), abs=2e-4
    )


def test_initial_turning_is_the_track_to_ten_degrees():
    voyage = reference.Voyage(reference.polynomial, MARINER)
    track = voyage.steer(-10, lambda y: -y[3] - math.radians(10))[6] / MARINER["length"]
    assert one(*SHIPS["mariner"][:2], "initial10.port.initial_turning") == approx(track, abs=0.001)


def held(ship, forces, yaw_rate):
    """u, v and the rudder angle at which r′ is steady, by SciPy's root finder."""
    rates, speed = reference.accelerations(forces, ship), ship["speed"]
    return optimize.fsolve(
        lambda x: rates(x[0], x[1], yaw_rate * math.hypot(*x[:2]) / ship["length"], x[2]), [speed, 0, 0]
    )


def test_the_spirals_loop_against_scipy():
    ship = synthetic.kvlcc2() | {"Nr": -0.034}
    rudder = [math.degrees(held(ship, reference.mmg, rate)[2]) for rate in np.linspace(-0.25, 0.25, 101)]
    width = max(rudder[:50]) - min(rudder[50:])
    assert width > 2
    assert one(MMG(), ship, "spiral.both.loop_width") == approx(width, abs=0.03)
    assert one(*SHIPS["linear"][:2], "spiral.both.loop_width") == 0


def test_a_trimmed_approach_starts_from_the_neutral_angle():
    u, v, neutral = held(MARINER, reference.polynomial, 0.0)
    voyage = reference.Voyage(reference.polynomial, MARINER)
    voyage.state[:2], voyage.rudder = (u, v), neutral
    voyage.steer(math.degrees(neutral) + 10, lambda y: y[3] - math.radians(10))
    peak = voyage.steer(math.degrees(neutral) - 10, lambda y: -y[2])[3]
    assert abs(math.degrees(neutral)) > 1
    found = one(*SHIPS["mariner"][:2], "zigzag10/10.starboard.overshoot1", trimmed=True)
    assert found == approx(math.degrees(peak) - 10, abs=0.03)


def test_stopping_against_its_closed_form_and_scipy():
    ship, astern = synthetic.kvlcc2(), 40.0
    mass, resistance = 3270 + 0.022 * 500 * 49 * 0.46, 0.022 * 500 * 7 * 0.46 * ship["speed"] ** 2
    at_once = mass * ship["speed"] ** 2 / (2 * resistance) * math.log(1 + resistance / astern) / 7
    stop = ship | {"astern_thrust": astern, "reversal_time": 1e-4}
    assert one(MMG(), stop, "stopping.ahead.track_reach") == approx(at_once, rel=1e-3)

    def rates(t, y):
        thrust = np.interp(t, [0, 20], [resistance, -astern])
        return [(thrust - resistance * (y[0] / ship["speed"]) ** 2) / mass, y[0]]

    found = integrate.solve_ivp(rates, (0, 120), [ship["speed"], 0], events=lambda t, y: y[0], rtol=1e-9)
    reach = one(MMG(), stop | {"reversal_time": 20.0}, "stopping.ahead.track_reach")
    assert reach == approx(found.y_events[0][0, 1] / 7, rel=1e-3)
