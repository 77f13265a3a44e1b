"""The weighted least-squares fit of any force model to a campaign (ITTC 7.5-02-06-04, 2.9.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

from forces_ua.campaign import Campaign
from forces_ua.errors import InputError
from forces_ua.quantity import Array
from forces_ua.sources import Source
from forces_ua.tables.duplicate_rows import originals_of
from mathmodel.design.prior import Prior
from mathmodel.fit.misfit import misfit, rows_of, slopes
from mathmodel.fit.scatter import Projection, stated_covariance, unexplained_variance, weights_for
from mathmodel.models.model import ForceModel, Values

MOST_EVALUATIONS, MOST_WEIGHINGS = 200, 8
# With a prior, a fit can have fewer runs than coefficients, and so too few to show their scatter. It is then
# assumed, as this share of the forces' RMS, for the degrees of freedom that are lacking from FEW.
ASSUMED_SCATTER, FEW = 0.03, 5.0
LOOSER = 10.0  # the scatter is found under a prior this much wider, lest a wrong prior pass for noise


class Penalty(NamedTuple):
    """A prior as observations of unit variance: `rows` times the coefficients should be `wanted`."""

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


@dataclass(frozen=True)
class ModelFit:
    """Arrays over observations hold the model's own channels only: see `rows`."""

    model: ForceModel
    campaign: Campaign
    sources: tuple[Source, ...]
    names: tuple[str, ...]  # the fitted coefficients
    values: dict[str, float]  # the ship, the given coefficients and the fitted ones
    design: Array
    weights: Array
    residual: Array
    stated: sparse.csr_array  # the observations' covariance from the run sources
    scatter: dict[str, float]  # by channel: the sd that the run sources leave unexplained
    prior: Prior | None = None  # of some or all of `names`

    @cached_property
    def penalty(self) -> Penalty:
        return Penalty.of(self.prior, self.names)

    @cached_property
    def pull(self) -> Array:
        """How each coefficient moves with the prior's value of each: I less gain times design."""
        return (
            self.projection.prior_gain @ self.penalty.rows if self.prior else np.zeros((len(self.names),) * 2)
        )

    @cached_property
    def from_prior(self) -> dict[str, Array]:
        """What the runs leave of each of the prior's errors."""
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
        """Made anew each time, as it is as large as the design matrix."""
        return Projection.of(self.design, self.weights, self.penalty.rows)

    @cached_property
    def leverage(self) -> Array:
        return self.projection.leverage

    @cached_property
    def gain(self) -> Array:
        """Exactly zero where no chain of terms links a coefficient to a channel, as X0 to Y."""
        if self.prior:  # it links them all
            return self.projection.gain
        channels, channel = np.unique(self.channel, return_inverse=True)
        acts = np.array([self.design[channel == one].any(axis=0) for one in range(len(channels))]).T
        linked = acts @ np.linalg.matrix_power(acts.T @ acts, len(channels))
        gain = self.projection.gain
        gain *= linked[:, channel]
        return gain

    @property
    def coefficients(self) -> Array:
        return np.array([self.values[name] for name in self.names])

    @cached_property
    def from_run_sources(self) -> Array:
        """The coefficients' covariance from `stated` alone."""
        return self.gain @ (self.stated @ self.gain.T)

    @cached_property
    def unexplained(self) -> Array:
        """`scatter` for each observation."""
        return np.select([self.channel == one for one in self.scatter], [*self.scatter.values()])

    @cached_property
    def covariance(self) -> Array:
        """From the run sources, the scatter and any prior. The scatter alone gives ITTC's s²(AᵀA)⁻¹."""
        errors = np.hstack([self.gain * self.unexplained, *self.from_prior.values()])
        return self.from_run_sources + errors @ errors.T

    def dof(self, channel: str) -> float:
        counts = self.copy_counts
        free = (1 - counts * self.leverage)[(self.channel == channel) & (counts > 0)]
        return max(float(np.sum(free)), FEW * bool(self.prior))


