"""Lists the particulars: every number that a study may state of a ship and its surroundings.

The study's schema, the sampling, `sweep`, `check` and the labels all read these rows.
"""

import math
from enum import Enum
from typing import NamedTuple

# The section of a study that states a number. A DERIVED one follows from other keys.
SHIP, WATER, WINDAGE, STOP, DERIVED = "ship", "environment", "windage", "stopping", ""


class Negative(Enum):
    """Says what it means when a sample draws a value below zero."""

    VALID = "it is a value like any other"
    ZERO = "it is taken as zero"
    IMPOSSIBLE = "no ship could have it"
    NO_STOP = "the ship cannot be stopped, but its other manoeuvres do not read the number"


class Allowed(NamedTuple):
    """Holds the range that a study may state, from `low` to `high`, and the words for it in a refusal."""

    low: float
    high: float
    negative_draw: Negative
    words: str


class Plausible(NamedTuple):
    """Holds the range of real ships, from fishing boats to river ships, and from ballast to full load."""

    low: float
    high: float
    over: str = ""  # what the number is first divided by
    meaning: str = ""  # said of a plain ratio that lies outside the range


class Particular(NamedTuple):
    section: str
    words: str
    symbol: str
    unit: str
    froude_power: float  # the power of the scale that takes it to full size, by Froude's law
    allowed: Allowed
    plausible: Plausible | None = None
    shown_at_full_size: bool = True  # not where friction, wake or sea water make Froude's law untrue

    @property
    def keeps_relative_sd(self) -> bool:
        """Says whether its sd grows with it when it is given another value. A position keeps its own sd."""
        return self.allowed.low > 0


_TINY = math.ulp(0.0)
ANY = Allowed(-math.inf, math.inf, Negative.VALID, "a number")
POSITIVE = Allowed(_TINY, math.inf, Negative.IMPOSSIBLE, "more than zero")
FROM_ZERO = Allowed(0.0, math.inf, Negative.ZERO, "zero or more")
_OF_A_STOP = POSITIVE._replace(negative_draw=Negative.NO_STOP)
_DIRECTION = Allowed(-360.0, 360.0, Negative.VALID, "degrees to starboard, from -360 to 360")
_HELM = Allowed(-20.0, 20.0, Negative.VALID, "degrees to starboard, from -20 to 20")
_GM = POSITIVE._replace(words="more than zero. With no positive GM a ship cannot float upright")
_K_XX = Allowed(0.1, 1.0, Negative.IMPOSSIBLE, "roll_gyradius, over the beam: often 0.35 to 0.42")
_DAMPING = Allowed(0.0, 1.0, Negative.ZERO, "roll_damping, as a share of critical: often 0.05 to 0.15")

