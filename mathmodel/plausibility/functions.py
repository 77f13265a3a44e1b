"""Checks a user's force function, once its coefficients are known."""

import numpy as np

from forces_ua.errors import InputError, WarningText
from mathmodel.models.function import AT_REST, Function
from mathmodel.models.model import Values
from mathmodel.plausibility.derivatives import derivative_warnings

_COUPLED = ("Xudot", "Yvdot", "Yrdot", "Ypdot", "Nvdot", "Nrdot", "Npdot", "Kvdot", "Krdot", "Kpdot")
STEP = 0.01  # of v′, r′ and δ


def check_function(model: Function, values: Values, water_depth: float) -> list[WarningText]:
    """Refuses a function that the simulator would misread, and warns of unlikely derivatives."""
    if not np.isfinite(_forces(model, values)).all():
        raise InputError(
            "the function has no value on the straight approach, where v = r = rudder = 0. Does it divide by "
            "one of them?"
        )
    speed, rate = values["speed"], values["speed"] / values["length"]
    added = model.added_masses(values)
    turning = model.added_masses(
        values, u=0.7 * speed, v=-0.2 * speed, r=0.4 * rate, rudder=0.5, heel=-0.1, p=0.1 * rate
    )
    for name, mass in added.items():
        if not np.isclose(turning[name], mass, rtol=1e-6, atol=0):
            raise InputError(f"the term of {name[0]} in {name[1:]} changes with the motion. It must not.")
        if mass and name not in _COUPLED:
            raise InputError(f"{name[0]} has a term in {name[1:]}, but surge shares no added mass.")
    for name, twin in (("Ypdot", "Kvdot"), ("Npdot", "Krdot")) if "gm" in values else ():
        if added[name] and not np.isclose(added[name], added[twin], rtol=1e-3, atol=0):
            raise InputError(
                f"the term of {name[0]} in pdot is {added[name]:.4g}, and that of K in {twin[1:]} is "
                f"{added[twin]:.4g}. Added mass is symmetric: make them equal, or leave out the first."
            )
    return list(derivative_warnings(_slopes(model, values) | added, values, water_depth))


def _forces(model: Function, values: Values, **motion: float) -> list[float]:
    approach = {".u": values["speed"], ".rps": values.get("rps")}
    moved = {f".{name}": value for name, value in motion.items()}
    return model.recorded.program({**values, **AT_REST, **approach, **moved})


def _slopes(model: Function, values: Values) -> dict[str, float]:
    """Returns the slopes of Y and N on the approach, by central differences."""
    speed, slopes = values["speed"], {}
    for name, step in (("v", STEP * speed), ("r", STEP * speed / values["length"]), ("rudder", STEP)):
        above, below = (_forces(model, values, **{name: change}) for change in (step, -step))
        if not np.isfinite([*above, *below]).all():
            raise InputError(
                f"the function has no value at a small {name} to one side. Does it take a root, a logarithm "
                "or a fractional power of a negative number? Use np.sign(x) * abs(x) ** n."
            )
        for place, force in ((1, "Y"), (2, "N")):
            slopes[force + name.replace("rudder", "d")] = (above[place] - below[place]) / (2 * step)
    return slopes
