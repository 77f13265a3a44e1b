"""Draws standard normal deviates, which do not depend on how the samples are divided among workers.

A deviate is z = Φ⁻¹(u), where u is uniform between 0 and 1 and Φ is the normal distribution function.

Samples come in independent blocks, so the spread between blocks measures the Monte Carlo error. For Sobol
points, each block is the same scrambled net with its own random digital shift (L'Ecuyer & Lemieux 2002). For
a Latin hypercube, each block is a separate hypercube.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from forces_ua.quantity import Array
from mc.sobol_points import MOST_DIMENSIONS, sobol_points
from scenarios.simulator.compiling import cached

LARGEST_BLOCK = 4096

# ITTC 7.5-02-06-04: F.3.2's steps of 2 % probability, and Table F4's weights on 0, ±1 and ±2 sd.
GRIDS = {
    "ittc-49": special.ndtri(np.arange(1, 50) / 50),
    "ittc-weights": np.repeat([-2.0, -1.0, 0.0, 1.0, 2.0], [1, 6, 10, 6, 1]),
}


def block_for(samples: int) -> int:
    """Returns the largest power of two that gives at least 16 blocks, between 1 and LARGEST_BLOCK."""
    return min(max(1 << max((samples // 16).bit_length() - 1, 0), 1), LARGEST_BLOCK)


@dataclass(frozen=True)
class Sampler:
    """Draws deviates by `method`: "sobol", "lhs", "random", or a key of GRIDS."""

    method: str
    seed: int
    dimensions: int
    block: int

    def deviates(self, start: int, count: int) -> Array:
        """Returns a row for each dimension and a column for each sample. `start` is a multiple of `block`."""
        z = np.empty((self.dimensions, -(-count // self.block) * self.block), np.float32)
        for first in range(0, count, self.block):
            points, shift = self._points((start + first) // self.block)
            _fill(z, first, points, shift, _quantiles())
            if self.method in GRIDS:  # row 0 chooses the form, and must stay continuous for that
                grid, uniform = GRIDS[self.method], (points ^ shift[:, None])[1:].astype(np.uint64)
                z[1:, first : first + self.block] = grid[uniform * len(grid) >> 32]
        return z[:, :count]

    def _points(self, number: int) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """Returns a block's uniform points as 32-bit fractions, and the digital shift of each dimension."""
        random = np.random.default_rng([self.seed, number])
        shape = (self.dimensions, self.block)
        shift = random.integers(2**32, size=self.dimensions, dtype=np.uint32)
        if self.method == "random":
            return random.integers(2**32, size=shape, dtype=np.uint32), shift
        if self.method == "lhs":
            width = 2**32 // self.block
            strata = random.permuted(np.broadcast_to(np.arange(self.block) * width, shape), axis=1)
            return (strata + random.integers(width, size=shape)).astype(np.uint32, order="C"), shift
        return _net(self.dimensions, self.block, self.seed), shift


@lru_cache(maxsize=4)
def _net(dimensions: int, block: int, seed: int) -> NDArray[np.uint32]:
    """Returns the scrambled Sobol points that every block shifts in its own way."""
    points = sobol_points(min(dimensions, MOST_DIMENSIONS), block, np.random.default_rng([seed, 2**32]))
    # Past the last dimension that Sobol's sequence has, any points will do.
    rest = np.random.default_rng(seed).integers(
        2**32, size=(dimensions - len(points), block), dtype=np.uint32
    )
    return np.ascontiguousarray(np.vstack([points, rest]))


# The inverse normal CDF is read from a table with 128 entries for each doubling of the tail's
# probability. That is within 3e-6, and twenty times as fast. A float32's top bits are the index.
_FRACTION_BITS = 16
_FIRST_ENTRY = int(np.float32(0.5).view(np.int32)) >> _FRACTION_BITS


@cache
def _quantiles() -> Array:
    """Returns the table of Φ⁻¹(p), for p from 2⁻³³ to just above 1/2."""
    tails = (np.arange(_FIRST_ENTRY, _FIRST_ENTRY + 32 * 128 + 2, dtype=np.int32) << _FRACTION_BITS).view(
        np.float32
    )
    return special.ndtri(tails.astype(float) / 2**32).astype(np.float32)


@cached
def _fill(z: Any, first: int, points: Any, shift: Any, quantiles: Any) -> None:
    """Writes z = Φ⁻¹(u) into the columns from `first` on, where u = ((point XOR shift) + 1/2) / 2³².

    Φ⁻¹ is interpolated linearly in `quantiles`. The upper half uses Φ⁻¹(u) = −Φ⁻¹(1 − u).
    """
    for dimension in range(points.shape[0]):
        row, fractions, offset = z[dimension, first:], points[dimension], shift[dimension]
        for i in range(points.shape[1]):
            fraction = np.int32(fractions[i] ^ offset)  # negative in the upper half
            tail = np.float32(np.int32(~fraction if fraction < 0 else fraction)) + np.float32(0.5)
            bits = np.float32(tail).view(np.uint32)
            entry = np.uint32((bits >> _FRACTION_BITS) - _FIRST_ENTRY)
            between = np.float32(np.int32(bits & 0xFFFF)) * np.float32(1 / 65536)
            low = quantiles[entry]
            value = low + between * (quantiles[np.uint32(entry + 1)] - low)
            row[i] = -value if fraction < 0 else value
