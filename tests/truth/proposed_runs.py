"""Makes the runs that `rank` proposes, on synthetic ships that are drawn from one estimate.

The forces come from reference.py, with the errors that `rank` assumes. They go into the table, and the study
is fitted as a user's would be.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mc.sampling import Sampler
from tests.truth import reference
from yawcast.commands.run.predicting import load_prediction

SHIP = {"length": 150, "beam": 25, "draft": 8.5, "block_coefficient": 0.68, "speed": 8.0, "rudder_area": 24}
STUDY = {"ship": SHIP, "model": {"kind": "mmg", "estimate": True}, "predict": "as_tested"}
# Drift, r′ and rudder: one setting at a time, and then together, as a short programme usually has them.
USUAL = ((8, 0, 0), (0, 0.4, 0), (0, 0, 20), (12, 0.6, 0), (4, 0, 0), (16, 0, 0), (0, 0.2, 0), (0, 0, 35))
Rows = Sequence[Mapping[str, Any]]


def true_ships(count: int) -> Iterator[tuple[dict[str, float], dict[str, float]]]:
    """Each one's values and indices."""
    experiment = load_prediction(STUDY).experiment
    z = Sampler("random", 7, experiment.ensemble.dimensions, 64).deviates(0, count)
    for column in z.T[:, :, None]:
        sampled, _, values = next(experiment.ensemble.ships(column))
        indices = dict(zip(experiment.indices, experiment.indices_of(column)[:, 0], strict=True))
        yield {"x_g": 0.0} | {name: float(np.ravel(one)[0]) for name, one in values.items()}, indices


def measured(
    ship: Mapping[str, float], rows: Rows, sources: Rows, random: np.random.Generator
) -> pd.DataFrame:
    """The table, with the gauges' forces filled in."""
    table = pd.DataFrame(rows)[["run", "speed", "drift", "r_prime", "rudder", "rps"]]
    speed, drift = table.speed.to_numpy(), np.radians(table.drift.to_numpy())
    motion = speed * np.cos(drift), -speed * np.sin(drift), table.r_prime.to_numpy() * speed / ship["length"]
    forces = reference.gauges(
        reference.mmg,
        {**ship, "rps": table.rps.to_numpy()},
        *motion,
        np.zeros((3, len(table))),
        np.radians(table.rudder.to_numpy()),
    )
    for one in sources:
        true, share = forces[one["affects"]], float(one["sd"].removesuffix("%")) / 100
        draw = random.standard_normal(len(true) if one["scope"] == "run" else 1)
        error = draw * (share * true + np.sign(true) * one.get("plus", 0.0))
        table[one["affects"]] = table.get(one["affects"], true) + error
    return table


def with_runs(table: pd.DataFrame, sources: Rows) -> dict[str, Any]:
    conventions = {"normalised": "no", "inertia": "included", "rudder_positive": "starboard"}
    captive = {"tables": [table], **conventions, "sources": sources}
    return STUDY | {"captive": captive}


def outcome(
    rows: Rows, sources: Rows, names: Sequence[str], ships: int, samples: int = 2048
) -> tuple[Any, float]:
    """The median half-width of each index over the true ships, and the share of their indices inside."""
    widths, inside, random = [], [], np.random.default_rng(1)
    for ship, truth in true_ships(ships):
        experiment = load_prediction(with_runs(measured(ship, rows, sources, random), sources)).experiment
        columns = experiment.outcomes(
            Sampler("sobol", 1, experiment.ensemble.dimensions, samples).deviates(0, samples)
        )
        low, high = np.nanquantile([columns[name] for name in names], [0.025, 0.975], axis=1)
        widths.append((high - low) / 2)
        inside += [a <= truth[name] <= b for a, name, b in zip(low, names, high, strict=True)]
    return np.median(widths, axis=0), float(np.mean(inside))


def usual_runs(like: Mapping[str, Any]) -> Rows:
    common = {"speed": SHIP["speed"], "rps": like["rps"]}
    return [
        {"run": f"U{number}", "drift": drift, "r_prime": rate, "rudder": rudder, **common}
        for number, (drift, rate, rudder) in enumerate(USUAL, 1)
    ]