# fmt: off
PARTICULARS = {
    "length": Particular(SHIP, "length", "L", "m", 1, POSITIVE),
    "length_overall": Particular(SHIP, "length overall", "L_OA", "m", 1, POSITIVE, Plausible(0.95, 1.3, "L")),
    "beam": Particular(SHIP, "beam", "B", "m", 1, POSITIVE, Plausible(0.06, 0.45, "L")),
    "draft": Particular(SHIP, "draft", "T", "m", 1, POSITIVE, Plausible(0.012, 0.17, "L")),
    "block_coefficient": Particular(SHIP, "block coefficient", "C_B", "", 0, POSITIVE,
        Plausible(0.3, 1.0, meaning="It is the displacement over LBT, not a percentage.")),
    "mass": Particular(SHIP, "mass", "m", "kg", 3, POSITIVE),
    "displacement": Particular(SHIP, "displacement", "∇", "m³", 3, POSITIVE),
    "trim": Particular(SHIP, "trim by the stern", "", "m", 1, ANY, Plausible(-0.02, 0.05, "L")),
    "x_g": Particular(SHIP, "centre of gravity forward of midship", "x_G", "m", 1, ANY),
    "y_g": Particular(SHIP, "centre of gravity to starboard", "y_G", "m", 1, ANY),
    "yaw_inertia": Particular(SHIP, "yaw moment of inertia", "I_z", "kg·m²", 5, POSITIVE),
    "yaw_gyradius": Particular(SHIP, "yaw radius of gyration", "k_zz", "L", 0, POSITIVE),
    "water_density": Particular(SHIP, "water density", "ρ", "kg/m³", 0, POSITIVE, shown_at_full_size=False),
    "water_temperature": Particular(SHIP, "water temperature", "", "°C", 0, ANY),
    "scale": Particular(SHIP, "scale", "", "", -1, POSITIVE),
    "speed": Particular(SHIP, "approach speed", "U_0", "m/s", 0.5, POSITIVE),
    "rps": Particular(SHIP, "propeller rate", "n", "1/s", -0.5, POSITIVE, shown_at_full_size=False),
    "rudder_rate": Particular(SHIP, "rudder rate", "", "°/s", -0.5, POSITIVE),
    "reversal_delay": Particular(SHIP, "delay of the rudder's reversal", "", "s", 0.5, FROM_ZERO,
        Plausible(0.0, 0.25, "L/U")),
    "helm_error": Particular(SHIP, "error of the helm's zero, to starboard", "", "°", 0, _HELM),
    "propeller_y": Particular(SHIP, "shaft off the centreline", "y_P", "m", 1, FROM_ZERO,
        Plausible(0.0, 0.42, "B")),
    "propeller_diameter": Particular(SHIP, "propeller diameter", "D", "m", 1, POSITIVE,
        Plausible(0.2, 1.7, "T")),
    "rudder_area": Particular(SHIP, "rudder area", "A_R", "m²", 2, POSITIVE, Plausible(0.005, 0.1, "LT")),
    "rudder_height": Particular(SHIP, "rudder height", "H_R", "m", 1, POSITIVE, Plausible(0.25, 2.2, "T")),
    "resistance": Particular(SHIP, "resistance", "R", "N", 3, _OF_A_STOP, Plausible(0.003, 0.12, "½ρLTU²"),
        shown_at_full_size=False),
    "gm": Particular(SHIP, "metacentric height", "GM", "m", 1, _GM, Plausible(0.002, 0.6, "B")),
    "kg": Particular(SHIP, "centre of gravity above the keel", "KG", "m", 1, POSITIVE,
        Plausible(0.1, 0.8, "B")),
    "roll_gyradius": Particular(SHIP, "roll radius of gyration", "k_xx", "B", 0, _K_XX,
        Plausible(0.2, 0.6, meaning="It is over the beam, not in metres or over L.")),
    "roll_damping": Particular(SHIP, "roll damping ratio", "ζ", "", 0, _DAMPING,
        Plausible(0.0, 0.5, meaning="It is a share of the critical damping, not a percentage.")),
    "max_rudder": Particular(DERIVED, "largest rudder angle", "", "°", 0, POSITIVE),
    "astern_thrust": Particular(STOP, "astern thrust", "", "N", 3, _OF_A_STOP,
        Plausible(0.002, 0.5, "½ρLTU²")),
    "reversal_time": Particular(STOP, "time to reverse the thrust", "", "s", 0.5, _OF_A_STOP,
        Plausible(0.2, 40, "L/U")),
    "astern_thrust_ratio": Particular(DERIVED, "assumed bollard thrust astern, over that ahead", "", "", 0,
        POSITIVE),
    "astern_rate_ratio": Particular(DERIVED, "assumed propeller rate astern, over that ahead", "", "", 0,
        POSITIVE),
    "water_depth": Particular(WATER, "water depth", "h", "m", 1, POSITIVE),
    "tested_depth": Particular(DERIVED, "water depth of the tests", "", "m", 1, POSITIVE),
    "current_speed": Particular(WATER, "current speed", "", "m/s", 0.5, FROM_ZERO),
    "current_to": Particular(WATER, "direction that the current sets to", "", "°", 0, _DIRECTION),
    "wind_speed": Particular(WATER, "wind speed", "", "m/s", 0.5, FROM_ZERO),
    "wind_from": Particular(WATER, "direction that the wind comes from", "", "°", 0, _DIRECTION),
    "frontal_area": Particular(WINDAGE, "frontal windage area", "A_F", "m²", 2, POSITIVE),
    "lateral_area": Particular(WINDAGE, "lateral windage area", "A_L", "m²", 2, POSITIVE),
    "centroid_x": Particular(WINDAGE, "centre of windage forward of midship", "", "m", 1, ANY),
    "centroid_height": Particular(WINDAGE, "height of the centre of windage", "", "m", 1, POSITIVE),
    **{f"wind_{force}_factor": Particular(DERIVED, f"wind coefficient C{force}", "", "", 0, POSITIVE,
        shown_at_full_size=False) for force in "XYN"},
}
# fmt: on


def stated_in(*sections: str) -> tuple[str, ...]:
    """Returns the names of the numbers that these sections of a study state."""
    return tuple(name for name, row in PARTICULARS.items() if row.section in sections)


# These numbers of a sample belong to where the ship sails, and so come after any fit.
SURROUNDINGS = stated_in(WATER, WINDAGE, DERIVED)
