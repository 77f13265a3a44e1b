"""Builds a study from the texts that are typed in the form."""

from functools import cache
from typing import Any

from pydantic import ValidationError

from forces_ua.errors import InputError
from forces_ua.particulars import PARTICULARS, SHIP, STOP
from forces_ua.quantity import Uncertain
from forces_ua.reading.units import is_percent
from yawcast.commands.app.design import SAMPLES, Design
from yawcast.commands.app.form import COEFFICIENTS, SCHEMAS, Field
from yawcast.commands.app.refusals import Refusal, in_the_forms_words
from yawcast.commands.app.workspace import Workspace
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.settings import sample_count
from yawcast.inputs.toml.bases import BASED_ON
from yawcast.inputs.toml.numbers import particulars_of
from yawcast.inputs.toml.with_units import in_si, is_a_mass, unit_in

UNTITLED = "A design"
ESTIMATED = {"estimate": True}
_numbers_of = cache(particulars_of)


def study_of(design: Design, workspace: Workspace) -> dict[str, Any]:
    """Returns the study as a dict, or raises a `Refusal` that names every field with a bad value."""
    base, faults = workspace.base, {}
    study: dict[str, Any] = {"title": design.title or (base.title if base else UNTITLED)}
    if base:
        study[BASED_ON] = str(base.path.resolve())
    else:
        study |= {SHIP: {}, "model": dict(ESTIMATED), "monte_carlo": {"samples": SAMPLES}}
        if design.stopping:
            study[STOP] = {}
    for name in (design.values | design.sds).keys() - workspace.fields.keys():
        faults[""] = f"The form has no field '{name}'."
    for name, field in workspace.fields.items():
        text, sd = design.values.get(name, ""), design.sds.get(name, "")
        if not (text or sd):
            continue
        section = study.setdefault("model", {}) if field.section == COEFFICIENTS else study
        try:
            section.setdefault(field.section, {})[field.key] = _value(field, text, sd, base)
        except ValueError as error:
            faults[name] = in_the_forms_words(str(error))
    if design.samples:
        try:
            study["monte_carlo"] = {"samples": sample_count(design.samples)}
        except InputError as error:
            faults["samples"] = in_the_forms_words(str(error))
    if table := workspace.uploads.path_of(design.references):
        study["references"] = {"table": str(table)}
    elif design.references:
        faults["references"] = "The server does not have this table. Add it again."
    if faults:
        raise Refusal(faults)
    return study


def _value(field: Field, text: str, sd: str, base: LoadedStudy | None) -> Any:
    """Returns what a study file would state for this field."""
    if field.choices:
        if chosen := [choice for choice in field.choices if str(choice) == text]:
            return chosen[0]
        raise ValueError(f'found "{text}"; expected one of the list.')
    if not text:
        raise ValueError("an uncertainty needs a value too.")
    value: Any = number_in(text)
    if size := number_in(sd) if sd else _inherited_sd(field, base):
        value = {"value": value, "sd": size}
    if field.section in SCHEMAS and field.may_be_uncertain:
        key = "mass" if field.key == "displacement" and is_a_mass(value) else field.key
        try:
            _numbers_of(field.section).model_validate({key: value})
        except ValidationError as error:
            fault = error.errors()[0]
            raise ValueError(fault.get("ctx", {}).get("error", fault["msg"])) from None
    return value


def number_in(text: str) -> float | str:
    """Returns a bare number as a float. One with a unit stays text, for the study to convert."""
    if is_percent(unit := unit_in(text)):
        return f"{number_in(text.removesuffix(unit).strip())}%"
    if unit:
        return text
    try:  # as metres, it is read by the study's own rules for commas and spaces
        number = in_si(f"{text} m", "length")
    except ValueError as error:
        raise ValueError(str(error).replace(f"{text} m", text)) from None
    if isinstance(number, str):
        raise ValueError(f'found "{text}"; expected a number, with or without a unit.')
    return number


def stated_number(field: Field, loaded: LoadedStudy) -> Uncertain | None:
    """Returns the number that a study itself states for this field."""
    study = loaded.study
    if field.section == COEFFICIENTS:
        return study.model.coefficients.get(field.key) if study.model else None
    section = study.stated_ship if field.section == SHIP else getattr(study, field.section)
    number = getattr(section, field.key, None)
    return Uncertain(number) if isinstance(number, float | int) else number


def _inherited_sd(field: Field, base: LoadedStudy | None) -> float | str | None:
    """Returns the sd that a number of the base keeps when it is given another value."""
    if not (base and (number := stated_number(field, base)) and number.sd):
        return None
    is_relative = field.is_particular and PARTICULARS[field.key].keeps_relative_sd
    return f"{100 * number.sd / number.value:.12g}%" if is_relative else number.sd
