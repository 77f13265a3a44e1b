"""Shipped examples: each is a folder NAME holding NAME.toml and its tables."""

from pathlib import Path

from forces_ua.errors import InputError, nearest

FOLDER = Path(__file__).parent


def shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*/*.toml")) if path.stem == path.parent.name}


def locate(name: str | Path) -> Path:
    """The file that a user means: a path, or else a shipped example's name."""
    path, examples = Path(name), shipped()
    if path.is_file():
        return path
    if str(name) in examples:
        return examples[str(name)]
    hint = "" if path.suffix else " " + nearest(str(name), examples)
    raise InputError(f"'{name}' is neither a file nor a shipped example.{hint}")
