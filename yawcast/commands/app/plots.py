"""Draws the criteria and the manoeuvres as plain SVG, which is fast enough to follow a slider.

The bars, the lines and the bands are those of the report's figures.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from mc.track_bands import across_a_turn, over_time, typical
from scenarios.manoeuvres import SIDES
from scenarios.simulator.tracks import Tracks
from yawcast.outputs import labels
from yawcast.outputs.drawing import series
from yawcast.outputs.writing import Summary
from yawcast.results.interval_figures import FURTHEST
from yawcast.results.run_tables import by_side
from yawcast.results.track_figures import MOST_MANOEUVRES, manoeuvres_in

WIDTH = 440
LEFT, RIGHT, TOP, BOTTOM = 42, 10, 6, 32  # the margins, in pixels


class PlottedLine(NamedTuple):
    """Holds a line, or the outline of a band. Each point is the complex number x + iy."""

    points: Any
    series: int
    is_band: bool = False


def against_limits(summary: Summary) -> Iterator[dict[str, Any]]:
    """Yields a row for each of IMO's criteria. Its bars are placed in per cent of the row's width."""
    for name, criterion in summary["imo"].items():
        if not (sides := by_side(summary, criterion)):
            continue
        bars = []
        for number, entry in enumerate(sides.values()):
            ends = np.array([entry[key] for key in ("low", "mean", "high")], float) / criterion["limit"]
            if np.isfinite(ends).all():
                places = np.round(100 * np.clip(ends / FURTHEST, 0, 1), 1).tolist()
                bars.append({"places": places, "number": number, "colour": series(number)["color"]})
        worse = max(sides.values(), key=lambda entry: entry["mean"] or 0)
        yield {"name": name, "criterion": criterion, "worse": worse, "bars": bars, "limit": 100 / FURTHEST}


def turning_circles(tracks: Mapping[str, Tracks]) -> Iterator[dict[str, Any]]:
    """Yields the plot of the first turn, if the study has one."""
    for name in manoeuvres_in(tracks, "turn", "circle")[:1]:
        curves = []
        for number, side in enumerate(SIDES):
            if band := across_a_turn(tracks[f"{name}.{side}"]):
                curves += [PlottedLine(band[2], number, is_band=True), PlottedLine(band[1], number)]
        if curves:
            across = f"{labels.manoeuvre(name)}: y / L, to starboard"
            yield _plot(curves, across, "x / L", height=270, same_scale=True)


def zigzags(summary: Summary, tracks: Mapping[str, Tracks]) -> Iterator[dict[str, Any]]:
    """Yields a plot of each zigzag that starts to starboard."""
    for name in manoeuvres_in(tracks, "zigzag")[:MOST_MANOEUVRES]:
        track = tracks[f"{name}.starboard"]
        time, headings = summary["full_scale_L_over_V"] * track.time, np.degrees(track.heading)
        sample, (low, _, high) = typical(track.heading), over_time(headings)
        curves = [
            PlottedLine(np.concatenate([time + 1j * low, (time + 1j * high)[::-1]]), 0, is_band=True),
            PlottedLine(time + 1j * np.degrees(track.rudder[sample]), 1),
            PlottedLine(time + 1j * headings[sample], 0),
        ]
        if np.isfinite(headings[sample]).sum() > 1:
            yield _plot(curves, f"{labels.manoeuvre(name)}: time at full size (s)", "angle (°)", height=133)


def _plot(
    curves: Sequence[PlottedLine], across: str, up: str, height: int, same_scale: bool = False
) -> dict[str, Any]:
    """Returns what the template draws, in pixels from the upper left corner."""
    curves = [curve._replace(points=curve.points[np.isfinite(curve.points)]) for curve in curves]
    points = np.concatenate([curve.points for curve in curves])
    ends = np.array([[part.min(), part.max()] for part in (points.real, points.imag)])
    room = np.array([WIDTH - LEFT - RIGHT, height - TOP - BOTTOM])
    scales = room / np.maximum(np.diff(ends).ravel() * [1.0, 1.08], 1e-9)  # pixels for each unit
    if same_scale:
        scales[:] = 0.97 * scales.min()
    lows, highs = (ends.mean(axis=1) + sign * room / scales / 2 for sign in (-1, 1))

    def pixels(values: Any, axis: int) -> Any:
        distance = (values - lows[axis]) * scales[axis]
        return np.round(height - BOTTOM - distance if axis else LEFT + distance, 1)

    def ticks(axis: int) -> list[tuple[float, str]]:
        locator = MaxNLocator(max(int(room[axis]) // 40, 4), steps=[1, 2, 5, 10])
        values = locator.tick_values(lows[axis], highs[axis])
        return [
            (pixels(tick, axis), f"{tick:zg}") for tick in values if lows[axis] - 1e-9 <= tick <= highs[axis]
        ]

    def shape(curve: PlottedLine) -> dict[str, Any]:
        pairs = zip(pixels(curve.points.real, 0).tolist(), pixels(curve.points.imag, 1).tolist(), strict=True)
        look = {"colour": series(curve.series)["color"], "dashed": curve.series > 0, "is_band": curve.is_band}
        return look | {"points": " ".join(f"{x},{y}" for x, y in pairs)}

    return {
        "width": WIDTH,
        "height": height,
        "frame": (LEFT, TOP, WIDTH - RIGHT, height - BOTTOM),
        "labels": (across, up),
        "ticks": (ticks(0), ticks(1)),
        "shapes": [shape(curve) for curve in curves],
    }
