"""Checks tables of runs for what can be read but is hardly meant: a wrong sign, unit, scale or convention.

The bounds are wide, so that any usual displacement ship passes. Nothing here changes a number.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from forces_ua.campaign import Run
from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import InputError, LikelyError, WarningText
from forces_ua.reduction import Ship, force_scale
from forces_ua.ship_checks import speed_and_rps_warnings, stated_or_usual
from forces_ua.tables.rough_fit import MISALIGNED, has_drift, rough_derivatives
from forces_ua.tables.runs import Conventions
from forces_ua.water import GRAVITY

_OTHER_SIZE = 2.5  # a ratio of speeds: that of a model at 1/6, the largest that is built
_RADIANS_OF_ANY_TEST = 0.8  # 45°
_MOST_SURGE_FORCE = 2.0  # over ½ρLTU² at the approach speed: about 100 times a usual resistance
_KINDS = (("static",), ("pure_sway",), ("pure_yaw", "yaw_drift"))

Derivatives = Mapping[str, float]


def table_warnings(name: str, runs: Sequence[Run], conventions: Conventions, ship: Ship) -> list[WarningText]:
    """Checks each kind of run in a table separately, because a fault would be diluted among the others."""
    kinds = [[run for run in runs if run.test in tests] for tests in _KINDS]
    warnings = [warning for kind in kinds if kind for warning in _kind_warnings(kind, conventions, ship)]
    return [warning.about(name) for warning in dict.fromkeys(warnings)]


def _kind_warnings(runs: Sequence[Run], conventions: Conventions, ship: Ship) -> list[WarningText]:
    fastest = max(runs, key=lambda run: run.speed)
    completed_ship = {"water_density": 1000.0, **ship, "draft": stated_or_usual(ship, "draft")}
    slopes = rough_derivatives(runs, completed_ship)
    warnings = [*speed_and_rps_warnings(ship, fastest.speed, fastest.rps), *_resistance_warnings(runs, ship)]
    unit_warnings = list(_motion_unit_warnings(runs, slopes, ship))
    if all(abs(run.drift) < MISALIGNED and run.test != "pure_sway" for run in runs):
        slopes = {name: slope for name, slope in slopes.items() if "v" not in name}  # they are only noise
    # Each of these faults upsets the tests after it, so only the first is reported.
    return warnings + (
        unit_warnings
        or [
            *_sign_warnings(runs, slopes, conventions),
            *_magnitude_warnings(slopes, conventions, completed_ship, fastest),
        ]
        or list(_surge_force_warnings(runs, completed_ship, fastest))
        or list(_inertia_warnings(slopes, conventions, completed_ship))
    )


def approach_warnings(runs: Sequence[Run], ship: Ship) -> Iterator[WarningText]:
    """Warns if the approach speed is far outside the speeds of the captive runs."""
    slowest, fastest = min(run.speed for run in runs), max(run.speed for run in runs)
    if "speed" in ship and not slowest / 1.5 < ship["speed"] < 1.5 * fastest:
        yield LikelyError(
            "speed_unlike_runs",
            f"The approach speed is {ship['speed']:g} m/s, far from the captive runs' {slowest:.3g} to "
            f"{fastest:.3g} m/s.",
            "Both [ship] speed and theirs must be in m/s, and for a ship of the stated length.",
        )


def refuse_other_size(runs: Sequence[Run], ship: Ship) -> None:
    """Refuses a model's runs under a full-size [ship], or the reverse. Their r′ and u′ would be wrong."""
    length, speed = ship["length"], ship["speed"]
    slowest, fastest = min(run.speed for run in runs), max(run.speed for run in runs)
    crawling = fastest < 0.04 * math.sqrt(GRAVITY * length)
    at_model_rates = any(
        run.frequency * length > 3 * run.speed or run.rps * length > 1000 * run.speed for run in runs
    )
    if length > LONGEST_MODEL and (speed > _OTHER_SIZE * fastest or (crawling and at_model_rates)):
        scale = (speed / fastest) ** 2
        message = (
            f"[ship] is {length:g} m long, but the captive runs, at {fastest:.3g} m/s or less, seem to be a "
            "model's. Every size, speed and rate in [ship] must be that of the model that was tested, even "
            "where its forces are normalised; `scale` then gives the full-size results."
        )
        if scale > 2:
            example = f"length = {length / scale:.3g}, speed = {fastest:g} and scale = {scale:.3g}"
            message += f" If the fastest runs are at the approach's Froude number, that is {example}."
        raise InputError(message)
    if slowest > _OTHER_SIZE * speed and slowest**2 > GRAVITY * length:
        raise InputError(
            f"[ship] is {length:g} m long at {speed:g} m/s, but the captive runs, at {slowest:.3g} m/s or "
            "more, seem to be a full-size ship's. Give [ship] at the size of the runs. If their speed is in "
            "knots, head its column [kn]."
        )


