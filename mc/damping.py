"""Keeping hulls that gain energy from the water out of an assumed scatter.

The scatter of an estimate, and of a polynomial's untested terms, is normal, and knows nothing of energy. The
power of mathmodel/models/damping.py is nearly linear in the deviates, P = P₀ + G z. A draw with P > 0 is
mirrored in the plane P = 0, along the assumed errors alone. Every other draw stays as it is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forces_ua.quantity import Array
from mathmodel.models.damping import TIGHTENING, power
from mathmodel.models.model import ForceModel, Values

OUT_OF_REACH = 4.5  # standard deviations: a motion with more damping than this needs no watching
LEAST_SHARE = 0.5  # of the sd of P. With less, measured errors make the fault, and are not to be undone
MIRRORINGS = 3  # as a draw may break several motions' bounds


class DampingBounds(NamedTuple):
    """A row for each motion that is watched, in standard deviations of the assumed errors."""

    nominal: Array  # P₀
    slopes: Array  # G
    rows: NDArray[np.intp]  # of the assumed errors

    def applied(self, z: Array) -> Array:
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
    found = power(
        model, {**nominal, **{name: nominal[name] + moved[i] for i, name in enumerate(names)}}, TIGHTENING
    )
    if found.shape[1] == 1:  # the power depends on none of `names`, as with terms of heel alone
        return None
    at_nominal, slopes = found[:, :1], (found[:, 1:] - found[:, :1]) / steps @ errors
    whole, assumed = (np.linalg.norm(one, axis=1, keepdims=True) for one in (slopes, slopes[:, rows]))
    within_reach = (at_nominal < 0) & (at_nominal > -OUT_OF_REACH * whole)
    if not (watched := (within_reach & (assumed > LEAST_SHARE * whole))[:, 0]).any():
        return None
    scaled = (one[watched] / assumed[watched] for one in (at_nominal, slopes))
    return DampingBounds(next(scaled).astype(np.float32), next(scaled).astype(np.float32), rows)
