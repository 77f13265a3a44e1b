"""Width, error and coverage of predictions with references, on SYNTHETIC yards (synthetic_yard.py).

Each yard has its own character and its own references, and is asked about a few new ships. A new ship's
trial is inside if it lies in the 95 % interval. The error is that of the median, against the true ship.
The baseline is the classic correlation factor: the mean of log(measured / predicted) for each index, with
Student's t and a scatter pooled over the lengths, and over the overshoots.

Run: python -m benchmarks.references [new ships for each case] [words in the names of the cases to run]
"""

import sys
from dataclasses import replace

import numpy as np
from scipy import stats

from benchmarks.markdown_table import print_table
from mc.parallel.workers import one_blas_thread
from mc.sampling import Sampler
from tests.truth.synthetic_yard import INDICES, Case, Yard, study_of, table_of
from yawcast.commands.run.predicting import Prediction, load_prediction

SHIPS_OF_A_YARD, SAMPLES = 4, 512
IS_A_LENGTH = np.array(["overshoot" not in name for name in INDICES])


COLUMNS = ["References"]
COLUMNS += [
    name for score in ("Half-width", "Error", "Inside") for name in (f"{score}: lengths", "Overshoots")
]
CASES = {
    "None": Case(0),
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


def rows_of(name: str, case: Case, ships: int) -> tuple[list[list[str]], str]:
    """Returns the case's rows of the table, and a sentence that counts the references left out."""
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
                scores.setdefault("The same 10, by a correlation factor", []).append(
                    scored(baseline(prediction), true, trial)
                )
        left_out.append(len(prediction.referred.lesson.disagreeing) if prediction.referred else 0)
    rows = []
    for label, found in scores.items():
        kinds = [np.array(found)[:, :, kind] for kind in (IS_A_LENGTH, ~IS_A_LENGTH)]
        cells = [f"{100 * np.nanmean(kind[:, score]):.1f} %" for score in range(3) for kind in kinds]
        rows.append([label, *cells])
    total = case.count * len(left_out)
    return rows, f"{name}: {sum(left_out)} of {total} references were left out, in {len(left_out)} yards."


def main() -> None:
    ships, words = int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:]
    names = [name for name in CASES if not words or any(word in name for word in words)]
    found = {name: rows_of(name, CASES[name], ships) for name in names}
    print_table(COLUMNS, (row for rows, _ in found.values() for row in rows))
    print(*(sentence for name, (_, sentence) in found.items() if CASES[name].count), sep="\n")


if __name__ == "__main__":
    with one_blas_thread():
        main()
