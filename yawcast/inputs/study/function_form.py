"""Builds the form of a [model] whose `forces` is a Python function."""

from collections.abc import Mapping
from dataclasses import replace

from forces_ua.errors import InputError, LikelyError, nearest
from forces_ua.particulars import PARTICULARS
from forces_ua.quantity import Uncertain
from mathmodel.fit.forms import Form
from mathmodel.models.function import Function, nonlinear_in
from mathmodel.models.model import POSSIBLE, Values
from yawcast.inputs.study.model import FormSection
from yawcast.inputs.study.ship import ShipSection

_TAKEN = (*PARTICULARS, "helm_error", "engine_exponent", "form", POSSIBLE)
_SYMBOLS = {"L": "length", "Lpp": "length", "B": "beam", "T": "draft", "m": "mass", "rho": "water_density"}
_SYMBOLS |= {"U0": "speed", "xG": "x_g", "x_G": "x_g", "Iz": "yaw_inertia", "D": "propeller_diameter"}


def function_form(
    name: str, section: FormSection, given: Mapping[str, Uncertain], ship: Values, has_runs: bool
) -> tuple[Form, list[str]]:
    """Returns the form, and the coefficients to be fitted: those in `fit`, or else all not given."""
    if not (recorded := section.forces):
        raise InputError('kind = "function" needs forces, a Python function in a study that is a dict.')
    if section.normalised or section.rudder_positive:
        raise InputError(
            "a function takes SI units and the rudder positive to starboard. Leave out `normalised` and "
            "`rudder_positive`, and convert in the function."
        )
    of_ship = [key for key in recorded.reads if key in ShipSection.model_fields]
    if lacking := [key for key in of_ship if key not in ship]:
        raise InputError(f"the function reads {lacking[0]}, and [ship] gives no such number.")
    own = tuple(key for key in recorded.reads if key not in of_ship)
    listed = list(section.fit) if isinstance(section.fit, tuple) else []
    for key in (*own, *section.coefficients, *listed):
        if key in ShipSection.model_fields or key in _TAKEN or key.startswith("initial_"):
            raise InputError(f"'{key}' is yawcast's own name for a number. Give the coefficient another.")
        if key not in own:
            hint = nearest(key, own) if own else "Take the coefficients from its second argument."
            raise InputError(f"the function never reads c.{key}. {hint}")
    for key in own:
        if key in _SYMBOLS and key not in (*section.coefficients, *listed):
            raise InputError(
                f"the function reads c.{key}, which has no value. For [ship]'s, write c.{_SYMBOLS[key]}; "
                "or else name it in `coefficients` or `fit`."
            )
    names = listed or [key for key in own if has_runs and key not in given]
    model = Function(recorded, own, section.axes == "heeling")
    model.refuse_missing([*given, *names])
    model.require(ship)
    if "gm" in ship and "K" not in model.channels:
        raise InputError("[ship] has gm, so the ship rolls, and the function must return X, Y, N and K.")
    idle = [key for key in own if key not in recorded.program.inputs]
    no_effect = (
        f"the function reads {', '.join(idle)}, but no force that it returns depends on "
        f"{'them' if idle[1:] else 'it'}. Is a term left out of a sum?"
    )
    if set(idle) & set(names):
        raise InputError(no_effect)
    varying = [key for key in own if key in names or given[key].sd]
    model = replace(model, nonlinear=nonlinear_in(recorded.program, varying) if names else ())
    nonlinear = nonlinear_in(recorded.program, names)
    if unstarted := [key for key in nonlinear if key not in section.coefficients]:
        raise InputError(
            f"the forces are not linear in {', '.join(unstarted)}, so the fit needs somewhere to start. Give "
            "each a value in `coefficients`, and name all that are to be fitted in `fit`."
        )
    form = Form(name, model, given)
    if idle:
        form = form.warned(LikelyError("idle_coefficient", f"In the force model, {no_effect}"))
    return form, names
