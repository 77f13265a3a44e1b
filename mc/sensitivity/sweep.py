"""Risk against one design value. Every value is simulated the same random numbers, so the curve is smooth."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mc.experiment import Experiment

HALVINGS = 8


class Crossing(NamedTuple):
    value: float
    met_above: bool  # whether the risk is met above this value, or below it
    error: float  # the standard sampling error of `value`


def unmoved_forms(experiment: Experiment, name: str, values: Sequence[float]) -> list[str]:
    """The forms whose nominal indices are the same at every one of these values."""
    ensemble = experiment.ensemble
    if not any(name in step.keys for step, _ in ensemble.adjustments):
        # A polynomial would follow the rudder's area in what it borrows, but not in its own forces.
        ensemble = replace(ensemble, adjustments=())
    found = [experiment.with_ensemble(ensemble.with_value(name, value)).nominal() for value in values]
    indices = {form: np.hstack([experiment.matrix(nominal[form]) for nominal in found]) for form in found[0]}
    return [
        form
        for form, rows in indices.items()
        if np.allclose(rows, rows[:, :1], rtol=2e-6, atol=0, equal_nan=True)
    ]


def crossings(
    risk_at: Callable[[float], tuple[float, float]],
    values: Sequence[float],
    risks: Sequence[float],
    wanted: float,
) -> list[Crossing]:
    """Where the risk passes the wanted one, by bisection. `risk_at` gives a risk and its sampling error."""
    found = []
    for i in np.flatnonzero(np.diff(np.less_equal(risks, wanted))).tolist():
        met_above = risks[i] > wanted
        failing, met = (values[i], values[i + 1]) if met_above else (values[i + 1], values[i])
        slope = error = np.nan
        ends = {failing: max(risks[i], risks[i + 1]), met: min(risks[i], risks[i + 1])}
        for halving in range(HALVINGS):
            middle = (failing + met) / 2
            ends[middle], error = risk_at(middle)
            failing, met = (failing, middle) if ends[middle] <= wanted else (middle, met)
            if halving == 2:  # near enough to be local, and wide enough to hold many samples
                slope = abs((ends[failing] - ends[met]) / (failing - met))
        found.append(
            Crossing(float(met), bool(met_above), float(np.hypot(error / slope, (failing - met) / 2)))
        )
    return found
