"""Scale effect on an MMG ship: less friction and less wake at full size.

After Yasukawa & Yoshimura (2015), with the ITTC 1978 wake formula, both read at second hand. The propeller
then runs at the ship's own self-propulsion point, and its weaker race is what the rudder feels.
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
OF_A_CORRECTION = 0.3
OF_THE_THRUST = 0.05  # for roughness, air drag and thrust deduction
OF_THE_RUDDER_INFLOW = 0.5  # of the wake's change, which the rudder need not share
# Without an MMG model: the factors on the rudder's force and on its straightening, each with its sd, that do
# what these formulas do to the published KVLCC2, KVLCC1 and KCS.
USUAL = ((0.84, 0.1), (1.08, 0.05))


class ScaleErrors(NamedTuple):
    """In standard deviations."""

    friction: Any = 0.0
    wake: Any = 0.0
    thrust: Any = 0.0
    rudder_inflow: Any = 0.0


NO_ERRORS = ScaleErrors()


def _viscous(ship: Values, length: float) -> float:
    """Returns (1 + k) C_F of this hull at a model's length; or at a ship's, with its roughness ΔC_F."""
    return FORM_FACTOR * smooth_friction(ship, length) + (0.0 if length < LONGEST_MODEL else ROUGHNESS)


def resistance_at(R0: Any, ship: Values, origin: float, target: float, errors: ScaleErrors) -> Any:
    """Takes R0 from one length of hull to another. The way down is the exact inverse of the way up.

    Going up, R0 loses its viscous part times 1 − C_V,large/C_V,small. That part is the friction of the
    small hull's wetted area, but at least R0 (0.15/Fr)², and at most R0.
    """
    small, large = sorted((origin, target))
    lost_share = max(1 - _viscous(ship, large) / _viscous(ship, small), 0.0)
    of_a_plate = _viscous(ship, small) * wetted_over_LT(ship)
    least_share = min(NO_WAVES**2 * GRAVITY * ship["length"] / ship["speed"] ** 2, 1.0)
    if target < origin:
        return np.clip(
            R0 + of_a_plate * lost_share, R0 / (1 - least_share * lost_share), R0 / (1 - lost_share)
        )
    lost = np.clip(of_a_plate, R0 * least_share, R0) * lost_share
    return np.maximum(R0 - lost * (1 + OF_A_CORRECTION * errors.friction), 0.2 * R0)


def wake_at(
    values: Values, ship: Values, origin: float, target: float, errors: ScaleErrors
) -> dict[str, Any]:
    """Takes the wake to another length by ITTC 1978's formula, and returns the coefficients that change.

    w_target = w_potential + (w_origin − w_potential) C_V,target/C_V,origin. The potential wake is t_P + 0.04
    for one screw, and t_P for two.
    """
    potential = values["t_P"] + (0.0 if "propeller_y" in ship else RUDDER_WAKE)
    before = values["w_P0"]
    fall = np.maximum(before - potential, 0.0) * (1 - _viscous(ship, target) / _viscous(ship, origin))
    after = before - fall * np.maximum(1 + OF_A_CORRECTION * errors.wake, 0.0)
    faster = (1 - after) / (1 - before)
    return {
        "w_P0": after,
        "t_P": 1 - (1 - values["t_P"]) * np.exp(OF_THE_THRUST * errors.thrust),
        "epsilon": values["epsilon"] * faster ** (OF_THE_RUDDER_INFLOW * errors.rudder_inflow),
    }


def usual_departure(errors: ScaleErrors) -> Departure:
    """Returns the scale effect on the rudder, where no MMG model can say what it is."""
    return Departure(*(mean * np.exp(sd * error) for (mean, sd), error in zip(USUAL, errors, strict=False)))
