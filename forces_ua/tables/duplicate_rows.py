"""Finds rows that recur. A run that is listed twice is one measurement, and must not count as two."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from forces_ua.campaign import SETTINGS, Run
from forces_ua.errors import InputError, LikelyError, WarningText
from forces_ua.reading.description import listed

_SAME = 2e-4  # relative: one sheet may round what another gives in full
_NAMESAKES_COMPARED = 20  # keeps the work linear where a column of `run` hardly varies
_TELLING_VALUES = 3  # fewer forces than this may agree by chance


class Distinct(NamedTuple):
    runs: list[Run]
    warnings: list[WarningText]


def distinct_runs(rows: Sequence[Run]) -> Distinct:
    """Merges rows with the same name and values into one run, and gives every run a name of its own."""
    runs: list[Run] = []
    by_name: dict[str, list[int]] = defaultdict(list)
    seen: set[tuple[object, ...]] = set()
    for row in rows:
        key = (row.name, _settings(row), row.observations)
        if key in seen:
            continue
        seen.add(key)
        namesakes = by_name[row.name]
        same = next((i for i in namesakes[:_NAMESAKES_COMPARED] if _is_same_run(runs[i], row)), None)
        if same is None:
            namesakes.append(len(runs))
            runs.append(row)
        else:  # the second row may add a channel
            known = _values(runs[same])
            more = [
                entry for entry in row.observations if (entry.channel, entry.order, entry.sine) not in known
            ]
            runs[same] = replace(runs[same], observations=(*runs[same].observations, *more))
    warnings = list(_copy_warnings(runs))
    reused = [name for name, indices in by_name.items() if len(indices) > 1]
    if reused:
        first, second = (runs[i].where for i in by_name[reused[0]][:2])
        warnings.append(
            LikelyError(
                "reused_run_names",
                f"Run {listed(reused)}: one name for rows with different values ({first}; {second}). They "
                f"are kept as separate runs, named as in '{reused[0]} (2)'.",
                "Give each run a name of its own.",
            )
        )
    for name in reused:
        for count, i in enumerate(by_name[name][1:], start=2):
            runs[i] = replace(runs[i], name=f"{name} ({count})")
    return Distinct(runs, warnings)


def _settings(run: Run) -> tuple[float, ...]:
    return tuple(getattr(run, name) for name in SETTINGS)


def _values(run: Run) -> dict[tuple[str, int, bool], float]:
    return {(entry.channel, entry.order, entry.sine): entry.value for entry in run.observations}


def _is_same_run(run: Run, other: Run) -> bool:
    values, others = _values(run), _values(other)
    pairs = [*zip(_settings(run), _settings(other), strict=True)]
    pairs += [(values[key], others[key]) for key in values.keys() & others.keys()]
    return all(math.isclose(a, b, rel_tol=_SAME) for a, b in pairs)


def originals_of(runs: Sequence[Run]) -> list[int]:
    """Returns for each run the place of the first run that it is a copy of, or else its own place."""
    exact: dict[tuple[object, ...], int] = {}
    similar: dict[float, list[tuple[int, float]]] = defaultdict(list)
    originals: list[int] = []
    for place, run in enumerate(runs):
        first = exact.setdefault((run.observations, _settings(run)), place)
        values = [entry.value for entry in run.observations if entry.value]
        if first == place and len(values) >= _TELLING_VALUES:
            # A copy's forces have nearly the same size, so it lies in the same narrow band or the next.
            band = math.log(sum(map(abs, values))) // _SAME
            near = (
                other
                for step in (0, -1, 1)
                for other, value in similar.get(band + step, [])[:_NAMESAKES_COMPARED]
                if math.isclose(value, values[0], rel_tol=_SAME)
            )
            first = next((other for other in near if _is_same_run(runs[other], run)), place)
            similar[band].append((place, values[0]))
        originals.append(place if first == place else originals[first])
    return originals


def _copy_warnings(runs: Sequence[Run]) -> Iterator[WarningText]:
    first_with: dict[tuple[object, ...], Run] = {}
    equal = []
    for run, original in zip(runs, originals_of(runs), strict=True):
        first = first_with.setdefault(run.observations, run)
        telling = sum(bool(entry.value) for entry in run.observations) >= _TELLING_VALUES
        if runs[original] is not run:
            equal.append((runs[original], run))
        elif first is not run and first.name == run.name and telling:
            differing = [name for name in SETTINGS if getattr(first, name) != getattr(run, name)]
            raise InputError(
                f"{run.where}: run {run.name} has the very forces of {first.where}, but another "
                f"{differing[0]}. One row is a pasted copy: correct it, or leave it out with `lines`."
            )
    if not equal:
        return
    pairs = listed([f"{first.name} and {run.name}" for first, run in equal], 4)
    yield LikelyError(
        "copied_runs",
        f"Runs {pairs} are equal in every value ({equal[0][0].where}; {equal[0][1].where}). They are "
        "kept as repeats.",
        "If they are copies, give them the same `run`, or the result will seem surer than it is.",
    )
