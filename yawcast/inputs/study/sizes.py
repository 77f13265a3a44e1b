"""The sizes that a study's coefficients belong to, from which scale effect is counted."""

from collections.abc import Sequence

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import InputError
from mathmodel.fit.forms import Form
from mathmodel.models import scale
from yawcast.inputs.study.model import FrictionSection
from yawcast.inputs.study.schema import Study

USUAL_MODEL = 5.0  # m, assumed where a full-size study does not say what was tested


def _friction(study: Study) -> FrictionSection | None:
    sections = [study.model, *study.model.forms] if study.model else []
    return next((one.friction for one in sections if one.friction), None)


def _at_its_own_size(study: Study) -> bool:
    """A resistance, a propeller's rate and an astern thrust are all stated at [ship]'s size."""
    return bool(study.ship.resistance or study.ship.rps or study.stopping)


def friction_length(study: Study) -> float:
    """The length that an estimated R0 is for. Like the other estimates, it is a model's where it can be."""
    length, friction = study.ship.length.value, _friction(study)
    if friction or _at_its_own_size(study):
        return (friction and friction.measured_length) or length
    stated = study.model and study.model.tested_length
    return stated or (length if length < LONGEST_MODEL else USUAL_MODEL)


def tested_sizes(study: Study, forms: Sequence[Form]) -> scale.Sizes | None:
    """None for a model whose scale is not given."""
    model, ship = study.model, study.ship.nominal
    length, small = ship["length"], ship["length"] < LONGEST_MODEL
    stated = model.tested_length if model else None
    if small and "scale" not in ship and not (stated and stated < length):
        return None
    full_length = length * ship.get("scale", 1.0)
    if stated and stated > 1.001 * full_length:
        raise InputError(
            f"[model] has tested_length = {stated:g}; expected metres, up to the full-size ship's "
            f"{full_length:g}."
        )
    friction = _friction(study)
    tested = (
        stated or (friction and friction.measured_length) or (length if full_length > length else USUAL_MODEL)
    )
    if friction and friction.to == "full_scale":
        return scale.Sizes(tested, None)
    # Runs that are added to an estimate are at the size of its R0, unless the study names another.
    estimated = any(
        "R0" in form.estimated or (form.prior and model and model.estimate and not stated) for form in forms
    )
    if friction or (_at_its_own_size(study) and estimated):
        return scale.Sizes(tested, length if full_length > length else None)
    return scale.Sizes(tested, tested)
