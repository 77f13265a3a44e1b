"""Reads the heel of a measured manoeuvre, from upright and over the same span as in a simulation."""

from collections.abc import Mapping

import numpy as np
from scipy.ndimage import median_filter

from scenarios.measured.track import Channel, MeasuredTrack, Smooth

REACH = 0.15  # in times taken to run one ship length: well within a roll period
_ENDS = {"turn": "time_to_180", "circle": "time_to_360", "zigzag": "until", "steady": "until"}


def heel_index(kind: str, heel: Channel, track_indices: Mapping[str, float], pace: float) -> dict[str, float]:
    """Returns the largest heel, or a steady turn's mean heel. `heel` is timed from the rudder order."""
    start, end = track_indices.get("from", 0.0), track_indices.get(_ENDS.get(kind, ""))
    if end is None or heel.time[0] > start + REACH * pace or heel.time[-1] < end:
        return {}
    within = heel.part((heel.time >= start) & (heel.time <= end))
    if len(within.time) < 5:
        return {}
    if kind == "steady":
        return {"heel": abs(float(within.values.mean()))}
    # The largest sample would be the largest noise too.
    top = within.time[np.argmax(np.abs(median_filter(within.values, 5, mode="nearest")))]
    # Smooth reads a track, so the heel takes the place of its heading.
    smooth = Smooth(MeasuredTrack(heel.time, 0 * heel.time, 0 * heel.time, heel.values), REACH * pace)
    near = np.clip(top + REACH * pace * np.linspace(-1, 1, 13), start, end)
    return {"max_heel": max(abs(smooth.at(time).heading) for time in near)}
