"""A run's folder while the run is under way: finished chunks, and files that wait to replace the old ones."""

import json
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.errors import InputError
from mc.experiment import Columns
from mc.parallel.chunks import Chunk
from yawcast.outputs import writing

NAME = ".unfinished"


@dataclass(frozen=True)
class Unfinished:
    out: Path

    @property
    def folder(self) -> Path:
        return self.out / NAME

    def recorded(self) -> dict[str, Any] | None:
        """What the run that stopped here was a run of."""
        try:
            found = json.loads((self.folder / "run.json").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return None
        return found if isinstance(found, dict) else None

    def begin(self, identity: dict[str, Any]) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        writing.write_json(self.folder / "run.json", identity)

    def _path(self, chunk: Chunk) -> Path:
        return self.folder / f"{chunk.start}-{chunk.size}.npz"

    def read(self, chunk: Chunk) -> Columns | None:
        """None for a chunk that is absent, or that a power cut left damaged: it is simply made again."""
        try:
            with np.load(self._path(chunk), allow_pickle=False) as stored:
                blocks = [(stored[f"{kind}_names"].tolist(), stored[kind]) for kind in ("float32", "int8")]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return {name: row for names, rows in blocks for name, row in zip(names, rows, strict=True)}

    def write(self, chunk: Chunk, columns: Columns) -> None:
        arrays: dict[str, Any] = {}
        for kind in ("float32", "int8"):
            names = [name for name, column in columns.items() if column.dtype == kind]
            arrays |= {f"{kind}_names": np.array(names), kind: np.array([columns[name] for name in names])}
        with writing.atomically(self._path(chunk)) as partial, partial.open("wb") as file:
            np.savez(file, **arrays)

    @contextmanager
    def finishing(self, names: Sequence[str]) -> Iterator[Path]:
        """A folder for the result's files.

        They replace the old ones only once all are whole; the first name last.
        """
        staged = self.folder / "result"
        staged.mkdir(exist_ok=True)
        yield staged
        for name in names:
            (self.out / name).unlink(missing_ok=True)
        for name in reversed(names):
            if (staged / name).exists():
                (staged / name).replace(self.out / name)
        shutil.rmtree(self.folder, ignore_errors=True)


def refuse_changed(before: dict[str, Any], now: dict[str, Any], out: Path) -> None:
    changed = [one["file"] for one in now["inputs"] if one not in before.get("inputs", ())]
    changed += [
        f"{key} (was {before.get(key)})" for key in now if key != "inputs" and now[key] != before.get(key)
    ]
    if changed:
        raise InputError(
            f"Cannot resume the run in {out}: since it began, these have changed: {', '.join(changed)}. "
            "Restore them, or start afresh with --overwrite in place of --resume."
        )
