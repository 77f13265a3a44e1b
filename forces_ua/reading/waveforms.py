"""Resamples channels that each have a clock of their own to one clock."""

from collections.abc import Mapping

import numpy as np

from forces_ua.errors import Advice, InputError, LikelyError, WarningText
from forces_ua.quantity import Array
from forces_ua.reading.description import Column, Found, listed

SAME_INSTANT = 0.01  # of a time step


def share_a_clock(times: Mapping[str, Array]) -> bool:
    first, *others = times.values()
    step = np.ptp(first) / (len(first) - 1) if len(first) > 1 else 0.0
    return all(
        len(time) == len(first) and np.all(np.abs(time - first) <= SAME_INSTANT * step) for time in others
    )


def _clocks_in_words(times: Mapping[str, Array], found: Mapping[str, Found]) -> str:
    """Names the first channel of each clock, with its start and its step."""
    clocks: dict[str, str] = {}
    for name, time in times.items():
        if len(time) > 1:
            words = f"from {time[0]:z.6g} to {time[-1]:.6g} s every {time[1] - time[0]:.4g} s"
            clocks.setdefault(words, found[name].header)
    return listed([f"{header} {words}" for words, header in clocks.items()], 4)


def clocks_not_applied(file: str, times: Mapping[str, Array], found: Mapping[str, Found]) -> WarningText:
    """Returns the warning for a file whose time column contradicts its channels' clocks."""
    return LikelyError(
        "own_clocks_not_applied",
        f"{file}: the channels have their own clocks ({_clocks_in_words(times, found)}), but each row is "
        "taken as one instant.",
        "Check that they were sampled together. If not, resample them to one time column.",
    )


def on_one_clock(
    file: str,
    columns: Mapping[str, Array],
    times: Mapping[str, Array],
    found: Mapping[str, Found],
    known: Mapping[str, Column],
) -> tuple[np.ndarray, dict[str, Array], WarningText]:
    """Interpolates to the fastest channel's instants, for as long as every channel runs.

    Returns which of that channel's samples are kept, the columns with `time`, and a warning.
    """
    clocks = _clocks_in_words(times, found)
    if any(len(time) < 3 or np.any(np.diff(time) <= 0) for time in times.values()):
        raise InputError(f"{file}: a channel is empty, or its time runs backwards ({clocks}).")
    fastest = min(times.values(), key=lambda time: round(float(np.median(np.diff(time))), 12))
    slack = SAME_INSTANT * (fastest[1] - fastest[0])
    start, end = max(time[0] for time in times.values()), min(time[-1] for time in times.values())
    kept = np.flatnonzero((fastest >= start - slack) & (fastest <= end + slack))
    if len(kept) < 2:
        raise InputError(
            f"{file}: by their own clocks the channels were not recorded together ({clocks}). Export them "
            "with one time column, or list one under `ignore`."
        )
    aligned = {"time": fastest[kept]}
    for name, time in times.items():
        full_turn = 360 / abs(found[name].factor or 1) if known[name].unit == "deg" else None
        aligned[name] = _resampled(time, columns[name], fastest[kept], slack, full_turn)
    warning = Advice(
        "channels_on_own_clocks",
        f"{file}: the channels have their own clocks ({clocks}). They were interpolated to the fastest, from "
        f"{start:z.6g} to {end:.6g} s.",
        "If they were in truth sampled together, export them with one time column.",
    )
    return kept, aligned, warning


def _resampled(time: Array, values: Array, wanted: Array, slack: float, full_turn: float | None) -> Array:
    """Interpolates by a cubic spline, as straight lines would lower the height of a swing."""
    from scipy.interpolate import CubicSpline

    nearest = np.rint(np.interp(wanted, time, np.arange(len(time)))).astype(int)
    filled = np.isfinite(values)
    if np.all(np.abs(time[nearest] - wanted) <= slack) or filled.sum() < 3:
        return values[nearest]
    readings = np.unwrap(values[filled], period=full_turn) if full_turn else values[filled]
    curve = CubicSpline(time[filled], readings)
    resampled = curve(np.clip(wanted, *time[filled][[0, -1]]))
    return np.where(np.interp(wanted, time, ~filled) > 0, np.nan, resampled)
