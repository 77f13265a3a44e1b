"""The weighted least-squares fit of any force model to a campaign (ITTC 7.5-02-06-04, 2.9.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

from forces_ua.campaign import Campaign
from forces_ua.errors import InputError
from forces_ua.quantity import Array
from forces_ua.sources import Source
from mathmodel.fit.misfit import misfit, rows_of, slopes
from mathmodel.fit.scatter import Projection, run_errors, unexplained_variance, variances, weights_for
from mathmodel.models.model import ForceModel, Values

MOST_EVALUATIONS = 200


class NoConvergence(InputError):
    def __init__(self, kind: str, moving: Sequence[str]) -> None:
        super().__init__(
            f"the {kind} fit did not converge in {MOST_EVALUATIONS} steps: {', '.join(moving)} kept moving. "
            "Give one of them a value in [model.coefficients], and take it out of `fit`."
        )
        self.moving = moving


@dataclass(frozen=True)
class Fit:
    """Arrays over observations hold the model's own channels only: see `rows`."""

    model: ForceModel
    campaign: Campaign
    sources: tuple[Source, ...]
    names: tuple[str, ...]  # the fitted coefficients
    values: dict[str, float]  # the ship, the given coefficients and the fitted ones
    design: Array
    weights: Array
    residual: Array
    run_errors: dict[str, sparse.csr_array]  # by the source's name
    scatter: dict[str, float]  # by channel: the sd that the run sources leave unexplained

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
    def projection(self) -> Projection:
        return Projection.of(self.design, self.weights)

    @cached_property
    def gain(self) -> Array:
        return self.projection.gain

    @property
    def coefficients(self) -> Array:
        return np.array([self.values[name] for name in self.names])

    @cached_property
    def stated(self) -> sparse.csr_array:
        """The errors of all the run sources, side by side."""
        return stacked(self.sources, self.run_errors, len(self.rows))

    @cached_property
    def unexplained(self) -> Array:
        """`scatter` for each observation."""
        return np.array([self.scatter[channel] for channel in self.channel])

    @cached_property
    def covariance(self) -> Array:
        """From the run sources and the scatter. With no sources it is s²(AᵀA)⁻¹, ITTC's U_fit²."""
        errors = np.hstack([self.gain @ self.stated, self.gain * self.unexplained])
        return errors @ errors.T

    def dof(self, channel: str) -> float:
        return float(np.sum(1 - self.projection.leverage[self.channel == channel]))


def fit_model(
    model: ForceModel,
    values: Values,
    names: Sequence[str],
    campaign: Campaign,
    sources: Sequence[Source] = (),
) -> Fit:
    """Fit the named coefficients, starting from those in `values`.

    Each observation weighs one over its variance, from the run sources and the scatter they leave.
    """
    rows = rows_of(model, campaign)
    channels, channel = np.unique(campaign.layout.channel[rows], return_inverse=True)
    typical = np.bincount(channel, campaign.values[rows] ** 2) / np.bincount(channel)
    typical = np.where(typical > 0, typical, 1.0)
    least = 1e-12 * typical  # noise-free data still need finite weights
    weights: Array = 1 / typical[channel]
    found, design = solve(model, values, names, campaign, weights, tolerance=1e-2)
    for _ in range(2 if model.nonlinear else 1):
        errors = {one.name: run_errors(model, found, campaign, one) for one in sources if one.scope == "run"}
        stated = stacked(sources, errors, len(rows))
        unexplained = unexplained_variance(design, misfit(model, found, campaign), stated, channel, least)
        weights = weights_for(variances(stated), unexplained + least, channel)
        found, design = solve(model, found, names, campaign, weights, design)
    scatter = dict(zip(channels.tolist(), np.sqrt(unexplained).tolist(), strict=True))
    residual = misfit(model, found, campaign)
    return Fit(
        model, campaign, tuple(sources), tuple(names), found, design, weights, residual, errors, scatter
    )


def solve(
    model: ForceModel,
    values: Values,
    names: Sequence[str],
    campaign: Campaign,
    weights: Array,
    design: Array | None = None,
    tolerance: float = 1e-6,  # on the relative fall in the sum of squares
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
    design = slopes(model, values, campaign, names) if design is None else design.copy()
    bending = [place for place, name in enumerate(names) if name in model.nonlinear]
    if not bending:
        return with_these(start + Projection.of(design, weights).gain @ left), design

    def jacobian(coefficients: Array) -> Array:
        design[:, bending] = slopes(
            model, with_these(coefficients), campaign, [names[place] for place in bending]
        )
        return root[:, None] * design

    root = np.sqrt(weights / np.sum(weights * left**2 + 1e-300))
    low, high = np.array([model.bounds.get(name, (-np.inf, np.inf)) for name in names]).T
    result = optimize.least_squares(
        lambda x: -root * misfit(model, with_these(x), campaign),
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
    return with_these(result.x), result.jac / root[:, None]


def stacked(sources: Sequence[Source], errors: dict[str, sparse.csr_array], rows: int) -> sparse.csr_array:
    blocks = [errors[one.name] * one.spread for one in sources if one.name in errors]
    return sparse.hstack([sparse.csr_array((rows, 1)), *blocks], format="csr")
