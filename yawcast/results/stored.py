"""Writes and reads the files of a result. None contains code, and reading one never runs any."""

import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forces_ua.errors import InputError
from scenarios.simulator.tracks import Tracks
from scenarios.state import CAUSES
from yawcast.outputs import writing

Table = dict[str, NDArray[Any]]
SUMMARY, REPORT, SAMPLES = "summary.json", "report.html", "samples.parquet"
TRACKS, OBSERVATIONS, FITTED, RANKING = (
    "tracks.npz",
    "observations.parquet",
    "fitted-study.toml",
    "ranking.json",
)
FILES = (SUMMARY, REPORT, SAMPLES, TRACKS, OBSERVATIONS, FITTED)
ROWS_A_GROUP = 1 << 18


class Contents(NamedTuple):
    summary: dict[str, Any]
    columns: Table
    tracks: dict[str, Tracks]
    observations: Table
    ranking: dict[str, Any] | None


def order_columns(columns: Table, summary: Mapping[str, Any]) -> Table:
    """Orders the columns: the indices, each manoeuvre's status, the form, and then the drawn values."""
    first = [*summary["indices"], *(f"{name}.status" for name in summary["failures"]), "form"]
    return {name: columns[name] for name in [*first, *sorted(columns.keys() - set(first))]}


def categories(name: str, summary: Mapping[str, Any]) -> list[str]:
    """Returns the words that the codes in a status column, or in the column "form", stand for."""
    if name == "form":
        return [form for form, entry in summary["forms"].items() if entry["weight"]]
    return ["finished", *CAUSES.values()]


def write(result: Contents, folder: Path, fitted_study: dict[str, Any] | None) -> None:
    _write_table(folder / SAMPLES, result.columns, result.summary)
    if result.observations:
        _write_table(folder / OBSERVATIONS, result.observations, result.summary)
    arrays = {
        f"{name}.{field.name}": getattr(track, field.name)
        for name, track in result.tracks.items()
        for field in fields(track)
        if getattr(track, field.name) is not None
    }
    np.savez(folder / TRACKS, **{key.replace("/", "_"): array for key, array in arrays.items()})
    if fitted_study:
        import tomli_w

        writing.write_text(folder / FITTED, tomli_w.dumps(writing.plain(fitted_study)))
    writing.write_json(folder / SUMMARY, result.summary)


def _write_table(path: Path, columns: Table, summary: Mapping[str, Any]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def array(values: NDArray[Any]) -> Any:
        """Does the work of pa.array, which would import pandas."""
        if values.dtype.kind != "U":
            buffers = [None, pa.py_buffer(np.ascontiguousarray(values))]
            return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
        words = [word.encode() for word in values.tolist()]
        starts = np.cumsum([0, *map(len, words)], dtype=np.int32)
        return pa.StringArray.from_buffers(len(words), pa.py_buffer(starts), pa.py_buffer(b"".join(words)))

    def arrow(name: str, values: NDArray[Any]) -> Any:
        if values.dtype == np.int8:
            return pa.DictionaryArray.from_arrays(array(values), array(np.array(categories(name, summary))))
        return array(values)

    table = pa.Table.from_arrays([arrow(name, values) for name, values in columns.items()], list(columns))
    coded = [name for name, values in columns.items() if values.dtype.kind != "f"]
    # Random numbers do not compress.
    with path.open("wb") as file:  # pyarrow would take a path such as a-10:30 for an address
        pq.write_table(
            table, file, ROWS_A_GROUP, use_dictionary=coded, compression="none", write_statistics=False
        )


def read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        raise InputError(
            f"{path.parent} has no {path.name}. Expected a folder that `yawcast run` wrote."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Run the study again.") from None
    if not isinstance(document, dict) or document.get("format") != writing.FORMAT:
        raise InputError(
            f"{path} is not a result of format {writing.FORMAT}. If a later yawcast wrote it, upgrade."
        )
    return document


def read_table(path: Path, summary: Mapping[str, Any]) -> Table:
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    def plain(name: str, column: Any) -> NDArray[Any]:
        if pa.types.is_dictionary(column.type):
            return pc.index_in(column, pa.array(categories(name, summary))).to_numpy().astype(np.int8)
        return column.to_numpy().astype(str) if pa.types.is_string(column.type) else column.to_numpy()

    try:
        with path.open("rb") as opened, pq.ParquetFile(opened) as file:
            return {name: plain(name, file.read([name])[0]) for name in file.schema_arrow.names}
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path} cannot be read ({error}). Run the study again.") from None


def read_tracks(path: Path) -> dict[str, Tracks]:
    import zipfile

    try:
        with np.load(path, allow_pickle=False) as arrays:
            names = dict.fromkeys(key.rpartition(".")[0] for key in arrays)
            return {
                name.replace("_", "/"): Tracks(  # type: ignore[misc]
                    *(arrays[f"{name}.{field.name}"] for field in fields(Tracks)[:-1]),
                    heel=arrays.get(f"{name}.heel"),
                )
                for name in names
            }
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} cannot be read ({error}). Run the study again.") from None


def identity(folder: Path) -> dict[str, Any] | None:
    """Returns the identity of the finished run in this folder: its files, samples, seed and stage."""
    return read_json(folder / SUMMARY).get("run", {"inputs": []}) if (folder / SUMMARY).is_file() else None


def read_if_same_study(path: Path, summary: Mapping[str, Any]) -> dict[str, Any] | None:
    """Returns the ranking or sweep at `path`, if there is one and it belongs to this run's study."""
    try:
        document = read_json(path)
    except InputError:
        return None
    return document if is_of_same_study(document, summary) else None


def is_of_same_study(document: Mapping[str, Any], summary: Mapping[str, Any]) -> bool:
    """Says whether a ranking or sweep has the same files, stage and release as this run."""
    releases_and_stages = {
        (result.get("version"), result.get("predict", "as_tested")) for result in (document, summary)
    }
    return document.get("files") == summary["run"]["inputs"] and len(releases_and_stages) == 1


def older_files(folder: Path, summary: Mapping[str, Any]) -> list[str]:
    """Lists the exports that are older than this run, and any ranking or sweep of another study."""
    exports = (
        "summary.csv",
        "summary.xlsx",
        "samples.csv",
        "observations.csv",
        "observations.xlsx",
        "model.csv",
        "figure-[0-9]*-*.png",
        "figure-[0-9]*-*.svg",
    )
    written = (folder / SUMMARY).stat().st_mtime
    older = [
        pattern.replace("[0-9]*-*", "*")
        for pattern in exports
        if any(path.stat().st_mtime < written for path in folder.glob(pattern))
    ]
    return older + [
        f"{Path(name).stem}.*"
        for name in (RANKING, "sweep.json")
        if (folder / name).exists() and not read_if_same_study(folder / name, summary)
    ]
