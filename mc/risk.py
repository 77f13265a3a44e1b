"""The chance of failing each criterion. A sample that did not reach an index (NaN) fails that one alone."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from mc.experiment import Columns
from mc.statistics import batch_error, batches
from scenarios.imo import Criterion

_UNKNOWN: dict[str, Any] = {"p_fail": None, "p_fail_upper": None}


def fails(criterion: Criterion, columns: Columns) -> NDArray[np.bool_]:
    failed = np.zeros(len(columns["form"]), bool)
    for index in criterion.indices:
        within = columns[index] <= criterion.limit if criterion.upper else columns[index] >= criterion.limit
        failed |= ~within
    return failed


def fails_any(criteria: Sequence[Criterion], columns: Columns) -> NDArray[np.bool_]:
    failed = np.zeros(len(columns["form"]), bool)
    for criterion in criteria:
        failed |= fails(criterion, columns)
    return failed


def chance(failed: NDArray[np.bool_], block: int, exact: bool = False) -> dict[str, float]:
    """The probability, its standard sampling error, and a 95 % upper bound on it.

    It is `exact` where no input is uncertain, as every sample is then the same ship.
    """
    count, failures = len(failed), int(np.count_nonzero(failed))
    parts = batches(failed, block)
    error = float(batch_error([np.count_nonzero(part) / len(part) for part in parts]))
    # Clopper & Pearson's bound, which is 3/N where none failed. Our points do no worse than random ones.
    bound = float(special.betaincinv(failures + 1, count - failures, 0.95)) if failures < count else 1.0
    return {
        "p_fail": failures / count,
        "p_fail_error": error,
        "p_fail_upper": failures / count if exact else bound,
    }


def assess(
    criterion: Criterion, columns: Columns, block: int, exact: bool, indices: Mapping[str, Any]
) -> dict[str, Any]:
    """`indices` holds each index's `nominal`, `low` and `high`. A margin is positive on the safe side."""
    entry: dict[str, Any] = {
        "limit": criterion.limit,
        "unit": criterion.unit,
        "assessed": bool(criterion.indices),
    }
    if not criterion.indices:
        return entry | _UNKNOWN | {"needs": criterion.needs}
    sign, end = (1, "high") if criterion.upper else (-1, "low")
    nominal, far = (
        sign * np.max([sign * indices[name][key] for name in criterion.indices]) for key in ("nominal", end)
    )
    margins = {"margin": sign * (criterion.limit - nominal), "margin_95": sign * (criterion.limit - far)}
    found = {"upper": criterion.upper, "indices": criterion.indices, "nominal": nominal, **margins}
    return entry | found | chance(fails(criterion, columns), block, exact)


def assess_all(
    criteria: Sequence[Criterion], columns: Columns, block: int, exact: bool, indices: Mapping[str, Any]
) -> dict[str, Any]:
    entries = {criterion.name: assess(criterion, columns, block, exact, indices) for criterion in criteria}
    if not any(criterion.indices for criterion in criteria):
        return entries | {"any": {"limit": None, "assessed": False, **_UNKNOWN, "needs": "a criterion"}}
    return entries | {
        "any": {"limit": None, "assessed": True, **chance(fails_any(criteria, columns), block, exact)}
    }


def shortfall(criteria: Sequence[Criterion], columns: Columns, block: int, tolerance: float) -> float:
    """Twice the sampling error of the chance of failing any, over a quarter of `tolerance`."""
    return 2 * chance(fails_any(criteria, columns), block)["p_fail_error"] / (0.25 * tolerance)
