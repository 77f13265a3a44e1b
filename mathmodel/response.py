"""How a fit's coefficients respond to each error: the refit of every sample, as one matrix product.

Least squares is linear in the observations, and errors are small. So the response to run sources is
linear, and that to one number for the whole campaign is a parabola through refits at ±2 sd.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from forces_ua.quantity import Array, Uncertain
from forces_ua.sources import Source
from mathmodel.fitting import Fit
from mathmodel.misfit import misfit
from mathmodel.scatter import bootstrap_over_runs


class Parabola(NamedTuple):
    """Each coefficient's change per standard size of one error, and per its square."""

    linear: Array
    quadratic: Array


class Scatter(NamedTuple):
    errors: Array  # a row a coefficient, a column a draw
    dof: float  # of the estimate of their size


def to_value(fit: Fit, name: str, quantity: Uncertain) -> Parabola:
    """The response to a property of the ship, or to a given coefficient."""

    def left(error: float, values: Mapping[str, float]) -> Array:
        return misfit(fit.model, {**values, name: values[name] + error * quantity.sd}, fit.campaign)

    return _parabola(fit, left)


def to_campaign_source(fit: Fit, source: Source) -> Parabola:
    return _parabola(fit, lambda error, values: misfit(fit.model, values, source.apply(fit.campaign, error)))


def to_run_source(fit: Fit, source: Source) -> Array:
    return fit.gain @ fit.run_errors[source.name]


def to_scatter(fit: Fit, bootstrap: bool) -> dict[str, Scatter]:
    """The source "fit": what the run sources leave unexplained, channel by channel or run by run."""
    if bootstrap:
        runs = len(fit.campaign.layout.runs)
        return {
            "runs": Scatter(
                *bootstrap_over_runs(fit.projection, fit.residual, fit.run, runs, fit.gain @ fit.stated)
            )
        }
    return {
        channel: Scatter(fit.gain[:, fit.channel == channel] * sd, max(fit.dof(channel), 1.0))
        for channel, sd in fit.scatter.items()
        if sd
    }


def _parabola(fit: Fit, left: Callable[[float, Mapping[str, float]], Array]) -> Parabola:
    for reach in (2.0, 0.5, 0.01):  # a very uncertain number may leave the model's domain at 2 sd
        above, below = (_refit(fit, partial(left, error)) for error in (reach, -reach))
        if np.isfinite(above + below).all():
            break
    return Parabola((above - below) / (2 * reach), (above + below) / (2 * reach**2))


def _refit(fit: Fit, left: Callable[[Mapping[str, float]], Array]) -> Array:
    """The change in the coefficients, by Gauss-Newton steps that keep the nominal fit's matrix."""
    change, values = np.zeros(len(fit.names)), fit.values
    for _ in range(3 if fit.model.nonlinear else 2):
        gap = left(values) - fit.residual
        if not np.abs(gap).max() > 1e-11 * np.abs(fit.campaign.values).max():
            return change + 0 * gap.sum()  # no effect, or NaN
        change = change + fit.gain @ gap
        values = fit.values | dict(zip(fit.names, (fit.coefficients + change).tolist(), strict=True))
    return change
