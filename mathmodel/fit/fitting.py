"""Fits any force model to a campaign by weighted least squares (ITTC 7.5-02-06-04, 2.9.3).

The coefficients θ minimise

    Σ wᵢ (yᵢ − fᵢ(θ))² + (θ − θ₀)ᵀ C₀⁻¹ (θ − θ₀)

yᵢ is an observed force or moment, in N or N·m, and fᵢ is the model's. The weight wᵢ is one over the variance
of yᵢ. The second term is present only with a prior, of mean θ₀ and covariance C₀.

With the design matrix A = ∂f/∂θ and W = diag(w), an error e in the observations moves θ by G e. This package
calls G = (AᵀWA + C₀⁻¹)⁻¹AᵀW the gain. The "run sources" are the stated errors that are new in each run, and
the "scatter" is the standard deviation that the residuals have beyond those.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from forces_ua.campaign import Campaign
from forces_ua.errors import InputError
from forces_ua.quantity import Array
from forces_ua.sources import Source
from forces_ua.tables.duplicate_rows import originals_of
from mathmodel.design.prior import Prior
from mathmodel.fit.misfit import misfit, rows_of, slopes
from mathmodel.fit.scatter import Projection, stated_covariance, unexplained_variance, weights_for
from mathmodel.models.model import ForceModel, Values

MOST_EVALUATIONS, MOST_REWEIGHTINGS = 200, 8
# With a prior, a fit can have too few runs to show their scatter. With fewer than FEW_DOF degrees of freedom,
# the estimate of the scatter is blended with ASSUMED_SCATTER, which is a share of the forces' RMS.
ASSUMED_SCATTER, FEW_DOF = 0.03, 5.0
# The scatter is estimated under a prior this much wider, so that a wrong prior is not taken for noise.
PRIOR_WIDENING = 10.0


class Penalty(NamedTuple):
    """Holds a prior as further observations of unit variance: `rows` @ θ should equal `wanted`.

    With the Cholesky factor C₀ = S Sᵀ, `rows` is S⁻¹ and `wanted` is S⁻¹θ₀.
    """

    rows: Array
    wanted: Array

    @classmethod
    def of(cls, prior: Prior | None, names: Sequence[str]) -> "Penalty":
        if not prior:
            return cls(np.zeros((0, len(names))), np.zeros(0))
        whitening = np.linalg.inv(np.linalg.cholesky(prior.matrix @ prior.matrix.T))
        return cls(whitening @ np.equal.outer([*prior.values], names), whitening @ [*prior.values.values()])

    def residual(self, coefficients: Sequence[float] | Array) -> Array:
        return self.wanted - self.rows @ coefficients


class NoConvergence(InputError):
    def __init__(self, kind: str, moving: Sequence[str]) -> None:
        super().__init__(
            f"the {kind} fit did not converge in {MOST_EVALUATIONS} steps: {', '.join(moving)} kept moving. "
            "Give one of them a value in [model.coefficients], and take it out of `fit`."
        )
        self.moving = moving


class NotFinite(InputError):
    """Reports a fit that has run to coefficients at which the model has no value."""

    def __init__(self, kind: str) -> None:
        super().__init__(
            f"the {kind} fit reached coefficients for which the model gives no finite force. The likely "
            "cause is that the measured forces are far too large or too small for this ship. Check "
            "`normalised` in [captive], the units of the force columns, and the sizes in [ship]."
        )


@dataclass(frozen=True)
class ModelFit:
    """Holds a fitted model. Its arrays over observations cover only the model's own channels: see `rows`."""

    model: ForceModel
    campaign: Campaign
    sources: tuple[Source, ...]
    names: tuple[str, ...]  # the fitted coefficients
    values: dict[str, float]  # the ship, the given coefficients and the fitted ones
    design: Array  # A, with a row for each observation
    weights: Array
    residual: Array  # measured less modelled
    stated: sparse.csr_array  # the observations' covariance from the run sources
    scatter: dict[str, float]  # by channel: the sd that the run sources leave unexplained
    prior: Prior | None = None  # of some or all of `names`

    @cached_property
    def penalty(self) -> Penalty:
        return Penalty.of(self.prior, self.names)

    @cached_property
    def pull(self) -> Array:
        """Returns I − G A: how each coefficient moves with the prior's mean of each."""
        if not self.prior:
            return np.zeros((len(self.names), len(self.names)))
        return self.projection.prior_gain @ self.penalty.rows

    @cached_property
    def from_prior(self) -> dict[str, Array]:
        """Returns what is left of each of the prior's errors in the fitted coefficients."""
        if not self.prior:
            return {}
        pull = self.pull[:, [self.names.index(name) for name in self.prior.values]]
        return {label: pull @ errors for label, errors in self.prior.errors.items()}

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        return rows_of(self.model, self.campaign)

    @cached_property
    def channel(self) -> NDArray[np.str_]:
        return self.campaign.layout.channel[self.rows]

    @cached_property
    def run(self) -> NDArray[np.intp]:
        return self.campaign.layout.run[self.rows]

    @cached_property
    def copy_counts(self) -> NDArray[np.intp]:
        return _copy_counts(self.campaign, self.rows)

    @property
    def projection(self) -> Projection:
        """Returns the fit's QR factors. They are as large as the design matrix, so they are not cached."""
        return Projection.of(self.design, self.weights, self.penalty.rows)

    @cached_property
    def leverage(self) -> Array:
        return self.projection.leverage

    @cached_property
    def gain(self) -> Array:
        """Returns G. It is exactly zero where no terms link a coefficient to a channel, as X0 to Y."""
        if self.prior:  # it links them all
            return self.projection.gain
        channels, channel = np.unique(self.channel, return_inverse=True)
        acts = np.array([self.design[channel == number].any(axis=0) for number in range(len(channels))]).T
        linked = acts @ np.linalg.matrix_power(acts.T @ acts, len(channels))
        gain = self.projection.gain
        gain *= linked[:, channel]
        return gain

    @property
    def coefficients(self) -> Array:
        return np.array([self.values[name] for name in self.names])

    @cached_property
    def from_run_sources(self) -> Array:
        """Returns the coefficients' covariance from the run sources alone: G V Gᵀ, where V is `stated`."""
        return self.gain @ (self.stated @ self.gain.T)

    @cached_property
    def unexplained(self) -> Array:
        """Returns the `scatter` of each observation's channel."""
        return np.select([self.channel == channel for channel in self.scatter], [*self.scatter.values()])

    @cached_property
    def covariance(self) -> Array:
        """Returns the coefficients' covariance, from the run sources, the scatter s and any prior.

            G (V + diag(s²)) Gᵀ + (I − G A) C₀ (I − G A)ᵀ

        With the scatter alone, this is ITTC's s²(AᵀA)⁻¹.
        """
        errors = np.hstack([self.gain * self.unexplained, *self.from_prior.values()])
        return self.from_run_sources + errors @ errors.T

    def dof(self, channel: str) -> float:
        """Returns the degrees of freedom of a channel's scatter: Σ (1 − leverage), without copies."""
        counts = self.copy_counts
        free = (1 - counts * self.leverage)[(self.channel == channel) & (counts > 0)]
        return max(float(np.sum(free)), FEW_DOF if self.prior else 0.0)


