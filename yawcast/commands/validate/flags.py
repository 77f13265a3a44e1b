"""Defines the arguments and flags of `yawcast validate`."""

from typing import Annotated

from typer import Argument, Option

from yawcast.commands.options import Jobs, Out, Overwrite, Predict, Samples, Seed
from yawcast.commands.trial.flags import TrialsName
from yawcast.outputs import terminal, writing


def validate(
    study: Annotated[
        str, Argument(metavar="STUDY", help="A study, a shipped example, or a result's folder.")
    ],
    trials: TrialsName,
    out: Out = None,
    samples: Samples = None,
    seed: Seed = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
    predict: Predict = None,
    full_load: Annotated[
        str | None, Option(metavar="STUDY", help="Carry trials in ballast to this study's loading.")
    ] = None,
) -> None:
    """Compare a study's prediction with free-running trials."""
    from yawcast.commands.compare.tables import legend
    from yawcast.commands.validate.tables import full_load_tables, replay_table, score_table, validation_table
    from yawcast.commands.validate.validating import validate as work_out
    from yawcast.results.stage_tables import covers

    folder = out or writing.default_folder(study, "validate")
    summary = work_out(
        study,
        trials,
        samples=samples,
        seed=seed,
        jobs=jobs,
        out=folder,
        overwrite=overwrite,
        predict=predict,
        full_load=full_load,
    ).summary
    terminal.say(summary["title"] + "\n")
    terminal.tables(validation_table(summary["indices"]), score_table(summary), replay_table(summary))
    terminal.say(covers(summary))
    for line in legend(summary["indices"]):
        terminal.say(line)
    terminal.tables(*full_load_tables(summary))
    terminal.warn(summary)
    terminal.say(f"Wrote {folder / 'report.html'}")
