"""From particulars to a full campaign, on synthetic ships: docs/theory/verification.md, "Few runs".

`python -m benchmarks.few_runs [ships]` prints how the intervals narrow, and how often they hold the truth.
`python -m benchmarks.few_runs example` writes the tables of the example feeder again.
"""

import sys
import tempfile
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.allowance import SCORED, table
from forces_ua.campaign import FORCES, Run
from mathmodel.design.prior import estimate_prior
from mc.parallel.workers import one_blas_thread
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
    """By the independent integration."""
    found = {}
    for side, sign in (("starboard", 1), ("port", -1)):
        own = {"turn35": reference.turn(reference.Voyage(reference.mmg, ship, rtol=1e-6), 35 * sign)}
        for angle in (10, 20):
            voyage = reference.Voyage(reference.mmg, ship, rtol=1e-6)
            own[f"zigzag{angle}/{angle}"] = reference.zigzag(voyage, angle * sign, angle)
        found |= {
            f"{name}.{side}.{key}": one[key] for name, one in own.items() for key in SCORED if key in one
        }
    return found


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


def study(ships: int) -> None:
    found: dict[str, list[list[float]]] = {}
    moves = []
    for seed in range(ships):
        ship = true_ship(100 + seed)
        truth = indices(ship)
        values, length = np.array([*truth.values()]), np.array(["overshoot" not in name for name in truth])
        few, full = measured(ship, cfd_runs(), seed), measured(ship, synthetic.programme(), seed)
        cases = {f"{count} steady runs": (few[:count], {"estimate": True}) for count in COUNTS}
        cases["24 steady runs, default pool"] = few, None
        cases["94 runs"] = full, {"estimate": True}
        cases["94 runs, `prior = false`"] = full, {"kind": "mmg", "prior": False}
        each = {label: predicted(runs, list(truth), model) for label, (runs, model) in cases.items()}
        *_, with_prior, without = each.values()
        moves.append(np.abs(np.nanmean(with_prior - without, axis=1)) / np.nanstd(without, axis=1))
        for label, samples in each.items():
            low, high = np.nanquantile(samples, [0.025, 0.975], axis=1)
            width, inside = (high - low) / 2 / values, (low <= values) & (values <= high)
            failed = np.isnan(samples).any(axis=0).mean()
            found.setdefault(label, []).append(
                [width[length].mean(), width[~length].mean(), inside.mean(), failed]
            )
    table(
        ["", "Half-width: lengths", "overshoots", "Truth inside", "Samples failed"],
        ([label, *(f"{100 * one:.1f} %" for one in np.mean(rows, axis=0))] for label, rows in found.items()),
    )
    print(f"The prior moves 94 runs' indices by {np.median(moves):.2f} sd; at most {np.max(moves):.2f}.")


def write_example() -> None:
    ship, note = true_ship(2), "Synthetic, not measured: an invented MMG ship, with random errors."
    synthetic.write_table(EXAMPLE / "cfd.csv", measured(ship | {"mass": 0.0}, cfd_runs()[:8], 1), note, 1)
    runs = measured(ship, synthetic.programme(), 2)
    synthetic.write_table(EXAMPLE / "static.csv", [run for run in runs if not run.frequency], note, 1)
    synthetic.write_table(EXAMPLE / "harmonic.csv", [run for run in runs if run.frequency], note, 1)
    free = ship | {"f_alpha": 0.95 * ship["f_alpha"], "Nr": 1.03 * ship["Nr"], "reversal_delay": 0.1}
    (EXAMPLE / "trials.toml").write_text(
        "# Synthetic, not measured: the invented ship, with 5 % less rudder force and 3 % more yaw damping.\n"
        'format = 1\ntitle = "The feeder\'s free-running model (synthetic)"\n\n'
        f"[ship]\nlength = {SHIP['length']}\n\n[trials.indices]\n"
        + "".join(
            f'"{name}" = {{ value = {value:.2f}, U95 = "{4 if "overshoot" in name else 1}%" }}\n'
            for name, value in sorted(indices(free).items())
        ),
        encoding="utf-8",
    )


if __name__ == "__main__":
    with one_blas_thread():
        write_example() if sys.argv[1:] == ["example"] else study(int(sys.argv[1]) if sys.argv[1:] else 30)
