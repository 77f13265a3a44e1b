"""Computes Nomoto's K and T of a zigzag, by one definition for a simulation and for a record.

His first-order model, T ṙ + r = K (δ + δr), has an unknown neutral angle δr. Integrated from the order,

    T r + ψ = K ∫δ dt + K δr t.

At the heading's two peaks r = 0, which gives K and δr. T follows at the two check angles.
"""

from typing import Any, NamedTuple


class Instant(NamedTuple):
    """Holds the state at one time, as numbers or arrays in any consistent units.

    The time, the heading and `rudder_area`, which is ∫δ dt, count from the first rudder order.
    """

    time: Any
    heading: Any
    yaw_rate: Any
    rudder_area: Any


def gain_and_lag(check1: Instant, peak1: Instant, check2: Instant, peak2: Instant) -> tuple[Any, Any]:
    """Returns K and T. T is the mean of its values at the check angles, weighted by the yaw rates there."""
    mean_rudder, mean_rate = peak2.rudder_area / peak2.time, peak2.heading / peak2.time
    gain = (peak1.heading - mean_rate * peak1.time) / (peak1.rudder_area - mean_rudder * peak1.time)
    bias = mean_rate - gain * mean_rudder  # K δr
    without_lag = gain * (check2.rudder_area - check1.rudder_area) + bias * (check2.time - check1.time)
    return gain, (without_lag - (check2.heading - check1.heading)) / (check2.yaw_rate - check1.yaw_rate)


def ramp_area(start: Any, end: Any, duration: Any, rate: Any) -> Any:
    """Returns ∫δ dt over `duration`, for a rudder that moves at `rate` from `start` to `end` and stays."""
    travel = end - start
    return end * duration - travel * abs(travel) / (2 * rate)
