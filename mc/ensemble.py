"""The ships that a study could be describing, as a function of standard normal deviates.

One column of deviates is one way the campaign could really have been. The same draw of mass, length
and draft moves the fitted coefficients and is simulated the ship. Row 0 chooses the model form.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from forces_ua.particulars import PARTICULARS, Negative
from forces_ua.quantity import MANY_DOF, Array, Uncertain, widening
from mathmodel.fit.response import Curvature, k0_at
from mathmodel.models import estimates
from mathmodel.models.borrowing import Ship, borrow
from mathmodel.models.carrying import carry
from mathmodel.models.model import POSSIBLE, ForceModel, Values
from mc.adjustments import Adjustment
from mc.damping import DampingBounds
from mc.errors import ErrorName, Sharing

Rows = NDArray[np.intp]
Steps = tuple[tuple[Adjustment, slice], ...]  # in their order, each with its rows
FORM, FIT = "model form", "fit"
CHI_GRID = np.linspace(-6.5, 6.5, 261)


class Input(NamedTuple):
    """One of the independent inputs that a result's variance is shared between."""

    name: str
    kind: str  # "form", "ship", "coefficient", "source", "fit" or "adjustment"
    rows: Rows


class Studentised(NamedTuple):
    """Rows whose size was estimated, and is drawn too: times √(ν/χ²), which is tabled over CHI_GRID."""

    rows: slice | Rows
    by: int
    factors: Array
    widening: float  # of their 95 % interval

    @classmethod
    def of(cls, rows: Rows, by: int, dof: float, explained: float = 0.0) -> "Studentised":
        """`explained` is the share of the estimated variance that belongs to other sources, and is fixed."""
        variance = np.append(dof / special.chdtri(dof, special.ndtr(CHI_GRID)), widening(dof) ** 2)
        factors = np.sqrt(np.maximum(variance - explained, 0.0) / max(1 - explained, 1e-6))
        in_a_row = np.all(np.diff(rows) == 1)
        return cls(slice(rows[0], rows[-1] + 1) if in_a_row else rows, by, factors[:-1], factors[-1])


class Conditioned(NamedTuple):
    """The first rows of deviates after an update: along the orthonormal `basis`, a new mean and spread."""

    basis: Array
    mean: Array
    root: Array  # of the covariance

    def applied(self, z: Array) -> Array:
        along = self.basis.T.astype(z.dtype) @ z[: len(self.basis)]
        change = self.mean[:, None] + self.root @ along - along
        moved = z.copy()
        moved[: len(self.basis)] += self.basis.astype(z.dtype) @ change.astype(z.dtype)
        return moved


class Shifted(NamedTuple):
    """Some rows of deviates after the references, with a new mean and spread."""

    rows: Rows
    mean: Array
    root: Array  # of the covariance
    left: float  # the share of its variance that is left of the best known mix of them

    def applied(self, z: Array) -> Array:
        moved = z.copy()
        moved[self.rows] = self.mean[:, None].astype(z.dtype) + self.root.astype(z.dtype) @ z[self.rows]
        return moved


