"""Computes the statistics of an index, and their Monte Carlo sampling errors (JCGM 101, 7.7 to 7.9).

An argument called `ordered` contains finite values in rising order, as `sorted_finite` returns them.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forces_ua.quantity import Array
from mc.distributions import best_fit
from mc.sorting import sorted_finite

BATCHES = 16
TAIL = 0.025  # the probability beyond each end of the 95 % interval
OUTLIERS = 5  # the samples at each end that are tested for dominating the variance
FEWEST_TO_JUDGE = 200  # the samples that this test needs


class Statistics(NamedTuple):
    mean: float
    sd: float
    low: float  # low and high leave 2.5 % in each tail
    high: float
    median: float
    shortest_low: float
    shortest_high: float
    skewness: float

    def brief(self) -> dict[str, float]:
        return {"mean": self.mean, "sd": self.sd, "low": self.low, "high": self.high}


def quantile(ordered: Array, probability: float) -> float:
    """Returns the value at the position p (n − 1), counted from zero and interpolated linearly."""
    place = probability * (len(ordered) - 1)
    below, above = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return below + (above - below) * (place % 1)


def statistics_of(ordered: Array) -> Statistics:
    """Returns the statistics of n values y, or NaN for each if there are none.

        mean = Σy / n
        sd² = Σ(y − mean)² / (n − 1)
        skewness = m₃ / m₂^(3/2),  where m_k = Σ(y − mean)^k / n

    The shortest interval is the narrowest that contains 95 % of the values. The sums are taken about the
    median, so that single precision is enough.
    """
    count = len(ordered)
    if not count:
        return Statistics(*[math.nan] * len(Statistics._fields))
    median = quantile(ordered, 0.5)
    offset = ordered - ordered.dtype.type(median)  # about the median, float32 sums lose nothing
    with np.errstate(over="ignore", invalid="ignore"):
        square = offset * offset
        first, second, third = (float(power.sum()) / count for power in (offset, square, square * offset))
    variance = max(second - first**2, 0.0)
    skewness = (third - 3 * first * variance - first**3) / variance**1.5 if variance else 0.0
    inside = math.ceil((1 - 2 * TAIL) * count)
    start = int(np.argmin(ordered[inside - 1 :] - ordered[: count - inside + 1]))
    return Statistics(
        float(ordered.dtype.type(median)) + first,
        math.sqrt(variance * count / (count - 1)) if count > 1 else 0.0,
        quantile(ordered, TAIL),
        quantile(ordered, 1 - TAIL),
        median,
        float(ordered[start]),
        float(ordered[start + inside - 1]),
        skewness,
    )


def settled_statistics(ordered: Array) -> Statistics:
    """Returns the statistics, with NaN for a moment that would not converge with more samples.

    That happens near a pole, such as that of Nomoto's T′. The sd and skewness are NaN if the sd exceeds the
    half-width of the 95 % interval, and the outliers make at least half of the variance. The mean is NaN too
    if sd/√n exceeds a tenth of that half-width.
    """
    statistics = statistics_of(ordered)
    half_width, count = (statistics.high - statistics.low) / 2, len(ordered)
    if count < FEWEST_TO_JUDGE or not statistics.sd > half_width > 0:
        return statistics
    ends = np.r_[ordered[:OUTLIERS], ordered[-OUTLIERS:]].astype(float)
    if np.sum((ends - statistics.mean) ** 2) < 0.5 * (count - 1) * statistics.sd**2:
        return statistics
    mean_is_unsettled = statistics.sd / math.sqrt(count) > 0.1 * half_width
    return statistics._replace(
        mean=math.nan if mean_is_unsettled else statistics.mean, sd=math.nan, skewness=math.nan
    )


def batches(values: NDArray[Any], block: int) -> list[NDArray[Any]]:
    """Divides the values into at most BATCHES independent parts, each of whole blocks."""
    blocks = len(values) // block
    edges = np.linspace(0, blocks, min(BATCHES, blocks) + 1).astype(int) * block
    return [values[start:stop] for start, stop in zip(edges[:-1], edges[1:], strict=True)]


def batch_error(estimates: Any) -> Any:
    """Returns the standard sampling error s/√h of a statistic of all samples (JCGM 101, 7.9).

    s is the standard deviation of the statistic over h batches, which lie along the first axis.
    """
    estimates = np.asarray(estimates, float)
    if len(estimates) < 2:
        return np.full(estimates.shape[1:], np.nan)
    return estimates.std(axis=0, ddof=1) / math.sqrt(len(estimates))


def sampling_errors(values: Array, block: int) -> Statistics:
    """Returns the standard sampling error of each statistic, from the batches with at least 8 values."""
    parts = [
        statistics_of(ordered) for part in batches(values, block) if len(ordered := sorted_finite(part)) >= 8
    ]
    if len(parts) < 2:
        return Statistics(*[math.nan] * len(Statistics._fields))
    errors = Statistics(*batch_error(parts))
    # The ends of the shortest interval settle only as the cube root of the number of samples.
    slower = len(parts) ** (1 / 2 - 1 / 3)
    return errors._replace(
        shortest_low=errors.shortest_low * slower,
        shortest_high=errors.shortest_high * slower,
        skewness=_error_of_skewness(parts),
    )


def _error_of_skewness(parts: Sequence[Statistics]) -> float:
    """Returns the jackknife error √((h − 1) var(g)), where each g is the skewness without one of h batches.

    `batch_error` would be too small, because a single batch sees too little of a long tail.
    """
    mean, sd, skewness = np.array([(part.mean, part.sd, part.skewness) for part in parts]).T
    mean = mean - mean.mean()
    moments = np.array([mean, sd**2 + mean**2, skewness * sd**3 + 3 * mean * sd**2 + mean**3])
    first, second, third = (moments.sum(axis=1, keepdims=True) - moments) / (len(parts) - 1)
    variance = second - first**2
    if not np.all(variance > 0):
        return 0.0
    return float(
        np.std((third - 3 * first * variance - first**3) / variance**1.5) * math.sqrt(len(parts) - 1)
    )


def describe(values: Array, block: int) -> dict[str, Any]:
    """Returns the statistics, their errors and the best distribution. `failed` counts unfinished samples."""
    ordered = sorted_finite(values)
    return {
        **settled_statistics(ordered)._asdict(),
        "failed": len(values) - len(ordered),
        "mc_error": sampling_errors(values, block)._asdict(),
        "pdf": best_fit(ordered),
    }


def shortfall(indices: Mapping[str, Array], block: int, tolerance: float) -> float:
    """Returns the largest of 2 error / (tolerance × sd) over the indices. At most 1 means enough samples.

    The error is the largest sampling error of an index's mean, its sd and the ends of its interval.
    """
    ratios = [0.0]
    for values in indices.values():
        statistics, errors = statistics_of(sorted_finite(values)), sampling_errors(values, block)
        if statistics.sd > 1e-5 * abs(statistics.mean):
            ratios.append(2 * max(errors[:4]) / (tolerance * statistics.sd))
    return float(np.nanmax(ratios))


def brief(values: Array) -> dict[str, float]:
    """Returns the mean, the sd, the 95 % interval, and the number of samples that did not finish."""
    ordered = sorted_finite(values)
    return settled_statistics(ordered).brief() | {"failed": len(values) - len(ordered)}


def mean_and_sd(values: Array, near: float) -> tuple[float, float]:
    """Returns the mean and sd of the finite values. The sums are taken about `near`, to keep their digits."""
    offsets = values[np.isfinite(values)].astype(float) - near
    return (near + offsets.mean(), offsets.std(ddof=len(offsets) > 1)) if len(offsets) else (np.nan, np.nan)