def _copy_counts(campaign: Campaign, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Returns for each observation how many times its run is given, and zero in a copy of an earlier run."""
    originals = originals_of(campaign.layout.runs)
    return np.bincount(originals, minlength=len(originals))[campaign.layout.run[rows]]


def fit_model(
    model: ForceModel,
    values: Values,
    names: Sequence[str],
    campaign: Campaign,
    sources: Sequence[Source] = (),
    prior: Prior | None = None,
) -> ModelFit:
    """Fit the named coefficients, starting from those in `values`.

    Each observation weighs one over its variance, from the run sources and the scatter they leave.
    """
    rows = rows_of(model, campaign)
    channels, channel = np.unique(campaign.layout.channel[rows], return_inverse=True)
    typical = np.bincount(channel, campaign.values[rows] ** 2) / np.bincount(channel)
    typical = np.where(typical > 0, typical, 1.0)
    least = 1e-12 * typical  # noise-free data still need finite weights
    penalty, assumed = Penalty.of(prior, names), ASSUMED_SCATTER**2 * typical
    weights: Array = 1 / (assumed if prior else typical)[channel]
    found, design = solve(model, values, names, campaign, weights, tolerance=1e-2, penalty=penalty)
    # A copy agrees with its original whatever their error is, so it would make the scatter seem to be nil.
    counts = _copy_counts(campaign, rows)
    originals = slice(None) if counts.all() else np.flatnonzero(counts)
    before: Array | float = np.inf
    for _ in range(MOST_WEIGHINGS if model.nonlinear else 1):
        stated = stated_covariance(model, found, campaign, sources)
        left, of_prior = misfit(model, found, campaign), penalty.residual([found[name] for name in names])
        loose = penalty.rows / LOOSER, of_prior / LOOSER
        unexplained, dof = unexplained_variance(
            design[originals],
            left[originals],
            stated[originals][:, originals],
            channel[originals],
            least,
            *loose,
        )
        if prior:
            unexplained += np.maximum(1 - dof / FEW, 0.0) * (assumed - unexplained)
        weights = weights_for(stated.diagonal(), unexplained + least, channel)
        found, design = solve(model, found, names, campaign, weights, design, penalty=penalty)
        if np.all(1 / weights > 0.5 * before):  # while a scatter still falls, the fit has not arrived
            break
        before = 1 / weights
    scatter = dict(zip(channels.tolist(), np.sqrt(unexplained).tolist(), strict=True))
    residual = misfit(model, found, campaign)
    return ModelFit(
        model,
        campaign,
        tuple(sources),
        tuple(names),
        found,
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
    """`values` with the best coefficients at these weights, and the design matrix there."""

    def with_these(coefficients: Array) -> dict[str, float]:
        return {**values, **dict(zip(names, coefficients.tolist(), strict=True))}

    start = np.array([values[name] for name in names], dtype=float)
    left = misfit(model, values, campaign)
    if not np.isfinite(left).all():
        run = campaign.layout.runs[campaign.layout.run[rows_of(model, campaign)][np.isfinite(left).argmin()]]
        raise InputError(
            f"{run.where or 'run ' + run.name}: the {model.kind} model has no value for this run. "
            "Check its speed and rps against the propeller's K_T curve."
        )
    design = slopes(model, values, campaign, names) if design is None else design.copy(order="K")
    bending = [place for place, name in enumerate(names) if name in model.nonlinear]
    penalty = penalty or Penalty.of(None, names)
    if not bending:
        step = Projection.of(design, weights, penalty.rows).solution(left, penalty.residual(start))
        return with_these(start + step), design

    def jacobian(coefficients: Array) -> Array:
        design[:, bending] = slopes(
            model, with_these(coefficients), campaign, [names[place] for place in bending]
        )
        return np.vstack([root[:, None] * design, penalty.rows / size])

    size = np.sqrt(np.sum(weights * left**2 + 1e-300) + np.sum(penalty.residual(start) ** 2))
    root = np.sqrt(weights) / size
    low, high = np.array([model.bounds.get(name, (-np.inf, np.inf)) for name in names]).T
    result = optimize.least_squares(
        lambda x: -np.append(root * misfit(model, with_these(x), campaign), penalty.residual(x) / size),
        np.clip(start, low, high),
        jacobian,
        bounds=(low, high),
        x_scale="jac",
        ftol=tolerance,
        max_nfev=MOST_EVALUATIONS,
    )
    if result.status == 0:
        moving = np.abs(np.linalg.lstsq(result.jac, result.fun)[0]) * np.linalg.norm(result.jac, axis=0)
        raise NoConvergence(model.kind, [names[i] for i in np.argsort(-moving) if i in bending][:3])
    return with_these(result.x), result.jac[: len(root)] / root[:, None]
