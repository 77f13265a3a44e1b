"""Defines a form, which is a force model with its given and fitted coefficients, and chooses what to fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from forces_ua.campaign import Campaign
from forces_ua.errors import InputError, Limitation, WarningText
from forces_ua.quantity import Array, Uncertain
from forces_ua.reduction import force_scale
from forces_ua.sources import Source
from mathmodel.design.prior import Prior
from mathmodel.fit import term_sets
from mathmodel.fit.checks import (
    LARGEST_RESPONSE_ERROR,
    VAGUE,
    fit_warnings,
    prior_warnings,
    relative_sds,
    response_error,
)
from mathmodel.fit.default_coefficients import assumed_coefficient, usual_coefficients
from mathmodel.fit.fitting import ModelFit, NoConvergence, fit_model
from mathmodel.fit.identifiability import UNDETERMINED, WEAK, DesignMatrix, explanation, lacking_runs, remedy
from mathmodel.fit.response import Curvature, curvature
from mathmodel.models import estimates, mmg
from mathmodel.models.model import ForceModel, Values
from mathmodel.models.polynomial import Polynomial

STRAY = 4.0  # a coefficient far from its prior's mean gets up to this many times the distance as a further sd


class Undetermined(InputError):
    """Says that the runs are too few for a force model."""


class CorrelatedErrors(NamedTuple):
    """Holds the correlation matrix of some given numbers. Any of the ship's particulars come first in it."""

    label: str
    names: tuple[str, ...]
    matrix: Array


@dataclass(frozen=True)
class Form:
    """Holds one force model of a study, with its given coefficients, its fit and their warnings."""

    name: str
    model: ForceModel
    given: Mapping[str, Uncertain] = field(default_factory=dict)
    weight: float | None = None  # as the user set it
    correlated: tuple[CorrelatedErrors, ...] = ()
    estimated: tuple[str, ...] = ()  # those of `given` that follow the main particulars
    prior: Prior | None = None  # their errors, where there is no fit; or else what the fit started from
    factors: Mapping[str, float] = field(default_factory=dict)  # applied after the fit: R0's friction
    fit: ModelFit | None = None
    curvature: Curvature | None = None
    bootstrap: bool = False
    left_out: tuple[str, ...] = ()  # a named set's terms that the runs do not determine (untested_terms.py)
    lacking: tuple[str, ...] = ()  # clauses that name the kinds of run which would determine them
    left_open: tuple[str, ...] = ()  # MMG coefficients that the runs do not determine, each with the reason
    assumed: tuple[str, ...] = ()  # what neither the user nor the runs gave
    warnings: tuple[WarningText, ...] = ()

    def nominal(self, ship: Values) -> dict[str, float]:
        given = {name: quantity.value for name, quantity in self.given.items()}
        return {**ship, **given, **(self.fit.values if self.fit else {})}

    def warned(self, *warnings: WarningText) -> "Form":
        return replace(self, warnings=(*self.warnings, *warnings))

    def with_model(self, **fields: Any) -> "Form":
        """Returns the form whose model has these fields, such as `condition`."""
        model: Any = self.model
        return replace(self, model=replace(model, **fields))

    def with_given(self, numbers: Mapping[str, Uncertain]) -> "Form":
        """Returns the form with further given coefficients. They must not act in the fitted runs."""
        nominal = {name: number.value for name, number in numbers.items()}
        fit = self.fit and replace(self.fit, values=self.fit.values | nominal)
        model = self.model.with_coefficients(list(numbers))
        return replace(self, model=model, given={**self.given, **numbers}, fit=fit)

    def assuming(self, numbers: Mapping[str, Uncertain]) -> "Form":
        """Returns the form with these numbers among the given ones, and marked as assumed."""
        return replace(self, given={**self.given, **numbers}, assumed=(*self.assumed, *numbers))


