"""Writes the page of a comparison of designs, with their differences and their manoeuvres overlaid."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from forces_ua.constants import LONGEST_MODEL
from mc.track_bands import across_a_turn, typical
from scenarios.imo import full_scale_seconds
from scenarios.manoeuvres import SIDES
from scenarios.simulator.tracks import Tracks
from yawcast.commands.compare import design_tables
from yawcast.outputs import labels
from yawcast.outputs.drawing import BLACK, GREY, grid, series, styled
from yawcast.outputs.page import write_page
from yawcast.outputs.writing import Summary
from yawcast.results import stage_tables
from yawcast.results.interval_figures import side_by_side
from yawcast.results.track_figures import MOST_MANOEUVRES, manoeuvres_in

EachDesign = Sequence[Mapping[str, Tracks]]


@styled
def differences(summary: Summary) -> Figure:
    others = summary["variants"][1:]
    groups = {
        f"{variant['letter']} − A": {
            "indices": {
                name: entry | {"mean": entry["median"]} for name, entry in variant["differences"].items()
            }
        }
        for variant in others
    }
    figure, panels, keys = side_by_side({"indices": others[0]["differences"]}, groups, origin=False, first=1)
    for ax, _ in panels:
        ax.axvline(0, color=BLACK, lw=0.8)
    figure.legend(keys.values(), keys, loc="upper center", ncols=10)
    return figure


def _legend(figure: Figure, summary: Summary) -> None:
    letters = [variant["letter"] for variant in summary["variants"]]
    lines = [Line2D([], [], **series(number)) for number in range(len(letters))]
    figure.legend(lines, letters, loc="upper center", ncols=10)


@styled
def turns(summary: Summary, tracks: EachDesign, name: str) -> Figure:
    figure, (ax,) = grid(1, 1, height=4.2, top=0.45)
    for number, own in enumerate(tracks):
        for band in filter(None, (across_a_turn(own[f"{name}.{side}"]) for side in SIDES)):
            _, middle, outline = band
            ax.plot(middle.real, middle.imag, **series(number))
            if not number:
                ax.fill(outline.real, outline.imag, color=series(0)["color"], alpha=0.15, lw=0)
    ax.set(xlabel=f"{labels.manoeuvre(name)}: y / L, to starboard", ylabel="x / L")
    ax.locator_params(nbins=9, steps=[1, 2, 5, 10])
    ax.set_aspect("equal", "datalim")
    _legend(figure, summary)
    return figure


def time_axis(ships: Sequence[Mapping[str, float]]) -> tuple[str, list[float]]:
    """Returns the label of the time axis, and each ship's L/U on it.

    A model that states no scale has no seconds at full size, so all times then stay over each ship's L/U.
    """
    if any(ship["length"] < LONGEST_MODEL and "scale" not in ship for ship in ships):
        return "time over L/U", [1.0] * len(ships)
    seconds = [full_scale_seconds(ship["length"], ship["speed"], ship.get("scale", 1.0)) for ship in ships]
    return "time at full size (s)", seconds


@styled
def zigzags(summary: Summary, tracks: EachDesign, names: Sequence[str]) -> Figure:
    figure, axes = grid(len(names), 1, height=2.3, top=0.45)
    label, time_units = time_axis([variant["ship"] for variant in summary["variants"]])
    for ax, name in zip(axes, names, strict=True):
        # The ships were drawn together, so one sample shows the same errors in all of them.
        sample = typical(tracks[0][f"{name}.starboard"].heading)
        ax.axhline(0, color=GREY, lw=0.5)
        for number, (time_unit, own) in enumerate(zip(time_units, tracks, strict=True)):
            track = own[f"{name}.starboard"]
            ax.plot(time_unit * track.time, np.degrees(track.heading[sample]), **series(number))
        ax.set(xlabel=f"{labels.manoeuvre(name)}, to starboard: {label}", ylabel="heading (°)")
    _legend(figure, summary)
    return figure


def write_designs_page(path: Path, summary: Summary, tracks: EachDesign) -> None:
    shared = {name: track for name, track in tracks[0].items() if all(name in own for own in tracks)}
    turned, zigzagged = (
        manoeuvres_in(shared, "turn", "circle")[:1],
        manoeuvres_in(shared, "zigzag")[:MOST_MANOEUVRES],
    )
    write_page(
        path,
        "commands/compare/designs.html",
        title=summary["title"],
        summary=summary,
        tables=design_tables,
        covers=stage_tables.covers(summary),
        differences=differences(summary),
        turns=turns(summary, tracks, turned[0]) if turned else None,
        zigzags=zigzags(summary, tracks, zigzagged) if zigzagged else None,
    )
