"""Keeps hulls that gain energy from the water out of an assumed scatter.

The scatter of an estimate, and of a polynomial's untested terms, is normal, so it can give a hull negative
damping. The power of mathmodel/models/damping.py is nearly linear in the deviates: P = P₀ + G z. A draw with
P > 0 is mirrored in the plane P = 0, along the assumed errors alone. Every other draw stays as it is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forces_ua.quantity import Array
from mathmodel.models.damping import TIGHTENING, power
from mathmodel.models.model import ForceModel, Values

OUT_OF_REACH = 4.5  # standard deviations: a motion with more damping than this needs no watching
# The assumed errors must make this share of the sd of P. Otherwise the cause is measured, and is not undone.
LEAST_SHARE = 0.5
MIRRORINGS = 3  # as a draw may break several motions' bounds


class DampingBounds(NamedTuple):
    """Holds P₀ and G, with a row for each watched motion, over the sd that the assumed errors give P."""

    nominal: Array  # P₀
    slopes: Array  # G
    rows: NDArray[np.intp]  # of the assumed errors

    def applied(self, z: Array) -> Array:
        """Returns the deviates, with z − 2 P g for any z with P > 0. g is G along the assumed errors."""
        count, z = self.slopes.shape[1], z.copy()
        columns = np.flatnonzero((self.slopes @ z[:count] + self.nominal).max(axis=0) > 0)
        for _ in range(MIRRORINGS if len(columns) else 0):
            powers = self.slopes @ z[:count, columns] + self.nominal
            direction = self.slopes[np.ix_(powers.argmax(axis=0), self.rows)].T
            z[np.ix_(self.rows, columns)] -= 2 * np.maximum(powers.max(axis=0), 0.0) * direction
        return z


def damping_bounds(
    model: ForceModel, nominal: Values, names: Sequence[str], errors: Array, rows: NDArray[np.intp]
) -> DampingBounds | None:
    """Returns the bounds that these `rows` could break. `errors` has a row for each of `names`."""
    if not names:
        return None
    steps = np.linalg.norm(errors, axis=1) * 1e-3 + 1e-12
    moved = np.hstack([np.zeros((len(names), 1)), np.diag(steps)])
    powers = power(
        model, {**nominal, **{name: nominal[name] + moved[i] for i, name in enumerate(names)}}, TIGHTENING
    )
    if powers.shape[1] == 1:  # the power depends on none of `names`, as with terms of heel alone
        return None
    at_nominal, slopes = powers[:, :1], (powers[:, 1:] - powers[:, :1]) / steps @ errors
    total_sd = np.linalg.norm(slopes, axis=1, keepdims=True)
    assumed_sd = np.linalg.norm(slopes[:, rows], axis=1, keepdims=True)
    within_reach = (at_nominal < 0) & (at_nominal > -OUT_OF_REACH * total_sd)
    if not (watched := (within_reach & (assumed_sd > LEAST_SHARE * total_sd))[:, 0]).any():
        return None
    P0, G = at_nominal[watched] / assumed_sd[watched], slopes[watched] / assumed_sd[watched]
    return DampingBounds(P0.astype(np.float32), G.astype(np.float32), rows)
