"""Width, error and coverage of predictions with references, on SYNTHETIC yards (synthetic_yard.py).

Each yard has its own character and its own references, and is asked about a few new ships. A new ship's
trial is inside if it lies in the 95 % interval. The error is that of the median, against the true ship.
The baseline is the classic correlation factor: the mean of log(measured / predicted) for each index, with
Student's t and a scatter pooled over the lengths, and over the overshoots.

Run: python -m benchmarks.references [new ships for each case] [words in the names of the cases to run]
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomli_w
from scipy import stats

from mc.parallel.workers import one_blas_thread
from mc.sampling import Sampler
from tests.truth.synthetic_yard import INDICES, Case, Yard, study_of, table_of
from yawcast.commands.run.predicting import Prediction, load_prediction

SHIPS_OF_A_YARD, SAMPLES = 4, 512
IS_A_LENGTH = np.array(["overshoot" not in name for name in INDICES])


CASES = {
    "No references": Case(0),
    "1 like ship": Case(1),
    "3 like ships": Case(3),
    "10 like ships": Case(10),
    "30 like ships": Case(30),
    "10 that share no character": Case(10, shared=False),
    "10 container ships": Case(10, kind="container"),
    "10 in ballast": Case(10, in_ballast=True),
    "10, one mistyped": Case(10, mistyped=True),
}


def interval(prediction: Prediction) -> np.ndarray:
    """Returns the 2.5 %, 50 % and 97.5 % points of each index, over the samples that finish."""
    experiment = prediction.experiment
    columns = experiment.outcomes(
        Sampler("sobol", 1, experiment.ensemble.dimensions, SAMPLES).deviates(0, SAMPLES)
    )
    return np.nanpercentile([columns[name] for name in INDICES], [2.5, 50, 97.5], axis=1)


def baseline(prediction: Prediction) -> np.ndarray:
    nominal = replace(prediction.stages, references=None)
    own = nominal.experiment(prediction.as_tested, prediction.stage).pooled_nominal()
    logs = []
    for one in prediction.referred.references:
        predicted, measured = one.experiment.pooled_nominal(), one.indices
        logs.append([np.log(measured.get(name, np.nan) / predicted[name]) for name in INDICES])
    count, variances = len(logs), np.nanvar(logs, axis=0, ddof=1)
    pooled = np.where(IS_A_LENGTH, variances[IS_A_LENGTH].mean(), variances[~IS_A_LENGTH].mean())
    dof = (count - 1) * np.where(IS_A_LENGTH, IS_A_LENGTH.sum(), (~IS_A_LENGTH).sum())
    half = stats.t.ppf(0.975, dof) * np.sqrt(pooled * (1 + 1 / count))
    return np.array([own[name] for name in INDICES]) * np.exp(
        np.nanmean(logs, axis=0) + np.outer([-1, 0, 1], half)
    )


def scored(points: np.ndarray, true: np.ndarray, trial: np.ndarray) -> np.ndarray:
    low, median, high = points
    inside = np.where(np.isfinite(trial), (low <= trial) & (trial <= high), np.nan)
    return np.array([(high - low) / (2 * median), np.abs(median / true - 1), inside])


def rows_of(name: str, case: Case, ships: int) -> Iterator[str]:
    scores: dict[str, list[np.ndarray]] = {name: []}
    left_out = []
    for seed in range(1000, 1000 + ships // SHIPS_OF_A_YARD):
        yard = Yard(np.random.default_rng(seed), case.shared)
        table = table_of(yard, case)
        for _ in range(SHIPS_OF_A_YARD):
            ship = yard.ship()
            prediction = load_prediction(study_of(ship, table))
            true, trial = (np.array(list(one.values())) for one in (ship.indices(), ship.trial(yard.rng)))
            scores[name].append(scored(interval(prediction), true, trial))
            if case == Case(10):
                scores.setdefault("Their baseline", []).append(scored(baseline(prediction), true, trial))
        left_out.append(len(prediction.referred.lesson.disagreeing) if prediction.referred else 0)
    for label, found in scores.items():
        kinds = [np.array(found)[:, :, kind] for kind in (IS_A_LENGTH, ~IS_A_LENGTH)]
        cells = [f"{100 * np.nanmean(kind[:, score]):.1f} %" for score in range(3) for kind in kinds]
        yield " | ".join(["", label, *cells, f"{np.mean(left_out):.2f}" * (label == name), ""]).strip()


def time_over_that_without() -> float:
    """Returns the ratio of the best of three times of `yawcast run`, with ten references and with none."""
    yard, times = Yard(np.random.default_rng(0)), []
    with tempfile.TemporaryDirectory() as folder:
        table_of(yard, Case(10)).to_csv(Path(folder, "ships.csv"), index=False)
        ship = yard.ship()
        for table in ("ships.csv", "") * 3:
            Path(folder, "study.toml").write_text(tomli_w.dumps(study_of(ship, table)))
            start = time.perf_counter()
            command = [sys.executable, "-m", "yawcast", "run", f"{folder}/study.toml", "--overwrite"]
            subprocess.run([*command, "--out", f"{folder}/out"], check=True, capture_output=True)
            times.append(time.perf_counter() - start)
    return min(times[::2]) / min(times[1::2])


def main() -> None:
    ships, words = int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:]
    print("For lengths, then overshoots: half-width, error, inside. Last, the rows left out of a yard.")
    for name, case in CASES.items():
        if not words or any(word in name for word in words):
            print(*rows_of(name, case, ships), sep="\n", flush=True)
    if not words or "time" in words:
        print(f"A run with ten references takes {time_over_that_without():.2f} times as long as with none.")


if __name__ == "__main__":
    with one_blas_thread():
        main()
