"""Handles a variant, whose ship is not the one that was tested. Refuses changes that cannot be simulated."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from forces_ua.errors import Advice, InputError, Limitation, WarningText
from forces_ua.particulars import PARTICULARS
from forces_ua.quantity import Uncertain
from mathmodel.design.changed_particulars import DIMENSIONS
from mathmodel.design.particulars import STERN_SIZES, in_words
from mathmodel.fit.forms import Form
from mathmodel.models.coefficient_groups import group_of
from mc.ensemble import Ensemble
from yawcast.inputs.study.rudder import refuse_other_rudder_type
from yawcast.inputs.study.schema import Study
from yawcast.inputs.study.ship import ShipSection
from yawcast.inputs.toml.numbers import moved

_OF_THE_STERN = (*STERN_SIZES, "propeller_y")
_ZERO_UNLESS_STATED = {"trim": 0.0, "x_g": 0.0}
_IN_THE_BASE = (
    "For a variant, state `forms` in the base study, so that both designs have the same force model."
)


def _changed(before: ShipSection, after: ShipSection) -> dict[str, float]:
    """Returns the particulars that differ. One that the earlier ship did not state counts as unchanged."""
    was, now = (_ZERO_UNLESS_STATED | ship.nominal for ship in (before, after))
    stern = dict.fromkeys(STERN_SIZES, math.nan)  # but these were assumed
    return {
        name: value
        for name, value in now.items()
        if not math.isclose(value, (stern | was).get(name, value), rel_tol=1e-9)
    }


def refuse_other_hull(before: Study, after: Study, evidence: str) -> None:
    hull = [*DIMENSIONS, "trim", "block_coefficient"]
    if after.stated_ship.block_coefficient and not after.stated_ship.mass:
        hull.append("mass")  # it was worked out from the block coefficient
    names = [name for name in _changed(before.ship, after.ship) if name in hull]
    if "mass" in names:
        names = [name for name in names if name != "mass"] or ["block_coefficient"]
    if before.ship.propellers != after.ship.propellers:
        names.append("propellers")
    if names:
        raise InputError(
            f"[ship] changes {' and '.join(names)}, but {evidence} belong to the hull and the "
            "loading that they were found for, and cannot follow. For another hull or loading, write a "
            "separate study, without `based_on`. In its [model], state estimate = true, and name the tested "
            "study as its `parent`."
        )


def _refuse_unfollowed(names: Sequence[str], forms: Sequence[Form]) -> None:
    """Refuses a change that would leave some force model's prediction as it was."""
    for form in forms:
        idle = [] if form.model.is_modular or form.model.kind == "function" else list(_OF_THE_STERN)
        if getattr(form.model, "centripetal_included", False) or not form.model.has_surge:
            idle += ["mass", "x_g"]
        if not form.model.has_surge:
            idle += ["yaw_inertia", "yaw_gyradius"]
        if unfollowed := [name for name in names if name in idle]:
            remedy = f' State forms = ["mmg"] in [model]. {_IN_THE_BASE}' if form.fit else ""
            raise InputError(
                f"[ship] changes {' and '.join(unfollowed)}, but the coefficients of the force model "
                f"'{form.name}' already contain that, and cannot follow. Only an MMG model has a hull, a "
                f"propeller and a rudder of its own.{remedy}"
            )


def refuse_unfollowed_by_given(study: Study, forms: Sequence[Form]) -> None:
    """Refuses changes that inherited, given coefficients cannot follow. An estimate follows all."""
    given = [form for form in forms if not form.fit]
    if study.heritage.of_the_rudder:
        refuse_other_rudder_type(study.as_it_was(study.heritage.of_the_rudder), study, given)
    if not (earlier := study.heritage.given):
        return
    before = study.as_it_was(earlier)
    of_a_hull = [
        form
        for form in given
        if any(group_of(form.model, name) == "linear hull" for name in form.given.keys() - {*form.assumed})
    ]
    if of_a_hull:
        refuse_other_hull(before, study, "the inherited coefficients")
    _refuse_unfollowed(list(_changed(before.ship, study.ship)), given)
    for name, number in _changed_coefficients(before, study).items():
        if kept := [form.name for form in given if form.given.get(name, number).value != number.value]:
            raise InputError(
                f"[model.coefficients] changes {name}, but the force model '{kept[0]}' states its own in "
                "`forms`. Restate `forms`."
            )


