"""Defines the study file's [allowance] and [update]."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from mc.allowance import Allowance
from yawcast.inputs.toml.document import NamedFile, Section
from yawcast.inputs.toml.numbers import Size, with_unit_of

Stage = Literal["as_tested", "free_running", "ship"]


def _share(size: tuple[float, bool]) -> tuple[float, bool]:
    if (size[0] and not size[1]) or size[0] > 1:
        raise ValueError('expected an sd as a percentage of up to 100, such as "10%"; or 0.')
    return size


Share = Annotated[Size, AfterValidator(_share)]


class AllowanceSection(Section):
    neutral_rudder: float | None = Field(default=None, ge=0, le=10)
    rudder_force: Share | None = None
    straightening: Share | None = None
    yaw_damping: Share | None = None
    cross_flow: Share | None = None
    steering_delay: float | None = Field(default=None, ge=0, le=1)
    lengths: Share | None = None
    overshoots: Share | None = None
    dof: float | None = Field(default=None, ge=3, le=1e6)

    def allowance(self) -> Allowance:
        stated: dict[str, Any] = {
            name: value[0] if isinstance(value, tuple) else value for name, value in self
        }
        return replace(Allowance(), **{name: value for name, value in stated.items() if value is not None})


class UpdateSection(Section):
    trials: NamedFile
    measured: Literal["free_running", "ship"] = "free_running"
    # At [ship]'s size:
    water_depth: Annotated[float, Field(gt=0), with_unit_of("water_depth")] | None = None
