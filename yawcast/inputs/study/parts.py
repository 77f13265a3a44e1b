"""Checks that the force models can simulate the roll, screws and engine in [ship], and completes them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from forces_ua.errors import Advice, InputError, LikelyError, Limitation, WarningText
from forces_ua.particulars import PARTICULARS
from forces_ua.reading import read_table
from mathmodel.fit import propulsion
from mathmodel.fit.estimate_as_prior import with_torque_curve_of
from mathmodel.fit.forms import CorrelatedErrors, Form
from mathmodel.fit.roll_terms import with_roll_terms
from mathmodel.models import engine, roll
from mathmodel.models.coefficients import TORQUE_CURVE
from mathmodel.models.model import Values
from yawcast.inputs.study.propulsion_tables import OPEN_WATER
from yawcast.inputs.study.rudder import has_estimated_rudder
from yawcast.inputs.study.schema import Study


def with_parts(forms: Sequence[Form], study: Study) -> list[Form]:
    """Returns the fitted forms, each with the terms that it needs for the ship's roll and engine."""
    _refuse_unused(study, forms)
    ship = study.ship.nominal
    completed = []
    for form in forms:
        form = with_roll_terms(form.warned(*_roll_size_warnings(ship)), ship) if "gm" in ship else form
        if form.model.is_modular and study.ship.engine in engine.EXPONENTS:
            form = _with_torque_curve(form, study)
        if has_estimated_rudder(form):
            form = form.with_model(rudder_is_estimated=True)
        completed.append(
            form.warned(*_unused_coefficient_warnings(form, study), *_heeled_run_warnings(form, ship))
        )
    return completed


def _refuse_unused(study: Study, forms: Sequence[Form]) -> None:
    """Refuses a key that no force model reads, as the user would think that it had an effect."""
    ship, kinds = study.ship, {form.model.kind for form in forms}
    why = "".join(f" {warning}" for warning in forms[0].warnings if warning.code == "mmg_left_out")
    if ship.propellers == 2 and "mmg" not in kinds:
        raise InputError(
            "[ship]: propellers = 2 is for the MMG model, and the study has none. Another model's "
            f"coefficients already hold both screws and rudders: leave out propellers and propeller_y.{why}"
        )
    if ship.engine in engine.EXPONENTS and "mmg" not in kinds:
        raise InputError(
            f'[ship]: engine = "{ship.engine}" needs the propeller of an MMG model, and the study has none. '
            f'Add "mmg" to the forms, or leave out engine.{why}'
        )
    if ship.gm and "linear" in kinds:
        raise InputError(
            "[ship] has gm, but the linear model has no roll. Use a polynomial or MMG model, or leave out "
            f"{', '.join(roll.KEYS)}."
        )
    if ship.kg and not (ship.gm or any("K" in form.model.channels for form in forms)):
        raise InputError("[ship] has kg, which only roll uses. Add gm, or leave it out.")


def _unused_coefficient_warnings(form: Form, study: Study) -> Iterator[WarningText]:
    if not study.ship.gm and (idle := [name for name in form.model.roll_coefficients if name in form.given]):
        yield Limitation(
            "roll_terms_not_used",
            f"The study has no GM, so the ship does not roll, and no manoeuvre feels {', '.join(idle)}.",
            "State gm in [ship] for a ship that rolls.",
        )
    curve = form.model.is_modular and form.given.keys() & set(TORQUE_CURVE)
    if curve and "engine" not in study.ship.model_fields_set:
        yield Advice(
            "torque_curve_not_used",
            "q0, q1 and q2 are not used: the propeller's rate is constant, unless [ship] has engine.",
        )


