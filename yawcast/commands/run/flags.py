"""Defines the arguments and flags of `yawcast run`."""

from typing import Annotated

from typer import Option

from mc.second_process import on_a_second_core
from yawcast.commands.options import Jobs, Out, Overwrite, Predict, Samples, Scheduler, Seed, StudyName
from yawcast.outputs import terminal, writing

IMPORTED_ASIDE = ("matplotlib.figure", "yawcast.results.report", "yawcast.commands.run.running")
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
    """Give the distributions of the manoeuvring indices, and the chance of failing IMO's criteria."""
    folder = writing.at_home(out or writing.default_folder(study))
    with on_a_second_core(jobs, *IMPORTED_ASIDE):
        from yawcast.commands.run import running
        from yawcast.results import stored
        from yawcast.results.unfinished import Unfinished

        try:
            summary = running.run_into(
                folder, study, samples, seed, jobs, resume, overwrite, scheduler, predict, _print_summary
            ).summary
        except (KeyboardInterrupt, OSError):
            if Unfinished(folder).recorded():
                terminal.say(
                    f"Stopped. The finished samples are kept in {folder}: add --resume to go on.", stderr=True
                )
            raise
    if older := stored.older_files(folder, summary):
        terminal.say(f"These files in {folder} are of an earlier result: {', '.join(older)}.", stderr=True)
    terminal.say(f"Wrote {folder / 'report.html'}")


def _print_summary(summary: writing.Summary) -> None:
    from yawcast.results import reference_tables, run_tables, stage_tables, verdict, wind_tables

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
