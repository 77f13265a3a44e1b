"""Adds what a force model lacks for a ship that rolls: the levers of its side forces, and its heel terms."""

from dataclasses import replace

from forces_ua.errors import InputError, LikelyError, Limitation
from forces_ua.quantity import Uncertain
from mathmodel.fit.forms import Form
from mathmodel.models import roll
from mathmodel.models.coefficients import DEPTHS, HEEL_TERMS
from mathmodel.models.dimensions import si_factor
from mathmodel.models.model import Values


def with_roll_terms(form: Form, ship: Values) -> Form:
    """Gives the form usual values for the terms of roll that it lacks. A user's function gets none."""
    model, known = form.model, form.model.coefficients
    if not model.has_known_names:
        return form
    if not model.is_modular and "K" in model.channels:
        if "z_H" in known:
            raise InputError("[model]: z_H stands in for a polynomial's K terms. Give it or them, not both.")
        if "Kv" not in known:
            finding = "The force model has no Kv, so drift's side force acts at the waterline."
            form = form.warned(LikelyError("no_heeling_by_drift", finding))
        lacking = []
    else:
        lacking = [name for name in (DEPTHS if model.is_modular else ["z_H"]) if name not in known]
    if not model.has_heel_terms and (form.fit or form.estimated):
        lacking += HEEL_TERMS  # a term that nothing has tested is unknown, not zero
    elif not model.has_heel_terms:
        finding = (
            "The coefficients have no heel terms, such as Yphi and Nphi, so heel hardly changes how the ship "
            "turns. A tender ship turns tighter than that, and overshoots more."
        )
        form = form.warned(Limitation("no_heel_terms", finding))
    if not lacking:
        return form
    numbers = {}
    for name in lacking:
        factor = si_factor(name, ship, "LT") / si_factor(name, ship, model.conventions["normalised"])
        value, sd = roll.USUAL[name]
        numbers[name] = Uncertain(factor * value, factor * sd)
    listing = ", ".join("{} = {:g} ({:g})".format(name, *roll.USUAL[name]) for name in lacking)
    warning = Limitation(
        "assumed_roll_terms",
        f"For roll, usual values are assumed, in MMG's normalisation and with their sd: {listing}.",
        "Give the ship's own, or heeled runs with K measured.",
    )
    return replace(form.with_given(numbers), assumed=(*form.assumed, *numbers)).warned(warning)
