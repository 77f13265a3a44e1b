"""`yawcast export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yawcast.commands.options import Overwrite
from yawcast.outputs import terminal, writing


def export(
    results: Annotated[Path, Argument(metavar="RESULTS", help="A folder that `yawcast run` wrote.")],
    what: Annotated[
        list[str] | None, Argument(help="Any of summary, samples and figures. Default: all.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to write. Default: that folder.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """A run's summary as CSV and xlsx, its samples as CSV, and its figures as PNG and SVG."""
    from yawcast.results.result import load

    results = writing.at_home(results)
    folder = out or (results.parent if results.is_file() else results)
    for path in load(results).export(folder, *(what or ()), overwrite=overwrite):
        terminal.say(f"Wrote {path}")