def usual_derivatives(ship: Ship) -> dict[str, float]:
    """Returns usual magnitudes over ½ρLTU², from slender-body theory with the aspect ratio 2T/L.

    They are right to a factor of two in deep water.
    """
    aspect = 2 * stated_or_usual(ship, "draft") / ship["length"]
    return {"Yv": 0.8 * math.pi * aspect, "Nv": aspect, "Nr": 0.45 * aspect, "Nd": 0.035}


def _resistance_warnings(runs: Sequence[Run], ship: Ship) -> Iterator[WarningText]:
    towed = [run for run in runs if run.test == "static" and not run.yaw_rate and abs(run.drift) < 0.2]
    surge = [entry.value for run in towed for entry in run.observations if entry.channel == "X"]
    if surge and min(surge) > 0 and "rps" not in ship and not any(run.rps for run in runs):
        yield LikelyError(
            "reversed_sign",
            "X is positive, with no propeller turning.",
            "X is positive forward, so resistance is negative: give rps, or state columns = { X = { factor = "
            "-1 } }.",
        )


def _motion_unit_warnings(runs: Sequence[Run], slopes: Derivatives, ship: Ship) -> Iterator[WarningText]:
    # A fraction of a degree may be a measured misalignment, so it must also move the forces too much.
    too_strong = {
        "drift": abs(slopes.get("Yv", 0)) > 5 or abs(slopes.get("Xvr", 0)) > 3,
        "rudder": abs(slopes.get("Nd", 0)) > 0.3 or abs(slopes.get("Yd", 0)) > 0.6,
        "yaw_amplitude": True,
    }
    for name, strong in too_strong.items():
        meant = [run for run in runs if name != "drift" or has_drift(run)]
        largest = max((abs(math.degrees(getattr(run, name))) for run in meant), default=0.0)
        if strong and 0 < largest < _RADIANS_OF_ANY_TEST:
            yield LikelyError(
                "implausible_motion",
                f"{name.replace('_', ' ')} is never more than {largest:.2g}°.",
                f'If it is in radians, head the column [rad], or state columns = {{ {name} = {{ unit = "rad" '
                "} }.",
            )
    turning = max(abs(run.yaw_rate) * ship["length"] / run.speed for run in runs)
    if 0 < turning < 0.03:
        yield LikelyError(
            "implausible_motion",
            f"the yaw rate gives r′ = {turning:.2g} at most; expected 0.1 to 1.",
            "If yaw_rate is in radians a second, head the column [rad/s]; if it is r′, read it as r_prime.",
        )
    fastest = max(run.speed for run in runs)
    quickest = max(2 * math.pi * run.frequency for run in runs) * ship["length"] / fastest
    if quickest > 7:
        yield LikelyError(
            "implausible_motion",
            f"frequency gives ωL/U = {quickest:.3g}; expected under 4.",
            "It must be in Hz: if it is in radians a second, head the column [rad/s].",
        )
    if (widest := max(abs(run.sway_amplitude) for run in runs)) > 2 * ship["length"]:
        yield LikelyError(
            "implausible_motion",
            f"the sway amplitude reaches {widest:g} m, over twice the length.",
            "If sway_amplitude is in mm, head it [mm].",
        )


