"""Builds the forms of a study's [model], and fits those that have coefficients to be fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.errors import InputError, LikelyError, Limitation, nearest
from forces_ua.quantity import Uncertain
from mathmodel.fit import term_sets
from mathmodel.fit.fitting import NotFinite
from mathmodel.fit.forms import (
    CorrelatedErrors,
    Form,
    Undetermined,
    fit_form,
    fit_form_with_prior,
    usual_in_place_of_a_fit,
)
from mathmodel.fit.memory import refuse_too_large
from mathmodel.fit.untested_terms import with_untested_terms
from mathmodel.models import mmg, terms
from mathmodel.models.function import Function
from mathmodel.models.linear import Linear
from mathmodel.models.model import MASS_MATRIX, ForceModel, Values, positive_definite
from mathmodel.models.polynomial import Polynomial
from mathmodel.plausibility.coefficients import coefficient_warnings
from mathmodel.plausibility.functions import check_function
from yawcast.inputs.study.captive import Captive
from yawcast.inputs.study.conditions import tested_condition
from yawcast.inputs.study.function_form import function_form
from yawcast.inputs.study.mmg_form import mmg_form
from yawcast.inputs.study.model import FormSection, ModelSection
from yawcast.inputs.study.schema import Study
from yawcast.outputs.terminal import progress


def forms_of(
    study: Study, ship: Mapping[str, Uncertain], captive: Captive | None, to_manoeuvre: bool = True
) -> list[Form]:
    """Returns the study's forms. A default form that cannot be fitted is left out, with a warning.

    If `to_manoeuvre` is false, a polynomial has only the terms that its runs determine.
    """
    if not study.model and not captive:
        raise InputError(
            "there is no [model], and no [captive] to fit one to. Add either. Before any test, [model] needs "
            "only estimate = true."
        )
    if (
        captive
        and to_manoeuvre
        and not (study.model or study.ship.rudder_area)
        and term_sets.is_of_bare_hull(captive.campaign)
    ):
        raise InputError(
            "the captive runs are of a bare hull, with no rudder angle and no rps, and a manoeuvre needs a "
            'rudder. To estimate it, state rudder_area in [ship], or kind = "mmg" in [model]. For the '
            "hull's derivatives alone, use `yawcast fit`."
        )
    model = study.model or ModelSection()
    defaults: tuple[str, ...] = (*term_sets.NAMED, "mmg") if captive else ()
    if captive and not to_manoeuvre and not term_sets.has_rudder_angles(captive.campaign):
        defaults = term_sets.NAMED  # an MMG model would need a stern that was not tested
    sections = model.each_form(defaults)
    names = [
        section.name or (section.fit if section.fit in term_sets.NAMED else section.kind or "polynomial")
        for section in sections
    ]
    nominal = {key: quantity.value for key, quantity in ship.items()}
    if captive:
        listed_terms = [len(section.fit) if isinstance(section.fit, tuple) else 0 for section in sections]
        refuse_too_large(captive.campaign, listed_terms)
    forms: list[Form] = []
    unfitted: dict[str, InputError] = {}
    for name, section in zip(map(str, names), sections, strict=True):
        if names.count(name) > 1:
            raise InputError(f"[model]: two forms are called '{name}'. Give each its own `name`.")
        if captive:
            progress("Fitting", len(forms) + len(unfitted), len(names))
        try:
            forms.append(_build_form(name, section, study, ship, captive, to_manoeuvre))
        except NotFinite as error:  # the runs are at fault, so no other form can be trusted
            raise InputError(f"[captive]: {error}") from None
        except InputError as error:
            unfitted[name] = error
            # A default form may be dropped. With few runs only the MMG model remains, as it has a prior.
            may_drop = name == "mmg" or (model.prior and isinstance(error, Undetermined))
            if not (model.names_no_terms and captive and may_drop) or len(unfitted) == len(names):
                first = next(iter(unfitted))
                where = f"[model], form '{first}'" if len(sections) > 1 else "[model]"
                raise InputError(f"{where}: {unfitted[first]}") from None
    for name, fault in unfitted.items():
        code, which = (
            ("mmg_left_out", "The MMG model") if name == "mmg" else ("form_left_out", "A polynomial")
        )
        warning = Limitation(code, f"{which} is left out, as it cannot be fitted.", f"The cause: {fault}")
        forms = [form.warned(warning) for form in forms]
    if captive and to_manoeuvre and any(form.left_out for form in forms):
        physics = _mmg_for_untested_terms(forms, study, nominal, captive)
        for place in range(len(forms)):  # in place, so that each earlier fit is let go
            forms[place] = with_untested_terms(forms[place], nominal, *physics)
    if all(form.weight == 0 for form in forms):
        raise InputError("[model]: every form has weight = 0. Expected more than zero for one at least.")
    return forms


def _mmg_for_untested_terms(
    forms: Sequence[Form], study: Study, ship: Values, captive: Captive
) -> tuple[Form, Campaign]:
    """Returns an MMG form and its runs, from which a polynomial takes the terms that were not tested.

    It is the study's own if there is one. Otherwise one is fitted for the purpose, or else estimated.
    """
    needed = set(mmg.roll_coefficients_in(captive.campaign, ship))
    for form in forms:
        if form.fit and form.model.is_modular and needed <= set(form.model.coefficients):
            return form, form.fit.campaign
    section = FormSection(kind="mmg")
    try:
        form, names, runs = mmg_form("mmg", section, {}, study, captive, ship)
        assert runs
        return fit_form_with_prior(form, names, ship, runs, captive.sources, listed=False), runs
    except InputError:
        untabled = study.model_copy(update={"captive": None})
        form, names, runs = mmg_form("mmg", FormSection(kind="mmg", prior=False), {}, untabled, captive, ship)
        assert runs
        return usual_in_place_of_a_fit(form, names, ship, runs), runs


def _build_form(
    name: str,
    section: FormSection,
    study: Study,
    ship: Mapping[str, Uncertain],
    captive: Captive | None,
    to_manoeuvre: bool,
) -> Form:
    """Builds one form from its section, checks its given coefficients, and fits the others."""
    nominal = {key: quantity.value for key, quantity in ship.items()}
    if section.fit and not captive:
        raise InputError("`fit` names coefficients to be fitted, but there is no [captive] with runs.")
    if not section.kind and section.fit not in term_sets.NAMED:
        raise InputError('kind is missing. Expected "linear", "polynomial" or "mmg".')
    listed = section.fit if isinstance(section.fit, tuple) else ()
    given = {key: value for key, value in section.coefficients.items() if key not in listed}
    if section.kind == "mmg":
        form, names, runs = mmg_form(name, section, given, study, captive, nominal)
    elif section.kind == "function":
        runs = captive.campaign if captive else None
        form, names = function_form(name, section, given, nominal, bool(captive))
        listed = tuple(names)  # nothing stands in for any of them
    else:
        runs = captive.campaign if captive else None
        build = _linear if section.kind == "linear" else _polynomial
        model, names = build(section, given, _rudder_sign(section, given, study), captive, nominal)
        if captive and section.fit in term_sets.NAMED and not to_manoeuvre:
            names = term_sets.for_these_runs(names, captive.campaign)
            model = replace(model, coefficients=(*given, *names))  # type: ignore[type-var]
        model.require(nominal)
        form = Form(name, model, given)
    form = form.with_model(condition=form.model.condition or tested_condition(study))
    form = replace(form, weight=section.weight, bootstrap=section.fit_scatter == "bootstrap")
    typed = {key: value.value for key, value in given.items()}
    depths = [part.water_depth.value for part in (study.model, study.captive) if part and part.water_depth]
    depth = depths[0] if depths else np.inf
    slips = coefficient_warnings(form.model, typed, nominal, depth)
    form = form.warned(*(slip for slip in slips if to_manoeuvre or slip.code != "missing_term"))
    if section.correlation:
        form = replace(form, correlated=(*form.correlated, _correlated_errors(section, form, ship)))
    if names and captive and runs and form.prior:
        form = fit_form_with_prior(form, names, nominal, runs, captive.sources, bool(listed))
    elif names and captive and runs:
        starts = {key: value.value for key, value in section.coefficients.items() if key in listed}
        form = fit_form(
            form,
            names,
            nominal,
            runs,
            captive.sources,
            starts=starts,
            optional=not listed,
            to_manoeuvre=to_manoeuvre,
        )
    if isinstance(form.model, Function):
        form = form.warned(*check_function(form.model, form.nominal(nominal), depth))
    _check_mass(form, nominal)
    return form


def _rudder_sign(section: FormSection, given: Mapping[str, Uncertain], study: Study) -> float:
    with_rudder = [name for name in given if "d" in name.replace("dot", "")]
    if with_rudder and not section.rudder_positive:
        raise InputError(
            f"{with_rudder[0]} is given, and tanks disagree on the rudder's sign. State rudder_positive = "
            '"port" or "starboard": the side that a positive angle turns the ship to.'
        )
    side = section.rudder_positive or (study.captive.rudder_positive if study.captive else None)
    return -1.0 if side == "port" else 1.0


def _linear(
    section: FormSection, given: Mapping[str, Uncertain], sign: float, captive: Captive | None, ship: Values
) -> tuple[ForceModel, list[str]]:
    """Returns the model, and the names of the coefficients to be fitted."""
    if section.normalised not in (None, "no"):
        raise InputError(
            "the linear model's coefficients are dimensional, as in ITTC F1 and F2. Leave out `normalised`."
        )
    model = Linear(sign)
    listed = list(section.fit) if isinstance(section.fit, tuple) else []
    model.refuse_unknown([*section.coefficients, *listed])
    names = listed or [name for name in model.coefficients if captive and name not in given]
    model.refuse_missing([*given, *names])
    return model, names


def _polynomial(
    section: FormSection, given: Mapping[str, Uncertain], sign: float, captive: Captive | None, ship: Values
) -> tuple[ForceModel, list[str]]:
    """Returns the model, and the names of the coefficients to be fitted."""
    if section.normalised == "no" or (given and not section.normalised):
        raise InputError(
            'a polynomial\'s coefficients need normalised = "L2" (forces over ½ρL²U²) or "LT" (over ½ρLTU²).'
        )
    if section.fit == "all":
        raise InputError(
            'a polynomial has no "all". Expected "cubic", "modulus", "mixed" or a list of terms.'
        )
    if isinstance(section.fit, str) and captive:
        taken = {*given, *terms.parse_terms(list(given)).values()}
        offered = term_sets.named_terms(section.fit, captive.campaign, ship)
        names = [
            term
            for term in offered
            if term not in taken
            and not (term[0] == "K" and terms.LEVER in given)
            and (term in terms.ADDED_MASSES or terms.parse_term(term) not in taken)
        ]
    else:
        names = list(section.fit)
    if not given and not names:
        raise InputError(
            "there are no coefficients. Give them in [model.coefficients], or add a [captive] to fit them to."
        )
    return Polynomial(
        (*given, *names), section.normalised or "L2", sign, ship["speed"], section.centripetal == "included"
    ), names


def _correlated_errors(section: FormSection, form: Form, ship: Mapping[str, Uncertain]) -> CorrelatedErrors:
    assert section.correlation
    names, known = section.correlation.names, {**ship, **form.given}
    for name in names:
        if name not in known:
            raise InputError(
                f"`correlation` names '{name}', which has no given value. {nearest(name, known)}"
            )
        if not known[name].sd:
            raise InputError(f"`correlation` names '{name}', which has no uncertainty. Give it an sd.")
    order = sorted(range(len(names)), key=lambda i: names[i] not in ship)
    matrix = np.array(section.correlation.matrix)[np.ix_(order, order)]
    return CorrelatedErrors("correlated coefficients", tuple(names[i] for i in order), matrix)


def _check_mass(form: Form, ship: Values) -> None:
    with np.errstate(all="ignore"):
        c = form.model.parameters(form.nominal(ship))
    if not positive_definite(c):
        entries = ", ".join(f"{name} = {getattr(c, name):.3g}" for name in MASS_MATRIX)
        cause = (
            "Check `inertia` and the harmonics' signs"
            if form.fit
            else "Check the added masses' signs and normalisation"
        )
        raise InputError(
            f"the mass matrix is not positive definite ({entries}, without dimensions): some motion would "
            f"have negative inertia. {cause}, and mass, x_g and yaw_inertia in [ship]."
            + "".join(
                f"\nAlso: {warning}" for warning in form.warnings[:3] if isinstance(warning, LikelyError)
            )
        )
