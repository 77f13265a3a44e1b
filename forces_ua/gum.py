"""Propagates uncertainty linearly, by JCGM 100 (the GUM). The result may be an array.

For a result y = f(x_1, ..., x_n), input i contributes c_i u_i, where c_i = ∂f/∂x_i and u_i is its standard
uncertainty. With the correlation coefficients r_ij, GUM equation 16 is

    u_c² = Σ_i Σ_j (c_i u_i) (c_j u_j) r_ij

This is valid while f is nearly linear over a few standard uncertainties.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from forces_ua.errors import InputError
from forces_ua.quantity import Array

STEP = 1e-3  # of the central differences, in standard uncertainties


@dataclass(frozen=True)
class BudgetInput:
    """Holds one named input. An array has a single error, which `sd` scales element by element."""

    name: str
    value: ArrayLike
    sd: ArrayLike = 0.0
    dof: ArrayLike = math.inf
    evaluation: Literal["A", "B"] = "B"


@dataclass(frozen=True)
class Budget:
    """Holds a result, with the signed contribution c_i u_i of each input (first axis of `contributions`)."""

    value: Array
    inputs: tuple[BudgetInput, ...]
    contributions: Array
    correlation: Array
    stated_coverage: float | None = None  # a coverage factor that takes the place of Student's t

    @cached_property
    def variances(self) -> Array:
        """Gives each input's part of u_c², c_i u_i Σ_j r_ij c_j u_j. Two inputs share their cross term."""
        return self.contributions * np.tensordot(self.correlation, self.contributions, axes=1)

    @cached_property
    def sd(self) -> Array:
        return np.sqrt(np.maximum(self.variances.sum(axis=0), 0.0))

    @property
    def dof(self) -> Array:
        """Gives the effective degrees of freedom, ν = u_c⁴ / Σ (c_i u_i)⁴ / ν_i (GUM equation G.2b).

        That is the Welch-Satterthwaite formula, which is for independent inputs. So a set of correlated
        inputs counts here as one input, with the smallest ν_i among them.
        """
        variances, total = self.variances, np.zeros(np.shape(self.value))
        fewest = np.full(np.shape(self.value), np.inf)
        for members in _correlated_sets(self.correlation):
            least = np.min(np.broadcast_arrays(*(self.inputs[i].dof for i in members)), axis=0)
            total = total + variances[members].sum(axis=0) ** 2 / least
            fewest = np.minimum(fewest, least)
        dof = np.divide(self.sd**4, total, out=np.full(np.shape(total), np.inf), where=total > 0)
        return np.maximum(dof, fewest)  # only rounding could take ν below the smallest ν_i

    @property
    def coverage(self) -> Array:
        stated = self.stated_coverage
        return np.full(np.shape(self.value), stated) if stated else coverage_factor(self.dof)

    @property
    def U95(self) -> Array:
        return self.coverage * self.sd

    def U95_of_type(self, evaluation: str) -> Array:
        """Returns the part of U95 from inputs of type "A" or "B".

        Both use the whole budget's coverage factor.

        So U95² = U95_A² + U95_B².
        """
        return (
            self.coverage
            * self.part([source.name for source in self.inputs if source.evaluation == evaluation]).sd
        )

    @property
    def shares(self) -> dict[str, Array]:
        """Gives each input's fraction of the variance, or zero where the result is exact."""
        variance = self.sd**2
        return {
            source.name: np.divide(part, variance, out=np.zeros(np.shape(variance)), where=variance > 0)
            for source, part in zip(self.inputs, self.variances, strict=True)
        }

    def part(self, names: Collection[str]) -> "Budget":
        """Returns the budget of the named inputs alone."""
        kept = [i for i, source in enumerate(self.inputs) if source.name in names]
        inputs = tuple(self.inputs[i] for i in kept)
        correlation = self.correlation[np.ix_(kept, kept)]
        return replace(self, inputs=inputs, contributions=self.contributions[kept], correlation=correlation)


def coverage_factor(dof: ArrayLike) -> Array:
    """Returns Student's t for 95 %, but at least the k = 2 that is assumed for a U95 stated without dof."""
    return np.maximum(special.stdtrit(np.minimum(dof, 1e9), 0.975), 2.0)


def propagate(
    equation: Callable[[Mapping[str, Array]], ArrayLike],
    inputs: Sequence[BudgetInput],
    correlations: Mapping[tuple[str, str], float] | None = None,
) -> Budget:
    """Returns the budget of `equation`, which takes the inputs' values by name.

    Each contribution is a central difference, with h = STEP:

        c_i u_i = (f(x_i + h u_i) − f(x_i − h u_i)) / 2h
    """
    values = {source.name: np.asarray(source.value, dtype=float) for source in inputs}
    if len(values) < len(inputs):
        names = [source.name for source in inputs]
        raise InputError(
            f"Two sources are both named '{max(names, key=names.count)}'. Give each its own name."
        )
    value = np.asarray(equation(values), dtype=float)
    contributions = np.zeros((len(inputs), *value.shape))
    for i, source in enumerate(inputs):
        step = STEP * np.asarray(source.sd, dtype=float)
        if np.any(step):
            above = equation({**values, source.name: values[source.name] + step})
            below = equation({**values, source.name: values[source.name] - step})
            contributions[i] = np.subtract(above, below) / (2 * STEP)
    return Budget(value, tuple(inputs), contributions, correlation_matrix(list(values), correlations or {}))


def correlation_matrix(names: Sequence[str], pairs: Mapping[tuple[str, str], float]) -> Array:
    """Builds the matrix from the correlations of pairs, and refuses one that is not positive semidefinite."""
    matrix = np.eye(len(names))
    for (first, second), correlation in pairs.items():
        i, j = names.index(first), names.index(second)
        matrix[i, j] = matrix[j, i] = correlation
    if pairs and np.linalg.eigvalsh(matrix)[0] < -1e-9:
        involved = ", ".join(sorted({name for pair in pairs for name in pair}))
        raise InputError(
            f"The correlations of {involved} contradict each other: no errors can have them all."
        )
    return matrix


def _correlated_sets(correlation: Array) -> list[list[int]]:
    """Groups the indices of the inputs that are correlated, directly or through other inputs."""
    if np.count_nonzero(correlation) == len(correlation):
        return [[i] for i in range(len(correlation))]
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(correlation != 0)
    return [np.flatnonzero(labels == label).tolist() for label in range(count)]
