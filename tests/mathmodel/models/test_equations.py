"""The models' equations against the plain ones of tests/truth/reference.py, and published figures."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

from forces_ua.errors import InputError
from forces_ua.motion import Motion
from mathmodel.models import estimates, friction
from mathmodel.models.equilibrium import stability_lever
from mathmodel.models.linear import Linear
from mathmodel.models.mmg import MMG
from mathmodel.models.polynomial import Polynomial
from mathmodel.models.terms import parse_term, parse_terms
from mathmodel.simd.elementary import atan_ratio, exp, sincos
from mathmodel.simd.lanes import WIDTH, rows_at
from tests.truth import reference, synthetic

SHIP = synthetic.kvlcc2()
states = st.tuples(st.floats(0.3, 1.5), *[st.floats(-0.5, 0.5)] * 6)
factors = st.lists(st.sampled_from(["u", "v", "r", "d", "|v|", "|r|", "|d|"]), min_size=1, max_size=5)


def assert_same_gauges(model, forces, ship, state):
    u, v, r, udot, vdot, rdot, rudder = (np.array([x]) for x in state)
    found = model.gauges(ship, Motion(u, v, r / 4, udot, vdot, rdot, rudder, np.array([ship["rps"]])))
    for name, expected in reference.gauges(
        forces, ship, u, v, r / 4, np.array([udot, vdot, rdot]), rudder
    ).items():
        assert_allclose(found[name], expected, rtol=1e-9, atol=1e-8)


@given(states, st.sampled_from(["standard", "exponential"]))
def test_mmg(state, wake):
    assert_same_gauges(MMG(wake), reference.mmg, SHIP | {"wake": wake}, state)


@given(
    states,
    st.lists(st.tuples(st.sampled_from("XYN"), factors), min_size=1, max_size=8),
    st.sampled_from([1, -1]),
)
def test_any_polynomial(state, spelled, sign):
    names = {parse_term(name := force + "".join(parts)): name for force, parts in spelled}.values()
    terms = {
        name: 0.001 * place
        for place, name in enumerate([*names, "Xudot", "Yvdot", "Yrdot", "Nvdot", "Nrdot"], 1)
    }
    ship = (
        {name: one.value for name, one in synthetic.as_stated(SHIP).items()} | terms | {"rudder_sign": sign}
    )
    assert_same_gauges(Polynomial(tuple(terms), "L2", sign, ship["speed"]), reference.polynomial, ship, state)


@given(factors, st.randoms(use_true_random=False))
def test_the_order_of_a_terms_factors_does_not_matter(parts, random):
    assert parse_term("Y" + "".join(parts)) == parse_term("Y" + "".join(random.sample(parts, len(parts))))


@pytest.mark.parametrize("names", [["Yq"], ["Zv"], ["Yv|v"], ["Y"], ["Yvvr", "Yrvv"], ["Y" + "v" * 10]])
def test_bad_terms_are_named(names):
    with pytest.raises(InputError) as error:
        parse_terms(names)
    assert names[-1] in str(error.value)


def test_the_lanes_functions_against_numpy():
    @numba.njit(_nrt=False)
    def in_lanes(table):
        rows = rows_at(table, 0)
        rows[1], rows[2] = sincos(rows[0])
        rows[3], rows[4] = atan_ratio(rows[0], 1.5 + 0 * rows[0]), exp(-abs(rows[0]))

    table = np.zeros((5, WIDTH), np.float32)
    x = table[0] = np.linspace(-12, 12, WIDTH, dtype=np.float32)
    in_lanes(table)
    assert_allclose(table[1:], [np.sin(x), np.cos(x), np.arctan(x / 1.5), np.exp(-abs(x))], atol=1.5e-6)


def test_the_stability_lever_is_the_classical_one():
    kcs = synthetic.example("ittc-kcs-linear")
    classical = (kcs["Nur-mxG"] / kcs["Yur-m"] - kcs["Nuv"] / kcs["Yuv"]) / kcs["length"]
    assert stability_lever(Linear(-1.0), Linear(-1.0).parameters(kcs)) == approx([classical])


def test_self_propulsion_against_root_finding():
    free = {name: value for name, value in SHIP.items() if name != "rps"}
    assert MMG().parameters(free).nD * SHIP["speed"] / 0.216 == approx(reference.self_propulsion(free))


def test_schoenherr_rescales_kvlcc2s_resistance():
    """0.022 on the 2.909 m captive model is 0.01747 on the 7 m one: docs/theory/verification.md."""
    assert 0.022 * friction.friction_factor(SHIP, 2.909, SHIP["length"], 1.0) == approx(0.01747, abs=3e-5)


def test_design_stage_estimates_by_hand():
    ship = {name: one.value for name, one in synthetic.as_stated(SHIP).items()} | {"block_coefficient": 0.81}
    found = estimates.estimate(ship | {"m_x": 0.022, "w_P0": 0.4})
    k, c = 0.131429, 0.146957  # 2T/L and C_B B/L
    by_hand = {
        "Yv": -0.41219,
        "Nv": -k,
        "Nr": -0.053698,
        "Yr": 0.022 + c / 2,
        "a_H": 0.52905,
        "epsilon": 1.168,
    }
    by_hand |= {
        "Yvvv": -1.49969,
        "Nvrr": 0.019457,
        "f_alpha": 3.03630,
        "m_y": 0.245660,
        "J_z": 0.011222,
    }  # J_z: 2c × 0.19540²
    assert {name: found[name] for name in by_hand} == approx(by_hand, rel=2e-4)
