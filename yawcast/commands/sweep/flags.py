"""`yawcast sweep`."""

from typing import Annotated

from typer import Option

from forces_ua.errors import InputError
from yawcast.commands.options import Jobs, Out, Overwrite, Predict, Scheduler, Seed, StudyName
from yawcast.outputs import terminal, writing


def sweep(
    study: StudyName,
    vary: Annotated[
        str, Option(metavar="NAME", help="A key of the ship, such as rudder_area, or a coefficient.")
    ],
    start: Annotated[float, Option("--from", metavar="VALUE", help="Its first value.")],
    end: Annotated[float, Option("--to", metavar="VALUE", help="Its last value.")],
    steps: Annotated[int, Option(metavar="N", min=2, max=200, help="How many values.")] = 9,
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
) -> None:
    """The chance of failing against one design value, and where a chosen risk is met."""
    from yawcast.commands.sweep import sweeping
    from yawcast.commands.sweep.page import table, verdict
    from yawcast.results import stage_tables

    try:
        share = float(risk.strip().removesuffix("%")) / (100 if risk.strip().endswith("%") else 1)
    except ValueError:
        raise InputError(f"found --risk {risk}; expected a chance such as 0.05 or 5%.") from None
    folder = out or writing.default_folder(study)
    values = [start + (end - start) * step / (steps - 1) for step in range(steps)]
    with terminal.progress_bar():
        found = sweeping.sweep(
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
        )
    terminal.say(f"{found['title']}: the chance of failing\n")
    terminal.table(*table(found)[:2])
    terminal.say(verdict(found))
    terminal.say(stage_tables.covers(found))
    terminal.warn(found)
    terminal.say(f"Wrote {folder / sweeping.PAGE}")
