"""Computes `yawcast correlate`, which predicts each reference without itself and its sisters."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from forces_ua.errors import InputError, Limitation, warning_keys
from forces_ua.quantity import Array
from mc.allowance import Allowance, relative
from mc.parallel.workers import one_blas_thread
from mc.references import Lesson, Reference, learn, most_alike
from scenarios.indices import unit_of
from yawcast.commands.compare.comparison import Compared
from yawcast.commands.correlate import tables
from yawcast.commands.run.references import Built, build_references, lesson_warnings
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.locating import locate
from yawcast.inputs.study.loading import read_study
from yawcast.inputs.study.references.section import TABLE_SUFFIXES, ReferencesSection
from yawcast.inputs.toml.document import Section, Words, read_toml
from yawcast.inputs.toml.memory_files import Given
from yawcast.outputs import folders, writing
from yawcast.outputs.terminal import progress

FILES = JSON, CSV, PAGE = "correlation.json", "correlation.csv", "correlation.html"
SAMPLES = 2048
OUTSIDE = 0.05  # the share that a 95 % interval leaves out


class ReferencesFile(Section):
    """Defines a file that lists references, and predicts no ship of its own."""

    format: Literal[1] = 1
    title: Words | None = None
    notes: list[Words] = []
    references: ReferencesSection


class Correlated(Compared):
    """`indices` has a row for each `ship` and measured `index`, predicted with and without the others."""

    def _blocks(self) -> list[Any]:
        return [*tables.verdict(self.summary), tables.ships(self.summary), tables.totals(self.summary)]


def correlate(
    references: Given | pd.DataFrame, *, out: str | Path | None = None, overwrite: bool = False
) -> Correlated:
    """Predicts each reference without itself and its sisters, and gives the error, width and coverage.

    `references` is a table, as a file or a DataFrame, or else a file or a dict that has `[references]`.
    """
    title, prepared = _read(references)
    destination = None if out is None else folders.claim(out, FILES, overwrite, prepared.files)
    ships: list[dict[str, Any]] = []
    with one_blas_thread():
        lessons = list(_lessons(prepared.references))
        for reference in prepared.references:
            progress("Predicting each reference", len(ships), len(prepared.references))
            disagrees = any(reference in lesson.disagreeing for lesson in lessons if lesson.references)
            ships.append(_leave_one_out(reference, prepared.references) | {"disagrees": disagrees})
    warnings = [*prepared.warnings, *(warning for lesson in lessons for warning in lesson_warnings(lesson))]
    scored = [entry for ship in ships if not ship["disagrees"] for entry in ship["indices"].values()]
    rows = [
        {"ship": ship["name"], "index": name, **entry}
        for ship in ships
        for name, entry in ship["indices"].items()
    ]
    summary = writing.header(title) | {"samples": SAMPLES, "ships": ships, "scores": _mean_scores(scored)}
    summary |= {"hulls": len({reference.hull_name for reference in prepared.references})}
    summary = writing.plain(summary | warning_keys(list(dict.fromkeys(warnings))))
    frame = pd.json_normalize(rows, sep="_")
    if destination:
        from yawcast.commands.correlate.page import write_correlation_page

        with destination.writing() as folder:
            writing.write_csv(folder / CSV, list(frame.columns), frame.itertuples(index=False))
            write_correlation_page(folder / PAGE, summary)
            writing.write_json(folder / JSON, summary)
    return Correlated(summary, frame.set_index(["ship", "index"]))


def _read(given: Given | pd.DataFrame) -> tuple[str, Built]:
    title = "References"
    if isinstance(given, pd.DataFrame):
        given = {"references": {"table": given}}
    path = locate(given, "references")
    if path.suffix.lower() in TABLE_SUFFIXES:
        title, path = path.stem, locate({"references": {"table": path}}, "references")
    keys, study = read_toml(path), None
    if "references" not in keys:
        raise InputError(f"{path} has no [references]. Give a table of references, or a file that names one.")
    if "ship" in keys:
        _, study, files, warnings = read_study(path)
        section, notes, named = study.references, study.notes, study.title
    else:
        document, files, warnings = read_with_calibrations(path, ReferencesFile)
        section, notes, named = document.references, document.notes, document.title
    assert section
    prepared = build_references(section, study, study.allowance.allowance() if study else Allowance())
    all_warnings = [*(Limitation("note", text) for text in notes), *warnings, *prepared.warnings]
    return named or title, Built(prepared.references, [*files, *prepared.files], all_warnings)


def _lessons(references: Sequence[Reference]) -> Iterator[Lesson]:
    """Judges each reference among those most like it, until all have been judged."""
    judged: set[Reference] = set()
    for reference in references:
        if reference not in judged:
            judged |= {reference, *(group := most_alike(references, reference.hull))}
            yield learn(group)


def _leave_one_out(reference: Reference, references: Sequence[Reference]) -> dict[str, Any]:
    """Predicts one reference with and without the other hulls, and scores both predictions."""
    others = [other for other in references if other.hull_name != reference.hull_name]
    lesson = learn(most_alike(others, reference.hull))
    without, with_others = (reference.predict(learnt, SAMPLES) for learnt in (None, lesson.references))
    indices = {
        measurement.name: {
            "unit": unit_of(measurement.name),
            "measured": measurement.value,
            "without": _score(measurement.name, measurement.value, before),
            "with": _score(measurement.name, measurement.value, after),
        }
        for measurement, before, after in zip(reference.measurements, without, with_others, strict=True)
    }
    entry = {"name": reference.name, "measured": reference.stage, "others": len(lesson.used)}
    return entry | {"indices": indices, "scores": _mean_scores(list(indices.values()))}


def _score(index: str, measured: float, samples: Array) -> dict[str, Any]:
    """Scores a prediction against its measurement y. The error and the half-width are shares of y.

    The interval score of the 95 % interval [l, u] is that of Gneiting and Raftery (2007), J Am Stat Assoc
    102, eq. 43, with α = 0.05. Lower is better.

        S = (u − l) + (2/α) (l − y) [y < l] + (2/α) (y − u) [y > u]

    l, u and y are on the scale of `relative`, which is nearly logarithmic, so that scores can be averaged.
    """
    finished = samples[np.isfinite(samples)]
    low, median, high = np.percentile(finished, [2.5, 50, 97.5]) if finished.size else [np.nan] * 3
    bottom, top, value = (relative(index, number) for number in (low, high, measured))
    return {
        "low": low,
        "median": median,
        "high": high,
        "error": median / measured - 1,
        "half_width": (high - low) / (2 * abs(measured)),
        "inside": bool(low <= measured <= high),
        "interval_score": top - bottom + 2 / OUTSIDE * max(bottom - value, value - top, 0.0),
    }


def _mean_scores(entries: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Returns the means over the lengths, and over the angles."""
    scores = {}
    for unit in tables.KINDS:
        if own := [entry for entry in entries if entry["unit"] == unit]:
            scores[unit] = {"count": len(own)} | {
                when: _means([entry[when] for entry in own]) for when in ("without", "with")
            }
    return scores


def _means(scored: Sequence[dict[str, Any]]) -> dict[str, Any]:
    table = pd.DataFrame(scored)
    means = table[["error", "half_width", "interval_score"]].abs().mean()
    return means.to_dict() | {"inside": int(table["inside"].sum())}
