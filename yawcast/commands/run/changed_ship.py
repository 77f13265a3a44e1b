"""Builds a study's ship with some of its numbers changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from forces_ua.errors import InputError
from forces_ua.particulars import PARTICULARS, SHIP, STOP, WATER, WINDAGE, stated_in
from mathmodel.design.changed_particulars import HULL, followers
from mathmodel.models.estimates import block_coefficient
from mc.adjustments import ToDepth
from yawcast.commands.run.measured_indices import stages_of
from yawcast.commands.run.predicting import Prediction
from yawcast.inputs.study.building import LoadedStudy, build_study
from yawcast.inputs.study.depth import too_shallow
from yawcast.inputs.study.environment import EnvironmentSection
from yawcast.inputs.study.schema import Study
from yawcast.inputs.study.ship import ShipSection
from yawcast.inputs.toml.numbers import as_typed, moved, within

Changes = Mapping[str, float]


def follows_the_hull(loaded: LoadedStudy) -> bool:
    """Says whether the coefficients are estimated again for another hull. Fitted ones are not."""
    return all(form.estimated and not form.fit for form in loaded.forms)


def with_values(
    base: Prediction, changes: Changes, hold: str = "block_coefficient", checks_behaviour: bool = True
) -> Prediction:
    """Returns the prediction for these values of particulars or coefficients, or refuses as a study would.

    A study without runs is built again, so the result is that of the changed study. A fit stays that of the
    ship as tested, and is changed afterwards: a new fit would absorb the change. As an estimated hull's
    dimensions change, it keeps what `hold` names. What an update showed is carried over.
    """
    stated = {name: changes[name] for name in stated_in(SHIP, WATER, WINDAGE, STOP) if name in changes}
    study = _study_with(base, stated, hold)
    loaded: LoadedStudy
    if stated and not any(form.fit for form in base.forms):
        loaded = build_study(base.path, study, base.files, (), base.swept, checks_behaviour=checks_behaviour)
        _refuse_other_inputs(base, loaded, stated)
        changes = {name: value for name, value in changes.items() if name not in stated}
    else:
        ship = {
            name: moved(name, quantity, changes.get(name, quantity.value))
            for name, quantity in base.ship.items()
        }
        loaded = replace(base, study=study, ship=ship, experiment=base.as_tested)
        _refuse_too_shallow(loaded)
    ensemble = loaded.experiment.ensemble
    for name, value in changes.items():
        ensemble = ensemble.with_value(name, value)
    as_tested = loaded.experiment.with_ensemble(ensemble)
    learnt = base.stages
    stages = replace(
        stages_of(loaded),
        allowance=learnt.allowance,
        conditioned=learnt.conditioned,
        weights=learnt.weights,
        references=learnt.references and learnt.references.about(loaded.hull),
    )
    experiment = stages.experiment(as_tested, base.stage)
    own: dict[str, Any] = {"as_tested": as_tested, "stages": stages, "experiment": experiment}
    return Prediction(**vars(base) | vars(loaded) | own)


def _study_with(base: Prediction, changes: Changes, hold: str) -> Study:
    study, sections = base.study, {}
    for key in (WATER, WINDAGE, STOP):
        if own := {name: value for name, value in changes.items() if PARTICULARS[name].section == key}:
            sections[key] = _section_with(getattr(study, key) or EnvironmentSection(), own)
    study = study.model_copy(update=sections)
    if not (own := {name: value for name, value in changes.items() if PARTICULARS[name].section == SHIP}):
        return study
    if follows_the_hull(base):
        return study.with_ship(_section_with(study.stated_ship, _with_followers(base, own, hold)))
    # The other particulars are held, with the mass and the density as they were worked out.
    held = {name: as_typed(quantity) for name, quantity in study.ship.quantities.items()} | study.ship.choices
    return study.with_ship(_section_with(ShipSection.model_validate(held), own))


def _with_followers(base: Prediction, changes: Changes, hold: str) -> Changes:
    """Adds the stated numbers that scale with the hull's size or the speed."""
    nominal, stated = base.experiment.ensemble.models[0].at_nominal(), base.study.stated_ship.nominal
    factors = followers(nominal, changes, hold == "displacement")
    if (fullness := block_coefficient(nominal) * factors["block_coefficient"]) >= 1:
        raise InputError(f"the block coefficient would be {fullness:.2f}; expected less than 1.")
    following = {name: stated[name] * factor for name, factor in factors.items() if name in stated}
    # Whichever of mass and fullness is stated has followed the other.
    return following | {name: value for name, value in changes.items() if name in stated or name not in HULL}


def _section_with(section: Any, changes: Changes) -> Any:
    """Returns the section with these values, checked as if they had been typed."""
    numbers = {name: moved(name, getattr(section, name), value) for name, value in changes.items()}
    changed = section.model_copy(update=numbers)
    try:
        for name, number in numbers.items():
            within(PARTICULARS[name].allowed, number)
        if isinstance(changed, ShipSection):  # the only section in which one number can rule out another
            stated = {
                key: value for key, value in changed if key in changed.model_fields_set and value is not None
            }
            ShipSection.model_validate({key: as_typed(value) for key, value in stated.items()})
    except ValidationError as error:
        raise InputError(str(error.errors()[0]["ctx"]["error"])) from None
    except ValueError as error:
        raise InputError(str(error)) from None
    return changed


def _refuse_too_shallow(loaded: LoadedStudy) -> None:
    corrected = loaded.experiment.ensemble.has_step(ToDepth)
    if corrected and (reason := too_shallow(loaded.nominal["water_depth"], loaded.nominal["draft"])):
        raise InputError(reason)


def _refuse_other_inputs(base: Prediction, changed: LoadedStudy, changes: Changes) -> None:
    """Refuses a ship to which the errors that the trials showed cannot be carried over."""
    now, before = (
        [(uncertain.name, len(uncertain.rows)) for uncertain in experiment.ensemble.inputs]
        for experiment in (changed.experiment, base.as_tested)
    )
    if base.updated and now != before:
        others = ", ".join(sorted({name for name, _ in {*now} ^ {*before}}))
        assumed = " and ".join(name for name in changes if name in base.study.usual)
        raise InputError(
            f"the ship has other uncertain inputs ({others}) than the one of [update]. "
            + (f"State the {assumed} that the trials had in [ship]." if assumed else "Leave that out.")
        )
