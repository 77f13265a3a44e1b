"""Lists the slips that are made in copying coefficients from a paper, each with the way to undo it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from mathmodel.models.coefficients import DEPTHS, LEVERS, TORQUE_CURVE
from mathmodel.models.dimensions import INERTIAS, dimension_of, factors_of, si_factor
from mathmodel.plausibility.ranges import Typed

_DEGREE = math.pi / 180
_ADDED_TO = {"m_x": "m", "m_y": "m", "J_z": "Iz", "Xudot": "m", "Yvdot": "m", "Nrdot": "Iz"}
_ADDED_TO |= {"Yrdot": "mxG", "Nvdot": "mxG"}
_PUT_IN_TABLE = "A table of coefficients takes them as printed"


class TableSlip(NamedTuple):
    """Holds a slip that changes many coefficients at once."""

    words: str
    undone: Callable[[str, float], float]
    fewest: int = 2  # how many stray coefficients it must explain to be named


def factorials_of(name: str) -> int:
    """Returns what a Taylor series divides a derivative by: 3! for Yvvv, and 2! for Yvvr or Yv|v|."""
    counts = Counter(factor.strip("|") for factor in factors_of(name) or ())
    return math.prod(map(math.factorial, counts.values()))


def table_slips(typed: Typed) -> Iterator[TableSlip]:
    """Yields the slips of a whole table. The more particular come first, as the first of equals is named."""

    def read_as(how: str) -> Callable[[str, float], float]:
        def converted(name: str, x: float) -> float:
            if not dimension_of(name).density:
                return x
            return x * (si_factor(name, typed.hull, how) / si_factor(name, typed.hull, typed.normalised))

        return converted

    def each(factor: str, times: float) -> Callable[[str, float], float]:
        return lambda name, x: x * times ** (factors_of(name) or ()).count(factor)

    def scaled(times: float) -> Callable[[str, float], float]:
        return lambda name, x: x * times ** dimension_of(name).density

    yield TableSlip(
        "They seem to be for the drift angle β, which is −v′: give every term that is odd in v the other "
        "sign.",
        each("v", -1),
    )
    yield TableSlip(
        "They seem to be for a yaw rate positive to port: give every term that is odd in r the other sign.",
        each("r", -1),
        3,
    )
    if typed.kind == "polynomial":
        stated, other = ("starboard", "port") if typed.rudder_sign > 0 else ("port", "starboard")
        yield TableSlip(
            f'The sign of the rudder seems reversed: rudder_positive is "{stated}", but a positive angle '
            f'turns the ship to {other}. State rudder_positive = "{other}".',
            each("d", -1),
            len({"Yd", "Nd"} & typed.values.keys()) or 1,
        )
        yield TableSlip("They seem to be per degree of rudder, not per radian.", each("d", 1 / _DEGREE))
        sign = 1 if typed.centripetal_included else -1
        yield TableSlip(
            'It seems to be the water\'s share alone: remove centripetal = "included".'
            if typed.centripetal_included
            else 'They seem to be lumped, as Yr − m and Xvr + m: state centripetal = "included".',
            lambda name, x: x + sign * typed.centripetal(name),
            1 if typed.centripetal_included else 2,
        )
    yield TableSlip(
        f"They seem to be Taylor derivatives, still to be divided by 2 or 6. {_PUT_IN_TABLE}, with "
        "factorials = true.",
        lambda name, x: x / factorials_of(name),
    )
    other = "L2" if typed.normalised == "LT" else "LT"
    yield TableSlip(
        f'They would fit normalised = "{other}".'
        if typed.kind == "polynomial"
        else "They seem to be over ½ρL²U², but the MMG model's forces are over ½ρLTU²: multiply them by L/T.",
        read_as(other),
        3,
    )
    for power in (5, 3, 4, 2, 6, -5, -3):
        words = "lack" if power > 0 else "have one too many of"
        yield TableSlip(
            f"They seem to {words} the table's factor of 1e-{abs(power)}.", scaled(10.0**-power), 3
        )
    yield TableSlip(
        f'They seem to be dimensional, in kg, N and m. {_PUT_IN_TABLE}, with normalised = "no".',
        read_as("no"),
        3,
    )


def slips_of_meaning(typed: Typed, name: str, x: float) -> Iterator[tuple[str, float]]:
    """Yields what the number x may really be, and the coefficient's value then. The likeliest come first.

    The value is infinite where it cannot be computed, and NaN where the slip does not apply.
    """
    hull = typed.hull
    if name in ("t_P", "t_R", "w_P0"):
        yield f"1 − {name}", 1 - x
        yield "a percentage", x / 100 if x > 2 else math.nan
    if name == "a_H":
        yield "1 + a_H", x - 1
    if name in LEVERS:
        yield f"of the other sign, as {name} is positive forward of midship", -x
        yield "in metres, and not a fraction of L", x / hull["length"]
        if "scale" in hull and abs(x) > hull["length"]:
            yield "in metres at full size, and not a fraction of L", x / (hull["length"] * hull["scale"])
        if abs(x) < 0.15:
            yield "measured from the aft perpendicular, and not from midship", x - 0.5
    if name in DEPTHS:
        yield "over L, and not over T", x * hull["length"] / hull["draft"]
        yield "in metres, and not over T", x / hull["draft"]
    if name in TORQUE_CURVE:
        yield "of 10 K_Q", x / 10
    yield from _lumps(typed, name, x)
    if name == "Nv":
        yield from _slips_of_Nv(typed, x)
    elif name not in LEVERS:
        yield "X0, the force, which has the other sign" if name == "R0" else "of the other sign", -x
    if name[1:] in ("vv", "rr") and name[0] in "YN" and -3 < x < 0:
        yield f"{name[:2]}|{name[1]}|, which some authors write so", math.inf


def _slips_of_Nv(typed: Typed, x: float) -> list[tuple[str, float]]:
    """Returns the slips of Nv. Some sources keep Munk's moment −(m_y − m_x) u v apart, so Nv is positive."""
    given, slips = typed.values, [("of the other sign", -x)]
    m_x, m_y = given.get("m_x", -given.get("Xudot", 0.0)), given.get("m_y", -given.get("Yvdot", 0.0))
    if m_y:
        slips.append(("without Munk's moment, −(m_y − m_x) u v", x - (m_y - m_x)))
    elif x > 0:
        slips.append(("without Munk's moment, so that m_y − m_x is still to be taken from it", math.inf))
    # Slender-body theory has Nv = −2T/L over ½ρL²TU. The nearer guess comes first.
    hull = typed.hull
    slender = -2 * hull["draft"] / hull["length"]
    usual = slender * si_factor("Nv", hull, "LT") / si_factor("Nv", hull, typed.normalised)
    return sorted(slips, key=lambda slip: abs(slip[1] - usual))


