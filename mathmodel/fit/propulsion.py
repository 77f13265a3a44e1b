"""Derives an MMG model's coefficients from an open-water test and a resistance test."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from forces_ua.campaign import Campaign, Gauges, Observation, Run
from forces_ua.errors import Advice, InputError, Limitation, WarningText
from forces_ua.gauge_pairs import GAUGES
from forces_ua.gum import coverage_factor
from forces_ua.quantity import Array, Uncertain
from forces_ua.reduction import force_scale
from forces_ua.sources import Source
from mathmodel.fit.scatter import Projection
from mathmodel.models.model import Values

UNCHECKED = 0.01  # the assumed relative sd of a resistance whose table has too few rows to show a scatter


@dataclass(frozen=True)
class Tabled(Uncertain):
    """Holds a number from a table. `sd` is from the table's scatter alone."""

    by_source: tuple[tuple[Source, float], ...] = field(default=(), compare=False)  # the change for one sd
    by_ship: tuple[tuple[str, float], ...] = ()  # the derivative by each of these particulars


class _Curve(NamedTuple):
    values: Array
    covariance: Array
    dof: int


def open_water(table: str, J: Array, K_T: Array) -> tuple[dict[str, Uncertain], Array]:
    """Fits K_T = k0 + k1 J + k2 J², and returns the three coefficients and their correlation matrix."""
    if len(np.unique(J)) < 4:
        raise InputError(f"{table} has {len(np.unique(J))} values of J; a K_T curve needs four or more.")
    if K_T.max() > 1.2 or K_T.max() <= 0:
        raise InputError(
            f"{table}: KT reaches {K_T.max():.3g}; a ship's propeller gives 0.2 to 0.8. If the column holds "
            "10 KT, state columns = { KT = { column = ..., factor = 0.1 } }."
        )
    return _quadratic("k", J, K_T)


def torque_curve(table: str, J: Array, K_Q: Array) -> tuple[dict[str, Uncertain], Array]:
    """Fits K_Q = q0 + q1 J + q2 J² likewise. Only its shape matters, so 10 K_Q does as well."""
    filled = np.isfinite(J + K_Q)
    if (count := len(np.unique(J[filled]))) < 4:
        raise InputError(f"{table} has KQ at {count} values of J; a K_Q curve needs four or more.")
    return _quadratic("q", J[filled], K_Q[filled])


def _quadratic(letter: str, J: Array, K: Array) -> tuple[dict[str, Uncertain], Array]:
    values, covariance, dof = _polynomial(J, K, 2)
    sd = np.sqrt(np.diag(covariance)) + 1e-15
    coefficients = {f"{letter}{i}": Uncertain(float(values[i]), float(sd[i]), dof=dof) for i in range(3)}
    return coefficients, np.where(np.eye(3), 1.0, covariance / np.outer(sd, sd))


def resistance(
    table: str, speed: Array, newtons: Array, ship: Values, sources: Sequence[Source] = ()
) -> Tabled:
    """Returns R0 at the approach speed, from a straight line through R/(½ρLTU²) at the five nearest speeds.

    The model is taken to have been towed by the campaign's carriage and X gauge.
    """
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

    def fit_line(speed: Array, newtons: Array) -> _Curve:
        return _polynomial(speed - ship["speed"], newtons / force_scale(ship, "LT", "X", speed), degree)

    def with_error(source: Source, error: float) -> float:
        perturbed = source.apply(towed, error)
        return float(fit_line(perturbed.settings["speed"], -perturbed.values).values[0])

    rows = speed[near], newtons[near]
    pair = Gauges(surge_pair=True)  # where a source names one of two gauges, they share the load equally
    towed = Campaign.of(
        [Run("", "static", (Observation("X", -R),), U, gauges=pair) for U, R in zip(*rows, strict=True)]
    )
    values, covariance, dof = fit_line(*rows)
    R0 = float(values[0])
    affected = ("X", *GAUGES, "forces", "speed")
    shared = [source for source in sources if source.scope == "campaign" and source.affects in affected]
    effects = [(source, (with_error(source, 1.0) - with_error(source, -1.0)) / 2) for source in shared]
    return Tabled(
        R0,
        max(float(np.sqrt(covariance[0, 0])), 1e-9 * R0) if dof else UNCHECKED * R0,
        dof=dof or math.inf,
        by_source=tuple((source, effect) for source, effect in effects if effect),
        by_ship=tuple((name, -R0 / ship[name]) for name in ("water_density", "length", "draft")),
    )


def table_warnings(table: str, number: Uncertain) -> Iterator[WarningText]:
    """Yields the warnings about a table with few rows. `number` is any of the numbers that it gave."""
    if number.dof == math.inf:
        yield Limitation(
            "resistance_scatter_assumed",
            f"{table} has too few rows to show their scatter, so R0 has an assumed sd of {UNCHECKED:.0%}.",
            "Give three or more, or R0 with its own uncertainty.",
        )
    elif number.dof < 3:
        yield Advice(
            "few_resistance_rows",
            f"{table} has so few rows that its 95 % interval is {coverage_factor(number.dof):.1f} times "
            "its sd.",
            f"With {3 - number.dof:.0f} more, that would be 3.2.",
        )


def _polynomial(x: Array, y: Array, degree: int) -> _Curve:
    """Fits a polynomial by ordinary least squares. The covariance is s²(AᵀA)⁻¹."""
    projection = Projection.of(np.vander(x, degree + 1, increasing=True), np.ones(len(x)))
    dof = len(x) - degree - 1
    variance = np.sum(projection.residual(y) ** 2) / max(dof, 1)
    return _Curve(projection.gain @ y, variance * projection.gain @ projection.gain.T, dof)