def fit_form(
    form: Form,
    names: Sequence[str],
    ship: Values,
    campaign: Campaign,
    sources: Sequence[Source],
    *,
    starts: Mapping[str, float] | None = None,
    optional: bool = False,
    to_manoeuvre: bool = True,
) -> Form:
    """Returns the form with these coefficients fitted.

    If they are `optional`, only those that the runs determine are fitted. A polynomial leaves the others out,
    and an MMG model takes estimates for them. A polynomial that is not `to_manoeuvre` needs no particular
    term, and nothing stands in for one.
    """
    names = list(names)
    _check_runs(form.model, campaign)
    start = {**_starting_values(form, ship, names, campaign), **(starts or {}), **form.nominal(ship)}
    if optional and {"k0", "t_P"} <= set(names) and not campaign.layout.measured("thrust").any():
        # X contains only the product (1 − t_P) K_T. The rudder's race separates the two too weakly for a fit.
        form = _assume_usual(form, _reasons_for(form, ["t_P"]), start)
        names.remove("t_P")
    design = DesignMatrix(form.model, start, names, campaign)
    if not optional:
        _refuse_undetermined(form.model, design)
    elif isinstance(form.model, Polynomial) and not to_manoeuvre:
        form, names = _with_determined_terms(form, design, campaign)
    elif isinstance(form.model, Polynomial):
        form, names = _pruned_polynomial(form, design, ship, campaign)
    else:
        form, names = _pruned(form, design, start)
    if not names:
        raise InputError("the captive runs determine none of the coefficients that are not given.")
    while True:  # each round gives a form, or the names to take out of the fit
        try:
            values = {name: start[name] for name in names} | form.nominal(ship)
            fit = fit_model(form.model, values, names, campaign, sources)
            outcome = _accept_or_reject(form, fit, design, start, optional)
        except NoConvergence as failure:
            if not optional:
                raise
            outcome = [max(failure.moving, key=names.index)]
        if isinstance(outcome, Form):
            return _with_estimates_warning(outcome)
        names = [name for name in names if name not in outcome]
        if isinstance(form.model, Polynomial):
            form = _without(form, outcome)
        else:
            form = _assume_usual(form, _reasons_for(form, outcome), start)


def fit_form_with_prior(
    form: Form,
    names: Sequence[str],
    ship: Values,
    campaign: Campaign,
    sources: Sequence[Source],
    listed: bool,
) -> Form:
    """Returns an MMG form whose runs are weighed against its `prior`.

    The runs need not determine every coefficient, unless the user has `listed` the names. If the fit ends
    further from the prior than the 99 % point of χ², the prior is widened and the fit is repeated.
    """
    assert (prior := form.prior)
    _check_runs(form.model, campaign)
    start = {**_starting_values(form, ship, names, campaign), **prior.values, **form.nominal(ship)}
    design = DesignMatrix(form.model, start, names, campaign)
    if listed:
        _refuse_undetermined(form.model, design)
    fit = fit_model(form.model, start, names, campaign, sources, prior)
    for _ in range(3):
        # The hull's prior is widened as a whole, and each coefficient's by its own distance from the mean.
        # Propeller and rudder get only the second, which keeps the response to errors nearly linear.
        chi_square = np.sum(fit.penalty.residual(fit.coefficients) ** 2) + 1e-9
        dof = max(fit.leverage.sum(), 1.0)  # the number of coefficients that the runs determine
        if (excess := 1 - special.chdtri(dof, 0.01) / chi_square) <= 0.1:
            break
        further_sd = {
            name: STRAY * excess * abs(fit.values[name] - mean) for name, mean in prior.values.items()
        }
        wider = prior.widened(float((chi_square / dof) ** (excess / 2)), but=form.model.nonlinear)
        prior = wider.with_error("unlike the usual", further_sd)
        fit = fit_model(form.model, fit.values, names, campaign, sources, prior)
    uncertain = [name for name, given in form.given.items() if given.sd and name in form.model.nonlinear]
    lacking = {name: strength for name, strength in design.in_turn(WEAK).items() if not strength.harmless}
    return replace(
        form, fit=fit, curvature=curvature(fit, uncertain), assumed=(*form.assumed, *lacking)
    ).warned(*prior_warnings(fit, list(lacking), prior.size / form.prior.size))


