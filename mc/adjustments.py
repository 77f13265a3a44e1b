"""Defines the steps that take a sample from the ship as tested to the ship that is predicted.

A step changes the values of an MMG model. Any other force model borrows the resulting change in the forces of
the study's MMG model, drawn at the same deviates.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import special

from forces_ua.quantity import Array
from mathmodel.models.carrying import carry
from mathmodel.models.coefficients import TORQUE_CURVE
from mathmodel.models.engine import EXPONENTS
from mathmodel.models.model import POSSIBLE, ForceModel, Values
from mathmodel.models.scale import ScaleErrors

DEPTH_SCHEME, SCALE_EFFECT = "shallow-water scheme", "scale effect"
BEYOND_THE_FORMULAS = 1.1  # h/T. The depth factors extrapolate smoothly from 1.2 to here, and then diverge
Inputs = Mapping[str, Sequence[Hashable]]


class Adjustment(Protocol):
    """Describes one step. A step must be picklable, because it is sent to the workers."""

    @property
    def inputs(self) -> Inputs:
        """Returns the step's own uncertain inputs, as `rank` names them, with a name for each row."""

    @property
    def keys(self) -> tuple[str, ...]:
        """Returns the study's keys that act through this step, and so on every force model."""

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        """Returns the values that change. `z` has the deviates of `inputs`, and is zero for the nominal."""


@dataclass(frozen=True)
class ToDepth:
    """Takes a ship to `water_depth`, from `tested_depth` or else from deep water."""

    inputs = {DEPTH_SCHEME: range(1)}
    keys = ("water_depth", "tested_depth")

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        # Uniform, with the mean and the variance of an even choice between the two schemes.
        mix = 0.5 + 3**0.5 * (special.ndtr(z[0]) - 0.5)
        depth, tested = values["water_depth"], values.get("tested_depth")
        origin, target = (replace(model.condition, depth=water) for water in (tested, depth))
        changed = carry(model, values, values, origin, target, depth_scheme=mix)
        least = depth if tested is None else np.minimum(depth, tested)
        possible = (least > BEYOND_THE_FORMULAS * values["draft"]) | (depth == tested)
        changed[POSSIBLE] = values.get(POSSIBLE, True) & possible
        return changed


@dataclass(frozen=True)
class ToModelSize:
    """Gives a free-running model its own friction, where R0 is the full-size ship's."""

    ship: Values  # nominal

    keys = ()

    @property
    def inputs(self) -> Inputs:
        return {}

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        origin = model.condition
        return carry(model, values, self.ship, origin, origin.at_size(origin.wake_length))


@dataclass(frozen=True)
class ToFullSize:
    """Takes a ship's friction and wake to full size."""

    ship: Values  # nominal
    length: float

    inputs = {SCALE_EFFECT: ScaleErrors._fields}
    keys = ()

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        origin, ship = model.condition, {"draft": model.condition.draft, **self.ship}
        return carry(model, values, ship, origin, origin.at_size(self.length), errors=ScaleErrors(*z))


@dataclass(frozen=True)
class WithEngine:
    """Replaces the constant propeller rate of captive runs by an engine of constant torque or power."""

    engine: str

    @property
    def inputs(self) -> Inputs:
        return {}

    keys = TORQUE_CURVE

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        return {"engine_exponent": EXPONENTS[self.engine]}
