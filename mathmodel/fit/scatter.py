"""Treats the errors that are new in each run: the stated ones, and the further scatter about a fit.

A matrix of errors E has a row for each observation, and a column for each independent draw of unit variance.
The covariance of the observations is then E Eᵀ. fitting.py defines the symbols A, W and G.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from forces_ua.campaign import Campaign
from forces_ua.quantity import Array
from forces_ua.sources import ON_MOTION, Source
from mathmodel.fit.misfit import misfit, rows_of
from mathmodel.models.model import ForceModel, Values

ROUNDING = 1e-12  # of the largest force: an effect below this is no effect
FULL_LEVERAGE = 0.999  # a run above this decides some coefficient alone, and nothing else can check it
TALL, WORST_CONDITION = 2000, 1e4  # the rows and the condition number that decide the method of `_qr`


class Projection(NamedTuple):
    """Holds the QR factors of a weighted least-squares problem: √W A = q r.

    A prior is further rows of weight one. Their part of the orthogonal factor is `q_prior`.
    """

    root_weight: Array
    q: Array
    r: Array
    q_prior: Array

    @classmethod
    def of(cls, design: Array, weights: Array, prior: Array | None = None) -> "Projection":
        root = np.sqrt(weights)
        whitened = design * root[:, None]
        if prior is not None and len(prior):
            whitened = np.vstack([whitened, prior])
        q, r = _qr(whitened)
        return cls(root, q[: len(root)], r, q[len(root) :])

    def solution(self, observed: Array, prior_residual: Array) -> Array:
        along = self.q.T @ (self.root_weight * observed) + self.q_prior.T @ prior_residual
        return linalg.solve_triangular(self.r, along)

    @property
    def gain(self) -> Array:
        """Returns how each coefficient moves with each observation: (AᵀWA)⁻¹AᵀW = r⁻¹ qᵀ √W."""
        gain = _inverse(self.r) @ self.q.T
        gain *= self.root_weight
        return gain

    @property
    def prior_gain(self) -> Array:
        """Returns how each coefficient moves with each of the prior's rows."""
        return linalg.solve_triangular(self.r, self.q_prior.T)

    @property
    def leverage(self) -> Array:
        """Returns the diagonal of the hat matrix H = q qᵀ: how much each observation decides its own fit."""
        return np.vecdot(self.q, self.q)

    def residual(self, observed: Array, prior_residual: Array | None = None) -> Array:
        along = self.q.T @ (self.root_weight * observed)
        if prior_residual is not None:
            along = along + prior_residual @ self.q_prior
        return observed - self.q @ along / self.root_weight

    def expected_squares(self, covariance: sparse.sparray) -> Array:
        """Returns the mean weighted squared residual of each observation, for errors of this covariance V.

        It is the diagonal of (I − H) √W V √W (I − H), plus the prior's part. H itself is never formed.
        """
        root = sparse.diags_array(self.root_weight)
        whitened = root @ covariance @ root
        spread = whitened @ self.q
        taken_up = self.q @ (self.q.T @ spread + self.q_prior.T @ self.q_prior)
        return whitened.diagonal() + np.vecdot(self.q, taken_up) - 2 * np.vecdot(self.q, spread)


def _qr(matrix: Array) -> tuple[Array, Array]:
    """Returns the QR factors, computed on columns of unit length.

    For a tall matrix, r is the Cholesky factor of AᵀA. That is much quicker, but it squares the condition
    number, so it is used only where that number is small.
    """
    normal = matrix.T @ matrix
    norms = np.sqrt(np.diag(normal))
    if len(matrix) > TALL and np.linalg.cond(scaled := normal / np.outer(norms, norms)) < WORST_CONDITION**2:
        r = linalg.cholesky(scaled) * norms
        return matrix @ _inverse(r), r
    q, r = linalg.qr(matrix / norms, mode="economic")
    return q, r * norms


def _inverse(r: Array) -> Array:
    return linalg.solve_triangular(r, np.eye(len(r)))


def root_of(covariance: Array, scale: Array | None = None) -> Array:
    """Returns errors E with E Eᵀ = `covariance`: its symmetric root, in units of `scale` or of each sd.

    Eigenvectors may turn or change sign when the covariance is rounded differently. This root does not.
    """
    scale = np.sqrt(np.diag(covariance)) if scale is None else scale
    scale = np.where(scale > 0, scale, 1.0)
    variances, directions = np.linalg.eigh(covariance / np.outer(scale, scale))
    return (scale[:, None] * directions * np.sqrt(np.maximum(variances, 0.0))) @ directions.T


def run_errors(model: ForceModel, values: Values, campaign: Campaign, source: Source) -> sparse.csr_array:
    """Returns a run source's matrix of errors, by central differences at ±1 sd.

    Each observation depends on only one draw, so all the draws can be moved at once.
    """
    rows, draws = rows_of(model, campaign), source.draws(campaign)
    above, below = (
        misfit(model, values, perturbed) if source.affects in ON_MOTION else perturbed.values[rows]
        for perturbed in (source.apply(campaign, 1.0), source.apply(campaign, -1.0))
    )
    errors = (above - below) / 2
    affected = np.flatnonzero(~(np.abs(errors) <= ROUNDING * np.abs(campaign.values).max()))
    return sparse.csr_array(
        (errors[affected], (affected, draws[rows[affected]])), shape=(len(rows), draws.max() + 1)
    )