def slips_of_size(typed: Typed, name: str, x: float) -> Iterator[tuple[str, float]]:
    """Yields the slips that only multiply x. One of these can explain nearly any number."""
    hull, dimension = typed.hull, dimension_of(name)
    if dimension.angles:
        yield "per degree, and not per radian", x / _DEGREE**dimension.angles
    if (factorials := factorials_of(name)) > 1:
        yield f"a Taylor derivative, still to be divided by {factorials}", x / factorials
    if dimension.density:
        unit = si_factor(name, hull, typed.normalised)
        words = {1: "in kg", 2: "in kg·m", 3: "in kg·m²"}.get(INERTIAS.get(name, 0), "in N and m")
        if not 0.5 < unit < 2:
            yield f"{words}, and not normalised", x / unit
        if name in INERTIAS and unit > 1e4:
            yield f"{words.replace('kg', 't')}, and not normalised", 1e3 * x / unit
        other, area = ("L2", "L²") if typed.normalised == "LT" else ("LT", "LT")
        yield f"normalised with {area}", x * si_factor(name, hull, other) / unit


def _lumps(typed: Typed, name: str, x: float) -> Iterator[tuple[str, float]]:
    """Yields the lumped terms that x may be: sums of the coefficient and the ship's own or added mass."""
    m, m_x, m_y = typed.rigid("m"), typed.values.get("m_x", 0.0), typed.values.get("m_y", 0.0)
    if part := _ADDED_TO.get(name):
        own = typed.rigid(part)
        if "dot" in name:
            yield f"the lumped term {name} − {part}, with the ship's own inertia", x + own
            yield f"the lumped term {part} − {name}, with the ship's own inertia", own - x
        else:
            yield f"the lumped term {part} + {name}, with the ship's own inertia", x - own
            yield f"a ratio to the ship's own {part}", x * own if x < 1.6 else math.nan
    if typed.kind == "mmg" and name == "Yr":
        yield "the lumped term Yr − m − m_x", x + m + m_x
    elif typed.kind == "mmg" and name == "Xvr":
        both = ("the lumped term Xvr + m + m_y", x - m - m_y), ("the lumped term Xvr + m_y", x - m_y)
        yield from sorted(both, key=lambda lump: abs(lump[1]))
    elif name in ("Yr", "Xvr") and not typed.centripetal_included:
        lump = "Yr − m" if name == "Yr" else "Xvr + m"
        yield f'the lumped term {lump}, for centripetal = "included"', x - typed.centripetal(name)
