"""A captive run's motion in ship axes, from its settings (ITTC 7.5-02-06-04, A8-A19)."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.quantity import Array

Settings = Mapping[str, Array]


class Motion(NamedTuple):
    u: Array
    v: Array
    r: Array
    udot: Array
    vdot: Array
    rdot: Array
    rudder: Array
    rps: Array


class Track(NamedTuple):
    """Midship's velocity and acceleration along and across the tank."""

    along: Array
    across: Array
    along_dot: Array
    across_dot: Array


def _sinusoid(run: Settings, phase: Array, yaw: Array, yaw_dot: Array) -> Track:
    """The carriage holds its speed and the sway is a sinusoid: pure sway, or a scotch yoke (A11-A13)."""
    omega, angle = 2 * np.pi * run["frequency"], phase + run["sway_phase"]
    across = run["sway_amplitude"] * omega * np.cos(angle)
    return Track(run["speed"], across, 0 * across, -run["sway_amplitude"] * omega**2 * np.sin(angle))


def _tangent(run: Settings, phase: Array, yaw: Array, yaw_dot: Array) -> Track:
    """The carriage holds its speed and the track is tangent to the oscillating part of the heading."""
    speed = run["speed"]
    return Track(speed, speed * np.tan(yaw), 0 * yaw, speed * yaw_dot / np.cos(yaw) ** 2)


def _own_speed(run: Settings, phase: Array, yaw: Array, yaw_dot: Array) -> Track:
    """The carriage holds the model's own speed along a tangent track (G24)."""
    along, across = run["speed"] * np.cos(yaw), run["speed"] * np.sin(yaw)
    return Track(along, across, -across * yaw_dot, along * yaw_dot)


LAWS: dict[str, Callable[[Settings, Array, Array, Array], Track]] = {
    "tangent": _tangent,
    "sinusoid": _sinusoid,
    "own_speed": _own_speed,
}


def motion_at(law: str, run: Settings, phase: Array) -> Motion:
    """The motion at phase ωt, with heading = drift + yaw_amplitude sin ωt."""
    omega = 2 * np.pi * run["frequency"]
    yaw = run["yaw_amplitude"] * np.sin(phase)
    yaw_dot = run["yaw_amplitude"] * omega * np.cos(phase)
    track = LAWS[law](run, phase, yaw, yaw_dot)
    sin, cos = np.sin(run["drift"] + yaw), np.cos(run["drift"] + yaw)
    u = track.along * cos + track.across * sin  # A18
    v = track.across * cos - track.along * sin  # A14
    udot = track.along_dot * cos + track.across_dot * sin + yaw_dot * v  # A19
    vdot = track.across_dot * cos - track.along_dot * sin - yaw_dot * u  # A15
    # A rotating arm turns the track with the model, so its yaw rate adds to r alone.
    return Motion(u, v, yaw_dot + run["yaw_rate"], udot, vdot, -(omega**2) * yaw, run["rudder"], run["rps"])


def motion_of(campaign: Campaign) -> Motion:
    """The motion at every point of the campaign's layout."""
    layout = campaign.layout
    rows = np.empty((len(Motion._fields), len(layout.phase)))
    for law in {run.law for run in layout.runs}:
        points = np.flatnonzero(layout.point_law == law)
        run = layout.point_run[points]
        settings = {name: values[run] for name, values in campaign.settings.items()}
        rows[:, points] = motion_at(law, settings, layout.phase[points])
    return Motion(*rows)
