"""Decides how far each slider reaches, and which typed numbers move with it."""

import math
from typing import Any

from forces_ua.errors import InputError
from forces_ua.particulars import SHIP
from yawcast.commands.app.design import Design, Question
from yawcast.commands.app.form import FIELDS, FULLNESS, Field
from yawcast.commands.app.refusals import Refusal
from yawcast.commands.app.studies import number_in, study_of
from yawcast.commands.app.workspace import Workspace
from yawcast.inputs.study.loading import read_study
from yawcast.inputs.toml.bases import BASED_ON
from yawcast.inputs.toml.with_units import in_si, is_a_mass, unit_in

# How far a slider reaches to each side, as a share of its value.
_REACH = {"length": 0.2, "beam": 0.2, "draft": 0.4, "speed": 0.4, "rudder_area": 0.6, "rudder_height": 0.4}
_OTHER_REACH = 0.5
_TRIMS = (-0.1, 0.4)  # over the draft
_FEWEST_STEPS = 30


def slider_of(field: Field, value: float, text: str, draft: float | None, always: bool) -> Any:
    """Returns a slider's range, in the unit of the field's text; or None, if the field has no slider."""
    if field.key == "trim" and draft:
        low, high = min(_TRIMS[0] * draft, value), max(_TRIMS[1] * draft, value)
    elif value and field.key not in FULLNESS and (always or field.key in _REACH):
        reach = abs(value) * _REACH.get(field.key, _OTHER_REACH)
        low, high = value - reach, value + reach
    else:
        return None
    unit = unit_in(text) if field.is_particular else ""
    size = in_si(f"1 {unit}", field.key) if unit else 1.0
    step = 10.0 ** math.floor(math.log10((high - low) / size / _FEWEST_STEPS))
    low, high = (float(f"{round(end / size / step) * step:.10g}") for end in (low, high))
    return {"min": low, "max": high, "step": step, "value": value / size, "unit": unit}


def with_followers(question: Question, workspace: Workspace) -> Design:
    """Returns the design with the typed numbers that go with a slider, as they do in a variant.

    A deeper ship thus keeps its block coefficient, and its displacement grows.
    """
    design = question.design
    slid = {name: text for name, text in question.before_sliding.items() if name.startswith(f"{SHIP}.")}
    if not slid:
        return design
    now = study_of(design, workspace)
    changes = {key: number for key, number in now.get(SHIP, {}).items() if f"{SHIP}.{key}" in slid}
    try:
        before = study_of(design.model_copy(update={"values": design.values | slid}), workspace)
        was, variant = read_study(before)[1], read_study({BASED_ON: before, SHIP: changes})[1]
    except (Refusal, InputError):  # the slider may just have mended a bad value
        return design
    values = dict(design.values)
    for name, text in design.values.items():
        if not (field := FIELDS.get(name)) or field.section != SHIP or name in slid:
            continue
        key = "mass" if is_a_mass(text) and field.key in FULLNESS else field.key
        if key in variant.followed and (old := was.stated_ship.nominal.get(key)):
            unit = unit_in(text)
            number = (
                float(number_in(text.removesuffix(unit).strip())) * variant.stated_ship.nominal[key] / old
            )
            values[name] = f"{number:.7g} {unit}".strip()
    return design.model_copy(update={"values": values})
