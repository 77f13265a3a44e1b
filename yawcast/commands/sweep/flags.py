"""Defines the arguments and flags of `yawcast sweep`."""

from typing import Annotated

from typer import Option

from forces_ua.errors import InputError
from mc.second_process import on_a_second_core
from yawcast.commands.options import Jobs, Out, Overwrite, Predict, Scheduler, Seed, StudyName
from yawcast.outputs import terminal, writing


def sweep(
    study: StudyName,
    vary: Annotated[
        list[str],
        Option(metavar="NAME", help="A key of the ship, such as beam, or a coefficient. Twice, for a map."),
    ],
    start: Annotated[list[float], Option("--from", metavar="VALUE", help="Its first value.")],
    end: Annotated[list[float], Option("--to", metavar="VALUE", help="Its last value.")],
    steps: Annotated[
        list[int] | None, Option(metavar="N", min=2, max=200, help="How many values. Default: 9.")
    ] = None,
    hold: Annotated[
        str, Option(metavar="NAME", help="Kept as a dimension changes: block_coefficient or displacement.")
    ] = "block_coefficient",
    risk: Annotated[str, Option(metavar="P", help="Find where the chance of failing is this.")] = "5%",
    criterion: Annotated[
        str, Option(metavar="NAME", help="An IMO criterion, or one of the study's limits.")
    ] = "any",
    out: Out = None,
    samples: Annotated[str | None, Option(metavar="N", help="Samples for each value.")] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
    scheduler: Scheduler = None,
    predict: Predict = None,
    rudder: Annotated[
        str | None, Option(metavar="NAME", help="Kept as rudder_area changes: height or aspect_ratio.")
    ] = None,
) -> None:
    """Give the chance of failing against one design value or two, and where a chosen risk is met."""
    try:
        share = float(risk.strip().removesuffix("%")) / (100 if risk.strip().endswith("%") else 1)
    except ValueError:
        raise InputError(f"found --risk {risk}; expected a chance such as 0.05 or 5%.") from None
    folder = out or writing.default_folder(study)
    counts = steps if steps and len(steps) > 1 else (steps or [9]) * len(vary)
    if not len(vary) == len(start) == len(end) == len(counts):
        raise InputError("each --vary needs its own --from and --to. Give --steps once, or once for each.")
    values = [
        [low + (high - low) * step / (count - 1) for step in range(count)]
        for low, high, count in zip(start, end, counts, strict=True)
    ]
    with on_a_second_core(jobs, "yawcast.commands.sweep.figures", "yawcast.commands.sweep.page"):
        from yawcast.commands.sweep import sweeping
        from yawcast.commands.sweep.page import tables, verdict, what_holds
        from yawcast.results import stage_tables

        result = sweeping.sweep(
            study,
            vary,
            values,
            risk=share,
            criterion=criterion,
            samples=samples,
            seed=seed,
            jobs=jobs,
            out=folder,
            overwrite=overwrite,
            scheduler=scheduler,
            predict=predict,
            hold=hold,
            rudder=rudder,
        )
    terminal.say(f"{result['title']} ({stage_tables.NAMES[result['predict']]}): the chance of failing\n")
    terminal.tables(*tables(result))
    terminal.say(verdict(result))
    terminal.say(what_holds(result))
    terminal.warn(result)
    terminal.say(f"Wrote {folder / sweeping.PAGE}")