def _accept_or_reject(
    form: Form, fit: ModelFit, design: DesignMatrix, start: Values, optional: bool
) -> Form | list[str]:
    """Returns the fitted form, or the optional names that this fit shows to be too uncertain to keep."""
    relative_sd = relative_sds(fit, start)
    vague = [name for name in relative_sd if relative_sd[name] > VAGUE]
    if optional and (rejected := vague[:1] or _worse_than_a_guess(fit)):
        return rejected
    uncertain = {
        name: given for name, given in form.given.items() if given.sd and name in form.model.nonlinear
    }
    second_order, blamed = curvature(fit, list(uncertain)), []
    if response_error(fit, second_order, uncertain) > LARGEST_RESPONSE_ERROR:
        if optional and max(relative_sd.values(), default=0) > estimates.SCATTER:
            return list(relative_sd)[:1]
        relative_sd |= {name: given.sd / max(abs(given.value), 0.1) for name, given in uncertain.items()}
        blamed = sorted(relative_sd, key=lambda name: -relative_sd[name])[:3]
    return replace(form, fit=fit, curvature=second_order).warned(*fit_warnings(fit, design, vague, blamed))


def usual_in_place_of_a_fit(form: Form, names: Sequence[str], ship: Values, campaign: Campaign) -> Form:
    """Returns the form with these coefficients assumed at their design-stage estimates."""
    usual = form.nominal(ship) | _starting_values(form, ship, names, campaign)
    return _assume_usual(form, _reasons_for(form, names), usual)


def _starting_values(form: Form, ship: Values, names: Sequence[str], campaign: Campaign) -> dict[str, float]:
    if not form.model.is_modular:
        return dict.fromkeys(names, 0.0)
    usual = usual_coefficients(form.model, form.nominal(ship), campaign)
    return {name: usual[name] for name in names}


def _check_runs(model: ForceModel, campaign: Campaign) -> None:
    if not np.isin(campaign.layout.channel, model.channels).any():
        raise InputError(
            f"the captive runs have none of {', '.join(model.channels)} to fit a {model.kind} model to."
        )
    for run in campaign.layout.runs:
        if isinstance(model, mmg.MMG) and run.rudder and run.rps <= 0:
            raise InputError(
                f"{run.where or 'run ' + run.name} has a rudder angle but no rps. The MMG model needs the "
                "propeller's rate; a run without one is taken as of the bare hull."
            )


def _refuse_undetermined(model: ForceModel, design: DesignMatrix) -> None:
    if weak := design.in_turn(UNDETERMINED):
        raise _undetermined([explanation(model, *entry) for entry in weak.items()])


def _undetermined(explanations: Sequence[str]) -> InputError:
    more = f"; and {len(explanations) - 6} more" if len(explanations) > 6 else ""
    return Undetermined(
        f"the captive runs cannot determine {'; '.join(explanations[:6])}{more}. "
        "Add such runs, or give a value in [model.coefficients] and take the name out of `fit`."
    )


def _pruned_polynomial(
    form: Form, design: DesignMatrix, ship: Values, campaign: Campaign
) -> tuple[Form, list[str]]:
    """Returns the form without the terms that the runs do not determine, and the names left to fit.

    It raises Undetermined if a manoeuvre needs one of those terms.
    """
    assert isinstance(model := form.model, Polynomial)
    if "Nd" in design.names and not term_sets.has_rudder_angles(campaign):
        raise Undetermined(
            "no captive run has a rudder angle, and a manoeuvre needs the rudder's forces. Add straight runs "
            'at several rudder angles, give Yd and Nd in [model.coefficients], or use kind = "mmg", which '
            "estimates the rudder. For the hull's derivatives alone, use `yawcast fit`."
        )
    one_sided = term_sets.asymmetry_untested(design.names, campaign)
    weak = design.in_turn(WEAK, [name for name in design.names if name not in one_sided])
    if lacking := [explanation(model, name, weak[name]) for name in term_sets.ESSENTIAL if name in weak]:
        raise _undetermined(lacking)
    if "Xudot" in weak:
        mass = ship["mass"] / (force_scale(ship, model.normalised, "X", 1.0) * ship["length"])
        form = form.assuming({"Xudot": Uncertain(-0.07 * mass, 0.03 * mass)}).warned(
            Limitation(
                "assumed_surge_mass",
                "The runs do not determine Xudot, so the surge added mass is assumed to be 7 % of the "
                "mass, with an sd of 3 %.",
                "Give Xudot in [model.coefficients] if you know better.",
            )
        )
    weak_terms = {*weak, *one_sided}
    form = _without(form, [name for name in design.names if name in weak_terms - {"Xudot"}])
    form = replace(form, lacking=tuple(lacking_runs(form.left_out, one_sided, campaign)))
    return form, [name for name in design.names if name not in weak_terms]


