"""A model form: a force model, the coefficients that are given for it, and the fit of the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.errors import InputError, Limitation, WarningText
from forces_ua.quantity import Array, Uncertain
from forces_ua.reduction import force_scale
from forces_ua.sources import Source
from mathmodel.fit import term_sets
from mathmodel.fit.checks import BENT, VAGUE, bend, fit_warnings, vagueness
from mathmodel.fit.fitting import Fit, NoConvergence, fit_model
from mathmodel.fit.identifiability import UNDETERMINED, WEAK, Design, explanation, remedy
from mathmodel.fit.response import Curvature, curvature
from mathmodel.models import estimates, mmg
from mathmodel.models.model import ForceModel, Values
from mathmodel.models.polynomial import Polynomial


class Correlated(NamedTuple):
    """Given numbers that are not independent. Any of the ship's come first."""

    label: str
    names: tuple[str, ...]
    matrix: Array


@dataclass(frozen=True)
class Form:
    name: str
    model: ForceModel
    given: Mapping[str, Uncertain] = field(default_factory=dict)
    weight: float | None = None  # as the user set it
    correlated: tuple[Correlated, ...] = ()
    estimated: tuple[str, ...] = ()  # those of `given` that follow the main particulars
    factors: Mapping[str, float] = field(default_factory=dict)  # applied after the fit: R0's friction
    fit: Fit | None = None
    curvature: Curvature | None = None
    bootstrap: bool = False
    left_out: tuple[str, ...] = ()  # terms of a named set that the runs do not determine
    left_open: tuple[str, ...] = ()  # likewise an MMG model's coefficients, each with the reason
    assumed: tuple[str, ...] = ()  # those of `given` that the user did not give
    warnings: tuple[WarningText, ...] = ()

    def nominal(self, ship: Values) -> dict[str, float]:
        given = {name: quantity.value for name, quantity in self.given.items()}
        return {**ship, **given, **(self.fit.values if self.fit else {})}

    def warned(self, *warnings: WarningText) -> "Form":
        return replace(self, warnings=(*self.warnings, *warnings))

    def assuming(self, numbers: Mapping[str, Uncertain]) -> "Form":
        return replace(self, given={**self.given, **numbers}, assumed=(*self.assumed, *numbers))


def fitted(
    form: Form,
    names: Sequence[str],
    ship: Values,
    campaign: Campaign,
    sources: Sequence[Source],
    *,
    starts: Mapping[str, float] | None = None,
    optional: bool = False,
) -> Form:
    """The form with these coefficients fitted. If they are `optional`, as many as the runs determine."""
    names = list(names)
    _check_runs(form.model, campaign)
    start = {**_starting_values(form, ship, names), **(starts or {}), **form.nominal(ship)}
    if optional and {"k0", "t_P"} <= set(names) and not campaign.layout.measured("thrust").any():
        # X holds only their product. What little the rudder's race adds sends the fit astray.
        form = _assume_usual(form, _needs(form, ["t_P"]), start)
        names.remove("t_P")
    design = Design(form.model, start, names, campaign)
    if not optional:
        _refuse_undetermined(form.model, design)
    elif isinstance(form.model, Polynomial):
        form, names = _pruned_polynomial(form, design, ship)
    else:
        form, names = _pruned(form, design, start)
    if not names:
        raise InputError("the captive runs determine none of the coefficients that are not given.")
    while True:
        try:
            values = {name: start[name] for name in names} | form.nominal(ship)
            trial = _judged(
                form, fit_model(form.model, values, names, campaign, sources), design, start, optional
            )
        except NoConvergence as failure:
            if not optional:
                raise
            trial = [max(failure.moving, key=names.index)]
        if isinstance(trial, Form):
            return _told_of_estimates(trial)
        names = [name for name in names if name not in trial]
        form = (
            _without(form, trial)
            if isinstance(form.model, Polynomial)
            else _assume_usual(form, _needs(form, trial), start)
        )


def _judged(form: Form, fit: Fit, design: Design, start: Values, optional: bool) -> Form | list[str]:
    """The fitted form; or, of optional names, those that the fit shows to be too loose to keep."""
    loose = vagueness(fit, start)
    vague = [name for name in loose if loose[name] > VAGUE]
    if optional and (too_loose := vague[:1] or _worse_than_a_guess(fit)):
        return too_loose
    uncertain = {name: one for name, one in form.given.items() if one.sd and name in form.model.nonlinear}
    bending, blamed = curvature(fit, list(uncertain)), []
    if bend(fit, bending, uncertain) > BENT:
        if optional and max(loose.values(), default=0) > estimates.SCATTER:
            return list(loose)[:1]
        loose |= {name: one.sd / max(abs(one.value), 0.1) for name, one in uncertain.items()}
        blamed = sorted(loose, key=lambda name: -loose[name])[:3]
    return _with_untested_terms(replace(form, fit=fit, curvature=bending)).warned(
        *fit_warnings(fit, design, vague, blamed)
    )


def _starting_values(form: Form, ship: Values, names: Sequence[str]) -> dict[str, float]:
    if not form.model.nonlinear:
        return dict.fromkeys(names, 0.0)
    usual = estimates.usual(form.nominal(ship))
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


