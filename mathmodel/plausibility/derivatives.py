"""A user's function against real ships. Its names may mean anything, so its linear derivatives are judged."""

import math
from collections.abc import Iterator, Mapping

from forces_ua.errors import LikelyError, WarningText
from mathmodel.models.dimensions import si_factor
from mathmodel.models.model import Values
from mathmodel.plausibility.ranges import Typed

YV = 1e-4, 1.0  # −Yv over ½ρL²U: far beyond any ship's, either way
RUDDER_LEVER = 0.25, 0.8  # of its side force, over L aft of midship
_JUDGED = ("Xudot", "Yvdot", "Nrdot", "Yv", "Yr", "Nv", "Nr", "Yd", "Nd")
_RIGID = {"Xudot": "m", "Yvdot": "m", "Nrdot": "Iz", "Yr": "m"}  # what comes of writing Newton's law too


def derivative_warnings(
    slopes: Mapping[str, float], ship: Values, water_depth: float = math.inf
) -> Iterator[WarningText]:
    """`slopes` are on the straight approach, in SI units, and named as a polynomial's terms."""
    primed = {name: slopes[name] / si_factor(name, ship, "L2") for name in _JUDGED}
    gross = list(_gross_slips(primed))
    for slip in gross or _out_of_range(Typed("polynomial", primed, ship, "L2", water_depth=water_depth)):
        yield LikelyError(slip.code, slip.finding, f"{slip.remedy} See [model].".lstrip())


def _gross_slips(primed: Mapping[str, float]) -> Iterator[WarningText]:
    if not YV[0] < -primed["Yv"] < YV[1]:
        cause = "v and Y are positive to starboard, so v is −U sin β."
        yield LikelyError(
            "implausible_forces",
            f"The function's side force has Yv = {primed['Yv']:.2g} over ½ρL²U, where a ship's is near "
            "−0.01.",
            cause if YV[0] < primed["Yv"] < YV[1] else "It must take SI units, and return N and N·m.",
        )
    if primed["Nd"] <= 0:
        yield LikelyError(
            "reversed_sign",
            "The function's N does not grow with the rudder angle.",
            "Both are positive to starboard, and N comes third.",
        )
    elif primed["Yd"] and not RUDDER_LEVER[0] < (lever := -primed["Nd"] / primed["Yd"]) < RUDDER_LEVER[1]:
        yield LikelyError(
            "implausible_lever",
            f"The function's rudder force acts {abs(lever):.2g} L {'aft' if lever > 0 else 'forward'} of "
            "midship, where a ship's is near 0.5 L aft.",
            "N is in N·m about midship: a normalised one takes one more L than Y.",
        )
    if lacking := [name for name in ("Yvdot", "Nrdot") if not primed[name] < 0]:
        yield LikelyError(
            "missing_term",
            f"The function's {lacking[0][0]} has no negative term in {lacking[0][1:]}, so that added mass is "
            "missing. A ship's is nearly as large as its own.",
        )


def _out_of_range(typed: Typed) -> Iterator[WarningText]:
    strays = {name: one for name, one in typed.values.items() if one and not typed.is_real(name, one)}
    if not strays:
        return
    found = "; ".join(
        "{} = {:.2g}, not {:z.2g} to {:z.2g}".format(name, one, *typed.range_of(name))
        for name, one in strays.items()
    )
    twice = any(
        typed.is_real(name, strays[name] + typed.rigid(_RIGID[name])) for name in strays.keys() & _RIGID
    )
    cause = (
        "Does it hold the ship's own mass, as in m vdot or m u r? yawcast adds the rigid body itself."
        if twice
        else "Check its units, signs and normalisation."
    )
    yield LikelyError(
        "implausible_coefficients",
        f"The function's linear derivatives, over ½ρL²U², are unlike those of real ships like this: {found}.",
        cause,
    )