def _with_determined_terms(form: Form, design: DesignMatrix, campaign: Campaign) -> tuple[Form, list[str]]:
    one_sided = term_sets.asymmetry_untested(design.names, campaign)
    offered = [name for name in design.names if name not in one_sided]
    weak = design.in_turn(WEAK, offered)
    kept = [name for name in offered if name not in weak]
    return _without(form, [name for name in design.names if name not in kept]), kept


def _without(form: Form, terms: Sequence[str]) -> Form:
    assert isinstance(form.model, Polynomial)
    kept = tuple(name for name in form.model.coefficients if name not in terms)
    return replace(form, model=replace(form.model, coefficients=kept), left_out=(*form.left_out, *terms))


def _worse_than_a_guess(fit: ModelFit) -> list[str]:
    """Returns for each force the term whose fitted sd most exceeds the sd that is worth fitting, if any does.

    The fitted value plays no part in the choice.
    """
    ratios = {
        name: sd / worth
        for name, sd in zip(fit.names, np.sqrt(np.diag(fit.covariance)), strict=True)
        if isinstance(fit.model, Polynomial) and 0 < (worth := term_sets.worth_fitting(name, fit.values)) < sd
    }
    return list({name[0]: name for name in sorted(ratios, key=ratios.__getitem__)}.values())


def _pruned(form: Form, design: DesignMatrix, usual: Values) -> tuple[Form, list[str]]:
    """Returns the form with estimates for what the runs do not determine, and the names left to fit.

    An MMG model needs every coefficient, so none can be left out as a polynomial's term is.
    """
    weak = design.in_turn(WEAK)
    if not form.model.nonlinear:
        _refuse_undetermined(form.model, design)
        return form, design.names
    if lacking := [explanation(form.model, name, weak[name]) for name in ("Yv", "Nv") if name in weak]:
        raise _undetermined(lacking)
    # Where other coefficients make up for one in every motion, its value is only a convention.
    form = form.assuming(
        {name: Uncertain(usual[name]) for name, strength in weak.items() if strength.harmless}
    )
    reasons = {
        name: explanation(form.model, name, strength)
        for name, strength in weak.items()
        if not strength.harmless
    }
    return _assume_usual(form, reasons, usual), [name for name in design.names if name not in weak]


def _reasons_for(form: Form, names: Sequence[str]) -> dict[str, str]:
    return {name: f"{name} (it needs {remedy(form.model, name)})" for name in names}


def _assume_usual(form: Form, reasons: Mapping[str, str], usual: Values) -> Form:
    numbers = {
        name: assumed_coefficient(name, usual, "propeller_diameter" in form.assumed) for name in reasons
    }
    return replace(form.assuming(numbers), left_open=(*form.left_open, *reasons.values()))


def _with_estimates_warning(form: Form) -> Form:
    warning = Limitation(
        "estimates_stand_in",
        f"The runs do not determine {'; '.join(form.left_open)}. Design-stage estimates stand in, with their "
        "scatter over published ships.",
        "Give values in [model.coefficients] if you know better.",
    )
    return form.warned(warning) if form.left_open else form
