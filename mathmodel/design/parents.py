"""Measured hulls, and what each says about the regressions' errors on another hull."""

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
        """Each coefficient less its formula, which is given the true values of those that it rests on."""
        true = {**self.values, **self._standard_wake()}
        found: Coefficients = {}
        for count in range(len(LEADING) + 1):
            later = {name for names in LEADING[count:] for name in names}
            formulas = regression({name: one for name, one in true.items() if name not in later})
            for name in LEADING[count] if later else (formulas.keys() & true.keys()) - found.keys():
                found[name] = true[name] - formulas[name]
        return found

    def _standard_wake(self) -> Coefficients:
        """For an exponential wake, the C2 that comes nearest to it, up to the β_P of a hard turn."""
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
    return np.array(
        [*position(ship), OTHER_SCREWS * ("propeller_y" in ship), 2 * ship.get("trim", 0.0) / ship["draft"]]
    )


def distance(one: Values, other: Values) -> float:
    return float(np.linalg.norm(_place(one) - _place(other)))


def squared_distances(rows: Sequence[Values], columns: Sequence[Values]) -> Array:
    first, second = (np.reshape([_place(one) for one in some], (-1, 5)) for some in (rows, columns))
    return np.sum((first[:, None] - second) ** 2, axis=2)


def correlations(rows: Sequence[Parent], columns: Sequence[Parent]) -> Array:
    """Returns the correlation of the formulas' errors between different hulls."""
    squares = squared_distances([one.values for one in rows], [one.values for one in columns])
    captive = np.outer([one.captive for one in rows], [one.captive for one in columns])
    return COMMON * captive + (1 - COMMON - OWN) * np.exp(-0.5 * squares)


def likeness(ship: Values, parents: Sequence[Parent], named: bool) -> Likeness:
    """Kriging: the weights of least expected error. Those of `named` parents are made to sum to one."""
    if not parents:
        return Likeness(np.zeros(0), 1.0)
    with_ship, among = correlations([Parent("", ship)], parents)[0], correlations(parents, parents)
    np.fill_diagonal(among, 1.0)
    weights = np.linalg.solve(among, with_ship)
    weights = weights / weights.sum() if named else weights
    return Likeness(weights, float(np.sqrt(1 - 2 * weights @ with_ship + weights @ among @ weights)))
