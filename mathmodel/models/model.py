"""What every force model provides, and what follows from that alone.

A model is the equation  M (u̇, v̇, ṙ) = forces(u, v, r, δ),  with lengths over L, speeds over the
approach speed, and δ positive to starboard. M holds the ship's own and its added mass. roll.py adds
a fourth equation to it, and wind.py a further force.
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


def named(**numbers: Any) -> SimpleNamespace:
    """The start of a model's parameters: these numbers, and none of PARTS."""
    return SimpleNamespace(**{f"has_{part}": False for part in PARTS} | numbers)


def parts_of(c: SimpleNamespace) -> tuple[str, ...]:
    return tuple(part for part in PARTS if getattr(c, f"has_{part}"))


class TermTable(NamedTuple):
    """How to build a polynomial's terms by multiplication. Empty for the other models."""

    factors: NDArray[np.uint32] = np.zeros((0, 2), np.uint32)  # each further product is of two earlier ones
    product: NDArray[np.uint32] = np.zeros(0, np.uint32)  # which product each term multiplies
    starts: NDArray[np.intp] = np.zeros(5, np.intp)  # where the terms of X, Y, N and K start, and end
    heels: bool = False  # whether any term has φ or p
    bars: bool = False  # whether any has an absolute value


class ForceModel(ABC):
    kind: ClassVar[str]
    fields: ClassVar[tuple[str, ...]]  # what `forces` reads from its first argument
    part_fields: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # and, by part, what more
    nonlinear: ClassVar[tuple[str, ...]] = ()  # the coefficients whose slopes depend on coefficients
    bounds: ClassVar[Mapping[str, tuple[float, float]]] = {}  # what a fit may not leave
    small_angles: ClassVar[bool] = False  # whether the model takes U for u and −v/u for the drift angle

    # A modular model has a hull, a propeller and a rudder of its own. Only it can be carried to another size,
    # depth, speed or engine. The others borrow what that does to its forces (borrowing.py).
    is_modular: ClassVar[bool] = False
    has_surge: ClassVar[bool] = True
    has_known_names: ClassVar[bool] = True  # a user's function names its coefficients as it likes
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
        """X, Y and N less the rigid body's centripetal terms; and, if `c.has_roll`, the water's K about G.

        Written for arrays and lanes alike.
        """

    @abstractmethod
    def parameters(self, values: Values) -> SimpleNamespace:
        """`fields`, MASS_MATRIX, any `terms`, and `unit`: the newtons in one unit of force."""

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
        """Set `has_roll`, and add that part's fields, M42, M43 and `g_above_water` to the parameters."""
        raise InputError(f"the {self.kind} model has no roll.")

    def require(self, ship: Values) -> None:
        stated = {*ship, *(["yaw_inertia"] if "yaw_gyradius" in ship else [])}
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
        """What each of `channels` would read in this motion, inertia included, in N and N·m.

        K is about the run's `roll_axis`. It leaves out the righting moment, which a reading at rest holds.
        """
        c, (u, v, r, udot, vdot, rdot) = self.parameters(values), scaled_motion(values, motion)
        if self.roll_coefficients:
            self.add_roll(c, values)
        work: dict[int, Array] = {}
        X, Y, N, *K = self.forces(c, self.table, work, u, v, r, motion.rudder, motion.heel)
        Y, moment = Y - c.M22 * vdot - c.M23 * rdot, c.unit * values["length"]
        read = {
            "X": c.unit * (X - c.M11 * udot),
            "Y": c.unit * Y,
            "N": moment * (N - c.M32 * vdot - c.M33 * rdot),
        }
        if K:
            read["K"] = moment * (K[0] - c.M42 * vdot - c.M43 * rdot + c.g_above_water * Y)
            read["K"] = read["K"] + motion.roll_axis * read["Y"]
        return read | self.gauges_of_parts(c, work)

    def gauges_of_parts(self, c: SimpleNamespace, work: Mapping[int, Array]) -> dict[str, Array]:
        """Those on the propeller and the rudder, from what `forces` left in `work`."""
        return {}

    def gauge_slopes(
        self, values: Values, motion: Motion, names: Sequence[str]
    ) -> Iterator[dict[str, Array]]:
        """How the gauges change with each named coefficient in turn."""
        base = self.gauges(values, motion)
        steps = [max(abs(values[name]), 0.1) * (1e-7 if name in self.nonlinear else 1.0) for name in names]
        changes = [{name: values[name] + step} for name, step in zip(names, steps, strict=True)]
        for step, moved in zip(steps, self.gauges_with(values, motion, changes), strict=True):
            yield {channel: (moved[channel] - base[channel]) / step for channel in base}

    def gauges_with(
        self, values: Values, motion: Motion, changes: Sequence[Mapping[str, float]]
    ) -> Iterator[dict[str, Array]]:
        """The gauges with each of these changes to the values in turn.

        Several go through the equations together, so that what they do not touch is worked out once.
        """
        count = max(POINTS_AT_ONCE // len(motion.u), 1)
        for some in (changes[first : first + count] for first in range(0, len(changes), count)):
            columns = {
                name: np.array([[one.get(name, values[name])] for one in some]) for name in set().union(*some)
            }
            read = self.gauges({**values, **columns}, motion)
            for row in range(len(some)):
                yield {channel: one[row] if np.ndim(one) == 2 else one for channel, one in read.items()}


def scaled_motion(values: Values, motion: Motion) -> tuple[Array, ...]:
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
    """m, m x_G and I_z, without dimensions."""
    mass, length = values["mass"] / mass_unit, values["length"]
    return mass, mass * (values.get("x_g", 0.0) / length), yaw_inertia(values) / (mass_unit * length**2)


@equation
def inverse_mass(c: Any) -> tuple[Real, Real, Real, Real, Real]:
    """u̇ per X; v̇ per Y and per N; ṙ per Y and per N."""
    per = 1 / (c.M22 * c.M33 - c.M23 * c.M32)
    return 1 / c.M11, c.M33 * per, -c.M23 * per, -c.M32 * per, c.M22 * per


@equation
def positive_definite(c: Any) -> Any:
    """Whether every motion has positive kinetic energy."""
    coupling = 0.5 * (c.M23 + c.M32)
    return (c.M11 > 0) & (c.M22 > 0) & (c.M22 * c.M33 > coupling * coupling)
