"""Implements polynomial force models, such as Abkowitz's and the modulus form.

The rigid body is that of ITTC 7.5-02-06-04, A1:

    m (u̇ − v r − x_G r²) = X      m (v̇ + u r + x_G ṙ) = Y      I_z ṙ + m x_G (v̇ + u r) = N

X and Y are over ½ρL²U² or ½ρLTU², and N has one more L. Each is then a sum of terms, such as Yvvr v′²r′, in
u′ = (u − U₀)/U, v′ = v/U, r′ = rL/U and δ. A coefficient contains no factorial. For speed, each product of
factors is formed once, from a shorter one: see terms.term_table.

With roll, K′ is a sum of terms too: the water's moment about the waterline. A model without such terms has
its whole side force at the depth z_H T.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, Self

from forces_ua.motion import Motion
from forces_ua.quantity import Array
from forces_ua.reduction import force_scale
from mathmodel.models import roll
from mathmodel.models.departures import Departure, linear_terms
from mathmodel.models.model import ForceModel, TermTable, Values, new_parameters, rigid_body
from mathmodel.models.terms import ADDED_MASSES, FACTORS, is_of_roll, parse_term, parse_terms, term_table
from mathmodel.simd.elementary import Real, equation, sqrt

FIRST_FURTHER_PRODUCT = 1 + len(FACTORS)


@equation
def _sum_of_terms(c: Any, table: TermTable, products: Any, force: int) -> Real:
    total = 0 * products[0]
    for term in range(table.starts[force], table.starts[force + 1]):
        total = total + c.terms[term] * products[table.product[term]]
    return total


@dataclass
class Polynomial(ForceModel):
    coefficients: tuple[str, ...]
    normalised: str  # "L2" or "LT"
    rudder_sign: float  # 1 if the coefficients count the rudder positive to starboard, else −1
    reference_speed: Real  # U₀ of u′ = (u − U₀)/U, in m/s
    centripetal_included: bool = False  # whether the terms already contain the rigid body's vr, r² and ur
    windage: Any = None
    condition: Any = None

    kind = "polynomial"
    fields = ("m", "m_xg", "u0", "rudder_sign")
    part_fields = {"roll": ("own_mass", "h_H")}

    def __post_init__(self) -> None:
        self.terms = parse_terms(self.coefficients)
        self.table = term_table(tuple(self.terms.values()))
        self.roll_coefficients = tuple(filter(is_of_roll, self.coefficients))
        if any(name[0] == "K" for name in self.coefficients):
            self.channels = ("X", "Y", "N", "K")
        self.ship_needs = ("mass", "yaw_inertia", "water_density")
        if self.normalised == "LT":
            self.ship_needs += ("draft",)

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
        U2 = u * u + v * v
        per_U = 1 / sqrt(U2)
        # `work` holds 1, then the FACTORS of terms.py in their order, and then their products.
        work[0] = 1.0
        work[1], work[2], work[3], work[4] = (u - c.u0) * per_U, v * per_U, r * per_U, d * c.rudder_sign
        if table.bars:
            work[5], work[6], work[7], work[8] = abs(work[1]), abs(work[2]), abs(work[3]), abs(work[4])
        if table.heels:
            work[9], work[10] = heel, p * per_U
            work[11], work[12] = abs(work[9]), abs(work[10])
        for i in range(len(table.factors)):
            work[FIRST_FURTHER_PRODUCT + i] = work[table.factors[i, 0]] * work[table.factors[i, 1]]
        X = U2 * _sum_of_terms(c, table, work, 0) + (c.m * v + c.m_xg * r) * r
        Y = U2 * _sum_of_terms(c, table, work, 1) - c.m * u * r
        N = U2 * _sum_of_terms(c, table, work, 2) - c.m_xg * u * r
        if c.has_roll:
            return X, Y, N, U2 * _sum_of_terms(c, table, work, 3) - c.h_H * (Y + c.own_mass * u * r)
        return X, Y, N

    def parameters(self, values: Values) -> SimpleNamespace:
        half_rho_area = force_scale(values, self.normalised, "X", 1.0)
        m, m_xg, inertia = rigid_body(values, half_rho_area * values["length"])
        c = new_parameters(
            unit=half_rho_area * values["speed"] ** 2,
            M11=m - values.get("Xudot", 0.0),
            M22=m - values.get("Yvdot", 0.0),
            M23=m_xg - values.get("Yrdot", 0.0),
            M32=m_xg - values.get("Nvdot", 0.0),
            M33=inertia - values.get("Nrdot", 0.0),
            m=0.0 if self.centripetal_included else m,
            m_xg=0.0 if self.centripetal_included else m_xg,
            u0=self.reference_speed / values["speed"],
            rudder_sign=self.rudder_sign,
            terms=[values[name] for name in self.terms],
            own_mass=m,
        )
        if "gm" in values:
            self.add_roll(c, values)
            roll.add_parameters(c, values, m)
        return c

    def add_roll(self, c: SimpleNamespace, values: Values) -> None:
        c.has_roll, c.g_above_water, c.h_H = True, roll.height_of_g(values), roll.below_g(values, "z_H")
        c.M42, c.M43 = (
            c.h_H * values.get(f"Y{rate}", 0.0) - values.get(f"K{rate}", 0.0) for rate in ("vdot", "rdot")
        )

    def apply_departure(self, values: Values, by: Departure) -> dict[str, Any]:
        changed = linear_terms(values, self.rudder_sign, 1.0, by)
        for name, term in self.terms.items():
            factors = [factor.strip("|") for factor in term.factors]
            if "d" in factors:
                changed[name] = values[name] * by.rudder_force
            elif term.force == "N" and len(factors) > 1 and set(factors) <= {"v", "r"}:
                changed[name] = values[name] * by.cross_flow
        return changed

    def add_terms(self, values: Values, terms: Values, unit: Any) -> tuple[ForceModel, dict[str, Any]]:
        spelling = {term: name for name, term in self.terms.items()}
        unit, added = unit / force_scale(values, self.normalised, "X", 1.0), {}
        for name, value in terms.items():
            if name in ADDED_MASSES:
                added[name] = value * unit
            else:
                term = parse_term(name)
                added[spelling.get(term, name)] = value * self.rudder_sign ** term.factors.count("d") * unit
        return self.with_coefficients(list(added)), added

    def at_speed(self, speed: float) -> Self:
        return replace(super().at_speed(speed), reference_speed=speed)

    def with_coefficients(self, names: Sequence[str]) -> Self:
        return replace(self, coefficients=tuple(dict.fromkeys([*self.coefficients, *names])))

    @property
    def conventions(self) -> dict[str, Any]:
        return {
            "normalised": self.normalised,
            "rudder_positive": "starboard" if self.rudder_sign > 0 else "port",
            "centripetal": "included" if self.centripetal_included else "separate",
        }

    def gauge_slopes(
        self, values: Values, motion: Motion, names: Sequence[str]
    ) -> Iterator[dict[str, Array]]:
        """Yields each slope exactly, as the readings of a massless model that has only that term."""
        massless = {
            name: values[name] for name in ("length", "draft", "speed", "water_density") if name in values
        }
        for name in names:
            readings = replace(self, coefficients=(name,)).gauges(
                {**massless, "mass": 0.0, name: 1.0}, motion
            )
            if "K" in self.channels:
                readings = {"K": motion.roll_axis * readings["Y"]} | readings
            yield readings
