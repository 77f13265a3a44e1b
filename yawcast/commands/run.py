"""`yawcast run`."""

from typing import Annotated

from typer import Option

from yawcast import output, terminal
from yawcast.commands.options import Jobs, Out, Overwrite, Samples, Scheduler, Seed, StudyName

Resume = Annotated[bool, Option("--resume", help="Finish the run that stopped in that folder.")]


def run(
    study: StudyName,
    out: Out = None,
    samples: Samples = None,
    seed: Seed = None,
    jobs: Jobs = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    scheduler: Scheduler = None,
) -> None:
    """Distributions of the turning and zigzag indices, and the chance of failing IMO."""
    from yawcast import running, stored
    from yawcast.report import run_tables
    from yawcast.unfinished import Unfinished

    folder = out or output.default_folder(study)
    try:
        with terminal.progress_bar():
            summary = running.run(
                study, samples, seed, jobs, folder, resume=resume, overwrite=overwrite, scheduler=scheduler
            ).summary
    except (KeyboardInterrupt, OSError):
        if Unfinished(folder).recorded():
            terminal.say(
                f"Stopped. The finished samples are kept in {folder}: add --resume to go on.", stderr=True
            )
        raise
    terminal.say(f"{summary['title']}: {summary['samples']:,} samples, seed {summary['seed']}\n")
    for columns, rows, left in (
        run_tables.headline(summary),
        run_tables.risks(summary),
        run_tables.forms(summary),
    ):
        if rows:
            terminal.table(columns, rows, left=left)
    terminal.warn(summary["warnings"])
    if older := stored.older_files(folder, summary):
        terminal.warn([f"These files in {folder} are of an earlier result: {', '.join(older)}."])
    terminal.say(f"Wrote {folder / 'report.html'}")
