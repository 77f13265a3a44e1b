"""Writes the page of `yawcast validate`."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mc.track_bands import over_time
from scenarios.measured.history import History
from scenarios.simulator.tracks import Tracks
from yawcast.commands.compare.tables import legend
from yawcast.commands.validate import tables
from yawcast.commands.validate.replaying import Replay
from yawcast.outputs import labels
from yawcast.outputs.drawing import BLACK, BLUE, COLOURS, GREY, MARKERS, panels, polyline, styled
from yawcast.outputs.page import write_page
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import UNITS
from yawcast.results.stage_tables import covers
from yawcast.results.track_figures import draw_history, draw_turn

_MEASURED: dict[str, Any] = {"color": BLACK, "linestyle": "--"}


def write_validation_page(
    path: Path,
    summary: Summary,
    predicted: Mapping[str, Tracks],
    measured: Mapping[str, History],
    replays: Mapping[str, Replay],
) -> None:
    by_manoeuvre: dict[str, dict[str, tuple[Tracks, History]]] = {}
    for name in sorted(measured.keys() & predicted.keys()):
        manoeuvre, _, side = name.rpartition(".")
        by_manoeuvre.setdefault(manoeuvre, {})[side] = predicted[name], measured[name]
    length = summary["length"]["measured"]
    write_page(
        path,
        "commands/validate/validation.html",
        title=summary["title"],
        summary=summary,
        tables=tables,
        legend=legend(summary["indices"]),
        verdict=_verdict(summary),
        covers=covers(summary),
        errors=_errors(summary) if summary["scores"] else None,
        replays={name: _replay(replay) for name, replay in replays.items()},
        tracks={name: _tracks(name, sides, length) for name, sides in by_manoeuvre.items()},
    )


def _verdict(summary: Summary) -> str:
    counts = Counter(entry["verdict"] for entry in summary["indices"].values())
    tally = "; ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
    return f"Of the {counts.total()} indices that were both predicted and measured: {tally}."


@styled
def _errors(summary: Summary) -> Figure:
    counts = [score["count"] for score in summary["scores"].values()]
    inches = 0.22 * sum(counts) + 0.55 * len(counts) + 0.4
    figure, axes = panels(len(counts), height=inches / len(counts), height_ratios=counts)
    for (ax,), unit in zip(axes, summary["scores"], strict=True):
        entries = {
            name: entry
            for name, entry in summary["indices"].items()
            if entry["unit"] == unit and entry["verdict"] != "used in the update"
        }
        rows = -np.arange(len(entries))
        keys = ("error", "low", "high", "measured", "measured_U95", "measured_complete")
        error, low, high, measured, U95, complete = np.array(
            [[entry[key] for entry in entries.values()] for key in keys], float
        )
        ax.axvline(0, color=BLACK, linewidth=0.8)
        ax.hlines(rows, -U95 * complete, U95 * complete, color=GREY, alpha=0.45, linewidth=10)
        ax.hlines(rows, low - measured, high - measured, color=BLUE)
        ax.plot(error, rows, MARKERS[0], color=BLUE, label="pooled" if summary["forms"] else "predicted")
        for number, (form, own) in enumerate(summary["forms"].items()):
            errors = [own["indices"].get(name, {}).get("error", np.nan) for name in entries]
            marker, colour = (looks[1 + number % (len(looks) - 1)] for looks in (MARKERS, COLOURS))
            ax.plot(errors, rows, marker, color=colour, fillstyle="none", markersize=5, label=f" {form}")
        ax.set_yticks(rows, list(map(labels.index, entries)))
        ax.set(xlabel=f"predicted − measured ({UNITS.get(unit, unit)})", ylim=(rows[-1] - 0.6, 0.6))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
    return figure


@styled
def _tracks(manoeuvre: str, sides: Mapping[str, tuple[Tracks, History]], length: float) -> Figure:
    turn = manoeuvre.startswith(("turn", "circle"))
    figure, axes = panels(1, len(sides), height=4.2 if turn else 3.0)
    for ax, (side, (predicted, measured)) in zip(axes[0], sides.items(), strict=True):
        if turn:
            draw_turn(ax, predicted, 0)
            shown = np.abs(measured.mean("heading")) <= 370  # a little past the prediction's end
            ax.plot(measured.mean("y")[shown], measured.mean("x")[shown], **_MEASURED)
            ax.set(xlabel=f"{side}: y / L, to starboard", ylabel="x / L")
            ax.set_aspect("equal", "datalim")
        else:
            draw_history(ax, predicted, np.degrees(predicted.heading), 0)
            ax.plot(predicted.time, over_time(np.degrees(predicted.rudder))[1], color=GREY, lw=0.8)
            time = measured.time * measured.approach_speed / length
            shown = time <= 1.25 * predicted.time[-1]
            ax.plot(time[shown], measured.mean("heading")[shown], **_MEASURED)
            ax.plot(time[shown], measured.mean("rudder")[shown], color=GREY, linestyle="--", linewidth=0.8)
            ax.set(xlabel=f"{side}: time, in L/U", ylabel="heading; rudder in grey (°)")
    lines = [Line2D([], [], color=BLUE), Line2D([], [], **_MEASURED)]
    figure.legend(lines, ["predicted", "measured"], loc="outside upper center", ncols=2)
    return figure


@styled
def _replay(replay: Replay) -> Figure:
    figure, ((heading, track),) = panels(1, 2, height=3.0)
    low, middle, high = over_time(replay.heading[1:])
    heading.fill_between(replay.time, low, high, color=BLUE, alpha=0.2, lw=0)
    heading.plot(replay.time, middle, color=BLUE, label="replayed")
    heading.plot(replay.time, replay.heading[0], **_MEASURED, label="measured")
    heading.set(xlabel="time from the order, s", ylabel="heading, ° to starboard")
    track.plot(*polyline(replay.x[1::4], replay.y[1::4]), color=BLUE, lw=0.4, alpha=0.3)
    track.plot(over_time(replay.x[1:])[1], over_time(replay.y[1:])[1], color=BLUE)
    track.plot(replay.x[0], replay.y[0], **_MEASURED)
    track.set(xlabel="x / L", ylabel="y / L, to starboard")
    track.invert_yaxis()
    track.set_aspect("equal", "datalim")
    figure.legend(loc="outside upper center", ncols=2)
    return figure
