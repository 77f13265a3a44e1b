"""`yawcast calibrate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yawcast import terminal
from yawcast.commands.options import Overwrite

CalibrationName = Annotated[
    str, Argument(metavar="FILE", help="A calibration file, or the name of a shipped example.")
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Also write a page with plots, and the whole budget.")
]


def calibrate(file: CalibrationName, out: Out = None, overwrite: Overwrite = False) -> None:
    """Mass, inertia, draft, speed, angles, gauges or carriage motion from readings, with the budget."""
    from yawcast.calibrating import calibrate as work_out
    from yawcast.report import calibration_tables as tables

    summary = work_out(file, out=out, overwrite=overwrite).summary
    terminal.say(summary["title"] + "\n")
    for table in (
        tables.plan,
        tables.results,
        tables.checks,
        tables.targets,
        tables.short_budget,
        tables.workings,
    ):
        columns, rows, left = table(summary)
        if rows:
            terminal.table(columns, rows, left=left)
    for remark in tables.remarks(summary):
        terminal.say(remark)
    terminal.warn(summary["warnings"])
    terminal.say(
        f"Wrote {out / 'report.html'}" if out else "Add --out DIR for a page with plots and the whole budget."
    )
