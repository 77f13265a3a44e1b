"""Reduces measured forces to X′, Y′ and N′, by equations A1-A7 of ITTC 7.5-02-06-04.

`ship` maps the names of the study file's [ship] to numbers or arrays, in SI units. The origin is midship.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from forces_ua.campaign import MOMENTS, Campaign
from forces_ua.errors import InputError
from forces_ua.motion import Motion, motion_of
from forces_ua.quantity import Array

Ship = Mapping[str, Any]


def yaw_inertia(ship: Ship) -> Any:
    """Returns I_z about midship, in kg·m². From a gyradius k_zz, over L, it is m ((k_zz L)² + x_G²)."""
    if "yaw_gyradius" in ship:
        return ship["mass"] * ((ship["yaw_gyradius"] * ship["length"]) ** 2 + ship.get("x_g", 0.0) ** 2)
    return ship.get("yaw_inertia", 0.0)


def inertia_forces(ship: Ship, motion: Motion) -> dict[str, Array]:
    """Returns the model's inertia forces, in N and N·m. The water's force is the gauge's plus these.

    They are the right-hand sides of A1, where F_x, F_y and M_z are what the gauges read:

        X − F_x = m (u̇ − v r − x_G r² − y_G ṙ)
        Y − F_y = m (v̇ + u r − y_G r² + x_G ṙ)
        N − M_z = I_z ṙ + m (x_G (v̇ + u r) − y_G (u̇ − v r))

    A1 has no roll moment. Here K is the sway term times the height of G above the roll axis.
    """
    m, x_g, y_g = ship.get("mass", 0.0), ship.get("x_g", 0.0), ship.get("y_g", 0.0)
    u, v, r, udot, vdot, rdot = motion[:6]
    Y = m * (vdot + u * r - y_g * r**2 + x_g * rdot)
    g_above_water = ship["kg"] - ship["draft"] if "kg" in ship and "draft" in ship else 0.0
    return {
        "X": m * (udot - v * r - x_g * r**2 - y_g * rdot),
        "Y": Y,
        "N": yaw_inertia(ship) * rdot + m * (x_g * (vdot + u * r) - y_g * (udot - v * r)),
        "K": (g_above_water + motion.roll_axis) * Y,
    }


def force_scale(ship: Ship, normalised: str, channel: str, speed: Any) -> Any:
    """Returns what a channel is divided by: ½ρL²U² for "L2", ½ρLTU² for "LT", and L more for a moment."""
    if normalised == "no":
        return 1.0
    for needed in ("water_density", "draft" if normalised == "LT" else "length"):
        if needed not in ship:
            raise InputError(f'[ship] has no {needed}, which forces normalised by "{normalised}" need.')
    area = ship["length"] * (ship["draft"] if normalised == "LT" else ship["length"])
    return 0.5 * ship["water_density"] * area * speed**2 * (ship["length"] if channel in MOMENTS else 1.0)


def reduced(ship: Ship, motion: Motion, channel: str, gauge: Array) -> Array:
    """Returns X′, Y′ or N′ = (gauge + inertia) / ½ρLTU², with one more L for N′, and U² = u² + v².

    These are A2-A4. They become A5-A7 where the motion is steady and straight.
    """
    speed = np.hypot(motion.u, motion.v)
    return (gauge + inertia_forces(ship, motion)[channel]) / force_scale(ship, "LT", channel, speed)


def inertia_observed(ship: Ship, campaign: Campaign) -> Array:
    """Returns the inertia force in each observation. The water's force is the gauge's plus this."""
    return campaign.layout.observe(inertia_forces(ship, motion_of(campaign)))


def force_scales(ship: Ship, motion: Motion, forces: Sequence[str]) -> Array:
    """Returns the denominators of A2-A4, with a row for each force."""
    return np.array([force_scale(ship, "LT", channel, np.hypot(motion.u, motion.v)) for channel in forces])


def reduced_campaign(ship: Ship, campaign: Campaign) -> Array:
    """Returns X′, Y′, N′ and any K′ at every point.

    As in ITTC A.2, the inertia is taken out before the Fourier series is cut off.
    """
    layout, motion = campaign.layout, motion_of(campaign)
    water = campaign.values + layout.observe(inertia_forces(ship, motion))
    histories = np.array([layout.history(water, channel) for channel in layout.forces])
    return histories / force_scales(ship, motion, layout.forces)
