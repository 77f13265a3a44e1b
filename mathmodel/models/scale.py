"""Applies the scale effect to an MMG ship, which has less friction and less wake at full size.

The method follows Yasukawa & Yoshimura (2015), with the ITTC 1978 wake formula, both read at second hand. The
propeller then runs at the ship's own self-propulsion point, so the rudder lies in a weaker race.
"""

from typing import Any, NamedTuple

import numpy as np

from forces_ua.constants import LONGEST_MODEL
from forces_ua.water import GRAVITY
from mathmodel.models.departures import Departure
from mathmodel.models.friction import smooth_friction, wetted_over_LT
from mathmodel.models.model import Values

FORM_FACTOR = 1.2  # 1 + k, assumed
ROUGHNESS = 0.0002  # ΔC_F, assumed
RUDDER_WAKE = 0.04  # ITTC 1978: the part of a single screw's wake that its rudder makes
NO_WAVES = 0.15  # up to this Froude number all of R0 is taken as viscous, as Yasukawa & Yoshimura take it

# Assumed standard deviations. No sea trial has sized them.
OF_A_CORRECTION = 0.3  # as a share of the correction to the friction or to the wake
THRUST_SD = 0.05  # for roughness, air drag and thrust deduction
RUDDER_INFLOW_SD = 0.5  # of the wake's change, which the rudder need not share
# Without an MMG model: the factors on the rudder's force and on its straightening, each with its sd, that do
# what these formulas do to the published KVLCC2, KVLCC1 and KCS.
USUAL_RUDDER_FACTORS = ((0.84, 0.1), (1.08, 0.05))


class ScaleErrors(NamedTuple):
    """Holds the errors of the scale corrections, each in its own standard deviations."""

    friction: Any = 0.0
    wake: Any = 0.0
    thrust: Any = 0.0
    rudder_inflow: Any = 0.0


NO_ERRORS = ScaleErrors()


def _viscous_coefficient(ship: Values, length: float) -> float:
    """Returns C_V = (1 + k) C_F of this hull at a model's length, and with ΔC_F added at a ship's."""
    return FORM_FACTOR * smooth_friction(ship, length) + (0.0 if length < LONGEST_MODEL else ROUGHNESS)


def resistance_at(R0: Any, ship: Values, origin: float, target: float, errors: ScaleErrors) -> Any:
    """Takes R0 from one length of hull to another. The way down is the exact inverse of the way up.

        R0,large = R0,small − R_V (1 − C_V,large/C_V,small)

    The viscous part R_V is C_V,small S/(LT), but at least R0 (0.15/Fr)², and at most R0.
    """
    small, large = sorted((origin, target))
    lost_share = max(1 - _viscous_coefficient(ship, large) / _viscous_coefficient(ship, small), 0.0)
    plate_friction = _viscous_coefficient(ship, small) * wetted_over_LT(ship)
    least_share = min(NO_WAVES**2 * GRAVITY * ship["length"] / ship["speed"] ** 2, 1.0)
    if target < origin:
        return np.clip(
            R0 + plate_friction * lost_share, R0 / (1 - least_share * lost_share), R0 / (1 - lost_share)
        )
    lost = np.clip(plate_friction, R0 * least_share, R0) * lost_share
    return np.maximum(R0 - lost * (1 + OF_A_CORRECTION * errors.friction), 0.2 * R0)


def wake_at(
    values: Values, ship: Values, origin: float, target: float, errors: ScaleErrors
) -> dict[str, Any]:
    """Takes the wake to another length by ITTC 1978's formula, and returns the coefficients that change.

        w_target = w_potential + (w_origin − w_potential) C_V,target/C_V,origin

    The potential wake is t_P + 0.04 for one screw, and t_P for two. t_P and epsilon change only by `errors`.
    """
    potential = values["t_P"] + (0.0 if "propeller_y" in ship else RUDDER_WAKE)
    w_origin = values["w_P0"]
    fall = np.maximum(w_origin - potential, 0.0) * (
        1 - _viscous_coefficient(ship, target) / _viscous_coefficient(ship, origin)
    )
    w_target = w_origin - fall * np.maximum(1 + OF_A_CORRECTION * errors.wake, 0.0)
    inflow_ratio = (1 - w_target) / (1 - w_origin)
    return {
        "w_P0": w_target,
        "t_P": 1 - (1 - values["t_P"]) * np.exp(THRUST_SD * errors.thrust),
        "epsilon": values["epsilon"] * inflow_ratio ** (RUDDER_INFLOW_SD * errors.rudder_inflow),
    }


def usual_departure(errors: ScaleErrors) -> Departure:
    """Returns the scale effect on the rudder, where no MMG model can say what it is."""
    return Departure(
        *(mean * np.exp(sd * error) for (mean, sd), error in zip(USUAL_RUDDER_FACTORS, errors, strict=False))
    )
