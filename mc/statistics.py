"""An index's distribution, and how far each figure could be off for want of samples (JCGM 101, 7.7-7.9)."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forces_ua.quantity import Array
from mc.distributions import best_fit
from mc.sorting import finished

BATCHES = 16
TAIL = 0.025
WILDEST, FEWEST_TO_JUDGE = 5, 200  # samples at each end; and in all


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
    place = probability * (len(ordered) - 1)
    below, above = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return below + (above - below) * (place % 1)


def statistics_of(ordered: Array) -> Statistics:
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
    """Returns the statistics, with NaN for a moment that more samples would not settle.

    That is so where a few wild samples make most of the variance, as near a pole of Nomoto's T′.
    """
    found = statistics_of(ordered)
    half_width, count = (found.high - found.low) / 2, len(ordered)
    if count < FEWEST_TO_JUDGE or not found.sd > half_width > 0:
        return found
    ends = np.r_[ordered[:WILDEST], ordered[-WILDEST:]].astype(float)
    if np.sum((ends - found.mean) ** 2) < 0.5 * (count - 1) * found.sd**2:
        return found
    swayed = found.sd / math.sqrt(count) > 0.1 * half_width
    return found._replace(mean=math.nan if swayed else found.mean, sd=math.nan, skewness=math.nan)


def batches(values: NDArray[Any], block: int) -> list[NDArray[Any]]:
    """Up to BATCHES independent parts, each of whole blocks."""
    blocks = len(values) // block
    edges = np.linspace(0, blocks, min(BATCHES, blocks) + 1).astype(int) * block
    return [values[start:stop] for start, stop in zip(edges[:-1], edges[1:], strict=True)]


def batch_error(estimates: Any) -> Any:
    """The standard error of a statistic of all samples, from its value in each batch (first axis)."""
    estimates = np.asarray(estimates, float)
    if len(estimates) < 2:
        return np.full(estimates.shape[1:], np.nan)
    return estimates.std(axis=0, ddof=1) / math.sqrt(len(estimates))


def sampling_errors(values: Array, block: int) -> Statistics:
    parts = [statistics_of(ordered) for part in batches(values, block) if len(ordered := finished(part)) >= 8]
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
    """By the jackknife, as one batch sees too little of a long tail for its own skewness to vary enough."""
    mean, sd, skewness = np.array([(one.mean, one.sd, one.skewness) for one in parts]).T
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
    """Of the samples that finished; `failed` counts the rest."""
    ordered = finished(values)
    return {
        **settled_statistics(ordered)._asdict(),
        "failed": len(values) - len(ordered),
        "mc_error": sampling_errors(values, block)._asdict(),
        "pdf": best_fit(ordered),
    }


def shortfall(indices: Mapping[str, Array], block: int, tolerance: float) -> float:
    """Twice the largest sampling error of a mean, sd or interval end, over `tolerance` × that index's sd."""
    ratios = [0.0]
    for values in indices.values():
        found, errors = statistics_of(finished(values)), sampling_errors(values, block)
        if found.sd > 1e-5 * abs(found.mean):
            ratios.append(2 * max(errors[:4]) / (tolerance * found.sd))
    return float(np.nanmax(ratios))


def brief(values: Array) -> dict[str, float]:
    ordered = finished(values)
    return settled_statistics(ordered).brief() | {"failed": len(values) - len(ordered)}


def mean_and_sd(values: Array, near: float) -> tuple[float, float]:
    """Of the finite values, unsorted. Summing about a value `near` them loses no digits."""
    offsets = values[np.isfinite(values)].astype(float) - near
    return (near + offsets.mean(), offsets.std(ddof=len(offsets) > 1)) if len(offsets) else (np.nan, np.nan)
