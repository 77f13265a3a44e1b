"""Derives another ship of the same family: what follows when main particulars change."""

import math
from collections.abc import Mapping

from mathmodel.models.estimates import block_coefficient

DIMENSIONS, BULK = ("length", "beam", "draft"), ("displacement", "mass")
HULL = (*DIMENSIONS, "block_coefficient", *BULK)


def followers(
    ship: Mapping[str, float], changed: Mapping[str, float], same_displacement: bool
) -> dict[str, float]:
    """Returns the factor on each number that goes with the hull's size or the speed.

    A change of dimensions keeps the block coefficient, or else the displacement. The radius of gyration and
    the centre of gravity keep their shares of the length. The resistance keeps its Admiralty coefficient, so
    it is proportional to ∇^(2/3) U².
    """
    before = {
        **ship,
        "block_coefficient": block_coefficient(ship),
        "displacement": ship["mass"] / ship["water_density"],
    }
    ratio = {name: changed.get(name, before[name]) / before[name] for name in (*HULL, "speed")}
    box = math.prod(ratio[name] for name in DIMENSIONS)
    if changed.keys() & set(BULK) or (same_displacement and "block_coefficient" not in changed):
        volume = ratio["displacement"] * ratio["mass"]
    else:
        volume = box * ratio["block_coefficient"]
    return {
        "block_coefficient": volume / box,
        **dict.fromkeys(BULK, volume),
        "yaw_inertia": volume * ratio["length"] ** 2,
        **dict.fromkeys(("x_g", "length_overall"), ratio["length"]),
        "propeller_y": ratio["beam"],
        "resistance": volume ** (2 / 3) * ratio["speed"] ** 2,
    }
