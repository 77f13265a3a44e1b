"""How a measured run was made, without dimensions, so that a model of any size can be simulated alike."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mathmodel.models.carrying import carry
from mathmodel.models.model import ForceModel, Values
from scenarios.froude import froude_number

_WEATHER = ("wind_speed", "current_speed")


class StartConditions(NamedTuple):
    """At the rudder order. Angles are in degrees, to starboard."""

    speed: float  # over the intended one
    drift: float
    yaw_rate: float  # in a time L/U
    rudder: float


class AsRun(NamedTuple):
    """The settings of one run. What is None is not known, and is taken from the study."""

    manoeuvre: str
    length: float
    speed: float | None = None
    rudder_rate: float | None = None  # °/s
    reversal_delay: float | None = None  # s
    start: StartConditions | None = None

    def applied(
        self, model: ForceModel, values: Values, nominal: Mapping[str, float]
    ) -> tuple[Values, float]:
        """Returns the values to simulate, in calm weather; and what turns their seconds into the run's.

        A modular model is run at the run's Froude number. The others' forces are taken to go with the square
        of the speed.
        """
        follows_speed, origin = model.is_modular, model.condition
        length, speed = nominal["length"], nominal["speed"]
        faster = froude_number(self.speed, self.length) / froude_number(speed, length) if self.speed else 1.0
        slower = (self.length / length) ** 0.5 / (1.0 if follows_speed else faster)
        changed: dict[str, Any] = {name: 0 * values[name] for name in _WEATHER if name in values}
        changed |= carry(model, values, nominal, origin, replace(origin, speed=faster * origin.speed))
        if self.rudder_rate:
            changed["rudder_rate"] = np.full_like(values["rudder_rate"], self.rudder_rate * slower)
        elif not follows_speed:
            changed["rudder_rate"] = values["rudder_rate"] / faster
        if self.reversal_delay is not None:
            changed["reversal_delay"] = self.reversal_delay / slower
        if start := self.start:
            now = {**values, **changed}["speed"]
            changed |= {
                "initial_speed": start.speed * now,
                "initial_drift": start.drift,
                "initial_yaw_rate": start.yaw_rate * now / length,
                "initial_rudder": start.rudder,
            }
        return {**values, **changed}, slower
