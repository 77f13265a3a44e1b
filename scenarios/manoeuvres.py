"""Defines the manoeuvres: their names, their legs, and their indices.

A leg is a part of a manoeuvre with one rudder order. Every index is computed from the states at which the
legs end. In those states, lengths are over L, speeds over the approach speed U, and times over L/U.
"""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forces_ua.errors import InputError
from forces_ua.quantity import Array
from scenarios import nomoto
from scenarios.state import DELAY, HEADING, HEEL, MAX_HEEL, RUDDER, SETTLED, TIME, TRACK, R, U, V, X, Y

DEFAULT = ("turn35", "zigzag10/10", "zigzag20/20")
SIDES = {"starboard": 1.0, "port": -1.0}
INITIAL_TURN = 10.0  # degrees of heading, IMO MSC.137(76) 5.3.2
PULL_OUT = 200.0  # L/U at most: a ship on the edge of stability never quite settles
HEEL_INDEX = {"turn": "max_heel", "circle": "max_heel", "zigzag": "max_heel", "steady": "heel"}
_MUST_SETTLE = ("steady", "pullout", "spiral")

# These multiply the integrator's tolerance. A step's error dies out in a turn, but grows in a zigzag.
TURN_SLACK, ZIGZAG_SLACK = 15.0, 6.0


class Leg(NamedTuple):
    """Orders the rudder, in radians to starboard. It ends when `sign` × state[`row`] reaches `level`."""

    order: float
    row: int
    sign: float = 1.0
    level: float = 0.0
    slack: float = 1.0  # a factor on the integrator's tolerance


class Ends(NamedTuple):
    """Gives the states at the ends of a manoeuvre's legs, and what is needed to turn them into indices."""

    at: Callable[[int, int], Array]  # at(leg, row) is that row of the state; leg −1 is the approach
    seconds: Array | float  # in one unit of the kernel's time
    small_angles: bool
    rudder_rate: Array | float = 1.0  # radians in one unit of the kernel's time


@dataclass(frozen=True)
class Manoeuvre:
    name: str
    kind: str
    rudder: float = 0.0  # degrees
    check: float = 0.0  # degrees of heading at which a zigzag reverses
    rolls: bool = field(default=False, kw_only=True)  # whether heel is among its indices
    only_side: str = field(default="", kw_only=True)  # where the other side is not needed

    @property
    def sides(self) -> tuple[str, ...]:
        if self.only_side:
            return (self.only_side,)
        return {"spiral": ("both",), "stopping": ("ahead",)}.get(self.kind, tuple(SIDES))

    @property
    def steered(self) -> bool:
        """Says whether it is simulated with the ship's whole model, and so has a track."""
        return self.kind not in ("stopping", "spiral")

    @property
    def quantities(self) -> tuple[str, ...]:
        quantities = KINDS[self.kind].quantities
        if self.rolls and self.kind in HEEL_INDEX:
            return *quantities, HEEL_INDEX[self.kind]
        return quantities

    def legs(self, side: str) -> tuple[Leg, ...]:
        sign = SIDES.get(side, 1.0)
        return KINDS[self.kind].legs(sign, sign * math.radians(self.rudder), math.radians(self.check))

    def drawn_legs(self, side: str) -> tuple[Leg, ...]:
        """Returns the legs of the plotted track. A turn's indices end at 180°, but it is drawn to 360°."""
        return (replace(self, kind="circle") if self.kind == "turn" else self).legs(side)

    def indices(self, side: str, ends: Ends) -> tuple[Array, ...]:
        """Returns the value of each of `quantities`, as an array over samples."""
        indices = KINDS[self.kind].indices(SIDES.get(side, 1.0), self.check, ends)
        if not (self.rolls and self.kind in HEEL_INDEX):
            return indices
        last_leg = len(self.legs(side)) - 1
        if self.kind == "steady":  # the diameter is NaN in a turn the wrong way, and the heel must be too
            return *indices, np.degrees(np.abs(ends.at(last_leg, HEEL))) + 0 * indices[0]
        return *indices, np.degrees(np.abs(ends.at(last_leg, MAX_HEEL)))


