"""Converts forces as a table states them to what a gauge at midship would have read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from forces_ua.campaign import Campaign, Run
from forces_ua.errors import InputError
from forces_ua.motion import Motion, motion_of
from forces_ua.quantity import Array
from forces_ua.reduction import Ship, force_scale

Origin = str | tuple[float, float]  # a name, or metres forward of midship and to starboard
ORIGINS = {"midship": 0.0, "AP": -0.5, "FP": 0.5}  # over L; and "G"
ADDED_MASSES = {"m_x": 0, "m_y": 0, "Yrdot": 1, "J_z": 2}  # each is over ½ρL²T, and so many more L


def position(origin: Origin | None, ship: Ship) -> tuple[float, float]:
    """Returns an origin's position, in metres forward of midship and to starboard."""
    if origin == "G" and "x_g" not in ship:
        raise InputError('[ship] has no x_g, which the origin "G" needs.')
    if origin == "G":
        return ship["x_g"], ship.get("y_g", 0.0)
    x, y = origin if isinstance(origin, tuple) else (ORIGINS[origin or "midship"] * ship["length"], 0.0)
    if math.hypot(x, y) > ship["length"]:
        raise InputError(
            f"[captive]: an origin is {math.hypot(x, y):g} m from midship; expected under one L."
        )
    return x, y


def about_midship(run: Run, x: float, y: float) -> Run:
    """Moves the run's yaw moment N₀ from the point (x, y) to midship: N = N₀ + x Y − y X."""
    measured = {(entry.channel, entry.order, entry.sine): entry for entry in run.observations}
    observations = []
    for entry in run.observations:
        for channel, lever in (("Y", x), ("X", -y)) if entry.channel == "N" else ():
            if not lever:
                continue
            if not (force := measured.get((channel, entry.order, entry.sine))):
                raise InputError(
                    f"{run.where}: N cannot be moved from moment_origin to midship without {channel}. "
                    "Give both, or neither."
                )
            entry = entry._replace(
                value=entry.value + lever * force.value, sd=math.hypot(entry.sd, lever * force.sd)
            )
        observations.append(entry)
    return replace(run, observations=tuple(observations))


def moving_as_midship(run: Run, x: float, y: float) -> Run:
    """Converts a steady run's speed and drift from the point (x, y) to midship.

    u = U cos β + y r,  v = −U sin β − x r
    """
    if (x or y) and run.test in ("pure_yaw", "yaw_drift"):
        raise InputError(
            f"{run.where}: motion_origin is for steady runs. For a model that is yawed about another point, "
            'give midship\'s sway_amplitude and sway_phase, with law = "sinusoid".'
        )
    if not ((x or y) and run.yaw_rate):
        return run
    u = run.speed * math.cos(run.drift) + y * run.yaw_rate
    v = -run.speed * math.sin(run.drift) - x * run.yaw_rate
    return replace(run, speed=math.hypot(u, v), drift=math.atan2(-v, u))


def added_mass_forces(name: str, motion: Motion, munk: bool) -> dict[str, Array]:
    """Returns Kirchhoff's forces for a unit of one added mass. Together they are

        X = −m_x u̇ + m_y v r − Y_ṙ r²
        Y = −m_y v̇ − m_x u r + Y_ṙ ṙ
        N = −J_z ṙ + Y_ṙ (v̇ + u r) + (m_x − m_y) u v

    The last term is Munk's moment, which is left out unless `munk` is true.
    """
    u, v, r, udot, vdot, rdot = motion[:6]
    munk_moment = u * v if munk else np.zeros_like(u)
    return {
        "m_x": {"X": -udot, "Y": -u * r, "N": munk_moment},
        "m_y": {"X": v * r, "Y": -vdot, "N": -munk_moment},
        "Yrdot": {"X": -r * r, "Y": rdot, "N": vdot + u * r},
        "J_z": {"N": -rdot},
    }[name]


def with_added_mass(runs: Sequence[Run], masses: Mapping[str, float], munk: bool, ship: Ship) -> list[Run]:
    """Puts back the added-mass forces that the tank took out.

    Only those that act in these runs are needed.
    """
    campaign = Campaign.of(runs)
    values, motion, lacking = campaign.values, motion_of(campaign), []
    for name, lengths in ADDED_MASSES.items():
        forces = campaign.layout.observe(added_mass_forces(name, motion, munk))
        if not abs(forces).max(initial=0) > 1e-12:
            continue
        if name in masses:
            unit = force_scale(ship, "LT", "X", 1.0) * ship["length"] ** (1 + lengths)
            values = values + masses[name] * unit * forces
        elif name != "Yrdot":  # MMG has none
            lacking.append(name)
    if lacking:
        raise InputError(
            f'{runs[0].where}: added_mass = "removed" needs the values removed. In [captive], state '
            f"added_masses = {{ {', '.join(f'{name} = ...' for name in lacking)} }}, normalised as in MMG."
        )
    return with_values(runs, values)


def with_values(runs: Sequence[Run], values: Array) -> list[Run]:
    """Returns the runs with new values for their observations, in the order of a campaign's `values`."""
    each = iter(values.tolist())
    return [
        replace(run, observations=tuple(entry._replace(value=next(each)) for entry in run.observations))
        for run in runs
    ]
