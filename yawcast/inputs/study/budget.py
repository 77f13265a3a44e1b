"""Defines the study file's [budget]."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from forces_ua.budget.slopes import GivenSlope
from forces_ua.campaign import ANGLES, FORCES
from yawcast.inputs.study.sources import Names
from yawcast.inputs.toml.document import Section


class SlopeSection(Section):
    """States the slope of the forces (N, N·m) with one setting, in the table's sign of rudder."""

    setting: Literal["drift", "rudder", "yaw_rate", "rps", "speed", "heel"]
    per: Literal["deg", "rad"] | None = None
    runs: Names = ()
    X: float | None = None
    Y: float | None = None
    N: float | None = None
    K: float | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.X is None and self.Y is None and self.N is None and self.K is None:
            raise ValueError("found no slope; give X, Y, N or K.")
        if self.setting in ANGLES and not self.per:
            raise ValueError(f'a slope with {self.setting} needs per = "deg" or per = "rad".')
        if self.setting not in ANGLES and self.per:
            raise ValueError(f"{self.setting} is not an angle; leave out 'per'.")
        return self

    def slopes(self, rudder_positive: str | None) -> list[GivenSlope]:
        factor = math.degrees(1) if self.per == "deg" else 1.0
        factor *= -1 if (self.setting, rudder_positive) == ("rudder", "port") else 1
        stated = {channel: getattr(self, channel) for channel in (*FORCES, "K")}
        return [
            GivenSlope(channel, self.setting, factor * slope, self.runs)
            for channel, slope in stated.items()
            if slope is not None
        ]


class BudgetSection(Section):
    slopes: list[SlopeSection] = []
    slopes_from: Literal["model", "runs"] | None = None  # by default the model, if one fits
    coverage_factor: float | None = Field(default=None, ge=1.96, lt=1e3)
