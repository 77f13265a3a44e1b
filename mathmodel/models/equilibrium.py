"""Steady motions of a model, by Newton's method on all samples at once, and their stability."""

from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models import wind
from mathmodel.models.model import ForceModel

NUDGE = 1e-6
ITERATIONS = 30


class Steady(NamedTuple):
    """Over the approach speed and in radians; NaN where a sample has no such motion."""

    u: Array
    v: Array
    rudder: Array


def _wind_loads(c: SimpleNamespace, u: Any, v: Any) -> tuple[Any, ...]:
    return wind.loads(c, c.knots, u, v, 0.0) if c.has_wind else (0.0, 0.0, 0.0, 0.0)


def steady_heel(model: ForceModel, c: SimpleNamespace, u: Any, v: Any, r: Any, d: Any) -> Any:
    """The heel that balances the roll moment of this motion, on the approach heading."""
    if not c.has_roll:
        return 0.0
    of_wind = _wind_loads(c, u, v)[3]

    def moment(heel: Any) -> Any:
        return model.forces(c, model.table, {}, u, v, r, d, heel)[3] + of_wind - c.stiffness * heel

    # The moment is nearly linear in heel. A fixed count of chords keeps the result smooth in the motion.
    upright = moment(0.0)
    slope = (moment(0.01) - upright) / 0.01
    heel = -upright / slope
    for _ in range(3):
        heel = heel - moment(heel) / slope
    return heel


def steady_forces(model: ForceModel, c: SimpleNamespace, u: Any, v: Any, r: Any, d: Any) -> tuple[Any, ...]:
    """X, Y and N on the whole ship, at its steady heel and on the approach heading."""
    forces = model.forces(c, model.table, {}, u, v, r, d, steady_heel(model, c, u, v, r, d))[:3]
    if c.has_wind:
        return tuple(water + air for water, air in zip(forces, _wind_loads(c, u, v), strict=False))
    return forces


def steady_motion(
    model: ForceModel, c: SimpleNamespace, yaw_rate: Any, guess: Steady | None = None
) -> Steady:
    """The speed, sway and rudder angle that hold r′ = rL/U steady.

    At r′ = 0 it is the neutral rudder angle.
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
            left = imbalance(*state)
            a, b, d = ((imbalance(*(state + NUDGE * unit[:, None])) - left) / NUDGE for unit in np.eye(3))
            a[0] = np.where(a[0] == 0, 1.0, a[0])  # a model at constant u has no surge equation to solve
            step = -np.array([_det(left, b, d), _det(a, left, d), _det(a, b, left)]) / _det(a, b, d)
            size = np.abs(step).max(axis=0)
            state = state + np.where(settled, 0.0, step * np.minimum(1.0, 0.25 / size).clip(0, 1))
            settled |= size < 1e-4  # Newton's next step would be the square of this
            if (settled | np.isnan(size)).all():
                break
    return Steady(*np.where(settled & (state[0] > 0), state, np.nan))


def _det(a: Array, b: Array, c: Array) -> Array:
    return (
        a[0] * (b[1] * c[2] - b[2] * c[1])
        + a[1] * (b[2] * c[0] - b[0] * c[2])
        + a[2] * (b[0] * c[1] - b[1] * c[0])
    )


def stability_lever(model: ForceModel, c: SimpleNamespace) -> Array:
    """(N_r − m x_G)/(Y_r − m) − N_v/Y_v over L, rudder included: positive if the straight course is stable.

    The sign is that of the criterion C = Y_v (N_r − m x_G) − N_v (Y_r − m), whatever that of Y_r − m.
    """
    one = np.ones(1)  # float64, whatever the coefficients are

    def slopes(v: float, r: float) -> tuple[Array, Array]:
        _, Y_plus, N_plus = steady_forces(model, c, one, v * one, r * one, 0 * one)
        _, Y_minus, N_minus = steady_forces(model, c, one, -v * one, -r * one, 0 * one)
        return Y_plus - Y_minus, N_plus - N_minus

    with np.errstate(all="ignore"):
        (Y_v, N_v), (Y_r, N_r) = slopes(NUDGE, 0.0), slopes(0.0, NUDGE)
        return np.divide(Y_v * N_r - N_v * Y_r, np.abs(Y_v * Y_r))