def _circle_legs(side: float, rudder: float, check: float) -> tuple[Leg, ...]:
    """Returns a leg for each 90° of heading."""
    return tuple(
        Leg(rudder, HEADING, side, quarter * math.pi / 2, slack=TURN_SLACK) for quarter in (1, 2, 3, 4)
    )


def _turn_legs(side: float, rudder: float, check: float) -> tuple[Leg, ...]:
    return _circle_legs(side, rudder, check)[:2]


def _speed_loss(ends: Ends, leg: int) -> Array:
    """Returns 100 (1 − U/U_approach) at the end of a leg."""
    at = ends.at
    return 100 * (1 - np.sqrt((at(leg, U) ** 2 + at(leg, V) ** 2) / (at(-1, U) ** 2 + at(-1, V) ** 2)))


def _turn_indices(side: float, check: float, ends: Ends) -> tuple[Array, ...]:
    """Returns advance and transfer at 90°, tactical diameter at 180°, both times, and the speed loss."""
    at = ends.at
    times = at(0, TIME) * ends.seconds, at(1, TIME) * ends.seconds
    return at(0, X), side * at(0, Y), side * at(1, Y), *times, _speed_loss(ends, 1)


def _circle_indices(side: float, check: float, ends: Ends) -> tuple[Array, ...]:
    times = ends.at(2, TIME) * ends.seconds, ends.at(3, TIME) * ends.seconds
    return *_turn_indices(side, check, ends), *times, _speed_loss(ends, 3)


def _zigzag_legs(side: float, rudder: float, check: float) -> tuple[Leg, ...]:
    """Returns three legs to each side: to the check angle, to the reversal, and to the heading's peak."""
    # A small zigzag of an unstable ship magnifies a step's error most.
    slack = ZIGZAG_SLACK * min(1.0, min(abs(rudder), check) / math.radians(10)) ** 2
    return (
        Leg(rudder, HEADING, side, check, slack),
        Leg(rudder, DELAY, slack=slack),
        Leg(-rudder, R, -side, slack=slack),
        Leg(-rudder, HEADING, -side, check, slack),
        Leg(-rudder, DELAY, slack=slack),
        Leg(rudder, R, side, slack=slack),
    )


def _zigzag_indices(side: float, check: float, ends: Ends) -> tuple[Array, ...]:
    at, degrees = ends.at, side * 180 / math.pi
    time_to_check = (at(2, TIME) - at(1, TIME)) * ends.seconds
    overshoots = degrees * at(2, HEADING) - check, -degrees * at(5, HEADING) - check
    return *overshoots, at(0, TRACK), time_to_check, *_nomoto_indices(ends)


def _nomoto_indices(ends: Ends) -> tuple[Array, Array]:
    """Returns Nomoto's K′ = KL/U and T′ = TU/L, where U is the approach speed."""
    at, instants = ends.at, []
    area: Array | float = 0.0
    for before, leg in pairwise((-1, 1, 2, 4, 5)):  # the reversals and the peaks
        duration = at(leg, TIME) - at(before, TIME)
        area = area + nomoto.ramp_area(at(before, RUDDER), at(leg, RUDDER), duration, ends.rudder_rate)
        instants.append(nomoto.Instant(at(leg, TIME), at(leg, HEADING), at(leg, R), area))
    gain, lag = nomoto.gain_and_lag(*instants)
    speed = np.sqrt(at(-1, U) ** 2 + at(-1, V) ** 2)
    return gain / speed, lag * speed


def _steady_indices(side: float, check: float, ends: Ends) -> tuple[Array, ...]:
    """Returns the steady turn's diameter 2U/r over L, and its drift angle in degrees."""
    v, r = ends.at(0, V), ends.at(0, R)
    # A rudder within the neutral angle turns it the other way.
    u = np.where(side * r > 0, ends.at(0, U), np.nan)
    # The linear model keeps its own small angles: ITTC F9 and F10.
    speed, drift = (u, v / u) if ends.small_angles else (np.hypot(u, v), np.arctan2(v, u))
    return 2 * speed / np.abs(r), np.degrees(np.abs(drift))


