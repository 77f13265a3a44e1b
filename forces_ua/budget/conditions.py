"""Which runs were made at the same settings, given that measured settings are never quite equal."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from forces_ua.campaign import SETTINGS, Campaign
from forces_ua.quantity import Array

SAME_FRACTION = 0.01
SAME_ANGLE = {"drift": math.radians(0.15), "rudder": math.radians(0.15), "sway_phase": math.radians(3)}


def levels(campaign: Campaign, setting: str) -> NDArray[np.intp]:
    """For each run, the number of its level of a setting, counted from the lowest."""
    distinct, which = np.unique(campaign.settings[setting], return_inverse=True)
    level, lowest = np.zeros(len(distinct), dtype=np.intp), distinct[0]
    for i, value in enumerate(distinct[1:], start=1):
        is_new = value - lowest > SAME_ANGLE.get(setting, SAME_FRACTION * abs(lowest))
        level[i], lowest = level[i - 1] + is_new, value if is_new else lowest
    return level[which]


def alike(campaign: Campaign, but: str = "") -> list[NDArray[np.intp]]:
    """The sets of runs that are of one kind and share every setting, `but` for one."""
    keys = np.array([levels(campaign, setting) for setting in SETTINGS if setting != but]).T.tolist()
    sets = defaultdict(list)
    for number, (run, key) in enumerate(zip(campaign.layout.runs, keys, strict=True)):
        sets[run.test, *key].append(number)
    return [np.array(members) for members in sets.values()]


def distances(campaign: Campaign, run: int) -> Array:
    """How far every run is from this one: first in kind, then in speed, then in the other settings."""
    runs = campaign.layout.runs
    total = 100.0 * np.array([other.test != runs[run].test for other in runs])
    for name, values in campaign.settings.items():
        if np.any(values):
            total += (10 if name == "speed" else 1) * np.abs(values - values[run]) / np.abs(values).max()
    return total
