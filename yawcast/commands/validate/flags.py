"""`yawcast validate`."""

from yawcast.commands.options import Jobs, Out, Overwrite, Samples, Seed, StudyName
from yawcast.commands.trial.flags import TrialsName
from yawcast.outputs import terminal, writing


def validate(
    study: StudyName,
    trials: TrialsName,
    out: Out = None,
    samples: Samples = None,
    seed: Seed = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
) -> None:
    """A study's prediction, held against free-running trials."""
    from yawcast.commands.compare.tables import legend
    from yawcast.commands.validate.tables import score_table, validation_table
    from yawcast.commands.validate.validating import validate as hold_together

    folder = out or writing.default_folder(study, "validate")
    summary = hold_together(
        study, trials, samples=samples, seed=seed, jobs=jobs, out=folder, overwrite=overwrite
    ).summary
    terminal.say(summary["title"] + "\n")
    terminal.tables(validation_table(summary["indices"]), score_table(summary))
    for line in legend(summary["indices"]):
        terminal.say(line)
    terminal.warn(summary)
    terminal.say(f"Wrote {folder / 'report.html'}")
