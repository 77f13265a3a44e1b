"""Checks that a record's positions and heading use the same axes, and corrects them if they do not."""

import math
from dataclasses import replace

import numpy as np

from forces_ua.errors import InputError, LikelyError, WarningText
from forces_ua.quantity import Array
from scenarios.measured.start import Start, TrialRecord
from scenarios.measured.track import MeasuredTrack, rotate

EARTH_RADIUS, ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3  # WGS 84


def north_and_east(latitude: Array, longitude: Array, origin: int = 0) -> tuple[Array, Array]:
    """Converts degrees to metres from the fix `origin`, on the plane tangent to the ellipsoid there."""
    phi, lam = np.radians(latitude), np.radians(longitude - longitude[origin])
    normal = EARTH_RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(phi) ** 2)
    outward, up = normal * np.cos(phi) * np.cos(lam), normal * (1 - ECCENTRICITY_SQUARED) * np.sin(phi)
    north = (up - up[origin]) * np.cos(phi[origin]) - (outward - outward[origin]) * np.sin(phi[origin])
    return north, normal * np.cos(phi) * np.sin(lam)


def put_right(record: TrialRecord, start: Start) -> tuple[TrialRecord, list[WarningText]]:
    """Returns the record with a track that follows the heading, and a warning if that took a change.

    Where the track and the heading turn opposite ways, the rudder decides which of them is right.
    """
    track = record.track
    if not (fault := _fault(track, start)):
        return record, []
    if not _fault(replace(track, heading=np.unwrap(np.degrees(track.heading))), start):
        raise InputError(
            f"{record.name}: {fault}, but fits it if the heading is in radians. If so, state "
            'columns = { heading = { unit = "rad" } }.'
        )
    remedies = {}
    if start.first_hold and start.first_hold.angle * start.turning > 0:
        remedies["y counts to port of x, and was negated"] = replace(record, track=replace(track, y=-track.y))
        swapped = replace(record, track=replace(track, x=track.y, y=track.x))
        remedies["x is east and y north, and they were swapped"] = swapped
    elif start.first_hold:
        remedies["the heading counts anticlockwise, and was negated"] = replace(
            record,
            track=replace(track, heading=-track.heading),
            base_course=record.base_course and -record.base_course,
        )
    for remedy, changed in remedies.items():
        if not _fault(changed.track, start):
            return changed, [
                LikelyError(
                    "axes_contradict",
                    f"the track and the heading contradict each other. Going by the rudder, {remedy}.",
                    "Check the side and rudder_positive, and say so in `columns` (a swap, or factor = -1).",
                )
            ]
    raise InputError(
        f"{record.name}: {fault}. Expected the heading in degrees from x towards y, with y to starboard of x "
        "(x north, y east). In `columns`, swap x and y, or give a column its unit or factor = -1."
    )


def _fault(track: MeasuredTrack, start: Start) -> str | None:
    """Says how the track contradicts the heading, if it does.

    A far-aft antenna's large drift angle passes.
    """
    times = np.arange(start.order.value, min(start.end, start.order.value + 12 * start.pace), start.pace / 2)
    if len(times) < 3:
        return None
    x, y, heading = (np.interp(times, track.time, channel) for channel in (track.x, track.y, track.heading))
    heading = (heading[1:] + heading[:-1]) / 2
    along, across = rotate(np.diff(x), np.diff(y), heading)
    off_course = np.unwrap(np.arctan2(across, along))
    course, worst = heading + off_course, min(math.degrees(np.abs(off_course).max()), 180)
    swung = np.ptp(course) > math.radians(10)
    if swung and np.cov(course, heading)[0, 1] < 0:
        return "the track turns one way and the heading the other"
    if abs(off_course[0]) > math.radians(30) or worst > 75:
        return f"the track runs up to {worst:.0f}° off the heading"
    if swung and np.ptp(heading) < 0.1 * np.ptp(course):
        return f"the track swings {math.degrees(np.ptp(course)):.0f}°, and the heading hardly at all"
    return None
