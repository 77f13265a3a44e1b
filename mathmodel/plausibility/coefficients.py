"""Warns of given coefficients that no real ship has, and names the likely slip. No number is changed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from forces_ua.errors import LikelyError, WarningText
from forces_ua.reading.description import listed
from mathmodel.models.dimensions import factors_of, si_factor
from mathmodel.models.model import ForceModel
from mathmodel.models.polynomial import Polynomial
from mathmodel.plausibility.copying_errors import TableSlip, slips_of_meaning, slips_of_size, table_slips
from mathmodel.plausibility.ranges import Typed

# What a polynomial cannot do without, and what happens if it tries.
_NEEDED = {
    "Yvdot": "that added mass is zero, where a real hull's is near its own mass",
    "Nrdot": "that added mass is zero, where a real hull's is near its own inertia",
    "Yv": "the hull does not resist a small drift",
    "Yr": "yaw gives no side force",
    "Nv": "drift does not turn the ship",
    "Nr": "nothing damps a slow turn",
    "Yd": "the rudder gives no side force",
    "Nd": "a small rudder angle does not turn the ship",
    "Xu Xuu": "nothing restores the speed that a turn takes away",
}
_USUAL = {
    "Xudot": "that added mass is zero",
    "Xvr": "much of the speed lost in a turn is left out",
    "Yvvv Yv|v|": "the side force does not grow with drift as a hull's does",
    "Nvvr Nr|v| Nrrr Nr|r|": "the damping does not grow in a hard turn as a hull's does",
}


def coefficient_warnings(
    model: ForceModel, given: Mapping[str, float], ship: Mapping[str, float], water_depth: float = math.inf
) -> list[WarningText]:
    """Returns the warnings about the `given` coefficients, which belong to this `water_depth`.

    `given` and `ship` hold nominal values, as they were typed.
    """
    if not model.has_known_names:
        return []
    typed = Typed(model.kind, given, ship, water_depth=water_depth)
    if isinstance(model, Polynomial):
        typed = replace(
            typed,
            normalised=model.normalised,
            rudder_sign=model.rudder_sign,
            centripetal_included=model.centripetal_included,
        )
        warnings = [*_out_of_range(typed), *_missing(model.coefficients, typed)]
    elif model.kind == "linear":
        warnings = list(_linear_model_warnings(typed, getattr(model, "rudder_sign", 1.0)))
    else:
        warnings = list(_out_of_range(typed))
    if given.get("Yr") == 0:  # which is within its range, but is no measured value
        remedy = "Is it missing from the source, or lumped there with the mass?"
        warnings.append(LikelyError("missing_term", "Yr is 0.", remedy))
    return [LikelyError(slip.code, slip.finding, f"{slip.remedy} See [model].") for slip in warnings]


def _strays(typed: Typed, values: Mapping[str, float]) -> list[str]:
    """Returns the names whose values lie outside the range of real ships."""
    return [name for name, value in values.items() if not typed.is_real(name, value)]


def _out_of_range(typed: Typed) -> Iterator[WarningText]:
    """Yields the warnings. A slip of the whole table is named once, and undone before the rest is judged."""
    values, strays = typed.values, _strays(typed, typed.values)
    while strays and (best := _best_table_slip(typed, values, strays)):
        slip, mended = best
        still_stray = _strays(typed, mended)
        shown = [f"{name} = {typed.values[name]:g}" for name in strays if name not in still_stray]
        yield LikelyError(
            "implausible_coefficients", f"No real ship like this has {listed(shown, 4)}.", slip.words
        )
        values, strays = mended, still_stray
    for name in strays:
        low, high = typed.range_of(name)
        finding = f"{name} is {typed.values[name]:g}"
        if values[name] != typed.values[name]:
            finding += f", which would then be {values[name]:.3g}"
        yield LikelyError(
            "implausible_coefficient",
            f"{finding}; real ships like this have {low:z.2g} to {high:z.2g}.",
            f"{_likely_cause(typed, name, values[name])}{_exchanged(typed, name, values, strays)}",
        )


def _exchanged(typed: Typed, name: str, values: Mapping[str, float], strays: Sequence[str]) -> str:
    others = [other for other in strays if not _strays(typed, {name: values[other], other: values[name]})]
    return f" Or has it changed places with {others[0]}?" if len(others) == 1 else ""


def _best_table_slip(
    typed: Typed, values: Mapping[str, float], strays: Sequence[str]
) -> tuple[TableSlip, dict[str, float]] | None:
    """Returns the slip of the whole table that explains most strays, and the values with it undone.

    A coefficient that it would put out of range counts twice against it.
    """
    best, most = None, 0
    for slip in table_slips(typed):
        mended = {name: slip.undone(name, value) for name, value in values.items()}
        still_stray = set(_strays(typed, mended))
        gain = len(set(strays) - still_stray) - 2 * len(still_stray - set(strays))
        if gain >= slip.fewest and gain > most:
            best, most = (slip, mended), gain
    return best


def _likely_cause(typed: Typed, name: str, value: float) -> str:
    """Returns the question that names the slips which would bring this value into its range."""
    if not value:
        return "Is it missing from the source, or left out there?"
    low, high = typed.range_of(name)
    guesses = [
        (words, meant)
        for words, meant in slips_of_meaning(typed, name, value)
        if low <= meant <= high or meant == math.inf
    ]
    if not guesses or "ratio" in guesses[0][0]:
        ordinary = math.sqrt(low * high) if low * high > 0 else max(-low, high) / 4
        sized = [
            (words, meant)
            for words, meant in slips_of_size(typed, name, value)
            if low <= meant <= high and abs(meant) > ordinary / 500
        ]
        guesses += sorted(sized, key=lambda guess: abs(math.log(abs(guess[1]) / ordinary)))
        is_near = low <= value / 2.5 <= high or low <= value * 2.5 <= high
        if not is_near and max(low * value, high * value) > 0:
            guesses.append(("out by a power of ten", math.inf))
    asked = ", or ".join(
        words + (f" (then {name} = {meant:.3g})" if math.isfinite(meant) else "") for words, meant in guesses
    )
    advice = f"Is it {asked}?" if asked else "Check it against its source."
    if name in ("Yv", "Nv", "Nr") and 1 < value / low < 5 and typed.water_depth == math.inf:
        advice += " If the set is for shallow water, state water_depth in [model]."
    return advice


def _missing(names: Sequence[str], typed: Typed) -> Iterator[WarningText]:
    present = {name[0] + "".join(factors) if (factors := factors_of(name)) else name for name in names}
    # A fitted polynomial is what its runs allow; a copied one should be whole.
    for spellings, consequence in (_NEEDED | (_USUAL if "Yv" in typed.values else {})).items():
        if not present & set(spellings.split()):
            wanted, remedy = " or ".join(spellings.split()), "Is a term missing?"
            if spellings == "Xu Xuu":
                remedy += ' Add the terms of X; or, for a constant speed, use kind = "linear".'
            yield LikelyError("missing_term", f"The polynomial has no {wanted}, so {consequence}.", remedy)


def _linear_model_warnings(typed: Typed, rudder_sign: float) -> Iterator[WarningText]:
    """Judges only signs and orders of size, as this model is dimensional and often for shallow water."""
    given = typed.values
    for name in ("Yuv", "Nuv", "Yvdot-m", "Nrdot-Iz"):
        if given.get(name, 0) > 0:
            yield LikelyError(
                "reversed_sign",
                f"{name} is {given[name]:g}; expected the other sign.",
                "v and Y are positive to starboard; so are r and N.",
            )
    if given.get("Nuud", 0) * rudder_sign < 0:
        stated, other = ("starboard", "port") if rudder_sign > 0 else ("port", "starboard")
        yield LikelyError(
            "reversed_sign",
            f"The sign of the rudder seems reversed: Nuud = {given['Nuud']:g} turns the ship to {other}.",
            f'rudder_positive is "{stated}". State rudder_positive = "{other}".',
        )
    if given.get("Yuud", 0) * given.get("Nuud", 0) > 0:
        yield LikelyError(
            "reversed_sign",
            "Yuud and Nuud have the same sign, which puts the rudder at the bow.",
            "Is one of them reversed?",
        )
    if given.get("Yuv") and not 0.02 < (size := abs(given["Yuv"]) / si_factor("Yuv", typed.hull, "LT")) < 20:
        yield LikelyError(
            "implausible_coefficient",
            f"Yuv is {given['Yuv']:g}, or {size:.2g} times ½ρLT; real ships have 0.1 to 3.",
            "The linear model's coefficients are dimensional, in N, m and s, at the size of [ship].",
        )
