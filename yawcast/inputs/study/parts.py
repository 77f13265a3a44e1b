"""The parts that [ship] gives a ship, held against the force models that must simulate them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from forces_ua.errors import Advice, InputError, LikelyError, Limitation, WarningText
from forces_ua.quantity import Uncertain
from forces_ua.reading import Column, read_table
from mathmodel.fit import propulsion
from mathmodel.fit.forms import Correlated, Form
from mathmodel.models import engine, mmg, roll
from mathmodel.models.dimensions import unit_of
from mathmodel.models.function import Function
from mathmodel.models.model import Values
from mathmodel.models.polynomial import Polynomial
from yawcast.inputs.study.schema import Study


def with_parts(forms: Sequence[Form], study: Study) -> list[Form]:
    """The fitted forms, each with what it still needs for the ship's roll and engine."""
    _refuse_unused(study, forms)
    ship = study.ship.nominal
    done = []
    for form in forms:
        form = _with_roll(form, ship) if "gm" in ship else form
        if form.model.kind == "mmg" and study.ship.engine in engine.EXPONENTS:
            form = _with_torque_curve(form, study)
        done.append(form.warned(*_idle_coefficients(form, study), *_of_heeled_runs(form, ship)))
    return done


def _refuse_unused(study: Study, forms: Sequence[Form]) -> None:
    """A key that no force model reads would seem to have been allowed for."""
    ship, kinds = study.ship, {form.model.kind for form in forms}
    why = "".join(f" {one}" for one in forms[0].warnings if one.startswith("The MMG model is left out"))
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


def _idle_coefficients(form: Form, study: Study) -> Iterator[WarningText]:
    if not study.ship.gm and (idle := [name for name in form.model.roll_coefficients if name in form.given]):
        yield Limitation(
            f"[ship] has no gm, so the ship does not roll, and no manoeuvre feels {', '.join(idle)}."
        )
    curve = form.model.kind == "mmg" and form.given.keys() & set(engine.CURVE)
    if curve and "engine" not in study.ship.model_fields_set:
        yield Advice(
            "q0, q1 and q2 are not used: the propeller's rate is constant, unless [ship] has engine."
        )


def _of_heeled_runs(form: Form, ship: Values) -> Iterator[WarningText]:
    if not (form.fit and roll.is_heeled(runs := form.fit.campaign)):
        return
    if isinstance(model := form.fit.model, Function):
        heels = ".heel" in model.recorded.program.inputs
    else:
        heels = _has_heel_terms(model.coefficients)
    if not heels:
        yield LikelyError(
            "Some runs are heeled, but the fit has no heel terms, and takes them as upright. Name terms such "
            "as Yphi and Nphi in `fit`, or leave those runs out with the table's `lines`."
        )
    elif "gm" not in ship:
        yield Limitation(
            "Some runs are heeled, but [ship] has no gm: the prediction is of a ship that stays upright. If "
            "heel is a result of the run and no setting, list it under the table's `ignore`."
        )
    if "K" in form.fit.model.channels and "gm" in ship and roll.share_of_righting(runs, ship) > 0.5:
        yield LikelyError(
            "K in the straight, heeled runs is about the righting moment m g GM φ, which gm adds again. "
            "Take each heel angle's reading at rest out of K."
        )


def _has_heel_terms(names: Sequence[str]) -> bool:
    return any(name[0] in "YN" and "phi" in name for name in names)


def _with_coefficients(form: Form, numbers: Mapping[str, Uncertain]) -> Form:
    """More given coefficients, of a kind that the fit has not felt."""
    if isinstance(model := form.model, mmg.MMG):
        model = replace(model, extra=(*model.extra, *numbers))
    elif isinstance(model, Polynomial):
        model = replace(model, coefficients=(*model.coefficients, *numbers))
    nominal = {name: number.value for name, number in numbers.items()}
    fit = form.fit and replace(form.fit, values=form.fit.values | nominal)
    return replace(form, model=model, given={**form.given, **numbers}, fit=fit)


def _with_roll(form: Form, ship: Values) -> Form:
    model, known = form.model, form.model.coefficients
    form = form.warned(*_odd_sizes(ship))
    if model.kind == "function":  # it is taken as it stands
        return form
    if isinstance(model, Polynomial) and "K" in model.channels:
        if "z_H" in known:
            raise InputError("[model]: z_H stands in for a polynomial's K terms. Give it or them, not both.")
        if "Kv" not in known:
            form = form.warned(
                LikelyError("[model]: there is no Kv, so drift's side force acts at the waterline.")
            )
        lacking = []
    else:
        lacking = [name for name in (mmg.LEVERS if model.kind == "mmg" else ["z_H"]) if name not in known]
    if not _has_heel_terms(known):
        if form.fit or form.estimated:  # a term that nothing has tested is unknown, not zero
            lacking += mmg.HEEL
        else:
            form = form.warned(
                Limitation(
                    "The coefficients have no heel terms, such as Yphi and Nphi, so heel hardly changes how "
                    "the ship turns. A tender ship turns tighter than that, and overshoots more."
                )
            )
    if not lacking:
        return form
    normalised = getattr(model, "normalised", "LT")
    numbers = {}
    for name in lacking:
        factor = unit_of(name, ship, "LT") / unit_of(name, ship, normalised)
        value, sd = roll.USUAL[name]
        numbers[name] = Uncertain(factor * value, factor * sd)
    told = ", ".join("{} = {:g} ({:g})".format(name, *roll.USUAL[name]) for name in lacking)
    return replace(_with_coefficients(form, numbers), assumed=(*form.assumed, *numbers)).warned(
        Limitation(
            f"For roll, usual values are assumed, in MMG's normalisation and with their sd: {told}. Give the "
            "ship's own, or heeled runs with K measured."
        )
    )


def _odd_sizes(ship: Values) -> Iterator[WarningText]:
    """A model's gm and kg are easily left at full size."""
    for name, most in (("gm", ship["beam"] / 2), ("kg", max(ship["beam"], 3 * ship["draft"]))):
        if ship[name] > most:
            yield LikelyError(
                f"[ship]: {name} is {ship[name]:g} m, on a beam of {ship['beam']:g} m. Expected metres at "
                "the size of [ship]."
            )


def _with_torque_curve(form: Form, study: Study) -> Form:
    given = [name for name in engine.CURVE if name in form.given]
    if not given and study.captive and study.captive.open_water:
        columns = Column("J", required=True), Column("KQ", aliases=("K_Q",))
        table = read_table(study.captive.open_water.table_file(), columns)
        if "KQ" in table.columns:
            curve, correlation = propulsion.torque_curve(table.name, table.columns["J"], table.columns["KQ"])
            group = Correlated("open-water torque", tuple(curve), correlation)
            form, given = (
                replace(_with_coefficients(form, curve), correlated=(*form.correlated, group)),
                [*curve],
            )
    if len(given) < len(engine.CURVE):
        raise InputError(
            f'[ship]: engine = "{study.ship.engine}" needs the curve K_Q = q0 + q1 J + q2 J². Give all of '
            "q0, q1 and q2 in [model.coefficients], or a KQ column in the open-water table."
        )
    with np.errstate(all="ignore"):
        c = form.model.parameters(form.nominal(study.ship.nominal))
    if c.q0 <= 0 or engine.torque(c, c.nD, 1 - c.w_P0) <= 0:
        raise InputError(
            f"[model]: K_Q is {c.q0:.3g} at J = 0, and {engine.torque(c, c.nD, 1 - c.w_P0) / c.nD**2:.3g} in "
            "the approach. Expected more than zero at both: check q0, q1 and q2."
        )
    return form
