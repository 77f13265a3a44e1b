"""Fits a polynomial to a campaign's forces, which is used only for their slopes (ITTC A39).

ITTC fits each run separately. But one run cannot tell v from ṙ, nor give the slope with a setting that it
keeps fixed. We fit all the runs at once, and keep only the terms that they can tell apart.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from forces_ua.campaign import Campaign
from forces_ua.motion import Motion, motion_of
from forces_ua.quantity import Array
from forces_ua.reduction import Ship, force_scale, inertia_observed

Term = tuple[str, ...]

# In order of preference. The yaw terms lead, so that a yaw run's stray sway cannot pass for them.
LINEAR: tuple[Term, ...] = ((), *((x,) for x in ("r", "rdot", "v", "vdot", "udot", "rudder", "rps", "heel")))
TERMS: tuple[Term, ...] = (
    *LINEAR,
    *(term for degree in (2, 3) for term in combinations_with_replacement(("r", "v", "rudder"), degree)),
    ("rps", "rps"),
    ("rps", "rudder"),
    ("rps", "v"),
    ("rps", "rps", "rudder"),
    ("heel", "heel"),
    *(term for x in "vr" for term in ((x, "heel"), (x, x, "heel"), (x, "heel", "heel"))),
)
LEAST_SPAN = 0.01  # what a variable must add to the earlier terms; a tenth of it for each further degree


@dataclass(frozen=True)
class Surface:
    """Holds a fitted polynomial in v′, r′, their rates, the rudder angle, the propeller rate and the heel."""

    length: float
    usual_pitch: float  # rps over speed
    coefficients: dict[Term, float]

    def knows(self, variable: str) -> bool:
        return any(variable in term for term in self.coefficients)

    def __call__(self, motion: Motion) -> Array:
        """Returns the water's force without dimensions."""
        variables = _variables(motion, self.length, self.usual_pitch)
        terms = (coefficient * _product(variables, term) for term, coefficient in self.coefficients.items())
        return sum(terms, np.zeros(len(motion.u)))


def fit_surface(ship: Ship, campaign: Campaign, channel: str, runs: NDArray[np.intp]) -> Surface:
    """Fits one channel of these runs by least squares, preferring terms that a symmetric ship has."""
    layout, motion, settings = campaign.layout, motion_of(campaign), campaign.settings
    pitch = np.abs(settings["rps"] / settings["speed"])
    usual_pitch = float(np.median(pitch[pitch > 0])) if pitch.any() else 1.0
    rows = (layout.channel == channel) & np.isin(layout.run, runs)
    if not rows.any():
        return Surface(ship["length"], usual_pitch, {})
    variables = _variables(motion, ship["length"], usual_pitch)
    speed = settings["speed"]
    pressure = (motion.u**2 + motion.v**2) / speed[layout.point_run] ** 2
    all_columns = {
        term: layout.observe({channel: pressure * _product(variables, term)})[rows] for term in TERMS
    }
    varied = {name for term in _told_apart({term: all_columns[term] for term in LINEAR}) for name in term}
    preferred = sorted(TERMS, key=lambda term: _breaks_symmetry(term, channel))
    columns = _told_apart({term: all_columns[term] for term in preferred if varied.issuperset(term)})
    if not columns:
        return Surface(ship["length"], usual_pitch, {})
    water = campaign.values + inertia_observed(ship, campaign)
    forces = (water / force_scale(ship, "LT", channel, speed[layout.run]))[rows]
    fitted = np.linalg.lstsq(np.array(list(columns.values())).T, forces, rcond=None)[0]
    return Surface(ship["length"], usual_pitch, dict(zip(columns, fitted, strict=True)))


def _breaks_symmetry(term: Term, channel: str) -> bool:
    """Says whether a symmetric ship lacks this term. In a mirror image, only X keeps its sign."""
    sideways = sum(name not in ("udot", "rps") for name in term)
    return bool(term) and sideways % 2 == (channel == "X")


def _told_apart(columns: dict[Term, Array]) -> dict[Term, Array]:
    """Keeps each column that is not nearly a combination of the earlier ones (Gram-Schmidt)."""
    kept, directions = {}, np.zeros((0, len(columns[()])))
    for term, column in columns.items():
        remainder = column - directions @ column @ directions
        if np.abs(remainder).max() > LEAST_SPAN * 0.1 ** (len(term) - 1):
            kept[term], directions = column, np.vstack([directions, remainder / np.linalg.norm(remainder)])
    return kept


def _variables(motion: Motion, length: float, usual_pitch: float) -> dict[str, Array]:
    speed = np.hypot(motion.u, motion.v)
    return {
        "v": motion.v / speed,
        "r": motion.r * length / speed,
        "udot": motion.udot * length / speed**2,
        "vdot": motion.vdot * length / speed**2,
        "rdot": motion.rdot * length**2 / speed**2,
        "rudder": motion.rudder,
        "heel": motion.heel + 0 * speed,
        # Scaled down, so that a yaw run's small swing in speed does not pass for a change of loading.
        "rps": 0.25 * (motion.rps / (speed * usual_pitch) - 1),
    }


def _product(variables: dict[str, Array], term: Term) -> Array:
    return np.prod([variables[name] for name in term], axis=0)
