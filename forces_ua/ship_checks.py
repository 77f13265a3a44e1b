"""Checks [ship] for numbers that can be read but are hardly meant: a wrong unit or scale.

The bounds are wide, so that any usual displacement ship passes. Nothing here changes a number.
"""

import math
from collections.abc import Iterator

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import LikelyError, WarningText
from forces_ua.reduction import Ship
from forces_ua.ship_size_checks import size_warnings
from forces_ua.water import GRAVITY

_USUAL_OVER_LENGTH = {"draft": 1 / 18, "beam": 1 / 6.5, "propeller_diameter": 0.03}  # where none is given


def ship_warnings(ship: Ship) -> list[WarningText]:
    """Returns the warnings about [ship]. `ship` has its nominal values, in the study file's units."""
    # A wrong dimension makes the block coefficient wrong too, so the mass is checked only if there is none.
    warnings = [*(list(size_warnings(ship)) or _mass_warnings(ship)), *_rudder_rate_warnings(ship)]
    if "speed" in ship:
        warnings += speed_and_rps_warnings(ship, ship["speed"], ship.get("rps", 0.0))
    return [warning.about("The ship") for warning in warnings]


def stated_or_usual(ship: Ship, name: str) -> float:
    return ship.get(name, _USUAL_OVER_LENGTH[name] * ship["length"])


def _mass_warnings(ship: Ship) -> Iterator[WarningText]:
    length, density = ship["length"], ship.get("water_density", 1000.0)
    if ship.get("scale", 1.0) < 1:
        yield LikelyError(
            "inverted_scale",
            f"the scale is {ship['scale']:g}; expected the full size over the stated one, such as "
            f"{1 / ship['scale']:.3g}.",
        )
    if not 950 < density < 1100:
        yield LikelyError(
            "implausible_density",
            f"the water density is {density:g}; expected about 1000 to 1025.",
            "water_density must be in kg/m³.",
        )
        return
    if abs(ship.get("x_g", 0.0)) > 0.15 * length:
        yield LikelyError(
            "implausible_centre_of_gravity",
            f"the centre of gravity is {ship['x_g'] / length:.2f} L from midship; expected under 0.15 L.",
            "x_g is metres forward of midship.",
        )
    if "mass" not in ship:
        return
    block = ship["mass"] / (density * length * stated_or_usual(ship, "beam") * stated_or_usual(ship, "draft"))
    lowest, highest = (0.2, 1.05) if "beam" in ship and "draft" in ship else (0.1, 5.0)
    if not lowest < block < highest:
        yield LikelyError(
            "implausible_mass",
            f"mass is {ship['mass']:g} kg, which makes the block coefficient about {block:.2g}; expected 0.3 "
            "to 1.",
            "It must be in kg, and for a ship of the stated length.",
        )
        return
    gyradius = ship.get("yaw_gyradius", math.sqrt(ship.get("yaw_inertia", 0) / ship["mass"]) / length)
    if gyradius and not 0.12 < gyradius < 0.4:
        yield LikelyError(
            "implausible_gyradius",
            f"the radius of gyration in yaw is {gyradius:.2g} L; expected about 0.25 L.",
            "yaw_gyradius is over L, and yaw_inertia is in kg·m².",
        )


def _rudder_rate_warnings(ship: Ship) -> Iterator[WarningText]:
    if "rudder_rate" not in ship:
        return
    rate, scale = ship["rudder_rate"], ship.get("scale", 1.0)
    full_size = rate / math.sqrt(scale)
    if full_size < 1:
        remedy = "rudder_rate must be in degrees a second, not radians."
        if scale > 1 and rate > 1:
            of_model = f"{rate * scale**0.5:.3g}°/s"
            remedy = f"If rudder_rate is the ship's rate, the model's is √scale times that: {of_model}."
        yield LikelyError(
            "implausible_rudder_rate",
            f"the rudder rate is {rate:g}°/s, or {full_size:.2g}°/s at full scale; SOLAS asks for 2.32°/s.",
            remedy,
        )
    elif scale == 1 and ship["length"] < LONGEST_MODEL and rate < 4:
        yield LikelyError(
            "implausible_rudder_rate",
            f"the rudder rate is {rate:g}°/s, a full-scale rate, on a ship {ship['length']:g} m long.",
            "If this is a model, state its scale and multiply rudder_rate by √scale.",
        )
    elif full_size > 10 and ship["length"] * scale > 100:
        yield LikelyError(
            "implausible_rudder_rate",
            f"the rudder rate is {full_size:.3g}°/s at full scale; expected 2 to 5°/s.",
            "rudder_rate must be the rate at the stated length: a model's is √scale times the ship's.",
        )


def speed_and_rps_warnings(ship: Ship, speed: float, rps: float) -> Iterator[WarningText]:
    froude = speed / math.sqrt(GRAVITY * ship["length"])
    if froude > 0.6:
        yield LikelyError(
            "implausible_speed",
            f"a speed of {speed:g} m/s is a Froude number of {froude:.2g}; expected under 0.6.",
            "It must be in m/s, and for a ship of the stated length.",
        )
    elif rps > 0:
        advance = speed / (rps * stated_or_usual(ship, "propeller_diameter"))
        finding = f"rps is {rps:g} at {speed:g} m/s, so U/nD is about {advance:.2g}; expected 0.2 to 1.5."
        if advance < 0.04:
            yield LikelyError(
                "implausible_propeller_rate",
                finding,
                "If that is rpm, divide by 60, or head a table's column [rpm].",
            )
        elif advance > 2.5:
            yield LikelyError(
                "implausible_propeller_rate",
                finding,
                "If that is the full-scale rate, a model's is √scale times as high.",
            )
