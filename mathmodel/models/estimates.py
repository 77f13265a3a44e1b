"""Estimates a ship's MMG coefficients from its main particulars, before any test.

The hull and rudder formulas are those of Yoshimura & Masumoto (2012), MARSIM. m_y is from Clarke, Gedling &
Hine (1983), Trans RINA 125, and J_z is Zhou's fit to Motora's charts. All were read at second hand.
mathmodel/design weighs them against other regressions and against measured hulls.
"""

import math
from typing import Any

import numpy as np

from forces_ua.reduction import force_scale
from mathmodel.models import roll
from mathmodel.models.coefficients import HEEL_TERMS
from mathmodel.models.friction import FRESH_WATER, friction_at
from mathmodel.models.model import Values

SCATTER = 0.2  # the assumed relative sd of a coefficient that is estimated on its own
EXACT = ("x_R",)  # the rudder stock is at the aft perpendicular


def block_coefficient(ship: Values) -> Any:
    return ship["block_coefficient"] if "block_coefficient" in ship else block_coefficient_of_mass(ship)


def block_coefficient_of_mass(ship: Values) -> Any:
    """Returns C_B = m/(ρLBT)."""
    return ship["mass"] / (ship["water_density"] * ship["length"] * ship["beam"] * ship["draft"])


def estimate(ship: Values) -> dict[str, Any]:
    """Returns every MMG coefficient. Where `ship` gives one that others depend on, they use that value."""
    return with_trim(on_even_keel(ship), ship)


def with_trim(even_keel: Values, ship: Values) -> dict[str, Any]:
    """Applies Yoshimura & Masumoto's corrections for trim. τ is the trim by the stern over the mean draft."""
    tau = ship.get("trim", 0.0) / ship["draft"]
    return {
        **even_keel,
        "Yv": even_keel["Yv"] * (1 + 0.54 * tau**2),
        "Yr": even_keel["m_x"] + (even_keel["Yr"] - even_keel["m_x"]) * (1 + 1.82 * tau**2),
        "Nv": even_keel["Nv"] * (1 - 0.85 * tau),
        "Nr": even_keel["Nr"] * (1 + 0.33 * tau),
        "Yvvr": even_keel["Yvvr"] + 0.97 * tau / block_coefficient(ship),
        "Yrrr": even_keel["Yrrr"] + 0.069 * tau,
        "t_R": even_keel["t_R"] - 0.32 * tau,
    }


def on_even_keel(ship: Values) -> dict[str, Any]:
    """Returns the coefficients without trim, in the normalisation of mmg.py.

    The regressions are in k = 2T/L and c = C_B B/L. The wake fraction is Taylor's, and f_alpha is Fujii's
    6.13 Λ/(Λ + 2.25) for a rudder of aspect ratio Λ. The K_T curve is that of a typical propeller.
    """
    L, B, T, C_B = ship["length"], ship["beam"], ship["draft"], block_coefficient(ship)
    k, c, x_g = 2 * T / L, C_B * B / L, ship.get("x_g", 0.0) / L
    aspect = ship["rudder_height"] ** 2 / ship["rudder_area"]
    m_x = ship.get("m_x", 0.07 * 2 * c)  # 7 % of the mass
    m_y = ship.get("m_y", math.pi * T / L * (1 + 0.16 * C_B * B / T - 5.1 * (B / L) ** 2))
    twin = "propeller_y" in ship
    taylor_wake = np.maximum(0.55 * C_B - 0.2, 0.02) if twin else 0.5 * C_B - 0.05
    w_P0 = ship.get("w_P0", taylor_wake)
    # Twin rudders stand clear of the hull. So each is assumed to have the wake of its screw, and that wake to
    # vanish at large drift angles.
    epsilon = ship.get("epsilon", 1.0 if twin else 2.26 - 1.82 * (1 - w_P0))
    C2 = 1 / (1 - w_P0) if twin else 1.3
    # For the same reason the hull is taken to straighten their flow half as much.
    gamma = (2.06 * c + 1.14) / 2 if twin else 2.06 * c + 0.14
    return {
        "m_x": m_x,
        "m_y": m_y,
        "J_z": 2 * c * (0.33 - 0.7685 * C_B * (1 - 0.784 * C_B) + 0.0343 * L / B * (1 - 0.63 * C_B)) ** 2,
        "R0": _resistance(ship, C_B),
        "Xvv": 1.15 * c - 0.18,
        "Xvr": -(m_y - 1.91 * c + 0.08),
        "Xrr": 0.008 - 0.085 * c - x_g * m_y,
        "Xvvvv": 1.10 - 6.68 * c,
        "Yv": -(math.pi * k / 2 + 1.4 * c),
        "Yr": m_x + 0.5 * c,
        "Yvvv": -(0.185 * L / B + 0.48),
        "Yvvr": -0.75,
        "Yvrr": -(0.26 * (1 - C_B) * L / B + 0.11),
        "Yrrr": -0.051,
        "Nv": -k,
        "Nr": k**2 - 0.54 * k,
        "Nvvv": 0.69 * C_B - 0.66,
        "Nvvr": 1.55 * c - 0.76,
        "Nvrr": 0.098 - 0.075 * (1 - C_B) * L / B,
        "Nrrr": 0.25 * c - 0.056,
        "k0": 0.3,
        "k1": -0.27,
        "k2": -0.14,
        "t_P": 0.6 * w_P0,
        "w_P0": w_P0,
        "x_P": -0.48,
        "C1": 2.0,
        "C2_plus": C2,
        "C2_minus": C2,
        "f_alpha": 6.13 * aspect / (aspect + 2.25),
        "t_R": 0.39,
        "a_H": 3.6 * c,
        "x_H": -0.4,
        "x_R": -0.5,
        "gamma_plus": gamma,
        "gamma_minus": gamma,
        "l_R": -0.9,
        "epsilon": epsilon,
        "kappa": 0.55 / epsilon,
        "rudder_share": 0.7,
        **dict.fromkeys(("neutral_rudder", *HEEL_TERMS), 0.0),
        **{name: value for name, (value, _) in roll.USUAL.items()},
    }


def with_ordinary_hull(ship: Values) -> Values:
    """Returns the ship, with an ordinary beam and block coefficient where it has none."""
    return {"beam": ship["length"] / 6, "block_coefficient": 0.7, **ship}


def starting_values(ship: Values) -> dict[str, float]:
    """Returns the values for a fit to start from."""
    return {name: float(value) for name, value in estimate(with_ordinary_hull(ship)).items()}


def _resistance(ship: Values, C_B: Any) -> Any:
    """Returns R0 from the stated resistance in newtons, or else from the friction of a flat plate.

        R0 = 1.3 C_F S/(LT)      S = 1.7 LT + C_B LB      (Denny and Mumford's wetted area)

    The plate has the ship's length, or `friction_length` if that is given.
    """
    if "resistance" in ship:
        return ship["resistance"] / force_scale(ship, "LT", "X", ship["speed"])
    wetted_over_LT = 1.7 + C_B * ship["beam"] / ship["draft"]
    return 1.3 * wetted_over_LT * friction_at(ship, ship.get("friction_length", ship["length"]), FRESH_WATER)
