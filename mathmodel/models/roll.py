"""Roll about the centre of gravity G, with the heel φ positive to starboard.

    M44 ṗ + M42 v̇ + M43 ṙ = K − m g GM φ − b p

A force model gives K, M42 and M43. Added mass is symmetric, so ṗ enters sway and yaw with the same two.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.water import GRAVITY
from mathmodel.models.model import Values, inverse_mass
from mathmodel.simd.elementary import Real, equation

KEYS = ("gm", "kg", "roll_gyradius", "roll_damping")
FIELDS = ("stiffness", "damping", "v_per_p", "r_per_p", "per_M44", "roll_time")
CAPSIZE = 45.0  # degrees. GM φ rights a ship at any angle, but no longer describes one here

# Assumed where nothing better is known, as a value and an sd over ½ρLTU². They span the published sets of
# S175, KCS and (z_H, Yphi and Nphi only) the ONR Tumblehome, read at second hand; z_R puts the rudder's
# centre near the shaft.
USUAL = {
    **{"z_H": (0.6, 0.17), "z_R": (0.65, 0.12), "Yphi": (-0.0023, 0.0025), "Nphi": (-0.0048, 0.0017)},
    **{"Yvvphi": (0.6, 0.45), "Nvvphi": (-0.3, 0.15), "Yrrphi": (0.06, 0.18), "Nrrphi": (-0.045, 0.045)},
    **{"Yvphiphi": (0.03, 0.045), "Nvphiphi": (-0.055, 0.08)},
    **{"Yrphiphi": (-0.014, 0.02), "Nrphiphi": (0.025, 0.035)},
}
UPRIGHT = np.radians(0.5)  # a run with no more heel than this is not a heeled one


def is_heeled(campaign: Campaign) -> bool:
    return bool(np.abs(campaign.settings["heel"]).max() > UPRIGHT)


def shows_levers(campaign: Campaign, ship: Values) -> bool:
    """Whether K was measured, and the ship has a use for it."""
    return "gm" in ship and "K" in campaign.layout.channel


def height_of_g(values: Values) -> Any:
    """Above the waterline, over L. Without `kg` the moments are about the waterline."""
    return (values["kg"] - values["draft"]) / values["length"] if "kg" in values else 0.0


def below_g(values: Values, lever: str) -> Any:
    """Over L. The lever is a depth below the waterline, over T."""
    return height_of_g(values) + values.get(lever, 0.0) * (values.get("draft", 0.0) / values["length"])


def set_free(c: SimpleNamespace, values: Values, mass: Any) -> None:
    """Add FIELDS to the parameters of a model that has M42 and M43. `mass` is without dimensions."""
    gyradius = values["roll_gyradius"] * values["beam"] / values["length"]
    inertia, gm = mass * gyradius**2, np.where(values["gm"] > 0, values["gm"], np.nan)
    c.stiffness = mass * gm * (GRAVITY / values["speed"] ** 2)
    c.roll_time = np.sqrt(inertia / c.stiffness)  # the period over 2π
    c.damping = 2 * np.maximum(values["roll_damping"], 0.0) * inertia / c.roll_time
    _, v_per_Y, v_per_N, r_per_Y, r_per_N = inverse_mass(c)
    c.v_per_p, c.r_per_p = v_per_Y * c.M42 + v_per_N * c.M43, r_per_Y * c.M42 + r_per_N * c.M43
    # A floating ship sways as it rolls, so the gyradius of its period leaves this share of M44 out.
    M44 = inertia + c.M42**2 / c.M22
    left = M44 - c.M42 * c.v_per_p - c.M43 * c.r_per_p
    c.per_M44 = 1 / np.where(left > 0, left, np.nan)


@equation
def accelerations(c: Any, K: Real, heel: Real, p: Real, vdot: Real, rdot: Real) -> tuple[Real, Real, Real]:
    """v̇, ṙ and ṗ, from the v̇ and ṙ that the ship would have if it could not roll."""
    pdot = c.per_M44 * (K - c.stiffness * heel - c.damping * p - c.M42 * vdot - c.M43 * rdot)
    return vdot - c.v_per_p * pdot, rdot - c.r_per_p * pdot, pdot


def share_of_righting(campaign: Campaign, ship: Values) -> float:
    """How K changes with heel in straight runs, over −m g GM. Zero if no such run has K."""
    points = [
        (run.heel, one.value)
        for run in campaign.layout.runs
        if not (run.drift or run.rudder or run.yaw_rate or run.frequency) and abs(run.heel) > UPRIGHT
        for one in run.observations
        if one.channel == "K" and not one.order
    ]
    if not points:
        return 0.0
    heel, K = np.transpose(points)
    return float(heel @ K / (heel @ heel)) / (-ship["mass"] * GRAVITY * ship["gm"])
