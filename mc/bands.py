"""The median and the 95 % band of simulated tracks."""

import numpy as np

from forces_ua.quantity import Array
from scenarios.simulator.tracks import Tracks


def over_time(values: Array) -> Array:
    """The 2.5, 50 and 97.5 % points at each time, while nine in ten of the samples are under way."""
    ordered, alive = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    places = np.rint(np.outer([0.025, 0.5, 0.975], np.maximum(alive - 1, 0))).astype(int)
    return np.where(alive >= 0.9 * alive[1], np.take_along_axis(ordered, places, axis=0), np.nan)


def across_a_turn(track: Tracks) -> tuple[Array, Array] | None:
    """The median and the band's outline, as y + ix. At common headings, the band runs across the tracks."""
    turned = np.fmax.accumulate(np.abs(track.heading), axis=1)
    end = (
        2 * np.pi if np.mean(turned[:, -1] > 1.98 * np.pi) > 0.5 else np.pi
    )  # release 0.1.0 stored half turns
    headings = end * np.linspace(0, 1, 120) ** 2
    whole, place = np.flatnonzero(turned[:, -1] > 0.99 * end), track.y + 1j * track.x
    if not len(whole):
        return None
    under_way = np.isfinite(place)
    points = np.array([np.interp(headings, turned[i, under_way[i]], place[i, under_way[i]]) for i in whole])
    middle = np.median(points.real, axis=0) + 1j * np.median(points.imag, axis=0)
    across = 1j * np.gradient(middle) / np.maximum(np.abs(np.gradient(middle)), 1e-12)
    offsets = ((points - middle) * across.conj()).real
    inner, outer = middle + across * np.quantile(offsets, [0.025, 0.975], axis=0)
    return middle, np.concatenate([inner, outer[::-1]])
