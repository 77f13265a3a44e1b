"""Manages the folder of a run that is under way: its lock, its identity and its finished chunks."""

import hashlib
import json
import shutil
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.errors import InputError
from mc.experiment import Columns
from mc.parallel.chunks import Chunk
from yawcast.outputs import folders, writing

NAME, LOCK = ".unfinished", ".running.lock"


@dataclass(frozen=True)
class Unfinished:
    """Stores the finished chunks of a run. A chunk whose stamp differs from `stamp` is not used."""

    out: Path
    stamp: str = ""

    @property
    def folder(self) -> Path:
        return self.out / NAME

    def locked(self) -> AbstractContextManager[None]:
        def refuse() -> None:
            raise InputError(
                f"{self.out} is in use: another run is under way there. Wait for it, stop it, or choose "
                "another `out=`."
            )

        return folders.locked(folders.make(self.out) / LOCK, refuse)

    def recorded(self) -> dict[str, Any] | None:
        """Returns the identity of the run that stopped here: its files, samples, seed and stage."""
        try:
            record = json.loads((self.folder / "run.json").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return None
        return record if isinstance(record, dict) and isinstance(record.get("inputs"), list) else None

    def begin(self, identity: Mapping[str, Any], overwrite: bool) -> None:
        """Deletes any chunks. Records the new run's identity, and whether it may replace a result."""
        self.folder.mkdir(exist_ok=True)
        writing.write_record(
            self.folder / "run.json", {**identity, "stamp": self.stamp, "overwrite": overwrite}
        )
        for chunk in self.folder.glob("*.npz"):
            chunk.unlink()

    def end(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _path(self, chunk: Chunk) -> Path:
        return self.folder / f"{chunk.start}-{chunk.size}.npz"

    def _stamp_of(self, chunk: Chunk) -> str:
        return f"{self.stamp} {chunk.start} {chunk.size}"

    def read(self, chunk: Chunk) -> Columns | None:
        """Returns a stored chunk, or None if it is absent, damaged or from another run."""
        try:
            with self._path(chunk).open("rb") as file, np.load(file, allow_pickle=False) as stored:
                if stored["stamp"].item() != self._stamp_of(chunk):
                    return None
                blocks = [(stored[f"{kind}_names"].tolist(), stored[kind]) for kind in ("float32", "int8")]
            return {name: row for names, rows in blocks for name, row in zip(names, rows, strict=True)}
        except Exception:  # zipfile and numpy have an error for each way in which a file can be damaged
            return None

    def write(self, chunk: Chunk, columns: Columns) -> None:
        arrays: dict[str, Any] = {"stamp": np.array(self._stamp_of(chunk))}
        for kind in ("float32", "int8"):
            names = [name for name, column in columns.items() if column.dtype == kind]
            arrays |= {f"{kind}_names": np.array(names), kind: np.array([columns[name] for name in names])}
        with writing.atomically(self._path(chunk)) as partial, partial.open("wb") as file:
            np.savez(file, **arrays)


@cache
def libraries() -> dict[str, str]:
    """Returns the versions of the libraries that the samples depend on."""
    return {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}


def stamp_of(identity: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps([identity, libraries()], sort_keys=True).encode()).hexdigest()


def refuse_changed(before: Mapping[str, Any], now: Mapping[str, Any], out: Path) -> None:
    """Refuses to resume a run whose files, samples, seed or stage have changed."""
    changed = [entry["file"] for entry in now["inputs"] if entry not in before.get("inputs", ())]
    changed += [
        f"{key} (was {before.get(key)})"
        for key in now
        if key not in ("inputs", "version") and now[key] != before.get(key)
    ]
    if changed:
        raise InputError(
            f"Cannot resume the run in {out}: since it began, these have changed: {', '.join(changed)}. "
            "Restore them, or start afresh with `overwrite=True` in place of `resume=True`."
        )
