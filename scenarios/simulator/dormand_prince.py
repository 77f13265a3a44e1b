"""Defines the Runge-Kutta pair of orders 5 and 4, with Shampine's interpolant of order 4.

The source is Dormand & Prince (1980), J Comput Appl Math 6, 19-26. For a step h, stage i is

    k_i = f(t + NODES_i h, y + h Σ_j WEIGHTS_ij k_j)

The last row of WEIGHTS gives the fifth-order result.
"""

from typing import Any

import numpy as np

from mathmodel.simd.elementary import Real, equation

STAGES = 7  # the last is taken at the step's end, and is the next step's first
NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1], np.float32)
WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ],
    np.float32,
)


@equation
def error_rate(k: Any) -> Real:
    """Returns the fifth-order result minus the fourth-order one, over h. `k` has one variable's stages."""
    early = 71 / 57600 * k[0] - 71 / 16695 * k[2] + 71 / 1920 * k[3]
    return early - 17253 / 339200 * k[4] + 22 / 525 * k[5] - 1 / 40 * k[6]


@equation
def interpolant(start: Real, end: Real, h: Real, k: Any) -> tuple[Real, Real, Real, Real, Real]:
    """Returns the five coefficients that `interpolate` needs, for one variable over one step."""
    rise = end - start
    first = h * k[0] - rise
    early = -1.127017565386 * k[0] + 2.675424484352 * k[2] - 5.685526961589 * k[3]
    late = 3.521932367921 * k[4] - 1.767281257076 * k[5] + 2.382468931778 * k[6]
    return start, rise, first, rise - h * k[6] - first, h * (early + late)


@equation
def interpolate(p: tuple[Real, Real, Real, Real, Real], fraction: Real) -> Real:
    """Returns p₀ + θ (p₁ + (1 − θ) (p₂ + θ (p₃ + (1 − θ) p₄))), at the fraction θ of the step."""
    rest = 1 - fraction
    return p[0] + fraction * (p[1] + rest * (p[2] + fraction * (p[3] + rest * p[4])))
