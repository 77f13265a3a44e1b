"""Generates scrambled Sobol points, bit for bit as `scipy.stats.qmc.Sobol` gives them.

Importing `scipy.stats` takes longer than simulating a usual study. So only SciPy's table of direction
numbers (Joe & Kuo 2008) is read here. A test compares the points with SciPy's own.
"""

from functools import cache
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

BITS = 32
MOST_DIMENSIONS = 21201  # the rows of Joe and Kuo's table
Fractions = NDArray[np.uint32]  # numbers between 0 and 1, times 2³²
_TABLE = Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz"


def sobol_points(dimensions: int, count: int, random: np.random.Generator) -> Fractions:
    """Returns a row for each dimension and a column for each point. `count` is a power of two."""
    if not _TABLE.exists():  # the file is SciPy's private one, which a later version may move
        return points_from_scipy(dimensions, count, random)
    (random,) = random.spawn(1)
    bit_values = 1 << np.arange(BITS, dtype=np.uint32)
    shift = random.integers(2, size=(dimensions, BITS), dtype=np.uint32) @ bit_values

    # Matoušek's linear scramble multiplies the bits of each direction number, from the highest, by a random
    # lower triangular matrix with a unit diagonal, modulo 2.
    matrices = np.tril(random.integers(2, size=(dimensions, BITS, BITS), dtype=np.uint32), -1)
    rows = (matrices + np.eye(BITS, dtype=np.uint32)) @ bit_values[::-1]
    directions = _direction_numbers(dimensions, count.bit_length() - 1)
    scrambled = (np.bitwise_count(directions[:, :, None] & rows[:, None, :]) & 1) @ bit_values[::-1]

    # In Gray code order, each further direction number mirrors the points so far.
    points = shift[:, None]
    for direction in scrambled.T:
        points = np.hstack([points, points[:, ::-1] ^ direction[:, None]])
    return points


def points_from_scipy(dimensions: int, count: int, random: np.random.Generator) -> Fractions:
    from scipy.stats import qmc

    return (qmc.Sobol(dimensions, bits=BITS, rng=random).random(count).T * 2.0**BITS).astype(np.uint32)


def _direction_numbers(dimensions: int, count: int) -> Fractions:
    """Returns the first `count` direction numbers m_k / 2^k of each dimension.

    With a primitive polynomial of degree s and inner coefficients a, the table gives m_1 to m_s, and then
    m_k = 2 a_1 m_(k−1) ⊕ 4 a_2 m_(k−2) ⊕ … ⊕ 2^s m_(k−s) ⊕ m_(k−s).
    """
    polynomials, first_numbers = (column[:dimensions] for column in _table())
    degrees = np.frexp(polynomials)[1] - 1
    m = first_numbers[:, :count].copy()
    m[0] = 1
    for row in range(1, np.count_nonzero(degrees < count)):
        degree, polynomial, numbers = int(degrees[row]), int(polynomials[row]), m[row].tolist()
        for k in range(degree, count):
            numbers[k] = numbers[k - degree]
            for back in range(1, degree + 1):
                if polynomial >> (degree - back) & 1:
                    numbers[k] ^= numbers[k - back] << back
        m[row] = numbers
    return (m << (BITS - 1 - np.arange(count))).astype(np.uint32)


@cache
def _table() -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    with np.load(_TABLE, allow_pickle=False) as table:
        return table["poly"], table["vinit"]
