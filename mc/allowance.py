"""The allowance for what lies between a force model and a free ship.

Its physical part moves all the indices together, through the simulator, so that a ship near instability feels
it most. The other part belongs to each index and each tank: no measurement of this ship can remove it.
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
from mc.ensemble import CHI_GRID
from scenarios.indices import Errs, quantity_of, unit_of
from scenarios.manoeuvres import HEEL_INDEX

PHYSICAL, EACH_INDEX = "allowance, physical", "allowance, each index"
OF_THE_TANK = 0.5  # assumed: the share of an index's own variance that all of its family have in common
# Heel goes with the square of the Froude number, and changes the hull's forces. Above this one, and up to
# twice, so do the physical errors of a model that does not roll.
UPRIGHT = 0.2
# Errors end at this many times their size. They are exponents, and exp(t) has no mean without a bound.
WIDEST = 8.0
OF_A_TRIAL = "scatter of a trial"
SIZE = "size"  # the row that draws the size of the other rows of its input
FLOORS = {"deg": 4.0, "U/L": 0.2}  # below these an error no longer shrinks with the index
LARGER_SHARE = 2.5  # of an index that errs more than a length, over that of a length


@dataclass(frozen=True)
class Allowance:
    """Standard deviations, as shares of the value unless a unit is given.

    benchmarks/allowance.py sizes them.
    """

    neutral_rudder: float = 1.0  # degrees
    rudder_force: float = 0.07
    straightening: float = 0.084
    yaw_damping: float = 0.056
    cross_flow: float = 0.105
    steering_delay: float = 0.03  # the mean, in L/U; it lies between none and twice that
    lengths: float = 0.02
    overshoots: float = 0.14
    dof: float = 8.0  # of the sizes themselves, which few ships have given

    def of_index(self, index: str) -> float:
        """Returns the relative sd of an index's own error. Only lengths and overshoots have been sized."""
        return {
            Errs.AS_A_LENGTH: self.lengths,
            Errs.MORE_THAN_A_LENGTH: LARGER_SHARE * self.lengths,
            Errs.AS_AN_OVERSHOOT: self.overshoots,
            Errs.AS_THE_WORSE: max(self.lengths, self.overshoots),
        }[quantity_of(index).errs]

    def at_least(self, index: str, sd: float) -> "Allowance":
        name = "overshoots" if _family(index) else "lengths"
        sd /= LARGER_SHARE if quantity_of(index).errs is Errs.MORE_THAN_A_LENGTH else 1.0
        return replace(self, **{name: max(getattr(self, name), sd)})

    def covariance(self, indices: Sequence[str]) -> Array:
        """Of the part that belongs to each index and each tank, on the scale of `relative`."""
        sd, family = np.array([(self.of_index(name), _family(name)) for name in indices]).T
        shared = OF_THE_TANK * np.equal.outer(family, family) + (1 - OF_THE_TANK) * np.eye(len(indices))
        return np.outer(sd, sd) * shared


# Assumed: the scatter of one trial that states no uncertainty of its own.
TRIAL_SCATTER = Allowance(lengths=0.03, overshoots=0.08)


def _family(index: str) -> int:
    """Turns and zigzags err for different reasons."""
    return int(quantity_of(index).errs not in (Errs.AS_A_LENGTH, Errs.MORE_THAN_A_LENGTH))


def _floor(index: str) -> float:
    return FLOORS.get(unit_of(index), 1e-3)


def relative(index: str, value: Any) -> Any:
    """The scale on which an index's errors are alike: its logarithm, but linear near zero."""
    return np.arcsinh(value / _floor(index))


def with_error(index: str, value: Array, error: Any) -> Array:
    moved = _floor(index) * np.sinh(relative(index, value) + error)
    if index.rpartition(".")[2] in HEEL_INDEX.values():  # a ship that finished has not capsized
        moved = np.minimum(moved, CAPSIZE)
    return np.where(value >= 0, np.maximum(moved, 0.0), moved).astype(np.float32)


@cache
def _sizes(dof: float) -> Array:
    return np.sqrt(dof / special.chdtri(dof, special.ndtr(CHI_GRID)))


def _studentised(z: Array, dof: float) -> Array:
    """The first row draws the size that the others share."""
    return np.clip(z[1:] * np.interp(z[0], CHI_GRID, _sizes(dof)).astype(z.dtype), -WIDEST, WIDEST)


@dataclass(frozen=True)
class Physical:
    sizes: Allowance
    inputs = {PHYSICAL: (SIZE, "helm", *Departure._fields, "delay")}
    keys = ()

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        sizes = self.sizes
        helm, *errors = _studentised(z[:-1], sizes.dof)
        if "gm" not in values:
            froude_squared = values["speed"] ** 2 / (GRAVITY * values["length"])
            errors = [error * np.clip(froude_squared / UPRIGHT**2, 1.0, 2.0) for error in errors]
        factors = (
            np.exp(getattr(sizes, name) * error)
            for name, error in zip(Departure._fields, errors, strict=True)
        )
        changed = model.apply_departure(values, Departure(*factors)) | {
            "helm_error": values.get("helm_error", 0.0) + sizes.neutral_rudder * helm
        }
        if "reversal_delay" not in values and sizes.steering_delay:
            longest = 2 * sizes.steering_delay * values["length"] / values["speed"]
            changed["reversal_delay"] = longest * special.ndtr(z[-1])
        return changed


@dataclass(frozen=True)
class EachIndex:
    """Gives each index's error under the index's own name, for `with_error`."""

    sizes: Allowance
    indices: tuple[str, ...]
    keys = ()

    @property
    def inputs(self) -> Inputs:
        return {EACH_INDEX: (SIZE, "lengths", "overshoots", *self.indices)}

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        errors = _studentised(z, self.sizes.dof)
        of_tank, own = OF_THE_TANK**0.5 * errors[:2], (1 - OF_THE_TANK) ** 0.5 * errors[2:]
        return {
            name: self.sizes.of_index(name) * (of_tank[_family(name)] + error)
            for name, error in zip(self.indices, own, strict=True)
        }


@dataclass(frozen=True)
class TrialScatter:
    """Adds to each index's error what a trial would add, in measuring it."""

    size: float  # over the usual one
    indices: tuple[str, ...]
    keys = ()

    @property
    def inputs(self) -> Inputs:
        return {OF_A_TRIAL: self.indices}

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        return {
            name: values[name] + self.size * TRIAL_SCATTER.of_index(name) * error
            for name, error in zip(self.indices, z, strict=True)
        }
