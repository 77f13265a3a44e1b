"""Lets the propeller's rate n follow its load, for an engine at constant torque or constant power.

    Q = ρ n² D⁵ K_Q      K_Q = q0 + q1 J + q2 J²      J = u_P/(nD)

The engine keeps Q, or Q n, at its value in the straight approach in calm water. The shaft has no inertia. As
in mmg.py, nD and u_P are over the approach speed, and J is multiplied out.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from mathmodel.models.coefficients import TORQUE_CURVE
from mathmodel.simd.elementary import Real, equation, sqrt

EXPONENTS = {"constant_torque": 0.0, "constant_power": 1.0}  # the engine keeps Q nᵉ fixed, with this e
FIELDS = (*TORQUE_CURVE, "approach_torque", "per_nD")


@equation
def torque(c: Any, nD: Real, u_P: Real) -> Real:
    """Returns K_Q (nD)², which is proportional to the torque."""
    return (c.q0 * nD + c.q1 * u_P) * nD + c.q2 * u_P * u_P


@equation
def propeller_rate(c: Any, u_P: Real) -> Real:
    """Returns nD at the inflow speed u_P.

    Constant torque is the quadratic q0 (nD)² + q1 u_P nD + q2 u_P² = `approach_torque`. Constant power has
    the further factor n/n₀ on the left. Two steps of Newton's method solve that cubic from the quadratic's
    root.
    """
    linear = c.q1 * u_P
    nD = (sqrt(linear * linear - 4 * c.q0 * (c.q2 * u_P * u_P - c.approach_torque)) - linear) / (2 * c.q0)
    for _ in range(2):
        Q, rate = torque(c, nD, u_P), 1 + c.per_nD * (nD - c.nD)  # n/n₀, or 1 for constant torque
        nD = nD - (Q * rate - c.approach_torque) / ((2 * c.q0 * nD + linear) * rate + Q * c.per_nD)
    return nD


def least_torque(c: Any) -> Any:
    """Returns K_Q (nD)² of an ideal propeller with the thrust of the approach. No real one needs less.

    By momentum theory, 2π n Q = T (u_P + √(u_P² + 8 K_T (nD)²/π))/2.
    """
    u_P = 1 - c.w_P0
    thrust = (c.k0 * c.nD + c.k1 * u_P) * c.nD + c.k2 * u_P * u_P
    return thrust * (u_P + np.sqrt(u_P * u_P + 8 / np.pi * thrust)) / (4 * np.pi * c.nD)


def add_parameters(c: SimpleNamespace, exponent: float, thrust_is_estimated: bool) -> None:
    """Adds FIELDS to an MMG model's parameters. K_Q is raised where an estimated K_T needs more torque."""
    c.has_engine, approach = True, torque(c, c.nD, 1 - c.w_P0)
    if thrust_is_estimated:
        lacking = np.maximum(least_torque(c) - approach, 0.0)
        c.q0, approach = c.q0 + lacking / c.nD**2, approach + lacking
    c.approach_torque = np.where(approach > 0, approach, np.nan)
    c.per_nD = exponent / c.nD