def _changed_coefficients(before: Study, after: Study) -> dict[str, Uncertain]:
    was, now = (study.model.coefficients if study.model else {} for study in (before, after))
    return {name: number for name, number in now.items() if was.get(name) != number}


def change_after_the_fit(
    study: Study, tested: Study, ship: Mapping[str, Uncertain], forms: Sequence[Form], ensemble: Ensemble
) -> tuple[dict[str, Uncertain], Ensemble]:
    """Returns the variant's particulars and ensemble. A new fit would absorb the change."""
    changes, coefficients = _changed(tested.ship, study.ship), _changed_coefficients(tested, study)
    drawn = [form for form in forms if any(form.name == sampled.name for sampled in ensemble.models)]
    _refuse_unfollowed(list(changes), drawn)
    refuse_other_rudder_type(tested, study, drawn)
    speed_ratio = changes.get("speed", ship["speed"].value) / ship["speed"].value
    follows = "rps" not in ship or math.isclose(
        study.ship.nominal["rps"], speed_ratio * ship["rps"].value, rel_tol=1e-3
    )
    if not follows and (without := [form.name for form in drawn if not form.model.reads_propeller_rate]):
        raise InputError(
            f"[ship] changes rps, which the force model '{without[0]}' cannot follow. Leave it out, and it "
            f'follows the speed; or state forms = ["mmg"] in [model]. {_IN_THE_BASE}'
        )
    if bool(tested.ship.yaw_inertia) != bool(study.ship.yaw_inertia):
        key = "yaw_inertia" if tested.ship.yaw_inertia else "yaw_gyradius"
        raise InputError(f"[ship]: the fit was made with {key}. State the other inertia as {key} too.")
    for name in coefficients:
        if len({form.model.kind for form in drawn}) > 1 or any(
            name not in form.model.coefficients for form in drawn
        ):
            raise InputError(
                f"[model.coefficients] changes {name} after the fit, but not every force model has that "
                f'coefficient. Choose one in [model], as with forms = ["mmg"]. {_IN_THE_BASE}'
            )
    for name, value in (changes | {name: number.value for name, number in coefficients.items()}).items():
        ensemble = ensemble.with_value(name, value)
    if "speed" in changes:
        ensemble = _at_speed(ensemble, changes["speed"])
    assumed = {name: form.given[name] for form in forms for name in STERN_SIZES if name in form.given}
    numbers = {name: moved(name, (assumed | dict(ship)).get(name), value) for name, value in changes.items()}
    return dict(ship) | numbers, ensemble


def _at_speed(ensemble: Ensemble, speed: float) -> Ensemble:
    models = tuple(replace(sampled, model=sampled.model.at_speed(speed)) for sampled in ensemble.models)
    lender = ensemble.lender and replace(ensemble.lender, model=ensemble.lender.model.at_speed(speed))
    return replace(ensemble, models=models, lender=lender)


def variant_warnings(study: Study, tested: Study, ship: Mapping[str, Uncertain]) -> Iterator[WarningText]:
    stated = study.stated_ship.quantities
    with_mass = study.ship.quantities | stated  # a block coefficient has become the mass
    if followed := {name: with_mass[name] for name in study.followed if name in with_mass}:
        yield Advice(
            "particulars_followed",
            f"These particulars have moved with the hull's size or the speed: {in_words(followed)}.",
            f"State any that you know in [ship]: {', '.join(followed)}.",
        )
    if study.kept_from_another_draft:
        yield Limitation(
            "kept_from_another_draft",
            "The draft is not that of the base, but these are: "
            f"{', '.join(PARTICULARS[name].words for name in study.kept_from_another_draft)}.",
            f"State this loading's own {', '.join(study.kept_from_another_draft)}.",
        )
    if tested is study:
        return
    coefficients = _changed_coefficients(tested, study)
    if changed := [*(PARTICULARS[name].words for name in _changed(tested.ship, study.ship)), *coefficients]:
        yield Limitation(
            "changed_after_the_fit",
            f"The coefficients were fitted to the ship as tested, and these were changed afterwards: "
            f"{', '.join(changed)}. That holds only near the tested ship.",
        )
    unused = [name for name in stated if name in ship and stated[name].sd > 1.001 * ship[name].sd]
    if unused := [*unused, *(name for name, number in coefficients.items() if number.sd)]:
        yield Limitation(
            "variant_error_left_out",
            "A number that is changed after the fit keeps the uncertainty that it had in the tested ship. "
            f"The uncertainty stated for {', '.join(unused)} is in no interval.",
            "Use `yawcast sweep` to see what it does.",
        )
