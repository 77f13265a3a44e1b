"""Sets up a study's design-stage estimate, and warns of its limits."""

from collections.abc import Iterator, Mapping, Sequence

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from mathmodel.design import regressions
from mathmodel.design.parents import distance
from mathmodel.design.particulars import in_words
from mathmodel.design.prior import Prior
from mathmodel.fit.estimate_as_prior import Estimator
from mathmodel.fit.forms import Form
from mathmodel.models import estimates
from mathmodel.models.model import Values
from yawcast.inputs.study.conditions import estimated_condition, friction_of
from yawcast.inputs.study.schema import Study

UNLIKE = 1.5  # a parent's distance, past which it is no better than none
SMALL_SHIP = 100.0  # m, under which MSC.137(76) holds only for chemical tankers and gas carriers
LOOSE = 0.02  # a main particular's relative sd, from which the coefficients would move with it


def estimator_of(study: Study) -> Estimator:
    friction, resistance = friction_of(study), study.ship.resistance
    return Estimator(
        study.model.parents if study.model else (),
        estimated_condition(study),
        friction.viscous_share if friction else None,
        resistance.sd if resistance and study.captive else None,
    )


def estimate_warnings(prior: Prior, share: float | None, study: Study, ship: Values) -> Iterator[WarningText]:
    def listed(weights: Mapping[str, float]) -> str:
        return ", ".join(f"{name} {weight:.0%}" for name, weight in weights.items() if abs(weight) >= 0.005)

    parents = listed(prior.parents)
    hulls = (
        f" It is corrected by their errors for measured hulls, with these weights: {parents}. These weights "
        "need not add up to 100 %, and can be negative."
        if parents
        else ""
    )
    scatter = (
        "Its scatter is sized on a few ships with ordinary hulls and rudders."
        if share is None
        else f"Each coefficient has an independent sd of {share:.0%}, as stated."
    )
    yield Limitation(
        "design_stage_estimate",
        f"The design-stage estimate rests on published regressions ({listed(prior.regressions)}).{hulls} "
        f"{scatter}",
    )
    named = study.model.parents if study.model else ()
    if named and distance(ship, named[0].values) > UNLIKE:
        yield LikelyError(
            "unlike_parent",
            f"The parent, {named[0].name}, is unlike this ship in its proportions or its screws, and so "
            "makes the intervals wider.",
            "Without `parent`, the published hulls are weighed by their likeness.",
        )
    if regressions.outside_them_all(ship) > 0.1 or "propeller_y" in ship:
        L, B, T = ship["length"], ship["beam"], ship["draft"]
        screws = ", twin screws" if "propeller_y" in ship else ""
        yield Limitation(
            "outside_the_regressions",
            f"The ship (L/B {L / B:.1f}, B/T {B / T:.1f}, C_B "
            f"{estimates.block_coefficient(ship):.2f}{screws}) is "
            "outside the range of every regression. The nearest stand in, with a wider scatter. A few "
            "captive or CFD runs would help most.",
        )
    yield from _ignored_input_warnings(study)
    if ship.get("trim", 0.0) < 0:
        yield Limitation(
            "trim_by_the_bow",
            "The trim is by the bow, and the formulas for trim by the stern are carried on to it.",
        )


def is_only_estimated(study: Study) -> bool:
    model = study.model
    stands_on = study.captive or (model and (model.coefficients or model.forms or model.parent))
    return bool(model and model.estimate and not stands_on)


def _ignored_input_warnings(study: Study) -> Iterator[WarningText]:
    """Warns of stated numbers that the formulas of the estimate do not take into account."""
    stated = study.stated_ship.quantities
    hull = ("length", "beam", "draft", "block_coefficient", "displacement", "mass", "trim")
    scales = {
        name: stated.get("draft" if name == "trim" else name, stated[name]).value
        for name in hull
        if name in stated
    }
    if loose := [name for name, scale in scales.items() if stated[name].sd > LOOSE * scale]:
        yield Limitation(
            "hull_error_left_out",
            f"The coefficients are estimated for the nominal {', '.join(loose)}, so most of the effect of "
            "that uncertainty is in no interval.",
            "Use `yawcast sweep`, which estimates each hull again.",
        )
    model = study.model
    tested = model and model.tested_length
    of_a_model = model and isinstance(model.parent, str) and not (study.captive or model.coefficients)
    if tested and tested > LONGEST_MODEL and (of_a_model or is_only_estimated(study)):
        yield LikelyError(
            "tested_length_without_tests",
            f"The coefficients are said to be of a hull of {tested:g} m, but nothing was tested, and the "
            "formulas are for models. Scale effect is then miscounted.",
            "Leave tested_length out of [model] until there are runs at that size.",
        )


def assumed_particular_warnings(study: Study) -> Iterator[WarningText]:
    if study.usual:
        yield Limitation(
            "assumed_particulars",
            f"Usual values are assumed for what the study does not state: {in_words(study.usual)}.",
            f"Give the true ones in [ship] to narrow the intervals: {', '.join(study.usual)}.",
        )
    ship = study.ship.nominal
    if "rudder_rate" in study.usual and ship["length"] * ship.get("scale", 1.0) < SMALL_SHIP:
        yield Limitation(
            "slowest_rudder_assumed",
            "The rudder is taken to move as slowly as SOLAS allows. A ship this small usually steers "
            f"faster, and then overshoots far less. Under {SMALL_SHIP:g} m, IMO's criteria apply only to "
            "chemical tankers and gas carriers.",
            "State rudder_rate in [ship].",
        )


def warnings_without_estimate(study: Study, forms: Sequence[Form]) -> Iterator[WarningText]:
    """Refuses a parent that nothing would use, and warns that given coefficients ignore a trim."""
    if any(form.estimated or form.prior for form in forms):
        return
    if study.model and study.model.parent:
        raise InputError(
            "[model] parent moves the design-stage estimate, and this study uses none. Given coefficients "
            "already belong to their hull. Leave it out, or state estimate = true."
        )
    if trim := study.ship.nominal.get("trim"):
        yield Limitation(
            "trim_of_the_coefficients",
            f"The coefficients are taken to belong to the stated trim of {trim:g} m, and are not corrected.",
            "For another trim, name this study as the parent of one with estimate = true.",
        )
