"""Holds three published regressions of MMG coefficients on main particulars, and where each is valid.

All were read at second hand. What one does not give is taken from Yoshimura & Masumoto.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models import estimates
from mathmodel.models.model import Values

Coefficients = dict[str, float]
TERMS = ("v", "r", "vvv", "vvr", "vrr", "rrr")
# The v′ and r′ that a ship goes through in zigzags and turns: it drifts by 0.3 to 0.55 of r′.
V, R = np.array([(-k * r, r) for r, k in itertools.product((0.2, 0.4, 0.6, 0.8), (0.3, 0.425, 0.55))]).T
# Hulls are far apart if they differ by this much in the logarithms of L/B and B/T, or in C_B.
FAR = np.array([0.3, 0.35, 0.12])
EDGE = 0.3  # of FAR: how quickly a regression loses its weight outside its range


def term(name: str, v: Array = V, r: Array = R) -> Array:
    """Returns the product of v′ and r′ that a hull coefficient multiplies."""
    return v ** name.count("v") * r ** name.count("r")


def position(ship: Values) -> Array:
    """Returns a hull's ln(L/B), ln(B/T) and C_B, each over FAR."""
    slender, shallow = ship["length"] / ship["beam"], ship["beam"] / ship["draft"]
    return np.array([math.log(slender), math.log(shallow), estimates.block_coefficient(ship)]) / FAR


def kijima(ship: Values) -> Coefficients:
    """Returns the coefficients of Kijima et al. (1990), with Quadvlieg's a_H.

    His nonlinear terms are in v|v|, r|r|, v²r and vr². They are replaced by the MMG model's cubic terms that
    come nearest to them by least squares. His epsilon is not used: for KCS it is 0.73, where two captive
    tests found 0.90 and 0.96.
    """
    coefficients, C_B = estimates.on_even_keel(ship), estimates.block_coefficient(ship)
    c = np.clip(C_B * ship["beam"] / ship["length"], 0.08, 0.18)  # his parabola runs away beyond his hulls
    e, f = (1 - C_B) * ship["draft"] / ship["beam"], C_B * ship["draft"] / ship["beam"]
    v, r = np.concatenate([V, V, 0 * V]), np.concatenate([R, 0 * R, R])  # and pure drift, and pure yaw
    modulus = np.transpose([v * abs(v), r * abs(r), v * v * r, v * r * r])
    cubic = np.transpose([term(name, v, r) for name in TERMS[2:]])
    for force, modulus_terms in (
        ("Y", (-(2.5 * e + 0.5), 0.343 * f - 0.07, 1.5 * f - 0.65, -5.95 * e)),
        ("N", (0.96 * e - 0.066, 0.5 * c - 0.09, -(57.5 * c**2 - 18.4 * c + 1.6), 0.5 * f - 0.05)),
    ):
        nearest = np.linalg.lstsq(cubic, modulus @ modulus_terms)[0]
        coefficients |= {force + name: value for name, value in zip(TERMS[2:], nearest, strict=True)}
    return coefficients | {"t_R": 0.45 - 0.28 * C_B, "a_H": max(0.627 * C_B - 0.153, 0.05)}


def clarke(ship: Values) -> Coefficients:
    """Returns the coefficients with the linear terms of Clarke, Gedling & Hine (1983), Trans RINA 125.

    The paper normalises by ½ρL²U², with the common factor π (T/L)². By ½ρLTU², that factor is S = πT/L. The
    paper's Yr contains −m_x, which the MMG model keeps apart.
    """
    L, B, T, C_B = ship["length"], ship["beam"], ship["draft"], estimates.block_coefficient(ship)
    coefficients, S = estimates.on_even_keel(ship), math.pi * T / L
    return coefficients | {
        "Yv": -S * (1 + 0.40 * C_B * B / T),
        "Yr": coefficients["m_x"] - S * (-0.5 + 2.2 * B / L - 0.080 * B / T),
        "Nv": -S * (0.5 + 2.4 * T / L),
        "Nr": -S * (0.25 + 0.039 * B / T - 0.56 * B / L),
    }


class Regression(NamedTuple):
    on_even_keel: Callable[[Values], Coefficients]
    length_over_beam: tuple[float, float]
    beam_over_draft: tuple[float, float]
    block_coefficient: tuple[float, float]

    def __call__(self, ship: Values) -> Coefficients:
        return {
            name: float(value) for name, value in estimates.with_trim(self.on_even_keel(ship), ship).items()
        }

    def outside(self, ship: Values) -> float:
        """Returns how far the hull lies outside the regression's range, in units of FAR."""
        ratios = np.log(self.length_over_beam), np.log(self.beam_over_draft)
        low, high = np.column_stack([*ratios, self.block_coefficient]) / FAR
        here = position(ship)
        return float(np.linalg.norm(here - np.clip(here, low, high)))


# The copies give Kijima no range of B/T, and Clarke none at all. Those are assumed: ordinary merchant hulls.
REGRESSIONS: Mapping[str, Regression] = {
    "Yoshimura & Masumoto": Regression(estimates.on_even_keel, (2.6, 7.1), (1 / 0.46, 4.0), (0.51, 0.65)),
    "Kijima": Regression(kijima, (4.5, 6.9), (2.2, 4.0), (0.5, 0.835)),
    "Clarke": Regression(clarke, (5.0, 7.5), (2.2, 4.0), (0.5, 0.85)),
}


def weights(ship: Values) -> dict[str, float]:
    """Returns each regression's weight, in proportion to exp(−½ (d/EDGE)²) at a distance d from its range.

    So the regressions that are valid for the ship have equal weights. Outside them all, the nearest has most.
    """
    squares = np.array([regression.outside(ship) for regression in REGRESSIONS.values()]) ** 2
    raw = np.exp(-0.5 * (squares - squares.min()) / EDGE**2)
    return dict(zip(REGRESSIONS, (raw / raw.sum()).tolist(), strict=True))


def outside_them_all(ship: Values) -> float:
    return min(regression.outside(ship) for regression in REGRESSIONS.values())
