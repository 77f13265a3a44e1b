"""Sorts the values of the samples that finished."""

import numpy as np

from forces_ua.quantity import Array


def sorted_finite(values: Array) -> Array:
    """Returns the finite values in rising order. A sample that did not finish is NaN, and is left out."""
    finite = values[np.isfinite(values)]
    finite.sort()
    return finite
