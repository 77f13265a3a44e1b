"""Roll as a fourth degree of freedom: against closed forms, and an independent integration."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize

import yawcast
from forces_ua.errors import InputError
from forces_ua.motion import Motion
from mathmodel.models import mmg
from mathmodel.models.coefficients import HULL
from mathmodel.models.equilibrium import steady_motion
from mathmodel.models.polynomial import Polynomial
from mathmodel.models.terms import parse_term
from scenarios.manoeuvres import Leg, parse_manoeuvre
from scenarios.simulator.simulation import every_step
from scenarios.simulator.tracks import histories, on_one_clock
from scenarios.state import CAUSES, DELAY, HEEL, TIME
from tests.scenarios.simulator.test_against_references import MARINER, TERMS
from tests.scenarios.simulator.test_twin_screws_and_helm import assert_as_integrated, indices_of, outcome
from tests.truth import reference, synthetic

G = 9.80665
# Made up: KVLCC2 far more tender than a tanker is, with every heel term.
UPRIGHT = synthetic.kvlcc2() | {"gm": 0.025, "kg": 0.55, "roll_gyradius": 0.36, "roll_damping": 0.08}
LEVERS = {"z_H": 0.5, "z_R": 0.7}
HEEL_TERMS = dict(
    zip(mmg.HEEL_TERMS, (-0.005, -0.006, 0.3, -0.2, -0.06, -0.012, 0.06, -0.1, -0.03, 0.05), strict=True)
)
TENDER = UPRIGHT | LEVERS | HEEL_TERMS
MODEL = mmg.MMG(extra=(*LEVERS, *HEEL_TERMS))

ROLLING = MARINER | {
    "beam": 23.17,
    "draft": 8.23,
    "gm": 0.6,
    "kg": 9.0,
    "roll_gyradius": 0.38,
    "roll_damping": 0.1,
}
K_TERMS = {"Kv": 3e-4, "Kr": -6e-5, "Kd": -9e-5, "Kvvv": 2e-3, "Kp": -5e-6, "Kp|p|": -2e-6, "Kphi": -2e-5}
K_TERMS |= {
    "Kvdot": 2e-4,
    "Krdot": 1e-5,
    "Yphi": -6e-5,
    "Nphi": -1.4e-4,
    "Nvvphi": -0.01,
    "Np": 2e-5,
    "Nv|phi|": -1e-3,
}


def polynomial(more):
    return (
        Polynomial((*TERMS, *more), "L2", -1.0, MARINER["speed"], True),
        ROLLING | more,
        reference.polynomial,
    )


SHIPS = {
    "mmg": (MODEL, TENDER, reference.mmg),
    "stiff mmg": (MODEL, TENDER | {"gm": 0.125, "roll_damping": 0.03}, reference.mmg),
    "K terms": polynomial(K_TERMS),
    "one lever": polynomial({"z_H": 0.5, "Nphi": -1.4e-4}),
}


@pytest.mark.parametrize("kind", SHIPS)
@pytest.mark.parametrize(("name", "side"), [("turn35", "port"), ("zigzag20/20", "starboard")])
def test_against_an_independent_integration(kind, name, side):
    assert_as_integrated(*SHIPS[kind], name, side)


def test_a_steady_turn_heels_outwards_by_the_closed_form():
    """With one lever and no heel terms, φ = h u r / (g GM)."""
    ship = TENDER | dict.fromkeys(HEEL_TERMS, 0.0) | {"z_R": 0.5}
    u, _, r = reference.Voyage(reference.mmg, synthetic.kvlcc2(), rtol=1e-7).steer(20, lengths=60)[:3]
    expected = (0.55 - 0.46 + 0.5 * 0.46) * u * r / (G * 0.025)
    assert indices_of(MODEL, ship, "steady20")["steady20.starboard.heel"] == approx(
        math.degrees(expected), abs=0.005
    )
    track = on_one_clock(histories(MODEL, numbers(ship), parse_manoeuvre("steady20"), "starboard"))
    assert track.heel[0, -2] == approx(-expected, abs=1e-4)  # to port


def numbers(ship):
    return {name: value for name, value in ship.items() if not isinstance(value, str)}


def test_a_large_gm_gives_the_result_without_roll():
    names = ("turn35", "zigzag10/10", "steady20", "pullout20", "spiral")
    stiff = indices_of(MODEL, TENDER | {"gm": 30.0}, *names)
    for name, value in indices_of(mmg.MMG(), synthetic.kvlcc2(), *names).items():
        assert stiff[name] == approx(value, rel=2e-3, abs=0.003), name


def test_a_free_roll_decays_with_its_period_and_damping():
    """With no lift on the hull or the rudder, to add to the damping. The period is 2πk/√(g GM)."""
    ship = numbers(TENDER) | dict.fromkeys([*HEEL_TERMS, *HULL[1:], "x_g", "f_alpha"], 0.0)
    ship |= {"initial_heel": 10.0, "reversal_delay": 25.0}
    (history,) = every_step(MODEL, ship | {"roll_damping": 0.02}, [Leg(0.0, DELAY)])
    time, heel = history[TIME] * 7 / ship["speed"], history[HEEL]
    period = 2 * math.pi * 0.36 * 1.27 / math.sqrt(G * 0.025)
    phase = 2 * math.pi * time / period
    assert time[-1] > 4 * period
    damped = phase * math.sqrt(1 - 0.02**2)
    expected = 10 * np.exp(-0.02 * phase) * (np.cos(damped) + 0.02 * np.sin(damped))
    assert np.degrees(heel) == approx(expected, abs=0.01)


def test_a_capsize_is_counted_and_a_negative_gm_is_impossible():
    found = outcome(
        MODEL,
        UPRIGHT | LEVERS | dict.fromkeys(HEEL_TERMS, 0.0) | {"gm": np.array([0.025, 0.002, -0.01])},
        "turn35",
    )
    assert [CAUSES.get(code) for code in found.status["turn35.port"]] == [None, "capsized", "impossible ship"]
    assert np.isnan(found.indices["turn35.port.max_heel"]).tolist() == [False, True, True]


def test_the_spiral_holds_each_turn_at_its_steady_heel():
    rates = reference.accelerations(reference.mmg, TENDER)
    *_, rudder, heel = optimize.fsolve(
        lambda x: rates(x[0], x[1], 0.3 * math.hypot(*x[:2]) / 7, x[2], 0.0, x[3]), [1, 0, 0, 0]
    )
    assert heel < -0.03
    assert steady_motion(MODEL, MODEL.parameters(TENDER), 0.3).rudder == approx([rudder], abs=1e-6)


@given(st.floats(-0.2, 0.2), st.floats(-0.4, 0.4), st.floats(-0.5, 0.5), st.sampled_from(["mmg", "K terms"]))
def test_the_roll_gauge_reads_the_waters_moment_and_the_models_inertia(drift, rate, rudder, kind):
    model, ship, forces = SHIPS[kind]
    u, pace = ship["speed"], ship["speed"] / ship["length"]
    v, r, vdot, rdot = -drift * u, rate * pace, 0.1 * u * pace, -0.2 * pace**2
    motion = Motion(*np.array([[u, v, r, 0, vdot, rdot, rudder, synthetic.RPS]]).T)
    expected = reference.gauges(forces, ship, u, v, r, np.array([0, vdot, rdot]), rudder)["K"]
    assert model.gauges(ship, motion)["K"] == approx([expected], rel=1e-9)


def test_a_polynomials_slopes_with_roll_are_those_of_its_gauges():
    model, ship, _ = SHIPS["K terms"]
    model, motion = (
        replace(model, centripetal_included=False),
        Motion(*np.array([[7, -1, 0.01, 0, 0.02, 1e-4, 0.2, 0]]).T),
    )
    names, base = ["Yv", "Yvdot", "Kv", "Kvdot", "Krdot"], model.gauges(ship, motion)
    for name, slope in zip(names, model.gauge_slopes(ship, motion, names), strict=True):
        moved = model.gauges(ship | {name: ship[name] + 1}, motion)
        for channel in "YK":
            assert slope.get(channel, 0.0) == approx(moved[channel] - base[channel], rel=1e-9, abs=1e-2)


def test_terms_spell_heel_and_roll_rate():
    assert parse_term("Nphivv") == parse_term("Nvvphi") == ("N", ("v", "v", "phi"))
    assert parse_term("Kp|p|phi") == ("K", ("phi", "p", "|p|"))
    with pytest.raises(InputError, match="roll_gyradius"):
        parse_term("Kpdot")


def test_the_largest_heel_of_every_sample_is_that_of_a_far_finer_step():
    summary = yawcast.run("kcs-roll", 128, jobs=1).summary
    assert max(one["numerical_error"] for name, one in summary["indices"].items() if "heel" in name) < 0.03
