"""Describes all the ships that agree with a study, as a function of standard normal deviates.

A column of deviates is one sample: one way that the campaign could really have been. The same draw of mass,
length and draft changes both the fitted coefficients and the simulated ship. Row 0 chooses the model form,
that is, one of the force models.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from forces_ua.quantity import Array
from mathmodel.models.borrowing import Ship, borrow
from mathmodel.models.model import ForceModel, Values
from mc.adjustments import Adjustment
from mc.errors import ErrorName, Sharing
from mc.sampled_model import Rows, SampledModel

Steps = tuple[tuple[Adjustment, slice], ...]  # in their order, each with its rows
FORM, FIT = "model form", "fit"


class Input(NamedTuple):
    """Names an independent input and its rows of deviates. A ranking gives each input a share of variance."""

    name: str
    kind: str  # "form", "ship", "coefficient", "source", "fit" or "adjustment"
    rows: Rows


class Conditioned(NamedTuple):
    """Holds the distribution of the deviates after an update with measurements.

    Along the orthonormal columns of `basis` Q they have a new mean m and covariance R Rᵀ:

        z′ = z + Q (m + R Qᵀz − Qᵀz)

    Other directions, and rows beyond those of Q, are unchanged.
    """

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
    """Holds the distribution of some rows after learning from reference ships: z′ = mean + root z."""

    rows: Rows
    mean: Array
    root: Array  # of the covariance
    left: float  # the share of variance that remains in the best known combination of these rows

    def applied(self, z: Array) -> Array:
        moved = z.copy()
        moved[self.rows] = self.mean[:, None].astype(z.dtype) + self.root.astype(z.dtype) @ z[self.rows]
        return moved


@dataclass(frozen=True)
class Ensemble:
    """Holds the weighted force models of a study, its inputs, and the adjustments of each sample."""

    models: tuple[SampledModel, ...]
    inputs: tuple[Input, ...]
    errors: tuple[ErrorName, ...]  # a name for each row of deviates
    shrink: Array | None = None  # for each row, what its error is multiplied by
    adjustments: Steps = ()
    lender: SampledModel | None = None  # the MMG model whose adjustments the other kinds borrow
    allowances: Steps = ()  # those that any kind of model takes itself, after the adjustments
    conditioned: Mapping[str, Conditioned] = field(default_factory=dict)  # by form, after an update
    shifted: Shifted | None = None  # by the reference ships, which act after any update

    @property
    def has_learnt(self) -> bool:
        """Tells whether measurements or reference ships have changed the distribution of the deviates."""
        return bool(self.conditioned or self.shifted)

    @property
    def dimensions(self) -> int:
        return len(self.errors)

    @property
    def weightiest(self) -> SampledModel:
        return max(self.models, key=lambda sampled: sampled.weight)

    def forms_of(self, z: Array) -> NDArray[np.int8]:
        """Returns each sample's form: the first whose cumulative weight exceeds Φ(z) in row 0."""
        edges = special.ndtri(np.minimum(np.cumsum([sampled.weight for sampled in self.models])[:-1], 1.0))
        return np.sum(z[0] >= edges[:, None], axis=0, dtype=np.int8)

    def drawn(self, z: Array) -> Iterator[tuple[SampledModel, Rows | slice, Array]]:
        """Yields each form that is drawn, the columns that drew it, and their deviates."""
        forms = self.forms_of(z)
        for number, sampled in enumerate(self.models):
            columns = np.flatnonzero(forms == number)
            if len(columns) == len(forms):
                yield sampled, slice(None), z
            elif len(columns):
                yield sampled, columns, z.take(columns, axis=1)

    def ships(self, z: Array) -> Iterator[tuple[SampledModel, Rows | slice, Values]]:
        """Yields each form that is drawn, the columns that drew it, and their adjusted values."""
        for sampled, columns, deviates in self.drawn(z):
            adjusted, values = self.adjusted(sampled, self.values(sampled, deviates), deviates)
            yield adjusted, columns, values

    def values(self, sampled: SampledModel, z: Array) -> dict[str, Any]:
        """Returns a form's values at these deviates, before the adjustments."""
        return self._values(sampled, self._conditioned(sampled, z))

    def adjusted(
        self, sampled: SampledModel, values: Values | None = None, z: Array | None = None
    ) -> tuple[SampledModel, Values]:
        """Applies the adjustments to a form's values at these deviates, or by default to its nominal values.

        A polynomial gains terms when it borrows the adjustments of the MMG model. So the model to simulate is
        returned with the values.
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
        """Applies what was learnt to the deviates. Shrinking comes first, so it is towards the new mean."""
        if self.has_learnt and self.shrink is not None:
            z = z * self.shrink[:, None]
        if self.conditioned:
            z = self.conditioned[sampled.name].applied(z)
        return self.shifted.applied(z) if self.shifted else z

    def _shrunk(self, errors: Array) -> Array:
        return errors if self.shrink is None or self.has_learnt else errors * self.shrink[:, None]

    def then(self, step: Adjustment, of_any_model: bool = False) -> "Ensemble":
        """Returns the ensemble with a further adjustment, whose rows come after all the others."""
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
        """Drops the forms of zero weight, and makes the MMG model of most weight the lender.

        The lender may itself be one of the dropped forms.
        """
        lenders = [sampled for sampled in self.models if sampled.model.is_modular]
        models = tuple(sampled for sampled in self.models if sampled.weight)
        inputs = tuple(item for item in self.inputs if item.kind != "form" or len(models) > 1)
        lender = max(lenders, key=lambda sampled: sampled.weight, default=None)
        return replace(self, models=models, inputs=inputs, lender=lender)

    def only(self, sampled: SampledModel) -> "Ensemble":
        """Returns the ensemble with this form alone."""
        return replace(self, models=(replace(sampled, weight=1.0),))

    def shrunk(self, inputs: Sequence[Input], factor: float) -> "Ensemble":
        """Returns the ensemble with the errors of these inputs multiplied by `factor`.

        If the error of the model form becomes zero, only the form of most weight remains.
        """
        shrink = np.ones(self.dimensions, np.float32)
        for item in inputs:
            shrink[item.rows] = factor
        ensemble = self if shrink[0] else self.only(self.weightiest)
        return replace(ensemble, shrink=shrink)

    def with_value(self, name: str, value: float) -> "Ensemble":
        """Returns the ensemble with another nominal value of one number. The fit is not repeated."""
        models = tuple(sampled.with_value(name, value) for sampled in self.models)
        return replace(self, models=models, lender=self.lender and self.lender.with_value(name, value))