@dataclass(frozen=True)
class SampledModel:
    """One force model's samples. Small enough to send to a worker: no campaign, only matrices."""

    name: str
    weight: float
    model: ForceModel
    nominal: Mapping[str, float]
    uncertain: Mapping[str, tuple[int, float]]  # the row and sd of each uncertain given number
    mixing: Sequence[tuple[Rows, Array]]  # correlated rows, and the Cholesky factor of their correlation
    shapes: Sequence[tuple[Rows, Uncertain]]  # rows that are not normal
    studentised: Sequence[Studentised]
    fitted: tuple[str, ...]  # or, before any run, estimated together
    linear: Array  # a row a fitted coefficient, a column a row of errors
    squared: Rows
    quadratic: Array  # likewise, for the squares of the rows in `squared`
    curvature: Curvature | None = None
    estimated: tuple[str, ...] = ()
    factors: Mapping[str, float] = field(default_factory=dict)  # of `friction`, on R0
    # A factor and a shift that give a number another value, after the fit.
    changes: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    inherited: Sequence[tuple[str, int, float]] = ()  # a given number, another input's row, and its effect
    damping: DampingBounds | None = None
    fixed_thrust_at: float | None = None  # a J, where the matrices are of k0 at the nominal diameter

    def errors(self, z: Array) -> Array:
        """The deviates, correlated and shaped: each error in its standard size."""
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
        """The ship's properties and coefficients, as arrays over the samples or as plain numbers."""
        values: dict[str, Any] = dict(self.nominal)
        values["rudder_rate"] = np.full(errors.shape[1], values["rudder_rate"], errors.dtype)
        for name, (row, sd) in self.uncertain.items():
            values[name] = self.nominal[name] + sd * errors[row]
        for name, row, size in self.inherited:
            values[name] = values[name] + size * errors[row]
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
            now, before = (self._estimates(ship) for ship in (values, self.nominal))
            if {"kappa", "epsilon"} <= {*self.estimated} & {*self.uncertain}:  # each is drawn on its own
                values["kappa"] = values["kappa"] * (self.nominal["epsilon"] / values["epsilon"])
            values |= {name: values[name] + (now[name] - before[name]) for name in self.estimated}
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
        """The uncertain values, and a matrix whose product with its transpose is their covariance.

        An error whose size is only estimated is taken as the normal one with the same 95 % interval.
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
        """The values that vary, their sd, and their correlation matrix."""
        names, errors = self.linear_errors()
        sd = np.linalg.norm(errors, axis=1)
        scaled = errors[sd > 0] / sd[sd > 0, None]
        return [name for name, one in zip(names, sd, strict=True) if one], sd[sd > 0], scaled @ scaled.T

    def at_nominal(self) -> dict[str, float]:
        values = self.values(np.zeros((self.linear.shape[1], 1)))
        return {name: float(np.ravel(value)[0]) for name, value in values.items() if name != POSSIBLE}

    def in_the_tank(self) -> dict[str, float]:
        """Returns an MMG model's nominal values, with the friction that captive runs would measure."""
        values, origin = replace(self, factors={}).at_nominal(), self.model.condition
        if self.factors:  # the user's own correction starts from what was measured
            return values
        return values | carry(self.model, values, values, origin, origin.at_size(origin.wake_length))

    def with_value(self, name: str, value: float) -> "SampledModel":
        if name not in self.nominal:
            return self
        now, (factor, shift) = (
            replace(self, factors={}).at_nominal()[name],
            self.changes.get(name, (1.0, 0.0)),
        )
        signed = name in self.model.coefficients or not PARTICULARS[name].keeps_relative_sd
        change = (factor, shift + value - now) if signed else (factor * value / now, 0.0)
        return replace(self, changes={**self.changes, name: change})