def _sign_warnings(
    runs: Sequence[Run], slopes: Derivatives, conventions: Conventions
) -> Iterator[WarningText]:
    """Warns of signs that no ship has.

    A hull resists sway and yaw, and turns away from the flow. A rudder astern turns the ship to its side.
    """
    swayed, drifted = any(run.test == "pure_sway" for run in runs), any(run.drift for run in runs)
    usual = {"Yv": -1, "Nv": -1, "Nr": -1, "Yd": -1, "Nd": 1}
    wrong = {name for name, sign in usual.items() if sign * slopes.get(name, 0) < 0}
    right = (usual.keys() & slopes.keys()) - wrong
    for force, other, positive in (("Y", "N", "to starboard"), ("N", "Y", "turning the bow to starboard")):
        # It is the force that is reversed if it is wrong with every motion, where the other force is right.
        own = {name for name in wrong | right if name[0] == force}
        if own and own <= wrong and any(other + name[1] in right for name in own):
            yield LikelyError(
                "reversed_sign",
                f"the sign of {force} seems reversed, against that of {other}.",
                f"{force} is the water's, positive {positive}. Flip it with columns = {{ {force} = {{ factor "
                "= -1 } }.",
            )
            return
    # Where yaw runs have no means, only the surge force shows the drift's sign.
    by_surge = drifted and "Nr" in right and not {"Yv", "Nv"} & right and slopes.get("Xvr", 0) < -0.1
    if {"Yv", "Nv"} & wrong or by_surge:
        name = "sway_amplitude" if swayed else "drift"
        yield LikelyError(
            "reversed_sign",
            f"the sign of {name.replace('_', ' ')} seems reversed: the hull's force drives the sway instead "
            "of resisting it.",
            "Positive drift is bow to starboard of the track, and gives positive Y and N; pure sway is y = "
            f"sway_amplitude sin ωt, to starboard. Flip it with columns = {{ {name} = {{ factor = -1 }} }}, "
            "or flip the forces if they are the carriage's reactions.",
        )
    if "Nr" in wrong:
        yield LikelyError(
            "reversed_sign",
            "the sign of the yaw seems reversed: N drives it instead of damping it.",
            "Yaw is positive to starboard, and heading = drift + yaw_amplitude sin ωt. Check which harmonic "
            "is the sine.",
        )
    if {"Yd", "Nd"} & wrong and "Nd" not in right:
        other = "port" if conventions.rudder_positive == "starboard" else "starboard"
        yield LikelyError(
            "reversed_sign",
            f"the sign of the rudder seems reversed: a positive angle turns the ship to {other}.",
            f'rudder_positive is "{conventions.rudder_positive}". State rudder_positive = "{other}".',
        )


def _magnitude_warnings(
    slopes: Derivatives, conventions: Conventions, ship: Ship, fastest: Run
) -> Iterator[WarningText]:
    usual = usual_derivatives(ship)
    name = next((name for name in usual if name in slopes), None)
    if name is None:
        return
    ratio = abs(slopes[name]) / usual[name]
    if ratio < 0.2 < abs(slopes.get("Nr", 0)) / usual["Nr"] < 8:
        yield LikelyError(
            "implausible_forces",
            f"the forces of drift are {ratio:.2g} times the usual, though those of yaw are as usual.",
            "Check the unit of drift. If the means of harmonic runs are at fault, state ignore = "
            '["*_mean*"].',
        )
    elif not 0.2 < ratio < 8:
        remedy = _other_force_unit(ratio, name[0], conventions.normalised, ship, fastest)
        yield LikelyError(
            "implausible_forces",
            f"the forces are {ratio:.2g} times the usual for such a hull in deep water ({name}′ = "
            f"{slopes[name]:.2g} over ½ρLTU²).",
            f'They were read with normalised = "{conventions.normalised}". {remedy}',
        )
    elif "Yv" in slopes and "Nv" in slopes and not 0.07 < (lever := abs(slopes["Nv"] / slopes["Yv"])) < 1.3:
        yield LikelyError(
            "implausible_lever",
            f"the drift force acts {lever:.2g} L from midship; expected 0.2 to 0.6 L.",
            "Check the unit of N, that it is about midship, and that it is normalised with one more L than "
            "Y.",
        )


