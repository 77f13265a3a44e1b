"""The indices' slopes at the nominal ship: a quick first answer to which inputs matter."""

import numpy as np

from forces_ua.quantity import Array
from mc.ensemble import FORM, SampledModel
from mc.experiment import Experiment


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
    count = experiment.ensemble.dimensions
    steps = np.eye(count, dtype=np.float32)
    z = np.hstack([np.zeros((count, 1), np.float32), steps, -steps])
    ship = experiment.ensemble.adjusted(sampled, experiment.ensemble.values(sampled, z), z)
    found = experiment.matrix(experiment.simulate(*ship))
    return found[:, 0], (found[:, 1 : count + 1] - found[:, count + 1 :]) / 2
