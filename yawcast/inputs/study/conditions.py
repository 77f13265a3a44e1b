"""Reads the conditions that a study states: that of its coefficients, and the size of the real ship."""

from dataclasses import replace

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import InputError
from mathmodel.models.condition import Condition
from yawcast.inputs.study.model import FrictionSection
from yawcast.inputs.study.schema import Study

USUAL_MODEL = 5.0  # m, assumed where a full-size study does not say what was tested


def friction_of(study: Study) -> FrictionSection | None:
    sections = [study.model, *study.model.forms] if study.model else []
    return next((section.friction for section in sections if section.friction), None)


def tested_condition(study: Study) -> Condition:
    """Returns the condition of the given and fitted coefficients. depth.py adds the depth to it."""
    ship, friction = study.ship.nominal, friction_of(study)
    is_a_model = ship["scale"] > 1 if "scale" in ship else ship["length"] < LONGEST_MODEL
    stated = (study.model and study.model.tested_length) or (friction and friction.measured_length)
    length = stated or (ship["length"] if is_a_model else min(USUAL_MODEL, ship["length"]))
    return Condition(length, length, ship.get("draft"), ship.get("trim", 0.0), ship.get("speed"), None)


def estimated_condition(study: Study) -> Condition:
    """Returns the condition of the estimate. It is a model's, as the formulas were fitted to models.

    Only R0 may belong to another size. Without captive runs, a stated resistance or propeller rate makes that
    the size of [ship]. With `friction`, it is the size that the correction starts from.
    """
    tested, friction, ship = tested_condition(study), friction_of(study), study.ship
    if friction:
        return replace(tested, friction_length=friction.measured_length or ship.length.value)
    if (ship.resistance or ship.rps) and not study.captive:
        return replace(tested, friction_length=ship.length.value)
    return tested


def full_length(study: Study) -> float | None:
    """Returns the length of the real ship, or None for a model whose scale is not given."""
    ship, stated = study.ship.nominal, study.model.tested_length if study.model else None
    if ship["length"] < LONGEST_MODEL and "scale" not in ship and not (stated and stated < ship["length"]):
        return None
    length = ship["length"] * ship.get("scale", 1.0)
    if stated and stated > 1.001 * length:
        raise InputError(
            f"[model] has tested_length = {stated:g}; expected metres, up to the full-size ship's {length:g}."
        )
    return length
