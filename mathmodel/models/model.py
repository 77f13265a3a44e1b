"""Defines what every force model provides, and derives from that what a tank's gauges would read.

A force model is the equation of motion

    ⎡M11  0    0  ⎤ ⎡u̇⎤   ⎡X⎤
    ⎢0    M22  M23⎥ ⎢v̇⎥ = ⎢Y⎥ = forces(u, v, r, δ)
    ⎣0    M32  M33⎦ ⎣ṙ⎦   ⎣N⎦

Lengths are over L, speeds over the approach speed U₀, and times over L/U₀. The rudder angle δ is in radians
and positive to starboard. The code calls it `d`, as the names of the terms do. The mass matrix contains the
ship's own mass and its added mass. roll.py adds a fourth equation, and wind.py a further force.

Throughout this package, `c` is the namespace of constants that a model's `parameters` returns.
"""

import copy
import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from forces_ua.errors import InputError, nearest
from forces_ua.motion import Motion
from forces_ua.quantity import Array
from forces_ua.reduction import yaw_inertia
from mathmodel.models.departures import Departure
from mathmodel.simd.elementary import Real, equation

# The ship's properties and the model's coefficients by name, as numbers or as arrays over samples.
Values = Mapping[str, Any]
POSSIBLE = "possible"  # among sampled values, a mask that is false where no ship could be as drawn

POINTS_AT_ONCE = 2**16  # more would not stay in the processor's cache
MASS_MATRIX = ("M11", "M22", "M23", "M32", "M33")
# What a ship may have beside hull, propeller and rudder. Equations ask `if c.has_twin_screws:`, and the
# simulator is compiled with only the parts that a ship has.
PARTS = ("twin_screws", "engine", "stall", "roll", "wind", "blendermann")


def new_parameters(**numbers: Any) -> SimpleNamespace:
    """Returns a namespace of parameters with these numbers, for a ship that has none of PARTS yet."""
    return SimpleNamespace(**{f"has_{part}": False for part in PARTS} | numbers)


def parts_of(c: SimpleNamespace) -> tuple[str, ...]:
    return tuple(part for part in PARTS if getattr(c, f"has_{part}"))


class TermTable(NamedTuple):
    """Says how to build a polynomial's terms by multiplication. It is empty for the other models."""

    factors: NDArray[np.uint32] = np.zeros((0, 2), np.uint32)  # each further product is of two earlier ones
    product: NDArray[np.uint32] = np.zeros(0, np.uint32)  # which product each term multiplies
    starts: NDArray[np.intp] = np.zeros(5, np.intp)  # where the terms of X, Y, N and K start, and end
    heels: bool = False  # whether any term has φ or p
    bars: bool = False  # whether any has an absolute value


