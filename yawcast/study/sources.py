"""The study file's error sources."""

import math
from typing import Literal, Self

from pydantic import model_validator

from forces_ua.campaign import ANGLES
from forces_ua.errors import nearest
from forces_ua.sources import AFFECTABLE, Source
from yawcast.study.numbers import Spread


class SourceSection(Spread):
    name: str
    affects: str
    scope: Literal["campaign", "run"]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.affects not in AFFECTABLE:
            raise ValueError(f"'{self.name}' affects '{self.affects}'. {nearest(self.affects, AFFECTABLE)}")
        if not (self.sd or self.U95):
            raise ValueError(f"'{self.name}' has no size; give sd or U95.")
        if self.pdf == "lognormal" and not self.standard[1]:
            raise ValueError(f"'{self.name}' is lognormal, so its size must be a percentage.")
        return self

    def source(self) -> Source:
        size, relative = self.standard
        absolute = 0.0 if relative else math.radians(size) if self.affects in ANGLES else size
        return Source(self.name, self.affects, self.scope, absolute, size * relative, self.pdf, self.dof)
