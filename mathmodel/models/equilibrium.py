"""Finds a model's steady motions, by Newton's method on all samples at once, and its course stability."""

from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models import wind
from mathmodel.models.model import ForceModel
from mathmodel.simd.elementary import Real, equation, where

DIFFERENCE_STEP = 1e-6
ITERATIONS = 30
LONGEST_STEP = 0.25  # of Newton's method, in any unknown
LAST_STEP = 1e-4  # the next one would be about the square of this


class Steady(NamedTuple):
    """Holds u and v over the approach speed, and δ in radians. They are NaN where no motion is steady."""

    u: Array
    v: Array
    rudder: Array


def _wind_loads(c: SimpleNamespace, u: Any, v: Any) -> tuple[Any, ...]:
    return wind.loads(c, c.knots, u, v, 0.0) if c.has_wind else (0.0, 0.0, 0.0, 0.0)


def steady_heel(model: ForceModel, c: SimpleNamespace, u: Any, v: Any, r: Any, d: Any) -> Any:
    """Returns the heel in radians that solves K_water + K_wind = m g GM φ, on the approach heading."""
    if not c.has_roll:
        return 0.0
    of_wind = _wind_loads(c, u, v)[3]

    def moment(heel: Any) -> Any:
        return model.forces(c, model.table, {}, u, v, r, d, heel)[3] + of_wind - c.stiffness * heel

    # The moment is nearly linear in heel. A fixed number of chord steps keeps the result smooth.
    upright = moment(0.0)
    slope = (moment(0.01) - upright) / 0.01
    heel = -upright / slope
    for _ in range(3):
        heel = heel - moment(heel) / slope
    return heel


def steady_forces(model: ForceModel, c: SimpleNamespace, u: Any, v: Any, r: Any, d: Any) -> tuple[Any, ...]:
    """Returns X, Y and N on the whole ship, at its steady heel and on the approach heading."""
    forces = model.forces(c, model.table, {}, u, v, r, d, steady_heel(model, c, u, v, r, d))[:3]
    if c.has_wind:
        return tuple(water + air for water, air in zip(forces, _wind_loads(c, u, v), strict=False))
    return forces


def steady_motion(
    model: ForceModel, c: SimpleNamespace, yaw_rate: Any, guess: Steady | None = None
) -> Steady:
    """Solves X = Y = N = 0 for u, v and δ at the yaw rate r′ = rL/U. At r′ = 0, δ is the neutral angle.

    Each Newton step takes its Jacobian by forward differences.
    """

    def imbalance(u: Array, v: Array, d: Array) -> Array:
        forces = steady_forces(model, c, u, v, yaw_rate * np.hypot(u, v), d)
        return np.array(np.broadcast_arrays(*forces))

    with np.errstate(all="ignore"):
        state = np.zeros_like(imbalance(np.ones(1), np.zeros(1), np.zeros(1)))
        state[0] = 1.0
        if guess is not None:
            state = np.where(np.isfinite(guess), guess, state)
        settled = np.zeros(state.shape[1:], bool)
        for _ in range(ITERATIONS):
            net = imbalance(*state)
            moved = (imbalance(*(state + DIFFERENCE_STEP * unit[:, None])) for unit in np.eye(3))
            by_u, by_v, by_d = ((forces - net) / DIFFERENCE_STEP for forces in moved)
            step = np.array(newton_step(net, by_u, by_v, by_d))
            step_size = np.abs(step).max(axis=0)
            state = state + np.where(
                settled, 0.0, step * np.minimum(1.0, LONGEST_STEP / step_size).clip(0, 1)
            )
            settled |= step_size < LAST_STEP
            if (settled | np.isnan(step_size)).all():
                break
    return Steady(*np.where(settled & (state[0] > 0), state, np.nan))


@equation
def newton_step(net: Any, by_u: Any, by_v: Any, by_d: Any) -> tuple[Real, Real, Real]:
    """Returns the changes of u, v and δ that cancel the net X, Y and N to first order, by Cramer's rule."""
    # A model at constant u has no surge equation.
    first = where(by_u[0] == 0, 1.0, by_u[0]), by_u[1], by_u[2]
    whole = _det(first, by_v, by_d)
    return -_det(net, by_v, by_d) / whole, -_det(first, net, by_d) / whole, -_det(first, by_v, net) / whole


@equation
def _det(a: Any, b: Any, c: Any) -> Real:
    """Returns the determinant of the matrix with these three columns, for each sample."""
    return (
        a[0] * (b[1] * c[2] - b[2] * c[1])
        + a[1] * (b[2] * c[0] - b[0] * c[2])
        + a[2] * (b[0] * c[1] - b[1] * c[0])
    )


def stability_lever(model: ForceModel, c: SimpleNamespace) -> Array:
    """Returns (N_r − m x_G)/(Y_r − m) − N_v/Y_v over L, which is positive if the straight course is stable.

    The slopes are those of the whole ship, rudder included. In the code, Y_r and N_r already contain the
    mass. The sign is that of the criterion C = Y_v (N_r − m x_G) − N_v (Y_r − m), whatever that of Y_r − m.
    """
    ones = np.ones(1)  # float64, whatever the coefficients are

    def slopes(v: float, r: float) -> tuple[Array, Array]:
        _, Y_plus, N_plus = steady_forces(model, c, ones, v * ones, r * ones, 0 * ones)
        _, Y_minus, N_minus = steady_forces(model, c, ones, -v * ones, -r * ones, 0 * ones)
        return Y_plus - Y_minus, N_plus - N_minus

    with np.errstate(all="ignore"):
        (Y_v, N_v), (Y_r, N_r) = slopes(DIFFERENCE_STEP, 0.0), slopes(0.0, DIFFERENCE_STEP)
        return np.divide(Y_v * N_r - N_v * Y_r, np.abs(Y_v * Y_r))
