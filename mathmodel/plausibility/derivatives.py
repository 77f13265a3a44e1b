"""Compares a user's function with real ships by its linear derivatives, as its names may mean anything."""

import math
from collections.abc import Iterator, Mapping

from forces_ua.errors import LikelyError, WarningText
from mathmodel.models.dimensions import si_factor
from mathmodel.models.model import Values
from mathmodel.plausibility.ranges import Typed

YV = 1e-4, 1.0  # −Yv over ½ρL²U: far beyond any ship's, either way
RUDDER_LEVER = 0.25, 0.8  # of its side force, over L aft of midship
_JUDGED = ("Xudot", "Yvdot", "Nrdot", "Yv", "Yr", "Nv", "Nr", "Yd", "Nd")
_RIGID = {"Xudot": "m", "Yvdot": "m", "Nrdot": "Iz", "Yr": "m"}  # the rigid body's part, if added by mistake


def derivative_warnings(
    slopes: Mapping[str, float], ship: Values, water_depth: float = math.inf
) -> Iterator[WarningText]:
    """Yields the warnings about `slopes`, which are in SI units, on the approach, and named as terms are."""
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
    strays = {name: value for name, value in typed.values.items() if value and not typed.is_real(name, value)}
    if not strays:
        return
    listing = "; ".join(
        "{} = {:.2g}, not {:z.2g} to {:z.2g}".format(name, value, *typed.range_of(name))
        for name, value in strays.items()
    )
    has_rigid_body = any(
        typed.is_real(name, strays[name] + typed.rigid(_RIGID[name])) for name in strays.keys() & _RIGID
    )
    cause = (
        "Does it hold the ship's own mass, as in m vdot or m u r? yawcast adds the rigid body itself."
        if has_rigid_body
        else "Check its units, signs and normalisation."
    )
    yield LikelyError(
        "implausible_coefficients",
        "The function's linear derivatives, over ½ρL²U², are unlike those of real ships like this: "
        f"{listing}.",
        cause,
    )
