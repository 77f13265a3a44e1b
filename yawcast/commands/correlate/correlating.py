"""`yawcast correlate`: each reference, predicted without itself and its sisters."""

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
    """A file that lists references, and predicts no ship of its own."""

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
    """Predict each reference without itself and its sisters, and give the error, width and coverage.

    `references` is a table, as a file or a DataFrame, or else a file or a dict that has `[references]`.
    """
    title, built = _read(references)
    destination = None if out is None else folders.claim(out, FILES, overwrite, built.files)
    ships: list[dict[str, Any]] = []
    with one_blas_thread():
        lessons = list(_lessons(built.references))
        for one in built.references:
            progress("Predicting each reference", len(ships), len(built.references))
            disagrees = any(one in lesson.disagreeing for lesson in lessons if lesson.references)
            ships.append(_left_out(one, built.references) | {"disagrees": disagrees})
    warnings = [*built.warnings, *(one for lesson in lessons for one in lesson_warnings(lesson))]
    scored = [one for ship in ships if not ship["disagrees"] for one in ship["indices"].values()]
    rows = [
        {"ship": ship["name"], "index": name, **one}
        for ship in ships
        for name, one in ship["indices"].items()
    ]
    summary = writing.header(title) | {"samples": SAMPLES, "ships": ships, "scores": _scores(scored)}
    summary |= {"hulls": len({one.hull_name for one in built.references})}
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
    built = build_references(section, study, study.allowance.allowance() if study else Allowance())
    told = [*(Limitation("note", text) for text in notes), *warnings, *built.warnings]
    return named or title, Built(built.references, [*files, *built.files], told)


def _lessons(references: Sequence[Reference]) -> Iterator[Lesson]:
    """Judges each reference among those most like it, until all have been judged."""
    judged: set[Reference] = set()
    for one in references:
        if one not in judged:
            judged |= {one, *(group := most_alike(references, one.hull))}
            yield learn(group)


def _left_out(reference: Reference, references: Sequence[Reference]) -> dict[str, Any]:
    others = [one for one in references if one.hull_name != reference.hull_name]
    lesson = learn(most_alike(others, reference.hull))
    without, with_others = (reference.predict(one, SAMPLES) for one in (None, lesson.references))
    indices = {
        one.name: {
            "unit": unit_of(one.name),
            "measured": one.value,
            "without": _held(one.name, one.value, before),
            "with": _held(one.name, one.value, after),
        }
        for one, before, after in zip(reference.measurements, without, with_others, strict=True)
    }
    entry = {"name": reference.name, "measured": reference.stage, "others": len(lesson.used)}
    return entry | {"indices": indices, "scores": _scores(list(indices.values()))}


def _held(index: str, measured: float, samples: Array) -> dict[str, Any]:
    """Returns a prediction against its measurement. The error and the half-width are shares of that."""
    finished = samples[np.isfinite(samples)]
    low, median, high = np.percentile(finished, [2.5, 50, 97.5]) if finished.size else [np.nan] * 3
    bottom, top, value = (relative(index, one) for one in (low, high, measured))
    return {
        "low": low,
        "median": median,
        "high": high,
        "error": median / measured - 1,
        "half_width": (high - low) / (2 * abs(measured)),
        "inside": bool(low <= measured <= high),
        # The width, and a penalty for a miss: Gneiting & Raftery (2007), J Am Stat Assoc 102, eq. 43.
        "interval_score": top - bottom + 2 / OUTSIDE * max(bottom - value, value - top, 0.0),
    }


def _scores(entries: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Returns the means over the lengths, and over the angles."""
    scores = {}
    for unit in tables.KINDS:
        if own := [one for one in entries if one["unit"] == unit]:
            scores[unit] = {"count": len(own)} | {
                when: _means([one[when] for one in own]) for when in ("without", "with")
            }
    return scores


def _means(held: Sequence[dict[str, Any]]) -> dict[str, Any]:
    table = pd.DataFrame(held)
    means = table[["error", "half_width", "interval_score"]].abs().mean()
    return means.to_dict() | {"inside": int(table["inside"].sum())}
