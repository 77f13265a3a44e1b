"""Exports a result as CSV files, a workbook and image files."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.errors import InputError, nearest
from yawcast.outputs import folders, writing
from yawcast.outputs.drawing import save
from yawcast.outputs.tables import ShownTable
from yawcast.results import imo_form, model_files, stored
from yawcast.results.report import drawings
from yawcast.results.stage_tables import stage_of

BY_DEFAULT = ("summary", "samples", "figures")
KINDS = (*BY_DEFAULT, "model")
_FORMATS = ("png", "svg")
_INDEX = (
    "unit nominal mean sd low high failed median shortest_low shortest_high skewness numerical_error".split()
)
_RISK = ("unit", "limit", "nominal", "margin", "margin_95", "p_fail", "p_fail_error", "p_fail_upper")


def export(result: stored.Contents, out: str | Path, what: Sequence[str], overwrite: bool) -> list[Path]:
    for kind in what:
        if kind not in KINDS:
            raise InputError(f"cannot export '{kind}'. {nearest(kind, KINDS)}")
    if "model" in what:
        model_files.refuse_without_model(result.summary)
    figures = {
        f"figure-{number}-{re.sub(r'[^A-Za-z0-9]+', '-', name)}": drawing
        for number, (name, drawing) in enumerate(drawings(result).items(), 1)
    }
    names = {
        "summary": ["summary.csv", "summary.xlsx"],
        "samples": [
            "samples.csv",
            *(["observations.csv", "observations.xlsx"] if result.observations else []),
        ],
        "figures": [f"{stem}.{ending}" for stem in figures for ending in _FORMATS],
        "model": list(model_files.FILES),
    }
    wanted = [kind for kind in KINDS if kind in (what or BY_DEFAULT)]
    files = [name for kind in wanted for name in names[kind]]
    inputs = _inputs_among(writing.at_home(out), files, result.summary)
    destination = folders.claim(out, files, overwrite, inputs, workbooks=False)
    with destination.writing() as folder:
        if "summary" in wanted:
            sheets = dict(_sheets(result.summary))
            writing.write_csv(folder / "summary.csv", *sheets["indices"][:2], workbook=False)
            writing.write_workbook(folder / "summary.xlsx", sheets)
        if "samples" in wanted:
            _write_columns(folder / "samples.csv", result.columns, result.summary)
        if "samples" in wanted and result.observations:
            _write_observations(folder / "observations.csv", result)
        if "model" in wanted:
            model_files.write_model(result.summary, folder)
        for stem, drawing in figures.items() if "figures" in wanted else ():
            figure = drawing.draw()
            for ending in _FORMATS:
                save(figure, folder / f"{stem}.{ending}")
        written = [name for name in files if (folder / name).exists()]
    return [destination.folder / name for name in written]


def _inputs_among(folder: Path, names: Sequence[str], summary: Mapping[str, Any]) -> Iterator[Path]:
    """Yields those of these files that the study read, such as a table named observations.csv."""
    for file in summary["run"]["inputs"]:
        if (
            file["file"].lower() in names
            and (path := folder / file["file"]).is_file()
            and hashlib.sha256(path.read_bytes()).hexdigest() == file["sha256"]
        ):
            yield path


def _sheets(summary: Mapping[str, Any]) -> Iterator[tuple[str, ShownTable]]:
    def table(first: str, entries: Mapping[str, Any], keys: Sequence[str]) -> ShownTable:
        return ShownTable(
            [first, *keys], [[name, *(entry.get(key) for key in keys)] for name, entry in entries.items()]
        )

    yield "indices", table("index", summary["indices"], _INDEX)
    yield "risk", table("criterion", summary["imo"] | summary["limits"], _RISK)
    yield "IMO form", imo_form.sheet(summary)
    yield "coefficients", table("coefficient", summary["coefficients"], ("nominal", "mean", "sd"))
    rows = [
        [form, entry["weight"], *row]
        for form, entry in summary["forms"].items()
        for row in table("", entry["indices"], _INDEX[:7]).rows
    ]
    yield "forms", ShownTable(["form", "weight", "index", *_INDEX[:7]], rows)
    stages = {name: stage for name, stage in summary.get("stages", {}).items() if stage}
    for sheet, first, kind, keys in (
        ("stages", "index", "indices", _INDEX[:7]),
        ("stage risk", "criterion", "imo", _RISK),
    ):
        rows = [[name, *row] for name, stage in stages.items() for row in table("", stage[kind], keys).rows]
        yield sheet, ShownTable(["stage", first, *keys], rows)
    if "holding_course" in summary:
        by_direction = {
            direction["wind_from"]: direction for direction in summary["holding_course"]["directions"]
        }
        yield "wind", table("wind_from", by_direction, ("nominal", "median", "low", "high", *_RISK[-3:]))
    facts = [[key, summary[key]] for key in ("title", "version", "samples", "seed", "method")]
    facts += [["predict", stage_of(summary)]]
    facts += [[file["file"], file["sha256"]] for file in summary["run"]["inputs"]]
    facts += [[kind[:-1], words] for kind in ("warnings", "assumptions") for words in summary[kind]]
    yield "about", ShownTable(["item", "value"], facts)


def _write_observations(path: Path, result: stored.Contents) -> None:
    table = result.observations
    _write_columns(path, table, result.summary)
    if sum(map(len, table.values())) <= writing.WORKBOOK_CELLS:
        columns = [
            np.array(stored.categories(name, result.summary))[values] if values.dtype == np.int8 else values
            for name, values in table.items()
        ]
        rows = writing.plain(list(zip(*columns, strict=True)))
        writing.write_workbook(writing.workbook_of(path), {path.stem: ShownTable(list(table), rows)})


def _write_columns(path: Path, columns: stored.Table, summary: Mapping[str, Any]) -> None:
    import pyarrow as pa
    from pyarrow import csv

    def arrow(name: str, values: Any) -> Any:
        if values.dtype == np.int8:
            return pa.DictionaryArray.from_arrays(
                values, [writing.as_text(word) for word in stored.categories(name, summary)]
            )
        return pa.array(
            values if values.dtype.kind == "f" else map(writing.as_text, values.tolist()), from_pandas=True
        )

    with path.open("wb") as file:
        csv.write_csv(
            pa.table({writing.as_text(name): arrow(name, values) for name, values in columns.items()}),
            file,
        )
