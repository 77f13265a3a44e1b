"""Makes a force model of a user's own function, on the rigid body of ITTC 7.5-02-06-04, A1.

The function works in SI units, and gives the whole force of the water. Its terms in the accelerations are the
added masses. function_recording.py records it as a program. Here that program is made dimensionless, and what
does not change during a manoeuvre is computed once.

Among a program's inputs, ".u" is a variable of the motion, ":m" is a parameter, and "Yv" is one of `values`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from forces_ua.errors import InputError
from forces_ua.motion import Motion
from forces_ua.quantity import Array
from forces_ua.reduction import force_scale
from mathmodel.models import departures, roll
from mathmodel.models.function_recording import ACCELERATIONS, MOTION, Recorded
from mathmodel.models.model import (
    MASS_MATRIX,
    ForceModel,
    TermTable,
    Values,
    inverse_mass,
    new_parameters,
    rigid_body,
)
from mathmodel.models.terms import parse_term
from mathmodel.simd.elementary import Real
from mathmodel.simd.programs import Program
from mathmodel.simd.tracing import Inputs, Tape, slopes
from mathmodel.simd.translating import STATE, translated

BORROWED = "borrowed "  # before the name of a polynomial term, over ½ρL²U², that is added to the function
AT_REST = {f".{name}": 0.0 for name in MOTION}


class _Equations(NamedTuple):
    terms: Program  # computes the constants of a manoeuvre from the values and the parameters
    motion: Program  # computes from STATE and the terms the forces, and then what a departure adds to each
    usual_terms: int  # how many terms the forces need; the later ones serve only the departure
    compiled: type[ForceModel]


@dataclass
class Function(ForceModel):
    recorded: Recorded
    coefficients: tuple[str, ...]
    heeling_axes: bool = False  # whether v and r are in axes that heel, so that ψ̇ = r cos φ
    borrowed: tuple[str, ...] = ()
    windage: Any = None
    condition: Any = None
    nonlinear: tuple[str, ...] = field(default=())  # type: ignore[misc]

    kind = "function"
    fields = ()
    ship_needs = ("mass", "yaw_inertia", "water_density")
    has_known_names = False

    def __post_init__(self) -> None:
        self.channels = ("X", "Y", "N", "K")[: len(self.recorded.program.outputs)]
        self.reads_propeller_rate = "rps" in self.recorded.reads
        read, read_when_upright = self.recorded.program.inputs, _read_when_upright(self.recorded.program)
        self.roll_coefficients = tuple(
            name for name in self.coefficients if name in read and name not in read_when_upright
        )

    @property
    def has_heel_terms(self) -> bool:
        return ".heel" in self.recorded.program.inputs

    def apply_departure(self, values: Values, by: departures.Departure) -> dict[str, Any]:
        pairs = zip(departures.FACTORS, by, strict=True)
        return {name: values.get(name, 1.0) * factor for name, factor in pairs}

    def add_terms(self, values: Values, terms: Values, unit: Any) -> tuple[ForceModel, dict[str, Any]]:
        unit = unit / force_scale(values, "L2", "X", 1.0)
        added = {BORROWED + name: value * unit for name, value in terms.items()}
        return replace(self, borrowed=tuple(terms)), added

    @cached_property
    def per_acceleration(self) -> dict[str, Program]:
        return {name: _per_acceleration(self.recorded.program, name) for name in ACCELERATIONS}

    def added_masses(self, values: Values, **motion: float) -> dict[str, Any]:
        """Returns the derivatives "Yvdot" and so on in SI units, in this `motion` or in the approach."""
        inputs = {**values, **AT_REST, ".u": values["speed"], ".rps": values.get("rps")}
        inputs |= {f".{name}": value for name, value in motion.items()}
        return {
            force + name: slope
            for name, program in self.per_acceleration.items()
            for force, slope in zip("XYNK", [*program(inputs), 0.0], strict=False)
        }

    def parameters(self, values: Values) -> SimpleNamespace:
        length, half_rho_L2 = values["length"], force_scale(values, "L2", "X", 1.0)
        mass_unit = half_rho_L2 * length
        m, m_xg, inertia = rigid_body(values, mass_unit)
        added = {
            name: value / (mass_unit * length ** ((name[0] in "NK") + (name[1] in "rp")))
            + values.get(BORROWED + name, 0.0)
            for name, value in self.added_masses(values).items()
        }
        c = new_parameters(unit=half_rho_L2 * values["speed"] ** 2, m=m, m_xg=m_xg)
        c.M11, c.M22, c.M33 = m - added["Xudot"], m - added["Yvdot"], inertia - added["Nrdot"]
        c.M23, c.M32 = m_xg - added["Yrdot"], m_xg - added["Nvdot"]
        if "gm" in values:
            c.has_roll, c.M42, c.M43 = True, -added["Kvdot"], -added["Krdot"]
            c.g_above_water, gyradius = roll.height_of_g(values), values["roll_gyradius"]
            if ".pdot" in self.recorded.program.only([3]).inputs:  # so [ship] has the dry ship's gyradius
                gyradius = np.sqrt(
                    gyradius**2 - (added["Kpdot"] + c.M42**2 / c.M22) / m * (length / values["beam"]) ** 2
                )
            roll.add_parameters(c, {**values, "roll_gyradius": gyradius}, m)

        equations = _equations(self.recorded.program, c.has_roll, self.heeling_axes, self.borrowed)
        c.departs, count = departures.FACTORS[0] in values, len(equations.terms.outputs)
        inputs = {**values, **{f":{name}": value for name, value in vars(c).items()}}
        terms = equations.terms.only(range(count if c.departs else equations.usual_terms))(inputs)
        c.terms = [*terms, *[0.0] * (count - len(terms)), float(c.departs)]
        c.equations = equations
        c.compiled = equations.compiled, TermTable(starts=np.full(5, len(c.terms), np.intp))
        return c

    def forces(  # type: ignore[override]
        self,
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
        """Evaluates the forces in numpy. The simulator uses the `forces` of `c.compiled` instead."""
        inputs = {str(place): term for place, term in enumerate(c.terms)}
        inputs |= dict(zip(STATE, (u, v, r, d, heel, p), strict=True))
        count = 3 + c.has_roll
        outputs = c.equations.motion.only(range(count * (1 + c.departs)))(inputs)
        return tuple(sum(outputs[force::count]) for force in range(count))

    def gauges(self, values: Values, motion: Motion) -> dict[str, Array]:
        variables = {name: getattr(motion, name, 0.0) for name in MOTION}
        if self.heeling_axes:
            variables |= {name: variables[name] / np.cos(motion.heel) for name in ("v", "r", "vdot", "rdot")}
        X, Y, N, *K = self.recorded.program(
            {**values, **{f".{name}": value for name, value in variables.items()}}
        )
        m, m_xg, inertia = rigid_body(values, 1.0)
        m_xg, inertia = m_xg * values["length"], inertia * values["length"] ** 2
        u, v, r, udot, vdot, rdot = (variables[name] for name in ("u", "v", "r", "udot", "vdot", "rdot"))
        readings = {
            "X": X - m * (udot - v * r) + m_xg * r * r,
            "Y": Y - m * (vdot + u * r) - m_xg * rdot,
            "N": N - inertia * rdot - m_xg * (vdot + u * r),
        }
        g_above_axis = roll.height_of_g(values) * values["length"] + motion.roll_axis
        if K:
            readings["K"] = K[0] + g_above_axis * readings["Y"]
        return readings


def nonlinear_in(program: Program, names: Sequence[str]) -> tuple[str, ...]:
    """Returns those of these coefficients whose slopes depend on any of them."""
    derivatives = {name: slopes(program, name) for name in names}
    return tuple(
        name for name, slope in derivatives.items() if slope is None or set(slope.inputs) & set(names)
    )


@lru_cache(maxsize=64)
def _read_when_upright(program: Program) -> tuple[str, ...]:
    """Returns the inputs that X, Y and N depend on when the ship neither heels nor rolls."""
    tape = Tape()
    return tape.program(program(Inputs(tape, {".heel": 0.0, ".p": 0.0, ".pdot": 0.0}))[:3]).inputs


@lru_cache(maxsize=64)
def _per_acceleration(program: Program, name: str) -> Program:
    slope = slopes(program, f".{name}")
    if slope is None or set(slope.inputs) & {f".{acceleration}" for acceleration in ACCELERATIONS}:
        raise InputError(f"the forces must be linear in {name}: an added mass times it.")
    return slope


@lru_cache(maxsize=32)
def _equations(program: Program, rolls: bool, heeling_axes: bool, borrowed: tuple[str, ...]) -> _Equations:
    """Adds the rigid body, any borrowed terms and the departure to the user's program, and compiles it."""
    tape, count = Tape(), 3 + rolls
    given, water = Inputs(tape), partial(_water, program.only(range(count)), tape)
    c = SimpleNamespace(**{name: given[f":{name}"] for name in (*MASS_MATRIX, "M42", "M43", *roll.FIELDS)})
    u, v, r, d, heel, p = (given[name] for name in STATE)
    heel, p = (heel, p) if rolls else (0.0, 0.0)
    cos = np.cos(heel) if heeling_axes else 1.0
    state = u, v / cos, r / cos, d, heel, p
    forces = _with_rigid_body(water(*state), given[":m"], given[":m_xg"], *state[:3])
    if heeling_axes and rolls:
        forces = _in_level_axes(c, forces, v, r, heel, p)
    speed = np.hypot(u, v)
    factors = {"u": (u - 1) / speed, "v": v / speed, "r": r / speed, "d": d}
    for name in (term_name for term_name in borrowed if "dot" not in term_name):
        term = math.prod(factors[letter] for letter in parse_term(name).factors)
        forces["XYN".index(name[0])] += given[BORROWED + name] * (u * u + v * v) * term
    by = departures.Departure(*(given[name] for name in departures.FACTORS))
    whole = tape.program([*forces, *departures.change_in_forces(water, by, *state)])
    terms, motion = whole.split(STATE)
    digest, in_lanes = translated(motion, count, len(terms.outputs))
    compiled = {"kind": f"function_{digest}", "forces": staticmethod(in_lanes), "__module__": __name__}
    usual_terms = sum(name not in STATE for name in motion.only(range(count)).inputs)
    return _Equations(terms, motion, usual_terms, type("Compiled", (Function,), compiled))


