"""Groups coefficients by the part of the ship or the motion that they describe."""

from forces_ua.errors import InputError
from mathmodel.models.coefficients import COEFFICIENTS
from mathmodel.models.model import ForceModel
from mathmodel.models.terms import parse_term


def group_of(model: ForceModel, name: str) -> str:
    if name not in model.coefficients:
        return "ship"
    if name in model.roll_coefficients:
        return "roll"
    if "dot" in name:
        return "added mass"
    if model.kind == "linear":
        return "rudder" if name.endswith("d") else "linear hull"
    if name in COEFFICIENTS:
        return COEFFICIENTS[name].group
    try:
        force, factors = parse_term(name)
    except InputError:  # a user's function names its coefficients as it likes
        return "other"
    if {"d", "|d|"} & set(factors):
        return "rudder"
    if force == "X":
        return "surge"
    sway_and_yaw = [factor for factor in factors if "u" not in factor]
    if not sway_and_yaw:  # a side force in straight running comes from the propeller
        return "propeller"
    return "linear hull" if sway_and_yaw in (["v"], ["r"]) else "nonlinear hull"
