"""`yawcast run`."""

import sys
from contextlib import AbstractContextManager, nullcontext
from typing import Annotated

from typer import Option

from yawcast.commands.options import Jobs, Out, Overwrite, Predict, Samples, Scheduler, Seed, StudyName
from yawcast.outputs import terminal, writing

IMPORTED_ASIDE = (
    "scipy.stats",
    "matplotlib.figure",
    "yawcast.results.report",
    "yawcast.commands.run.running",
)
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
    predict: Predict = None,
) -> None:
    """Distributions of the turning and zigzag indices, and the chance of failing IMO."""
    folder = writing.at_home(out or writing.default_folder(study))
    with _on_a_second_core(jobs):
        from yawcast.commands.run import running
        from yawcast.results import reference_tables, run_tables, stage_tables, stored, verdict, wind_tables
        from yawcast.results.unfinished import Unfinished

        try:
            summary = running.run(
                study,
                samples,
                seed,
                jobs,
                folder,
                resume=resume,
                overwrite=overwrite,
                scheduler=scheduler,
                predict=predict,
            ).summary
        except (KeyboardInterrupt, OSError):
            if Unfinished(folder).recorded():
                terminal.say(
                    f"Stopped. The finished samples are kept in {folder}: add --resume to go on.", stderr=True
                )
            raise
    terminal.say(f"{summary['title']}: {summary['samples']:,} samples, seed {summary['seed']}\n")
    terminal.say("\n".join([verdict.headline(summary), *verdict.findings(summary), ""]))
    terminal.tables(run_tables.headline(summary), run_tables.risks(summary))
    terminal.tables(run_tables.sources(summary, 1), wind_tables.holding_course(summary))
    terminal.say(stage_tables.covers(summary) + stage_tables.flag_for_the_ship(summary) + "\n")
    terminal.tables(
        *stage_tables.side_by_side(summary),
        reference_tables.with_and_without(summary),
        reference_tables.ships(summary),
        *stage_tables.update_tables(summary),
        run_tables.forms(summary),
    )
    terminal.warn(summary)
    if older := stored.older_files(folder, summary):
        terminal.say(f"These files in {folder} are of an earlier result: {', '.join(older)}.", stderr=True)
    terminal.say(f"Wrote {folder / 'report.html'}")


def _on_a_second_core(jobs: int | None) -> AbstractContextManager[None]:
    from joblib import cpu_count

    from mc.second_process import second_process

    worthwhile = jobs != 1 and cpu_count() > 1 and sys.modules.keys().isdisjoint(IMPORTED_ASIDE)
    return second_process(*IMPORTED_ASIDE) if worthwhile else nullcontext()
