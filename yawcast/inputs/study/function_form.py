"""From a [model] whose `forces` is a Python function to its form."""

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
    """The form, and the coefficients to be fitted: those in `fit`, or else those that are not given."""
    if not (recorded := section.forces):
        raise InputError('kind = "function" needs forces, a Python function in a study that is a dict.')
    if section.normalised or section.rudder_positive:
        raise InputError(
            "a function takes SI units and the rudder positive to starboard. Leave out `normalised` and "
            "`rudder_positive`, and convert in the function."
        )
    of_ship = [one for one in recorded.reads if one in ShipSection.model_fields]
    if lacking := [one for one in of_ship if one not in ship]:
        raise InputError(f"the function reads {lacking[0]}, and [ship] gives no such number.")
    own = tuple(one for one in recorded.reads if one not in of_ship)
    listed = list(section.fit) if isinstance(section.fit, tuple) else []
    for one in (*own, *section.coefficients, *listed):
        if one in ShipSection.model_fields or one in _TAKEN or one.startswith("initial_"):
            raise InputError(f"'{one}' is yawcast's own name for a number. Give the coefficient another.")
        if one not in own:
            hint = nearest(one, own) if own else "Take the coefficients from its second argument."
            raise InputError(f"the function never reads c.{one}. {hint}")
    for one in own:
        if one in _SYMBOLS and one not in (*section.coefficients, *listed):
            raise InputError(
                f"the function reads c.{one}, which has no value. For [ship]'s, write c.{_SYMBOLS[one]}; "
                "or else name it in `coefficients` or `fit`."
            )
    names = listed or [one for one in own if has_runs and one not in given]
    model = Function(recorded, own, section.axes == "heeling")
    model.refuse_missing([*given, *names])
    model.require(ship)
    if "gm" in ship and "K" not in model.channels:
        raise InputError("[ship] has gm, so the ship rolls, and the function must return X, Y, N and K.")
    idle = [one for one in own if one not in recorded.program.inputs]
    unfelt = (
        f"the function reads {', '.join(idle)}, but no force that it returns depends on "
        f"{'them' if idle[1:] else 'it'}. Is a term left out of a sum?"
    )
    if set(idle) & set(names):
        raise InputError(unfelt)
    varying = [one for one in own if one in names or given[one].sd]
    model = replace(model, nonlinear=nonlinear_in(recorded.program, varying) if names else ())
    bending = nonlinear_in(recorded.program, names)
    if unstarted := [one for one in bending if one not in section.coefficients]:
        raise InputError(
            f"the forces are not linear in {', '.join(unstarted)}, so the fit needs somewhere to start. Give "
            "each a value in `coefficients`, and name all that are to be fitted in `fit`."
        )
    form = Form(name, model, given)
    if idle:
        form = form.warned(LikelyError("idle_coefficient", f"In the force model, {unfelt}"))
    return form, names
