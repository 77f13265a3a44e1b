"""The few physical ways in which a free ship departs from its force model, for any kind of model."""

from typing import Any, NamedTuple

from mathmodel.models.linear import Linear
from mathmodel.models.model import ForceModel, Values
from mathmodel.models.polynomial import Polynomial

# A model without a rudder of its own is taken to have a usual one, whose angle of attack is
# δ + STRAIGHTENING (v′ + RUDDER_LEVER r′): MMG's γ U/u_R and l_R.
STRAIGHTENING, RUDDER_LEVER = 0.5, -0.8
_CROSS_FLOW = ("Nvvv", "Nvvr", "Nvrr", "Nrrr")


class Departure(NamedTuple):
    """Factors, as numbers or as arrays over samples."""

    rudder_force: Any = 1.0
    straightening: Any = 1.0
    yaw_damping: Any = 1.0  # on the hull's Nr
    cross_flow: Any = 1.0  # on the hull's nonlinear terms of N, which a hard turn feels and a zigzag hardly


def departed(model: ForceModel, values: Values, by: Departure) -> dict[str, Any]:
    """The coefficients that change."""
    if isinstance(model, Polynomial):
        return _polynomial(model, values, by)
    if isinstance(model, Linear):
        names = {"Yv": "Yuv", "Yr": "Yur-m", "Yd": "Yuud", "Nv": "Nuv", "Nr": "Nur-mxG", "Nd": "Nuud"}
        slopes = {short: values[name] for short, name in names.items()}
        changed = _linear_terms(slopes, model.rudder_sign, values["length"], by)
        changed |= {name: slopes[name] * by.rudder_force for name in ("Yd", "Nd")}
        return {names[short]: value for short, value in changed.items()}
    factors = {
        "f_alpha": by.rudder_force,
        **dict.fromkeys(("gamma_plus", "gamma_minus"), by.straightening),
        "Nr": by.yaw_damping,
        **dict.fromkeys(_CROSS_FLOW, by.cross_flow),
    }
    return {name: values[name] * factor for name, factor in factors.items()}


def _polynomial(model: Polynomial, values: Values, by: Departure) -> dict[str, Any]:
    changed = _linear_terms(values, model.rudder_sign, 1.0, by)
    for name, term in model.terms.items():
        factors = [factor.strip("|") for factor in term.factors]
        if "d" in factors:
            changed[name] = values[name] * by.rudder_force
        elif term.force == "N" and len(factors) > 1 and set(factors) <= {"v", "r"}:
            changed[name] = values[name] * by.cross_flow
    return changed


def _linear_terms(values: Values, rudder_sign: float, length: Any, by: Departure) -> dict[str, Any]:
    """Yv, Yr, Nv and Nr hold the rudder's force as a fin too, which changes with the rudder."""
    changed = {}
    for force in "YN":
        fin = STRAIGHTENING * rudder_sign * values.get(force + "d", 0.0)
        for name, of_rudder in ((force + "v", fin), (force + "r", fin * RUDDER_LEVER * length)):
            if name in values:
                of_hull = (values[name] - of_rudder) * (by.yaw_damping if name == "Nr" else 1.0)
                changed[name] = of_hull + of_rudder * by.rudder_force * by.straightening
    return changed
