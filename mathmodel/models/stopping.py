"""Surge alone, for a crash stop on a straight line:  (m + m_x) u̇ = thrust − R (u/U)².

The thrust goes at a steady rate from R, which held the approach speed, to full astern. The
simulator's rudder stands in for the engine order, from 0 to 1.
"""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from mathmodel.models.model import ForceModel, TermTable, Values, named
from mathmodel.simd.elementary import Real


@dataclass
class Stopping(ForceModel):
    windage: Any = None

    kind = "stopping"
    fields = ("resistance", "astern")
    coefficients = ("surge_mass", "resistance", "astern_thrust")  # kg, N, N
    ship_needs = ()
    channels = ()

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
        return c.resistance * (1 - d - u * u) - c.astern * d, 0 * v, 0 * r

    def parameters(self, values: Values) -> SimpleNamespace:
        unit = values["surge_mass"] * values["speed"] ** 2 / values["length"]
        resistance, astern = values["resistance"] / unit, values["astern_thrust"] / unit
        return named(
            unit=unit, M11=1.0, M22=1.0, M23=0.0, M32=0.0, M33=1.0, resistance=resistance, astern=astern
        )
