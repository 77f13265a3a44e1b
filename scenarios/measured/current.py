"""Estimates a turning circle's uniform drift, from current, wind or waves (IMO MSC/Circ.1053, 3.4.2.5)."""

import math
from dataclasses import dataclass

import numpy as np

from scenarios.measured.indices import crossing
from scenarios.measured.track import Smooth

CIRCLE = 2 * math.pi
NEEDED = 2 * CIRCLE  # of heading change with the rudder held
ENOUGH_TO_NOTICE = math.radians(600)
PAIRS = 18


@dataclass(frozen=True)
class Current:
    """Holds the mean of several estimates of the drift's velocity, and their RMS distance from it, in m/s."""

    x: float
    y: float
    rms: float

    @property
    def speed(self) -> float:
        return math.hypot(self.x, self.y)


def estimate(smooth: Smooth, needed: float = NEEDED) -> Current | None:
    """Returns the drift, or None if the turn is too short.

    In still water, a ship in a steady turn is back where she was after 360°. So each pair of points 360°
    apart gives the velocity (position₂ − position₁) / (t₂ − t₁).

    `smooth` starts at the rudder order, and ends where the rudder was released. The pairs start at 180° of
    heading change. In a longer record they start as late as they can, since the turn is then steadier.
    """
    turned = smooth.at(smooth.track.time[-1]).heading
    if turned < needed:
        return None
    last = turned - CIRCLE - math.radians(5)
    velocities = []
    for heading in np.linspace(max(math.pi, last - math.pi), last, PAIRS):
        early, late = crossing(smooth, heading), crossing(smooth, heading + CIRCLE)
        if early is None or late is None:
            return None
        there, again = smooth.at(early), smooth.at(late)
        velocities.append(complex(again.x - there.x, again.y - there.y) / (late - early))
    mean = complex(np.mean(velocities))
    return Current(mean.real, mean.imag, float(np.std(velocities)))
