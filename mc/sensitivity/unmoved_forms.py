"""Finds the force models that do not depend on a swept value."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forces_ua.particulars import STOP, stated_in
from forces_ua.quantity import Array
from mc.ensemble import Ensemble
from mc.equipment import WithAsternThrust
from mc.experiment import Experiment


def unmoved_forms(experiments: Sequence[Experiment], name: str) -> list[str]:
    """Returns the forms whose nominal indices are equal in these experiments, which differ in `name`."""
    if not any(name in step.keys for step, _ in experiments[0].ensemble.adjustments):
        # A polynomial would follow the rudder's area in what it borrows, but not in its own forces.
        experiments = [_without_borrowing(experiment) for experiment in experiments]
    indices = _nominal_indices(experiments, name)
    unmoved = [form for form, rows in indices.items() if _is_constant(rows)]
    models = {sampled.name: sampled for sampled in experiments[0].ensemble.models}
    # An index that is reached at no value may or may not depend on `name`.
    doubtful = [form for form in unmoved if name in models[form].nominal and np.isnan(indices[form]).any()]
    if doubtful and name != "wind_speed" and "wind_speed" in models[doubtful[0]].nominal:
        gentle = [experiment.with_ensemble(_in_a_breeze(experiment.ensemble)) for experiment in experiments]
        indices = _nominal_indices(gentle, name)
    moved = [
        form
        for form in doubtful
        if name == "wind_speed" or np.isnan(indices[form]).all() or not _is_constant(indices[form])
    ]
    return [form for form in unmoved if form not in moved]


def _without_borrowing(experiment: Experiment) -> Experiment:
    """Returns the experiment without adjustments, so that no form borrows from the MMG model.

    An estimated astern thrust is borrowed too. A stop that needs it is dropped, unless it is the only
    manoeuvre.
    """
    manoeuvres, ensemble = experiment.manoeuvres, experiment.ensemble
    if ensemble.has_step(WithAsternThrust):
        manoeuvres = tuple(manoeuvre for manoeuvre in manoeuvres if manoeuvre.kind != "stopping")
    if not manoeuvres:
        return experiment
    return replace(experiment, ensemble=replace(ensemble, adjustments=(), lender=None), manoeuvres=manoeuvres)


def _nominal_indices(experiments: Sequence[Experiment], name: str) -> dict[str, Array]:
    """Returns for each form a row for each index that `name` could move, and a column for each experiment."""
    outcomes, experiment = [variant.nominal() for variant in experiments], experiments[0]
    of_a_stop = np.array([index.startswith("stopping") for index in experiment.indices])
    rows = of_a_stop if name in stated_in(STOP) and of_a_stop.any() else slice(None)
    return {
        form: np.hstack([experiment.matrix(nominal[form]) for nominal in outcomes])[rows]
        for form in outcomes[0]
    }


def _is_constant(rows: Array) -> bool:
    return np.allclose(rows, rows[:, :1], rtol=2e-6, atol=0, equal_nan=True)


def _in_a_breeze(ensemble: Ensemble) -> Ensemble:
    """Returns the ships in a wind as fast as they are, in which they can usually hold their course."""
    ship = ensemble.models[0].nominal
    return ensemble.with_value("wind_speed", min(ship["wind_speed"], ship["speed"]))
