"""Carries a force model from one condition to another: to another size, depth or speed.

The stages, `friction`, depth, updates, parents, sweeps and proposed runs all use this one function.
"""

from typing import Any

from forces_ua.errors import InputError
from mathmodel.models import scale, shallow
from mathmodel.models.condition import Condition
from mathmodel.models.friction import friction_factor
from mathmodel.models.model import ForceModel, Values


def carry(
    model: ForceModel,
    values: Values,
    ship: Values,
    origin: Condition,
    target: Condition,
    *,
    errors: scale.ScaleErrors = scale.NO_ERRORS,
    depth_scheme: Any = 0.5,
    viscous_share: float | None = None,
) -> dict[str, Any]:
    """Returns those of `values` that change from `origin` to `target`. No formula changes the loading.

    `ship` holds the nominal particulars. `depth_scheme` is the `mix` of shallow.at_depth. A `viscous_share`
    is the user's own rule for friction, which then replaces that of scale.py.
    """
    if not origin.has_the_loading_of(target):
        raise InputError("no formula carries a force model to another draft or trim.")
    to_other_depth = target.depth is not origin.depth
    if not model.is_modular:
        if to_other_depth:
            raise InputError("only an MMG model has factors for depth.")
        resized = target.wake_length != origin.wake_length
        return model.apply_departure(values, scale.usual_departure(errors)) if resized else {}
    changed = shallow.at_depth(values, target.depth, depth_scheme, origin.depth) if to_other_depth else {}
    if target.friction_length != origin.friction_length:
        R0, lengths = {**values, **changed}["R0"], (origin.friction_length, target.friction_length)
        if viscous_share is None:
            changed["R0"] = scale.resistance_at(R0, ship, *lengths, errors)
        else:
            changed["R0"] = R0 * friction_factor(ship, *lengths, viscous_share)
    # A stated resistance is of the size of [ship], and needs no correction to get there.
    if (
        "resistance" in values
        and "R0" in changed
        and (to_other_depth or target.friction_length != ship["length"])
    ):
        changed["resistance"] = values["resistance"] * (changed["R0"] / values["R0"])
    to_other_wake = target.wake_length != origin.wake_length
    if to_other_wake:
        changed |= scale.wake_at({**values, **changed}, ship, origin.wake_length, target.wake_length, errors)
    if "rps" in values and changed:
        changed["rps"] = _propeller_rate(model, values, changed, at_its_own_point=to_other_wake)
    if target.speed is not origin.speed:  # the coefficients stay, and the propeller keeps its J
        speed_ratio, current = target.speed / origin.speed, {**values, **changed}
        powers = {"speed": 1, "rps": 1, "resistance": 2}
        changed |= {
            name: current[name] * speed_ratio**power for name, power in powers.items() if name in current
        }
    return changed


def _propeller_rate(model: ForceModel, values: Values, changed: Values, at_its_own_point: bool) -> Any:
    """Moves a stated rate with the self-propulsion point, so that the approach keeps its speed.

    A ship of another size runs at its own point, whatever point the model ran at.
    """
    free = {name: value for name, value in values.items() if name != "rps"}
    needed = model.parameters({**free, **changed}).nD
    if at_its_own_point:
        return needed * values["speed"] / values["propeller_diameter"]
    return values["rps"] * (needed / model.parameters(free).nD)