def _surge_force_warnings(runs: Sequence[Run], ship: Ship, fastest: Run) -> Iterator[WarningText]:
    if "speed" not in ship:  # in slow runs alone, the thrust can make X′ as large as any
        return
    surge = [abs(entry.value) for run in runs for entry in run.observations if entry.channel == "X"]
    scale = force_scale(ship, "LT", "X", max(fastest.speed, ship["speed"]))
    if (largest := max(surge, default=0.0) / scale) > _MOST_SURGE_FORCE:
        yield LikelyError(
            "implausible_forces",
            f"X′ reaches {largest:.3g} over ½ρLTU², where a usual resistance is about 0.02.",
            "Check the unit of X.",
        )


def _other_force_unit(ratio: float, force: str, normalised: str, ship: Ship, run: Run) -> str:
    """Says what would bring forces that are `ratio` times the usual to their usual size."""
    stated = force_scale(ship, normalised, force, run.speed)
    ratios = {how: ratio * force_scale(ship, how, force, run.speed) / stated for how in ("L2", "LT", "no")}
    best, density = min(ratios, key=lambda how: abs(math.log(ratios[how]))), ship["water_density"]
    hints = []
    if 0.3 < ratios[best] < 3 and not run.record:  # a record is never normalised
        hints.append(f'They would fit normalised = "{best}".')
    if normalised == "no" and 0.2 < ratio * density < 8:
        where = " in [captive.records]" if run.record else ""
        hints.append(
            "They would fit if they are in kN, or divided by the water's density, as OpenFOAM's are with "
            f"rhoInf 1. For the density, state columns = {{ Y = {{ factor = {density:g} }} }}{where}, and "
            "likewise for X and N."
        )
    return " ".join(hints) or "Check their units."


def _inertia_warnings(slopes: Derivatives, conventions: Conventions, ship: Ship) -> Iterator[WarningText]:
    """Warns of a wrong `inertia`, which changes the sway added mass and Yr by the ship's whole mass."""
    if "mass" not in ship:
        return
    length, draft, beam = ship["length"], ship["draft"], stated_or_usual(ship, "beam")
    mass = ship["mass"] / (0.5 * ship["water_density"] * length**2 * draft)
    block = mass * length / (2 * beam)
    # Clarke, Gedling & Hine (1983): −Y_v̇′ = π (T/L)² (1 + 0.16 C_B B/T − 5.1 (B/L)²), over ½ρL³.
    # Here it is a share of the mass.
    usual = math.pi * draft / length * (1 + 0.16 * block * beam / draft - 5.1 * (beam / length) ** 2) / mass
    added = -slopes["Yvdot"] / mass if "Yvdot" in slopes else None
    if conventions.inertia == "removed" and "Yr" in slopes:
        wrong, added = slopes["Yr"] < -0.5 * mass, None  # shallow water changes Yr less than added mass
    elif conventions.inertia == "removed":
        wrong = added is not None and added > usual + 0.6
    else:
        wrong = added < 0.4 * usual if added is not None else slopes.get("Yr", 0) > 0.85 * mass
    if wrong:
        finding = (
            f"Yr′ comes out at {slopes['Yr'] / mass:.2f} times the mass; expected -0.4 to 0.6"
            if added is None
            else f"the sway added mass comes out at {added:.2f} times the mass; expected about {usual:.1f} "
            "in deep water"
        )
        seems, other = ("still in", "included") if conventions.inertia == "removed" else ("out of", "removed")
        yield LikelyError(
            "inertia_misstated",
            f"the model's inertia seems to be {seems} the forces: {finding}.",
            f'The study says that inertia is "{conventions.inertia}". State inertia = "{other}".',
        )
