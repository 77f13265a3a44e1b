"""The study file's error sources."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from forces_ua.campaign import ANGLES, Campaign
from forces_ua.errors import nearest
from forces_ua.sources import AFFECTABLE, Source
from yawcast.study.numbers import Spread


def _names(typed: Any) -> Any:
    """Runs are often numbered, and one name needs no brackets."""
    return [str(name) for name in (typed if isinstance(typed, list | tuple) else [typed])]


RunNames = Annotated[tuple[str, ...], BeforeValidator(_names)]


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

    def source(self, campaign: Campaign) -> Source:
        size, relative = self.standard
        absolute = 0.0 if relative else math.radians(size) if self.affects in ANGLES else size
        return Source(self.name, self.affects, self.scope, absolute, size * relative, self.pdf, self.dof)
