"""Draws several ships together, with errors that are correlated as far as the ships are alike.

An error is identified by its name (errors.py), and not by its row. All the ships' errors are listed in a
fixed order and drawn by one Sampler, as independent standard normal deviates x. A ship's own deviates are z =
M x. Each row of its matrix M has unit length, so z is standard normal too. Where ships share an error only in
part, their rows for it are the Cholesky factor of its correlation between them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from forces_ua.quantity import Array
from mathmodel.design.likeness import Hull, alike
from mathmodel.design.parents import OWN
from mc.ensemble import Ensemble
from mc.errors import ErrorName, Sharing
from mc.sampling import Sampler

LEAST_LEFT = 0.25  # about the share of an index's variance that is left after many references
SAME = 1e-9  # a share of variance under this is rounding


@dataclass(frozen=True, eq=False)
class MixedSampler(Sampler):
    """Gives one ship its deviates M x from the joint draw x. `mix` is M."""

    mix: sparse.csr_array

    def deviates(self, start: int, count: int) -> Array:
        return self.mix @ super().deviates(start, count)


class DrawnTogether:
    """Draws the variants of one design. The first has the deviates that it would have by itself.

    Without `hulls`, an error of one name is the same in all the ships. That suits a sweep, which needs only
    each point's own chances, and a smooth curve through them. A difference between ships needs their `hulls`.
    """

    def __init__(
        self, ensembles: Sequence[Ensemble], method: str, seed: int, block: int, hulls: Sequence[Hull] = ()
    ) -> None:
        self.settings, self.hulls = (method, seed, block), hulls
        ships_with: dict[ErrorName, list[int]] = {}
        for number, ensemble in enumerate(ensembles):
            for name in ensemble.errors:
                ships_with.setdefault(name, []).append(number)
        self.first_row = {name: row for row, name in enumerate(ships_with)}
        self.dimensions = len(ships_with)
        # For each error that the ships share only in part: by ship, its rows and their factors.
        self.mixes: dict[ErrorName, Mapping[int, tuple[list[int], Array]]] = {}
        if hulls:
            # References should narrow the errors that variants share, but hardly their differences. Yet they
            # multiply the variance of both by `left`. Raising the correlation to the power 1/left restores
            # the differences. The power is a whole number, so that the result is still a correlation matrix.
            left = min(ensemble.shifted.left if ensemble.shifted else 1.0 for ensemble in ensembles)
            likeness, power = alike(hulls, OWN), round(1 / max(left, LEAST_LEFT))
            correlations = {
                Sharing.ESTIMATE: likeness.estimate**power,
                Sharing.ALLOWANCE: likeness.allowance**power,
            }
            for name, ships in ships_with.items():
                if name.sharing in correlations:
                    self._add_mix(name, ships, correlations[name.sharing][np.ix_(ships, ships)])

    def _add_mix(self, name: ErrorName, ships: Sequence[int], correlation: Array) -> None:
        root = _lower_root(correlation)
        rows = [self.first_row[name], *self.further_rows(root.shape[1] - 1)]
        self.mixes[name] = {ship: (rows, factors) for ship, factors in zip(ships, root, strict=True)}

    def further_rows(self, count: int) -> range:
        """Adds rows to the joint draw. All must be added before the first sampler is asked for."""
        self.dimensions += count
        return range(self.dimensions - count, self.dimensions)

    def whole(self) -> Sampler:
        """Returns the sampler of the joint draw."""
        method, seed, block = self.settings
        return Sampler(method, seed, self.dimensions, block)

    def rows(self, rows: range, samples: int) -> Array:
        """Returns these rows of the joint draw, made block by block so that the others take little memory."""
        whole = self.whole()
        blocks = [whole.deviates(start, whole.block)[rows] for start in range(0, samples, whole.block)]
        return np.hstack(blocks)[:, :samples]

    def sampler_of_the_hull(self, ensemble: Ensemble, number: int) -> Sampler | None:
        """Returns a sampler that gives this ship the errors of the first ship with the same proportions.

        It is for an index that the rudder cannot affect. It is None if that first ship has the same rudder,
        or lacks one of this ship's errors.
        """
        own = self.hulls[number]
        first = next(place for place, hull in enumerate(self.hulls) if hull.proportions == own.proportions)
        mixes = [self.mixes[name] for name in ensemble.errors if name in self.mixes]
        if self.hulls[first].rudder == own.rudder or any(first not in mix for mix in mixes):
            return None
        return self.sampler(ensemble, first)

    def sampler(self, ensemble: Ensemble, number: int = 0) -> Sampler:
        """Returns the sampler of the ship of this number. An error that none of them had is drawn anew."""
        method, seed, block = self.settings
        if (
            not self.mixes
            and list(self.first_row) == list(ensemble.errors)
            and self.dimensions == ensemble.dimensions
        ):
            return self.whole()
        dimensions, entries = self.dimensions, []
        for ship_row, name in enumerate(ensemble.errors):
            if name in self.mixes:
                entries += [
                    (factor, ship_row, row)
                    for row, factor in zip(*self.mixes[name][number], strict=True)
                    if factor
                ]
            elif name in self.first_row:
                entries.append((1.0, ship_row, self.first_row[name]))
            else:
                entries.append((1.0, ship_row, dimensions))
                dimensions += 1
        factors, *places = zip(*entries, strict=True)
        mix = sparse.csr_array((factors, places), shape=(ensemble.dimensions, dimensions), dtype=np.float32)
        return MixedSampler(method, seed, dimensions, block, mix)


def _lower_root(correlation: Array) -> Array:
    """Returns Cholesky's factor without its empty columns. Equal ships get exactly equal rows."""
    root = np.zeros_like(correlation)
    for ship in range(len(root)):
        if (twin := int(np.argmax(correlation[ship] > 1 - SAME))) < ship:
            root[ship] = root[twin]
        elif (variance_left := 1 - root[ship] @ root[ship]) > SAME:
            root[ship:, ship] = (correlation[ship:, ship] - root[ship:] @ root[ship]) / np.sqrt(variance_left)
    return root[:, root.any(axis=0)]
