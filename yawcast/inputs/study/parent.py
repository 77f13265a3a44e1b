"""Turns a similar ship's study into the parent of a design-stage estimate."""

import math
from collections.abc import Iterator

from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from mathmodel.design.parents import Parent
from mathmodel.models.shallow import DEEP
from mc.assembly import assemble
from mc.parent_ship import parent_from
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.conditions import tested_condition
from yawcast.inputs.study.estimate import is_only_estimated
from yawcast.inputs.study.schema import Study


def as_a_parent(loaded: LoadedStudy, child: Study) -> Parent:
    sampled, study = loaded.experiment.ensemble.lender, loaded.study
    if not sampled:  # the pool has dropped it, if it had one
        forms = [form for form in loaded.forms if form.model.is_modular][:1]
        if not forms:
            raise InputError(
                f"{loaded.path} has no MMG model, and only its coefficients can be carried over."
            )
        (sampled,) = assemble(loaded.ship, forms, {forms[0].name: 1.0}).models
    if not study.ship.beam:
        raise InputError(f"{loaded.path} has no beam in [ship], which the formulas need.")
    if (sampled.model.condition.depth or math.inf) < DEEP * sampled.model.condition.draft:
        raise InputError(f"{loaded.path} was tested in shallow water, and the formulas are for deep.")
    return parent_from(loaded.title, sampled, tested_condition(child).wake_length, study.ship.rudder_type)


def parent_warnings(loaded: LoadedStudy) -> Iterator[WarningText]:
    yield from (
        warning.about("The parent") for warning in loaded.warnings if isinstance(warning, LikelyError)
    )
    if is_only_estimated(loaded.study):
        yield LikelyError(
            "estimated_parent",
            "The parent is itself only an estimate, and is trusted as a tested hull would be.",
            "Name a study with runs or given coefficients, or leave `parent` out.",
        )
    if loaded.study.update:
        yield Limitation(
            "parent_update_not_used",
            "Only the parent's force model is used, and not its trials.",
            "See the parent's [update].",
        )
