"""An ensemble and the manoeuvres that it is simulated: from deviates to indices."""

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
    ensemble: Ensemble
    manoeuvres: tuple[Manoeuvre, ...]
    trimmed: bool = False

    @cached_property
    def indices(self) -> tuple[str, ...]:
        return tuple(
            f"{one.name}.{side}.{quantity}"
            for one in self.manoeuvres
            for side in one.sides
            for quantity in replace(one, rolls="gm" in self.ensemble.models[0].nominal).quantities
        )

    def with_ensemble(self, ensemble: Ensemble) -> "Experiment":
        return replace(self, ensemble=ensemble)

    def simulate(self, sampled: SampledModel, values: Values, accuracy: Accuracy = STANDARD) -> Columns:
        outcome = simulate(sampled.model, values, self.manoeuvres, trimmed=self.trimmed, accuracy=accuracy)
        indices = {
            name: with_error(name, found, values[name]) if name in values else found
            for name, found in outcome.indices.items()
        }
        return {**indices, **{name + STATUS: status for name, status in outcome.status.items()}}

    def outcomes(self, z: Array, accuracy: Accuracy = STANDARD, *, with_values: bool = False) -> Columns:
        """`with_values` adds the drawn values, before any adjustment, and NaN in another form's samples."""
        count = z.shape[1]
        columns: Columns = {"form": self.ensemble.forms_of(z)}
        drawn = (
            [name for sampled in self.ensemble.models for name in self.drawn(sampled)] if with_values else []
        )
        for sampled, place, own in self.ensemble.drawn(z):
            values = self.ensemble.values(sampled, own)
            found = self.simulate(*self.ensemble.adjusted(sampled, values, own), accuracy)
            if with_values:
                found |= {
                    label: values[name].astype(np.float32) for label, name in self.drawn(sampled).items()
                }
            if isinstance(place, slice):
                columns |= found
                continue
            for name, column in found.items():
                if name not in columns:
                    columns[name] = np.full(count, np.nan if column.dtype.kind == "f" else 0, column.dtype)
                columns[name][place] = column
        return columns | {name: np.full(count, np.nan, np.float32) for name in drawn if name not in columns}

    def matrix(self, columns: Mapping[str, Array]) -> Array:
        """The indices, a row each."""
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
        """The names of the values that differ between a form's samples, by the label of their column."""
        return {self.label(sampled, name): name for name in (*sampled.uncertain, *sampled.fitted)}

    def label(self, sampled: SampledModel, name: str) -> str:
        several = len(self.ensemble.models) > 1 and name in sampled.model.coefficients
        return f"{sampled.name}.{name}" if several else name

    def nominal(self) -> dict[str, Columns]:
        """Each form's outcome with every error at zero."""
        return {
            sampled.name: self.simulate(*self.ensemble.adjusted(sampled)) for sampled in self.ensemble.models
        }

    def pooled_nominal(self) -> dict[str, float]:
        """The forms' nominal indices, by their weights. One of negligible weight may fail unnoticed."""
        nominal, models = self.nominal(), [one for one in self.ensemble.models if one.weight > 1e-4]
        pooled = np.average(
            [self.matrix(nominal[one.name])[:, 0] for one in models], 0, [one.weight for one in models]
        )
        return dict(zip(self.indices, pooled.tolist(), strict=True))
