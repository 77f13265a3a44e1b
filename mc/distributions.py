"""Finds whether an index is best described as normal, lognormal or Weibull (ITTC 7.5-02-06-04, F.5)."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from forces_ua.quantity import Array

POINTS = 2000  # evenly spaced quantiles stand in for more samples than this
ADEQUATE = 0.02  # the largest gap between two CDFs that a histogram would hardly show

Parameters = Mapping[str, float]
CDFS: dict[str, Callable[[Array, Parameters], Array]] = {
    "normal": lambda x, p: special.ndtr((x - p["mean"]) / p["sd"]),
    "lognormal": lambda x, p: special.ndtr((np.log(x) - p["mu"]) / p["sigma"]),
    "weibull": lambda x, p: -np.expm1(-((x / p["scale"]) ** p["shape"])),
}


def best_fit(ordered: Array) -> dict[str, Any] | None:
    """Fits each distribution by maximum likelihood, and returns the one nearest to the sorted samples.

    The distance is Kolmogorov and Smirnov's, D = max |F(x) − F_n(x)|. A fit is adequate if D is below
    ADEQUATE or 1.36/√n. Returns None for fewer than 20 values, or for values that do not vary.
    """
    count = min(len(ordered), POINTS)
    x = ordered[((np.arange(count) + 0.5) * len(ordered) / max(count, 1)).astype(int)].astype(float)
    if count < 20 or x.std() <= 1e-5 * abs(x.mean()):
        return None
    fits = {"normal": {"mean": x.mean(), "sd": x.std()}}
    if x[0] > 0:
        logs = np.log(x)
        fits |= {"lognormal": {"mu": logs.mean(), "sigma": logs.std()}, "weibull": _weibull(logs)}
    middle = (np.arange(count) + 0.5) / count
    distances = {
        name: float(np.abs(CDFS[name](x, p) - middle).max() + 0.5 / count) for name, p in fits.items()
    }
    best = min(distances, key=distances.__getitem__)
    adequate = distances[best] < max(ADEQUATE, 1.36 / len(ordered) ** 0.5)
    return {"name": best, "parameters": fits[best], "adequate": adequate, "ks_distance": distances}


def _weibull(logs: Array) -> dict[str, float]:
    """Returns the maximum likelihood shape k and scale λ, from the sorted logarithms of the samples x.

    k solves Σ(x^k ln x) / Σx^k − 1/k − mean(ln x) = 0, and λ = mean(x^k)^(1/k). The left side rises with k.
    Bisection finds its root, as importing scipy.optimize would take longer than all of a run's statistics.
    """
    below = logs - logs[-1]  # so that no power overflows
    low, high, mean = 0.005 / logs.std(), 100 / logs.std(), below.mean()
    while high > (1 + 1e-6) * low:
        shape = np.sqrt(low * high)
        powers = np.exp(shape * below)
        low, high = (low, shape) if powers @ below / powers.sum() - 1 / shape > mean else (shape, high)
    return {"shape": shape, "scale": np.exp(logs[-1] + np.log(powers.mean()) / shape)}
