"""A study's design-stage estimate: what it stands on, and what the user must know of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from forces_ua.quantity import Uncertain
from mathmodel.design import regressions
from mathmodel.design.hulls import PUBLISHED
from mathmodel.design.parents import distance
from mathmodel.design.prior import Prior, estimated
from mathmodel.fit.forms import Correlated, Form
from mathmodel.fit.stern import SIZES
from mathmodel.fit.usual import prior_of_a_fit
from mathmodel.models import estimates, mmg, scale
from mathmodel.models.model import Values
from yawcast.inputs.study.model import FormSection
from yawcast.inputs.study.schema import Study
from yawcast.inputs.study.sizes import friction_length, resistance_as_tested
from yawcast.inputs.toml.units import UNITS

UNLIKE = 1.5  # a parent's distance, past which it is no better than none
SMALL_SHIP = 100.0  # m, under which MSC.137(76) holds only for chemical tankers and gas carriers
LOOSE = 0.02  # a main particular's relative sd, from which the coefficients would move with it


def _prior(form: Form, study: Study, ship: Values) -> Prior:
    known = form.nominal(ship) | {"friction_length": friction_length(study)}
    if "resistance" in known:
        known["resistance"] = resistance_as_tested(study, known)
    if "beam" not in known:  # an ordinary hull of that mass, known only half as well
        beam = known["mass"] / (known["water_density"] * known["length"] * known["draft"] * 0.7)
        return estimated(known | {"beam": beam, "block_coefficient": 0.7}, ()).widened(2.0)
    known["block_coefficient"] = float(np.clip(estimates.block_coefficient(known), 0.3, 0.95))
    named = study.model.parents if study.model else ()
    prior = estimated(known, named or PUBLISHED, bool(named))
    if "resistance" in ship and study.ship.resistance and study.captive:  # a fit's R0 cannot follow its draws
        share = max(study.ship.resistance.sd / ship["resistance"], 0.02)
        corrected = scale.OF_A_CORRECTION * (1 - ship["resistance"] / known["resistance"])
        return prior.with_error("resistance", {"R0": float(np.hypot(share, corrected)) * prior.values["R0"]})
    return prior


def with_prior(form: Form, names: Sequence[str], study: Study, ship: Values, campaign: Campaign) -> Form:
    guessed = not set(SIZES).isdisjoint(form.assumed)
    prior = prior_of_a_fit(_prior(form, study, ship), form.model, form.nominal(ship), campaign, guessed)
    kept = [name for name in names if prior.sd[name]]
    return replace(form, prior=prior.among(kept)) if kept else form


def with_conventions(
    form: Form, names: Sequence[str], section: FormSection, study: Study, ship: Values
) -> Form:
    """What a fit cannot tell from other coefficients. A first run must not undo the estimate's."""
    published = not section.estimate and form.given.keys() & set(mmg.RUDDER)  # those go with the usual ones
    if section.prior and not published:
        prior = _prior(form, study, ship)
        return form.assuming({name: Uncertain(prior.values[name], prior.sd[name]) for name in names})
    usual = estimates.usual(form.nominal(ship))
    return form.assuming({name: Uncertain(usual[name]) for name in names})


def with_estimates(
    form: Form, names: Sequence[str], section: FormSection, study: Study, ship: Values, beside_a_fit: bool
) -> Form:
    prior = _prior(form, study, ship).among(names)
    share = section.estimate_scatter[0] if section.estimate_scatter else None
    if share is not None:
        exact = (*estimates.EXACT, *["R0"] * ("resistance" in ship))
        # Lognormal, so that no draw changes a coefficient's sign.
        numbers = {
            name: Uncertain(value, share * abs(value) * (name not in exact), "lognormal")
            for name, value in prior.values.items()
        }
    else:
        numbers = {name: Uncertain(value) for name, value in prior.values.items()}
        varying = prior.among([name for name in names if prior.sd[name]])
        if varying.values and beside_a_fit:
            numbers |= {name: Uncertain(prior.values[name], sd) for name, sd in varying.sd.items()}
            errors = varying.matrix / np.array([*varying.sd.values()])[:, None]
            group = Correlated("estimate", tuple(varying.values), errors @ errors.T)
            form = replace(form, correlated=(*form.correlated, group))
        elif varying.values:
            form = replace(form, prior=varying)
    form = replace(form.assuming(numbers), estimated=tuple(numbers))
    return form.warned(*_warnings(prior, share, study, ship))


