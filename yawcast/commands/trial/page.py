"""The page of `yawcast trial`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scenarios.measured.history import History
from yawcast.commands.trial import tables
from yawcast.outputs.drawing import GREY, panels, series, styled
from yawcast.outputs.page import write_page


def write_trial_page(path: Path, summary: Mapping[str, Any], histories: Mapping[str, History]) -> None:
    by_manoeuvre: dict[str, dict[str, History]] = {}
    for name, one in histories.items():
        manoeuvre, _, side = name.rpartition(".")
        by_manoeuvre.setdefault(manoeuvre, {})[side] = one
    write_page(
        path,
        "commands/trial/trial.html",
        title=summary["title"],
        summary=summary,
        tables=tables,
        figures={manoeuvre: _histories(sides) for manoeuvre, sides in by_manoeuvre.items()},
    )


@styled
def _histories(sides: Mapping[str, History]) -> Figure:
    figure, axes = panels(2, 2, height=2.9)
    (plan, angles), (speeds, sway) = axes
    for side, one in sides.items():
        look = series(int(side == "port"))
        x, y = one.mean("x"), one.mean("y")
        plan.plot(y, x, label=f"{side}, {one.runs} run{'s' * (one.runs > 1)}", **look)
        if one.runs > 1:
            dx, dy = one.track_band()
            outline = np.concatenate([y + dy, (y - dy)[::-1]]), np.concatenate([x + dx, (x - dx)[::-1]])
            plan.fill(*outline, color=look["color"], alpha=0.25, linewidth=0)
        for panel, channel in ((angles, "heading"), (speeds, "speed"), (sway, "v")):
            mean, band = one.mean(channel), one.band(channel)
            panel.plot(one.time, mean, **look)
            panel.fill_between(
                one.time, mean - band, mean + band, color=look["color"], alpha=0.25, linewidth=0
            )
        thin = {**look, "color": GREY, "linewidth": 0.8}
        angles.plot(one.time, one.mean("rudder"), **thin)
        speeds.plot(one.time, one.mean("u"), **thin)
    plan.set(xlabel="to starboard, y/L", ylabel="along the base course, x/L")
    plan.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside upper center", ncols=2)
    labels = {angles: "heading and rudder (grey), °", speeds: "speed and u (grey), m/s", sway: "v, m/s"}
    for panel, label in labels.items():
        panel.set(xlabel="time from the order, s", ylabel=label)
    return figure
