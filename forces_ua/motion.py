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
    """The carriage holds its speed and the sway is a sinusoid: pure sway, or a scotch yoke (A11-A13).

    A yoke's sway amplitude is twice its crank, a quarter cycle behind the heading. INSEAN's two
    sinusoids (6.1-6.6) are this law too, with sway_phase = -φ.
    """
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


def motion_at(law: str, run: Settings, phase: Array, ripple: Array | None = None) -> Motion:
    """The motion at phase ωt, with heading = drift + yaw_amplitude sin ωt. `ripple` is as a Layout's."""
    omega = 2 * np.pi * run["frequency"]
    yaw = run["yaw_amplitude"] * np.sin(phase)
    yaw_dot = run["yaw_amplitude"] * omega * np.cos(phase)
    track = LAWS[law](run, phase, yaw, yaw_dot)
    rdot = -(omega**2) * yaw
    if ripple is not None:
        speed, y, heading = ripple
        extra = speed[0], omega * y[1], omega * speed[1], omega**2 * y[2]
        track = Track(*(smooth + more for smooth, more in zip(track, extra, strict=True)))
        yaw, yaw_dot, rdot = yaw + heading[0], yaw_dot + omega * heading[1], rdot + omega**2 * heading[2]
    sin, cos = np.sin(run["drift"] + yaw), np.cos(run["drift"] + yaw)
    u = track.along * cos + track.across * sin  # A18
    v = track.across * cos - track.along * sin  # A14
    udot = track.along_dot * cos + track.across_dot * sin + yaw_dot * v  # A19
    vdot = track.across_dot * cos - track.along_dot * sin - yaw_dot * u  # A15
    # A rotating arm turns the track with the model, so its yaw rate adds to r alone.
    return Motion(u, v, yaw_dot + run["yaw_rate"], udot, vdot, rdot, run["rudder"], run["rps"])


def motion_of(campaign: Campaign, later: Array | None = None) -> Motion:
    """The motion at every point of the campaign's layout, or so many seconds `later` in each run."""
    layout = campaign.layout
    phase = layout.phase
    if later is not None:
        phase = phase + (2 * np.pi * campaign.settings["frequency"] * later)[layout.point_run]
    rippled = any(run.ripple for run in layout.runs)
    rows = np.empty((len(Motion._fields), len(layout.phase)))
    for law in {run.law for run in layout.runs}:
        points = np.flatnonzero(layout.point_law == law)
        run = layout.point_run[points]
        settings = {name: values[run] for name, values in campaign.settings.items()}
        rows[:, points] = motion_at(
            law, settings, phase[points], layout.ripple[..., points] if rippled else None
        )
    return Motion(*rows)