def _heeled_run_warnings(form: Form, ship: Values) -> Iterator[WarningText]:
    if not (form.fit and roll.is_heeled(runs := form.fit.campaign)):
        return
    if not form.fit.model.has_heel_terms:
        yield LikelyError(
            "heeled_runs_without_terms",
            "Some runs are heeled, but the fit has no heel terms, and takes them as upright.",
            "Name terms such as Yphi and Nphi in `fit`, or leave those runs out with the table's `lines`.",
        )
    elif "gm" not in ship:
        yield Limitation(
            "heeled_runs_without_gm",
            "Some runs are heeled, but the study has no GM: the prediction is of a ship that stays upright.",
            "State gm in [ship]. If heel is a result of the run and no setting, list it under the table's "
            "`ignore`.",
        )
    if "K" in form.fit.model.channels and "gm" in ship and roll.share_of_righting(runs, ship) > 0.5:
        yield LikelyError(
            "righting_moment_in_k",
            "K in the straight, heeled runs is about the righting moment m g GM φ, which the simulation "
            "adds again.",
            "Take each heel angle's reading at rest out of K.",
        )


def _roll_size_warnings(ship: Values) -> Iterator[WarningText]:
    """Warns of a gm or kg that is too large, as a model's are easily left at full size."""
    for name, most in (("gm", ship["beam"] / 2), ("kg", max(ship["beam"], 3 * ship["draft"]))):
        if ship[name] > most:
            yield LikelyError(
                "unlikely_roll_size",
                f"The {PARTICULARS[name].words} is {ship[name]:g} m, on a beam of {ship['beam']:g} m.",
                f"Expected {name} in metres at the size of [ship].",
            )


def _with_torque_curve(form: Form, study: Study) -> Form:
    """Returns the form with K_Q = q0 + q1 J + q2 J², from [model], the open-water table or a parent."""
    given = [name for name in TORQUE_CURVE if name in form.given]
    if not given and study.captive and study.captive.open_water:
        columns = [column for column in OPEN_WATER if column.name != "KT"]
        table = read_table(study.captive.open_water.table_file(), columns)
        if "KQ" in table.columns:
            curve, correlation = propulsion.torque_curve(table.name, table.columns["J"], table.columns["KQ"])
            group = CorrelatedErrors("open-water torque", tuple(curve), correlation)
            was_read = any(errors.label == "open-water table" for errors in form.correlated)
            form, given = (
                replace(form.with_given(curve), correlated=(*form.correlated, group)),
                [*curve],
            )
            if not was_read:  # for K_T, whose reader has then given the table's warnings
                kept = [warning for warning in form.warnings if warning.code != "open_water_not_used"]
                form = replace(form, warnings=(*kept, *table.warnings))
    parents = study.model.parents if study.model else ()
    if not given and (
        parent := next((hull for hull in parents if hull.values.keys() >= {*TORQUE_CURVE}), None)
    ):
        form, given = with_torque_curve_of(form, parent), list(TORQUE_CURVE)
    if len(given) < len(TORQUE_CURVE):
        raise InputError(
            f'[ship]: engine = "{study.ship.engine}" needs the curve K_Q = q0 + q1 J + q2 J². Give all of '
            "q0, q1 and q2 in [model.coefficients], or a KQ column in the open-water table."
        )
    with np.errstate(all="ignore"):
        c = form.model.parameters(form.nominal(study.ship.nominal))
    torque, least = engine.torque(c, c.nD, 1 - c.w_P0), engine.least_torque(c)
    estimated = "k0" in form.estimated
    if c.q0 <= 0 or (torque <= 0 and not estimated):
        raise InputError(
            f"[model]: K_Q is {c.q0:.3g} at J = 0, and {torque / c.nD**2:.3g} in the approach. Expected more "
            "than zero at both: check q0, q1 and q2."
        )
    if torque < least:
        raised = " It is raised to that wherever it falls short." if estimated else ""
        form = form.warned(
            LikelyError(
                "torque_unlike_thrust",
                f"The K_Q curve does not fit the {'estimated ' if estimated else ''}K_T curve: in the "
                f"approach K_Q is {torque / c.nD**2:.2g}, and even an ideal propeller needs "
                f"{least / c.nD**2:.2g}.{raised}",
                "Give k0, k1 and k2 of the same propeller as q0, q1 and q2.",
            )
        )
    return form.with_model(thrust_is_estimated=estimated)
