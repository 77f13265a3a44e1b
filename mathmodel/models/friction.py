"""Gives the friction line, and how it changes R0 at another size."""

from typing import Any

import numpy as np

from forces_ua.constants import LONGEST_MODEL
from mathmodel.models.model import Values

FRESH_WATER, SEA_WATER = 1.1386e-6, 1.1892e-6  # kinematic viscosity at 15 °C, m²/s (ITTC 7.5-02-01-03)


def schoenherr(reynolds: Any) -> Any:
    """Returns Schoenherr's C_F for turbulent flow. It solves 0.242/√C_F = log₁₀(Re C_F) by iteration."""
    friction = 0.003
    for _ in range(20):
        friction = (0.242 / np.log10(reynolds * friction)) ** 2
    return friction


def friction_at(ship: Values, length: float, viscosity: float) -> float:
    """Returns C_F of the same hull at another length, and at the same Froude number."""
    return schoenherr(ship["speed"] * (length / ship["length"]) ** 0.5 * length / viscosity)


def wetted_over_LT(ship: Values) -> Any:
    """Returns S/(LT), with Denny and Mumford's wetted area S = 1.7 LT + ∇/T."""
    return 1.7 + ship["mass"] / (ship["water_density"] * ship["length"] * ship["draft"] ** 2)


def friction_factor(ship: Values, origin: float, target: float, viscous_share: float) -> float:
    """Returns what R0 is multiplied by from one length of hull to another, at the same Froude number.

    R0,target/R0,origin = 1 + viscous_share (C_F,target/C_F,origin − 1)
    """
    ratio = smooth_friction(ship, target) / smooth_friction(ship, origin)
    return float(1 + viscous_share * (ratio - 1))


def smooth_friction(ship: Values, length: float) -> float:
    """Returns C_F of a model of this length in fresh water, or of a ship in the sea."""
    return friction_at(ship, length, FRESH_WATER if length < LONGEST_MODEL else SEA_WATER)