class ForceModel(ABC):
    """Holds the form of a ship's equations of motion. Its methods take the numbers as `values`."""

    kind: ClassVar[str]
    fields: ClassVar[tuple[str, ...]]  # what `forces` reads from its first argument
    part_fields: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # the further fields that each part needs
    nonlinear: ClassVar[tuple[str, ...]] = ()  # the coefficients whose slopes depend on coefficients
    bounds: ClassVar[Mapping[str, tuple[float, float]]] = {}  # the limits of a fitted coefficient
    small_angles: ClassVar[bool] = False  # whether the model takes U for u and −v/u for the drift angle

    # A modular model has a hull, a propeller and a rudder of its own. Only it can be carried to another size,
    # depth, speed or engine. The others borrow what that does to its forces (borrowing.py).
    is_modular: ClassVar[bool] = False
    has_surge: ClassVar[bool] = True
    has_known_names: ClassVar[bool] = True  # false for a user's function, whose names may be anything
    reads_propeller_rate: bool = False
    coefficients: tuple[str, ...]
    ship_needs: tuple[str, ...]
    channels: tuple[str, ...] = ("X", "Y", "N")
    table: TermTable = TermTable()
    roll_coefficients: tuple[str, ...] = ()  # those of `coefficients` that act only with heel, or on K
    condition: Any = None  # the condition.Condition that its coefficients belong to
    windage: Any = None  # a windage.Windage, for a ship that feels the wind

    @staticmethod
    @abstractmethod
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
        """Returns X, Y and N, with the rigid body's centripetal terms moved to their side of the equation.

        If `c.has_roll`, the water's roll moment K about the centre of gravity follows them. `p` is the roll
        rate, and `work` is scratch space. The same code runs on numpy arrays and in the compiled simulator.
        """

    @abstractmethod
    def parameters(self, values: Values) -> SimpleNamespace:
        """Returns `c`, with `fields`, MASS_MATRIX, any `terms`, and the `unit` of force in newtons."""

    def apply_departure(self, values: Values, by: Departure) -> dict[str, Any]:
        """Returns the coefficients that change when a free ship departs from this model by these factors."""
        raise NotImplementedError

    def add_terms(self, values: Values, terms: Values, unit: Any) -> tuple["ForceModel", dict[str, Any]]:
        """Returns the model that has these polynomial terms too, and what they add to each coefficient.

        The terms are over `unit` × U² newtons, with the rudder positive to starboard.
        """
        raise NotImplementedError

    def without_windage(self) -> Self:
        """Returns the model as it runs in calm weather."""
        calm = copy.copy(self)
        calm.windage = None
        return calm

    def at_speed(self, speed: float) -> Self:
        """Returns the model for a steady approach at another speed, with the same coefficients."""
        faster = copy.copy(self)
        faster.condition = dataclasses.replace(self.condition, speed=speed)
        return faster

    def with_coefficients(self, names: Sequence[str]) -> Self:
        """Returns the model with these further coefficients."""
        raise NotImplementedError

    @property
    def has_heel_terms(self) -> bool:
        return any(name[0] in "YN" and "phi" in name for name in self.coefficients)

    @property
    def conventions(self) -> dict[str, Any]:
        """Says what the coefficients mean, in the keys of a study's [model]."""
        return {"normalised": None, "rudder_positive": "starboard", "centripetal": "separate"}

    def add_roll(self, c: SimpleNamespace, values: Values) -> None:
        """Sets `has_roll`, and adds that part's fields, M42, M43 and `g_above_water` to the parameters."""
        raise InputError(f"the {self.kind} model has no roll.")

    def require(self, ship: Values) -> None:
        """Raises an InputError if the ship lacks a particular that this model needs."""
        stated = {*ship, "yaw_inertia"} if "yaw_gyradius" in ship else set(ship)
        if lacking := [name for name in self.ship_needs if name not in stated]:
            names = ", ".join(lacking).replace("yaw_inertia", "yaw_inertia or yaw_gyradius")
            raise InputError(f"[ship] has no {names}, which the {self.kind} model needs.")

    def refuse_unknown(self, names: Sequence[str]) -> None:
        for name in names:
            if name not in self.coefficients:
                raise InputError(
                    f"the {self.kind} model has no coefficient '{name}'. {nearest(name, self.coefficients)}"
                )

    def refuse_missing(self, names: Sequence[str], remedy: str = "") -> None:
        if lacking := [name for name in self.coefficients if name not in names]:
            raise InputError(
                f"the {self.kind} model needs {', '.join(lacking)}. Give each a value in "
                f"[model.coefficients], or name it in `fit`.{remedy}"
            )

    def gauges(self, values: Values, motion: Motion) -> dict[str, Array]:
        """Returns what each of `channels` would read in this motion, in N and N·m.

        A gauge reads the forces less the inertia: forces(u, v, r, δ) − M (u̇, v̇, ṙ). K is about the run's
        `roll_axis`. It leaves out the righting moment, which is a part of the reading at rest.
        """
        c, (u, v, r, udot, vdot, rdot) = self.parameters(values), scaled_motion(values, motion)
        if self.roll_coefficients:
            self.add_roll(c, values)
        work: dict[int, Array] = {}
        X, Y, N, *K = self.forces(c, self.table, work, u, v, r, motion.rudder, motion.heel)
        Y, moment_unit = Y - c.M22 * vdot - c.M23 * rdot, c.unit * values["length"]
        readings = {
            "X": c.unit * (X - c.M11 * udot),
            "Y": c.unit * Y,
            "N": moment_unit * (N - c.M32 * vdot - c.M33 * rdot),
        }
        if K:
            readings["K"] = moment_unit * (K[0] - c.M42 * vdot - c.M43 * rdot + c.g_above_water * Y)
            readings["K"] = readings["K"] + motion.roll_axis * readings["Y"]
        return readings | self.gauges_of_parts(c, work)

    def is_nonlinear_in(self, name: str, forces: Sequence[str]) -> bool:
        """Says whether a coefficient's slopes change during a fit to runs that measured these forces."""
        return name in self.nonlinear

    def gauges_of_parts(self, c: SimpleNamespace, work: Mapping[int, Array]) -> dict[str, Array]:
        """Returns the readings of the gauges on propeller and rudder, from what `forces` left in `work`."""
        return {}

    def gauge_slopes(
        self, values: Values, motion: Motion, names: Sequence[str]
    ) -> Iterator[dict[str, Array]]:
        """Yields the derivative of the readings with respect to each named coefficient.

        It is a forward difference. The step is large for a linear coefficient, where any step is exact.
        """
        base = self.gauges(values, motion)
        steps = [max(abs(values[name]), 0.1) * (1e-7 if name in self.nonlinear else 1.0) for name in names]
        changes = [{name: values[name] + step} for name, step in zip(names, steps, strict=True)]
        for step, moved in zip(steps, self.gauges_with(values, motion, changes), strict=True):
            yield {channel: (moved[channel] - base[channel]) / step for channel in base}

    def gauges_with(
        self, values: Values, motion: Motion, changes: Sequence[Mapping[str, float]]
    ) -> Iterator[dict[str, Array]]:
        """Yields the readings with each of these changes to the values.

        Several changes go through the equations together, so that what they have in common is computed once.
        """
        count = max(POINTS_AT_ONCE // len(motion.u), 1)
        for batch in (changes[first : first + count] for first in range(0, len(changes), count)):
            columns = {
                name: np.array([[change.get(name, values[name])] for change in batch])
                for name in set().union(*batch)
            }
            readings = self.gauges({**values, **columns}, motion)
            for row in range(len(batch)):
                yield {
                    channel: reading[row] if np.ndim(reading) == 2 else reading
                    for channel, reading in readings.items()
                }


def scaled_motion(values: Values, motion: Motion) -> tuple[Array, ...]:
    """Returns u, v, r, u̇, v̇ and ṙ without dimensions, by L and the approach speed."""
    speed, time = values["speed"], values["length"] / values["speed"]
    return (
        motion.u / speed,
        motion.v / speed,
        motion.r * time,
        motion.udot * (time / speed),
        motion.vdot * (time / speed),
        motion.rdot * time**2,
    )


def rigid_body(values: Values, mass_unit: Any) -> tuple[Any, Any, Any]:
    """Returns m, m x_G and I_z about midship, over `mass_unit` times 1, L and L²."""
    mass, length = values["mass"] / mass_unit, values["length"]
    return mass, mass * (values.get("x_g", 0.0) / length), yaw_inertia(values) / (mass_unit * length**2)


@equation
def inverse_mass(c: Any) -> tuple[Real, Real, Real, Real, Real]:
    """Returns the elements of the inverse mass matrix: u̇ per X, v̇ per Y, v̇ per N, ṙ per Y and ṙ per N."""
    per_determinant = 1 / (c.M22 * c.M33 - c.M23 * c.M32)
    return (
        1 / c.M11,
        c.M33 * per_determinant,
        -c.M23 * per_determinant,
        -c.M32 * per_determinant,
        c.M22 * per_determinant,
    )


@equation
def positive_definite(c: Any) -> Any:
    """Says whether the mass matrix is positive definite, so that every motion has positive kinetic energy."""
    coupling = 0.5 * (c.M23 + c.M32)
    return (c.M11 > 0) & (c.M22 > 0) & (c.M22 * c.M33 > coupling * coupling)
