"""Gives a result its fits' diagnostics, the observations, and the fit as a study of its own."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forces_ua.errors import WarningText
from forces_ua.particulars import STOP, SURROUNDINGS, stated_in
from forces_ua.quantity import Uncertain
from mathmodel.fit import diagnostics, response
from mathmodel.fit.assumed_appendages import SIZES
from mathmodel.fit.forms import Form
from mathmodel.models.mmg import MMG
from mathmodel.models.rudder_types import HIGH_LIFT
from mc.checks import widening_without_curvature
from mc.experiment import Experiment
from mc.sampled_model import SampledModel
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.conditions import friction_of
from yawcast.inputs.study.schema import Study
from yawcast.inputs.toml.numbers import as_typed


def fit_entry(form: Form, cross_validated: float) -> dict[str, Any]:
    assert (fit := form.fit)
    return {
        "runs": len(set(fit.run.tolist())),
        "observations": len(fit.run),
        "fit_scatter": "bootstrap" if form.bootstrap else "residuals",
        "cross_validated_rms": cross_validated,
        "U_fit": dict(zip(fit.names, response.U_fit(fit, form.bootstrap), strict=True)),
        "value": dict(zip(fit.names, fit.coefficients, strict=True)),
        "left_out": form.left_out,
        "scatter": {channel: {"sd": sd, "dof": fit.dof(channel)} for channel, sd in fit.scatter.items()},
        "residuals_by_kind": diagnostics.residuals_by_kind(fit),
        "outliers": [outlier._asdict() for outlier in diagnostics.outliers(fit)],
        "duplicates": diagnostics.duplicates(fit),
    }


def observations(forms: Sequence[Form]) -> dict[str, NDArray[Any]]:
    """Returns a row for each observation of each fitted form, in N and N·m, as the gauges felt them."""
    parts = []
    for form in forms:
        if fit := form.fit:
            layout, runs = fit.campaign.layout, range(len(fit.campaign.layout.runs))
            order, measured = layout.order[fit.rows], fit.campaign.values[fit.rows]
            wave = np.char.add(np.where(layout.sine[fit.rows], "sin", "cos"), order.astype(str))
            settings = {name: values[fit.run] for name, values in fit.campaign.settings.items()}
            parts.append(
                {
                    "form": np.full(len(order), form.name),
                    "run": np.array([run.name for run in layout.runs])[fit.run],
                    "kind": np.array([diagnostics.kind_of_run(fit, run) for run in runs])[fit.run],
                    "speed": settings["speed"],
                    "drift": np.degrees(settings["drift"]),
                    "rudder_to_starboard": np.degrees(settings["rudder"]),
                    "channel": fit.channel,
                    "component": np.where(order > 0, wave, "mean"),
                    "measured": measured,
                    "measured_sd": diagnostics.observation_sd(fit),
                    "fitted": measured - fit.residual,
                    "fitted_sd": diagnostics.fitted_sd(fit),
                }
            )
    return {name: np.concatenate([part[name] for part in parts]) for name in (parts[0] if parts else ())}


def correlations(loaded: LoadedStudy) -> dict[str, Any]:
    """Returns the correlation matrix of each form whose coefficients are not independent."""
    by_form = {}
    for sampled in loaded.experiment.ensemble.models:
        names, _, matrix = sampled.correlation()
        kept = [i for i, name in enumerate(names) if name in sampled.model.coefficients]
        kept.sort(key=lambda i: "XYN".find(names[i][0]) % 4)
        if np.abs(matrix[np.ix_(kept, kept)] - np.eye(len(kept))).max(initial=0) > 1e-3:
            by_form[sampled.name] = {
                "names": [names[i] for i in kept],
                "matrix": matrix[np.ix_(kept, kept)].round(3),
            }
    return by_form


def has_fitted_study(loaded: LoadedStudy) -> bool:
    """Says whether the fit can be written as a study. A file cannot contain a user's function."""
    forms = loaded.forms
    return any(form.fit for form in forms) and not any(form.model.kind == "function" for form in forms)


