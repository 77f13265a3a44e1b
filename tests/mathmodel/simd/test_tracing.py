"""A recorded function against the function itself, on numpy's arrays: in numpy, and compiled into lanes."""

import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from forces_ua.errors import InputError
from mathmodel.models.function_recording import record
from mathmodel.simd import lanes
from mathmodel.simd.elementary import equation
from mathmodel.simd.tracing import OFFERED, Tape, slopes
from mathmodel.simd.translating import STATE, translated

USES = {
    "arithmetic": lambda x, y: (2 - x) / (3 + y * y) - +x * -y + np.square(y) + np.fabs(x),
    "powers": lambda x, y: x**3 + abs(y) ** 1.5 + (1 + x * x) ** -2 + abs(x) ** 0.37 + 2**y + x**0,
    "sqrt hypot": lambda x, y: np.sqrt(np.abs(x)) + np.hypot(x, y) + np.sign(y),
    "exp": lambda x, y: np.exp(9 * x) / np.exp(9 * x + y),
    "log log10": lambda x, y: np.log(abs(x) + 1e-9) + np.log10(1e9 * (y * y + 1)),
    "sin cos tan": lambda x, y: np.sin(5 * x) + np.cos(3 * y) + np.tan(x / 3),
    "angle of attack": lambda x, y: np.sin(x - np.arctan(3 * y)) + 2 * np.sin(y + np.arctan(x)),
    "arcsin arccos": lambda x, y: np.arcsin(x / 4) - 2 * np.arccos(y / 4),
    "arctan arctan2": lambda x, y: np.arctan(9 * x) + np.arctan2(y, x),
    "tanh radians degrees": lambda x, y: np.tanh(40 * x) + np.tanh(np.radians(y)) + np.degrees(x) / 50,
    "where": lambda x, y: np.where((x > 0) & ~(y >= 1) | (x == y), x, 2.0) + (x <= y) * y + (x != 0),
    "minimum maximum clip": lambda x, y: np.minimum(x, y) + np.maximum(0.2, x) + np.clip(y, -1, 0.5),
    "interp polyval": lambda x, y: np.interp(x, [-1, 0, 2], [3, 1, 4]) + np.polyval([2, 0, -1, 3], y),
}


def recorded(function):
    tape = Tape()
    return tape.program([function(tape.input(".u"), tape.input(".v"))])


def test_all_that_is_offered_is_tried_here():
    assert set(OFFERED) - set(" ".join(USES).split()) == {"abs", "sign", "square"}  # within the others


@pytest.mark.parametrize("name", USES)
@given(st.floats(-3, 3), st.floats(-3, 3))
def test_a_program_gives_what_its_function_gives(name, x, y):
    x, y = np.array([x, y, 0.0]), np.array([y, y, x])
    assert recorded(USES[name])({".u": x, ".v": y})[0] == approx(USES[name](x, y), rel=1e-9, abs=1e-9)


def test_and_so_it_does_in_lanes():
    tape, uses = Tape(), list(USES.values())
    u, v, which = (tape.input(name) for name in STATE[:3])
    chosen = sum(np.where(which == number, use(u, v), 0.0) for number, use in enumerate(uses))
    terms, motion = tape.program([chosen, np.log(u), u, 0.0, 0.0, 0.0]).split(STATE)
    forces, count = equation(translated(motion, 3, len(terms.outputs))[1]), len(terms.outputs) + 1

    @numba.njit(_nrt=False)
    def in_lanes(block):
        rows = lanes.rows_at(block, 0)
        x = rows + count
        x[0], x[1], _ = forces(lanes.named(rows, "test", ""), 0, 0, x[0], x[1], x[2], x[2], 0.0, 0.0)

    x, y = np.random.default_rng(1).uniform(-3, 3, (2, lanes.WIDTH)).astype(np.float32).astype(float)
    x[:3], y[:3] = (0, 0, 1), (0, -1, 1)
    for number, (name, use) in enumerate(USES.items()):
        block = np.array(np.broadcast_arrays(*terms({}), 0, x, y, number), np.float32)
        in_lanes(block)
        assert block[count] == approx(use(x, y), rel=1e-5, abs=3e-6), name
    with np.errstate(all="ignore"):
        assert block[count + 1] == approx(np.log(x), abs=3e-7, nan_ok=True)


def test_slopes_are_found_only_where_a_function_is_linear():
    linear = recorded(lambda x, y: np.where(y > 0, 3 * x * np.sin(y), -x / y) - (y - x))
    y = np.array([-2.0, 1.0])
    assert slopes(linear, ".u")({".v": y})[0] == approx([0.5 + 1, 3 * math.sin(1) + 1])
    for other in (lambda x, y: x * x, lambda x, y: y / x, lambda x, y: abs(x), lambda x, y: (x > 0) * y):
        assert slopes(recorded(other), ".u") is None


def test_adding_in_place_leaves_another_name_for_the_number_alone():
    def function(x, y):
        total = x
        total += y
        return total * x

    assert recorded(function)({".u": 2.0, ".v": 3.0}) == [10.0]


def with_if(motion, c):
    if motion.v > 0:
        return 0, 0, 0
    return 1, 1, 1


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (with_if, r"with_if, line \d+ \(if motion.v > 0:\): if, and, or.*np.where"),
        (lambda m, c: (max(m.u, 0), 0, 0), "np.maximum"),
        (lambda m, c: (math.sin(m.rudder), 0, 0), "such as np.sin"),
        (lambda m, c: (np.sinh(m.v), 0, 0), "'sinh' cannot be compiled.*arctan2"),
        (lambda m, c: (m.v % 2, 0, 0), "'remainder' cannot be compiled"),
        (lambda m, c: (np.ones(3) * m.v, 0, 0), "one number at a time"),
        (lambda m, c: (np.interp(m.u, [1, 0], [0, 1]), 0, 0), "rising knots"),
        (lambda m, c: (np.interp(m.u, [0, 1], [0, 1], left=0), 0, 0), "no left"),
        (lambda m, c: (m.delta, 0, 0), "no 'delta'. It has u, v, r, rudder"),
        (lambda m, c: (c[0], 0, 0), "a coefficient's name"),
        (lambda m, c: (m.u, None, 0), "found a NoneType"),
        (lambda m, c: (1 / 0, 0, 0), "ZeroDivisionError"),
        (lambda m, c: m.u, "must return X, Y, N"),
        (lambda u, v, r: (u, v, r), "two arguments"),
        (lambda m, c: (sum(m.u * i for i in range(3000)), 0, 0), "the limit is 5,000"),
    ],
)
def test_what_cannot_be_compiled_is_said(function, words):
    with pytest.raises(InputError, match=words):
        record(function)
