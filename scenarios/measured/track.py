"""Holds a measured track, and reads smooth values from it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.integrate import cumulative_trapezoid

from forces_ua.quantity import Array

DEGREE = 4  # of the local polynomial
FEWEST = 12  # samples in its window, which widens in a coarse record to contain them


class Channel(NamedTuple):
    """Holds one instrument's readings, at its own times."""

    time: Array
    values: Array

    def at(self, time: Array) -> Array:
        return np.interp(time, self.time, self.values)

    def part(self, rows: np.ndarray) -> "Channel":
        return Channel(self.time[rows], self.values[rows])


@dataclass(frozen=True)
class MeasuredTrack:
    """Holds a track in seconds, metres and radians. The heading is continuous, and turns from x towards y."""

    time: Array
    x: Array
    y: Array
    heading: Array

    @classmethod
    def reckoned(cls, time: Array, heading: Array, speed: float) -> Self:
        """Returns the track of a ship that keeps her speed and does not drift, in place of positions."""
        place = cumulative_trapezoid(speed * np.exp(1j * heading), time, initial=0)
        return cls(time, place.real, place.imag, heading)

    def part(self, rows: np.ndarray) -> "MeasuredTrack":
        return MeasuredTrack(self.time[rows], self.x[rows], self.y[rows], self.heading[rows])

    def at_midship(self, forward: float, starboard: float) -> Self:
        """Converts an antenna's track to midship's (IIHR 2.1 and 2.2, with the sign in 2.2 corrected)."""
        if not (forward or starboard):
            return self
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        return replace(
            self, x=self.x - forward * cos + starboard * sin, y=self.y - forward * sin - starboard * cos
        )

    def seen_from(self, time: float, x: float, y: float, course: float, turning: int) -> "MeasuredTrack":
        """Returns the track from this instant and place, along and across the course.

        `turning` = −1 mirrors it.
        """
        along, across = rotate(self.x - x, self.y - y, course)
        return MeasuredTrack(self.time - time, along, turning * across, turning * (self.heading - course))

    def rough_speed(self) -> float:
        """Estimates the approach speed without knowing the approach, well enough to choose window lengths."""
        rows = np.unique(np.linspace(0, len(self.time) - 1, 61).astype(int))
        chords = np.hypot(np.diff(self.x[rows]), np.diff(self.y[rows]))
        return float(np.quantile(chords / np.diff(self.time[rows]), 0.95))


def rotate(x: Array | float, y: Array | float, angle: Array | float) -> tuple[Array, Array]:
    """Returns the components along and to starboard of the direction `angle` (IIHR 2.7 and 2.8)."""
    cos, sin = np.cos(angle), np.sin(angle)
    return x * cos + y * sin, y * cos - x * sin


@dataclass(frozen=True)
class State:
    x: float
    y: float
    heading: float
    u: float
    v: float
    yaw_rate: float

    @property
    def speed(self) -> float:
        return math.hypot(self.u, self.v)

    @property
    def drift(self) -> float:
        return math.atan2(-self.v, self.u)


@dataclass(frozen=True)
class Smooth:
    """Reads a track through a polynomial fitted within `reach` seconds of each instant (Cleveland's loess).

    A sample at the distance d from the instant has the weight (1 − |d / reach|³)³.
    """

    track: MeasuredTrack
    reach: float
    degree: int = DEGREE

    def at(self, time: float) -> State:
        track = self.track
        nearest = int(np.searchsorted(track.time, time))
        distances = np.sort(np.abs(track.time[max(nearest - FEWEST, 0) : nearest + FEWEST] - time))
        reach = max(self.reach, 1.05 * distances[:FEWEST][-1])
        rows = slice(*np.searchsorted(track.time, [time - reach, time + reach]))
        offset = (track.time[rows] - time) / reach
        root_weight = np.maximum(1 - np.abs(offset) ** 3, 0)[:, None] ** 1.5
        powers = np.vander(offset, self.degree + 1, increasing=True)
        measured = np.column_stack([track.x[rows], track.y[rows], track.heading[rows]])
        fit = np.linalg.lstsq(powers * root_weight, (measured - measured[0]) * root_weight)[0]
        (x, y, heading), (x_rate, y_rate, yaw_rate) = fit[0] + measured[0], fit[1] / reach
        u, v = rotate(x_rate, y_rate, heading)
        return State(x, y, heading, float(u), float(v), yaw_rate)


def spread_stamps(time: Array) -> Array:
    """Spreads out time stamps that repeat because they were rounded. None may run backwards."""
    stamps, first, counts = np.unique(time, return_index=True, return_counts=True)
    if len(stamps) == len(time) or len(stamps) < 3:
        return time
    # A stamp is true of the middle of its samples. The shorter step to a neighbour ignores a gap.
    middle = first + (counts - 1) / 2
    steps = np.diff(stamps) / np.diff(middle)
    step = np.minimum(np.append(steps, np.inf), np.insert(steps, 0, np.inf))
    step[[0, -1]] = step[[1, -2]]  # the first and last stamps have lost some of their samples
    group = np.repeat(np.arange(len(stamps)), counts)
    return stamps[group] + (np.arange(len(time)) - middle[group]) * step[group]


def rounding_sd(values: Array) -> Array:
    """Returns step / √12 for each sample where a reading sticks and then jumps (JCGM 100, F.2.2.1)."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan))
    if len(starts) < 2:
        return np.zeros(len(values))
    lengths, jumps = np.diff(starts, append=len(values)), np.abs(np.diff(values[starts]))
    step = np.minimum(np.append(jumps, jumps[-1]), np.insert(jumps, 0, jumps[0]))
    return np.repeat(step * (lengths > 2), lengths) / math.sqrt(12)
