"""Several ships drawn together, with errors as alike as the ships are.

An error is known by its name (errors.py), and not by its row. All the ships' errors are listed in a fixed
order and drawn by one Sampler. Each ship's deviates are then a fixed mix of those, and stay standard normal.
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

LEAST_LEFT = 0.25  # about what many references leave of an index's variance
SAME = 1e-9  # a share of variance under this is rounding


@dataclass(frozen=True, eq=False)
class MixedSampler(Sampler):
    """It gives one ship its rows of a joint draw."""

    mix: sparse.csr_array

    def deviates(self, start: int, count: int) -> Array:
        return self.mix @ super().deviates(start, count)


class DrawnTogether:
    """The variants of one design. The first has the deviates that it would have by itself.

    Without `hulls`, an error of one name is the same in all. That suits a sweep, which gives only each
    point's own chances, and a smooth curve through them. A difference between ships needs their `hulls`.
    """

    def __init__(
        self, ensembles: Sequence[Ensemble], method: str, seed: int, block: int, hulls: Sequence[Hull] = ()
    ) -> None:
        self.settings = method, seed, block
        having: dict[ErrorName, list[int]] = {}
        for number, ensemble in enumerate(ensembles):
            for name in ensemble.errors:
                having.setdefault(name, []).append(number)
        self.first_row = {name: row for row, name in enumerate(having)}
        self.dimensions = len(having)
        # For each error that the ships share only in part: by ship, its rows and their factors.
        self.mixes: dict[ErrorName, Mapping[int, tuple[list[int], Array]]] = {}
        if hulls:
            # References narrow what the variants share, but hardly how they differ. They narrow both in the
            # deviates, so the variants are drawn as much less alike. A whole power is still a correlation.
            left = min(one.shifted.left if one.shifted else 1.0 for one in ensembles)
            found, power = alike(hulls, OWN), round(1 / max(left, LEAST_LEFT))
            among = {Sharing.ESTIMATE: found.estimate**power, Sharing.ALLOWANCE: found.allowance**power}
            for name, ships in having.items():
                if name.sharing in among:
                    self._add_mix(name, ships, among[name.sharing][np.ix_(ships, ships)])

    def _add_mix(self, name: ErrorName, ships: Sequence[int], correlation: Array) -> None:
        root = _lower_root(correlation)
        rows = [self.first_row[name], *self.further_rows(root.shape[1] - 1)]
        self.mixes[name] = {ship: (rows, factors) for ship, factors in zip(ships, root, strict=True)}

    def further_rows(self, count: int) -> range:
        """Adds rows to the joint draw. All must be added before the first sampler is asked for."""
        self.dimensions += count
        return range(self.dimensions - count, self.dimensions)

    def whole(self) -> Sampler:
        method, seed, block = self.settings
        return Sampler(method, seed, self.dimensions, block)

    def rows(self, rows: range, samples: int) -> Array:
        """Returns these rows of the joint draw, made block by block so that the others take little memory."""
        whole = self.whole()
        blocks = [whole.deviates(start, whole.block)[rows] for start in range(0, samples, whole.block)]
        return np.hstack(blocks)[:, :samples]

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
        for own, name in enumerate(ensemble.errors):
            if name in self.mixes:
                entries += [
                    (factor, own, row)
                    for row, factor in zip(*self.mixes[name][number], strict=True)
                    if factor
                ]
            elif name in self.first_row:
                entries.append((1.0, own, self.first_row[name]))
            else:
                entries.append((1.0, own, dimensions))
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
        elif (left := 1 - root[ship] @ root[ship]) > SAME:
            root[ship:, ship] = (correlation[ship:, ship] - root[ship:] @ root[ship]) / np.sqrt(left)
    return root[:, root.any(axis=0)]
