"""Writes the page of `yawcast trial`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scenarios.measured.history import History
from scenarios.measured.run import MeasuredRun
from scenarios.measured.start import TrialRecord
from yawcast.commands.trial import tables
from yawcast.outputs import labels
from yawcast.outputs.drawing import BLUE, GREEN, GREY, ORANGE, panels, series, styled
from yawcast.outputs.page import write_page


def write_trial_page(path: Path, summary: Mapping[str, Any], histories: Mapping[str, History]) -> None:
    by_manoeuvre: dict[str, dict[str, History]] = {}
    for name, history in histories.items():
        manoeuvre, _, side = name.rpartition(".")
        by_manoeuvre.setdefault(manoeuvre, {})[side] = history
    write_page(
        path,
        "commands/trial/trial.html",
        title=summary["title"],
        summary=summary,
        tables=tables,
        figures={manoeuvre: _histories(sides) for manoeuvre, sides in by_manoeuvre.items()},
    )


@styled
def as_read(record: TrialRecord, run: MeasuredRun | None) -> tuple[Figure, str]:
    """Draws a whole record with its rudder order marked. Returns the figure and a caption."""
    figure, axes = panels(1, 2, height=3.0, width_ratios=(2, 3))
    (plan, angles), track = axes[0], (run.record if run else record).track
    start, x, y = track.time[0], track.x - track.x[0], track.y - track.y[0]
    if not record.tracked:
        x = y = np.full(len(x), np.nan)
    plan.plot(y, x, color=BLUE)
    angles.plot(track.time - start, np.degrees(track.heading), color=BLUE, label="heading")
    small = angles.twinx()
    small.spines["right"].set_visible(True)
    for name, channel, colour, line in (
        ("rudder", record.rudder, GREY, "-"),
        ("heel", record.heel, GREEN, ":"),
    ):
        if channel:
            small.plot(
                channel.time - start, np.degrees(channel.values), line, color=colour, lw=0.9, label=name
            )
    caption = f"{record.name}: {labels.manoeuvre(record.manoeuvre.name)}"
    if run:
        order = run.start.order.value
        plan.plot(np.interp(order, track.time, y), np.interp(order, track.time, x), "o", color=ORANGE)
        angles.axvline(order - start, color=ORANGE, linestyle="--", label="rudder order")
    caption += (
        f" to {run.side}, ordered at {run.start.order.value:z.2f} s (the dot)."
        if run
        else ". It was refused."
    )
    plan.set(xlabel="y or east, m", ylabel="x or north, m")
    plan.set_aspect("equal", adjustable="datalim")
    angles.set(xlabel=f"time after {start:z.1f} s", ylabel="heading, °")
    small.set(ylabel="rudder, to starboard; heel, °" if record.heel else "rudder, to starboard, °")
    figure.legend(loc="outside upper right", ncols=4)
    return figure, caption


@styled
def _histories(sides: Mapping[str, History]) -> Figure:
    figure, axes = panels(2, 2, height=2.9)
    (plan, angles), (speeds, sway) = axes
    for side, history in sides.items():
        look = series(int(side == "port"))
        x, y = history.mean("x"), history.mean("y")
        noun = "runs" if history.runs > 1 else "run"
        plan.plot(y, x, label=f"{side}, {history.runs} {noun}", **look)
        if history.runs > 1:
            dx, dy = history.track_band()
            outline = np.concatenate([y + dy, (y - dy)[::-1]]), np.concatenate([x + dx, (x - dx)[::-1]])
            plan.fill(*outline, color=look["color"], alpha=0.25, linewidth=0)
        for panel, channel in ((angles, "heading"), (speeds, "speed"), (sway, "v")):
            mean, band = history.mean(channel), history.band(channel)
            panel.plot(history.time, mean, **look)
            panel.fill_between(
                history.time, mean - band, mean + band, color=look["color"], alpha=0.25, linewidth=0
            )
        thin = {**look, "color": GREY, "linewidth": 0.8}
        angles.plot(history.time, history.mean("rudder"), **thin)
        speeds.plot(history.time, history.mean("u"), **thin)
    plan.set(xlabel="to starboard, y/L", ylabel="along the base course, x/L")
    plan.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside upper center", ncols=2)
    titles = {angles: "heading and rudder (grey), °", speeds: "speed and u (grey), m/s", sway: "v, m/s"}
    for panel, label in titles.items():
        panel.set(xlabel="time from the order, s", ylabel=label)
    return figure
