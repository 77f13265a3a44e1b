"""The friction line, and R0 at another size."""

from typing import Any

import numpy as np

from mathmodel.models.model import Values

FRESH_WATER, SEA_WATER = 1.1386e-6, 1.1892e-6  # kinematic viscosity at 15 °C, m²/s (ITTC 7.5-02-01-03)


def schoenherr(reynolds: Any) -> Any:
    """The friction coefficient that solves 0.242/√C_F = log₁₀(Re C_F)."""
    friction = 0.003
    for _ in range(20):
        friction = (0.242 / np.log10(reynolds * friction)) ** 2
    return friction


def friction_at(ship: Values, length: float, viscosity: float) -> float:
    """C_F of the same hull at another length, and the same Froude number."""
    return schoenherr(ship["speed"] * (length / ship["length"]) ** 0.5 * length / viscosity)


def wetted_over_LT(ship: Values) -> Any:
    """Denny and Mumford's wetted area, 1.7 LT + ∇/T."""
    return 1.7 + ship["mass"] / (ship["water_density"] * ship["length"] * ship["draft"] ** 2)


def friction_factor(
    ship: Values, measured_length: float, full_scale: bool, viscous_share: float = 1.0
) -> float:
    """What R0, measured on a model of that length, is multiplied by at the same Froude number."""
    length = ship["length"] * (ship.get("scale", 1.0) if full_scale else 1.0)
    ratio = friction_at(ship, length, SEA_WATER if full_scale else FRESH_WATER)
    ratio /= friction_at(ship, measured_length, FRESH_WATER)
    return float(1 + viscous_share * (ratio - 1))
