"""Turns standard normal deviates into the particulars and coefficients of one force model.

An array of deviates has a row for each independent error and a column for each sample.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from forces_ua.particulars import PARTICULARS, Negative
from forces_ua.quantity import MANY_DOF, Array, Uncertain, widening
from mathmodel.fit.response import Curvature, k0_at
from mathmodel.models import estimates
from mathmodel.models.carrying import carry
from mathmodel.models.model import POSSIBLE, ForceModel
from mc.damping import DampingBounds

Rows = NDArray[np.intp]
CHI_GRID = np.linspace(-6.5, 6.5, 261)  # the normal deviates at which √(ν/χ²) is tabulated


class Studentised(NamedTuple):
    """Holds rows of errors whose standard deviation was estimated with ν degrees of freedom.

    Each sample multiplies all these rows by one draw of √(ν/χ²), which gives them a joint Student's t
    distribution. For speed, the factor is interpolated in a table over CHI_GRID.
    """

    rows: slice | Rows
    by: int  # the row whose deviate draws χ²
    factors: Array
    widening: float  # the factor by which their 95 % interval grows

    @classmethod
    def of(cls, rows: Rows, by: int, dof: float, explained: float = 0.0) -> "Studentised":
        """Tabulates the factor √((ν/χ² − e) / (1 − e)), which is zero where ν/χ² < e.

        e is `explained`: the fixed share of the estimated variance that belongs to other sources.
        """
        variance = np.append(dof / special.chdtri(dof, special.ndtr(CHI_GRID)), widening(dof) ** 2)
        factors = np.sqrt(np.maximum(variance - explained, 0.0) / max(1 - explained, 1e-6))
        in_a_row = np.all(np.diff(rows) == 1)
        return cls(slice(rows[0], rows[-1] + 1) if in_a_row else rows, by, factors[:-1], factors[-1])


@dataclass(frozen=True)
class SampledModel:
    """Holds a force model, its nominal values, and how they respond to each error.

    It contains matrices but no campaign, so it is small enough to send to a worker.
    """

    name: str
    weight: float
    model: ForceModel
    nominal: Mapping[str, float]
    uncertain: Mapping[str, tuple[int, float]]  # the row and sd of each uncertain given number
    mixing: Sequence[tuple[Rows, Array]]  # correlated rows, and the Cholesky factor of their correlation
    shapes: Sequence[tuple[Rows, Uncertain]]  # rows that are not normal
    studentised: Sequence[Studentised]
    fitted: tuple[str, ...]  # the fitted coefficients; before any run, those of the prior
    linear: Array  # a row for each fitted coefficient, and a column for each error
    squared: Rows  # the errors that also act through their squares
    quadratic: Array  # like `linear`, with a column for each of `squared`
    curvature: Curvature | None = None
    estimated: tuple[str, ...] = ()  # the coefficients that formulas estimate from the particulars
    factors: Mapping[str, float] = field(default_factory=dict)  # of `friction`, on R0
    # A factor and a shift that give a number another value, after the fit.
    changes: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    inherited: Sequence[tuple[str, int, float]] = ()  # a given number, another input's row, and its effect
    damping: DampingBounds | None = None
    fixed_thrust_at: float | None = None  # a J, where the matrices are of k0 at the nominal diameter

    def errors(self, z: Array) -> Array:
        """Returns each error divided by its sd, for the standard normal deviates z.

        Correlated rows become L z, where L Lᵀ is their correlation matrix. A row with the distribution
        function F then becomes F⁻¹(Φ(z)). Rows with an estimated sd are multiplied by √(ν/χ²).
        """
        z = self.damping.applied(z) if self.damping else z
        errors = z.copy() if self.mixing or self.shapes or self.studentised else z
        for rows, factor in self.mixing:
            errors[rows] = factor @ z[rows]
        for rows, shape in self.shapes:
            errors[rows] = shape.error(errors[rows]) / shape.sd
        for rows, by, factors, _ in self.studentised:  # type: ignore[assignment]
            errors[rows] *= np.interp(z[by], CHI_GRID, factors).astype(z.dtype)
        return errors

    def values(self, errors: Array) -> dict[str, Any]:
        """Returns the particulars and coefficients, as arrays over the samples or as plain numbers.

        With the errors e that `errors` returns, a given number x and the fitted coefficients c are

            x = x₀ + sd e,    c = c₀ + A e + B e²

        A is `linear` and B is `quadratic`. They replace a new fit for each sample. The entry POSSIBLE is
        false for a sample that no real ship could be.
        """
        values: dict[str, Any] = dict(self.nominal)
        values["rudder_rate"] = np.full(errors.shape[1], values["rudder_rate"], errors.dtype)
        for name, (row, sd) in self.uncertain.items():
            values[name] = self.nominal[name] + sd * errors[row]
        for name, row, effect in self.inherited:
            values[name] = values[name] + effect * errors[row]
        if self.fitted:
            own = errors[: self.linear.shape[1]]  # any further rows are the adjustments'
            change = self.linear @ own + self.quadratic @ own[self.squared] ** 2
            values |= {name: self.nominal[name] + row for name, row in zip(self.fitted, change, strict=True)}
        if self.curvature:
            first_order = np.array([values[name] - self.nominal[name] for name in self.curvature.names])
            for name, row in zip(self.fitted, self.curvature.correction(first_order), strict=True):
                values[name] += row
        if J := self.fixed_thrust_at:
            values["k0"] = k0_at(values, self.nominal, J)
        for name, (factor, shift) in self.changes.items():
            values[name] = values[name] * factor + shift
        values |= {name: values[name] * factor for name, factor in self.factors.items()}
        if self.estimated:
            of_samples, of_nominal = (self._estimates(ship) for ship in (values, self.nominal))
            if {"kappa", "epsilon"} <= {*self.estimated} & {*self.uncertain}:  # each is drawn on its own
                values["kappa"] = values["kappa"] * (self.nominal["epsilon"] / values["epsilon"])
            values |= {name: values[name] + (of_samples[name] - of_nominal[name]) for name in self.estimated}
        values[POSSIBLE] = np.ones(errors.shape[1], bool)
        for name in self.uncertain.keys() & PARTICULARS.keys():
            if PARTICULARS[name].allowed.negative_draw is Negative.IMPOSSIBLE:
                values[POSSIBLE] &= values[name] > 0
            elif PARTICULARS[name].allowed.negative_draw is Negative.ZERO:
                values[name] = np.maximum(values[name], 0.0)
        return values

    def _estimates(self, values: Mapping[str, Any]) -> dict[str, Any]:
        with np.errstate(all="ignore"):
            return estimates.estimate({name: x for name, x in values.items() if name not in self.estimated})

    def linear_errors(self) -> tuple[list[str], Array]:
        """Returns the names of the uncertain values, and a matrix E such that E Eᵀ is their covariance.

        This is to first order. An error with an estimated sd is replaced by the normal error that has the
        same 95 % interval.
        """
        names = [*self.uncertain, *self.fitted]
        errors = np.zeros((len(names), self.linear.shape[1]))
        errors[len(self.uncertain) :] = self.linear
        for place, (row, sd) in enumerate(self.uncertain.values()):
            errors[place, row] = sd
        for name, row, size in self.inherited:
            errors[names.index(name), row] += size
        if J := self.fixed_thrust_at:
            k0, k1, k2, D = (self.nominal[name] for name in ("k0", "k1", "k2", "propeller_diameter"))
            slope = -(4 * k0 + 3 * k1 * J + 2 * k2 * J**2) / D  # of k0_at
            errors[names.index("k0")] += slope * errors[names.index("propeller_diameter")]
        # The steps of `errors`, from the last to the first.
        for estimated in self.studentised:
            errors[:, estimated.rows] *= estimated.widening
        for rows, shape in self.shapes:
            errors[:, rows] *= widening(shape.dof) if shape.dof < MANY_DOF else 1.0
        for rows, factor in reversed(self.mixing):
            errors[:, rows] = errors[:, rows] @ factor
        factors = [self.changes.get(name, (1.0,))[0] * self.factors.get(name, 1.0) for name in names]
        return names, errors * np.array(factors)[:, None]

    def correlation(self) -> tuple[list[str], Array, Array]:
        """Returns the names of the values that vary, their sd, and their correlation matrix."""
        names, errors = self.linear_errors()
        sd = np.linalg.norm(errors, axis=1)
        scaled = errors[sd > 0] / sd[sd > 0, None]
        return [name for name, spread in zip(names, sd, strict=True) if spread], sd[sd > 0], scaled @ scaled.T

    def at_nominal(self) -> dict[str, float]:
        """Returns the values with every error at zero."""
        values = self.values(np.zeros((self.linear.shape[1], 1)))
        return {name: float(np.ravel(value)[0]) for name, value in values.items() if name != POSSIBLE}

    def at_model_size(self) -> dict[str, float]:
        """Returns an MMG model's nominal values, with the friction that captive runs would measure."""
        values, origin = replace(self, factors={}).at_nominal(), self.model.condition
        if self.factors:  # the user's own correction starts from what was measured
            return values
        return values | carry(self.model, values, values, origin, origin.at_size(origin.wake_length))

    def with_value(self, name: str, value: float) -> "SampledModel":
        """Returns the model with another nominal value of one number.

        A particular that keeps its relative sd is scaled. Any other number is shifted, and keeps its sd.
        """
        if name not in self.nominal:
            return self
        current, (factor, shift) = (
            replace(self, factors={}).at_nominal()[name],
            self.changes.get(name, (1.0, 0.0)),
        )
        keeps_sd = name in self.model.coefficients or not PARTICULARS[name].keeps_relative_sd
        change = (factor, shift + value - current) if keeps_sd else (factor * value / current, 0.0)
        return replace(self, changes={**self.changes, name: change})
