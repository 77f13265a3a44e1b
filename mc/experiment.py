"""Simulates the manoeuvres of an ensemble's ships, and so turns deviates into indices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forces_ua.quantity import Array
from mathmodel.models.model import Values
from mc.allowance import with_error
from mc.ensemble import Ensemble
from mc.sampled_model import SampledModel
from scenarios.manoeuvres import Manoeuvre
from scenarios.simulator.kernel import Accuracy
from scenarios.simulator.simulation import STANDARD, simulate

# One array over samples for each index; for each manoeuvre.side.status; for "form"; and for any drawn value.
Columns = dict[str, NDArray[Any]]
STATUS = ".status"


@dataclass(frozen=True)
class Experiment:
    """Holds an ensemble and its manoeuvres. If `trimmed`, each approach starts in equilibrium."""

    ensemble: Ensemble
    manoeuvres: tuple[Manoeuvre, ...]
    trimmed: bool = False

    @cached_property
    def indices(self) -> tuple[str, ...]:
        return tuple(
            f"{manoeuvre.name}.{side}.{quantity}"
            for manoeuvre in self.manoeuvres
            for side in manoeuvre.sides
            for quantity in replace(manoeuvre, rolls="gm" in self.ensemble.models[0].nominal).quantities
        )

    def with_ensemble(self, ensemble: Ensemble) -> "Experiment":
        return replace(self, ensemble=ensemble)

    def simulate(self, sampled: SampledModel, values: Values, accuracy: Accuracy = STANDARD) -> Columns:
        """Returns the indices and statuses of these ships, with any allowance for an index's own error."""
        outcome = simulate(sampled.model, values, self.manoeuvres, trimmed=self.trimmed, accuracy=accuracy)
        indices = {
            name: with_error(name, index, values[name]) if name in values else index
            for name, index in outcome.indices.items()
        }
        return {**indices, **{name + STATUS: status for name, status in outcome.status.items()}}

    def outcomes(self, z: Array, accuracy: Accuracy = STANDARD, *, with_values: bool = False) -> Columns:
        """Simulates a sample for each column of deviates.

        `with_values` adds columns of the drawn values, before any adjustment. A form's coefficient is NaN in
        the samples of other forms.
        """
        count = z.shape[1]
        columns: Columns = {"form": self.ensemble.forms_of(z)}
        drawn = (
            [name for sampled in self.ensemble.models for name in self.drawn(sampled)] if with_values else []
        )
        for sampled, place, deviates in self.ensemble.drawn(z):
            values = self.ensemble.values(sampled, deviates)
            of_form = self.simulate(*self.ensemble.adjusted(sampled, values, deviates), accuracy)
            if with_values:
                of_form |= {
                    label: values[name].astype(np.float32) for label, name in self.drawn(sampled).items()
                }
            if isinstance(place, slice):
                columns |= of_form
                continue
            for name, column in of_form.items():
                if name not in columns:
                    columns[name] = np.full(count, np.nan if column.dtype.kind == "f" else 0, column.dtype)
                columns[name][place] = column
        return columns | {name: np.full(count, np.nan, np.float32) for name in drawn if name not in columns}

    def matrix(self, columns: Mapping[str, Array]) -> Array:
        """Returns the indices as an array, with a row for each."""
        return np.array([columns[name] for name in self.indices], dtype=float)

    def indices_of(self, z: Array) -> Array:
        return self.matrix(self.outcomes(z))

    def of_indices(self, indices: Sequence[str]) -> "Experiment":
        """Returns the experiment with only the manoeuvres, and the sides, that give these indices."""
        wanted = {tuple(index.rsplit(".", 2)[:2]) for index in indices}
        manoeuvres = (
            replace(manoeuvre, only_side=side)
            for manoeuvre in self.manoeuvres
            for side in manoeuvre.sides
            if (manoeuvre.name, side) in wanted
        )
        return replace(self, manoeuvres=tuple(manoeuvres))

    def drawn(self, sampled: SampledModel) -> dict[str, str]:
        """Returns the names of the values that vary among a form's samples, by the label of their column."""
        return {self.label(sampled, name): name for name in (*sampled.uncertain, *sampled.fitted)}

    def label(self, sampled: SampledModel, name: str) -> str:
        several = len(self.ensemble.models) > 1 and name in sampled.model.coefficients
        return f"{sampled.name}.{name}" if several else name

    def nominal(self) -> dict[str, Columns]:
        """Returns each form's outcome with every error at zero."""
        return {
            sampled.name: self.simulate(*self.ensemble.adjusted(sampled)) for sampled in self.ensemble.models
        }

    def pooled_nominal(self) -> dict[str, float]:
        """Returns the weighted mean of the forms' nominal indices, without the forms of negligible weight."""
        nominal, models = (
            self.nominal(),
            [sampled for sampled in self.ensemble.models if sampled.weight > 1e-4],
        )
        pooled = np.average(
            [self.matrix(nominal[sampled.name])[:, 0] for sampled in models],
            0,
            [sampled.weight for sampled in models],
        )
        return dict(zip(self.indices, pooled.tolist(), strict=True))
