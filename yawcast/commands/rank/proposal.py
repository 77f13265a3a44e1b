"""Proposes captive runs for an MMG ship, and writes the files that a tank fills in."""

import csv
import json
import math
import re
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from forces_ua.campaign import FORCES, Campaign, Run
from forces_ua.errors import InputError
from forces_ua.reading.workbooks import sheet_grid
from forces_ua.sources import Source
from mathmodel.fit.new_runs import Tank, assumed_sources, significant, steady_runs
from mathmodel.models.mmg import MMG
from mc.parallel.workers import one_blas_thread
from mc.sensitivity.next_runs import Knowledge, choose_runs, half_widths
from yawcast.commands.run.predicting import Prediction, predict_stages
from yawcast.inputs.study.building import build_study
from yawcast.inputs.study.captive import Captive, CaptiveSection
from yawcast.outputs import writing
from yawcast.outputs.terminal import progress

RUNS, MOST_RUNS = 8, 40
FEW = 50  # runs. A tank that has made more can list its own candidates
STEM = "proposed-runs"
SETTINGS = ("speed", "drift", "r_prime", "rudder", "rps")


def can_propose(loaded: Prediction) -> bool:
    """Says whether a few runs would improve the model: an estimated or fitted MMG model with no update."""
    forms, study = [form for form in loaded.forms if loaded.choice.weights[form.name]], loaded.study
    if study.update or (study.captive and study.ranking.candidates):
        return False
    movable = all(form.model.is_modular and (form.fit or form.estimated) for form in forms)
    return movable and len(tank_of(loaded).made) <= FEW


def files(loaded: Prediction) -> tuple[str, str]:
    """Returns the two files' names. A later proposal has other names, so it replaces no filled table."""
    run_count = len(tank_of(loaded).made)
    stem = f"{STEM}-after-{run_count}" if run_count else STEM
    return f"{stem}.csv", f"{stem}.toml"


def is_filled_in(path: Path) -> bool:
    """Tells whether a proposal has more in it than `write` put there, for a folder that has no record."""
    if not path.name.startswith(STEM):
        return False
    content = path.read_bytes()
    if path.suffix == ".toml":
        return re.search(rb"(?m)^\s*inertia\s*=", content) is not None
    rows: list[Sequence[object]]
    try:
        if path.suffix == ".csv":
            rows = list(csv.reader(content.decode().splitlines()))
        else:
            rows = [row.cells for row in sheet_grid(content, path.name, None).rows()]
    except (ValueError, csv.Error, InputError):  # another program has saved it
        return True
    given = ["run", *SETTINGS]
    if not rows or list(rows[0][: len(given)]) != given:
        return True
    return any(cell != "" for row in rows[1:] for cell in row[len(given) :])


@one_blas_thread()
def propose(
    loaded: Prediction, targets: Sequence[str], shown: Sequence[str], count: int, seed: int
) -> dict[str, Any] | None:
    """Returns the runs that narrow `targets` most, and the `shown` indices' half-widths after each."""
    candidates, length = candidates_of(loaded), loaded.nominal["length"]
    rows: list[dict[str, Any]] = []

    def refit(runs: Sequence[Run], sources: Sequence[Source]) -> Knowledge:
        """Fits the study to these runs, just as it will be when they are made."""
        captive = Captive(Campaign.of(runs), tuple(sources), ())
        section = loaded.study.captive or CaptiveSection.model_construct(tables=[])
        study = loaded.study.model_copy(update={"captive": section})
        built = build_study(loaded.path, study, loaded.files, (), captive=captive, checks_behaviour=False)
        return _knowledge(predict_stages(built, loaded.stage))

    progress("Proposing runs", 0, count)
    for run, after in islice(choose_runs(_knowledge(loaded), candidates, targets, refit, seed), count):
        widths = half_widths(after.predicted, shown, seed)
        rows.append({"run": run.name, **settings_of(run, length), "half_widths": widths})
        progress("Proposing runs", len(rows), count)
    tank = tank_of(loaded)
    if not rows:
        return None
    return {
        "files": files(loaded),
        "half_widths": half_widths(loaded.experiment, shown, seed),
        "runs": rows,
        "predict": loaded.stage,
        "channels": [observation.channel for observation in candidates[0].observations],
        "assumed_sources": [] if tank.made else [*map(_typed, tank.sources)],
    }


