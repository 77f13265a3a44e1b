"""Works out what each field shows after a run: the value that was used, and where it comes from."""

from typing import Any

from forces_ua.particulars import SHIP
from forces_ua.quantity import Uncertain
from yawcast.commands.app.design import Design
from yawcast.commands.app.form import COEFFICIENTS, FULLNESS, Field
from yawcast.commands.app.sliders import slider_of
from yawcast.commands.app.studies import stated_number
from yawcast.commands.app.workspace import Workspace
from yawcast.commands.run.predicting import Prediction
from yawcast.commands.sweep.variants import HELD, Variants
from yawcast.outputs.digits import significant

ASSUMED, DERIVED, STATED = "assumed", "derived", "as stated"


def field_states(loaded: Prediction, design: Design, workspace: Workspace) -> dict[str, dict[str, Any]]:
    """Returns, for each field that has a value: its text, its sd, its origin and its slider."""
    unstated = Variants(loaded, dict.fromkeys((*FULLNESS, "trim"), ()), HELD[0], None).own
    states: dict[str, dict[str, Any]] = {}
    for name, field in workspace.fields.items():
        if field.choices:
            chosen = getattr(getattr(loaded.study, field.section), field.key, None)
            states[name] = {"text": "" if chosen is None else str(chosen)}
            continue
        number, origin = _number_used(field, loaded, unstated)
        if number is None:
            continue
        text, draft = design.values.get(name, ""), loaded.nominal.get("draft")
        states[name] = {
            "text": significant(number.value).replace(",", " "),
            "sd": significant(number.sd, 2).replace(",", " ") if number.sd else "",
            "origin": origin,
            "slider": slider_of(field, number.value, text, draft, always=workspace.base is not None),
        }
    return states


def _number_used(
    field: Field, loaded: Prediction, unstated: dict[str, float | None]
) -> tuple[Uncertain | None, str]:
    if stated := stated_number(field, loaded):
        return stated, STATED
    if field.section == COEFFICIENTS:
        return Uncertain(loaded.as_tested.ensemble.models[0].at_nominal()[field.key]), DERIVED
    number = loaded.ship.get(field.key)
    if number is None and field.section == SHIP and (value := unstated.get(field.key)) is not None:
        number = Uncertain(float(value))
    is_derived = field.key in FULLNESS or (field.key == "water_density" and loaded.study.ship.water)
    return number, DERIVED if is_derived else ASSUMED
