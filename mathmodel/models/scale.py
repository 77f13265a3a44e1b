"""Scale effect on an MMG ship: less friction and less wake at full size.

After Yasukawa & Yoshimura (2015), with the ITTC 1978 wake formula, both read at second hand. The propeller
then runs at the ship's own self-propulsion point, and its weaker race is what the rudder feels.
"""

from typing import Any, NamedTuple

import numpy as np

from forces_ua.constants import LONGEST_MODEL
from forces_ua.water import GRAVITY
from mathmodel.models.friction import FRESH_WATER, SEA_WATER, friction_at, wetted_over_LT
from mathmodel.models.model import Values

FORM_FACTOR = 1.2  # 1 + k, assumed
ROUGHNESS = 0.0002  # ΔC_F, assumed
RUDDER_WAKE = 0.04  # ITTC 1978: the part of a single screw's wake that its rudder makes
NO_WAVES = 0.15  # up to this Froude number all of R0 is taken as viscous, as Yasukawa & Yoshimura take it

# Assumed standard deviations. No sea trial has sized them.
OF_A_CORRECTION = 0.3
OF_THE_THRUST = 0.05  # for roughness, air drag and thrust deduction
OF_THE_RUDDER_INFLOW = 0.5  # of the wake's change, which the rudder need not share
# Without an MMG model: the factors on the rudder's force and on its straightening, each with its sd, that do
# what these formulas do to the published KVLCC2, KVLCC1 and KCS.
USUAL = ((0.84, 0.1), (1.08, 0.05))


class Sizes(NamedTuple):
    """The lengths, in metres, that the coefficients belong to."""

    wake: float
    friction: float | None  # None where R0 is the full-size ship's already


class ScaleErrors(NamedTuple):
    """In standard deviations."""

    friction: Any = 0.0
    wake: Any = 0.0
    thrust: Any = 0.0
    rudder_inflow: Any = 0.0


def _viscous(ship: Values, length: float) -> float:
    """(1 + k) C_F of this hull at a model's length, or at a ship's, with its roughness."""
    if length < LONGEST_MODEL:
        return FORM_FACTOR * friction_at(ship, length, FRESH_WATER)
    return FORM_FACTOR * friction_at(ship, length, SEA_WATER) + ROUGHNESS


def _potential_wake(t_P: Any, ship: Values) -> Any:
    return t_P + RUDDER_WAKE * ("propeller_y" not in ship)


def more_friction(ship: Values, length: float) -> float:
    """What R0 gains from the ship's own length to this one."""
    return wetted_over_LT(ship) * (_viscous(ship, length) - _viscous(ship, ship["length"]))


def wake_at(values: Values, tested: float, length: float) -> float:
    """ITTC 1978's formula, from the `tested` length to another, up or down."""
    viscous = max(values["w_P0"] - _potential_wake(values["t_P"], values), 0.0)
    return values["w_P0"] + viscous * (_viscous(values, length) / _viscous(values, tested) - 1)


def at_full_size(values: Values, nominal: Values, tested: Sizes, error: ScaleErrors) -> dict[str, Any]:
    """The coefficients that change."""
    ship = FORM_FACTOR * friction_at(nominal, nominal["length"] * nominal.get("scale", 1.0), SEA_WATER)

    def viscous_ratio(length: float) -> float:
        return min((ship + ROUGHNESS) / (FORM_FACTOR * friction_at(nominal, length, FRESH_WATER)), 1.0)

    R0 = values["R0"]
    if tested.friction:
        hull = {"draft": values["draft"], **nominal}  # the MMG model assumes a draft that is not stated
        plate = friction_at(nominal, tested.friction, FRESH_WATER) * wetted_over_LT(hull)
        froude = nominal["speed"] / (GRAVITY * nominal["length"]) ** 0.5
        viscous = np.clip(FORM_FACTOR * plate, R0 * min((NO_WAVES / froude) ** 2, 1.0), R0)
        lost = viscous * (1 - viscous_ratio(tested.friction))
        R0 = np.maximum(R0 - lost * (1 + OF_A_CORRECTION * error.friction), 0.2 * R0)

    w_model = values["w_P0"]
    fall = np.maximum(w_model - _potential_wake(values["t_P"], nominal), 0.0) * (
        1 - viscous_ratio(tested.wake)
    )
    w_ship = w_model - fall * np.maximum(1 + OF_A_CORRECTION * error.wake, 0.0)
    faster = (1 - w_ship) / (1 - w_model)
    return {
        "R0": R0,
        "w_P0": w_ship,
        "t_P": 1 - (1 - values["t_P"]) * np.exp(OF_THE_THRUST * error.thrust),
        "epsilon": values["epsilon"] * faster ** (OF_THE_RUDDER_INFLOW * error.rudder_inflow),
    }
