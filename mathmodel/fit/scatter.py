"""Errors that are new in each run: the stated ones, and the scatter about a fit that they leave.

A matrix of errors has a row for each observation and a column for each independent draw of
standard size, so that its product with its transpose is their covariance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from forces_ua.campaign import Campaign
from forces_ua.quantity import Array
from forces_ua.sources import Source
from mathmodel.fit.misfit import misfit, rows_of
from mathmodel.models.model import ForceModel, Values

FULL_LEVERAGE = 0.999  # a run above this decides some coefficient alone, and nothing else can check it


class Projection(NamedTuple):
    """Weighted least squares by QR on scaled columns: √w A = q r."""

    root_weight: Array
    q: Array
    r: Array

    @classmethod
    def of(cls, design: Array, weights: Array) -> "Projection":
        root = np.sqrt(weights)
        whitened = design * root[:, None]
        norms = np.linalg.norm(whitened, axis=0)
        q, r = linalg.qr(whitened / norms, mode="economic")
        return cls(root, q, r * norms)

    @property
    def gain(self) -> Array:
        """How each coefficient moves with each observation: (AᵀWA)⁻¹AᵀW."""
        return linalg.solve_triangular(self.r, self.q.T * self.root_weight)

    @property
    def leverage(self) -> Array:
        return np.sum(self.q**2, axis=1)

    def residual(self, observed: Array) -> Array:
        return observed - self.q @ (self.q.T @ (self.root_weight * observed)) / self.root_weight

    def expected_squares(self, errors: sparse.sparray) -> Array:
        """The weighted squared residual that these errors would leave in each observation, on average."""
        whitened = sparse.diags_array(self.root_weight) @ errors
        absorbed = whitened.T @ self.q
        change = self.q @ (absorbed.T @ absorbed) - 2 * (whitened @ absorbed)
        return variances(whitened) + np.sum(self.q * change, axis=1)


def variances(errors: sparse.sparray) -> Array:
    return (errors * errors).sum(axis=1)


def run_errors(model: ForceModel, values: Values, campaign: Campaign, source: Source) -> sparse.csr_array:
    """A run source's errors. Each observation feels one draw, so all can be made at once."""
    above, below = (misfit(model, values, source.apply(campaign, sign)) for sign in (1.0, -1.0))
    draws = source.draws(campaign)
    places = np.arange(len(above)), draws[rows_of(model, campaign)]
    return sparse.csr_array(((above - below) / 2, places), shape=(len(above), draws.max() + 1))


def weights_for(stated: Array, unexplained: Array, channel: NDArray[np.intp]) -> Array:
    """One over each observation's variance.

    A hundredth of its channel's mean is added, so that no observation is ever taken as exact.
    """
    variance = stated + unexplained[channel]
    return 1 / (variance + 0.01 * (np.bincount(channel, variance) / np.bincount(channel))[channel])


def unexplained_variance(
    design: Array, residual: Array, stated: sparse.sparray, channel: NDArray[np.intp], least: Array
) -> Array:
    """For each channel, the variance to add to the stated errors for the residuals to be as expected.

    The method of Paule & Mandel (1982), J Res Natl Bur Stand 87, 377. With nothing stated it is s².
    """
    unexplained = np.bincount(channel, residual**2) / np.bincount(channel)
    stated_variance = variances(stated)
    typical = np.bincount(channel, stated_variance) / np.bincount(channel) + least
    for _ in range(50):
        weights = weights_for(stated_variance, unexplained + least, channel)
        projection = Projection.of(design, weights)
        errors = sparse.hstack([stated, sparse.diags_array(np.sqrt(unexplained[channel]))], format="csr")
        excess = weights * projection.residual(residual) ** 2 - projection.expected_squares(errors)
        room = np.bincount(channel, weights * (1 - projection.leverage))
        spare = np.bincount(channel, 1 - projection.leverage) > 0.5
        step = np.bincount(channel, excess) / np.where(spare, room, 1.0)
        previous, unexplained = unexplained, np.where(spare, np.maximum(unexplained + step, 0.0), 0.0)
        if np.all(np.abs(unexplained - previous) <= 1e-3 * (unexplained + typical)):
            break
    return unexplained


def without_own_run(
    projection: Projection, residual: Array, run: NDArray[np.intp], power: float = 1.0
) -> Array:
    """Each residual as it would be had its run been left out of the fit: (I − H)⁻¹ r, run by run.

    NaN for a run that cannot be left out. With `power` ½ the residuals get back the size of the errors.
    """
    result = np.empty_like(residual)
    for rows in _rows_by_run(run):
        directions, singular, _ = np.linalg.svd(projection.q[rows], full_matrices=False)
        leverage, root = singular**2, projection.root_weight[rows]
        checked = leverage < FULL_LEVERAGE
        growth = np.where(checked, 1 - leverage, 1.0) ** -power - 1
        whitened = root * residual[rows]
        result[rows] = (whitened + directions @ (growth * (directions.T @ whitened))) / root
        if power == 1 and not checked.all():
            result[rows] = np.nan
    return result


def bootstrap_over_runs(
    projection: Projection, residual: Array, run: NDArray[np.intp], runs: int, stated: Array
) -> tuple[Array, float]:
    """The coefficients' errors when each run's residuals are drawn again as a whole, and their dof.

    The wild cluster bootstrap with normal multipliers, corrected for leverage as by Bell & McCaffrey
    (2002), Survey Methodology 28, 169. Only the part beyond `stated`, the coefficients' errors
    from run sources, is kept, so that nothing is counted twice.
    """
    membership = sparse.csr_array((np.ones(len(run)), (np.arange(len(run)), run)), shape=(len(run), runs))
    gain = projection.gain
    # In the coordinates r·θ the coefficients are of one size, and nearly independent.
    errors = projection.r @ ((gain * without_own_run(projection, residual, run, 0.5)) @ membership)
    left, singular, right = np.linalg.svd(errors, full_matrices=False)
    singular = np.maximum(singular, 1e-12 * max(singular.max(), 1e-100))
    relative = (left / singular).T @ (projection.r @ stated)
    explained, directions = np.linalg.eigh(relative @ relative.T)
    kept = (directions * np.sqrt(np.clip(1 - explained, 0, 1))) @ directions.T
    # Satterthwaite: how many runs a typical coefficient really rests on.
    shares = (gain / projection.root_weight) ** 2 @ membership
    dof = float(np.median(shares.sum(axis=1) ** 2 / (shares**2).sum(axis=1)))
    return linalg.solve_triangular(projection.r, (left * singular) @ kept @ right), dof


def _rows_by_run(run: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
    yield from np.split(np.arange(len(run)), np.flatnonzero(np.diff(run)) + 1)
