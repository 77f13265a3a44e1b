"""From a [model] whose `forces` is a Python function to its form."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forces_ua.errors import InputError, LikelyError, nearest
from forces_ua.quantity import Uncertain
from mathmodel.fit.forms import Form
from mathmodel.models.function import AT_REST, Function, nonlinear_in
from mathmodel.models.model import Values
from mathmodel.plausibility.derivatives import derivative_warnings
from yawcast.inputs.study.environment import SURROUNDINGS
from yawcast.inputs.study.model import FormSection
from yawcast.inputs.study.ship import ShipSection

_TAKEN = (*SURROUNDINGS, "astern_thrust", "reversal_time", "helm_error", "engine_exponent", "form")
_COUPLED = ("Xudot", "Yvdot", "Yrdot", "Ypdot", "Nvdot", "Nrdot", "Npdot", "Kvdot", "Krdot", "Kpdot")
STEP = 0.01  # of v′, r′ and δ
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
    return Form(name, model, given).warned(*[LikelyError(f"[model]: {unfelt}")] * bool(idle)), names


def checked(form: Form, ship: Values, water_depth: float = math.inf) -> Form:
    """Refuses a function that the simulator would misread, once its coefficients are known."""
    assert isinstance(model := form.model, Function)
    values = form.nominal(ship)
    if not np.isfinite(_forces(model, values)).all():
        raise InputError(
            "the function has no value on the straight approach, where v = r = rudder = 0. Does it divide by "
            "one of them?"
        )
    speed, rate = ship["speed"], ship["speed"] / ship["length"]
    added = model.added_masses(values)
    turning = model.added_masses(
        values, u=0.7 * speed, v=-0.2 * speed, r=0.4 * rate, rudder=0.5, heel=-0.1, p=0.1 * rate
    )
    for name, mass in added.items():
        if not np.isclose(turning[name], mass, rtol=1e-6, atol=0):
            raise InputError(f"the term of {name[0]} in {name[1:]} changes with the motion. It must not.")
        if mass and name not in _COUPLED:
            raise InputError(f"{name[0]} has a term in {name[1:]}, but surge shares no added mass.")
    for name, twin in (("Ypdot", "Kvdot"), ("Npdot", "Krdot")) if "gm" in ship else ():
        if added[name] and not np.isclose(added[name], added[twin], rtol=1e-3, atol=0):
            raise InputError(
                f"the term of {name[0]} in pdot is {added[name]:.4g}, and that of K in {twin[1:]} is "
                f"{added[twin]:.4g}. Added mass is symmetric: make them equal, or leave out the first."
            )
    return form.warned(*derivative_warnings(_slopes(model, values) | added, values, water_depth))


def _forces(model: Function, values: Values, **motion: float) -> list[float]:
    approach = {".u": values["speed"], ".rps": values.get("rps")}
    moved = {f".{name}": one for name, one in motion.items()}
    return model.recorded.program({**values, **AT_REST, **approach, **moved})


def _slopes(model: Function, values: Values) -> dict[str, float]:
    """Of Y and N on the approach, by central differences."""
    speed, slopes = values["speed"], {}
    for name, step in (("v", STEP * speed), ("r", STEP * speed / values["length"]), ("rudder", STEP)):
        ahead, behind = (_forces(model, values, **{name: one}) for one in (step, -step))
        if not np.isfinite([*ahead, *behind]).all():
            raise InputError(
                f"the function has no value at a small {name} to one side. Does it take a root, a logarithm "
                "or a fractional power of a negative number? Use np.sign(x) * abs(x) ** n."
            )
        for place, force in ((1, "Y"), (2, "N")):
            slopes[force + name.replace("rudder", "d")] = (ahead[place] - behind[place]) / (2 * step)
    return slopes
