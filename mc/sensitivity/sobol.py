"""Estimates first-order and total Sobol indices of independent inputs, each of one or more deviates.

Let f_A and f_B be an output in two independent samples, and V its variance. f_i is the output of sample A
with input i taken from B. The first-order and total indices are

    S_i = mean(f_B (f_i − f_A)) / V
    S_Ti = mean((f_i − f_A)²) / (2 V)

These are (b) and (f) of Table 2 in Saltelli et al. (2010), Comput Phys Commun 181, 259. Here outliers are
clipped first (clipping.py), and the mean of f is subtracted from f_B to reduce the sampling error.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from forces_ua.quantity import Array
from mc.parallel.workers import Progress, Threads, Workers, in_order, silently
from mc.sampled_model import Rows
from mc.sampling import Sampler, block_for
from mc.sensitivity.clipping import PILOT, Clipped, Function

INPUTS_A_CALL = 8  # with fewer, the overhead of a call would exceed the time of its simulations


class Share(NamedTuple):
    """Holds shares of variance, with a row for each input and a column for each output.

    `half_width` is that of each share's 95 % sampling interval.
    """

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
    """Returns the indices of each output of `function`, with intervals from a jackknife over blocks.

    A sample is left out of an input's indices if any of f_A, f_B and f_i is not finite.
    """
    sampler = Sampler("sobol", seed, 2 * dimensions, min(block_for(samples), 1024))
    starts = range(0, samples, sampler.block)
    clipped = Clipped.of(function, Sampler("sobol", seed, dimensions, PILOT).deviates(0, PILOT))
    job, centre = (clipped, sampler, inputs), clipped.centre[:, 0]
    sums = np.array(in_order(workers or Threads(), _sums_of_block, job, starts, "Sobol indices", progress))
    totals, count = sums.sum(axis=0), len(starts) * sampler.block
    with np.errstate(all="ignore"):
        # The jackknife over blocks, which are independent.
        without = np.array([_indices(totals - block, centre) for block in sums])
        half_width = special.stdtrit(len(sums) - 1, 0.975) * without.std(axis=0) * np.sqrt(len(sums) - 1)
        first, total = _indices(totals, centre)
    return Sobol(
        Share(first, half_width[0]), Share(total, half_width[1]), count, count - totals[0].min(axis=0)
    )


def _sums_of_block(job: tuple[Function, Sampler, Sequence[Rows]], start: int) -> Array:
    """Returns one block's sums, by kind of sum, input and output.

    With d = f_i − f_A, they are the sums of 1, (f_A + f_B)/2, (f_A² + f_B²)/2, d, f_B d and d².
    """
    function, sampler, inputs = job
    z = sampler.deviates(start, sampler.block)
    z_A, z_B = z[0::2], z[1::2]
    A, B = (function(np.ascontiguousarray(half)) for half in (z_A, z_B))
    sums = []
    for first in range(0, len(inputs), INPUTS_A_CALL):
        group = inputs[first : first + INPUTS_A_CALL]
        mixed = np.tile(z_A[:, None], (1, len(group), 1))
        for place, rows in enumerate(group):
            mixed[rows, place] = z_B[rows]
        AB = function(mixed.reshape(len(z_A), -1)).reshape(len(A), len(group), -1).swapaxes(0, 1)
        finite = np.isfinite(A + B + AB)
        a, b, change = (np.where(finite, x, 0.0) for x in (A, B, AB - A))
        sums.append(
            [
                x.sum(axis=-1)
                for x in (finite, (a + b) / 2, (a * a + b * b) / 2, change, b * change, change**2)
            ]
        )
    return np.concatenate(sums, axis=1)


def _indices(sums: Array, centre: Array) -> Array:
    """Returns S_i and S_Ti from the sums of `_sums_of_block`. They are NaN for a constant output."""
    mean, square, change, product, squared_change = sums[1:] / sums[0]
    variance = square - mean**2
    variance = np.where(variance > (1e-5 * centre) ** 2, variance, np.nan)  # less is only rounding error
    return np.array([(product - mean * change) / variance, squared_change / 2 / variance])
