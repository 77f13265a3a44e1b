"""Risk against a design value. Every value has the same random numbers, so the curve is smooth."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from forces_ua.particulars import STOP, stated_in
from forces_ua.quantity import Array
from mc.ensemble import Ensemble
from mc.equipment import WithAsternThrust
from mc.experiment import Experiment

HALVINGS = 8


class Crossing(NamedTuple):
    value: float
    met_above: bool  # whether the risk is met above this value, or below it
    error: float  # the standard sampling error of `value`


def unmoved_forms(experiments: Sequence[Experiment], name: str) -> list[str]:
    """The forms whose nominal indices are the same in all these experiments, which differ in `name`."""
    if not any(name in step.keys for step, _ in experiments[0].ensemble.adjustments):
        # A polynomial would follow the rudder's area in what it borrows, but not in its own forces.
        experiments = [_without_borrowing(one) for one in experiments]
    indices = _nominal_indices(experiments, name)
    unmoved = [form for form, rows in indices.items() if _is_constant(rows)]
    models = {sampled.name: sampled for sampled in experiments[0].ensemble.models}
    # An index that is reached at no value may or may not depend on `name`.
    doubtful = [form for form in unmoved if name in models[form].nominal and np.isnan(indices[form]).any()]
    if doubtful and name != "wind_speed" and "wind_speed" in models[doubtful[0]].nominal:
        gentle = [one.with_ensemble(_in_a_breeze(one.ensemble)) for one in experiments]
        indices = _nominal_indices(gentle, name)
    moved = [
        form
        for form in doubtful
        if name == "wind_speed" or np.isnan(indices[form]).all() or not _is_constant(indices[form])
    ]
    return [form for form in unmoved if form not in moved]


def _without_borrowing(experiment: Experiment) -> Experiment:
    """An estimated astern thrust is borrowed too, so that stop is left out unless it is all there is."""
    manoeuvres, ensemble = experiment.manoeuvres, experiment.ensemble
    if ensemble.has_step(WithAsternThrust):
        manoeuvres = tuple(one for one in manoeuvres if one.kind != "stopping")
    if not manoeuvres:
        return experiment
    return replace(experiment, ensemble=replace(ensemble, adjustments=(), lender=None), manoeuvres=manoeuvres)


def _nominal_indices(experiments: Sequence[Experiment], name: str) -> dict[str, Array]:
    """Returns for each form a row for each index that `name` could move, and a column for each experiment."""
    found, experiment = [one.nominal() for one in experiments], experiments[0]
    of_a_stop = np.array([index.startswith("stopping") for index in experiment.indices])
    rows = of_a_stop if name in stated_in(STOP) and of_a_stop.any() else slice(None)
    return {
        form: np.hstack([experiment.matrix(nominal[form]) for nominal in found])[rows] for form in found[0]
    }


def _is_constant(rows: Array) -> bool:
    return np.allclose(rows, rows[:, :1], rtol=2e-6, atol=0, equal_nan=True)


def _in_a_breeze(ensemble: Ensemble) -> Ensemble:
    """Returns the ships in a wind as fast as they are, in which they can usually hold their course."""
    ship = ensemble.models[0].nominal
    return ensemble.with_value("wind_speed", min(ship["wind_speed"], ship["speed"]))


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


def interpolated_crossings(
    values: Sequence[float], risks: Sequence[float], wanted: float
) -> list[dict[str, Any]]:
    """Returns where the risk passes the wanted one, between the simulated values.

    A chance is nearly linear in a design value on the scale of the normal distribution's quantiles.
    """
    *levels, level = special.ndtri(np.clip([*risks, wanted], 1e-4, 1 - 1e-4))
    return [
        {
            "value": values[i]
            + (values[i + 1] - values[i]) * (level - levels[i]) / (levels[i + 1] - levels[i]),
            "met_above": risks[i] > wanted,
        }
        for i in np.flatnonzero(np.diff(np.less_equal(risks, wanted))).tolist()
    ]
