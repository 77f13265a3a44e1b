"""Defines the arguments and flags of `yawcast check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yawcast.commands.options import Overwrite
from yawcast.outputs import terminal

AnyFile = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="A study, trials file, calibration or table of references, or a shipped example's name.",
    ),
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Also write a page that draws each input.")]


def check(study: AnyFile, out: Out = None, overwrite: Overwrite = False) -> None:
    """Say what was understood of a file and its tables, and flag what is implausible."""
    from yawcast.commands.check.checking import examine, write

    examined = examine(study)
    terminal.say(examined.summary["title"] + "\n")
    for block in examined.blocks:
        if block.text:
            terminal.say(block.text)
        if block.rows:
            terminal.table(block.columns, block.rows, block.left)
    terminal.warn(examined.summary)
    if out:
        terminal.say(f"Wrote {write(examined, out, overwrite)}")
    if examined.fault:
        raise examined.fault
    count = len(examined.summary["warnings"])
    noun = "warnings" if count > 1 else "warning"
    terminal.say(f"{count} {noun}." if count else "Nothing looks implausible.")