def _refuse_undetermined(model: ForceModel, design: Design) -> None:
    if weak := design.in_turn(UNDETERMINED):
        raise _undetermined([explanation(model, *found) for found in weak.items()])


def _undetermined(explanations: Sequence[str]) -> InputError:
    more = f"; and {len(explanations) - 6} more" if len(explanations) > 6 else ""
    return InputError(
        f"the captive runs cannot determine {'; '.join(explanations[:6])}{more}. "
        "Add such runs, or give a value in [model.coefficients] and take the name out of `fit`."
    )


def _pruned_polynomial(form: Form, design: Design, ship: Values) -> tuple[Form, list[str]]:
    assert isinstance(model := form.model, Polynomial)
    weak = design.in_turn(WEAK)
    if lacking := [explanation(model, name, weak[name]) for name in term_sets.ESSENTIAL if name in weak]:
        raise _undetermined(lacking)
    if "Xudot" in weak:
        mass = ship["mass"] / (force_scale(ship, model.normalised, "X", 1.0) * ship["length"])
        form = form.assuming({"Xudot": Uncertain(-0.07 * mass, 0.03 * mass)}).warned(
            Limitation(
                "The runs do not determine Xudot, so the surge added mass is assumed to be 7 % of the mass, "
                "with an sd of 3 %. Give Xudot in [model.coefficients] if you know better."
            )
        )
    form = _without(form, [name for name in weak if name != "Xudot"])
    return form, [name for name in design.names if name not in weak]


def _without(form: Form, terms: Sequence[str]) -> Form:
    assert isinstance(form.model, Polynomial)
    kept = tuple(name for name in form.model.coefficients if name not in terms)
    return replace(form, model=replace(form.model, coefficients=kept), left_out=(*form.left_out, *terms))


def _worse_than_a_guess(fit: Fit) -> list[str]:
    """Of each force, the term whose fitted sd is furthest above that of an untested one.

    Its value plays no part.
    """
    ratios = {
        name: sd / untested
        for name, sd in zip(fit.names, np.sqrt(np.diag(fit.covariance)), strict=True)
        if isinstance(fit.model, Polynomial)
        and 0 < (untested := term_sets.sd_if_untested(name, fit.values)) < sd
    }
    return list({name[0]: name for name in sorted(ratios, key=ratios.__getitem__)}.values())


def _with_untested_terms(form: Form) -> Form:
    """A term that no run tested is unknown, not zero. Every polynomial form would share that error."""
    assert (fit := form.fit)
    unknown = {
        name: Uncertain(0.0, sd)
        for name in form.left_out
        if (sd := term_sets.sd_if_untested(name, fit.values))
    }
    if not (unknown and isinstance(form.model, Polynomial)):
        return form
    model = replace(form.model, coefficients=(*form.model.coefficients, *unknown))
    group = Correlated("untested terms", tuple(unknown), np.eye(len(unknown)))
    fit = replace(fit, model=model, values=fit.values | dict.fromkeys(unknown, 0.0))
    with_yaw = any("r" in name for name in unknown)
    return replace(form.assuming(unknown), model=model, fit=fit, correlated=(*form.correlated, group)).warned(
        Limitation(
            f"The runs do not show how {'yaw' if with_yaw else 'drift'} changes the rudder's force. The "
            f"polynomials' terms for that are zero, each with an assumed sd of {term_sets.UNKNOWN_SHARE:.0%} "
            "of that force in a hard turn ('untested terms'). "
            f"{'Yaw runs' if with_yaw else 'Oblique towing'} with rudder angles would determine them."
        )
    )


def _pruned(form: Form, design: Design, usual: Values) -> tuple[Form, list[str]]:
    """An MMG model needs every coefficient: those that the runs leave open get their usual values."""
    weak = design.in_turn(WEAK)
    if not form.model.nonlinear:
        _refuse_undetermined(form.model, design)
        return form, design.names
    if lacking := [explanation(form.model, name, weak[name]) for name in ("Yv", "Nv") if name in weak]:
        raise _undetermined(lacking)
    # Where others make up for it in every motion, its value is a mere convention.
    form = form.assuming({name: Uncertain(usual[name]) for name, found in weak.items() if found.harmless})
    reasons = {
        name: explanation(form.model, name, found) for name, found in weak.items() if not found.harmless
    }
    return _assume_usual(form, reasons, usual), [name for name in design.names if name not in weak]


def _needs(form: Form, names: Sequence[str]) -> dict[str, str]:
    return {name: f"{name} (it needs {remedy(form.model, name)})" for name in names}


def _assume_usual(form: Form, reasons: Mapping[str, str], usual: Values) -> Form:
    numbers = {name: Uncertain(usual[name], estimates.SCATTER * abs(usual[name])) for name in reasons}
    return replace(form.assuming(numbers), left_open=(*form.left_open, *reasons.values()))


def _told_of_estimates(form: Form) -> Form:
    warning = Limitation(
        f"The runs do not determine {'; '.join(form.left_open)}. Design-stage estimates stand in, with an "
        f"assumed sd of {estimates.SCATTER:.0%}. Give values in [model.coefficients] if you know better."
    )
    return form.warned(warning) if form.left_open else form
