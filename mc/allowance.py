"""Adds the allowance, which is the error between a force model and a free-running ship.

The allowance has two parts. The physical part changes the force model, so it moves all the indices together,
and a ship near instability feels it most. The other part is added to each index after the simulation. It
belongs to the index and to the tank, so no measurement of this ship can remove it.

Few ships have given the standard deviations, so those are uncertain too. An error is therefore sd × t, where
t has Student's distribution with `Allowance.dof` degrees of freedom.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from forces_ua.quantity import Array
from forces_ua.water import GRAVITY
from mathmodel.models.departures import Departure
from mathmodel.models.model import ForceModel, Values
from mathmodel.models.roll import CAPSIZE
from mc.adjustments import Inputs
from mc.sampled_model import CHI_GRID
from scenarios.indices import Errs, quantity_of, unit_of
from scenarios.manoeuvres import HEEL_INDEX

PHYSICAL, EACH_INDEX = "allowance, physical", "allowance, each index"
FAMILY_SHARE = 0.5  # assumed: the share of an index's own variance that all of its family have in common
# Heel grows with the square of the Froude number, and changes the hull's forces. So for a model without roll,
# the physical errors are multiplied by (Fr/HEELING_FROUDE)², which is clipped to between 1 and 2.
HEELING_FROUDE = 0.2
# Errors are clipped at this many times their sd. They are exponents, and an unbounded exp(t) has no mean.
WIDEST = 8.0
OF_A_TRIAL = "scatter of a trial"
SIZE = "size"  # names the deviate that draws a common factor on the sd of the other deviates of its input
FLOORS = {"deg": 4.0, "U/L": 0.2}  # below these an error no longer shrinks with the index
LARGER_SHARE = 2.5  # the relative sd of an index that is Errs.MORE_THAN_A_LENGTH, over a length's


@dataclass(frozen=True)
class Allowance:
    """Holds the allowance's standard deviations, as shares of the value unless a unit is given.

    benchmarks/allowance.py derives them.
    """

    neutral_rudder: float = 1.0  # degrees
    rudder_force: float = 0.07
    straightening: float = 0.084
    yaw_damping: float = 0.056
    cross_flow: float = 0.105
    steering_delay: float = 0.03  # the mean, in L/U; it lies between none and twice that
    lengths: float = 0.02
    overshoots: float = 0.14
    dof: float = 8.0  # the degrees of freedom of these standard deviations

    def of_index(self, index: str) -> float:
        """Returns the relative sd of an index's own error. Only lengths and overshoots have been sized."""
        return {
            Errs.AS_A_LENGTH: self.lengths,
            Errs.MORE_THAN_A_LENGTH: LARGER_SHARE * self.lengths,
            Errs.AS_AN_OVERSHOOT: self.overshoots,
            Errs.AS_THE_WORSE: max(self.lengths, self.overshoots),
        }[quantity_of(index).errs]

    def at_least(self, index: str, sd: float) -> "Allowance":
        """Returns the allowance, widened if needed so that this index has at least this relative sd."""
        name = "overshoots" if _family(index) else "lengths"
        if quantity_of(index).errs is Errs.MORE_THAN_A_LENGTH:
            sd /= LARGER_SHARE
        return replace(self, **{name: max(getattr(self, name), sd)})

    def covariance(self, indices: Sequence[str]) -> Array:
        """Returns the covariance of the indices' own errors, on the scale of `relative`.

        Two indices of one family have the correlation FAMILY_SHARE. The two families are independent.
        """
        sd, family = np.array([(self.of_index(name), _family(name)) for name in indices]).T
        correlation = FAMILY_SHARE * np.equal.outer(family, family) + (1 - FAMILY_SHARE) * np.eye(
            len(indices)
        )
        return np.outer(sd, sd) * correlation


# Assumed: the scatter of one trial that states no uncertainty of its own.
TRIAL_SCATTER = Allowance(lengths=0.03, overshoots=0.08)


def _family(index: str) -> int:
    """Returns 0 for the indices that err as lengths do, and 1 for the overshoots and the others."""
    return int(quantity_of(index).errs not in (Errs.AS_A_LENGTH, Errs.MORE_THAN_A_LENGTH))