def _water(program: Program, tape: Tape, u: Any, v: Any, r: Any, d: Any, heel: Any, p: Any) -> list[Any]:
    """Returns the function's forces without acceleration, in the units of model.py."""
    given = Inputs(tape, AT_REST)
    speed, length, unit = given["speed"], given["length"], given[":unit"]
    motion = u * speed, v * speed, r * (speed / length), d, heel, p * (speed / length), given["rps"]
    given.update({f".{name}": value for name, value in zip(MOTION, motion, strict=False)})
    units = unit, unit, unit * length, unit * length
    return [force / size for force, size in zip(program(given), units, strict=False)]


def _with_rigid_body(water: Sequence[Any], m: Any, m_xg: Any, u: Any, v: Any, r: Any) -> list[Any]:
    X, Y, N, *K = water
    return [X + (m * v + m_xg * r) * r, Y - m * (u * r), N - m_xg * (u * r), *K]


def _in_level_axes(c: Any, forces: Sequence[Any], v: Any, r: Any, heel: Any, p: Any) -> list[Any]:
    """Converts the forces of a function whose axes heel with the ship to the simulator's level axes.

    The simulator's v and r are the function's times cos φ. The returned forces give the rates of those.
    """
    X, Y, N, K = forces
    _, v_per_Y, v_per_N, r_per_Y, r_per_N = inverse_mass(c)
    vdot, rdot, _ = roll.accelerations(c, K, heel, p, v_per_Y * Y + v_per_N * N, r_per_Y * Y + r_per_N * N)
    more_v, more_r = (
        (np.cos(heel) - 1) * rate - np.tan(heel) * p * level for rate, level in ((vdot, v), (rdot, r))
    )
    rows = (c.M22, c.M23), (c.M32, c.M33), (c.M42, c.M43)
    return [X, *(force + a * more_v + b * more_r for force, (a, b) in zip((Y, N, K), rows, strict=True))]
