"""Finds where a simulated manoeuvre leaves the range of motions that the captive tests covered."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.motion import motion_of
from forces_ua.quantity import Array
from scenarios.simulator.tracks import Tracks

NOTICED = 0.025  # the share of samples that must leave a range; fewer do not reach the 95 % interval
SLACK = 0.02  # of a range's width
RUDDER_SLACK = 3.0  # degrees: the allowance's error of the rudder's zero moves every order about this far
MOST_POINTS = 2000  # of a kind of test, in a picture of the test matrix
SLOWER = 0.75  # drift and yaw forces are taken to scale with speed down to this share of their tests'


class Excess(NamedTuple):
    variable: str
    unit: str
    reached: float  # by the median of the samples that leave the range
    tested: float  # the range's end on that side
    share: float  # of the samples


def _motions(u: Array, v: Array, r: Array, rudder: Array, speed: float) -> dict[str, Array]:
    """Returns the drift β = atan2(−v, u) (°), r′ = r/U, the rudder angle (°) and U × `speed`.

    U = √(u² + v²). The argument r is already multiplied by the ship's length.
    """
    U = np.hypot(u, v)
    drift = np.degrees(np.arctan2(-v, u))
    return {"drift": drift, "yaw_rate": r / U, "rudder": np.degrees(rudder), "speed": U * speed}


def _variables(u: Array, v: Array, r: Array, rudder: Array, speed: float) -> dict[tuple[str, str], Array]:
    words = ("drift", "°"), ("yaw rate r′", ""), ("rudder angle", "°"), ("speed", " m/s")
    return dict(zip(words, _motions(u, v, r, rudder, speed).values(), strict=True))


def motions_along(tracks: Tracks, speed: float) -> dict[str, Array]:
    return _motions(tracks.u, tracks.v, tracks.r, tracks.rudder, speed)


def tested_motions(campaign: Campaign, length: float) -> dict[str, dict[str, Any]]:
    """Returns, by kind of test, the number of runs and their distinct motions.

    A harmonic run is represented by its two extremes.
    """
    layout, motion = campaign.layout, motion_of(campaign)
    motions = _motions(motion.u, motion.v, motion.r * length, motion.rudder, 1.0)
    by_swing = np.lexsort((motions["yaw_rate"] + 0.01 * np.radians(motions["drift"]), layout.point_run))
    extremes = by_swing[np.array([layout.first_point, layout.first_point + layout.points - 1])]
    kinds = np.array(
        ["circular" if run.test == "static" and run.yaw_rate else run.test for run in layout.runs]
    )
    by_kind = {}
    for kind in dict.fromkeys(kinds.tolist()):
        of_kind = extremes[:, kinds == kind].ravel()
        points = np.unique([values[of_kind].round(2) + 0.0 for values in motions.values()], axis=1)
        points = points[:, :: 1 + points.shape[1] // MOST_POINTS]
        by_kind[kind] = {"runs": len(of_kind) // 2, **dict(zip(motions, points, strict=True))}
    return by_kind


def tested_ranges(
    campaign: Campaign, length: float, speed: float
) -> dict[tuple[str, str], tuple[float, float]]:
    """Returns the least and greatest tested value of each variable, by its name and unit."""
    motion = motion_of(campaign)
    variables = _variables(
        motion.u / speed, motion.v / speed, motion.r * length / speed, motion.rudder, speed
    )
    ranges = {name: (float(values.min()), float(values.max())) for name, values in variables.items()}
    swinging = variables["speed", " m/s"][(motion.v != 0) | (motion.r != 0)]
    if len(swinging) and SLOWER * swinging.min() > ranges["speed", " m/s"][0]:
        ranges["speed with drift or yaw", " m/s"] = (float(swinging.min()), np.inf)
    return ranges


def excesses(
    tracks: Tracks, ranges: Mapping[tuple[str, str], tuple[float, float]], speed: float
) -> Iterator[Excess]:
    """Yields each end of a tested range that more than the share NOTICED of the samples clearly pass."""
    variables = _variables(tracks.u, tracks.v, tracks.r, tracks.rudder, speed)
    for (name, unit), (low, high) in ranges.items():
        values = variables.get((name, unit), variables["speed", " m/s"])
        slack = SLACK * max(high - low, high) if np.isfinite(high) else (1 - SLOWER) * low
        if name == "rudder angle":
            slack = max(slack, RUDDER_SLACK)
        for end, sign in ((low, -1), (high, 1)):
            furthest = np.fmax.reduce(sign * values, axis=1)
            beyond = furthest > sign * end + slack
            if beyond.mean() > NOTICED:
                yield Excess(name, unit, sign * float(np.median(furthest[beyond])), end, float(beyond.mean()))
