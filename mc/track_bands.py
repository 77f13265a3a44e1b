"""Computes the median and the 95 % band of simulated tracks."""

from functools import reduce

import numpy as np

from forces_ua.quantity import Array
from mc.ensemble import Ensemble
from scenarios.simulator.spiral import spiral_curve
from scenarios.simulator.tracks import Tracks


def over_time(values: Array) -> Array:
    """Returns the 2.5, 50 and 97.5 % quantiles at each time, while 90 % of the samples are under way."""
    ordered, alive = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    places = np.rint(np.outer([0.025, 0.5, 0.975], np.maximum(alive - 1, 0))).astype(int)
    return np.where(alive >= 0.9 * alive[1], np.take_along_axis(ordered, places, axis=0), np.nan)


def typical(values: Array) -> int:
    """Returns the sample whose highest and lowest values are nearest to their means over the samples."""
    peaks = np.array([np.nan_to_num(values).max(axis=1), np.nan_to_num(values).min(axis=1)])
    return int(np.abs(peaks - peaks.mean(axis=1, keepdims=True)).sum(axis=0).argmin())


def across_a_turn(track: Tracks) -> tuple[Array, Array, Array] | None:
    """Returns common headings, the median position y + ix at each, and the outline of the 95 % band.

    The band is measured at right angles to the median track. Returns None if no sample completes the turn.
    """
    turned = np.fmax.accumulate(np.abs(track.heading), axis=1)
    # Release 0.1.0 stored half turns.
    end = 2 * np.pi if np.mean(turned[:, -1] > 1.98 * np.pi) > 0.5 else np.pi
    headings = end * np.linspace(0, 1, 120) ** 2
    completed, position = np.flatnonzero(turned[:, -1] > 0.99 * end), track.y + 1j * track.x
    if not len(completed):
        return None
    under_way = np.isfinite(position)
    points = np.array(
        [np.interp(headings, turned[i, under_way[i]], position[i, under_way[i]]) for i in completed]
    )
    middle = np.median(points.real, axis=0) + 1j * np.median(points.imag, axis=0)
    across = 1j * np.gradient(middle) / np.maximum(np.abs(np.gradient(middle)), 1e-12)
    offsets = ((points - middle) * across.conj()).real
    inner, outer = middle + across * np.quantile(offsets, [0.025, 0.975], axis=0)
    return headings, middle, np.concatenate([inner, outer[::-1]])


def along_the_spiral(ensemble: Ensemble, z: Array) -> dict[str, Array]:
    """Returns quantiles of the rudder angle (°), at each yaw rate r′ that 90 % of the samples can keep."""
    with np.errstate(all="ignore"):
        curves = [
            spiral_curve(sampled.model, sampled.model.parameters(values))
            for sampled, _, values in ensemble.ships(z)
        ]
    rates = reduce(np.intersect1d, [own_rates for own_rates, _ in curves])
    rudder = np.degrees(np.hstack([angles[np.isin(own_rates, rates)] for own_rates, angles in curves]))
    held = np.isfinite(rudder).mean(axis=1) >= 0.9
    points = np.nanquantile(rudder[held], [0.025, 0.5, 0.975], axis=1).reshape(3, -1)
    return {"yaw_rate": rates[held], **dict(zip(("low", "median", "high"), points, strict=True))}
