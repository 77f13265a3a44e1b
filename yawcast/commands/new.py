"""Implements `yawcast new`."""

import tomllib
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from forces_ua.errors import InputError, nearest
from yawcast.inputs.locating import command_for, shipped
from yawcast.outputs import terminal, writing

Folder = Annotated[Path, Argument(metavar="DIR", help="The folder to start in. Nothing in it is replaced.")]
Example = Annotated[str, Option(metavar="NAME", help="The example to copy: see `yawcast examples`.")]
References = Annotated[
    bool, Option("--references", help="Write only an empty table of your own ships' trials, to fill in.")
]

_FILE_NAMES = {"trial": "trials.toml", "calibrate": "calibration.toml"}


def new(folder: Folder, example: Example = "kvlcc2", references: References = False) -> None:
    """Start a commented study, with its tables, from an example."""
    folder, examples = writing.at_home(folder), shipped()
    if references:
        _start_references(folder)
        return
    if example not in examples:
        raise InputError(f"There is no example '{example}'. {nearest(example, examples)}")
    source = examples[example]
    command = command_for(tomllib.loads(source.read_text(encoding="utf-8")))
    study = folder / _FILE_NAMES.get(command, "study.toml")
    others = sorted(path for path in source.parent.rglob("*") if path.is_file() and path != source)
    copies = {study: source} | {folder / path.relative_to(source.parent): path for path in others}
    # A plain copy of an installed file may be read-only. A user's own study is for the ship.
    _write_new(
        {
            copy: original.read_bytes().replace(b"\n# predict = ", b"\npredict = ")
            for copy, original in copies.items()
        }
    )
    terminal.say("\nPut in your own numbers and tables, then:")
    for step in (command,) if command in _FILE_NAMES else ("check", command):
        terminal.say(f"  yawcast {step} {_as_typed(study)}")


def _start_references(folder: Path) -> None:
    from yawcast.inputs.study.references.blank_table import blank_csv, blank_workbook

    workbook = folder / "references.xlsx"
    _write_new({workbook: blank_workbook(), workbook.with_suffix(".csv"): blank_csv()})
    terminal.say("\nFill in either one, with a row for each ship and loading, then:")
    terminal.say(f"  yawcast check {_as_typed(workbook)}")
    terminal.say(f'To use it, add to your study:\n  [references]\n  table = "{workbook.name}"')


def _write_new(contents: dict[Path, bytes]) -> None:
    """Writes the files, unless any of them exists."""
    for path in contents:
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} exists, and is left as it is. Choose another folder.")
    for path, content in contents.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Choose another folder.") from None
        terminal.say(f"Wrote {path}")


def _as_typed(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
