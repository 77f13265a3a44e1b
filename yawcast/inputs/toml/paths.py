"""Finds the file that a user named, however the path was typed."""

from difflib import get_close_matches
from pathlib import Path
from typing import Self

from yawcast.outputs.writing import at_home

# TOML reads the "\t" of "data\table.csv" as a tab. No file's name has one, so it was a folder's end.
_SLASHES = str.maketrans({"\\": "/", "\t": "/t", "\n": "/n", "\r": "/r", "\b": "/b", "\f": "/f"})
EXAMPLES = Path(__file__).parents[2] / "examples"


class Inherited(str):
    """Holds a text from a study's base. If it names a file, that is looked for in the base's folder."""

    folder: Path

    @classmethod
    def of(cls, text: str, folder: Path) -> Self:
        inherited = cls(text)
        inherited.folder = folder
        return inherited


def folder_of(typed: object, otherwise: Path) -> Path:
    return typed.folder if isinstance(typed, Inherited) else otherwise


def shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXAMPLES.glob("*/*.toml")) if path.stem == path.parent.name}


def find_file(typed: str, *folders: Path) -> Path:
    """Returns the file of that name under one of these folders.

    A ValueError says what to do if there is none.
    """
    paths = [folder / at_home(typed.translate(_SLASHES).strip()) for folder in folders]
    existing = list({path.resolve(): path for path in paths if is_file(path)}.values())
    if len(existing) > 1:
        raise ValueError(f"'{typed}' could be {existing[0]} or {existing[1]}. Rename one of them.")
    if existing:
        return existing[0]
    hint = next(filter(None, map(similar_file, paths)), "Paths are relative to the file that names them.")
    raise ValueError(f"there is no file {paths[0]}. {hint}")


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name too long, say
        return False


def similar_file(path: Path) -> str:
    """Returns a question such as "Did you mean 'study.toml.txt'?", or nothing."""
    try:
        names = {file.name.lower(): file.name for file in path.parent.iterdir() if file.is_file()}
    except (OSError, ValueError):
        return ""
    close = get_close_matches(path.name.lower(), names, n=1, cutoff=0.75)
    return f"Did you mean '{names[close[0]]}'?" if close else ""
