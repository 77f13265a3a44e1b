"""Says what measured hulls, the parents, show about the regressions' errors on another hull."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from forces_ua.quantity import Array
from mathmodel.design.regressions import Coefficients, Regression, position
from mathmodel.models.model import Values

# Shares of the variance of a regression's error: what all hulls have in common, and what two hulls of the
# same proportions do not share, as KVLCC1 and KVLCC2, or two tests of KCS. The rest fades with distance.
COMMON, OWN = 0.2, 0.15
OTHER_SCREWS = 1.5  # the distance between one screw and two
# Coefficients that others are estimated from, in their order.
LEADING = (("m_x", "m_y", "w_P0"), ("epsilon",))


@dataclass(frozen=True)
class Parent:
    name: str
    values: Mapping[str, float]  # its particulars and coefficients
    errors: Mapping[str, Array] = field(default_factory=dict)  # of each coefficient, a column a draw
    captive: bool = True  # coefficients that may be identified from free runs say nothing of unlike hulls

    def beyond(self, regression: Regression) -> Coefficients:
        """Returns each coefficient less its formula, which gets the true values that it depends on."""
        measured = {**self.values, **self._standard_wake()}
        differences: Coefficients = {}
        for count in range(len(LEADING) + 1):
            later = {name for names in LEADING[count:] for name in names}
            formulas = regression({name: value for name, value in measured.items() if name not in later})
            for name in LEADING[count] if later else (formulas.keys() & measured.keys()) - differences.keys():
                differences[name] = measured[name] - formulas[name]
        return differences

    def _standard_wake(self) -> Coefficients:
        """Returns the standard wake's C1 and C2 that come nearest to an exponential wake, up to β_P = 0.8."""
        if "C1" in self.values:
            return {}
        beta, w = np.linspace(0, 0.8, 9), self.values["w_P0"]
        growth, shape = w / (1 - w) * (1 - np.exp(-4 * beta**2)), 1 - np.exp(-2 * beta)
        return {"C1": 2.0} | dict.fromkeys(
            ("C2_plus", "C2_minus"), 1 + float(shape @ growth / (shape @ shape))
        )


class Likeness(NamedTuple):
    weights: Array  # on each parent's difference from the formulas
    scatter: float  # what is left, over that of the formulas alone


def _place(ship: Values) -> Array:
    """Returns the five coordinates in which hulls' distances are taken: proportions, screws and trim."""
    screws = OTHER_SCREWS if "propeller_y" in ship else 0.0
    return np.array([*position(ship), screws, 2 * ship.get("trim", 0.0) / ship["draft"]])


def distance(ship: Values, other: Values) -> float:
    return float(np.linalg.norm(_place(ship) - _place(other)))


def squared_distances(rows: Sequence[Values], columns: Sequence[Values]) -> Array:
    first, second = (np.reshape([_place(ship) for ship in ships], (-1, 5)) for ships in (rows, columns))
    return np.sum((first[:, None] - second) ** 2, axis=2)


def correlations(rows: Sequence[Parent], columns: Sequence[Parent]) -> Array:
    """Returns the correlation of the formulas' errors between different hulls, at the distance d.

        ρ = COMMON + (1 − COMMON − OWN) exp(−d²/2)

    COMMON is left out unless both hulls' coefficients come from captive tests.
    """
    squares = squared_distances([hull.values for hull in rows], [hull.values for hull in columns])
    captive = np.outer([hull.captive for hull in rows], [hull.captive for hull in columns])
    return COMMON * captive + (1 - COMMON - OWN) * np.exp(-0.5 * squares)


def likeness(ship: Values, parents: Sequence[Parent], named: bool) -> Likeness:
    """Returns the weights on the parents that give the least expected error, by simple kriging.

        w = R⁻¹ρ      scatter² = 1 − 2 wᵀρ + wᵀR w

    R has the correlations among the parents, and ρ those with the ship. The weights of parents that the study
    has `named` are scaled to sum to one.
    """
    if not parents:
        return Likeness(np.zeros(0), 1.0)
    with_ship, among = correlations([Parent("", ship)], parents)[0], correlations(parents, parents)
    np.fill_diagonal(among, 1.0)
    weights = np.linalg.solve(among, with_ship)
    if named:
        weights = weights / weights.sum()
    return Likeness(weights, float(np.sqrt(1 - 2 * weights @ with_ship + weights @ among @ weights)))
