"""Adds roll about the centre of gravity G, with the heel φ positive to starboard and the roll rate p.

    M44 ṗ + M42 v̇ + M43 ṙ = K − m g GM φ − b p

A force model gives K, M42 and M43. Added mass is symmetric, so the equations of sway and yaw gain M42 ṗ and
M43 ṗ. The righting moment is linear in φ, so the equation is valid for moderate heel only.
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
CAPSIZE = 45.0  # degrees. A sample that heels further counts as capsized, although GM φ would right it

# Assumed where nothing better is known, as a value and an sd over ½ρLTU². They span the published sets of
# S175, KCS and (z_H, Yphi and Nphi only) the ONR Tumblehome, read at second hand; z_R puts the rudder's
# centre near the shaft.
USUAL = {
    **{"z_H": (0.6, 0.17), "z_R": (0.65, 0.12), "Yphi": (-0.0023, 0.0025), "Nphi": (-0.0048, 0.0017)},
    **{"Yvvphi": (0.6, 0.45), "Nvvphi": (-0.3, 0.15), "Yrrphi": (0.06, 0.18), "Nrrphi": (-0.045, 0.045)},
    **{"Yvphiphi": (0.03, 0.045), "Nvphiphi": (-0.055, 0.08)},
    **{"Yrphiphi": (-0.014, 0.02), "Nrphiphi": (0.025, 0.035)},
}
UPRIGHT_HEEL = np.radians(0.5)  # a run with no more heel than this is not a heeled one


def is_heeled(campaign: Campaign) -> bool:
    return bool(np.abs(campaign.settings["heel"]).max() > UPRIGHT_HEEL)


def shows_levers(campaign: Campaign, ship: Values) -> bool:
    """Says whether the runs can give the depths of the side forces: K was measured, and the ship rolls."""
    return "gm" in ship and "K" in campaign.layout.channel


def height_of_g(values: Values) -> Any:
    """Returns (KG − T)/L. Without `kg` it is zero, so that moments are about the waterline."""
    return (values["kg"] - values["draft"]) / values["length"] if "kg" in values else 0.0


def below_g(values: Values, lever: str) -> Any:
    """Returns a side force's depth below G, (KG − T + z T)/L. `lever` names z, which is "z_H" or "z_R"."""
    return height_of_g(values) + values.get(lever, 0.0) * (values.get("draft", 0.0) / values["length"])


def add_parameters(c: SimpleNamespace, values: Values, mass: Any) -> None:
    """Adds FIELDS to the parameters of a model that has M42 and M43. `mass` is without dimensions.

    With the gyradius k = `roll_gyradius` × B and the damping ratio ζ = `roll_damping`,

        M44 = m k² + M42²/M22      b = 2 ζ k m √(g GM)

    So a free roll decay has the period 2πk/√(g GM).
    """
    gyradius = values["roll_gyradius"] * values["beam"] / values["length"]
    inertia, gm = mass * gyradius**2, np.where(values["gm"] > 0, values["gm"], np.nan)
    c.stiffness = mass * gm * (GRAVITY / values["speed"] ** 2)
    c.roll_time = np.sqrt(inertia / c.stiffness)  # the period over 2π
    c.damping = 2 * np.maximum(values["roll_damping"], 0.0) * inertia / c.roll_time
    _, v_per_Y, v_per_N, r_per_Y, r_per_N = inverse_mass(c)
    c.v_per_p, c.r_per_p = v_per_Y * c.M42 + v_per_N * c.M43, r_per_Y * c.M42 + r_per_N * c.M43
    # A floating ship sways as it rolls, so the gyradius of its period leaves this share of M44 out.
    M44 = inertia + c.M42**2 / c.M22
    reduced_M44 = M44 - c.M42 * c.v_per_p - c.M43 * c.r_per_p
    c.per_M44 = 1 / np.where(reduced_M44 > 0, reduced_M44, np.nan)


@equation
def accelerations(c: Any, K: Real, heel: Real, p: Real, vdot: Real, rdot: Real) -> tuple[Real, Real, Real]:
    """Returns v̇, ṙ and ṗ, from the v̇ and ṙ that the ship would have if it could not roll.

    Sway and yaw are eliminated from the roll equation, so no matrix is inverted during a manoeuvre.
    """
    pdot = c.per_M44 * (K - c.stiffness * heel - c.damping * p - c.M42 * vdot - c.M43 * rdot)
    return vdot - c.v_per_p * pdot, rdot - c.r_per_p * pdot, pdot


def share_of_righting(campaign: Campaign, ship: Values) -> float:
    """Returns the slope of K against heel in straight runs, over −m g GM. It is zero without such runs."""
    points = [
        (run.heel, observation.value)
        for run in campaign.layout.runs
        if not (run.drift or run.rudder or run.yaw_rate or run.frequency) and abs(run.heel) > UPRIGHT_HEEL
        for observation in run.observations
        if observation.channel == "K" and not observation.order
    ]
    if not points:
        return 0.0
    heel, K = np.transpose(points)
    return float(heel @ K / (heel @ heel)) / (-ship["mass"] * GRAVITY * ship["gm"])
