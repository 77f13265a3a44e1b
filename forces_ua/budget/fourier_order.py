"""Estimates the error of a force through the cycle from cutting off its Fourier series (ITTC A.2).

A fit does not have this error, as it compares each harmonic with the same harmonic of the force model.
"""

import math
from dataclasses import replace

import numpy as np

from forces_ua.campaign import Campaign, Layout
from forces_ua.motion import motion_of
from forces_ua.quantity import Array
from forces_ua.reduction import Ship, force_scales, inertia_observed

FOURIER_ORDER = "Fourier order"
SIGNIFICANT = 3.0  # sd; a smaller harmonic is noise, which the series does well to leave out


def truncation_error(ship: Ship, campaign: Campaign) -> Array | None:
    """Returns the standard uncertainty of each force (a row) at each point, or None if no record shows it.

    Let e(t) be the sum of the significant harmonics that were left out. It is taken as the limit of a uniform
    error. Where e passes through zero, still higher harmonics need not, so its RMS over the cycle is a lower
    bound:

        u(t) = max(|e(t)| / √3, RMS of e)
    """
    layout = campaign.layout
    further = [run.record.further if run.record else () for run in layout.runs]
    if not any(further):
        return None
    runs = [replace(run, observations=own) for run, own in zip(layout.runs, further, strict=True)]
    beyond = replace(Campaign.of(runs), layout=Layout(runs, layout.offset))
    water = beyond.values + inertia_observed(ship, beyond)
    water[np.abs(water) <= SIGNIFICANT * beyond.layout.sd] = 0.0
    added = np.array([beyond.layout.history(water, channel) for channel in layout.forces])
    added /= force_scales(ship, motion_of(campaign), layout.forces)
    rms = np.sqrt(np.add.reduceat(added**2, layout.first_point, axis=1) / layout.points)
    return np.maximum(np.abs(added) / math.sqrt(3), rms[:, layout.point_run])
