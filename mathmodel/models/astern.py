"""Estimates the astern thrust and the reversal time of a ship that states neither.

    T_astern = c ρ (s n)² D⁴ K_T(0)      for each screw, with no thrust deduction

n is the full-size ship's propeller rate at the approach speed. The ratios c and s are in ASSUMED. No measured
stop has checked these estimates.
"""

import math
from typing import Any

from forces_ua.quantity import Uncertain
from mathmodel.models.carrying import carry
from mathmodel.models.model import ForceModel, Values

ASSUMED = {
    # c: astern over ahead bollard thrust at one rate, from the Wageningen B4-55 to B5-75 screws.
    "astern_thrust_ratio": Uncertain(0.75, 0.08),
    "astern_rate_ratio": Uncertain(0.75, 0.1),  # s: the rate astern over n
}
# Seconds at full size. MSC/Circ.1053's examples take 60 s, and a low-speed diesel may need three minutes.
QUICKEST_REVERSAL, SLOWEST_REVERSAL = 60.0, 200.0


def usual_reversal_time(scale: float) -> Uncertain:
    """Returns the time, by Froude's law, for a hull that is `scale` times smaller than the ship."""
    low, high = (seconds / math.sqrt(scale) for seconds in (QUICKEST_REVERSAL, SLOWEST_REVERSAL))
    return Uncertain((low + high) / 2, (high - low) / math.sqrt(12), "uniform")


def astern_thrust(model: ForceModel, values: Values, ship: Values, full_length: float | None) -> Any:
    """Returns an MMG ship's astern thrust in N, at the size of `values` by Froude's law.

    `ship` holds the nominal particulars. Where the full size is not known, n is the model's own.
    """
    if full_length:
        origin = model.condition
        ship = {"draft": origin.draft, **ship}
        values = {**values, **carry(model, values, ship, origin, origin.at_size(full_length))}
    c = model.parameters(values)
    astern_nD = values["astern_rate_ratio"] * c.nD
    screws = 2 if c.has_twin_screws else 1
    return screws * values["astern_thrust_ratio"] * c.unit * c.disc * c.k0 * astern_nD**2
