"""`yawcast trial`."""

from typing import Annotated

from typer import Argument, Option

from yawcast import output, terminal
from yawcast.commands.options import Out, Overwrite

TrialsName = Annotated[
    str, Argument(metavar="TRIALS", help="A trials file, or the name of a shipped example.")
]
Lender = Annotated[
    str | None,
    Option("--study", metavar="STUDY", help="Add the effect of imperfect starts, by this study's model."),
]


def trial(trials: TrialsName, study: Lender = None, out: Out = None, overwrite: Overwrite = False) -> None:
    """Indices of measured turning circles and zigzags, with their uncertainty."""
    from yawcast.report.trial_tables import drift_table, measured_table, run_table
    from yawcast.trials import trial as analyse

    folder = out or output.default_folder(trials, "trial")
    summary = analyse(trials, study=study, out=folder, overwrite=overwrite).summary
    terminal.say(summary["title"] + "\n")
    tables = (
        run_table(summary),
        drift_table(summary),
        *(measured_table(summary[key]) for key in ("indices", "straight")),
    )
    for columns, rows, left in tables:
        if rows:
            terminal.table(columns, rows, left=left)
    terminal.warn(summary["warnings"])
    terminal.say(f"Wrote {folder / 'report.html'}")
