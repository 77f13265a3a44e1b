"""Estimates quickly which inputs matter, from the slopes of the indices at the nominal ship."""

import numpy as np
from scipy import sparse

from forces_ua.quantity import Array
from mc.ensemble import FORM, Ensemble
from mc.experiment import Experiment
from mc.sampled_model import SampledModel

AT_ONCE = 512  # directions that are simulated in one call
MANY_ROWS = 1500  # with more rows of run errors, steps are taken by coefficient instead


def linearised_shares(experiment: Experiment) -> dict[str, dict[str, float]]:
    """Returns for each index each input's share of the variance, as if the index were linear.

    An input's variance is Σ(∂f/∂z)² over its rows of deviates, averaged over the forms by their weights. The
    variance of the model form is that between the forms' nominal indices.
    """
    ensemble = experiment.ensemble
    weights = np.array([sampled.weight for sampled in ensemble.models])
    nominal, slopes = zip(*(_slopes(experiment, sampled) for sampled in ensemble.models), strict=True)
    squares = np.tensordot(weights, np.nan_to_num(slopes) ** 2, 1)
    variances = {item.name: squares[:, item.rows].sum(axis=1) for item in ensemble.inputs}
    if len(weights) > 1:
        variances[FORM] = np.nan_to_num(weights @ (nominal - weights @ nominal) ** 2)
    total = sum(variances.values(), np.zeros(len(experiment.indices)))
    noise = (1e-5 * np.nan_to_num(weights @ nominal)) ** 2
    return {
        index: by_size({name: variance[i] / total[i] for name, variance in variances.items()})
        if total[i] > noise[i]
        else {}
        for i, index in enumerate(experiment.indices)
    }


def by_size(shares: dict[str, float]) -> dict[str, float]:
    """Returns the shares in falling order."""
    return {name: float(share) for name, share in sorted(shares.items(), key=lambda item: -item[1])}


def _slopes(experiment: Experiment, sampled: SampledModel) -> tuple[Array, Array]:
    """Returns the nominal indices, and their slopes (f(+1) − f(−1)) / 2 along each row of deviates."""
    ensemble = experiment.ensemble

    def indices(z: Array) -> Array:
        return experiment.matrix(
            experiment.simulate(*ensemble.adjusted(sampled, ensemble.values(sampled, z), z))
        )

    directions, slopes = _directions(ensemble, sampled), []
    for first in range(0, directions.shape[1], AT_ONCE):
        steps = directions[:, first : first + AT_ONCE].toarray()
        above, below = np.split(indices(np.hstack([steps, -steps])), 2, axis=1)
        slopes.append((above - below) / 2)
    return indices(np.zeros((ensemble.dimensions, 1), np.float32))[:, 0], np.hstack(slopes) @ directions.T


def _directions(ensemble: Ensemble, sampled: SampledModel) -> sparse.csc_array:
    """Returns orthonormal steps as columns: one for each row of deviates, unless there are very many.

    The errors of the runs act only through the fitted coefficients. So if they have more than MANY_ROWS rows,
    they get one step for each coefficient.
    """
    singly = sparse.eye_array(ensemble.dimensions, dtype=np.float32, format="csc")
    of_runs = np.zeros(ensemble.dimensions, bool)
    for item in ensemble.inputs:
        of_runs[item.rows] = item.kind in ("source", "fit") and len(item.rows) > 1
    if of_runs.sum() <= MANY_ROWS:
        return singly
    together = np.linalg.qr(sampled.linear[:, np.flatnonzero(of_runs)].T)[0]
    return sparse.hstack([singly[:, ~of_runs], singly[:, of_runs] @ sparse.csc_array(together)], format="csc")
