"""Computes a captive run's motion in ship axes from its settings (ITTC 7.5-02-06-04, A8-A19).

All is SI, with angles in radians. The phase is ωt. ITTC's heading is ψ₀ cos ωt + β (A8), and ours is ψ₀ sin
ωt + β, so our time starts a quarter of a cycle earlier.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from forces_ua import rig
from forces_ua.campaign import Campaign
from forces_ua.quantity import Array

Settings = Mapping[str, Array]
_TRACK_SETTINGS = ("speed", "frequency", "yaw_amplitude", "sway_amplitude", "sway_phase")


class Motion(NamedTuple):
    """Holds midship's velocities and accelerations in ship axes, with the rudder, propeller and heel."""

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
    """Holds midship's velocity and acceleration along and across the tank."""

    along: Array
    across: Array
    along_dot: Array
    across_dot: Array


def _sinusoid(run: Settings, phase: Array, yaw: Array, yaw_dot: Array) -> Track:
    """Returns the track y = y₀ sin(ωt + φ) at a constant carriage speed: pure sway, or a yoke (A11-A13).

    A scotch yoke's sway amplitude y₀ is twice its crank, and its sway is a quarter cycle behind the heading.
    INSEAN's two sinusoids (6.1-6.6) are this law too, with sway_phase the negative of its φ.
    """
    omega, angle = 2 * np.pi * run["frequency"], phase + run["sway_phase"]
    across = run["sway_amplitude"] * omega * np.cos(angle)
    return Track(run["speed"], across, 0 * across, -run["sway_amplitude"] * omega**2 * np.sin(angle))


def _tangent(run: Settings, phase: Array, yaw: Array, yaw_dot: Array) -> Track:
    """Returns the track dy/dt = U tan(yaw), at a constant carriage speed U. `yaw` leaves out the drift."""
    speed = run["speed"]
    return Track(speed, speed * np.tan(yaw), 0 * yaw, speed * yaw_dot / np.cos(yaw) ** 2)


def _own_speed(run: Settings, phase: Array, yaw: Array, yaw_dot: Array) -> Track:
    """Returns the track dx/dt = U cos(yaw), dy/dt = U sin(yaw), at a constant speed U of the model (G24)."""
    along, across = run["speed"] * np.cos(yaw), run["speed"] * np.sin(yaw)
    return Track(along, across, -across * yaw_dot, along * yaw_dot)


LAWS: dict[str, Callable[[Settings, Array, Array, Array], Track]] = {
    "tangent": _tangent,
    "sinusoid": _sinusoid,
    "own_speed": _own_speed,
}


def tangent_sway(run: Settings) -> Array:
    """Returns the sway amplitude U ψ₀ / ω that keeps a yawing model tangent to its track, to first order."""
    omega = 2 * np.pi * run["frequency"]
    return run["speed"] * np.abs(run["yaw_amplitude"]) / np.where(omega > 0, omega, np.inf)


def _off_the_tangent(law: str, run: Settings, planned: Settings, phase: Array) -> Track:
    """Returns the track of a lateral carriage that follows its plan, whatever the true heading and speed.

    An error in any of the three then gives the model a drift angle, as it does in A27 and A33.
    """
    phase = phase + run["sway_phase"] - planned["sway_phase"]
    yaw_dot = planned["yaw_amplitude"] * 2 * np.pi * run["frequency"] * np.cos(phase)
    track = LAWS[law](run, phase, planned["yaw_amplitude"] * np.sin(phase), yaw_dot)
    sway = tangent_sway(planned) + run["sway_amplitude"] - planned["sway_amplitude"]
    needed = tangent_sway({**run, "yaw_amplitude": planned["yaw_amplitude"]})
    gain = sway / np.where(needed != 0, needed, np.inf)
    return track._replace(across=gain * track.across, across_dot=gain * track.across_dot)


def _through_the_water(track: Track, run: Settings) -> Track:
    """Returns the track relative to the water, given the current and a rail that is out of square.

    On a rotating arm the current turns relative to the track, and so adds no inertia force.
    """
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
    """Returns the motion through the water at phase ωt, for the heading ψ = drift + yaw_amplitude sin ωt.

    With the carriage speed U_C and the lateral carriage's speed v_PMM, A18 and A14 are

        u = U_C cos ψ + v_PMM sin ψ
        v = v_PMM cos ψ − U_C sin ψ

    A19 and A15 are their time derivatives at a constant U_C. The code also lets U_C vary.

    `ripple` is as in `Layout.ripple`. If the settings in `run` have errors, `planned` has the stated ones.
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
    """Returns the motion at every point of the campaign's layout, or so many seconds `later` in each run."""
    layout = campaign.layout
    if later is not None:
        return _motion_at_phases(
            campaign, layout.phase + (2 * np.pi * campaign.settings["frequency"] * later)[layout.point_run]
        )
    settings, motion = layout.last_motion
    if settings is not campaign.settings:  # a fit asks for the same one hundreds of times
        layout.last_motion = campaign.settings, (motion := _motion_at_phases(campaign, layout.phase))
    return motion


def _motion_at_phases(campaign: Campaign, phase: Array) -> Motion:
    layout = campaign.layout
    moved = any((campaign.settings[name] != layout.planned[name]).any() for name in _TRACK_SETTINGS)
    rows = np.empty((len(Motion._fields), len(layout.phase)))
    for law in layout.laws:
        points = np.flatnonzero(layout.point_law == law)
        run = layout.point_run[points]
        settings = {name: values[run] for name, values in campaign.settings.items()}
        for name in settings.keys() & rig.CURRENTS:
            settings[name] = settings[name] * layout.share_of_current[run]
        planned = {name: layout.planned[name][run] for name in _TRACK_SETTINGS} if moved else None
        ripple = layout.ripple[..., points] if layout.rippled else None
        rows[:, points] = motion_at(law, settings, phase[points], ripple, planned)
    rows.flags.writeable = False
    return Motion(*rows)
