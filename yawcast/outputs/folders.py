"""Puts a result into its folder, whole or not at all, and never over a file that is the user's.

The files are written aside and flushed. Then the old ones are moved out and the new ones in, and a failure
moves all back. The first file marks a result as whole, so it is the first to go and the last to come.
"""

import itertools
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from forces_ua.errors import InputError
from yawcast.outputs import checksums, terminal, writing

_LOCK, _ASIDE, _SWAPPING = ".writing.lock", ".writing-", "swapping.json"
# Each of these commands writes a report.html, and is known by a file that no other writes.
_OWNERS = {
    "samples.parquet": "run",
    "cycle.csv": "budget",
    "indices.csv": "trial",
    "validation.json": "validate",
}


# Tells whether a file has the user's work in it, where the folder has no record of that file.
FilledIn = Callable[[Path], bool]


@dataclass(frozen=True)
class Destination:
    """Names a folder, and the files in it that belong to one command's result. `claim` makes one."""

    folder: Path
    names: tuple[str, ...]
    overwrite: bool
    filled_in: FilledIn | None = None

    def changed(self, names: Iterable[str]) -> list[Path]:
        """Returns those of these files that the user has changed since yawcast wrote them."""
        recorded = checksums.recorded(self.folder)

        def is_changed(path: Path) -> bool:
            if path.name in recorded:
                return checksums.checksum_of(path) not in recorded[path.name]
            return self.filled_in is not None and self.filled_in(path)

        try:
            return [path for path in _existing(self.folder, names) if path.is_file() and is_changed(path)]
        except OSError as error:
            raise OSError(
                f"Cannot read {error.filename}, to see whether it was changed: {error.strerror}. Is it open "
                "in Excel, or another program?"
            ) from None

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yields an empty folder to write into. On leaving, its files replace all of the old result."""
        with _one_writer(self.folder):
            aside = self.folder / f"{_ASIDE}{uuid.uuid4().hex[:8]}"
            try:
                for part in ("new", "old"):
                    (aside / part).mkdir(parents=True)
                yield aside / "new"
                self._replace(aside)
            finally:
                if not (aside / _SWAPPING).exists():  # or else it holds part of the old result
                    shutil.rmtree(aside, ignore_errors=True)

    def _replace(self, aside: Path) -> None:
        new = sorted(path.name for path in (aside / "new").iterdir())
        for name in new:
            writing.flush(aside / "new" / name)
        names, name = list(dict.fromkeys([*self.names, *new])), ""
        if not self.overwrite and (taken := _existing(self.folder, self.names)):
            raise InputError(
                f"{taken[0]} was written by another command meanwhile, and is left as it is. "
                f"The new result is in {_keep(aside)}."
            )
        try:
            changed = self.changed(names)
            self._record(aside / "new", spared=changed)
        except OSError as error:
            raise OSError(
                f"{error} The old result is left whole, and the new one is in {_keep(aside)}."
            ) from None
        if changed:
            raise InputError(
                f"{_were_changed(changed)} The old result is left whole, and the new one is in "
                f"{_keep(aside)}."
            )
        writing.write_record(aside / _SWAPPING, new)
        try:
            for name in (path.name for path in _existing(self.folder, names)):
                writing.replace(self.folder / name, aside / "old" / name)
            for name in (file for file in reversed(names) if file in new):
                writing.replace(aside / "new" / name, self.folder / name)
        except OSError as error:
            _undo(aside)
            raise OSError(
                f"Cannot replace {self.folder / name}: {error.strerror or error}. Is it open in Excel, or "
                f"another program? The old result is left whole, and the new one is in {_keep(aside)}."
            ) from None
        except BaseException:
            _undo(aside)
            raise
        writing.flush(self.folder)
        (aside / _SWAPPING).unlink()

    def _record(self, new: Path, spared: Sequence[Path]) -> None:
        """Records the new files before the swap, so that the record is true wherever the swap stops."""
        versions = [(path.name, checksums.checksum_of(path)) for path in new.iterdir()]
        recorded = checksums.recorded(self.folder)
        # An earlier release's files stay if the swap fails, and must not then pass for changed ones.
        unrecorded = _existing(self.folder, [name for name, _ in versions if name not in recorded])
        old = [
            (path.name, checksums.checksum_of(path))
            for path in unrecorded
            if path.is_file() and path not in spared
        ]
        checksums.record(self.folder, [*old, *versions])


def claim(
    out: str | Path,
    names: Sequence[str],
    overwrite: bool,
    inputs: Iterable[Path],
    *,
    workbooks: bool = True,
    filled_in: FilledIn | None = None,
) -> Destination:
    """Makes the folder `out`, and refuses now what could not be written there later.

    `inputs` are the files that the command read. With `workbooks`, each CSV's xlsx is claimed too.
    """
    folder = make(out)
    twins = [writing.workbook_of(Path(name)).name for name in names if workbooks and name.endswith(".csv")]
    if any(folder.glob(f"{_ASIDE}*/{_SWAPPING}")):
        with _one_writer(folder):
            pass
    taken, read = _existing(folder, [*names, *twins]), [path for path in inputs if path.exists()]
    for path in taken:
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a file would be written. Choose another `out=`.")
        if path.exists() and any(map(path.samefile, read)):
            raise InputError(
                f"{path} is an input of this command, and the result would replace it. "
                "Choose another `out=`, or give the input another name."
            )
    destination = Destination(folder, (*names, *twins), overwrite, filled_in)
    if changed := destination.changed(destination.names):
        raise InputError(
            f"{_were_changed(changed)} Move or rename what you want to keep, delete the rest of these, and "
            "give the command again. Or choose another `out=`."
        )
    held = [mark for mark in _OWNERS if (folder / mark).is_file()]
    if folder / "report.html" in taken and held and not (overwrite or set(held) & set(names)):
        raise InputError(
            f"{folder} holds a result of `yawcast {_OWNERS[held[0]]}`, whose report this would replace, "
            "leaving its other files. Choose another `out=`, or replace it with `overwrite=True`."
        )
    if taken and not overwrite:
        raise InputError(f"{taken[0]} exists. Choose another `out=`, or replace it with `overwrite=True`.")
    return destination


def _were_changed(paths: Sequence[Path]) -> str:
    if len(paths) == 1:
        return f"{paths[0]} was changed after yawcast wrote it, so it is not replaced."
    names = ", ".join(path.name for path in paths)
    return f"In {paths[0].parent}, {names} were changed after yawcast wrote them, so they are not replaced."


def make(out: str | Path) -> Path:
    """Makes the folder, checks that it can be written to, and returns it."""
    folder = writing.at_home(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        why = (
            "a file has that name"
            if isinstance(error, FileExistsError)
            else getattr(error, "strerror", error)
        )
        raise InputError(f"Cannot make the folder {folder}: {why}. Choose another `out=`.") from None
    try:
        trial = folder / f".trial-{uuid.uuid4().hex[:8]}"
        trial.touch()
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}. Choose another `out=`.") from None
    with suppress(OSError):
        trial.unlink()
    return folder


@contextmanager
def locked(file: Path, if_held: Callable[[], None]) -> Iterator[None]:
    """Holds a lock that the system frees when the process ends. It waits, unless `if_held` raises."""
    from filelock import FileLock, Timeout

    lock = FileLock(file)
    with ExitStack() as stack:
        try:
            stack.enter_context(lock.acquire(timeout=0))
        except Timeout:
            if_held()
            stack.enter_context(lock.acquire())
        except NotImplementedError:  # some network drives have no locks
            pass
        except OSError as error:
            if not writing.is_unsupported(error):
                raise
        yield


@contextmanager
def _one_writer(folder: Path) -> Iterator[None]:
    """Locks the folder, and cleans up what a killed command left there."""

    def waiting() -> None:
        terminal.say(f"Waiting for another command to finish writing to {folder}.", stderr=True)

    with locked(folder / _LOCK, waiting):
        for aside in folder.glob(f"{_ASIDE}{'[0-9a-f]' * 8}"):
            if (aside / _SWAPPING).exists():
                _undo(aside)
                _keep_if_changed(aside)
            shutil.rmtree(aside, ignore_errors=True)
        yield


def _keep_if_changed(aside: Path) -> None:
    """Keeps a killed command's new result, if the user has changed a file of it."""
    recorded = checksums.recorded(aside.parent)
    for path in list((aside / "new").glob("*")):
        if path.name in recorded and checksums.checksum_of(path) not in recorded[path.name]:
            terminal.say(
                f"{path.name} was changed after a command was stopped. It is now in {_keep(aside)}.",
                stderr=True,
            )
            return


