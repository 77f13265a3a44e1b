"""`yawcast validate`."""

from yawcast import output, terminal
from yawcast.commands.options import Jobs, Out, Overwrite, Samples, Seed, StudyName
from yawcast.commands.trial import TrialsName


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
    from yawcast.report.validation_tables import legend, score_table, validation_table
    from yawcast.validating import validate as hold_together

    folder = out or output.default_folder(study, "validate")
    summary = hold_together(
        study, trials, samples=samples, seed=seed, jobs=jobs, out=folder, overwrite=overwrite
    ).summary
    terminal.say(summary["title"] + "\n")
    for columns, rows, left in (validation_table(summary["indices"]), score_table(summary)):
        terminal.table(columns, rows, left=left)
    for line in legend(summary["indices"]):
        terminal.say(line)
    terminal.warn(summary["warnings"])
    terminal.say(f"Wrote {folder / 'report.html'}")
