"""Writing results: whole or not at all, with users' text kept as text."""

import csv
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from forces_ua.errors import InputError
from yawcast.version import __version__

FORMAT = 1


def header(title: str | None) -> dict[str, Any]:
    """The keys that every JSON result starts with."""
    return {"format": FORMAT, "version": __version__, "title": title}


def default_folder(study: str | Path, command: str = "") -> Path:
    """Where a command writes without --out: NAME-results or NAME-COMMAND-results, in the working folder."""
    return Path("-".join(filter(None, [Path(study).stem, command, "results"])))


def claim(out: str | Path, names: Iterable[str], overwrite: bool) -> Path:
    """Make the folder `out`, and refuse to replace any of these files in it unasked."""
    folder = Path(out)
    for name in names:
        if (folder / name).exists() and not overwrite:
            raise InputError(f"{folder / name} exists. Choose another --out, or replace it with --overwrite.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another --out."
        ) from None
    return folder


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only once it is complete."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        os.replace(partial, path)  # noqa: PTH105
    finally:
        partial.unlink(missing_ok=True)


def plain(value: Any) -> Any:
    """Nested data as JSON can hold it: no numpy types, and null for NaN and infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_text(path: Path, text: str) -> None:
    with atomically(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_json(path: Path, data: Any) -> None:
    write_text(path, json.dumps(plain(data), indent=1, allow_nan=False) + "\n")


def as_text(cell: Any) -> Any:
    """A cell that a spreadsheet will not take for a formula."""
    formula = isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell)
    return f"'{cell}" if formula else cell


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with atomically(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([as_text(cell) for cell in plain(row)] for row in [columns, *rows])
