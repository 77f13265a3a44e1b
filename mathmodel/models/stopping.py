"""Implements a crash stop on a straight line, in surge alone.

    (m + m_x) u̇ = thrust − R (u/U)²      thrust = (1 − d) R − d T_astern

R is the resistance at the approach speed U. The engine order d goes at a steady rate from 0 to 1. The
simulator moves it as it would move the rudder.
"""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from mathmodel.models.model import ForceModel, TermTable, Values, new_parameters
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
        return new_parameters(
            unit=unit, M11=1.0, M22=1.0, M23=0.0, M32=0.0, M33=1.0, resistance=resistance, astern=astern
        )
