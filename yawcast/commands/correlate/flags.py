"""Defines the arguments and flags of `yawcast correlate`."""

from typing import Annotated

from typer import Argument

from yawcast.commands.options import Out, Overwrite
from yawcast.outputs import terminal, writing


def correlate(
    references: Annotated[
        str,
        Argument(metavar="FILE", help="A table of references, a file that has references, or an example."),
    ],
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Check whether your ships help to predict each other."""
    from yawcast.commands.correlate import tables
    from yawcast.commands.correlate.correlating import PAGE
    from yawcast.commands.correlate.correlating import correlate as leave_each_out

    folder = out or writing.default_folder(references, "correlate")
    summary = leave_each_out(references, out=folder, overwrite=overwrite).summary
    terminal.say(summary["title"] + "\n")
    terminal.tables(tables.ships(summary), tables.totals(summary))
    for line in tables.verdict(summary):
        terminal.say(line)
    terminal.warn(summary)
    terminal.say(f"Wrote {folder / PAGE}")
