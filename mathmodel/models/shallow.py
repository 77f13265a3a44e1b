"""Takes an MMG ship's coefficients to shallow water, by two published schemes of factors.

All was read at second hand, through Taimuri et al. (2020), Ocean Eng 218, 108103, Table 7. The factors are
those of Ankudinov et al. (1990), of Kijima, of Amin & Hasegawa, and of Raven for the resistance. They
multiply the deep-water values, and are valid where the depth h is at least 1.2 times the draft T.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mathmodel.models.estimates import block_coefficient
from mathmodel.models.model import Values

SHALLOWEST = 1.2  # h/T. No factor is meant for less
# The factors fade to 1 between these two h/T. The second is where IMO MSC.137(76) counts water as deep.
# Kijima's cubics were fitted in shallow water, and left alone would treble a coefficient at h/T = 20.
FADING, DEEP = 3.0, 4.0
Factors = dict[str, Any]  # by coefficient; that of t_P multiplies 1 − t_P


def ankudinov(ship: Values, depth: Any) -> Factors:
    """Returns the factors of Ankudinov et al. (1990). With F = h/T − 1 and b = C_B B (1 + B/L)²/T,

        K0 = 1 + 0.0775/F² − 0.011/F³ + 0.000068/F⁵
        K1 = −0.0643/F + 0.0724/F² − 0.0113/F³ + 0.0000767/F⁵
        K2 = 0.0342/F for B/T ≤ 4, and 0.137 (T/B)/F above
        G(p, q) = K0 + p K1 b + q K2 b²

    Taimuri prints B/T in K2's second branch, but only T/B makes it continuous. Which factor goes with Yv, Yr,
    Nr, Nvvr and Nvrr could not be confirmed in the original. The factor on R0 is Raven's.
    """
    L, B, T = ship["length"], ship["beam"], ship["draft"]
    per_F = T / (depth - T)  # F = h/T − 1
    K0 = 1 + per_F**2 * (0.0775 - per_F * (0.011 - 0.000068 * per_F**2))
    K1 = per_F * (-0.0643 + per_F * (0.0724 - per_F * (0.0113 - 0.0000767 * per_F**2)))
    K2 = per_F * np.where(B <= 4 * T, 0.0342, 0.137 * T / B).astype(np.result_type(per_F))
    b = block_coefficient(ship) * B * (1 + B / L) ** 2 / T

    def G(p: float, q: float) -> Any:
        return K0 + p * K1 * b + q * K2 * b**2

    gv = G(2 / 3, 8 / 15)
    gnr = G(8 / 15, 40 / 105)
    fyr = G(2 / 5, 24 / 105)
    fnr = G(1 / 2, 1 / 3)
    fnv = G(1, 1)
    fyv = 1.5 * fnr - 0.5
    return {
        "m_y": gv,
        "Nv": fnv,
        "R0": 1 + 0.57 * (T / depth) ** 1.79,
        **dict.fromkeys(("J_z", "Yrrr", "Nrrr", "Nvvr", "Nvrr"), gnr),
        **dict.fromkeys(("Xvr", "Yr"), fyr),
        **dict.fromkeys(("Xrr", "Nr"), fnr),
        **dict.fromkeys(("Xvv", "Xvvvv", "Yv", "Yvvv", "Yvvr", "Yvrr", "Nvvv"), fyv),
        **dict.fromkeys(("w_P0", "t_P", "gamma_plus", "gamma_minus"), 1.0),
    }


def taimuri(ship: Values, depth: Any) -> Factors:
    """Returns the factors that Taimuri et al. take from Kijima and from Amin & Hasegawa.

    They replace Ankudinov's for these coefficients. The cubics in t = T/h are erratic, and may be negative.
    """
    L, B, T, C_B = ship["length"], ship["beam"], ship["draft"], block_coefficient(ship)
    t, c, f, a, g, s = T / depth, C_B * B / T, C_B * T / B, C_B * L / T, C_B * L / B, C_B * B / L

    def cubic(first: Any, second: Any, third: Any) -> Any:
        return 1 + t * (first + t * (second + t * third))

    gamma = 1 + np.where(
        t <= 0.581 - 0.332 * T / B,
        (-135.25 + 2432.95 * s - 10137.7 * s**2) * t**4.81,
        (-10.258 + 178.207 * s - 686.25 * s**2) * (-3.854 + 13.665 * t - 10.468 * t**2),
    )
    return {
        "Yv": (1 - t) ** (-0.40 * c) - t,
        "Nr": (1 - t) ** (14.28 * T / L - 1.5) - t,
        "Yr": cubic(-5.5 * c**2 + 26 * c - 31.5, 37 * c**2 - 185 * c + 230, -38 * c**2 + 197 * c - 250),
        "Nvvr": cubic(91 * f - 25, 144 - 515 * f, 508 * f - 143),
        "Nvrr": cubic(40 * c - 88, 645 - 295 * c, 312 * c - 678),
        "w_P0": 1 + (-4.932 + 0.6425 * a - 0.0165 * a**2) * t**1.655,
        "t_P": 1 + (29.495 - 14.089 * g + 1.6486 * g**2) * (0.004 - 0.035 * t - 0.104 * t**2),
        "gamma_plus": gamma,
        "gamma_minus": gamma,
    }


def faded(scheme: Callable[[Values, Any], Factors], ship: Values, depth: Any) -> Factors:
    """Returns a scheme's factors, which go smoothly to 1 in deep water."""
    position = np.clip((depth / ship["draft"] - FADING) / (DEEP - FADING), 0.0, 1.0)
    fade = position * position * (3 - 2 * position)
    return {name: factor + fade * (1 - factor) for name, factor in scheme(ship, depth).items()}


def at_depth(values: Values, depth: Any, mix: Any, tested_depth: Any = None) -> dict[str, Any]:
    """Returns the coefficients that change from `tested_depth`, or from deep water, to `depth`.

        factor = f_Ankudinov + mix (f_Taimuri − f_Ankudinov)

    Each f is the factor at `depth` over that at `tested_depth`. Where a factor of Taimuri's is not positive,
    Ankudinov's is taken.
    """
    factors, by_taimuri = faded(ankudinov, values, depth), faded(taimuri, values, depth)
    usable = {name: factor > 0 for name, factor in by_taimuri.items()}
    if tested_depth is not None:
        factors = {
            name: factors[name] / as_tested
            for name, as_tested in faded(ankudinov, values, tested_depth).items()
        }
        for name, as_tested in faded(taimuri, values, tested_depth).items():
            usable[name], by_taimuri[name] = usable[name] & (as_tested > 0), by_taimuri[name] / as_tested
    for name in by_taimuri:
        f_ankudinov, f_taimuri = factors[name], np.where(usable[name], by_taimuri[name], factors[name])
        # A mix beyond either scheme must not turn a coefficient's sign.
        factors[name] = np.maximum(
            f_ankudinov + mix * (f_taimuri - f_ankudinov), 0.5 * np.minimum(f_ankudinov, f_taimuri)
        )
    changed = {name: values[name] * factor for name, factor in factors.items()}
    return changed | {"t_P": 1 - (1 - values["t_P"]) * factors["t_P"]}
