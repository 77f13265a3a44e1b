"""Reads the indices from a track that starts at the rudder order, along x, and first turns towards y.

Units are metres, seconds and radians. An index that the record does not reach is left out. `from` and `until`
are the times between which a zigzag or a steady turn was read.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from scenarios import nomoto
from scenarios.measured.track import Smooth

FALLEN = math.radians(0.2)  # a heading has peaked once it is back by this, and by more than its noise
NEARLY = math.radians(1.0)  # short of the check angle
SETTLING = 1.5 * math.pi  # of heading change, before a turn is taken for steady


def turn(smooth: Smooth, approach_speed: float) -> dict[str, float]:
    """Returns the indices of a turning circle (IMO MSC.137(76), 4.2; IIHR 2.4).

    Advance and transfer are x and y at 90° of heading change, and the tactical diameter is y at 180°.
    """
    indices: dict[str, float] = {}
    if (time := crossing(smooth, math.pi / 2)) is not None:
        state = smooth.at(time)
        indices |= {"advance": state.x, "transfer": state.y, "time_to_90": time}
    if (time := crossing(smooth, math.pi)) is not None:
        state = smooth.at(time)
        loss = 1 - state.speed / approach_speed
        indices |= {"tactical_diameter": state.y, "time_to_180": time, "speed_loss": loss}
    if (time := crossing(smooth, 1.5 * math.pi)) is not None:
        indices["time_to_270"] = time
    if (time := crossing(smooth, 2 * math.pi)) is not None:
        indices |= {"time_to_360": time, "steady_speed_loss": 1 - smooth.at(time).speed / approach_speed}
    return indices


def steady(smooth: Smooth) -> dict[str, float]:
    """Returns the diameter 2U / r and the drift, averaged over the last circle, but only after SETTLING."""
    end = smooth.track.time[-1] - smooth.reach
    turned = smooth.at(end).heading
    start = crossing(smooth, max(SETTLING, turned - 2 * math.pi))
    if start is None or turned < SETTLING + math.pi / 2:
        return {}
    states = [smooth.at(time) for time in np.linspace(start, end, 24)]
    u, v = np.mean([(state.u, state.v) for state in states], axis=0)
    yaw_rate = (turned - states[0].heading) / (end - start)
    return {
        "diameter": 2 * math.hypot(u, v) / yaw_rate,
        "drift": abs(math.atan2(v, u)),
        "from": start,
        "until": end,
    }


def initial(smooth: Smooth, heading: float) -> dict[str, float]:
    reached = crossing(smooth, heading)
    return {} if reached is None else _run_until(smooth, reached)


def _run_until(smooth: Smooth, reached: float) -> dict[str, float]:
    """Returns the track's length as the initial turning. The chords are long, so as not to add up noise."""
    states = [smooth.at(time) for time in np.linspace(0, reached, 9)[1:]]
    x, y = np.array([(0.0, 0.0), *((state.x, state.y) for state in states)]).T
    return {"initial_turning": float(np.hypot(np.diff(x), np.diff(y)).sum())}


def zigzag(
    smooth: Smooth, check: float, reversals: Sequence[float], rudder_area: Callable[[float], float] | None
) -> dict[str, float]:
    """Returns a zigzag's indices.

    A rudder record gives the `reversals`, and ∫δ dt from the order to any time.
    """
    checked, first = _swing(smooth, check, 0.0)
    if checked is None:
        return {}
    if checked == first and reversals:
        checked = min(checked, reversals[0])
    indices = _run_until(smooth, checked)
    if first is None:
        return indices
    indices["overshoot1"] = smooth.at(first).heading - check
    indices["time_to_check_yaw"] = first - (reversals[0] if reversals else checked)
    if (second := _swing(smooth, -check, first)[1]) is not None:
        indices |= {"overshoot2": -smooth.at(second).heading - check, "until": second}
        if rudder_area and len(reversals) > 1:
            indices |= _nomoto(smooth, (reversals[0], first, reversals[1], second), rudder_area)
    return indices


def _swing(smooth: Smooth, check: float, after: float) -> tuple[float | None, float | None]:
    """Returns when the next swing to this side reaches the check angle, and when it peaks.

    A ship that answers at once may peak just short of the angle. That swing counts, and not a later one.
    """
    side, checked = int(math.copysign(1, check)), crossing(smooth, check, after)
    nearly = crossing(smooth, check - side * min(NEARLY, abs(check) / 4), after)
    peak = None if nearly is None else _peak(smooth, nearly, side)
    return (peak if peak is not None and (checked is None or checked > peak) else checked), peak


def _nomoto(
    smooth: Smooth, times: Sequence[float], rudder_area: Callable[[float], float]
) -> dict[str, float]:
    at_order, states = smooth.at(0.0), [smooth.at(time) for time in times]
    gain, lag = nomoto.gain_and_lag(
        *(
            nomoto.Instant(time, state.heading - at_order.heading, state.yaw_rate, rudder_area(time))
            for time, state in zip(times, states, strict=True)
        )
    )
    return {"nomoto_K": gain, "nomoto_T": lag}


def crossing(smooth: Smooth, heading: float, after: float = 0.0) -> float | None:
    """Returns when the heading first passes this angle, going away from the base course."""
    track, side = smooth.track, math.copysign(1, heading)
    beyond = (side * (track.heading - heading) >= 0) & (track.time > after)
    lasting = np.flatnonzero(beyond & np.append(beyond[1:], True))  # one wild sample is no crossing
    if not len(lasting):
        return None
    return _root(lambda time: side * (smooth.at(time).heading - heading), smooth, track.time[lasting[0]])


def _peak(smooth: Smooth, after: float, side: int) -> float | None:
    """Returns when the swing to this side, which is under way at `after`, is checked."""
    later = smooth.track.time > after
    time, heading = smooth.track.time[later], side * smooth.track.heading[later]
    if len(time) < 4:
        return None
    swing = slice(None, int(np.argmax(np.append(heading, -1) < 0)) + 1)
    top = int(np.argmax(heading[swing]))
    noise = 0.6 * np.median(np.abs(np.diff(heading, 2)))  # the sd of white noise
    if heading[top] - heading[swing][top:].min() < FALLEN + 6 * noise:
        return None
    # A peak is flat: in the usual window, noise gives its yaw rate several zeros.
    broad = replace(smooth, reach=2 * smooth.reach)
    return _root(lambda time: -side * broad.at(time).yaw_rate, broad, time[top])


def _root(rising: Callable[[float], float], smooth: Smooth, near: float) -> float | None:
    first, last = smooth.track.time[[0, -1]]
    for reach in smooth.reach * np.array([0.25, 1.0, 3.0]):
        early, late = max(near - reach, first), min(near + reach, last)
        if rising(early) <= 0 <= rising(late):
            return float(brentq(rising, early, late, xtol=1e-10 * smooth.reach))
    return None
