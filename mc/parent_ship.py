"""Turns a sampled MMG model into the parent of another ship's design-stage estimate."""

from dataclasses import replace

from forces_ua.constants import LONGEST_MODEL
from mathmodel.design.parents import Parent
from mathmodel.fit.scatter import root_of
from mathmodel.models.carrying import carry
from mathmodel.models.coefficients import HEEL_TERMS
from mathmodel.models.rudder_types import lift_factor
from mc.sampled_model import SampledModel


def parent_from(
    name: str, sampled: SampledModel, wake_length: float, rudder_type: str | None = None
) -> Parent:
    """Returns the model's coefficients and their errors, with the wake of a hull of `wake_length`.

    A high-lift rudder's factor is taken out of f_alpha, because the new ship gets that of its own rudder
    type.
    """
    if not getattr(sampled.model, "rudder_is_estimated", False) and (factor := lift_factor(rudder_type)) != 1:
        sampled = replace(sampled, factors={**sampled.factors, "f_alpha": 1 / factor})
    values = {key: value for key, value in sampled.at_nominal().items() if key not in ("resistance", "rps")}
    origin = sampled.model.condition
    values["friction_length"] = origin.friction_length
    if sampled.model.has_heel_terms:  # those that it has were found with the others at zero
        values = dict.fromkeys(HEEL_TERMS, 0.0) | values
    if max(origin.wake_length, wake_length) >= LONGEST_MODEL:  # the formulas take all models' wakes as alike
        values |= carry(sampled.model, values, values, origin, replace(origin, wake_length=wake_length))
    names, errors = sampled.linear_errors()
    places = [place for place, key in enumerate(names) if key in sampled.model.coefficients]
    root = root_of(errors[places] @ errors[places].T)
    return Parent(name, values, {names[place]: row for place, row in zip(places, root, strict=True)})
