"""Puts the design-stage estimate into a form, as its coefficients or as the prior of their fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.quantity import Uncertain
from forces_ua.reduction import force_scale
from mathmodel.design.hulls import PUBLISHED
from mathmodel.design.parents import Parent
from mathmodel.design.prior import Prior, estimate_prior
from mathmodel.fit.assumed_appendages import SIZES
from mathmodel.fit.default_coefficients import prior_of_a_fit
from mathmodel.fit.forms import CorrelatedErrors, Form
from mathmodel.models import estimates, scale
from mathmodel.models.carrying import carry
from mathmodel.models.coefficients import ROLL, TORQUE_CURVE, names_with
from mathmodel.models.condition import Condition
from mathmodel.models.model import ForceModel, Values

LEAST_RESISTANCE_ERROR = 0.02  # assumed: the relative sd of a stated resistance, as the prior of a fit


@dataclass(frozen=True)
class Estimator:
    """Holds what an estimate depends on, beside the ship's particulars."""

    parents: Sequence[Parent]  # those that the study names; without any, the published hulls are weighed
    condition: Condition  # the condition that the estimate is for
    viscous_share: float | None  # of R0, where the study has its own rule for friction
    resistance_sd: float | None  # in N, where a fit's R0 cannot follow the draws of a stated resistance

    def inherited(self, ship: Values) -> tuple[str, ...]:
        """Returns the terms of roll that the parent has, if the ship has a use for them."""
        terms = names_with(group=ROLL) if "gm" in ship else ()
        return tuple(name for name in terms if any(name in parent.values for parent in self.parents))

    def prior(self, form: Form, ship: Values) -> Prior:
        """Estimates every MMG coefficient, from the particulars and the coefficients that the form has."""
        known = form.nominal(ship) | {"friction_length": self.condition.friction_length}
        if stated := known.get("resistance"):
            known["resistance"] = self._resistance_as_tested(form.model, known)
        if "beam" not in known:  # an ordinary hull of that mass, known only half as well
            beam = known["mass"] / (known["water_density"] * known["length"] * known["draft"] * 0.7)
            return estimate_prior(known | {"beam": beam, "block_coefficient": 0.7}, ()).widened(2.0)
        known["block_coefficient"] = float(np.clip(estimates.block_coefficient(known), 0.3, 0.95))
        prior = estimate_prior(known, self.parents or PUBLISHED, bool(self.parents))
        if not stated or self.resistance_sd is None:
            return prior
        own_error = max(self.resistance_sd / stated, LEAST_RESISTANCE_ERROR)
        friction_error = scale.OF_A_CORRECTION * (1 - stated / known["resistance"])
        return prior.with_error(
            "resistance", {"R0": float(np.hypot(own_error, friction_error)) * prior.values["R0"]}
        )

    def _resistance_as_tested(self, model: ForceModel, ship: Values) -> float:
        """Takes the stated resistance back to the estimate's size, so that no friction is taken off twice."""
        tested, stated = self.condition, replace(self.condition, friction_length=ship["length"])
        if self.viscous_share is not None:
            carried = carry(model, {"R0": 1.0}, ship, tested, stated, viscous_share=self.viscous_share)
            return ship["resistance"] / carried.get("R0", 1.0)
        R0 = ship["resistance"] / force_scale(ship, "LT", "X", ship["speed"])
        return ship["resistance"] * float(carry(model, {"R0": R0}, ship, stated, tested).get("R0", R0) / R0)


def with_prior(form: Form, names: Sequence[str], prior: Prior, ship: Values, campaign: Campaign) -> Form:
    """Returns the form with this estimate as the prior of the coefficients that are to be fitted."""
    sizes_assumed = not set(SIZES).isdisjoint(form.assumed)
    prior = prior_of_a_fit(prior, form.model, form.nominal(ship), campaign, sizes_assumed)
    kept = [name for name in names if prior.sd[name]]
    return replace(form, prior=prior.among(kept)) if kept else form


def with_conventions(form: Form, names: Sequence[str], prior: Prior | None, ship: Values) -> Form:
    """Assumes values for coefficients that a fit cannot tell from others.

    With a prior they keep its mean and sd, so that the first runs do not change what the estimate assumed.
    """
    if prior:
        return form.assuming({name: Uncertain(prior.values[name], prior.sd[name]) for name in names})
    usual = estimates.starting_values(form.nominal(ship))
    return form.assuming({name: Uncertain(usual[name]) for name in names})


def with_estimates(form: Form, prior: Prior, scatter: float | None, ship: Values, beside_a_fit: bool) -> Form:
    """Gives the form the coefficients of `prior`. A `scatter` replaces its errors by independent ones."""
    if scatter is not None:
        exact = (*estimates.EXACT, "R0") if "resistance" in ship else estimates.EXACT
        # Lognormal, so that no draw changes a coefficient's sign.
        numbers = {
            name: Uncertain(value, 0.0 if name in exact else scatter * abs(value), "lognormal")
            for name, value in prior.values.items()
        }
    else:
        numbers = {name: Uncertain(value) for name, value in prior.values.items()}
        varying = prior.among([name for name in prior.values if prior.sd[name]])
        if varying.values and beside_a_fit:
            numbers |= {name: Uncertain(prior.values[name], sd) for name, sd in varying.sd.items()}
            errors = varying.matrix / np.array([*varying.sd.values()])[:, None]
            group = CorrelatedErrors("estimate", tuple(varying.values), errors @ errors.T)
            form = replace(form, correlated=(*form.correlated, group))
        elif varying.values:
            form = replace(form, prior=varying)
    return replace(form.assuming(numbers), estimated=tuple(numbers))


def with_torque_curve_of(form: Form, parent: Parent) -> Form:
    """Gives the form its parent's K_Q curve, to go with the K_T curve that it has from that parent."""
    varying = [name for name in TORQUE_CURVE if name in parent.errors]
    sd = {name: float(np.linalg.norm(parent.errors[name])) for name in varying}
    form = form.with_given({name: Uncertain(parent.values[name], sd.get(name, 0.0)) for name in TORQUE_CURVE})
    form = replace(form, assumed=(*form.assumed, *TORQUE_CURVE))
    if len(varying) < 2:
        return form
    errors = np.array([parent.errors[name] / sd[name] for name in varying])
    group = CorrelatedErrors("the parent's torque", tuple(varying), errors @ errors.T)
    return replace(form, correlated=(*form.correlated, group))
