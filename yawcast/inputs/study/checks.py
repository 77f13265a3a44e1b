"""Warns about a study's force models and settings."""

from collections.abc import Iterator, Mapping, Sequence

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import Advice, LikelyError, Limitation, WarningText
from mathmodel.fit.forms import Form
from mathmodel.fit.term_sets import is_of_bare_hull
from mathmodel.plausibility.behaviour import behaviour_warnings
from scenarios.manoeuvres import parse_manoeuvre
from yawcast.inputs.study.schema import Study
from yawcast.inputs.study.ship import loading_named


def with_behaviour(form: Form, study: Study) -> Form:
    """Returns the form with warnings about any unlikely behaviour of its nominal ship."""
    return form.warned(*behaviour_warnings(form.model, form.nominal(study.ship.nominal), bool(form.fit)))


def form_warnings(forms: Sequence[Form], weights: Mapping[str, float]) -> Iterator[WarningText]:
    """Yields the warnings of each force model with a weight, and of any MMG model, which may lend."""
    for form in (form for form in forms if weights[form.name] or form.model.is_modular):
        for warning in form.warnings:
            common = len(forms) == 1 or sum(warning in other.warnings for other in forms) > 1
            yield warning if common else warning.about(f"Force model '{form.name}'")


def stern_warnings(forms: Sequence[Form]) -> Iterator[WarningText]:
    if any(form.fit and "epsilon" in form.fit.names and is_of_bare_hull(form.fit.campaign) for form in forms):
        yield Limitation(
            "stern_not_tested",
            "The captive runs are of a bare hull. The rudder's and the propeller's forces are the "
            "design-stage estimate, with its scatter.",
        )


def setting_warnings(study: Study, forms: Sequence[Form]) -> Iterator[WarningText]:
    fitted = [form for form in forms if form.fit]
    if study.captive and not fitted:
        yield Advice(
            "runs_not_used",
            "Every coefficient is given, so the captive runs are not used.",
            "Name those to be fitted in `fit`.",
        )
    yield from stern_warnings(forms)
    if len(forms) == 1 and fitted and forms[0].model.kind == "polynomial":
        yield Limitation(
            "one_polynomial",
            "One force model is fitted, so the intervals leave out the choice of terms, which can move an "
            "overshoot ten times as far as the fit's own sd.",
            'Add forms = ["cubic", "modulus", "mixed"] to [model] to see it.',
        )
    elif fitted and all(form.model.kind == "polynomial" for form in forms):
        yield Limitation(
            "only_polynomials",
            "Every force model is a polynomial, and the intervals leave out the error that they share.",
            'Add "mmg" to any list of forms.',
        )
    if study.model and not study.model.keep_correlations:
        yield Limitation(
            "correlations_dropped",
            "Each coefficient is drawn on its own, as in ITTC Appendix F. These intervals are for "
            "comparison only.",
            "Leave out keep_correlations = false.",
        )
    if understated := {"ittc-49": 7, "ittc-weights": 9}.get(study.monte_carlo.method):
        yield Limitation(
            "coarse_grid",
            f"The {study.monte_carlo.method} grid ends at 2 sd, and so understates every sd by about "
            f"{understated} %, and small risks by far more.",
        )
    if loading_named(label := study.report.loading or "") not in (None, study.ship.loading):
        yield LikelyError(
            "loading_contradicted",
            f'The report calls the loading "{label}", but the study is taken to be of the loading '
            f'"{study.ship.loading}".',
            "State loading in [ship], with the draft and trim that go with it; or correct loading in "
            "[report].",
        )
    hardest = study.ship.max_rudder
    beyond = [name for name in study.manoeuvres if parse_manoeuvre(name).rudder > hardest]
    if beyond and "max_rudder" in study.ship.model_fields_set:
        yield LikelyError(
            "past_largest_rudder",
            f"The largest rudder angle is {hardest:g}°, but the rudder goes further in {', '.join(beyond)}.",
            f"IMO's turning criteria use turn{hardest:g}. See max_rudder in [ship].",
        )
    if not study.ship.scale and study.ship.length.value < LONGEST_MODEL:
        yield LikelyError(
            "model_without_scale",
            "The study has a model's length but no scale, so IMO's overshoot limits are those of a ship "
            "that small.",
            "State scale.",
        )
