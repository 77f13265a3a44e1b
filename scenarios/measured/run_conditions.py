"""Describes how a measured run was made, so that a model of any size can be simulated in the same way."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mathmodel.models.carrying import carry
from mathmodel.models.model import ForceModel, Values
from scenarios.froude import froude_number

_WEATHER = ("wind_speed", "current_speed")


class StartConditions(NamedTuple):
    """Holds the state at the rudder order. Angles are in degrees, to starboard."""

    speed: float  # over the intended one
    drift: float
    yaw_rate: float  # in a time L/U
    rudder: float


class AsRun(NamedTuple):
    """Holds the settings of one run. One that is None is not known, and is taken from the study."""

    manoeuvre: str
    length: float
    speed: float | None = None
    rudder_rate: float | None = None  # °/s
    reversal_delay: float | None = None  # s
    start: StartConditions | None = None

    def applied(
        self, model: ForceModel, values: Values, nominal: Mapping[str, float]
    ) -> tuple[Values, float]:
        """Returns the values to simulate, in calm weather, and the factor from their seconds to the run's.

        A modular model is run at the run's Froude number. The others' forces are taken to go with the square
        of the speed.
        """
        follows_speed, origin = model.is_modular, model.condition
        length, speed = nominal["length"], nominal["speed"]
        froude_ratio = (
            froude_number(self.speed, self.length) / froude_number(speed, length) if self.speed else 1.0
        )
        time_scale = (self.length / length) ** 0.5 / (1.0 if follows_speed else froude_ratio)
        changed: dict[str, Any] = {name: 0 * values[name] for name in _WEATHER if name in values}
        changed |= carry(model, values, nominal, origin, replace(origin, speed=froude_ratio * origin.speed))
        if self.rudder_rate:
            changed["rudder_rate"] = np.full_like(values["rudder_rate"], self.rudder_rate * time_scale)
        elif not follows_speed:
            changed["rudder_rate"] = values["rudder_rate"] / froude_ratio
        if self.reversal_delay is not None:
            changed["reversal_delay"] = self.reversal_delay / time_scale
        if start := self.start:
            approach_speed = {**values, **changed}["speed"]
            changed |= {
                "initial_speed": start.speed * approach_speed,
                "initial_drift": start.drift,
                "initial_yaw_rate": start.yaw_rate * approach_speed / length,
                "initial_rudder": start.rudder,
            }
        return {**values, **changed}, time_scale
