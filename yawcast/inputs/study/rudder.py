"""Decides which force models a study's `rudder_type` changes, and warns of what it assumes."""

import re
from collections.abc import Iterator, Sequence

from forces_ua.errors import Advice, InputError, LikelyError, Limitation, WarningText
from mathmodel.fit.forms import Form
from mathmodel.models.rudder_types import HIGH_LIFT, ORDINARY_STALL, lift_factor
from scenarios.manoeuvres import parse_manoeuvre
from yawcast.inputs.study.schema import Study

STALLED = 45.0  # degrees, past which an ordinary rudder has stalled even in a turn
_HIGH_LIFT_LABEL = r"flap|becker|fish.?tail|schilling|high.?lift"


def has_estimated_rudder(form: Form) -> bool:
    """Says whether f_alpha comes from a formula, and no run has measured the rudder's force."""
    was_tested = form.fit and form.fit.campaign.settings["rudder"].any()
    return form.model.is_modular and "f_alpha" in form.assumed and not was_tested


def follows_rudder_type(form: Form) -> bool:
    return form.model.is_modular and (has_estimated_rudder(form) or "stall_angle" not in form.given)


def refuse_other_rudder_type(before: Study, after: Study, forms: Sequence[Form]) -> None:
    """Refuses a new rudder_type for given or fitted coefficients, unless f_alpha is given anew."""
    if lift_factor(before.ship.rudder_type) == lift_factor(after.ship.rudder_type):
        return
    was, now = (study.own_ship.coefficients.get("f_alpha") for study in (before, after))
    for form in forms:
        if not has_estimated_rudder(form) and not (form.model.is_modular and was != now):
            raise InputError(
                f"[ship] changes rudder_type, but the {'fitted' if form.fit else 'given'} coefficients of "
                f"'{form.name}' already belong to their rudder, and cannot follow. Give an MMG model the new "
                "rudder's f_alpha in [model.coefficients]; or write a study with estimate = true in [model], "
                "and name the tested study as its parent."
            )


def rudder_warnings(study: Study, forms: Sequence[Form]) -> Iterator[WarningText]:
    rudder_type, label = study.ship.rudder_type, study.report.rudder_type or ""
    estimated = any(map(has_estimated_rudder, forms))
    if rudder_type not in HIGH_LIFT and re.search(_HIGH_LIFT_LABEL, label.lower()):
        finding = f'The report calls the rudder "{label}", but the ship is not stated to have such a rudder.'
        remedy = 'State rudder_type = "flap" or "fishtail" in [ship]. The one in [report] is only a label.'
        if estimated:
            yield LikelyError("rudder_type_only_a_label", f"{finding} An ordinary one is simulated.", remedy)
        else:
            yield Advice("rudder_type_only_a_label", finding, remedy)
    if rudder_type and any(map(follows_rudder_type, forms)):
        yield _assumption_warning(rudder_type, estimated)
    past = ", ".join(name for name in study.manoeuvres if parse_manoeuvre(name).rudder > STALLED)
    stalls = rudder_type or any("stall_angle" in form.given for form in forms)
    if past and stalls and any(form.model.is_modular for form in forms):
        yield Limitation(
            "large_helm_unchecked",
            f"Nothing has checked the MMG model's rudder beyond {STALLED:g}° of helm. The intervals of "
            f"{past} do not cover that.",
        )
    elif past and any(form.model.is_modular and not form.fit for form in forms):
        yield Limitation(
            "rudder_never_stalls",
            f"The MMG model's rudder never stalls, and an ordinary one does before {STALLED:g}°. The "
            f"intervals of {past} do not cover that.",
        )


def _assumption_warning(rudder_type: str, estimated: bool) -> WarningText:
    if rudder_type not in HIGH_LIFT:
        return Advice(
            "assumed_rudder_type",
            f"The {rudder_type} rudder's force is assumed to grow no more past {ORDINARY_STALL:g}° of "
            "attack. Horn and spade rudders of one movable area are not told apart.",
        )
    factor, largest = (f"{number.value:g} (sd {number.sd:g})" for number in HIGH_LIFT[rudder_type])
    slope = (
        f"The estimated slope of its normal force is multiplied by {factor}."
        if estimated
        else "Its given or fitted coefficients get no factor."
    )
    return Limitation(
        "assumed_rudder_type",
        f"For the {rudder_type} rudder, rules of thumb are assumed, and no measured curve. {slope} Its "
        f"normal force coefficient is at most {largest}.",
        "A maker's figures are better: give f_alpha and stall_angle in [model.coefficients].",
    )
