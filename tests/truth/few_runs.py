"""Synthetic ships drawn from the example feeder's estimate, with campaigns of a few runs or of many."""

import tempfile
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.campaign import FORCES, Run
from mathmodel.design.prior import estimate_prior
from mc.sampling import Sampler
from tests.truth import reference, synthetic
from yawcast.inputs.locating import FOLDER
from yawcast.inputs.study.loading import load_study

EXAMPLE = FOLDER / "feeder"
SHIP = tomllib.loads((EXAMPLE / "tank-model.toml").read_text(encoding="utf-8"))["ship"]
FASTER = SHIP["speed"] / synthetic.SPEED
COUNTS = (0, 2, 5, 12, 24)
# Drift and rudder in degrees, r′, and the share of the approach speed. The most telling come first.
CFD = (
    *((6, 0, 0, 1), (0, 0, 0.25, 1), (0, 20, 0, 1), (16, 35, 0.65, 0.55), (0, 0, 0, 1)),
    *((-6, -10, -0.25, 1), (-16, -35, -0.65, 0.55), (6, -10, 0.25, 1), (-12, 0, 0, 1), (0, -35, 0, 0.6)),
    *((11, 20, 0.45, 0.8), (-11, 20, -0.45, 0.8)),
)


def true_ship(seed: int) -> dict[str, Any]:
    """A hull that differs from its estimate as real ones are taken to."""
    prior, random = estimate_prior(SHIP), np.random.default_rng(seed)
    drawn = [*prior.values.values()] + prior.matrix @ random.standard_normal(prior.matrix.shape[1])
    plain = {
        name: one for name, one in zip(prior.values, drawn.tolist(), strict=True) if name != "neutral_rudder"
    }
    ship = SHIP | plain | {"wake": "standard"}
    return ship | {"rps": round(reference.self_propulsion(ship), 2)}


def measured(
    ship: dict[str, Any], runs: Sequence[Run], seed: int, channels: Sequence[str] = FORCES
) -> list[Run]:
    """KVLCC2's runs, at this ship's speed, with noise."""
    own = [
        replace(
            run,
            speed=round(run.speed * FASTER, 3),
            yaw_rate=np.radians(round(np.degrees(run.yaw_rate * FASTER), 2)),
            frequency=round(run.frequency * FASTER, 3),
            rps=ship["rps"],
        )
        for run in runs
    ]
    random = np.random.default_rng(seed)
    return synthetic.measure(reference.mmg, ship, synthetic.numbered(own), synthetic.NOISE, random, channels)


def cfd_runs() -> list[Run]:
    return [
        synthetic.steady(share * synthetic.SPEED, side * drift, side * rudder, side * rate)
        for side in (1, -1)
        for drift, rudder, rate, share in CFD
    ]


def indices(ship: dict[str, Any]) -> dict[str, float]:
    return synthetic.true_indices(reference.mmg, ship)


def predicted(runs: Sequence[Run], names: Sequence[str], model: dict[str, Any] | None) -> np.ndarray:
    """A row of samples for each index. Without a `model`, the default pool."""
    with tempfile.TemporaryDirectory() as folder:
        study = {"ship": SHIP, "model": model}
        if runs:
            synthetic.write_table(path := Path(folder, "runs.csv"), runs)
            study["captive"] = {
                "tables": [path],
                "normalised": "no",
                "inertia": "included",
                "rudder_positive": "starboard",
            }
        experiment = load_study(study).experiment
    columns = experiment.outcomes(Sampler("sobol", 1, experiment.ensemble.dimensions, 1024).deviates(0, 1024))
    return np.array([columns[name] for name in names])
