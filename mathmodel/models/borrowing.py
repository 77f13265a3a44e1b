"""Lends a change in an MMG ship to another kind of model of the same ship.

Only an MMG model can be carried to another size or depth. The change in its forces, over the motions of turns
and zigzags, is fitted by least squares with one fixed set of polynomial terms. Those terms are added to the
borrowing model, so that its tracks, indices and stability all agree.
"""

from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from forces_ua.quantity import Array
from forces_ua.reduction import force_scale
from mathmodel.models.model import POSSIBLE, ForceModel, Values
from mathmodel.models.polynomial import Polynomial

_SURGE = "0 u uu vv vr rr vvvv dd udd uudd vd rd v r uv ur"
_SIDEWAYS = "0 u v r vvv vvr vrr rrr uv ur d ud uud ddd uddd vvd rrd vrd vdd rdd vv vr rr"
TERMS = {"X": _SURGE.split(), "Y": _SIDEWAYS.split(), "N": _SIDEWAYS.split()}
_ADDED_MASSES = {"Xudot": "M11", "Yvdot": "M22", "Yrdot": "M23", "Nvdot": "M32", "Nrdot": "M33"}
_TAKEN = (POSSIBLE, "resistance", "astern_thrust")  # these are copied from the MMG ship unchanged
MOTIONS = 32  # to each side
AT_ONCE = 2**15  # forces in one array: more would leave the processor's cache


class Ship(NamedTuple):
    model: ForceModel
    values: Values


def borrow(borrower: Ship, before: Ship, after: Ship) -> Ship:
    """Returns the borrower, changed as the MMG ship changes from `before` to `after`."""
    model, values = borrower
    taken = {name: after.values[name] for name in _TAKEN if name in after.values}
    if "astern_thrust" in taken and "resistance" not in taken:  # a stop needs both
        lender = after.model.parameters(after.values)
        taken["resistance"] = lender.R0 * lender.unit
    if all(value is before.values.get(name) for name, value in after.values.items() if name not in _TAKEN):
        return Ship(model, {**values, **taken})  # no force has changed
    # A polynomial's u′ counts from its own reference speed, which a sample's approach speed need not be.
    speed = model.reference_speed / values["speed"] if isinstance(model, Polynomial) else 1.0
    with np.errstate(all="ignore"):
        change = _change_in_terms(before, after, speed)
    unit = force_scale(before.values, "LT", "X", 1.0)  # the MMG model may have assumed its draft
    model, added = model.add_terms(values, change, unit)
    summed = {name: values.get(name, 0.0) + addition for name, addition in added.items()}
    return Ship(model, {**values, **summed, **taken})


def _change_in_terms(before: Ship, after: Ship, speed: Any) -> dict[str, Any]:
    """Returns the fitted terms of the change, over ½ρLTU² and with the rudder positive to starboard."""
    c_before, c_after = before.model.parameters(before.values), after.model.parameters(after.values)
    samples = max(np.size(value) for value in (*before.values.values(), *after.values.values()))
    motions, fits = _motions_and_fits()
    change = np.empty((3, motions.shape[1], samples), np.float32)
    step = max(AT_ONCE // samples, 1)
    for first in range(0, motions.shape[1], step):
        u, v, r, d = motions[:, first : first + step, None]
        state = u * speed, v * speed, r * speed, d
        forces = zip(
            _forces(after.model, c_after, *state), _forces(before.model, c_before, *state), strict=False
        )
        for rows, (new, old) in zip(change, forces, strict=False):
            rows[first : first + step] = (new - old) / speed**2
    coefficients = {
        name: getattr(c_before, mass) - getattr(c_after, mass) for name, mass in _ADDED_MASSES.items()
    }
    for (force, terms), fit, rows in zip(TERMS.items(), fits, change, strict=True):
        coefficients |= {force + term: row for term, row in zip(terms, fit @ rows, strict=True)}
    return coefficients


def _forces(model: ForceModel, c: SimpleNamespace, *state: Any) -> tuple[Any, ...]:
    return model.forces(c, model.table, {}, *state)


@cache
def _motions_and_fits() -> tuple[Array, list[Array]]:
    """Returns the motions, as rows of u, v, r and δ, and a least-squares matrix for each force.

    The matrix turns the force's values in those motions into the coefficients of its TERMS.
    """
    # Kronecker's sequence spreads points evenly, and needs no random numbers.
    a, b, c, d = np.outer(np.sqrt([2, 3, 5, 7]), np.arange(1, MOTIONS + 1)) % 1
    rate = 1.1 * a**1.5
    drift = rate * 0.33 + (b - 0.5) * (0.1 + 0.25 * rate)
    speed = 1 - rate * 0.6 * (0.35 + 0.75 * c) - 0.1 * c
    rudder = 0.65 * (2 * d - 1)
    # The straight course comes first, and outweighs the rest: a steady approach must stay steady.
    rate, drift, rudder = (np.r_[0, starboard, -starboard] for starboard in (rate, drift, rudder))
    speed = np.r_[1, speed, speed]
    weight = speed**2 / (0.2 + np.abs(rate))
    weight[0] *= 100
    u, v = speed * np.cos(drift), -speed * np.sin(drift)
    factors = {"0": np.ones_like(u), "u": (u - 1) / speed, "v": v / speed, "r": rate, "d": rudder}
    fits = []
    for terms in TERMS.values():
        basis = np.array([np.prod([factors[letter] for letter in term], axis=0) for term in terms]).T
        fits.append((np.linalg.pinv(basis * weight[:, None]) * weight / speed**2).astype(np.float32))
    return np.array([u, v, rate * speed, rudder], np.float32), fits
