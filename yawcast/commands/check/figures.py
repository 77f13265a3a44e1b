"""Draws each table's forces against its motions, so that a wrong sign, unit or column shows at a glance."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from forces_ua.campaign import FORCES, Campaign, Run
from forces_ua.motion import motion_of
from forces_ua.reduction import Ship, force_scale, inertia_observed
from yawcast.inputs.study.captive import TableAsRead
from yawcast.outputs.drawing import BLUE, GREY, ORANGE, grid, styled

MOST_TABLES = 12  # more are drawn together
_AS_PICTURE = 500  # runs
_LABELS = {"drift": "Drift angle [°]", "rudder": "Rudder angle to starboard [°]", "yaw": "Yaw rate r′ = rL/U"}


def force_figures(tables: Sequence[TableAsRead], ship: Ship) -> Iterator[tuple[Figure, str]]:
    groups = [(table.table.name, table.runs) for table in tables]
    if len(groups) > MOST_TABLES:
        groups = [(f"All {len(groups)} tables", [run for _, runs in groups for run in runs])]
    normalised = ship.keys() >= {"water_density", "draft"}
    unit = "over ½ρLTU² (N′ with one more L)" if normalised else "in N and N·m"
    inertia = "without" if "mass" in ship else "with"
    for name, runs in groups:
        yield (
            _forces(runs, ship, normalised),
            f"{name}: forces {unit}, about midship, {inertia} the model's inertia. Blue, filled: this motion "
            "alone. Orange, open: with another, or at another speed. A loop is a harmonic run's cycle. "
            "Usually Y and N rise with drift, and N rises with the rudder and falls with the yaw rate.",
        )


@styled
def _forces(runs: Sequence[Run], ship: Ship, normalised: bool) -> Figure:
    campaign = Campaign.of(runs)
    layout, motion = campaign.layout, motion_of(campaign)
    speed = np.hypot(motion.u, motion.v)
    motions = {
        "drift": np.degrees(np.arctan2(-motion.v, motion.u)),
        "rudder": np.degrees(motion.rudder),
        "yaw": motion.r * ship["length"] / speed,
    }
    moved = {
        "drift": np.array([bool(run.drift) or run.test == "pure_sway" for run in runs]),
        "rudder": np.array([bool(run.rudder) for run in runs]),
        "yaw": np.array([bool(run.yaw_rate or run.yaw_amplitude) for run in runs]),
    }
    varied = [name for name in motions if moved[name].any()] or ["speed"]
    motions["speed"] = speed
    speeds = campaign.settings["speed"]
    nearest = speeds[np.abs(speeds - ship.get("speed", np.median(speeds))).argmin()]
    other_speed = ~np.isclose(speeds, nearest, rtol=0.05)
    water = campaign.values + inertia_observed(ship, campaign)
    figure, axes = grid(len(varied) * len(FORCES), len(FORCES), height=2.1, left=0.8, top=0.1)
    for row, name in enumerate(varied):
        with_another = np.logical_or.reduce([moved[other] for other in moved if other != name])
        shown = moved.get(name, False) | ~with_another
        for ax, channel in zip(axes[row * len(FORCES) :], FORCES, strict=False):
            scale = force_scale(ship, "LT" if normalised else "no", channel, speed)
            force = layout.history(water, channel) / scale
            mixed = with_another | (other_speed & (name != "speed"))
            _panel(ax, campaign, motions[name], force, shown & layout.measured(channel), mixed)
            ax.set(xlabel=_LABELS.get(name, "Speed [m/s]"), ylabel=f"{channel}′" if normalised else channel)
    return figure


def _panel(ax: Any, campaign: Campaign, x: Any, y: Any, shown: Any, with_another: Any) -> None:
    layout = campaign.layout
    if not shown.any():
        ax.text(0.5, 0.5, "not measured", ha="center", color=GREY, transform=ax.transAxes)
        ax.set(xticks=[], yticks=[])
        return
    steady, many = layout.points == 1, shown.sum() > _AS_PICTURE
    for others, colour, fill in ((with_another, ORANGE, "none"), (~with_another, BLUE, BLUE)):
        points = layout.first_point[shown & others & steady]
        ax.plot(x[points], y[points], "o", color=colour, mfc=fill, ms=3.5, mew=0.8, rasterized=many)
        cycles = [layout.points_of(run) for run in np.flatnonzero(shown & others & ~steady).tolist()]
        loops = [np.r_[np.nan, values[cycle], values[cycle.start]] for values in (x, y) for cycle in cycles]
        ax.plot(*np.reshape(loops, (2, -1)), color=colour, linewidth=0.7, rasterized=many)
    ax.grid(alpha=0.25)
