"""A force model held against a campaign: what it leaves of each observation, and its slopes.

Every observation is the same functional of the model's force over its run's motion, so steady,
harmonic and raw runs are rows of one problem. The model predicts the gauges, inertia included:
that is ITTC's A2-A4 with the inertia on the other side.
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
    """The observations that this model has something to say about."""
    return campaign.layout.rows_of(model.channels)


def misfit(model: ForceModel, values: Values, campaign: Campaign) -> Array:
    """Measured less modelled, in N and N·m, for each of `rows_of`."""
    with np.errstate(invalid="ignore"):
        return _left_by(model.gauges(values, motion_of(campaign)), model, values, campaign)


def misfits(
    model: ForceModel, values: Values, campaign: Campaign, changes: Sequence[Mapping[str, float]]
) -> Iterator[Array]:
    """The misfit with each of these changes to the coefficients in turn."""
    for gauges in model.gauges_with(values, motion_of(campaign), changes):
        yield _left_by(gauges, model, values, campaign)


def _left_by(gauges: Mapping[str, Array], model: ForceModel, values: Values, campaign: Campaign) -> Array:
    measured = campaign.values
    if values.get("y_g"):  # the models are of a ship whose centre of gravity is on its centreline
        on_centreline = inertia_observed({**values, "y_g": 0.0}, campaign)
        measured = measured + inertia_observed(values, campaign) - on_centreline
    return (measured - campaign.layout.observe(gauges))[rows_of(model, campaign)]


def slopes(model: ForceModel, values: Values, campaign: Campaign, names: Sequence[str]) -> Array:
    """The design matrix A: how each of `rows_of` changes with each named coefficient."""
    rows = rows_of(model, campaign)
    matrix = np.empty((len(names), len(rows)))
    for row, slope in zip(matrix, model.gauge_slopes(values, motion_of(campaign), names), strict=True):
        row[:] = campaign.layout.observe({key: one for key, one in slope.items() if np.any(one)})[rows]
    return matrix.T
