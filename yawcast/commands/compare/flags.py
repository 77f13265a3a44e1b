"""Defines the arguments and flags of `yawcast compare`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from yawcast.commands.options import Jobs, Overwrite, Predict, Seed
from yawcast.outputs import terminal, writing

_HELP = "A study. Or a value with its U95, such as 3.09+-0.12; a trials file; or the folder of a result."


def compare(
    a: Annotated[str, Argument(metavar="A", help=_HELP)],
    b: Annotated[str, Argument(metavar="B", help="Another of that kind.")],
    others: Annotated[list[str] | None, Argument(metavar="[C ...]", help="Further studies.")] = None,
    index: Annotated[str | None, Option(metavar="NAME", help="Compare only this index.")] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where to write. For studies, by default a folder named after A."),
    ] = None,
    overwrite: Overwrite = False,
    samples: Annotated[str | None, Option(metavar="N", help="Samples of each study.")] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    predict: Predict = None,
) -> None:
    """Compare designs that are sampled together, or two results with their uncertainty."""
    from yawcast.commands.compare import comparing, design_tables
    from yawcast.commands.compare.tables import comparison_table, legend
    from yawcast.results.stage_tables import covers

    of_studies = comparing.as_a_study(a, "a") is not None
    out = out or (writing.default_folder(a) if of_studies else None)
    options: dict[str, Any] = {"samples": samples, "seed": seed, "jobs": jobs, "predict": predict}
    summary = comparing.compare(
        a, b, *others or (), index=index, out=out, overwrite=overwrite, **options
    ).summary
    if of_studies:
        terminal.tables(*design_tables.tables(summary))
        lines = [*design_tables.verdict(summary), covers(summary)]
    else:
        terminal.say(summary["title"] + "\n")
        terminal.tables(comparison_table(summary["indices"]))
        lines = list(legend(summary["indices"]))
    for line in lines:
        terminal.say(line)
    terminal.warn(summary)
    if out:
        terminal.say(f"Wrote {out / ('comparison.html' if of_studies else 'comparison.csv')}")
