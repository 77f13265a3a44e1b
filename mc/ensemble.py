"""The ships that a study could be describing, as a function of standard normal deviates.

One column of deviates is one way the campaign could really have been. The same draw of mass, length
and draft moves the fitted coefficients and is simulated the ship. Row 0 chooses the model form.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from forces_ua.quantity import Array, Uncertain
from mathmodel.fit.response import Curvature
from mathmodel.models import estimates
from mathmodel.models.model import ForceModel

Rows = NDArray[np.intp]
FORM, FIT = "model form", "fit"
SIGNED = ("x_g", "y_g")  # every other property of a ship is positive
CHI_GRID = np.linspace(-6.5, 6.5, 261)


class Input(NamedTuple):
    """One of the independent inputs that a result's variance is shared between."""

    name: str
    kind: str  # "form", "ship", "coefficient", "source" or "fit"
    rows: Rows


class Studentised(NamedTuple):
    """Rows whose size was estimated, and is drawn too: times √(ν/χ²), which is tabled over CHI_GRID."""

    rows: slice
    by: int
    factors: Array


@dataclass(frozen=True)
class SampledModel:
    """One force model's samples. Small enough to send to a worker: no campaign, only matrices."""

    name: str
    weight: float
    model: ForceModel
    nominal: Mapping[str, float]
    uncertain: Mapping[str, tuple[int, float]]  # the row and sd of each uncertain given number
    positive: tuple[str, ...]  # those of them that an unlucky draw could make impossible
    mixing: Sequence[tuple[Rows, Array]]  # correlated rows, and the Cholesky factor of their correlation
    shapes: Sequence[tuple[Rows, Uncertain]]  # rows that are not normal
    studentised: Sequence[Studentised]
    fitted: tuple[str, ...]
    linear: Array  # a row a fitted coefficient, a column a row of errors
    squared: Rows
    quadratic: Array  # likewise, for the squares of the rows in `squared`
    curvature: Curvature | None = None
    estimated: tuple[str, ...] = ()
    changes: Mapping[str, tuple[float, float]] = field(
        default_factory=dict
    )  # a factor and a shift, after the fit

    def errors(self, z: Array) -> Array:
        """The deviates, correlated and shaped: each error in its standard size."""
        errors = z.copy() if self.mixing or self.shapes or self.studentised else z
        for rows, factor in self.mixing:
            errors[rows] = factor @ z[rows]
        for rows, shape in self.shapes:
            errors[rows] = shape.error(errors[rows]) / shape.sd
        for rows, by, factors in self.studentised:  # type: ignore[assignment]
            errors[rows] *= np.interp(z[by], CHI_GRID, factors).astype(z.dtype)
        return errors

    def values(self, errors: Array) -> dict[str, Any]:
        """The ship's properties and coefficients, as arrays over the samples or as plain numbers."""
        values: dict[str, Any] = dict(self.nominal)
        values["rudder_rate"] = np.full(errors.shape[1], values["rudder_rate"], errors.dtype)
        for name, (row, sd) in self.uncertain.items():
            values[name] = self.nominal[name] + sd * errors[row]
        if self.fitted:
            change = self.linear @ errors + self.quadratic @ errors[self.squared] ** 2
            values |= {name: self.nominal[name] + row for name, row in zip(self.fitted, change, strict=True)}
        if self.curvature:
            first_order = np.array([values[name] - self.nominal[name] for name in self.curvature.names])
            for name, row in zip(self.fitted, self.curvature.correction(first_order), strict=True):
                values[name] += row
        for name, (factor, shift) in self.changes.items():
            values[name] = values[name] * factor + shift
        if self.estimated:
            now, before = (self._estimates(ship) for ship in (values, self.nominal))
            values |= {
                name: values[name] * (now[name] / before[name]) for name in self.estimated if before[name]
            }
        for name in self.positive:
            values["rudder_rate"] = np.where(values[name] > 0, values["rudder_rate"], np.nan)
        return values

    def _estimates(self, values: Mapping[str, Any]) -> dict[str, Any]:
        with np.errstate(all="ignore"):
            return estimates.estimate({name: x for name, x in values.items() if name not in self.estimated})

    def linear_errors(self) -> tuple[list[str], Array]:
        """The uncertain values, and a matrix whose product with its transpose is their covariance."""
        errors = np.eye(self.linear.shape[1])
        for rows, factor in self.mixing:
            errors[rows] = factor @ errors[rows]
        for rows, _, factors in self.studentised:  # type: ignore[assignment]
            errors[rows] *= np.sqrt(
                np.average(factors**2, weights=np.exp(-(CHI_GRID**2) / 2) * (abs(CHI_GRID) < 4))
            )
        given = [
            sd * errors[row] * self.changes.get(name, (1.0,))[0] for name, (row, sd) in self.uncertain.items()
        ]
        factors = np.array([self.changes.get(name, (1.0,))[0] for name in self.fitted])
        return [*self.uncertain, *self.fitted], np.vstack([*given, factors[:, None] * (self.linear @ errors)])

    def correlation(self) -> tuple[list[str], Array, Array]:
        """The values that vary, their sd, and their correlation matrix."""
        names, errors = self.linear_errors()
        sd = np.linalg.norm(errors, axis=1)
        scaled = errors[sd > 0] / sd[sd > 0, None]
        return [name for name, one in zip(names, sd, strict=True) if one], sd[sd > 0], scaled @ scaled.T

    def at_nominal(self) -> dict[str, float]:
        values = self.values(np.zeros((self.linear.shape[1], 1)))
        return {name: float(np.ravel(value)[0]) for name, value in values.items()}


