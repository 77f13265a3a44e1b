"""The indices' slopes at the nominal ship: a quick first answer to which inputs matter."""

import numpy as np
from scipy import sparse

from forces_ua.quantity import Array
from mc.ensemble import FORM, Ensemble
from mc.experiment import Experiment
from mc.sampled_model import SampledModel

AT_ONCE, MANY_ROWS = 512, 1500


def linearised_shares(experiment: Experiment) -> dict[str, dict[str, float]]:
    """For each index, each input's share of the variance, were the index linear in the errors."""
    ensemble = experiment.ensemble
    weights = np.array([sampled.weight for sampled in ensemble.models])
    nominal, slopes = zip(*(_slopes(experiment, sampled) for sampled in ensemble.models), strict=True)
    squares = np.tensordot(weights, np.nan_to_num(slopes) ** 2, 1)
    variances = {one.name: squares[:, one.rows].sum(axis=1) for one in ensemble.inputs}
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
    return {name: float(share) for name, share in sorted(shares.items(), key=lambda item: -item[1])}


def _slopes(experiment: Experiment, sampled: SampledModel) -> tuple[Array, Array]:
    """Each index at the nominal, and half its change from −1 to +1 in each row of deviates."""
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
    """Orthonormal steps, a column each: one for each row, unless the runs' errors have very many.

    Those act through the fitted coefficients alone, so one step for each coefficient will do.
    """
    singly = sparse.eye_array(ensemble.dimensions, dtype=np.float32, format="csc")
    of_runs = np.zeros(ensemble.dimensions, bool)
    for one in ensemble.inputs:
        of_runs[one.rows] = one.kind in ("source", "fit") and len(one.rows) > 1
    if of_runs.sum() <= MANY_ROWS:
        return singly
    together = np.linalg.qr(sampled.linear[:, np.flatnonzero(of_runs)].T)[0]
    return sparse.hstack([singly[:, ~of_runs], singly[:, of_runs] @ sparse.csc_array(together)], format="csc")
