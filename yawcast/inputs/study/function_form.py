"""From a [model] whose `forces` is a Python function to its form."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from forces_ua.errors import InputError, LikelyError, WarningText, nearest
from forces_ua.quantity import Uncertain
from mathmodel.fit.forms import Form
from mathmodel.models.function import AT_REST, Function, nonlinear_in
from mathmodel.models.model import Values
from yawcast.inputs.study.environment import SURROUNDINGS
from yawcast.inputs.study.model import FormSection
from yawcast.inputs.study.ship import ShipSection

_TAKEN = (*SURROUNDINGS, "astern_thrust", "reversal_time", "helm_error", "engine_exponent", "form")
_COUPLED = ("Xudot", "Yvdot", "Yrdot", "Ypdot", "Nvdot", "Nrdot", "Npdot", "Kvdot", "Krdot", "Kpdot")
YV = 1e-4, 1.0  # −Yv over ½ρL²U: far beyond any ship's, either way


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
            raise InputError(f"the function never reads c.{one}. {nearest(one, own) if own else ''}")
    names = listed or [one for one in own if has_runs and one not in given]
    model = Function(recorded, own, section.axes == "heeling")
    model.refuse_missing([*given, *names])
    model.require(ship)
    if "gm" in ship and "K" not in model.channels:
        raise InputError("[ship] has gm, so the ship rolls, and the function must return X, Y, N and K.")
    varying = [one for one in own if one in names or given[one].sd]
    model = replace(model, nonlinear=nonlinear_in(recorded.program, varying) if names else ())
    bending = nonlinear_in(recorded.program, names)
    if unstarted := [one for one in bending if one not in section.coefficients]:
        raise InputError(
            f"the forces are not linear in {', '.join(unstarted)}, so the fit needs somewhere to start. Give "
            "each a value in `coefficients`, and name all that are to be fitted in `fit`."
        )
    return Form(name, model, given), names


def checked(form: Form, ship: Values) -> Form:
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
    return form.warned(*_slips(model, values, added))


def _forces(model: Function, values: Values, **motion: float) -> list[float]:
    approach = {".u": values["speed"], ".rps": values.get("rps")}
    moved = {f".{name}": one for name, one in motion.items()}
    return model.recorded.program({**values, **AT_REST, **approach, **moved})


def _slips(model: Function, values: Values, added: Mapping[str, float]) -> Iterator[WarningText]:
    def slope(force: int, name: str, step: float) -> float:
        ahead, behind = (_forces(model, values, **{name: one})[force] for one in (step, -step))
        return (ahead - behind) / (2 * step)

    speed = values["speed"]
    Yv = slope(1, "v", 0.01 * speed) / (0.5 * values["water_density"] * values["length"] ** 2 * speed)
    if not YV[0] < -Yv < YV[1]:
        yield LikelyError(
            f"[model]: the function's side force has Yv = {Yv:.2g} over ½ρL²U, where a ship's is near −0.01. "
            "It must take SI units, and return N and N·m."
        )
    if slope(2, "rudder", 0.01) <= 0:
        yield LikelyError(
            "[model]: the function's N does not grow with the rudder angle. Both are positive to starboard."
        )
    if lacking := [name for name in ("Yvdot", "Nrdot") if not added[name] < 0]:
        yield LikelyError(
            f"[model]: the function's {lacking[0][0]} has no negative term in {lacking[0][1:]}, so that "
            "added mass is missing. A ship's is nearly as large as its own."
        )
