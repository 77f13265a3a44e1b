"""Lays out the parameters of many ships in the arrays that compiled code reads."""

from collections.abc import Sequence
from types import SimpleNamespace

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models.model import ForceModel, TermTable
from mathmodel.simd.lanes import WIDTH


def packed(c: SimpleNamespace, names: Sequence[str], samples: int) -> Array:
    """Returns a row for each named parameter, then for each term, and then for the wind's table.

    There is a column for each sample. The last is repeated to fill the lanes.
    """
    rows = [getattr(c, name) for name in names] + getattr(c, "terms", [])
    if c.has_wind:
        rows += list(c.knots.ravel())
    parameters = np.empty((len(rows), -(-samples // WIDTH) * WIDTH), np.float32)
    with np.errstate(over="ignore"):
        for target, row in zip(parameters, rows, strict=True):
            target[:samples] = row
    parameters[:, samples:] = parameters[:, samples - 1 : samples]
    return parameters


def work_space(rows: int) -> Array:
    """Returns room for so many rows of lanes, starting on the boundary of a cache line."""
    work = np.empty((rows + 1) * WIDTH, np.float32)
    return work[-work.ctypes.data % 64 // 4 :]


def kind_and_table(model: ForceModel, c: SimpleNamespace) -> tuple[type[ForceModel], TermTable]:
    """Returns the class whose forces are compiled, and its terms. A user's function has its own class."""
    return getattr(c, "compiled", (type(model), model.table))
