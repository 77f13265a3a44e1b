"""Provides the functions that force equations may call: numpy's on arrays, and polynomials in lanes.

A library call would take the lanes one at a time. The polynomials are good to float32's precision.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import overload, register_jitable

from mathmodel.simd.inlining import OnlyInlined
from mathmodel.simd.lanes import define_elementary

Real = Any  # a number, a numpy array, or lanes
Function = TypeVar("Function", bound=Callable[..., Any])

INLINED = {
    "forceinline": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "pipeline_class": OnlyInlined,
}


def equation(function: Function) -> Function:
    """Marks a plain Python function that the simulator may also compile."""
    register_jitable(**INLINED)(function)
    return function


def where(condition: Any, yes: Real, no: Real) -> Real:
    return np.where(condition, yes, no)


def sqrt(x: Real) -> Real:
    return np.sqrt(x)


def rint(x: Real) -> Real:
    return np.rint(x)


def _exp2(whole: Real) -> Real:
    return np.exp2(whole)


def any_lane(condition: Any) -> bool:
    return bool(np.any(condition))


define_elementary(where, sqrt, rint, _exp2, any_lane)


@equation
def minimum(a: Real, b: Real) -> Real:
    """Returns the smaller of a and b, or b if either is NaN."""
    return where(a < b, a, b)


@equation
def maximum(a: Real, b: Real) -> Real:
    """Returns the larger of a and b, or b if either is NaN."""
    return where(a > b, a, b)


def atan_ratio(y: Real, x: Real) -> Real:
    """Returns atan(y / x). It is valid for x > 0."""
    return np.arctan2(y, x)


def exp(x: Real) -> Real:
    """Returns e^x. It is valid for x ≤ 0."""
    return np.exp(x)


def sincos(x: Real) -> tuple[Real, Real]:
    return np.sin(x), np.cos(x)


@overload(atan_ratio, jit_options=INLINED, strict=False)
def _atan_ratio_in_lanes(y: Any, x: Any) -> Any:
    def polynomial(y: Real, x: Real) -> Real:
        # Abramowitz & Stegun 4.4.49 on [0, 1], and atan(z) = π/2 − atan(1/z) beyond.
        z = minimum(x, abs(y)) / maximum(x, abs(y))
        s = z * z
        high = -0.0752896400 + s * (0.0429096138 + s * (-0.0161657367 + s * 0.0028662257))
        low = -0.3333314528 + s * (0.1999355085 + s * (-0.1420889944 + s * (0.1065626393 + s * high)))
        angle = z + z * s * low
        angle = where(abs(y) > x, math.pi / 2 - angle, angle)
        return where(y < 0, -angle, angle)

    return polynomial


@overload(exp, jit_options=INLINED, strict=False)
def _exp_in_lanes(x: Any) -> Any:
    def polynomial(x: Real) -> Real:
        x = maximum(-80.0, x)
        doublings = rint(x * (1 / math.log(2)))
        f = x - doublings * math.log(2)
        series = 1 + f * (1 + f * (1 / 2 + f * (1 / 6 + f * (1 / 24 + f * (1 / 120 + f * (1 / 720))))))
        return series * _exp2(doublings)

    return polynomial


@overload(sincos, jit_options=INLINED, strict=False)
def _sincos_in_lanes(x: Any) -> Any:
    def polynomial(x: Real) -> tuple[Real, Real]:
        # Abramowitz & Stegun 4.3.97 and 4.3.99 on ±π/2; each half turn beyond flips both signs.
        half_turns = rint(x * (1 / math.pi))
        sign = 1 - 4 * abs(0.5 * half_turns - rint(0.5 * half_turns))
        f = x - half_turns * math.pi
        s = f * f
        sin = -0.1666666664 + s * (0.0083333315 + s * (-0.0001984090 + s * (0.0000027526 - s * 0.0000000239)))
        cos = -0.4999999963 + s * (0.0416666418 + s * (-0.0013888397 + s * (0.0000247609 - s * 0.0000002605)))
        return sign * (f + f * s * sin), sign * (1 + s * cos)

    return polynomial
