"""Describes the differences between ships that were drawn together, sample by sample."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forces_ua.quantity import Array
from mc.experiment import Columns
from mc.risk import impossible
from mc.sorting import sorted_finite
from mc.statistics import settled_statistics
from scenarios.imo import Criterion

# Assumed. No measurement has checked how well a force model predicts the effect of a change. So a difference
# has this further sd, as a share of itself.
DOUBT_OF_A_CHANGE = 0.2


def with_doubt(first: Array, other: Array, doubt: Array) -> Array:
    """Returns `other` less `first`, with the further error. `doubt` is its standard normal deviate."""
    return (other - first) * (1 + DOUBT_OF_A_CHANGE * doubt)


def describe_difference(difference: Array) -> dict[str, Any]:
    """Describes the pairs in which both ships finished. `unfinished` is the share of the others."""
    ordered = sorted_finite(difference)
    statistics = settled_statistics(ordered)
    return {
        **statistics.brief(),
        "median": statistics.median,
        "p_lower": float(np.mean(ordered < 0)) if len(ordered) else np.nan,
        "unfinished": 1 - len(ordered) / len(difference),
    }


def chances_of_being_best(
    criteria: Sequence[Criterion], columns: Sequence[Columns], doubts: Sequence[Array]
) -> list[float]:
    """Returns the chance that each ship has the most margin on its own version of one criterion.

    The worse side counts. A ship that did not finish is the worst, and ships that tie share the sample.
    """
    shares = []  # of the limit, so that the smaller is the better
    for criterion, ship_columns in zip(criteria, columns, strict=True):
        sign = 1 if criterion.upper else -1
        worse = np.max([sign * ship_columns[index] for index in criterion.indices], axis=0)
        shares.append((worse - sign * criterion.limit) / (abs(criterion.limit) or 1.0))
    doubted = [
        shares[0] + with_doubt(shares[0], share, doubt) for share, doubt in zip(shares, doubts, strict=True)
    ]
    ranked = np.nan_to_num(np.where(np.isnan(shares[0]), shares, doubted), nan=np.inf)
    all_possible = ~np.any([impossible(ship_columns) for ship_columns in columns], axis=0)
    best = (ranked == ranked.min(axis=0))[:, all_possible]
    return (best / best.sum(axis=0)).mean(axis=1).tolist() if all_possible.any() else [np.nan] * len(shares)
