"""Fits rough derivatives to a table's forces. They serve only to find a wrong sign or magnitude."""

from collections.abc import Sequence

import numpy as np

from forces_ua.campaign import Campaign, Run
from forces_ua.motion import motion_of
from forces_ua.quantity import Array
from forces_ua.reduction import Ship, inertia_observed

_NEW_PART = 0.05  # of a term, which the earlier terms must leave unexplained for it to be fitted
_CLEAR = 3.0  # standard errors
_FEW = 16  # steady runs. Fewer cannot tell apart the effects of settings that change together
MISALIGNED = 0.01  # radians
_LEAST_VDOT = 0.01  # v̇′; a yaw run's stray sway has less, and shows no added mass
_SECANT_AT = {"v": 0.17, "r": 0.3}  # 10° of drift


def has_drift(run: Run) -> bool:
    """Says whether a drift angle is meant. A recorded run always shows a little, as its misalignment."""
    if run.test in ("pure_sway", "pure_yaw") and abs(run.drift) < MISALIGNED:
        return False
    return bool(run.drift)


def rough_derivatives(runs: Sequence[Run], ship: Ship) -> dict[str, float]:
    """Returns the water's Yv, Nr, Nd, Yvdot and so on, over ½ρLTU², where these runs show them clearly.

    Those in v and r are secants, which hardly depend on the form taken for the nonlinear part.
    """
    few = len(runs) < _FEW and not any(run.frequency for run in runs)
    if few:
        runs = [run for run in runs if sum(map(bool, (run.drift, run.yaw_rate, run.rudder))) < 2]
    if not runs:
        return {}
    campaign = Campaign.of(runs)
    layout, motion, length = campaign.layout, motion_of(campaign), ship["length"]
    speed = np.hypot(motion.u, motion.v)
    v, r = motion.v / speed, motion.r * length / speed
    if not any(has_drift(run) or run.test == "pure_sway" for run in runs):
        v = 0 * v  # what little sway a yoke leaves in pure yaw shows nothing
    vdot = motion.vdot * length / speed**2
    if np.abs(vdot).max() < _LEAST_VDOT:
        vdot = 0 * vdot
    lateral = {
        "0": 1.0,
        "v": v,
        "r": r,
        "vdot": vdot,
        "rdot": motion.rdot * (length / speed) ** 2,
        "d": motion.rudder,
        "v|v|": v * abs(v),
        "r|r|": r * abs(r),
        "vvr": v * v * r,
        "vrr": v * r * r,
    }
    if few and all(run.drift or run.yaw_rate or run.rudder for run in runs):
        del lateral["0"]  # with no straight run to show it, it would take one run's force into every slope
    surge = {"0": 1.0, "vr": v * r, "vv": v * v, "rr": r * r, "udot": motion.udot * length / speed**2}
    pressure = 0.5 * ship["water_density"] * length * ship["draft"] * speed**2
    water = campaign.values + inertia_observed(ship, campaign)
    reach = {"v": min(abs(v).max(), _SECANT_AT["v"]), "r": min(abs(r).max(), _SECANT_AT["r"])}
    derivatives: dict[str, float] = {}
    for channel, terms, scale in (
        ("X", surge, pressure),
        ("Y", lateral, pressure),
        ("N", lateral, pressure * length),
    ):
        rows = layout.channel == channel
        columns = {name: layout.observe({channel: scale * term})[rows] for name, term in terms.items()}
        columns = _independent(columns, 1e-9 * scale.max())
        if columns:
            slopes = _clear_slopes(columns, water[rows], reach)
            derivatives |= {channel + name: slope for name, slope in slopes.items()}
    return derivatives


def _independent(columns: dict[str, Array], negligible: float) -> dict[str, Array]:
    """Keeps each column that is not nearly a combination of the earlier ones (Gram-Schmidt)."""
    kept: dict[str, Array] = {}
    basis: list[Array] = []
    for name, column in columns.items():
        new = column - sum((unit @ column) * unit for unit in basis)
        if np.linalg.norm(new) > max(_NEW_PART * float(np.linalg.norm(column)), negligible):
            kept[name] = column
            basis.append(new / np.linalg.norm(new))
    return kept


def _clear_slopes(columns: dict[str, Array], forces: Array, reach: dict[str, float]) -> dict[str, float]:
    """Fits the columns by least squares, and returns the slopes that exceed _CLEAR standard errors."""
    design = np.column_stack(list(columns.values()))
    norms = np.linalg.norm(design, axis=0)
    inverse = np.linalg.pinv(design / norms) / norms[:, None]
    residual = forces - design @ (inverse @ forces)
    scatter = np.linalg.norm(residual) / np.sqrt(max(len(forces) - len(columns), 1))
    scatter = max(scatter, 1e-6 * abs(forces).max())  # so that rounding in exact data is not a slope
    rows = dict(zip(columns, inverse, strict=True))
    slopes = {}
    for name, row in rows.items():
        weights = row + reach.get(name, 0.0) * rows.get(f"{name}|{name}|", 0.0)
        if abs(weights @ forces) > _CLEAR * scatter * np.linalg.norm(weights):
            slopes[name] = float(weights @ forces)
    return slopes