def _pullout_indices(side: float, check: float, ends: Ends) -> tuple[Array, ...]:
    """Returns the r′ that is left with the rudder amidships, positive towards the side of the turn."""
    return (side * ends.at(1, R) / np.hypot(ends.at(1, U), ends.at(1, V)),)


class Kind(NamedTuple):
    """Defines a kind of manoeuvre.

    `pattern` matches its name, with a group for each angle. `legs(side, rudder, check)` takes the angles in
    radians, and `indices(side, check, ends)` takes degrees. `side` is 1 for starboard and −1 for port.
    """

    pattern: str
    quantities: tuple[str, ...]
    legs: Callable[[float, float, float], tuple[Leg, ...]]
    indices: Callable[[float, float, Ends], tuple[Array, ...]]


_ANGLE = r"(\d+(?:\.\d+)?)"
_TURN_QUANTITIES = ("advance", "transfer", "tactical_diameter", "time_to_90", "time_to_180", "speed_loss")
KINDS = {
    "turn": Kind(f"turn{_ANGLE}", _TURN_QUANTITIES, _turn_legs, _turn_indices),
    "circle": Kind(
        f"circle{_ANGLE}",
        (*_TURN_QUANTITIES, "time_to_270", "time_to_360", "steady_speed_loss"),
        _circle_legs,
        _circle_indices,
    ),
    "zigzag": Kind(
        f"zigzag{_ANGLE}/{_ANGLE}",
        ("overshoot1", "overshoot2", "initial_turning", "time_to_check_yaw", "nomoto_K", "nomoto_T"),
        _zigzag_legs,
        _zigzag_indices,
    ),
    "initial": Kind(
        f"initial{_ANGLE}",
        ("initial_turning",),
        lambda side, rudder, check: (Leg(rudder, HEADING, side, math.radians(INITIAL_TURN), ZIGZAG_SLACK),),
        lambda side, check, ends: (ends.at(0, TRACK),),
    ),
    "steady": Kind(
        f"steady{_ANGLE}",
        ("diameter", "drift"),
        lambda side, rudder, check: (Leg(rudder, SETTLED, level=math.inf),),
        _steady_indices,
    ),
    "pullout": Kind(
        f"pullout{_ANGLE}",
        ("residual_yaw_rate",),
        lambda side, rudder, check: (Leg(rudder, SETTLED, level=math.inf), Leg(0.0, SETTLED, level=PULL_OUT)),
        _pullout_indices,
    ),
    "stopping": Kind(
        "stopping",
        ("track_reach", "time_to_stop"),
        lambda side, rudder, check: (Leg(1.0, U, -1.0),),
        lambda side, check, ends: (ends.at(0, X), ends.at(0, TIME) * ends.seconds),
    ),
    # The spiral is made of steady states, which spiral.py solves for: it has no legs to simulate.
    "spiral": Kind("spiral", ("loop_width", "loop_height"), lambda *_: (), lambda *_: ()),
}


def parse_manoeuvre(typed: str) -> Manoeuvre:
    for name, kind in KINDS.items():
        if match := re.fullmatch(kind.pattern, "".join(typed.lower().split())):
            angles = [float(angle) for angle in match.groups()]
            if not all(0 < angle <= 90 for angle in angles):
                raise InputError(f"the manoeuvre '{typed}' needs angles above 0° and up to 90°.")
            return Manoeuvre(name + "/".join(f"{angle:g}" for angle in angles), name, *angles)
    examples = ", ".join(kind.pattern.replace(_ANGLE, "20") for kind in KINDS.values())
    raise InputError(
        f"unknown manoeuvre '{typed}'. Expected one of these, with any angles: {examples}. One with an angle "
        "runs to both sides."
    )


def refuse_in_wind(manoeuvres: Iterable[Manoeuvre]) -> None:
    if settled := [manoeuvre.name for manoeuvre in manoeuvres if manoeuvre.kind in _MUST_SETTLE]:
        raise InputError(
            f"in wind no turn settles, so {', '.join(settled)} cannot be simulated. Leave out the wind, or "
            "keep to turns, circles and zigzags."
        )
