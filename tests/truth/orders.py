"""Synthetic trial records with an untidy approach, in which the time of the rudder order is known.

The ship is Nomoto's, with a cubic term. It gathers way, is set by wind, and is kept on course by an autopilot
or by a helmsman who swings the rudder about. Every size here is assumed.
"""

import math

import numpy as np

from forces_ua.errors import InputError
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.measured.checks import about_the_order
from scenarios.measured.start import TrialRecord, find_start
from scenarios.measured.track import Channel, MeasuredTrack

MANOEUVRES = ("turn35", "turn20", "turn10", "zigzag10/10", "zigzag20/20")
LENGTH, PACE, STEP = 5.0, 5.0, 0.01  # m; L/U in seconds; the step in L/U
NEAR = 0.05  # L/U: an order this far off moves the advance by 0.05 L


def record(name: str, seed: int) -> tuple[TrialRecord, float]:
    """And the true time of its order. Angles are in degrees until the end."""
    manoeuvre, random = parse_manoeuvre(name), np.random.default_rng(seed)
    size, side = manoeuvre.rudder, random.choice([-1, 1])
    gain, lag, gear = random.uniform(0.8, 2), random.uniform(0.8, 2.5), random.uniform(30, 110)
    order, speeding = round(random.uniform(8, 16), 2), random.choice([0.01, 2.0])
    wind, wind_to, set_by_wind = random.uniform(0, 2), random.uniform(0, 360), random.uniform(0, 0.03)
    stiffness, every = random.uniform(1, 4), int(random.choice([1, 1, 30, 60]))
    swing_at, swing = random.uniform(0.5, order - 4), random.uniform(-1.1, 1.1) * size
    swing_for, softness = random.uniform(0.4, 1.5), random.choice([0.01, 0.04])
    heading, rate, rudder, place, wanted, gust = random.uniform(-20, 20), 0.0, 0.0, 0j, 0.0, 0.0
    rows = []
    for step, shock in enumerate(random.normal(size=round((order + 30) / STEP))):
        time, speed = step * STEP, 1 - math.exp(-step * STEP / speeding)
        gust += -gust * STEP + 1.5 * math.sqrt(STEP) * shock
        if time < order - STEP / 2:
            if step % every == 0:
                wanted = max(-35.0, min(35.0, -stiffness * (heading + 0.8 * rate)))
            wanted = swing if swing_at < time < swing_at + swing_for else wanted
            course = heading
        else:
            side = -side if manoeuvre.check and side * (heading - course) >= manoeuvre.check else side
            wanted = side * size
        rows.append((time * PACE, place.real * LENGTH, place.imag * LENGTH, heading, rudder))
        helm = rudder + wind * math.sin(math.radians(heading - wind_to)) + gust
        rudder += STEP * max(-gear, min(gear, (wanted - rudder) / softness))
        rate += STEP * speed * (gain * helm * speed - rate - rate**3 / 2500) / lag
        heading += STEP * rate
        place += STEP * speed * np.exp(1j * math.radians(heading - 0.4 * rate))
        place += STEP * set_by_wind * np.exp(1j * math.radians(wind_to))
    time, x, y, heading, rudder = np.array(rows)[:: random.choice([1, 2, 4])].T
    noise = (
        random.uniform(0, 1) * np.array([0.02, 0.02, 0.3, 0.3])[:, None] * random.normal(size=(4, len(time)))
    )
    track = MeasuredTrack(time, x + noise[0], y + noise[1], np.radians(heading + noise[2]))
    return TrialRecord(name, manoeuvre, track, Channel(time, np.radians(rudder + noise[3]))), order * PACE


def outcome(name: str, seed: int) -> tuple[float, bool]:
    """The error of the order that is found, in L/U, and whether the user is told to doubt it."""
    one, order = record(name, seed)
    try:
        start = find_start(one, LENGTH)
    except InputError:
        return math.inf, True
    return abs(start.order.value - order) / PACE, any(about_the_order(one, start))
