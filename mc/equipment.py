"""Gives sampled ships what was assumed of their equipment: a type of rudder, and a thrust astern."""

from dataclasses import dataclass

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models import astern
from mathmodel.models.mmg import MMG
from mathmodel.models.model import ForceModel, Values
from mathmodel.models.rudder_types import HIGH_LIFT, ORDINARY_STALL, HighLift, stall_angle
from mc.adjustments import Inputs

RUDDER_TYPE = "rudder type"


@dataclass(frozen=True)
class WithRudderType:
    """Limits an MMG rudder's force, and multiplies an estimated f_alpha. Other models have their own rudder.

    The limit is kept as an angle, so that the allowance on the rudder's force acts at the limit too.
    """

    rudder_type: str

    keys = ()

    @property
    def inputs(self) -> Inputs:
        """Names the deviates by the type, so that two flap rudders share errors, but not with a fishtail."""
        if self.rudder_type not in HIGH_LIFT:
            return {}
        return {RUDDER_TYPE: [(self.rudder_type, name) for name in HighLift._fields]}

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        if not isinstance(model, MMG):
            return {}
        f_alpha, stall = values["f_alpha"], ORDINARY_STALL
        if high_lift := HIGH_LIFT.get(self.rudder_type):
            factor, largest = (size.value + size.sd * error for size, error in zip(high_lift, z, strict=True))
            if model.rudder_is_estimated:
                f_alpha = f_alpha * np.maximum(factor, 0.1)
            stall = stall_angle(largest, f_alpha)
        return {"f_alpha": f_alpha, "stall_angle": values.get("stall_angle", stall)}


@dataclass(frozen=True)
class WithAsternThrust:
    """Estimates the astern thrust. It is the first step, as the engine is the same at any depth."""

    ship: Values  # nominal
    full_length: float | None

    keys = (*astern.ASSUMED, "reversal_time", "resistance")

    @property
    def inputs(self) -> Inputs:
        return {}

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        return {"astern_thrust": astern.astern_thrust(model, values, self.ship, self.full_length)}
