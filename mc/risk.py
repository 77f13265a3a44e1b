"""Computes the probability that the ship fails each criterion.

A sample that does not reach an index fails only the criterion on that index. There are two exceptions. A draw
that no real ship could be is left out. A ship that capsizes fails overall, and is reported as capsized.
"""

import zlib
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from forces_ua.quantity import Array
from mc.experiment import STATUS, Columns
from mc.parallel.workers import ONE_THREAD, Threads, side_by_side
from mc.statistics import batch_error, batches
from scenarios.imo import Criterion, CriterionValues
from scenarios.manoeuvres import HEEL_INDEX
from scenarios.state import CAPSIZED, NO_REAL_SHIP

Mask = NDArray[np.bool_]
_UNKNOWN: dict[str, Any] = {"p_fail": None, "p_fail_upper": None}
NORMAL_95 = 1.96
NOTABLE = 0.01  # the share of impossible, capsized or unfinished samples from which page 1 tells of them
DOUBT = 0.05  # the chance of failing from which a measurement alone has a criterion assessed


class Judgement(NamedTuple):
    """Marks the samples that fail a criterion, and those that count towards its probability."""

    failed: Mask
    counted: Mask  # the samples that are evidence for or against the criterion
    by_measurement: bool = False

    @property
    def share(self) -> float:
        """Returns the share that fails. Where no sample counts, nothing has shown that the ship passes."""
        count = np.count_nonzero(self.counted)
        return float(np.count_nonzero(self.failed & self.counted) / count) if count else 1.0


def _with_status(columns: Columns, names: Sequence[str], causes: Sequence[int]) -> Mask:
    """Marks the samples that have one of these causes in any of the named status columns."""
    marked = np.zeros(len(columns["form"]), bool)
    for status in (columns[name] for name in names if name in columns and columns[name].any()):
        for cause in causes:
            marked |= status == cause
    return marked


def impossible(columns: Columns) -> Mask:
    """Marks the draws that no real ship could be, whichever manoeuvre showed it."""
    return _with_status(columns, [name for name in columns if name.endswith(STATUS)], NO_REAL_SHIP)


def capsized(indices: Sequence[str], columns: Columns) -> Mask:
    """Marks the samples that capsized in a manoeuvre of these indices."""
    return _with_status(columns, [index.rpartition(".")[0] + STATUS for index in indices], [CAPSIZED])


def _beyond(criterion: Criterion, values: Array) -> Mask:
    """Marks the values that break the limit, and those that are NaN."""
    return ~(values <= criterion.limit if criterion.upper else values >= criterion.limit)


def _predicted(criterion: Criterion, indices: Sequence[str], columns: Columns) -> Judgement:
    """Judges the simulated indices. A sample that capsized before an index is no evidence on that index."""
    failed, unknown = np.zeros((2, len(columns["form"])), bool)
    for index in indices:
        beyond = _beyond(criterion, columns[index])
        if index.rpartition(".")[2] not in HEEL_INDEX.values():  # a limit on heel is broken by capsizing
            unreached = capsized([index], columns) & np.isnan(columns[index])
            beyond, unknown = beyond & ~unreached, unknown | unreached
        failed |= beyond
    return Judgement(failed, (failed | ~unknown) & ~impossible(columns))


def _true_values(measured: CriterionValues, count: int) -> Array:
    """Returns the possible true values of a measurement: value + sd Φ⁻¹((i + 1/2) / n).

    The order of i = 0 … n − 1 is random and seeded by the name, so that measurements are independent.
    """
    order = np.random.default_rng(zlib.crc32(measured.name.encode())).permutation(count)
    return measured.value + measured.sd * special.ndtri((order + 0.5) / count)


def judge(criterion: Criterion, columns: Columns) -> Judgement:
    """Judges each sample against one criterion, by its simulated indices or by a measurement.

    If the criterion `may_pass` by measurement, the measurement decides. Otherwise it counts only if its
    probability of failing is at least DOUBT, and at least that of the prediction.
    """
    predicted = _predicted(criterion, criterion.indices, columns)
    if not criterion.measured:
        return predicted
    count = len(columns["form"])
    failed = np.any(
        [_beyond(criterion, _true_values(measured, count)) for measured in criterion.measured], axis=0
    )
    if criterion.may_pass:
        return Judgement(failed, np.ones(count, bool), True)
    if failed.mean() < (max(predicted.share, DOUBT) if criterion.indices else DOUBT):
        return predicted
    sides = {measured.name.rsplit(".", 2)[1] for measured in criterion.measured}
    others = _predicted(
        criterion,
        [measured for measured in criterion.indices if measured.rsplit(".", 2)[1] not in sides],
        columns,
    )
    return Judgement(failed | others.failed, failed | others.counted, True)


