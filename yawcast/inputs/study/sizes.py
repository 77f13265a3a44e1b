"""The sizes that a study's coefficients belong to, from which scale effect is counted."""

from collections.abc import Sequence

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import InputError
from mathmodel.fit.forms import Form
from mathmodel.models import scale
from mathmodel.models.model import Values
from yawcast.inputs.study.model import FrictionSection
from yawcast.inputs.study.schema import Study

USUAL_MODEL = 5.0  # m, assumed where a full-size study does not say what was tested


def friction_of(study: Study) -> FrictionSection | None:
    sections = [study.model, *study.model.forms] if study.model else []
    return next((one.friction for one in sections if one.friction), None)


def _at_its_own_size(study: Study) -> bool:
    """A resistance, a propeller's rate and an astern thrust are all stated at [ship]'s size.

    So then is an estimated R0, until there are runs: those are at the size that was tested.
    """
    return bool(study.ship.resistance or study.ship.rps or study.stopping) and not study.captive


def tested_length(study: Study) -> float:
    ship, friction = study.ship.nominal, friction_of(study)
    length = ship["length"]
    is_a_model = ship["scale"] > 1 if "scale" in ship else length < LONGEST_MODEL
    stated = (study.model and study.model.tested_length) or (friction and friction.measured_length)
    return stated or (length if is_a_model else min(USUAL_MODEL, length))


def friction_length(study: Study) -> float:
    """The length that an estimated R0 is for. Like the other estimates, it is a model's where it can be."""
    length, friction = study.ship.length.value, friction_of(study)
    if friction or _at_its_own_size(study):
        return (friction and friction.measured_length) or length
    return tested_length(study)


def in_the_tank(study: Study, form: Form, values: Values) -> dict[str, float]:
    """An MMG form's values, with the R0 that captive runs would measure."""
    R0 = values["R0"] / form.factors.get("R0", 1.0)
    if _at_its_own_size(study) and not friction_of(study) and "R0" in form.estimated:
        R0 += scale.more_friction(values, tested_length(study))
    return {**values, "R0": R0}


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
    friction, tested = friction_of(study), tested_length(study)
    if friction and friction.to == "full_scale":
        return scale.Sizes(tested, None)
    if friction or (_at_its_own_size(study) and any("R0" in form.estimated for form in forms)):
        return scale.Sizes(tested, length if full_length > length else None)
    return scale.Sizes(tested, tested)
