"""Records whole histories of simulated manoeuvres. This is meant for hundreds of samples, not millions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models.model import ForceModel, Values
from scenarios.manoeuvres import Manoeuvre
from scenarios.simulator.simulation import every_step
from scenarios.state import HEADING, HEEL, MAX_HEEL, RUDDER, TIME, R, U, V, X, Y

POINTS = 200


@dataclass(frozen=True)
class Tracks:
    """Holds histories at common times, with a row for each sample and NaN after its manoeuvre has ended.

    Lengths are over L, speeds over the approach speed U₀, time over L/U₀, and angles in radians.
    """

    time: Array
    x: Array
    y: Array
    heading: Array
    rudder: Array
    u: Array
    v: Array
    r: Array
    heel: Array | None = None  # of a ship that rolls


def histories(
    model: ForceModel, values: Values, manoeuvre: Manoeuvre, side: str, *, trimmed: bool = False
) -> list[Array]:
    return list(every_step(model, values, manoeuvre.drawn_legs(side), trimmed=trimmed))


def on_one_clock(histories: Sequence[Array]) -> Tracks:
    """Interpolates the histories linearly at POINTS common, evenly spaced times."""
    ends = np.array([history[TIME, -1] for history in histories])
    # A few samples that take very long must not coarsen the clock of the rest.
    finished = ends[np.isfinite(ends)]
    time = np.linspace(0, min(finished.max(), 3 * np.median(finished)) if len(finished) else 30.0, POINTS)
    rows = [X, Y, HEADING, RUDDER, U, V, R]
    if any(np.nanmax(history[MAX_HEEL], initial=0) > 0 for history in histories):
        rows.append(HEEL)
    resampled = np.full((len(rows), len(histories), POINTS), np.nan, np.float32)
    for sample, history in enumerate(histories):
        history = history[:, np.isfinite(history[TIME])]
        # The last point of each track is its end, held for at most one tick of the clock.
        place = np.interp(
            time[time < history[TIME, -1] + time[1]], history[TIME], np.arange(history.shape[1])
        )
        before, fraction, state = place.astype(int), place % 1, history[rows]
        after = np.minimum(before + 1, history.shape[1] - 1)
        resampled[:, sample, : len(place)] = state[:, before] * (1 - fraction) + state[:, after] * fraction
    return Tracks(time, *resampled)
