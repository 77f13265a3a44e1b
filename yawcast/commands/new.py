"""`yawcast new`."""

import tomllib
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from forces_ua.errors import InputError, nearest
from yawcast.inputs.locating import command_for, shipped
from yawcast.outputs import terminal, writing

Folder = Annotated[Path, Argument(metavar="DIR", help="The folder to start in. Nothing in it is replaced.")]
Example = Annotated[str, Option(metavar="NAME", help="The example to copy: see `yawcast examples`.")]

_FILE_NAMES = {"trial": "trials.toml", "calibrate": "calibration.toml"}


def new(folder: Folder, example: Example = "kvlcc2") -> None:
    """Start a commented study, with its tables, from an example."""
    folder, examples = writing.at_home(folder), shipped()
    if example not in examples:
        raise InputError(f"There is no example '{example}'. {nearest(example, examples)}")
    source = examples[example]
    command = command_for(tomllib.loads(source.read_text(encoding="utf-8")))
    study = folder / _FILE_NAMES.get(command, "study.toml")
    others = sorted(path for path in source.parent.rglob("*") if path.is_file() and path != source)
    copies = {study: source} | {folder / path.relative_to(source.parent): path for path in others}
    for copy in copies:
        if copy.exists() or copy.is_symlink():
            raise InputError(f"{copy} exists, and is left as it is. Choose another folder.")
    for copy, original in copies.items():
        try:
            copy.parent.mkdir(parents=True, exist_ok=True)
            # A plain copy of an installed file may be read-only. A user's own study is for the ship.
            copy.write_bytes(original.read_bytes().replace(b"\n# predict = ", b"\npredict = "))
        except OSError as error:
            raise InputError(f"Cannot write {copy}: {error.strerror}. Choose another folder.") from None
        terminal.say(f"Wrote {copy}")
    typed = f'"{study}"' if " " in str(study) else study
    terminal.say("\nPut in your own numbers and tables, then:")
    for step in (command,) if command in _FILE_NAMES else ("check", command):
        terminal.say(f"  yawcast {step} {typed}")
