"""Implements the linear model of ITTC 7.5-02-06-04, F1 and F2. It is valid for small angles at constant u.

    (Yvdot − m) v̇ + (Yrdot − m x_G) ṙ + Yuv u v + (Yur − m) u r + Yuud u²δ = 0
    (Nvdot − m x_G) v̇ + (Nrdot − I_z) ṙ + Nuv u v + (Nur − m x_G) u r + Nuud u²δ = 0

Each bracket is one coefficient, with a name such as "Yur-m". All are in SI units, with δ in radians.
"""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from mathmodel.models.departures import Departure, linear_terms
from mathmodel.models.model import ForceModel, TermTable, Values, new_parameters
from mathmodel.simd.elementary import Real

# For each term of a polynomial: the linear model's name, and the powers of L in its dimension beyond ½ρLT.
_LINEAR_NAMES = {
    **{"Yv": ("Yuv", 0), "Yr": ("Yur-m", 1), "Yd": ("Yuud", 0)},
    **{"Nv": ("Nuv", 1), "Nr": ("Nur-mxG", 2), "Nd": ("Nuud", 1)},
    **{"Yvdot": ("Yvdot-m", 1), "Yrdot": ("Yrdot-mxG", 2)},
    **{"Nvdot": ("Nvdot-mxG", 2), "Nrdot": ("Nrdot-Iz", 3)},
}


def froude_power(name: str) -> int:
    """Returns the power of the scale that takes a coefficient to full size."""
    return 2 + dict(_LINEAR_NAMES.values())[name]


@dataclass
class Linear(ForceModel):
    rudder_sign: float  # 1 if the coefficients count the rudder positive to starboard, else −1
    windage: Any = None
    condition: Any = None

    kind = "linear"
    fields = ("Yv", "Yr", "Yd", "Nv", "Nr", "Nd")
    small_angles = True
    has_surge = False
    channels = ("Y", "N")
    ship_needs = ()
    coefficients = (
        *("Yuv", "Yur-m", "Yuud", "Yvdot-m", "Yrdot-mxG"),
        *("Nuv", "Nur-mxG", "Nuud", "Nvdot-mxG", "Nrdot-Iz"),
    )

    @staticmethod
    def forces(
        c: Any,
        table: TermTable,
        work: Any,
        u: Real,
        v: Real,
        r: Real,
        d: Real,
        heel: Real = 0.0,
        p: Real = 0.0,
    ) -> tuple[Real, ...]:
        return 0 * u, u * (c.Yv * v + c.Yr * r + c.Yd * u * d), u * (c.Nv * v + c.Nr * r + c.Nd * u * d)

    def parameters(self, values: Values) -> SimpleNamespace:
        length = values["length"]
        mass_unit = length**3  # any will do that keeps the numbers within float32's range

        def scaled(name: str, lengths: int) -> Any:
            return values[name] / (mass_unit * length**lengths)

        return new_parameters(
            unit=mass_unit * values["speed"] ** 2 / length,
            M11=1.0,
            M22=-scaled("Yvdot-m", 0),
            M23=-scaled("Yrdot-mxG", 1),
            M32=-scaled("Nvdot-mxG", 1),
            M33=-scaled("Nrdot-Iz", 2),
            Yv=scaled("Yuv", -1),
            Yr=scaled("Yur-m", 0),
            Yd=scaled("Yuud", -1) * self.rudder_sign,
            Nv=scaled("Nuv", 0),
            Nr=scaled("Nur-mxG", 1),
            Nd=scaled("Nuud", 0) * self.rudder_sign,
        )

    def apply_departure(self, values: Values, by: Departure) -> dict[str, Any]:
        slopes = {term: values[_LINEAR_NAMES[term][0]] for term in self.fields}
        changed = linear_terms(slopes, self.rudder_sign, values["length"], by)
        changed |= {term: slopes[term] * by.rudder_force for term in ("Yd", "Nd")}
        return {_LINEAR_NAMES[term][0]: value for term, value in changed.items()}

    def add_terms(self, values: Values, terms: Values, unit: Any) -> tuple[ForceModel, dict[str, Any]]:
        signed = {**terms, **{term: terms[term] * self.rudder_sign for term in ("Yd", "Nd")}}
        length = values["length"]
        return self, {
            name: signed[term] * unit * length**power for term, (name, power) in _LINEAR_NAMES.items()
        }

    @property
    def conventions(self) -> dict[str, Any]:
        side = "starboard" if self.rudder_sign > 0 else "port"
        return super().conventions | {"normalised": "no", "rudder_positive": side}
