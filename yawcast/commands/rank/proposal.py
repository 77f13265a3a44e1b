"""The runs that a ranking proposes for an MMG ship, and the files that a tank fills in."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from forces_ua.campaign import FORCES, Run
from forces_ua.sources import Source
from mathmodel.fit.new_runs import assumed_sources, significant, steady_runs
from mathmodel.models.mmg import MMG
from mc.sensitivity.proposing import Proposal, Tank
from yawcast.commands.run.predicting import Prediction
from yawcast.outputs import writing
from yawcast.outputs.terminal import progress

RUNS, MOST_RUNS = 8, 40
SETTINGS = ("speed", "drift", "r_prime", "rudder", "rps")


def can_propose(loaded: Prediction) -> bool:
    """Given coefficients are not fitted to runs, and a polynomial needs a whole programme of them."""
    forms = [form for form in loaded.forms if loaded.choice.weights[form.name]]
    return all(form.model.kind == "mmg" and (form.fit or form.estimated) for form in forms)


def files(loaded: Prediction) -> tuple[str, str]:
    """A later proposal has another name, so that it never replaces a table that was filled in."""
    made = len(tank_of(loaded).made)
    stem = f"proposed-runs-after-{made}" if made else "proposed-runs"
    return f"{stem}.csv", f"{stem}.toml"


def propose(
    loaded: Prediction, targets: Sequence[str], shown: Sequence[str], count: int, seed: int
) -> dict[str, Any] | None:
    """The runs that narrow `targets` most, and the half-widths of the `shown` indices after each."""
    tank, candidates = tank_of(loaded), candidates_of(loaded)
    steps: list[tuple[Run | None, dict[str, float]]] = []
    for step in Proposal(loaded.experiment, candidates, tank, seed).steps(targets, count):
        progress("Proposing runs", len(steps), count)
        steps.append((step.run, {name: step.half_widths[name] for name in shown}))
    if len(steps) == 1:
        return None
    taken = {run.name for run in tank.made}
    names = (name for number in range(1, len(taken) + count + 1) if (name := f"P{number}") not in taken)
    return {
        "files": files(loaded),
        "half_widths": steps[0][1],
        "runs": [
            {"run": next(names), **settings_of(run, loaded.nominal["length"]), "half_widths": widths}
            for run, widths in steps
            if run
        ],
        "channels": [one.channel for one in candidates[0].observations],
        "assumed_sources": [] if tank.made else [*map(_typed, tank.sources)],
    }


def tank_of(loaded: Prediction) -> Tank:
    if fit := next((form.fit for form in loaded.forms if form.fit and form.model.kind == "mmg"), None):
        return Tank(fit.campaign.layout.runs, fit.sources, fit.scatter)
    return Tank((), assumed_sources(loaded.experiment.ensemble.models[0].at_nominal()), {})


def candidates_of(loaded: Prediction) -> list[Run]:
    """They read what the steady runs so far have read."""
    sampled = max(loaded.experiment.ensemble.models, key=lambda one: one.weight)
    assert isinstance(sampled.model, MMG)
    read = {one.channel for run in tank_of(loaded).made if not run.frequency for one in run.observations}
    channels = [name for name in sampled.model.channels if name in (read or FORCES)]
    ship = sampled.at_nominal()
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
    ]
    conventions = 'normalised = "no"', 'rudder_positive = "starboard"'
    if sources := proposal["assumed_sources"]:
        lines += [
            "# Then add this to the study.",
            "[captive]",
            f'tables = ["{table}"]',
            *conventions,
            "# Take the # off one of these two lines:",
            '# inertia = "removed"  # the water\'s forces alone, as CFD gives them',
            '# inertia = "included" # as the gauges felt them, with the centrifugal force',
            "sources = [ # ASSUMED, and so in the expected intervals: put your own in their place",
            *(
                f"  {{ {', '.join(f'{key} = {json.dumps(x)}' for key, x in one.items())} }},"
                for one in sources
            ),
            "]",
        ]
    else:
        lines += [
            "# Add this to the `tables` of [captive]:",
            f'#   {{ file = "{table}", {", ".join(conventions)} }}',
        ]
    writing.write_text(folder / section, "\n".join(lines) + "\n")
