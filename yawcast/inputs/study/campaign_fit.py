"""Fits a study's force models to its runs, for commands that simulate no manoeuvre."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.errors import InputError, Limitation, WarningText
from forces_ua.quantity import Uncertain
from forces_ua.reading.description import listed
from forces_ua.tables import checks
from mathmodel.fit import term_sets
from mathmodel.fit.diagnostics import Choice, choose
from mathmodel.fit.forms import Form
from mc.parallel.workers import one_blas_thread
from yawcast.inputs.study.captive import Captive
from yawcast.inputs.study.checks import form_warnings, stern_warnings
from yawcast.inputs.study.forms import forms_of
from yawcast.inputs.study.parts import with_parts
from yawcast.inputs.study.schema import Study


class CampaignFit(NamedTuple):
    ship: dict[str, Uncertain]
    forms: list[Form]
    choice: Choice
    warnings: list[WarningText]

    @property
    def nominal(self) -> dict[str, float]:
        return {name: quantity.value for name, quantity in self.ship.items()}

    @property
    def best(self) -> Form:
        """Returns the force model, among those with a weight, that best predicts a run left out."""
        kept = [form for form in self.forms if self.choice.weights[form.name]]
        return min(
            kept, key=lambda form: np.nan_to_num(self.choice.errors.get(form.name, np.inf), nan=np.inf)
        )


def fit_campaign(study: Study, captive: Captive) -> CampaignFit:
    """Fits as `run` does if the runs have rudder angles and yaw, and otherwise only what they determine."""
    campaign, ship = captive.campaign, _with_stand_ins(study.ship.quantities, captive)
    checks.refuse_other_size(campaign.layout.runs, {name: quantity.value for name, quantity in ship.items()})
    steered = term_sets.has_rudder_angles(campaign) or _gives_a_rudder(study)
    can_manoeuvre = steered and term_sets.has_yaw(campaign)
    with one_blas_thread():
        forms = forms_of(study, ship, captive, to_manoeuvre=can_manoeuvre)
        if can_manoeuvre and "speed" in study.ship.quantities:
            forms = with_parts(forms, study)
        if not study.ship.mass:  # an MMG model's estimate rests on the mass, so no stand-in will do for it
            forms = [form for form in forms if not form.model.is_modular]
        if all(form.weight == 0 for form in forms):
            raise InputError("[ship] has no mass, which the mmg model needs.")
        choice = choose(forms)
    warnings = [*form_warnings(forms, choice.weights), *choice.warnings, *stern_warnings(forms)]
    if not can_manoeuvre:
        warnings += _left_out_warnings([form for form in forms if choice.weights[form.name]])
    return CampaignFit(ship, forms, choice, warnings)


def _gives_a_rudder(study: Study) -> bool:
    sections = [study.model, *study.model.forms] if study.model else []
    return any("Nd" in section.coefficients for section in sections)


def _with_stand_ins(stated: Mapping[str, Uncertain], captive: Captive) -> dict[str, Uncertain]:
    """Adds placeholders for particulars that a force model needs but that do not affect these runs.

    If no speed is stated, the fastest run's is the reference speed of u′.
    """
    runs, ship = captive.campaign.layout.runs, dict(stated)
    ship.setdefault("speed", Uncertain(max(run.speed for run in runs)))
    length = ship["length"].value
    if not any(run.frequency or run.yaw_rate for run in runs) and "water_density" in ship:
        beam, draft = (
            ship[name].value if name in ship else length / n for name, n in (("beam", 7), ("draft", 20))
        )
        ship.setdefault("mass", Uncertain(0.7 * ship["water_density"].value * length * beam * draft))
    if "mass" in ship and "yaw_gyradius" not in ship and not any(run.yaw_amplitude for run in runs):
        ship.setdefault("yaw_inertia", Uncertain(ship["mass"].value * (length / 4) ** 2))
    return ship


def _left_out_warnings(forms: Sequence[Form]) -> Iterator[WarningText]:
    """Warns of terms that act in these runs, but that the runs cannot separate from the fitted ones."""
    acting = [term_sets.acting_in(form.left_out, form.fit.campaign) for form in forms if form.fit]
    if absorbed := list(dict.fromkeys(name for names in acting for name in names)):
        yield Limitation(
            "terms_left_out",
            f"The runs do not determine {listed(absorbed, 12)}. These terms are left out, so the fitted ones "
            "take up their force, and hold only for the motions that were tested.",
        )
