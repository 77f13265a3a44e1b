"""Makes type A evaluations: of the mean of repeats, and of a fitted curve (JCGM 100, 4.2 and H.3)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from forces_ua.calibration.uncertain_number import Cause, Measured, measured, propagated, total, values_of
from forces_ua.errors import InputError

LEAST_REPEATS = 3  # two leave one degree of freedom, and a coverage factor of 12.7
ABSOLUTE = "absolute"  # marks a column's stated error that is no percentage
Combine = Literal["ittc", "shared"]


def require_repeats(name: str, count: int, least: int = LEAST_REPEATS) -> None:
    if count < least:
        raise InputError(f"{name}: found {count}; expected at least {least}, to show their scatter.")


def scatter(name: str, sd: float, dof: float, component: str = "") -> Measured:
    """Returns a type A error about zero."""
    return measured(0.0, {Cause(name, dof, "A", component=component): sd}, name)


def mean_of(name: str, estimates: Sequence[Measured]) -> Measured:
    """Returns the mean of n estimates, with their scatter s / √n. The errors that they share do not fall."""
    mean, count = propagated(np.mean)(estimates), len(estimates)
    if count == 1:
        return mean
    return total(mean, scatter(name, values_of(estimates).std(ddof=1) / math.sqrt(count), count - 1))


def root_sum_of_errors(estimates: Sequence[Measured]) -> Measured:
    """Adds every row's whole error in squares (ITTC A9, C6, D3). This grows with the number of rows."""
    parts = {
        cause._replace(component=f"{cause.component} {row}"): size
        for row, estimate in enumerate(estimates)
        for cause, size in estimate.parts.items()
    }
    return measured(0.0, parts)


def fanned(rows: Sequence[Measured]) -> list[Measured]:
    """Returns the rows with their absolute error signed away from their mean, which tilts a line the most.

    If the error moved all rows the same way, it would change only the line's intercept.
    """
    middle = values_of(rows).mean()
    return [
        replace(
            row,
            parts={
                cause: math.copysign(size, row.value - middle) if cause.component == ABSOLUTE else size
                for cause, size in row.parts.items()
            },
        )
        for row in rows
    ]


class Curve(NamedTuple):
    coefficients: list[Measured]  # of 1, x, x², ...
    residual_sd: float
    dof: int


def fit_curve(name: str, x: Sequence[Measured], y: Sequence[Measured], powers: Sequence[int]) -> Curve:
    """Fits y to these powers of x by least squares. The coefficients keep their correlation.

    Each y gets an independent type A error, with s² = Σ residual² / (rows − powers).
    """
    dof = len(x) - len(powers)
    nominal = polynomial.polyfit(values_of(x), values_of(y), powers)
    sd = math.sqrt(np.sum((values_of(y) - polynomial.polyval(values_of(x), nominal)) ** 2) / dof)
    noise = [scatter(name, sd, dof, str(row)) for row in range(len(y))]
    return Curve(propagated(lambda x, y, e: polynomial.polyfit(x, y + e, powers))(x, y, noise), sd, dof)
