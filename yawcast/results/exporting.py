"""A result as CSV files, a workbook and image files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.errors import InputError, nearest
from yawcast.outputs import writing
from yawcast.outputs.drawing import styled
from yawcast.outputs.tables import Table
from yawcast.results import stored
from yawcast.results.report import drawings

KINDS = ("summary", "samples", "figures")
_FORMATS = ("png", "svg")
_INDEX = (
    "unit nominal mean sd low high failed median shortest_low shortest_high skewness numerical_error".split()
)
_RISK = ("unit", "limit", "nominal", "margin", "margin_95", "p_fail", "p_fail_error", "p_fail_upper")


def export(result: stored.Contents, folder: Path, what: Sequence[str], overwrite: bool) -> list[Path]:
    for kind in what:
        if kind not in KINDS:
            raise InputError(f"cannot export '{kind}'. {nearest(kind, KINDS)}")
    tables = {
        "samples.csv": result.columns,
        **({"observations.csv": result.observations} if result.observations else {}),
    }
    figures = {
        f"figure-{number}-{re.sub(r'[^A-Za-z0-9]+', '-', name)}": drawing
        for number, (name, drawing) in enumerate(drawings(result).items(), 1)
    }
    names = {
        "summary": ["summary.csv", "summary.xlsx"],
        "samples": list(tables),
        "figures": [f"{stem}.{ending}" for stem in figures for ending in _FORMATS],
    }
    wanted = [kind for kind in KINDS if kind in what or not what]
    files = [name for kind in wanted for name in names[kind]]
    writing.claim(folder, files, overwrite)
    if "summary" in wanted:
        sheets = dict(_sheets(result.summary))
        writing.write_csv(folder / "summary.csv", *sheets["indices"][:2])
        _write_workbook(folder / "summary.xlsx", sheets)
    for name, columns in tables.items() if "samples" in wanted else ():
        _write_columns(folder / name, columns, result.summary)
    for stem, drawing in figures.items() if "figures" in wanted else ():
        figure = drawing.draw()
        for ending in _FORMATS:
            with writing.atomically(folder / f"{stem}.{ending}") as partial:
                styled(figure.savefig)(partial, format=ending, dpi=200)
    return [folder / name for name in files]


def _sheets(summary: Mapping[str, Any]) -> Iterator[tuple[str, Table]]:
    def table(first: str, entries: Mapping[str, Any], keys: Sequence[str]) -> Table:
        return Table(
            [first, *keys], [[name, *(entry.get(key) for key in keys)] for name, entry in entries.items()]
        )

    yield "indices", table("index", summary["indices"], _INDEX)
    yield "risk", table("criterion", summary["imo"] | summary["limits"], _RISK)
    yield "coefficients", table("coefficient", summary["coefficients"], ("nominal", "mean", "sd"))
    rows = [
        [form, entry["weight"], *row]
        for form, entry in summary["forms"].items()
        for row in table("", entry["indices"], _INDEX[:7]).rows
    ]
    yield "forms", Table(["form", "weight", "index", *_INDEX[:7]], rows)
    facts = [[key, summary[key]] for key in ("title", "version", "samples", "seed", "method")]
    facts += [[one["file"], one["sha256"]] for one in summary["run"]["inputs"]]
    facts += [[kind[:-1], words] for kind in ("warnings", "assumptions") for words in summary[kind]]
    yield "about", Table(["item", "value"], facts)


def _write_workbook(path: Path, sheets: Mapping[str, Table]) -> None:
    import xlsxwriter

    as_typed = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with (
        writing.atomically(path) as partial,
        partial.open("wb") as file,
        xlsxwriter.Workbook(file, as_typed) as book,
    ):
        bold = book.add_format({"bold": True})
        for name, (columns, rows, _) in sheets.items():
            sheet = book.add_worksheet(name)
            # write_row would still take "{=...}" for a formula.
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
            sheet.write_row(0, 0, columns, bold)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)
            sheet.freeze_panes(1, 1)
            sheet.autofit()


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

    with writing.atomically(path) as partial:
        csv.write_csv(
            pa.table({writing.as_text(name): arrow(name, values) for name, values in columns.items()}),
            partial,
        )
