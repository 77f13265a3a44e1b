"""What an MMG model takes from an open-water test and a resistance test."""

import numpy as np

from forces_ua.errors import InputError
from forces_ua.quantity import Array, Uncertain
from forces_ua.reduction import force_scale
from mathmodel.fit.scatter import Projection
from mathmodel.models.model import Values


def open_water(table: str, J: Array, K_T: Array) -> tuple[dict[str, Uncertain], Array]:
    """K_T = k0 + k1 J + k2 J², and the correlation of the three."""
    if len(np.unique(J)) < 4:
        raise InputError(f"{table} has {len(np.unique(J))} values of J; a K_T curve needs four or more.")
    if K_T.max() > 1.2 or K_T.max() <= 0:
        raise InputError(
            f"{table}: KT reaches {K_T.max():.3g}; a ship's propeller gives 0.2 to 0.8. If the column holds "
            "10 KT, state columns = { KT = { column = ..., factor = 0.1 } }."
        )
    values, covariance = _polynomial(J, K_T, 2)
    sd = np.sqrt(np.diag(covariance)) + 1e-15
    named = {f"k{i}": Uncertain(float(values[i]), float(sd[i])) for i in range(3)}
    return named, np.where(np.eye(3), 1.0, covariance / np.outer(sd, sd))


def resistance(table: str, speed: Array, newtons: Array, ship: Values) -> Uncertain:
    """R0 at the approach speed, from a straight line through R′ at the five nearest speeds."""
    if np.any(speed <= 0) or np.any(newtons <= 0):
        raise InputError(f"{table}: every speed and resistance must be more than zero.")
    if not 0.9 * speed.min() <= ship["speed"] <= 1.1 * speed.max():
        raise InputError(
            f"{table} has speeds from {speed.min():.3g} to {speed.max():.3g} m/s, which do not reach the "
            f"ship's {ship['speed']:g}. Expected m/s and N, at the ship's stated size."
        )
    offset = speed - ship["speed"]
    near = np.abs(offset) <= np.unique(np.abs(offset))[:5].max()
    degree = 1 if len(np.unique(speed[near])) > 1 else 0
    values, covariance = _polynomial(
        offset[near], (newtons / force_scale(ship, "LT", "X", speed))[near], degree
    )
    return Uncertain(float(values[0]), float(np.sqrt(covariance[0, 0])))


def _polynomial(x: Array, y: Array, degree: int) -> tuple[Array, Array]:
    projection = Projection.of(np.vander(x, degree + 1, increasing=True), np.ones(len(x)))
    variance = np.sum(projection.residual(y) ** 2) / max(len(x) - degree - 1, 1)
    return projection.gain @ y, variance * projection.gain @ projection.gain.T
