"""Compares a force model with a campaign, and gives the residuals and the design matrix.

An observation is a mean, a harmonic or a sample of a force in one run. The same is computed from the model's
force over that run's motion, so steady, harmonic and raw runs are rows of one problem. The model predicts the
gauges, inertia included. That is A2 to A4 of ITTC 7.5-02-06-04, with the inertia on the other side.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from forces_ua.campaign import Campaign
from forces_ua.motion import motion_of
from forces_ua.quantity import Array
from forces_ua.reduction import inertia_observed
from mathmodel.models.model import ForceModel, Values


def rows_of(model: ForceModel, campaign: Campaign) -> NDArray[np.intp]:
    """Returns the rows of the observations whose channels this model predicts."""
    return campaign.layout.rows_of(model.channels)


def misfit(model: ForceModel, values: Values, campaign: Campaign) -> Array:
    """Returns measured less modelled, in N and N·m, for each of `rows_of`."""
    with np.errstate(invalid="ignore"):
        return _residual(model.gauges(values, motion_of(campaign)), model, values, campaign)


def misfits(
    model: ForceModel, values: Values, campaign: Campaign, changes: Sequence[Mapping[str, float]]
) -> Iterator[Array]:
    """Yields the misfit with each of these changes to the coefficients."""
    for gauges in model.gauges_with(values, motion_of(campaign), changes):
        yield _residual(gauges, model, values, campaign)


def _residual(gauges: Mapping[str, Array], model: ForceModel, values: Values, campaign: Campaign) -> Array:
    measured = campaign.values
    if values.get("y_g"):  # the models are of a ship whose centre of gravity is on its centreline
        on_centreline = inertia_observed({**values, "y_g": 0.0}, campaign)
        measured = measured + inertia_observed(values, campaign) - on_centreline
    return (measured - campaign.layout.observe(gauges))[rows_of(model, campaign)]


def slopes(model: ForceModel, values: Values, campaign: Campaign, names: Sequence[str]) -> Array:
    """Returns the design matrix A: the derivative of each of `rows_of` by each named coefficient."""
    rows = rows_of(model, campaign)
    matrix = np.empty((len(names), len(rows)))
    for row, slope in zip(matrix, model.gauge_slopes(values, motion_of(campaign), names), strict=True):
        row[:] = campaign.layout.observe(
            {channel: history for channel, history in slope.items() if np.any(history)}
        )[rows]
    return matrix.T
