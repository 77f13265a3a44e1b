"""`yawcast compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yawcast.commands.options import Overwrite
from yawcast.outputs import terminal

_HELP = "A value with its U95, such as 3.09+-0.12; a trials file; or the folder of a trial's or run's result."


def compare(
    a: Annotated[str, Argument(metavar="A", help=_HELP)],
    b: Annotated[str, Argument(metavar="B", help="The same, from another tank.")],
    index: Annotated[str | None, Option(metavar="NAME", help="Compare only this index.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the table there too.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Two tanks' results, against their combined uncertainty."""
    from yawcast.commands.compare.comparing import compare as hold_together
    from yawcast.commands.compare.tables import comparison_table, legend

    summary = hold_together(a, b, index=index, out=out, overwrite=overwrite).summary
    terminal.say(summary["title"] + "\n")
    terminal.tables(comparison_table(summary["indices"]))
    for line in legend(summary["indices"]):
        terminal.say(line)
    terminal.warn(summary)
    if out:
        terminal.say(f"Wrote {out / 'comparison.csv'}")
