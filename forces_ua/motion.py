"""A captive run's motion in ship axes, from its settings (ITTC 7.5-02-06-04, A8-A19)."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from forces_ua import rig
from forces_ua.campaign import Campaign
from forces_ua.quantity import Array

Settings = Mapping[str, Array]
_OF_THE_TRACK = ("speed", "frequency", "yaw_amplitude", "sway_amplitude", "sway_phase")


class Motion(NamedTuple):
    u: Array
    v: Array
    r: Array
    udot: Array
    vdot: Array
    rdot: Array
    rudder: Array
    rps: Array
    heel: Any = 0.0
    roll_axis: Any = 0.0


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


def tangent_sway(run: Settings) -> Array:
    """The sway amplitude that keeps a yawing model on the tangent, to first order in its yaw."""
    omega = 2 * np.pi * run["frequency"]
    return run["speed"] * np.abs(run["yaw_amplitude"]) / np.where(omega > 0, omega, np.inf)


def _off_the_tangent(law: str, run: Settings, planned: Settings, phase: Array) -> Track:
    """The lateral carriage follows the planned track, whatever the heading and speed really are.

    So an error in any of them is a drift, as it is in A27 and A33.
    """
    phase = phase + run["sway_phase"] - planned["sway_phase"]
    yaw_dot = planned["yaw_amplitude"] * 2 * np.pi * run["frequency"] * np.cos(phase)
    track = LAWS[law](run, phase, planned["yaw_amplitude"] * np.sin(phase), yaw_dot)
    sway = tangent_sway(planned) + run["sway_amplitude"] - planned["sway_amplitude"]
    needed = tangent_sway({**run, "yaw_amplitude": planned["yaw_amplitude"]})
    gain = sway / np.where(needed != 0, needed, np.inf)
    return track._replace(across=gain * track.across, across_dot=gain * track.across_dot)


def _through_the_water(track: Track, run: Settings) -> Track:
    """With the rig's faults. On an arm the current turns against the track, and so adds no inertia."""
    skew, along, across = (run.get(name, 0.0) for name in ("squareness", "current_along", "current_across"))
    return Track(
        track.along + skew * track.across - along,
        track.across - across,
        track.along_dot + skew * track.across_dot - run["yaw_rate"] * across,
        track.across_dot + run["yaw_rate"] * along,
    )


def motion_at(
    law: str, run: Settings, phase: Array, ripple: Array | None = None, planned: Settings | None = None
) -> Motion:
    """The motion through the water at phase ωt, with heading = drift + yaw_amplitude sin ωt.

    `ripple` is as a Layout's. `planned` holds the settings as stated, where `run` has errors.
    """
    faulty = not rig.OF_MOTION.keys().isdisjoint(run)
    run = rig.on_the_arm(run) if faulty else run
    omega = 2 * np.pi * run["frequency"]
    yaw = run["yaw_amplitude"] * np.sin(phase)
    yaw_dot = run["yaw_amplitude"] * omega * np.cos(phase)
    if planned and law != "sinusoid":
        track = _off_the_tangent(law, run, planned, phase)
    else:
        track = LAWS[law](run, phase, yaw, yaw_dot)
    rdot = -(omega**2) * yaw
    if ripple is not None:
        speed, y, heading = ripple
        extra = speed[0], omega * y[1], omega * speed[1], omega**2 * y[2]
        track = Track(*(smooth + more for smooth, more in zip(track, extra, strict=True)))
        yaw, yaw_dot, rdot = yaw + heading[0], yaw_dot + omega * heading[1], rdot + omega**2 * heading[2]
    track = _through_the_water(track, run) if faulty else track
    sin, cos = np.sin(run["drift"] + yaw), np.cos(run["drift"] + yaw)
    u = track.along * cos + track.across * sin  # A18
    v = track.across * cos - track.along * sin  # A14
    udot = track.along_dot * cos + track.across_dot * sin + yaw_dot * v  # A19
    vdot = track.across_dot * cos - track.along_dot * sin - yaw_dot * u  # A15
    # A rotating arm turns the track with the model, so its yaw rate adds to r alone.
    r = yaw_dot + run["yaw_rate"]
    if "pivot_x" in run:
        v, vdot = v - run["pivot_x"] * r, vdot - run["pivot_x"] * rdot
    return Motion(
        u, v, r, udot, vdot, rdot, run["rudder"], run["rps"], run.get("heel", 0.0), run.get("roll_axis", 0.0)
    )


def motion_of(campaign: Campaign, later: Array | None = None) -> Motion:
    """The motion at every point of the campaign's layout, or so many seconds `later` in each run."""
    layout = campaign.layout
    if later is not None:
        return _motion_of(
            campaign, layout.phase + (2 * np.pi * campaign.settings["frequency"] * later)[layout.point_run]
        )
    settings, motion = layout.last_motion
    if settings is not campaign.settings:  # a fit asks for the same one hundreds of times
        layout.last_motion = campaign.settings, (motion := _motion_of(campaign, layout.phase))
    return motion


def _motion_of(campaign: Campaign, phase: Array) -> Motion:
    layout = campaign.layout
    moved = any((campaign.settings[name] != layout.planned[name]).any() for name in _OF_THE_TRACK)
    rows = np.empty((len(Motion._fields), len(layout.phase)))
    for law in layout.laws:
        points = np.flatnonzero(layout.point_law == law)
        run = layout.point_run[points]
        settings = {name: values[run] for name, values in campaign.settings.items()}
        for name in settings.keys() & rig.CURRENTS:
            settings[name] = settings[name] * layout.share_of_current[run]
        planned = {name: layout.planned[name][run] for name in _OF_THE_TRACK} if moved else None
        ripple = layout.ripple[..., points] if layout.rippled else None
        rows[:, points] = motion_at(law, settings, phase[points], ripple, planned)
    rows.flags.writeable = False
    return Motion(*rows)
