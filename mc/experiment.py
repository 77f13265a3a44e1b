"""A fleet and the manoeuvres that it sails: from deviates to indices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forces_ua.quantity import Array
from mathmodel.model import Values
from mc.fleet import Fleet, Member
from scenarios.kernel import Accuracy
from scenarios.manoeuvres import Manoeuvre
from scenarios.simulation import STANDARD, simulate

# One array over samples for each index; for each manoeuvre.side.status; for "form"; and for any drawn value.
Columns = dict[str, NDArray[Any]]
STATUS = ".status"


@dataclass(frozen=True)
class Experiment:
    fleet: Fleet
    manoeuvres: tuple[Manoeuvre, ...]
    trimmed: bool = False

    @cached_property
    def indices(self) -> tuple[str, ...]:
        return tuple(
            f"{one.name}.{side}.{quantity}"
            for one in self.manoeuvres
            for side in one.sides
            for quantity in one.quantities
        )

    def with_fleet(self, fleet: Fleet) -> "Experiment":
        return replace(self, fleet=fleet)

    def sail(self, member: Member, values: Values, accuracy: Accuracy = STANDARD) -> Columns:
        outcome = simulate(member.model, values, self.manoeuvres, trimmed=self.trimmed, accuracy=accuracy)
        return {**outcome.indices, **{name + STATUS: status for name, status in outcome.status.items()}}

    def outcomes(self, z: Array, accuracy: Accuracy = STANDARD, *, with_values: bool = False) -> Columns:
        """`with_values` adds the drawn coefficients and ship properties, NaN in another form's samples."""
        count = z.shape[1]
        columns: Columns = {"form": self.fleet.forms_of(z)}
        drawn = [name for member in self.fleet.members for name in self.drawn(member)] if with_values else []
        for member, place, values in self.fleet.ships(z):
            found = self.sail(member, values, accuracy)
            if with_values:
                found |= {
                    label: values[name].astype(np.float32) for label, name in self.drawn(member).items()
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

    def of_index(self, index: str) -> "Experiment":
        """With only the manoeuvre that gives this index."""
        return replace(
            self, manoeuvres=tuple(one for one in self.manoeuvres if one.name == index.rsplit(".", 2)[0])
        )

    def drawn(self, member: Member) -> dict[str, str]:
        """The names of the values that differ between a form's samples, by the label of their column."""
        return {self.label(member, name): name for name in (*member.uncertain, *member.fitted)}

    def label(self, member: Member, name: str) -> str:
        several = len(self.fleet.members) > 1 and name in member.model.coefficients
        return f"{member.name}.{name}" if several else name

    def nominal(self) -> dict[str, Columns]:
        """Each form's outcome with every error at zero."""
        return {member.name: self.sail(member, member.at_nominal()) for member in self.fleet.members}
