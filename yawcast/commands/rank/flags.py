"""`yawcast rank`."""

from typing import Annotated

from typer import Option

from mc.second_process import on_a_second_core
from yawcast.commands.options import Jobs, Out, Overwrite, Predict, Scheduler, Seed, StudyName
from yawcast.outputs import terminal, writing


def rank(
    study: StudyName,
    out: Out = None,
    index: Annotated[
        list[str] | None, Option(metavar="NAME", help="An index to advise on. May be repeated.")
    ] = None,
    criterion: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Rank by the chance of failing it: IMO's, a limit, or any. May be repeated."
        ),
    ] = None,
    top: Annotated[int, Option(metavar="K", help="Also run on only the K largest inputs.")] = 5,
    runs: Annotated[int, Option(metavar="N", help="How many captive runs to propose for an MMG model.")] = 8,
    shapley: Annotated[
        str | None, Option(metavar="single|group", help="Add the coefficients' Shapley effects.")
    ] = None,
    samples: Annotated[str | None, Option(metavar="N", help="Samples for each input. Default: 8192.")] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
    scheduler: Scheduler = None,
    predict: Predict = None,
) -> None:
    """Which inputs make each index uncertain, and what to improve first."""
    folder = out or writing.default_folder(study)
    with on_a_second_core(jobs, "yawcast.results.report", "yawcast.commands.rank.page"):
        from yawcast.commands.rank import ranking
        from yawcast.results import rank_tables, stage_tables

        found = ranking.rank(
            study,
            samples,
            seed,
            jobs,
            folder,
            index=index or (),
            top=top,
            shapley=shapley,
            overwrite=overwrite,
            scheduler=scheduler,
            predict=predict,
            runs=runs,
            criterion=criterion or (),
        )
    terminal.say(f"{found['title']} ({stage_tables.NAMES[found['predict']]})\n")
    for name in found["criteria"]:
        terminal.tables(rank_tables.failing(found, name))
        terminal.say(rank_tables.failing_in_words(found, name) + "\n")
    for name in found["advice"]:
        terminal.tables(rank_tables.sobol(found, name), rank_tables.shapley(found, name))
        terminal.say("\n".join(rank_tables.sentences(found, name)) + "\n")
    if found["proposed"]:
        terminal.tables(rank_tables.proposed(found))
        terminal.say(rank_tables.proposed_in_words(found))
        table, section = (folder / name for name in found["proposed"]["files"])
        terminal.say(f"To fill in: {table}. How to use it: {section}\n")
    other_stages = " To weigh a free-running test against captive runs, give --predict free_running or ship."
    terminal.say(stage_tables.covers(found) + other_stages * (found["predict"] == "as_tested"))
    terminal.warn(found)
    terminal.say(f"Wrote {folder / ranking.PAGE}")
