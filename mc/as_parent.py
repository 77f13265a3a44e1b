"""A sampled MMG model, as the parent of another ship's design-stage estimate."""

from dataclasses import replace

from forces_ua.constants import LONGEST_MODEL
from mathmodel.design.parents import Parent
from mathmodel.fit.scatter import root_of
from mathmodel.models.carrying import carry
from mathmodel.models.coefficients import HEEL_TERMS
from mc.ensemble import SampledModel


def parent_from(name: str, sampled: SampledModel, wake_length: float) -> Parent:
    """Returns its coefficients and their errors. The child counts scale effect from `wake_length`."""
    values = {key: value for key, value in sampled.at_nominal().items() if key not in ("resistance", "rps")}
    origin = sampled.model.condition
    values["friction_length"] = origin.friction_length
    if sampled.model.has_heel_terms:  # those that it has were found with the others at zero
        values = dict.fromkeys(HEEL_TERMS, 0.0) | values
    if max(origin.wake_length, wake_length) >= LONGEST_MODEL:  # the formulas take all models' wakes as alike
        values |= carry(sampled.model, values, values, origin, replace(origin, wake_length=wake_length))
    names, errors = sampled.linear_errors()
    own = [place for place, key in enumerate(names) if key in sampled.model.coefficients]
    root = root_of(errors[own] @ errors[own].T)
    return Parent(name, values, {names[place]: row for place, row in zip(own, root, strict=True)})
