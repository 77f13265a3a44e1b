"""The update on a free-running test: its coverage on synthetic ships, and its gain on MARIN's KVLCC2.

The second part needs the measured data in ../shared. Run: python -m benchmarks.update [ships]
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.allowance import MARIN, PAIRS, SHARED
from benchmarks.markdown_table import print_table
from mc.parallel.workers import one_blas_thread
from mc.stages import FREE_RUNNING, Stages
from mc.update import Observed, update
from tests.truth.synthetic import SCORED
from tests.truth.update import MANOEUVRES, intervals, updated_ships
from yawcast.commands.run.measured_indices import runs_of
from yawcast.commands.run.predicting import Prediction, load_prediction
from yawcast.commands.trial.measuring import measure


def synthetic_row(study: str, ships: int) -> list[str]:
    inside, widths, refused = updated_ships(study, ships)
    return [study, *(f"{100 * share:.1f} %" for share in (inside.mean(), np.median(widths), refused.mean()))]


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
    print_table(["Force model", "Updated on", "Others' error, %", "Half-width, %", "Inside"], rows)


def _as_marin_ran(prediction: Prediction, stages: Stages, names: list[str]) -> np.ndarray:
    rate = 2.32 * prediction.nominal["scale"] ** 0.5
    as_tested = prediction.as_tested.with_ensemble(
        prediction.as_tested.ensemble.with_value("rudder_rate", rate)
    )
    return intervals(replace(prediction, as_tested=as_tested), stages, names, 4096)


if __name__ == "__main__":
    with one_blas_thread():
        if count := int(sys.argv[1]) if sys.argv[1:] else 150:
            print_table(
                ["Study", "Inside", "Width, after over before", "Refused"],
                (synthetic_row(study, count) for study in ("kvlcc2-mmg", "mariner", "design-stage")),
            )
        if SHARED.is_dir():
            marin()
