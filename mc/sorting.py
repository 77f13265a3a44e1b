"""The samples that finished, in order."""

import numpy as np

from forces_ua.quantity import Array


def finished(values: Array) -> Array:
    """The finite values, in rising order."""
    finite = values[np.isfinite(values)]
    finite.sort()
    return finite