def stated_covariance(
    model: ForceModel, values: Values, campaign: Campaign, sources: Sequence[Source]
) -> sparse.csr_array:
    """Returns the observations' covariance from all run sources. It has one block for each run."""
    count = len(rows_of(model, campaign))
    covariance = sparse.csr_array((count, count))
    for source in (source for source in sources if source.scope == "run"):
        errors = run_errors(model, values, campaign, source) * source.spread
        covariance = covariance + errors @ errors.T
    return covariance


def weights_for(stated: Array, unexplained: Array, channel: NDArray[np.intp]) -> Array:
    """Returns one over each observation's variance, which is the `stated` plus its channel's `unexplained`.

    A hundredth of the channel's mean variance is added, so that no observation is ever taken as exact.
    """
    variance = stated + unexplained[channel]
    return 1 / (variance + 0.01 * (np.bincount(channel, variance) / np.bincount(channel))[channel])


def unexplained_variance(
    design: Array,
    residual: Array,
    stated: sparse.sparray,
    channel: NDArray[np.intp],
    least: Array,
    prior: Array | None = None,
    prior_residual: Array | None = None,
) -> tuple[Array, Array]:
    """Returns each channel's variance s² beyond the stated errors, and its degrees of freedom.

    This is the method of Paule & Mandel (1982), J Res Natl Bur Stand 87, 377. Over the channel's residuals r,
    s² ≥ 0 is iterated until

        Σ wᵢ rᵢ² = E[Σ wᵢ rᵢ²],      wᵢ = 1/(stated variance + s²)

    The expectation is n − p in the paper. Here it is `expected_squares`, which allows for correlated errors
    and for coefficients that channels share. With nothing stated, s² is the usual residual variance. `prior`
    has a prior's rows.
    """
    unexplained = np.bincount(channel, residual**2) / np.bincount(channel)
    stated_variance = stated.diagonal()
    typical = np.bincount(channel, stated_variance) / np.bincount(channel) + least
    for _ in range(50):
        weights = weights_for(stated_variance, unexplained + least, channel)
        projection = Projection.of(design, weights, prior)
        excess = weights * projection.residual(residual, prior_residual) ** 2 - projection.expected_squares(
            stated + sparse.diags_array(unexplained[channel])
        )
        free = 1 - projection.leverage
        sensitivity, dof = np.bincount(channel, weights * free), np.bincount(channel, free)
        has_dof = dof > 0.5
        step = np.bincount(channel, excess) / np.where(has_dof, sensitivity, 1.0)
        previous, unexplained = unexplained, np.where(has_dof, np.maximum(unexplained + step, 0.0), 0.0)
        if np.all(np.abs(unexplained - previous) <= 1e-3 * (unexplained + typical)):
            break
    return unexplained, dof.astype(float)


def without_own_run(
    projection: Projection, residual: Array, run: NDArray[np.intp], power: float = 1.0
) -> Array:
    """Returns each residual as it would be if its run were left out of the fit: (I − H_run)⁻¹ r.

    H_run is the run's block of the hat matrix. The result is NaN for a run that the fit cannot do without.
    With `power` ½ it is (I − H_run)^(−½) r, which has the variance of the errors themselves.
    """
    result = np.empty_like(residual)
    for rows in _runs_of_one_size(run):
        q, root = projection.q[rows], projection.root_weight[rows]
        leverage, directions = np.linalg.eigh(q @ q.mT)
        checked = leverage < FULL_LEVERAGE
        growth = np.where(checked, 1 - leverage, 1.0) ** -power - 1
        whitened = root * residual[rows]
        along = np.einsum("rij,ri->rj", directions, whitened)
        result[rows] = (whitened + np.einsum("rij,rj->ri", directions, growth * along)) / root
        if power == 1:
            result[rows[~checked.all(axis=1)]] = np.nan
    return result


def bootstrap_over_runs(
    projection: Projection, residual: Array, run: NDArray[np.intp], runs: int, stated: Array
) -> tuple[Array, float]:
    """Returns the coefficients' errors when each run's residuals are resampled as a whole, and their dof.

    This is the wild cluster bootstrap with normal multipliers, corrected for leverage as by Bell & McCaffrey
    (2002), Survey Methodology 28, 169. Each run gives one column of errors, G_run (I − H_run)^(−½) r_run.
    Only the part beyond `stated`, the coefficients' covariance from the run sources, is kept, so that nothing
    is counted twice.
    """
    membership = sparse.csr_array((np.ones(len(run)), (np.arange(len(run)), run)), shape=(len(run), runs))
    gain = projection.gain
    # In the coordinates r·θ the coefficients are of one size, and nearly independent.
    errors = projection.r @ ((gain * without_own_run(projection, residual, run, 0.5)) @ membership)
    left, singular, right = np.linalg.svd(errors, full_matrices=False)
    singular = np.maximum(singular, 1e-12 * max(singular.max(), 1e-100))
    relative = (left / singular).T @ projection.r @ root_of(stated)
    explained, directions = np.linalg.eigh(relative @ relative.T)
    kept = (directions * np.sqrt(np.clip(1 - explained, 0, 1))) @ directions.T
    # Satterthwaite: how many runs a typical coefficient really rests on.
    shares = (gain / projection.root_weight) ** 2 @ membership
    shares = shares[shares.any(axis=1)]  # a coefficient may rest on its prior alone
    dof = float(np.median(shares.sum(axis=1) ** 2 / (shares**2).sum(axis=1)))
    return linalg.solve_triangular(projection.r, (left * singular) @ kept @ right), dof


def _runs_of_one_size(run: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
    """Yields the observations of all runs that have equally many, with a row for each run."""
    _, starts, sizes = np.unique(run, return_index=True, return_counts=True)
    for size in np.unique(sizes):
        yield starts[sizes == size, None] + np.arange(size)
