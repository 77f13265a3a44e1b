"""Writes single files, and keeps users' text as text. A whole result goes through folders.py."""

import csv
import errno
import io
import json
import math
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from forces_ua.errors import InputError
from yawcast.outputs.tables import ShownTable
from yawcast.version import __version__

Summary = Mapping[str, Any]  # a result, as its JSON file holds it

FORMAT = 1
RETRY_PAUSES = (0.05, 0.15, 0.3, 0.5, 1.0)  # seconds
WORKBOOK_CELLS = 500_000  # a larger table is for programs, and would take long to write
# ENOTSUP and EOPNOTSUPP are one number on Linux, and two on macOS. Windows says EINVAL for both.
_UNSUPPORTED = ("ENOTSUP", "EOPNOTSUPP", "ENOSYS", "ENOLCK", "EINVAL", "ENOTTY")


def header(title: str | None) -> dict[str, Any]:
    """Returns the keys that every JSON result starts with."""
    return {"format": FORMAT, "version": __version__, "title": title}


def default_folder(study: str | Path, command: str = "") -> Path:
    """Returns the folder that is used without --out: NAME-results or NAME-COMMAND-results."""
    return Path("-".join(filter(None, [Path(study).stem, command, "results"])))


def at_home(typed: str | Path) -> Path:
    """Expands a leading `~` to the user's home, as Python and Windows' shells leave it as typed."""
    if not isinstance(typed, str | os.PathLike):
        raise InputError(f"found a {type(typed).__name__}; expected a folder's name, as text or a Path.")
    path = Path(typed)
    return Path.home().joinpath(*path.parts[1:]) if path.parts[:1] == ("~",) else path


def replace(source: Path, target: Path) -> None:
    """Renames a file, with a short retry: on Windows, a virus scanner may hold it for a moment."""
    for pause in RETRY_PAUSES:
        with suppress(PermissionError):
            return os.replace(source, target)  # noqa: PTH105
        time.sleep(pause)
    return os.replace(source, target)  # noqa: PTH105


def is_unsupported(error: OSError) -> bool:
    """Tells whether the drive lacks locks or flushing, as a network share may, and has not itself failed."""
    return error.errno in {getattr(errno, name) for name in _UNSUPPORTED if hasattr(errno, name)}


def flush(path: Path) -> None:
    """Waits until a file, or a folder's list of files, is on the disk, where the system can do that."""
    try:
        handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    except PermissionError:  # Windows opens no folder
        return
    try:
        os.fsync(handle)
    except OSError as error:
        # Some systems flush only what is open for writing, which a folder never is.
        if not (is_unsupported(error) or (error.errno == errno.EBADF and path.is_dir())):
            raise
    finally:
        os.close(handle)


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yields a path to write to, which takes the place of `path` only once it is complete."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def plain(value: Any) -> Any:
    """Returns nested data as JSON can hold it: no numpy types, and null for NaN and infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace")  # a file's name may not be valid Unicode


def write_json(path: Path, data: Any) -> None:
    write_text(path, json.dumps(plain(data), indent=1, allow_nan=False) + "\n")


def write_record(path: Path, data: Any) -> None:
    """Writes JSON that is whole or absent, even after a power cut."""
    with atomically(path) as partial:
        write_json(partial, data)
        flush(partial)


def as_text(cell: Any) -> Any:
    """Returns a cell that a spreadsheet will not take for a formula."""
    formula = isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell)
    return f"'{cell}" if formula else cell


def write_csv(
    path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]], *, workbook: bool = True
) -> None:
    """Writes a CSV file, and a `workbook` beside it, as Excel garbles a CSV's text that is not ASCII."""
    cells = [plain(row) for row in rows]
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file).writerows(map(as_text, row) for row in [columns, *cells])
    if workbook and len(columns) * len(cells) <= WORKBOOK_CELLS:
        write_workbook(workbook_of(path), {path.stem[:31]: ShownTable(columns, cells)})


def workbook_of(table: Path) -> Path:
    return table.with_suffix(".xlsx")


def write_workbook(path: Path, sheets: Mapping[str, ShownTable]) -> None:
    import xlsxwriter

    packed = io.BytesIO()  # xlsxwriter would hide a full disk in an error of its own
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, (columns, rows, _) in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate([columns, *rows]):
                for place, cell in enumerate(row):
                    if isinstance(cell, bool):
                        sheet.write_boolean(number, place, cell)
                    elif isinstance(cell, int | float):
                        sheet.write_number(number, place, cell)
                    elif cell not in (None, ""):  # `write` would take some text for a formula or a link
                        text = str(cell).encode(errors="replace").decode()
                        sheet.write_string(number, place, text, None if number else bold)
                if number == min(len(rows), 200):
                    sheet.autofit()
            sheet.freeze_panes(1, 1)
    path.write_bytes(packed.getvalue())