@dataclass(frozen=True)
class Ensemble:
    models: tuple[SampledModel, ...]
    inputs: tuple[Input, ...]
    dimensions: int
    shrink: Array | None = None  # for each row, what its error is multiplied by

    def forms_of(self, z: Array) -> NDArray[np.int8]:
        edges = special.ndtri(np.minimum(np.cumsum([sampled.weight for sampled in self.models])[:-1], 1.0))
        return np.sum(z[0] >= edges[:, None], axis=0, dtype=np.int8)

    def ships(self, z: Array) -> Iterator[tuple[SampledModel, Rows | slice, dict[str, Any]]]:
        """Each form that is drawn, the columns that drew it, and their values."""
        forms = self.forms_of(z)
        for number, sampled in enumerate(self.models):
            columns = np.flatnonzero(forms == number)
            if len(columns) == len(forms):
                yield sampled, slice(None), self._values(sampled, z)
            elif len(columns):
                yield sampled, columns, self._values(sampled, z.take(columns, axis=1))

    def _values(self, sampled: SampledModel, z: Array) -> dict[str, Any]:
        errors = sampled.errors(z)
        return sampled.values(errors if self.shrink is None else errors * self.shrink[:, None])

    def only(self, sampled: SampledModel) -> "Ensemble":
        return replace(self, models=(replace(sampled, weight=1.0),))

    def shrunk(self, inputs: Sequence[Input], factor: float) -> "Ensemble":
        """With the errors of these inputs multiplied.

        Without the form's, only the weightiest form is left.
        """
        shrink = np.ones(self.dimensions, np.float32)
        for one in inputs:
            shrink[one.rows] = factor
        ensemble = self if shrink[0] else self.only(max(self.models, key=lambda sampled: sampled.weight))
        return replace(ensemble, shrink=shrink)

    def with_value(self, name: str, value: float) -> "Ensemble":
        """The ensemble with another nominal value of one number. The fit stays that of the ship as tested."""
        models = []
        for sampled in self.models:
            if name in sampled.nominal:
                now, (factor, _) = sampled.at_nominal()[name], sampled.changes.get(name, (1.0, 0.0))
                signed = name in SIGNED or name in sampled.model.coefficients
                change = (factor, value - now) if signed else (factor * value / now, 0.0)
                sampled = replace(sampled, changes={**sampled.changes, name: change})
            models.append(sampled)
        return replace(self, models=tuple(models))
