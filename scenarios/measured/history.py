"""Smooths the time histories of measured runs, and averages repeats (IIHR 2.7-2.9, figures 4.4-4.9)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forces_ua.gum import coverage_factor
from forces_ua.quantity import Array
from scenarios.measured.run import MeasuredRun
from scenarios.measured.track import rotate

CHANNELS = ("x", "y", "heading", "rudder", "u", "v", "speed", "yaw_rate")
STEP, LONGEST = 0.1, 60.0  # in times taken to run one ship length


@dataclass(frozen=True)
class History:
    """Holds the repeats of one manoeuvre, as far as the shortest goes. A channel has a row for each run.

    `time` is in seconds from the order; x and y are over L, from there; angles are in degrees, positive to
    starboard; velocities are in m/s.
    """

    time: Array
    channels: dict[str, Array]
    approach_speed: float

    @property
    def runs(self) -> int:
        return len(self.channels["x"])

    def mean(self, channel: str) -> Array:
        return self.channels[channel].mean(axis=0)

    def band(self, channel: str) -> Array:
        """Returns t s / √M for M repeats: half the 95 % interval of their mean.

        It is NaN for a single run.
        """
        return self._half_width(self.channels[channel])

    def track_band(self) -> tuple[Array, Array]:
        """Returns the half-width of that interval across the mean track, as its x and y components."""
        course = np.arctan2(np.gradient(self.mean("y")), np.gradient(self.mean("x")))
        width = self._half_width(rotate(self.channels["x"], self.channels["y"], course)[1])
        return -width * np.sin(course), width * np.cos(course)

    def _half_width(self, values: Array) -> Array:
        if self.runs < 2:
            return np.full(len(self.time), np.nan)
        return coverage_factor(self.runs - 1) * values.std(axis=0, ddof=1) / np.sqrt(self.runs)


def history(repeats: Sequence[MeasuredRun], length: float) -> History:
    speed = float(np.mean([run.approach_speed for run in repeats]))
    pace = repeats[0].start.pace
    end = min(LONGEST * pace, *(run.smooth.track.time[-1] for run in repeats))
    end = max(end - repeats[0].smooth.reach / 2, end / 2)  # at the very end, a fitted slope is poor
    time = np.linspace(0, end, max(int(end / (STEP * pace)), 2) + 1)
    values = np.array([_channels(run, time, length) for run in repeats])
    return History(time, {name: values[:, i] for i, name in enumerate(CHANNELS)}, speed)


def _channels(run: MeasuredRun, time: Array, length: float) -> list[Array]:
    states = [run.smooth.at(instant) for instant in time]
    x, y, heading, u, v, yaw_rate = np.array([(s.x, s.y, s.heading, s.u, s.v, s.yaw_rate) for s in states]).T
    if not run.record.tracked:
        x = y = u = v = np.full(len(time), np.nan)
    rudder = np.full(len(time), np.nan)
    if run.record.rudder is not None:
        rudder = run.rudder_sign * run.record.rudder.at(time + run.start.order.value)
    heading, rudder, yaw_rate = run.sign * np.degrees([heading, rudder, yaw_rate])
    return [x / length, run.sign * y / length, heading, rudder, u, run.sign * v, np.hypot(u, v), yaw_rate]