def _warnings(prior: Prior, share: float | None, study: Study, ship: Values) -> Iterator[WarningText]:
    def listed(weights: Mapping[str, float]) -> str:
        return ", ".join(f"{name} {weight:.0%}" for name, weight in weights.items() if abs(weight) >= 0.005)

    hulls = f", moved by these hulls' differences from them: {listed(prior.parents)}" * bool(
        listed(prior.parents)
    )
    scatter = (
        "Its scatter is sized on a few ships with ordinary hulls and rudders."
        if share is None
        else f"Each coefficient has an independent sd of {share:.0%}, as stated."
    )
    yield Limitation(
        f"The design-stage estimate rests on published regressions ({listed(prior.regressions)}){hulls}. "
        f"{scatter}"
    )
    named = study.model.parents if study.model else ()
    if named and distance(ship, named[0].values) > UNLIKE:
        yield LikelyError(
            f"The parent, {named[0].name}, is unlike this ship in its proportions or its screws, and so "
            "makes the intervals wider. Without `parent`, the published hulls are weighed by their likeness."
        )
    if regressions.outside_them_all(ship) > 0.1 or "propeller_y" in ship:
        L, B, T = ship["length"], ship["beam"], ship["draft"]
        yield Limitation(
            f"The ship (L/B {L / B:.1f}, B/T {B / T:.1f}, C_B {estimates.block_coefficient(ship):.2f}"
            f"{', twin screws' * ('propeller_y' in ship)}) is outside the range of every regression. The "
            "nearest stand in, with a wider scatter. A few captive or CFD runs would help most."
        )
    yield from _not_followed(study)
    if ship.get("trim", 0.0) < 0:
        yield Limitation(
            "The trim is by the bow, and the formulas for trim by the stern are carried on to it."
        )


def is_only_estimated(study: Study) -> bool:
    model = study.model
    stands_on = study.captive or (model and (model.coefficients or model.forms or model.parent))
    return bool(model and model.estimate and not stands_on)


def _not_followed(study: Study) -> Iterator[WarningText]:
    """What is stated, and what the formulas do not follow."""
    stated = study.stated_ship.quantities
    hull = ("length", "beam", "draft", "block_coefficient", "displacement", "mass", "trim")
    sizes = {
        name: stated.get("draft" if name == "trim" else name, stated[name]).value
        for name in hull
        if name in stated
    }
    if loose := [name for name, size in sizes.items() if stated[name].sd > LOOSE * size]:
        yield Limitation(
            f"The coefficients are estimated for the nominal {', '.join(loose)}, so most of the effect of "
            "that uncertainty is in no interval. Use `yawcast sweep`, which estimates each hull again."
        )
    model = study.model
    tested = model and model.tested_length
    of_a_model = model and isinstance(model.parent, str) and not (study.captive or model.coefficients)
    if tested and tested > LONGEST_MODEL and (of_a_model or is_only_estimated(study)):
        yield LikelyError(
            f"[model] has tested_length = {tested:g}, but nothing was tested, and the formulas are for "
            "models. Scale effect is then miscounted. Leave it out until there are runs at that size."
        )


def usual_particulars(study: Study) -> Iterator[WarningText]:
    told = [
        f"{name} = {one.value:.4g} {UNITS[name]}".strip() + f" (sd {one.sd:.2g})" * bool(one.sd)
        for name, one in study.usual.items()
    ]
    if told:
        yield Limitation(
            f"Usual values are assumed for what [ship] does not state: {', '.join(told)}. Give the true ones "
            "to narrow the intervals."
        )
    ship = study.ship.nominal
    if "rudder_rate" in study.usual and ship["length"] * ship.get("scale", 1.0) < SMALL_SHIP:
        yield Limitation(
            "The rudder is taken to move as slowly as SOLAS allows. A ship this small usually steers faster, "
            f"and then overshoots far less. Under {SMALL_SHIP:g} m, IMO's criteria apply only to chemical "
            "tankers and gas carriers. State rudder_rate in [ship]."
        )


def refuse_unused(study: Study, forms: Sequence[Form]) -> None:
    if not any(form.estimated or form.prior for form in forms):
        for key, stated in (
            ("[ship] trim", study.ship.trim),
            ("[model] parent", study.model and study.model.parent),
        ):
            if stated:
                raise InputError(
                    f"{key} moves the design-stage estimate, and this study uses none. Given coefficients "
                    "already belong to their hull and trim. Leave it out, or state estimate = true."
                )