def _copy_counts(campaign: Campaign, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Returns for each observation how many times its run is given, and zero in a copy of an earlier run."""
    originals = originals_of(campaign.layout.runs)
    return np.bincount(originals, minlength=len(originals))[campaign.layout.run[rows]]


def _require_finite(model: ForceModel, numbers: Array) -> None:
    if not np.isfinite(numbers).all():
        raise NotFinite(model.kind)


def fit_model(
    model: ForceModel,
    values: Values,
    names: Sequence[str],
    campaign: Campaign,
    sources: Sequence[Source] = (),
    prior: Prior | None = None,
) -> ModelFit:
    """Fits the named coefficients, starting from those in `values`.

    The weights depend on the scatter, and the scatter on the residuals. So a rough fit comes first, and then
    the scatter and the coefficients are estimated in turn. A linear model needs one such round.
    """
    rows = rows_of(model, campaign)
    channels, channel = np.unique(campaign.layout.channel[rows], return_inverse=True)
    mean_square = np.bincount(channel, campaign.values[rows] ** 2) / np.bincount(channel)
    mean_square = np.where(mean_square > 0, mean_square, 1.0)
    least_variance = 1e-12 * mean_square  # noise-free data still need finite weights
    penalty, assumed_variance = Penalty.of(prior, names), ASSUMED_SCATTER**2 * mean_square
    weights: Array = 1 / (assumed_variance if prior else mean_square)[channel]
    fitted, design = solve(model, values, names, campaign, weights, tolerance=1e-2, penalty=penalty)
    # A copy agrees with its original whatever their error is, so it would make the scatter seem to be zero.
    counts = _copy_counts(campaign, rows)
    originals = slice(None) if counts.all() else np.flatnonzero(counts)
    previous_variance: Array | float = np.inf
    for _ in range(MOST_REWEIGHTINGS if model.nonlinear else 1):
        stated = stated_covariance(model, fitted, campaign, sources)
        _require_finite(model, stated.data)
        residual, prior_residual = (
            misfit(model, fitted, campaign),
            penalty.residual([fitted[name] for name in names]),
        )
        wide_prior = penalty.rows / PRIOR_WIDENING, prior_residual / PRIOR_WIDENING
        unexplained, dof = unexplained_variance(
            design[originals],
            residual[originals],
            stated[originals][:, originals],
            channel[originals],
            least_variance,
            *wide_prior,
        )
        if prior:
            unexplained += np.maximum(1 - dof / FEW_DOF, 0.0) * (assumed_variance - unexplained)
        weights = weights_for(stated.diagonal(), unexplained + least_variance, channel)
        fitted, design = solve(model, fitted, names, campaign, weights, design, penalty=penalty)
        if np.all(1 / weights > 0.5 * previous_variance):  # no variance is still falling fast
            break
        previous_variance = 1 / weights
    scatter = dict(zip(channels.tolist(), np.sqrt(unexplained).tolist(), strict=True))
    residual = misfit(model, fitted, campaign)
    return ModelFit(
        model,
        campaign,
        tuple(sources),
        tuple(names),
        fitted,
        design,
        weights,
        residual,
        stated,
        scatter,
        prior,
    )


def solve(
    model: ForceModel,
    values: Values,
    names: Sequence[str],
    campaign: Campaign,
    weights: Array,
    design: Array | None = None,
    tolerance: float = 1e-6,  # on the relative fall in the sum of squares
    penalty: Penalty | None = None,
) -> tuple[dict[str, float], Array]:
    """Returns `values` with the best coefficients at these weights, and the design matrix there.

    A linear model takes one step. A nonlinear one is solved by scipy's trust-region method within the model's
    `bounds`, and only the nonlinear columns of the design matrix are computed again.
    """

    def values_with(coefficients: Array) -> dict[str, float]:
        return {**values, **dict(zip(names, coefficients.tolist(), strict=True))}

    start = np.array([values[name] for name in names], dtype=float)
    residual = misfit(model, values, campaign)
    if not np.isfinite(residual).all():
        run = campaign.layout.runs[
            campaign.layout.run[rows_of(model, campaign)][np.isfinite(residual).argmin()]
        ]
        raise InputError(
            f"{run.where or 'run ' + run.name}: the {model.kind} model has no value for this run. "
            "Check its speed and rps against the propeller's K_T curve."
        )
    design = slopes(model, values, campaign, names) if design is None else design.copy(order="K")
    nonlinear_columns = [
        place for place, name in enumerate(names) if model.is_nonlinear_in(name, campaign.layout.forces)
    ]
    penalty = penalty or Penalty.of(None, names)
    if not nonlinear_columns:
        step = Projection.of(design, weights, penalty.rows).solution(residual, penalty.residual(start))
        return values_with(start + step), design

    def jacobian(coefficients: Array) -> Array:
        design[:, nonlinear_columns] = slopes(
            model, values_with(coefficients), campaign, [names[place] for place in nonlinear_columns]
        )
        _require_finite(model, design)
        return np.vstack([root_weight[:, None] * design, penalty.rows / initial_norm])

    initial_norm = np.sqrt(np.sum(weights * residual**2 + 1e-300) + np.sum(penalty.residual(start) ** 2))
    root_weight = np.sqrt(weights) / initial_norm
    low, high = np.array([model.bounds.get(name, (-np.inf, np.inf)) for name in names]).T
    from scipy import optimize  # slow to import, and not needed by a study without runs

    result = optimize.least_squares(
        lambda x: (
            -np.append(
                root_weight * misfit(model, values_with(x), campaign), penalty.residual(x) / initial_norm
            )
        ),
        np.clip(start, low, high),
        jacobian,
        bounds=(low, high),
        x_scale="jac",
        ftol=tolerance,
        max_nfev=MOST_EVALUATIONS,
    )
    if result.status == 0:
        moving = np.abs(np.linalg.lstsq(result.jac, result.fun)[0]) * np.linalg.norm(result.jac, axis=0)
        raise NoConvergence(model.kind, [names[i] for i in np.argsort(-moving) if i in nonlinear_columns][:3])
    return values_with(result.x), result.jac[: len(root_weight)] / root_weight[:, None]
