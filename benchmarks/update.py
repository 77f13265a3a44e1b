"""The update on a free-running test: its coverage on synthetic ships, and its gain on MARIN's KVLCC2.

The second part needs the measured data in ../shared. Run: python -m benchmarks.update [ships]
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.allowance import MARIN, PAIRS, SCORED, SHARED, table
from mc.parallel.workers import one_blas_thread
from mc.sampling import Sampler
from mc.stages import FREE_RUNNING, Stages
from mc.update import Observed, update
from scenarios.measured.run_conditions import AsRun
from yawcast.commands.run.measured_indices import runs_of
from yawcast.commands.run.predicting import Prediction, load_prediction
from yawcast.commands.trial.measuring import measure

MANOEUVRES = ("turn35", "zigzag10/10", "zigzag20/20")
MEASURED_TO = 0.01  # the synthetic test's sd, as a share


def intervals(prediction: Prediction, stages: Stages, names: list[str], samples: int = 2048) -> np.ndarray:
    """Rows for the low end, the median and the high end."""
    experiment = stages.experiment(prediction.as_tested, FREE_RUNNING)
    columns = experiment.outcomes(
        Sampler("sobol", 1, experiment.ensemble.dimensions, samples).deviates(0, samples)
    )
    return np.nanquantile([columns[name] for name in names], [0.025, 0.5, 0.975], axis=1)


def coverage(study: str, ships: int) -> tuple[float, float, float]:
    """The share of true indices inside, the width after over before, and the share of updates refused.

    Each true ship is a draw from the prior. One tank measures one of its manoeuvres; the truth is what
    another tank would find for them all.
    """
    prediction = load_prediction(study, FREE_RUNNING)
    experiment, random = prediction.experiment, np.random.default_rng(1)
    names = [name for name in experiment.indices if name.endswith(SCORED)]
    z = random.standard_normal((experiment.ensemble.dimensions, ships)).astype(np.float32)
    first = experiment.outcomes(z)
    own = experiment.ensemble.inputs[-1].rows
    z[own] = random.standard_normal((len(own), ships))
    second = experiment.outcomes(z)
    before = intervals(prediction, prediction.stages, names)
    inside, widths, refused = [], [], []
    for ship in range(ships):
        truth, manoeuvre = np.array([second[name][ship] for name in names]), MANOEUVRES[ship % 3]
        if not np.isfinite(truth).all():
            continue
        run = (AsRun(manoeuvre, prediction.nominal["length"]),)
        values = {name: float(first[name][ship]) for name in names if name.startswith(manoeuvre)}
        observed = [
            Observed(name, value * (1 + MEASURED_TO * random.standard_normal()), MEASURED_TO * value, run)
            for name, value in values.items()
        ]
        found = update(prediction.stages, prediction.as_tested, FREE_RUNNING, observed)
        low, _, high = intervals(prediction, found.stages, names)
        inside.append((low <= truth) & (truth <= high))
        widths.append((high - low) / (before[2] - before[0]))
        refused.append(bool(found.contradicted))
    return float(np.mean(inside)), float(np.median(widths)), float(np.mean(refused))


def marin() -> None:
    measured = measure(SHARED / MARIN, None)[0]
    entries = {name: one for name, one in measured["indices"].items() if name.endswith(SCORED)}
    rows = []
    for pair in PAIRS[:2]:
        prediction = load_prediction(SHARED / pair.study, FREE_RUNNING)
        for manoeuvre in MANOEUVRES:
            observed = [
                Observed(name, one["mean"], one["sd"] or 0.0, runs_of(measured, name.rpartition(".")[0]))
                for name, one in entries.items()
                if name.startswith(manoeuvre)
            ]
            others = [name for name in entries if not name.startswith(manoeuvre)]
            truth = np.array([entries[name]["mean"] for name in others])
            after = update(prediction.stages, prediction.as_tested, FREE_RUNNING, observed).stages
            held = [
                _as_marin_ran(prediction, stages, others) / truth for stages in (prediction.stages, after)
            ]
            rows.append(
                [
                    pair.label,
                    manoeuvre,
                    " → ".join(f"{100 * np.abs(median - 1).mean():.1f}" for _, median, _ in held),
                    " → ".join(f"{50 * (high - low).mean():.0f}" for low, _, high in held),
                    " → ".join(str(np.sum((low <= 1) & (1 <= high))) for low, _, high in held)
                    + f" of {len(others)}",
                ]
            )
    table(["Force model", "Updated on", "Others' error, %", "Half-width, %", "Inside"], rows)


def _as_marin_ran(prediction: Prediction, stages: Stages, names: list[str]) -> np.ndarray:
    rate = 2.32 * prediction.nominal["scale"] ** 0.5
    as_tested = prediction.as_tested.with_ensemble(
        prediction.as_tested.ensemble.with_value("rudder_rate", rate)
    )
    return intervals(replace(prediction, as_tested=as_tested), stages, names, 4096)


if __name__ == "__main__":
    with one_blas_thread():
        if count := int(sys.argv[1]) if sys.argv[1:] else 300:
            table(
                ["Study", "Inside", "Width, after over before", "Refused"],
                (
                    [study, *(f"{100 * one:.1f} %" for one in coverage(study, count))]
                    for study in ("kvlcc2-mmg", "mariner", "design-stage")
                ),
            )
        if SHARED.is_dir():
            marin()
