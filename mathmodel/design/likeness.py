"""Derives the correlation between the errors of two predictions from the likeness of the two hulls.

An error's variance has three shares (parents.py): one that all hulls have in common, one that fades with the
distance d between two hulls as exp(−d²/2), and one that is each hull's own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.quantity import Array
from forces_ua.ship_size_checks import usual_draft
from mathmodel.design.parents import Parent, correlations, likeness
from mathmodel.design.particulars import usual_stern
from mathmodel.models import estimates
from mathmodel.models.model import Values

# Assumed: the change in the logarithm of a rudder's area or height that makes a distance of 1. A larger area
# at the same height gains force and loses lift slope, so the small net effect is less sure than it looks.
FAR_RUDDER = 3.0


class Hull(NamedTuple):
    """Holds a ship's proportions, and the measured hulls that its estimate is based on."""

    proportions: Values
    parents: Sequence[Parent]
    weights: Array  # on those parents
    rudder: tuple[float, float] = (1.0, 1.0)  # its area over L², and its height over L

    @classmethod
    def of(cls, ship: Values, parents: Sequence[Parent], named: bool) -> "Hull":
        """Returns a ship's Hull. An ordinary value stands in for a size that the ship lacks."""
        ship = {"draft": usual_draft(ship), **ship}
        if ship.keys() >= {"mass", "water_density", "beam"}:
            ship = {"block_coefficient": float(np.clip(estimates.block_coefficient(ship), 0.3, 0.95)), **ship}
        kept = ("length", "beam", "draft", "block_coefficient", "trim", "propeller_y")
        proportions = {
            name: value for name, value in estimates.with_ordinary_hull(ship).items() if name in kept
        }
        stern = usual_stern(ship, proportions.get("block_coefficient", 0.7), "propeller_y" in ship)
        area, height = (ship.get(name, stern[name].value) for name in ("rudder_area", "rudder_height"))
        rudder = area / ship["length"] ** 2, height / ship["length"]
        return cls(proportions, parents, likeness(proportions, parents, named).weights, rudder)


class Alike(NamedTuple):
    """Holds the correlations of errors between hulls, with a row and a column for each hull.

    They are 1 between two ships with the same proportions and rudder.
    """

    allowance: Array  # and scale effect, of which no parent says anything
    estimate: Array  # what the parents leave of the formulas' error


def alike(hulls: Sequence[Hull], own_share: float) -> Alike:
    """Returns the correlations between these hulls' errors.

    `own_share` is the share of each error's variance that these hulls have in common with each other, but
    with no other hull. That is OWN for the variants of one design, and zero for unrelated ships.
    """
    ships = [Parent("", hull.proportions) for hull in hulls]
    parents = list({_identity(parent): parent for hull in hulls for parent in hull.parents}.values())
    places = {_identity(parent): place for place, parent in enumerate(parents)}
    weights = np.zeros((len(hulls), len(parents)))
    for row, hull in zip(weights, hulls, strict=True):
        row[[places[_identity(parent)] for parent in hull.parents]] = hull.weights
    among_ships = correlations(ships, ships) + own_share
    explained = weights @ correlations(parents, ships)
    among_parents = correlations(parents, parents)
    np.fill_diagonal(among_parents, 1.0)
    # The covariance of each ship's error less its weighted parents' errors.
    residual_covariance = among_ships - explained - explained.T + weights @ among_parents @ weights.T
    rudders = np.log([hull.rudder for hull in hulls]) / FAR_RUDDER
    rudder_correlation = np.exp(-0.5 * np.sum((rudders[:, None] - rudders) ** 2, axis=2))
    return Alike(
        rudder_correlation * _normalised(among_ships), rudder_correlation * _normalised(residual_covariance)
    )


def _identity(parent: Parent) -> tuple[object, ...]:
    return parent.name, *parent.values.items()


def _normalised(covariance: Array) -> Array:
    sd = np.sqrt(np.diag(covariance))
    return covariance / np.outer(sd, sd)