@dataclass(frozen=True)
class Ensemble:
    models: tuple[SampledModel, ...]
    inputs: tuple[Input, ...]
    errors: tuple[ErrorName, ...]  # a name for each row of deviates
    shrink: Array | None = None  # for each row, what its error is multiplied by
    adjustments: Steps = ()
    lender: SampledModel | None = None  # the MMG model whose adjustments the other kinds borrow
    allowances: Steps = ()  # those that any kind of model takes itself, after the adjustments
    conditioned: Mapping[str, Conditioned] = field(default_factory=dict)  # by form, after an update
    shifted: Shifted | None = None  # by the references. An update acts on the deviates before that

    @property
    def has_learnt(self) -> bool:
        return bool(self.conditioned or self.shifted)

    @property
    def dimensions(self) -> int:
        return len(self.errors)

    @property
    def weightiest(self) -> SampledModel:
        return max(self.models, key=lambda sampled: sampled.weight)

    def forms_of(self, z: Array) -> NDArray[np.int8]:
        edges = special.ndtri(np.minimum(np.cumsum([sampled.weight for sampled in self.models])[:-1], 1.0))
        return np.sum(z[0] >= edges[:, None], axis=0, dtype=np.int8)

    def drawn(self, z: Array) -> Iterator[tuple[SampledModel, Rows | slice, Array]]:
        """Each form that is drawn, the columns that drew it, and their deviates."""
        forms = self.forms_of(z)
        for number, sampled in enumerate(self.models):
            columns = np.flatnonzero(forms == number)
            if len(columns) == len(forms):
                yield sampled, slice(None), z
            elif len(columns):
                yield sampled, columns, z.take(columns, axis=1)

    def ships(self, z: Array) -> Iterator[tuple[SampledModel, Rows | slice, Values]]:
        """Each form that is drawn, the columns that drew it, and their values: all after the adjustments."""
        for sampled, place, own in self.drawn(z):
            adjusted, values = self.adjusted(sampled, self.values(sampled, own), own)
            yield adjusted, place, values

    def values(self, sampled: SampledModel, z: Array) -> dict[str, Any]:
        """Before the adjustments."""
        return self._values(sampled, self._conditioned(sampled, z))

    def adjusted(
        self, sampled: SampledModel, values: Values | None = None, z: Array | None = None
    ) -> tuple[SampledModel, Values]:
        """The ship to simulate, from a form's values at these deviates; by default, the nominal one.

        A polynomial that borrows gains terms, so the model to simulate is returned too.
        """
        z = np.zeros((self.dimensions, 1), np.float32) if z is None else z
        if values is None:
            values = self.values(sampled, z) if self.has_learnt else sampled.at_nominal()
        z, model = self._conditioned(sampled, z), sampled.model
        if model.is_modular:
            values = self._after(self.adjustments, model, values, z)
        elif (lender := self.lender) and (self.adjustments or lender.factors):
            coefficients = {*model.coefficients, *lender.model.coefficients}
            before = self._values(lender, z) | {name: values[name] for name in values.keys() - coefficients}
            after = self._after(self.adjustments, lender.model, before, z)
            # The borrower has the friction that the runs measured, whatever the lender's was corrected to.
            before = before | {name: before[name] / factor for name, factor in lender.factors.items()}
            model, values = borrow(Ship(model, values), Ship(lender.model, before), Ship(lender.model, after))
        return replace(sampled, model=model), self._after(self.allowances, model, values, z)

    def _values(self, sampled: SampledModel, z: Array) -> dict[str, Any]:
        return sampled.values(self._shrunk(sampled.errors(z)))

    def _after(self, steps: Steps, model: ForceModel, values: Values, z: Array) -> Values:
        z = self._shrunk(z)
        with np.errstate(all="ignore"):
            for step, rows in steps:
                values = {**values, **step(model, values, z[rows])}
        return values

    def _conditioned(self, sampled: SampledModel, z: Array) -> Array:
        """An updated ensemble shrinks towards its new mean, and so before the update."""
        if self.has_learnt and self.shrink is not None:
            z = z * self.shrink[:, None]
        if self.conditioned:
            z = self.conditioned[sampled.name].applied(z)
        return self.shifted.applied(z) if self.shifted else z

    def _shrunk(self, errors: Array) -> Array:
        return errors if self.shrink is None or self.has_learnt else errors * self.shrink[:, None]

    def then(self, step: Adjustment, of_any_model: bool = False) -> "Ensemble":
        """With a further adjustment. Its rows come last, so every earlier row keeps its meaning."""
        inputs, end = list(self.inputs), self.dimensions
        for name, places in step.inputs.items():
            inputs.append(Input(name, "adjustment", np.arange(end, end + len(places))))
            end += len(places)
        longer, added = (
            replace(self.with_rows_of(step.inputs), inputs=tuple(inputs)),
            (step, slice(self.dimensions, end)),
        )
        if of_any_model:
            return replace(longer, allowances=(*self.allowances, added))
        return replace(longer, adjustments=(*self.adjustments, added))

    def with_rows_of(self, inputs: Mapping[str, Sequence[Hashable]]) -> "Ensemble":
        """Returns the ensemble with the rows of a step's inputs, but not the step."""
        names = (
            ErrorName(Sharing.ALLOWANCE, name, place) for name, places in inputs.items() for place in places
        )
        return replace(self, errors=(*self.errors, *names))

    def has_step(self, kind: type) -> bool:
        return any(isinstance(step, kind) for step, _ in self.adjustments)

    def with_lender(self) -> "Ensemble":
        """Without the forms of no weight. The weightiest MMG model lends, even if it is one of those."""
        lenders = [sampled for sampled in self.models if sampled.model.is_modular]
        models = tuple(sampled for sampled in self.models if sampled.weight)
        inputs = tuple(one for one in self.inputs if one.kind != "form" or len(models) > 1)
        lender = max(lenders, key=lambda sampled: sampled.weight, default=None)
        return replace(self, models=models, inputs=inputs, lender=lender)

    def only(self, sampled: SampledModel) -> "Ensemble":
        return replace(self, models=(replace(sampled, weight=1.0),))

    def shrunk(self, inputs: Sequence[Input], factor: float) -> "Ensemble":
        """With the errors of these inputs multiplied.

        Without the form's, only the weightiest form is left.
        """
        shrink = np.ones(self.dimensions, np.float32)
        for one in inputs:
            shrink[one.rows] = factor
        ensemble = self if shrink[0] else self.only(self.weightiest)
        return replace(ensemble, shrink=shrink)

    def with_value(self, name: str, value: float) -> "Ensemble":
        """The ensemble with another nominal value of one number. The fit stays that of the ship as tested."""
        models = tuple(sampled.with_value(name, value) for sampled in self.models)
        return replace(self, models=models, lender=self.lender and self.lender.with_value(name, value))