def judge_together(criteria: Sequence[Criterion], columns: Columns) -> Judgement:
    """Judges whether each sample fails any of the criteria, or capsizes on the way."""
    failed = capsized([index for criterion in criteria for index in criterion.indices], columns)
    for criterion in criteria:
        failed |= judge(criterion, columns).failed
    return Judgement(failed, ~impossible(columns))


def judge_as_named(criteria: Sequence[Criterion], columns: Columns) -> Judgement:
    """Judges one criterion by itself, and several together."""
    return judge(criteria[0], columns) if len(criteria) == 1 else judge_together(criteria, columns)


def chance(judgement: Judgement, block: int, exact: bool = False) -> dict[str, float]:
    """Returns the probability of failing, its standard sampling error, and a 95 % upper bound.

    If k of the n counted samples fail, the probability and Clopper and Pearson's bound are

        p = k / n,    p_upper = B⁻¹(0.95; k + 1, n − k)

    B is the beta distribution function. For k = 0 the bound is about 3/n. `exact` means that no input is
    uncertain. Every sample is then the same ship, and the bound is p itself.
    """
    count, failures = (
        int(np.count_nonzero(mask)) for mask in (judgement.counted, judgement.failed & judgement.counted)
    )
    parts = zip(batches(judgement.failed, block), batches(judgement.counted, block), strict=True)
    error = float(
        batch_error([Judgement(failed, counted).share for failed, counted in parts if counted.any()])
    )
    # The bound assumes random samples. Sobol points are taken to be no worse.
    bound = float(special.betaincinv(failures + 1, count - failures, 0.95)) if failures < count else 1.0
    return {
        "p_fail": judgement.share,
        "p_fail_error": error,
        "p_fail_upper": judgement.share if exact else bound,
    }


def chance_of_any(
    criteria: Sequence[Criterion], columns: Columns, block: int, exact: bool
) -> dict[str, float]:
    """Returns the overall chance, with the part of it that is capsizing, and the draws that it leaves out."""
    together = judge_together(criteria, columns)
    capsizing = capsized([index for criterion in criteria for index in criterion.indices], columns)
    return chance(together, block, exact) | {
        "p_capsize": Judgement(capsizing, together.counted).share if capsizing.any() else 0.0,
        "impossible": float(np.mean(~together.counted)),
        "p_fail_if_impossible_fail": float(np.mean(together.failed | ~together.counted)),
    }


def assess(
    criterion: Criterion, columns: Columns, block: int, exact: bool, indices: Mapping[str, Any]
) -> dict[str, Any]:
    """Returns a criterion's entry in the results: its limit, margins and probability of failing.

    `indices` contains each index's `nominal`, `low` and `high`. A margin is positive on the safe side.
    """
    judgement = judge(criterion, columns)
    assessed = bool(criterion.indices) or judgement.by_measurement
    entry: dict[str, Any] = {"limit": criterion.limit, "unit": criterion.unit, "assessed": assessed}
    if not assessed:
        return entry | _UNKNOWN | {"needs": criterion.needs}
    shown = [indices[name] for name in criterion.indices]
    if judgement.by_measurement:
        shown = [
            {"nominal": value, "low": value - NORMAL_95 * sd, "high": value + NORMAL_95 * sd}
            for _, value, sd in criterion.measured
        ]
        entry["measured"] = {
            measured.name: ends for measured, ends in zip(criterion.measured, shown, strict=True)
        }
    sign, end = (1, "high") if criterion.upper else (-1, "low")
    nominal, far = (sign * np.max([sign * index[key] for index in shown]) for key in ("nominal", end))
    margins = {"margin": sign * (criterion.limit - nominal), "margin_95": sign * (criterion.limit - far)}
    prediction = {"upper": criterion.upper, "indices": criterion.indices, "nominal": nominal, **margins}
    return entry | prediction | chance(judgement, block, exact)


def assess_all(
    criteria: Sequence[Criterion],
    columns: Columns,
    block: int,
    exact: bool,
    indices: Mapping[str, Any],
    threads: Threads = ONE_THREAD,
) -> dict[str, Any]:
    """Assesses each criterion, and under "any" the chance of failing at least one of them."""
    calls = {"any": partial(chance_of_any, criteria, columns, block, exact)}
    calls |= {
        criterion.name: partial(assess, criterion, columns, block, exact, indices) for criterion in criteria
    }
    entries = side_by_side(threads, calls)
    of_any = entries.pop("any")
    if not any(entry["assessed"] for entry in entries.values()):
        return entries | {"any": {"limit": None, "assessed": False, **_UNKNOWN, "needs": "a criterion"}}
    return entries | {"any": {"limit": None, "assessed": True, **of_any}}


def shortfall(criteria: Sequence[Criterion], columns: Columns, block: int, tolerance: float) -> float:
    """Returns 2 error / (tolerance / 4) for the overall probability. At most 1 means enough samples."""
    return 2 * chance(judge_together(criteria, columns), block)["p_fail_error"] / (0.25 * tolerance)
