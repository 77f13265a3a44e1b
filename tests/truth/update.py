"""Updates synthetic ships on one manoeuvre, and scores the prediction of all three."""

from typing import NamedTuple

import numpy as np

from mc.sampling import Sampler
from mc.stages import FREE_RUNNING, Stages
from mc.update import Observed, update
from scenarios.measured.run_conditions import AsRun
from tests.truth.synthetic import SCORED
from yawcast.commands.run.predicting import Prediction, load_prediction

MANOEUVRES = ("turn35", "zigzag10/10", "zigzag20/20")
MEASURED_TO = 0.01  # the synthetic test's sd, as a share


def intervals(prediction: Prediction, stages: Stages, names: list[str], samples: int = 2048) -> np.ndarray:
    """Rows for the low end, the median and the high end."""
    experiment = stages.experiment(prediction.as_tested, FREE_RUNNING)
    columns = experiment.outcomes(
        Sampler("sobol", 1, experiment.ensemble.dimensions, samples).deviates(0, samples)
    )
    return np.nanquantile([columns[name] for name in names], [0.025, 0.5, 0.975], axis=1)


class Scores(NamedTuple):
    """Holds a row for each ship. The first two have a column for each index."""

    inside: np.ndarray  # whether the updated interval contains the truth
    widths: np.ndarray  # after the update, over before
    refused: np.ndarray


def updated_ships(study: str, ships: int) -> Scores:
    """Updates the study on each synthetic ship's test.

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
    return Scores(np.array(inside), np.array(widths), np.array(refused))
