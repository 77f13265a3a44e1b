"""Defines the arguments and flags of `yawcast rank`."""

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
    """Find which inputs make each index uncertain, and what to improve first."""
    folder = out or writing.default_folder(study)
    with on_a_second_core(jobs, "yawcast.commands.rank.ranking", "yawcast.results.report"):
        from yawcast.commands.rank import ranking
        from yawcast.results import rank_tables, stage_tables

        result = ranking.rank(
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
    terminal.say(f"{result['title']} ({stage_tables.NAMES[result['predict']]})\n")
    for name in result["criteria"]:
        terminal.tables(rank_tables.failing(result, name))
        terminal.say(rank_tables.failing_in_words(result, name) + "\n")
    for name in result["advice"]:
        terminal.tables(rank_tables.sobol(result, name), rank_tables.shapley(result, name))
        terminal.say("\n".join(rank_tables.sentences(result, name)) + "\n")
    if result["proposed"]:
        terminal.tables(rank_tables.proposed(result))
        terminal.say(rank_tables.proposed_in_words(result))
        table, section = (folder / name for name in result["proposed"]["files"])
        terminal.say(f"To fill in: {table}. How to use it: {section}\n")
    covered = stage_tables.covers(result)
    if result["predict"] == "as_tested":
        covered += " To weigh a free-running test against captive runs, give --predict free_running or ship."
    terminal.say(covered)
    terminal.warn(result)
    terminal.say(f"Wrote {folder / ranking.PAGE}")
