"""Finds the rows of a table of runs that summarise other rows, whatever the language of their labels."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from forces_ua.reading import Table
from forces_ua.reading.passed_over import PassedOver, Reason, warnings_of
from forces_ua.tables.columns import SPREADS
from forces_ua.tables.rows import FORCE_COLUMNS

_Statistics = tuple[tuple[str, Callable[[np.ndarray], Any]], ...]
_BEYOND_RUNS: _Statistics = (
    ("sum", np.sum),
    *(("standard deviation", partial(np.std, ddof=ddof)) for ddof in (0, 1)),
)
# A run may equal one of these.
_AMONG_RUNS: _Statistics = (("mean", np.mean), ("minimum", np.min), ("maximum", np.max))
_LABEL = re.compile(r"^\D*$|[%σ±]|^U_?95$")  # in contrast to a name with a run's number in it
_LAST_ROWS, _MOST_LABELS = 6, 200  # how many rows are examined, without a label and with one
_SAME_SETTING = 0.02  # relative


def without_summaries(table: Table, stated_lines: Sequence[range]) -> Table:
    """Leaves out each summary, with a warning. A row is kept if a stated span of `lines` ends with it."""
    count = len(table.lines)
    printed = {
        name: table.columns[name] / found.factor
        for name, found in table.found.items()
        if name in table.columns and table.columns[name].dtype.kind == "f" and found.factor
    }
    names = table.columns["run"].tolist() if "run" in table.found else [""] * count
    labels = [row for row, name in enumerate(names) if _LABEL.search(name)]
    labels = labels[-_MOST_LABELS:] if 2 * len(labels) < count or count - len(labels) > 2 else []
    is_run, parts = np.ones(count, dtype=bool), []
    for row in sorted({*labels, *range(count)[-_LAST_ROWS:]}):
        cells = {name: float(values[row]) for name, values in printed.items() if np.isfinite(values[row])}
        if not cells.keys() & FORCE_COLUMNS or any(span[-1] == table.lines[row] for span in stated_lines):
            continue
        above = np.flatnonzero(is_run[:row])
        starts = np.flatnonzero(np.diff(above) > 1) + 1
        labelled, numbered = row in labels, not _LABEL.search(names[row])
        # A summary is of all the runs above it, or of those since the last summary.
        groups = (
            {name: printed[name][rows] for name in cells} for rows in (above, np.split(above, starts)[-1])
        )
        why = next(filter(None, (_statistic(cells, group, labelled, numbered) for group in groups)), "")
        if not why and labelled and 2 * len(labels) < count:
            others = {name: np.delete(printed[name], labels) for name in cells}
            why = "neither its name nor its settings are like a run's" if _is_unlike(cells, others) else ""
        if why:
            is_run[row] = False
            place, hint = f"{table.line_word} {table.lines[row]}", f" {why.capitalize()}."
            parts.append(PassedOver(table.name, place, names[row], Reason.SUMMARY, hint))
    return replace(
        table,
        columns={name: values[is_run] for name, values in table.columns.items()},
        lines=table.lines[is_run],
        warnings=(*table.warnings, *warnings_of(parts)),
        passed_over=(*table.passed_over, *parts),
    )


def _settings(cells: dict[str, float]) -> list[str]:
    return [name for name in cells if name not in FORCE_COLUMNS and not name.endswith(tuple(SPREADS))]


def _is_unlike(cells: dict[str, float], runs: dict[str, np.ndarray]) -> bool:
    """Says whether the row has settings other than zero, and no run has any of them."""
    shared = [
        np.isclose(runs[name], cells[name], rtol=_SAME_SETTING).any()
        for name in _settings(cells)
        if cells[name]
    ]
    return bool(shared) and not any(shared)


def _statistic(cells: dict[str, float], runs: dict[str, np.ndarray], labelled: bool, numbered: bool) -> str:
    """Says which statistic of the runs the row holds, if any. A row without a label needs more evidence."""
    is_copy = np.all([values == cells[name] for name, values in runs.items()], axis=0).any()
    if is_copy and not labelled:
        return ""
    runs = {name: values[np.isfinite(values)] for name, values in runs.items()}
    runs = {name: values for name, values in runs.items() if len(values) >= (2 if labelled else 4)}
    varying = {name for name, values in runs.items() if np.ptp(values)}
    may_be_a_run = numbered or not (labelled or varying.intersection(_settings(cells)))
    # Beside a label, a setting that never changes may be copied down, whatever the statistic.
    compared = varying if labelled else runs.keys()
    for word, statistic in _BEYOND_RUNS if may_be_a_run else (*_BEYOND_RUNS, *_AMONG_RUNS):
        equal = {name for name in compared if _is_rounded(cells[name], statistic(runs[name]), runs[name])}
        telling = [name for name in equal & varying if cells[name]]
        if len(telling) >= 2 and len(equal) >= (0.6 if labelled else 1) * len(compared):
            return f"it holds the {word} of the runs above it"
    return ""


def _is_rounded(cell: float, exact: float, column: np.ndarray) -> bool:
    """Says whether the cell is the exact value, rounded to the cell's digits and by a few percent at most."""
    last_digit = 10.0 ** min(int(Decimal(f"{cell:.6g}").as_tuple().exponent), 0)
    return bool(abs(cell - exact) <= min(last_digit, 0.04 * abs(exact) + 0.005 * np.ptp(column)))
