"""Defines the arguments and flags of `yawcast trial`."""

from typing import Annotated

from typer import Argument, Option

from yawcast.commands.options import Out, Overwrite
from yawcast.outputs import terminal, writing

TrialsName = Annotated[
    str, Argument(metavar="TRIALS", help="A trials file, or the name of a shipped example.")
]
Lender = Annotated[
    str | None,
    Option("--study", metavar="STUDY", help="Add the effect of imperfect starts, by this study's model."),
]


def trial(trials: TrialsName, study: Lender = None, out: Out = None, overwrite: Overwrite = False) -> None:
    """Find measured turns' and zigzags' indices, with their uncertainty."""
    from yawcast.commands.trial.measuring import trial as analyse
    from yawcast.commands.trial.tables import drift_table, measured_table, run_table

    folder = out or writing.default_folder(trials, "trial")
    summary = analyse(trials, study=study, out=folder, overwrite=overwrite).summary
    terminal.say(summary["title"] + "\n")
    terminal.tables(run_table(summary), drift_table(summary))
    terminal.tables(measured_table(summary["indices"]), measured_table(summary["straight"]))
    terminal.warn(summary)
    terminal.say(f"Wrote {folder / 'report.html'}")
