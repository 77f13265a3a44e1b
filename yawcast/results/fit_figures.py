"""Draws the figures of a fit: forces with their error bars, residuals, and correlations."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from forces_ua.campaign import CHANNELS
from mc.track_bands import typical
from scenarios.simulator.ranges import motions_along
from scenarios.simulator.tracks import Tracks
from yawcast.outputs import labels
from yawcast.outputs.drawing import BLACK, COLOURS, GREY, MARKERS, grid, polyline, series, styled
from yawcast.results.stored import Table

MOST_POINTS = 1500  # of one panel


def _rows(table: Table, **wanted: Any) -> Any:
    return np.flatnonzero(np.all([table[name] == value for name, value in wanted.items()], axis=0))


def series_of(table: Table) -> dict[str, tuple[str, float]]:
    """Finds the steady series that can be drawn: for each varied angle, the zero one and the speed."""
    steady = {}
    for varied, zero in (("drift", "rudder_to_starboard"), ("rudder_to_starboard", "drift")):
        rows = np.isin(table["kind"], ("straight", "oblique")) & (table[zero] == 0)
        speeds, counts = np.unique(table["speed"][rows], return_counts=True)
        if (
            len(speeds)
            and len(np.unique(table[varied][rows & (table["speed"] == speeds[counts.argmax()])])) > 2
        ):
            steady[varied] = zero, float(speeds[counts.argmax()])
    return steady


@styled
def test_matrix(summary: Mapping[str, Any], tracks: Mapping[str, Tracks]) -> Figure:
    """Draws the motions that were tested, and those that the manoeuvres pass through."""
    names = {
        "drift": "drift angle (°)",
        "yaw_rate": "yaw rate r′",
        "rudder": "rudder angle (°)",
        "speed": "speed (m/s)",
    }
    pairs = ("drift", "yaw_rate"), ("rudder", "drift"), ("speed", "rudder")
    simulated = [
        {
            key: values[typical(track.heading)]
            for key, values in motions_along(track, summary["ship"]["speed"]["nominal"]).items()
        }
        for track in tracks.values()
    ]
    figure, axes = grid(len(pairs), 3, height=2.7)
    for ax, (x, y) in zip(axes, pairs, strict=True):
        if simulated:
            paths = polyline(*(np.array([motions[key] for motions in simulated]) for key in (x, y)))
            ax.plot(*paths, color=GREY, lw=0.7, label="simulated manoeuvres")
        for number, (kind, test) in enumerate(summary["tests"].items()):
            points = np.unique(np.array([test[x], test[y]], float), axis=1)
            look = {"color": COLOURS[number], "mfc": "none", "ms": 4, "mew": 0.8, "label": labels.test(kind)}
            ax.plot(*points, MARKERS[number], **look)
        ax.set(xlabel=names[x], ylabel=names[y])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="upper center", ncols=6)
    return figure


@styled
def curves(table: Table, forms: Sequence[str]) -> Figure:
    shown = series_of(table)
    panels = [(varied, channel) for varied in shown for channel in "XYN" if channel in table["channel"]]
    figure, axes = grid(len(panels), 3, height=2.2)
    for ax, (varied, channel) in zip(axes, panels, strict=True):
        zero, speed = shown[varied]
        for number, form in enumerate(forms):
            rows = _rows(table, form=form, channel=channel, speed=speed, **{zero: 0})
            rows = rows[np.isin(table["kind"][rows], ("straight", "oblique"))]
            rows = rows[np.argsort(table[varied][rows])]
            x, fitted, band = table[varied][rows], table["fitted"][rows], 2 * table["fitted_sd"][rows]
            ax.fill_between(x, fitted - band, fitted + band, color=series(number)["color"], alpha=0.18, lw=0)
            ax.plot(x, fitted, label=f" {form}", lw=1, **series(number))
            if number == 0:
                measured, bar = table["measured"][rows], 2 * table["measured_sd"][rows]
                ax.plot(
                    *polyline(np.column_stack([x, x]), np.column_stack([measured - bar, measured + bar])),
                    color=BLACK,
                    lw=0.7,
                )
                ax.plot(x, measured, "o", color=BLACK, ms=2.5, label=" measured")
        ax.set(
            xlabel=f"{'drift angle' if varied == 'drift' else 'rudder angle'} (°), at {speed:.3g} m/s",
            ylabel=f"{channel} ({labels.force_unit(channel)})",
        )
    figure.legend(*axes[-1].get_legend_handles_labels(), loc="upper center", ncols=6)
    return figure


@styled
def measured_against_fitted(table: Table, form: str) -> Figure:
    """Draws the residual against the fitted force, as no error would show on a line of equality."""
    channels = [channel for channel in CHANNELS if len(_rows(table, form=form, channel=channel))]
    kinds = list(dict.fromkeys(table["kind"].tolist()))
    figure, axes = grid(len(channels), 3, height=2.1)
    handles = {}
    for ax, channel in zip(axes, channels, strict=True):
        rows = _rows(table, form=form, channel=channel)
        rows = rows[np.argsort(table["fitted"][rows])][:: 1 + len(rows) // MOST_POINTS]
        fitted, band = table["fitted"][rows], 2 * table["measured_sd"][rows]
        ax.fill_between(fitted, -band, band, color=GREY, alpha=0.25, lw=0)
        for number, kind in enumerate(kinds):
            own = rows[table["kind"][rows] == kind]
            style = {
                "marker": MARKERS[number % len(MARKERS)],
                "color": COLOURS[number % len(COLOURS)],
                "mfc": "none",
            }
            (handles[kind],) = ax.plot(
                table["fitted"][own],
                table["measured"][own] - table["fitted"][own],
                ls="",
                ms=3,
                mew=0.6,
                **style,
            )
        ax.set(
            xlabel=f"fitted {labels.channel(channel)} ({labels.force_unit(channel)})",
            ylabel="measured − fitted",
        )
    figure.legend(handles.values(), handles, loc="upper center", ncols=6)
    return figure


@styled
def correlation(entry: Mapping[str, Any]) -> Figure:
    """Draws a Hinton diagram. A square's area is the size of a correlation, and an open one is negative."""
    names, matrix = entry["names"], np.array(entry["matrix"])
    count, side = len(names), min(0.15 * len(entry["names"]), 8.0)
    figure = Figure(figsize=(side + 1.0, side + 1.0))
    ax = figure.add_axes((0.9 / (side + 1), 0.9 / (side + 1), side / (side + 1), side / (side + 1)))
    ax.set(xlim=(-0.5, count - 0.5), ylim=(count - 0.5, -0.5), xticks=[], yticks=[])
    for sign, face in ((1, COLOURS[0]), (-1, "none")):
        row, column = np.nonzero(np.tril(sign * matrix > 0.05))
        half = 0.45 * np.sqrt(np.abs(matrix[row, column]))[:, None]
        corners = np.stack(
            [column[:, None] + half * [-1, 1, 1, -1], row[:, None] + half * [-1, -1, 1, 1]], axis=-1
        )
        squares = Path.make_compound_path_from_polys(corners)
        ax.add_artist(PathPatch(squares, facecolor=face, edgecolor=COLOURS[sign < 0], lw=0.7))
    size = min(7.0, 55 * side / count)
    for place, name in enumerate(names):
        ax.text(-0.8, place, name, ha="right", va="center", fontsize=size)
        ax.text(place, count - 0.2, name, ha="center", va="top", rotation=90, fontsize=size)
    return figure