def _undo(aside: Path) -> None:
    """Takes the new files out of the folder again, and brings the old ones back."""
    folder = aside.parent
    try:
        for name in (
            Path(entry).name for entry in json.loads((aside / _SWAPPING).read_text(encoding="utf-8"))
        ):
            if not (aside / "new" / name).exists() and (folder / name).is_file():
                shutil.move(folder / name, aside / "new" / name)
        for path in list((aside / "old").iterdir()):
            shutil.move(path, folder / path.name)
    except (OSError, ValueError) as error:
        raise OSError(
            f"Cannot put the old result back into {folder} ({error}). The rest of it is in {aside / 'old'}. "
            "Close any program that has these files open, and give the command again."
        ) from None
    (aside / _SWAPPING).unlink()


def _keep(aside: Path) -> Path:
    """Moves the new result to where the user can see it."""
    numbered = (aside.parent / f"new-result-{number}" for number in itertools.count(1))
    kept = next(path for path in numbered if not os.path.lexists(path))
    shutil.move(aside / "new", kept)
    with suppress(OSError):  # on a full disk, the result matters more than its record
        checksums.record(kept, [(path.name, checksums.checksum_of(path)) for path in kept.iterdir()])
    return kept


def _existing(folder: Path, names: Iterable[str]) -> list[Path]:
    return [folder / name for name in names if os.path.lexists(folder / name)]
