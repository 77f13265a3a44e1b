"""First-order and total Sobol indices of independent inputs, each of which may be many deviates.

The estimators are (b) and (f) of Table 2 in Saltelli et al. (2010), Comput Phys Commun 181, 259.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from forces_ua.quantity import Array
from mc.ensemble import Rows
from mc.parallel.workers import Progress, Threads, Workers, in_order, silently
from mc.sampling import Sampler, block_for
from mc.sensitivity.clipping import PILOT, Clipped, Function

INPUTS_A_CALL = 8  # or the calls would cost more than the simulating


class Share(NamedTuple):
    """A row an input and a column an output, with the half-width of the 95 % sampling interval."""

    value: Array
    half_width: Array

    def interval(self, row: int, column: int) -> dict[str, float]:
        value, half = self.value[row, column], self.half_width[row, column]
        value, low, high = np.clip([value, value - half, value + half], 0, 1)
        return {"value": value, "low": low, "high": high}

    def largest_first(self, column: int) -> list[int]:
        shares = self.value[:, column]
        return [row for row in np.argsort(-shares, kind="stable") if np.isfinite(shares[row])]


class Sobol(NamedTuple):
    first: Share
    total: Share
    samples: int
    left_out: Array  # for each output, the most samples that an input's indices had to do without


def sobol_indices(
    function: Function,
    dimensions: int,
    inputs: Sequence[Rows],
    samples: int,
    seed: int,
    workers: Workers | None = None,
    progress: Progress = silently,
) -> Sobol:
    """A sample is left out of an input's indices if any of its three simulations failed."""
    sampler = Sampler("sobol", seed, 2 * dimensions, min(block_for(samples), 1024))
    starts = range(0, samples, sampler.block)
    clipped = Clipped.of(function, Sampler("sobol", seed, dimensions, PILOT).deviates(0, PILOT))
    job, centre = (clipped, sampler, inputs), clipped.centre[:, 0]
    sums = np.array(in_order(workers or Threads(), _sums_of_block, job, starts, "Sobol indices", progress))
    whole, count = sums.sum(axis=0), len(starts) * sampler.block
    with np.errstate(all="ignore"):
        # The jackknife over blocks, which are independent.
        without = np.array([_indices(whole - block, centre) for block in sums])
        half_width = special.stdtrit(len(sums) - 1, 0.975) * without.std(axis=0) * np.sqrt(len(sums) - 1)
        first, total = _indices(whole, centre)
    return Sobol(
        Share(first, half_width[0]), Share(total, half_width[1]), count, count - whole[0].min(axis=0)
    )


def _sums_of_block(job: tuple[Function, Sampler, Sequence[Rows]], start: int) -> Array:
    function, sampler, inputs = job
    z = sampler.deviates(start, sampler.block)
    one, other = z[0::2], z[1::2]
    A, B = (function(np.ascontiguousarray(half)) for half in (one, other))
    sums = []
    for first in range(0, len(inputs), INPUTS_A_CALL):
        some = inputs[first : first + INPUTS_A_CALL]
        mixed = np.tile(one[:, None], (1, len(some), 1))
        for place, rows in enumerate(some):
            mixed[rows, place] = other[rows]
        AB = function(mixed.reshape(len(one), -1)).reshape(len(A), len(some), -1).swapaxes(0, 1)
        whole = np.isfinite(A + B + AB)
        a, b, change = (np.where(whole, x, 0.0) for x in (A, B, AB - A))
        sums.append(
            [x.sum(axis=-1) for x in (whole, (a + b) / 2, (a * a + b * b) / 2, change, b * change, change**2)]
        )
    return np.concatenate(sums, axis=1)


def _indices(sums: Array, centre: Array) -> Array:
    mean, square, change, product, squared_change = sums[1:] / sums[0]
    variance = square - mean**2
    variance = np.where(variance > (1e-5 * centre) ** 2, variance, np.nan)  # less is rounding
    return np.array([(product - mean * change) / variance, squared_change / 2 / variance])
