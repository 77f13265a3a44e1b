"""Defines the arguments and flags of `yawcast calibrate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yawcast.commands.options import Overwrite
from yawcast.outputs import terminal

CalibrationName = Annotated[
    str, Argument(metavar="FILE", help="A calibration file, or the name of a shipped example.")
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Also write a page with plots, and the whole budget.")
]


def calibrate(file: CalibrationName, out: Out = None, overwrite: Overwrite = False) -> None:
    """Work out mass, inertia, draft, speed, angles, gauges or carriage motion, with budgets."""
    from yawcast.commands.calibrate import tables
    from yawcast.commands.calibrate.calibrating import calibrate as work_out

    summary = work_out(file, out=out, overwrite=overwrite).summary
    terminal.say(summary["title"] + "\n")
    terminal.tables(tables.plan(summary), tables.results(summary), tables.checks(summary))
    terminal.tables(tables.targets(summary), tables.short_budget(summary), tables.workings(summary))
    for remark in tables.remarks(summary):
        terminal.say(remark)
    terminal.warn(summary)
    terminal.say(
        f"Wrote {out / 'report.html'}" if out else "Add --out DIR for a page with plots and the whole budget."
    )
