"""The study file's [allowance] and [update], and the sizes that scale effect is counted between."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from forces_ua.errors import InputError
from mathmodel.fit.forms import Form
from mathmodel.models import scale
from mc.allowance import Allowance
from yawcast.inputs.study.model import ModelSection
from yawcast.inputs.toml.document import NamedFile, Section
from yawcast.inputs.toml.numbers import Size

Stage = Literal["as_tested", "free_running", "ship"]
USUAL_MODEL = 5.0  # m, assumed where a full-size study does not say what was tested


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
        stated: dict[str, Any] = {name: one[0] if isinstance(one, tuple) else one for name, one in self}
        return replace(Allowance(), **{name: one for name, one in stated.items() if one is not None})


class UpdateSection(Section):
    trials: NamedFile
    measured: Literal["free_running", "ship"] = "free_running"


def tested_sizes(
    model: ModelSection | None, ship: Mapping[str, float], forms: Sequence[Form]
) -> scale.Sizes | None:
    """None for a model whose scale is not given."""
    length, small = ship["length"], ship["length"] < scale.LONGEST_MODEL
    stated = model.tested_length if model else None
    if small and "scale" not in ship and not (stated and stated < length):
        return None
    full_length = length * ship.get("scale", 1.0)
    if stated and stated > 1.001 * full_length:
        raise InputError(
            f"[model] has tested_length = {stated:g}; expected metres, up to the full-size ship's "
            f"{full_length:g}."
        )
    sections = [model, *model.forms] if model else []
    friction = next((one.friction for one in sections if one.friction), None)
    tested = (
        stated or (friction and friction.measured_length) or (length if full_length > length else USUAL_MODEL)
    )
    if friction and friction.to == "full_scale":
        return scale.Sizes(tested, None)
    if friction or any("R0" in form.estimated for form in forms):  # R0 is then at [ship]'s own size
        return scale.Sizes(tested, length if full_length > length else None)
    return scale.Sizes(tested, tested)