def _knowledge(loaded: Prediction) -> Knowledge:
    return Knowledge(loaded.as_tested, loaded.experiment, tank_of(loaded))


def tank_of(loaded: Prediction) -> Tank:
    if fit := next((form.fit for form in loaded.forms if form.fit and form.model.is_modular), None):
        return Tank(fit.campaign.layout.runs, fit.sources, fit.scatter)
    return Tank((), assumed_sources(loaded.experiment.ensemble.models[0].at_nominal()), {})


def candidates_of(loaded: Prediction) -> list[Run]:
    """Returns the runs to choose from. They measure the same channels as the steady runs so far."""
    sampled = loaded.experiment.ensemble.weightiest
    assert isinstance(sampled.model, MMG)
    read = {
        observation.channel
        for run in tank_of(loaded).made
        if not run.frequency
        for observation in run.observations
    }
    channels = [name for name in sampled.model.channels if name in (read or FORCES)]
    ship = sampled.at_model_size()
    return steady_runs(ship, sampled.model.propeller_rate(ship), loaded.study.ship.max_rudder, channels)


def settings_of(run: Run, length: float) -> dict[str, float]:
    values = (
        run.speed,
        math.degrees(run.drift),
        run.yaw_rate * length / run.speed,
        math.degrees(run.rudder),
        run.rps,
    )
    return dict(zip(SETTINGS, map(significant, values), strict=True))


def _typed(source: Source) -> dict[str, Any]:
    typed = {
        "name": source.name,
        "affects": source.affects,
        "scope": source.scope,
        "sd": f"{source.relative:.0%}",
    }
    return typed | ({"plus": source.absolute} if source.absolute else {})


def write(proposal: Mapping[str, Any], folder: Path) -> None:
    table, section = proposal["files"]
    rows = [
        [*(run[key] for key in ("run", *SETTINGS)), *(None for _ in proposal["channels"])]
        for run in proposal["runs"]
    ]
    writing.write_csv(folder / table, ["run", *SETTINGS, *proposal["channels"]], rows)
    lines = [
        f"# Copy {table} beside the study, and fill in its forces: in N and N·m, about midship, at the",
        '# size of [ship]. For forces over ½ρLTU², as from a smaller model, state normalised = "LT".',
        "# Run such a model at speed / √scale and rps × √scale, and leave those columns as they are.",
        "# Make the runs at the depth that the coefficients belong to: deep water, whatever [environment]",
        "# says, unless [model] or [captive] states a water_depth.",
        "# For scale effect, state tested_length in [model]: the length that was towed or computed.",
    ]
    conventions = 'normalised = "no"', 'rudder_positive = "starboard"'
    if sources := proposal["assumed_sources"]:
        lines += [
            f'# Then state predict = "{proposal["predict"]}" at the top of the study, and add this to it.',
            "[captive]",
            f'tables = ["{table}"]',
            *conventions,
            "# Take the # off one of these two lines:",
            '# inertia = "removed"  # the water\'s forces alone, as CFD gives them',
            '# inertia = "included" # as the gauges felt them, with the centrifugal force',
            "sources = [ # ASSUMED, and so in the expected intervals: put your own in their place",
            *(
                f"  {{ {', '.join(f'{key} = {json.dumps(x)}' for key, x in source.items())} }},"
                for source in sources
            ),
            "]",
        ]
    else:
        lines += [
            "# Add this to the `tables` of [captive]:",
            f'#   {{ file = "{table}", {", ".join(conventions)} }}',
        ]
    writing.write_text(folder / section, "\n".join(lines) + "\n")