def fitted_study(loaded: LoadedStudy, warnings: list[WarningText]) -> dict[str, Any] | None:
    """Returns a study that gives the fitted coefficients, correlated with each other and with the ship."""
    if not has_fitted_study(loaded):
        return None
    study, ensemble = loaded.study, loaded.experiment.ensemble
    forms = [_given_form(sampled, study) for sampled in ensemble.models]
    if ensemble.lender and not ensemble.lender.weight:
        forms.append(_given_form(ensemble.lender, study))
    assumed = {name: form.given[name] for form in loaded.forms for name in SIZES if name in form.given}
    numbers = {name: as_typed(quantity) for name, quantity in (assumed | loaded.ship).items()}
    around = {name: numbers.pop(name) for name in SURROUNDINGS if name in numbers}
    tested = {"water_depth": around["tested_depth"]} if "tested_depth" in around else {}
    stopping = {name: numbers.pop(name) for name in stated_in(STOP) if name in numbers}
    stopping = {name: number for name, number in stopping.items() if getattr(study.stopping, name)}
    return {
        "format": 1,
        "title": f"{loaded.title}: the fitted coefficients{_caveat(loaded.experiment)}",
        "manoeuvres": study.manoeuvres,
        "approach": study.approach,
        "notes": [f"From the fit: {warning.finding}" for warning in warnings],
        "ship": numbers | study.ship.choices,
        "model": (forms[0] if len(forms) == 1 else {"forms": forms}) | tested,
        **surroundings(study, around),
        **({"stopping": stopping | {"limit": study.stopping.limit}} if study.stopping else {}),
        **(
            {"limits": {name: limit.model_dump(exclude_none=True) for name, limit in study.limits.items()}}
            if study.limits
            else {}
        ),
    }


def surroundings(study: Study, numbers: dict[str, Any]) -> dict[str, Any]:
    """Returns [environment] and [windage] as they were stated."""
    sections = {
        key: {name: numbers[name] for name, stated in section if stated and name in numbers}
        for key, section in (("environment", study.environment), ("windage", study.windage))
        if section
    }
    if above := study.windage:
        sections["windage"] |= {"scatter": f"{100 * above.scatter[0]:g}%"} if above.scatter else {}
        sections["windage"] |= {"type": above.type} if above.type else {"table": above.as_rows()}
    return {
        key: section for key, section in sections.items() if key == "environment" or "wind_speed" in numbers
    }


def _caveat(experiment: Experiment) -> str:
    """Returns a note for the title if jointly normal coefficients overstate an MMG model's spread.

    They lack the curvature of the fit's response to its errors.
    """
    widening = widening_without_curvature(experiment)
    return (
        f" (taken as normal, which makes the MMG model's sd up to {widening:.1f} times too large)"
        if widening > 1.1
        else ""
    )


def _given_form(corrected: SampledModel, study: Study) -> dict[str, Any]:
    sampled = replace(corrected, factors={})
    model, nominal = sampled.model, sampled.at_nominal()
    names, sd, matrix = sampled.correlation()
    spread = dict(zip(names, sd.tolist(), strict=True))
    if getattr(model, "rudder_is_estimated", False) and study.ship.rudder_type in HIGH_LIFT:
        # A given f_alpha gets no factor, so it must hold the factor and its error.
        factor, before = HIGH_LIFT[study.ship.rudder_type].factor, spread.get("f_alpha", 0.0)
        spread["f_alpha"] = math.hypot(factor.value * before, factor.sd * nominal["f_alpha"])
        nominal["f_alpha"] *= factor.value
        shares = np.where(np.array(names) == "f_alpha", factor.value * before / spread["f_alpha"], 1.0)
        matrix = matrix * np.outer(shares, shares) + np.diag(1 - shares**2)
    form: dict[str, Any] = {"name": sampled.name, "weight": sampled.weight, "kind": model.kind}
    form |= {"wake": model.wake} if isinstance(model, MMG) else model.conventions
    if not model.has_surge:
        del form["centripetal"], form["normalised"]
    if corrected.factors and (friction := friction_of(study)):
        form["friction"] = friction.model_dump(exclude_none=True)
    form["coefficients"] = {
        name: as_typed(Uncertain(nominal[name], spread.get(name, 0.0)))
        for name in model.coefficients
        if name != "rudder_share"
    }
    kept = [
        i for i, name in enumerate(names) if name not in ("rudder_share", *SURROUNDINGS, *stated_in(STOP))
    ]
    if len(kept) > 1:
        form["correlation"] = {
            "names": [names[i] for i in kept],
            "matrix": matrix[np.ix_(kept, kept)].round(13).tolist(),
        }
    return form
