"""Sorting millions of float32 by radix.

Where numpy's sort is not vectorised, it costs half as much as simulating them.
"""

from typing import Any

import numpy as np

from forces_ua.quantity import Array
from scenarios.simulator.compiling import cached

FEW = 4096
BITS, PASSES = 11, 3


def finished(values: Array) -> Array:
    """The finite values, in rising order."""
    finite = values[np.isfinite(values)]
    if len(finite) < FEW or finite.dtype != np.float32:
        return np.sort(finite)
    return _by_radix(finite.view(np.uint32), np.empty(len(finite), np.uint32)).view(np.float32)


@cached
def _by_radix(keys: Any, spare: Any) -> Any:
    starts = np.zeros((PASSES, (1 << BITS) + 1), np.uint32)
    for i in range(len(keys)):
        # So that the bits rise with the number: flip them all if it is negative, and else only its sign.
        keys[i] ^= 0xFFFFFFFF if keys[i] >> 31 else 0x80000000
        for digit in range(PASSES):
            starts[digit, ((keys[i] >> digit * BITS) & ((1 << BITS) - 1)) + 1] += 1
    for digit in range(PASSES):
        places = starts[digit]
        for bucket in range(1 << BITS):
            places[bucket + 1] += places[bucket]
        for key in keys:
            bucket = (key >> digit * BITS) & ((1 << BITS) - 1)
            spare[places[bucket]] = key
            places[bucket] += 1
        keys, spare = spare, keys
    for i in range(len(keys)):
        keys[i] ^= 0x80000000 if keys[i] >> 31 else 0xFFFFFFFF
    return keys