def _floor(index: str) -> float:
    return FLOORS.get(unit_of(index), 1e-3)


def relative(index: str, value: Any) -> Any:
    """Returns asinh(value/floor), the scale on which an index's error does not depend on its value.

    Well above the floor this is a logarithm, so that an error is a share of the value. Near zero it is
    linear, so that a small overshoot keeps an error of its own.
    """
    return np.arcsinh(value / _floor(index))


def with_error(index: str, value: Array, error: Any) -> Array:
    """Returns floor × sinh(asinh(value/floor) + error). A value that was not negative stays so."""
    moved = _floor(index) * np.sinh(relative(index, value) + error)
    if index.rpartition(".")[2] in HEEL_INDEX.values():  # a ship that finished has not capsized
        moved = np.minimum(moved, CAPSIZE)
    return np.where(value >= 0, np.maximum(moved, 0.0), moved).astype(np.float32)


@cache
def _sd_factors(dof: float) -> Array:
    """Returns √(ν/χ²) at each normal deviate of CHI_GRID, for χ² with ν = `dof` degrees of freedom."""
    return np.sqrt(dof / special.chdtri(dof, special.ndtr(CHI_GRID)))


def _studentised(z: Array, dof: float) -> Array:
    """Returns Student's t = z √(ν/χ²) for each row of z after the first. The first draws their common χ²."""
    return np.clip(z[1:] * np.interp(z[0], CHI_GRID, _sd_factors(dof)).astype(z.dtype), -WIDEST, WIDEST)


@dataclass(frozen=True)
class Physical:
    """Applies the physical part of the allowance to sampled force models.

    Each factor of a Departure is exp(sd × t). The rudder's neutral angle moves by sd × t degrees. The delay
    in reversing the rudder is uniform, unless the ship states its own.
    """

    allowance: Allowance
    inputs = {PHYSICAL: (SIZE, "helm", *Departure._fields, "delay")}
    keys = ()

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        allowance = self.allowance
        helm, *errors = _studentised(z[:-1], allowance.dof)
        if "gm" not in values:
            froude_squared = values["speed"] ** 2 / (GRAVITY * values["length"])
            errors = [error * np.clip(froude_squared / HEELING_FROUDE**2, 1.0, 2.0) for error in errors]
        factors = (
            np.exp(getattr(allowance, name) * error)
            for name, error in zip(Departure._fields, errors, strict=True)
        )
        changed = model.apply_departure(values, Departure(*factors)) | {
            "helm_error": values.get("helm_error", 0.0) + allowance.neutral_rudder * helm
        }
        if "reversal_delay" not in values and allowance.steering_delay:
            longest = 2 * allowance.steering_delay * values["length"] / values["speed"]
            changed["reversal_delay"] = longest * special.ndtr(z[-1])
        return changed


@dataclass(frozen=True)
class EachIndex:
    """Draws each index's own error for `with_error`, and returns it under the index's name.

    error = sd (√s t_family + √(1 − s) t_index),      s = FAMILY_SHARE
    """

    allowance: Allowance
    indices: tuple[str, ...]
    keys = ()

    @property
    def inputs(self) -> Inputs:
        return {EACH_INDEX: (SIZE, "lengths", "overshoots", *self.indices)}

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        errors = _studentised(z, self.allowance.dof)
        of_family, own = FAMILY_SHARE**0.5 * errors[:2], (1 - FAMILY_SHARE) ** 0.5 * errors[2:]
        return {
            name: self.allowance.of_index(name) * (of_family[_family(name)] + error)
            for name, error in zip(self.indices, own, strict=True)
        }


@dataclass(frozen=True)
class TrialScatter:
    """Adds to each index's error the normal scatter with which one trial would measure it."""

    factor: float  # on TRIAL_SCATTER
    indices: tuple[str, ...]
    keys = ()

    @property
    def inputs(self) -> Inputs:
        return {OF_A_TRIAL: self.indices}

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        return {
            name: values[name] + self.factor * TRIAL_SCATTER.of_index(name) * error
            for name, error in zip(self.indices, z, strict=True)
        }
