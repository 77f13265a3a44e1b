"""Relates forces to the fore and aft gauges that measure them (Benedetti et al. 2006, equation 7.192).

X = X_fore + X_aft, Y = Y_fore + Y_aft, and N = x_fore Y_fore + x_aft Y_aft. So an error of one side gauge
is an error of Y and of N at once.
"""

import numpy as np
from numpy.typing import NDArray

from forces_ua.campaign import Campaign, Layout
from forces_ua.quantity import Array

BOTH = " and "  # joins the names of two gauges that have one error in common
PAIRS = {"X": ("X_fore", "X_aft"), "Y": ("Y_fore", "Y_aft")}
GAUGES = tuple(name for pair in PAIRS.values() for name in (*pair, BOTH.join(pair)))
POSITIONS = {"Y_fore_position": "Y_fore", "Y_aft_position": "Y_aft"}  # in metres, with the gauge of each


def has_gauge(layout: Layout, gauge: str) -> NDArray[np.bool_]:
    """Says for each run whether its forces were computed from this gauge."""
    if gauge.startswith("X"):
        return np.array([run.gauges.surge_pair for run in layout.runs])
    return ~np.isnan(layout.levers[:, 0])


def readings(campaign: Campaign, gauge: str) -> Array:
    """Returns what one gauge read, at the indices of the observations of its force, and zero elsewhere.

    For a side gauge, Y_fore = (N − x_aft Y) / (x_fore − x_aft), and Y_aft = Y − Y_fore.
    """
    layout, values, force = campaign.layout, campaign.values, gauge[0]
    own = (layout.channel == force) & has_gauge(layout, gauge)[layout.run]
    if force == "X":
        fore = (values + layout.fore_less_aft) / 2
    else:
        x_fore, x_aft = layout.levers[layout.run].T
        moment = layout.same_part_of("N")
        fore = (np.where(moment >= 0, values[moment], 0.0) - x_aft * values) / (x_fore - x_aft)
    return np.where(own, fore if gauge.endswith("fore") else values - fore, 0.0)


def in_resultants(layout: Layout, gauge: str, change: Array) -> Array:
    """Returns what each observation gains from a change of one gauge's `readings`."""
    change = np.where((layout.channel == gauge[0]) & has_gauge(layout, gauge)[layout.run], change, 0.0)
    if gauge.startswith("X"):
        return change
    lever = np.nan_to_num(layout.levers[layout.run, PAIRS["Y"].index(gauge)])
    return change + in_moment(layout, lever * change)


def in_moment(layout: Layout, moments: Array) -> Array:
    """Moves numbers from the indices of the observations of Y to those of N."""
    side_force = layout.same_part_of("Y")
    return np.where((layout.channel == "N") & (side_force >= 0), moments[side_force], 0.0)
