"""The linear model of ITTC 7.5-02-06-04, F1 and F2: dimensional, at constant u."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from mathmodel.models.model import ForceModel, TermTable, Values, named
from mathmodel.simd.elementary import Real


@dataclass
class Linear(ForceModel):
    rudder_sign: float  # 1 if the coefficients count the rudder positive to starboard, else −1
    windage: Any = None

    kind = "linear"
    fields = ("Yv", "Yr", "Yd", "Nv", "Nr", "Nd")
    small_angles = True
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

        return named(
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
