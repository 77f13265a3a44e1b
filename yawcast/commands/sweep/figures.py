"""Draws the curves of a sweep of one value, and the map of a sweep of two."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import special

from yawcast.commands.sweep.risk_map import Sweep, chances_on_grid, shown_criteria, varied
from yawcast.outputs import labels
from yawcast.outputs.drawing import BLACK, MARKERS, grid, panels, series, styled
from yawcast.results.run_tables import UNITS

LEVELS = np.array([0.1, 1, 2, 5, 10, 20, 35, 50, 80])  # per cent
_LEVEL: Any = {"colors": BLACK, "linewidths": 2, "linestyles": "solid"}


@styled
def risk_figure(sweep: Sweep) -> Figure:
    figure, (ax,) = grid(1, 1, height=3.4)
    values = [point["value"] for point in sweep["points"]]
    for number, name in enumerate(shown_criteria(sweep)):
        chances = [100 * point["criteria"][name]["p_fail"] for point in sweep["points"]]
        ax.plot(
            values,
            chances,
            marker=MARKERS[(number + 3 * (number // len(MARKERS))) % len(MARKERS)],
            ms=4,
            mfc="none",
            label=labels.index(name),
            **series(number),
        )
    ax.axhline(100 * sweep["risk"], color=BLACK, lw=0.7)
    for crossing in sweep["meets"]:
        ax.axvline(crossing["value"], color=BLACK, lw=0.7)
    ax.set(xlabel=varied(sweep), ylabel="chance of failing (%)", ylim=(0, None))
    ax.legend()
    return figure


@styled
def index_figure(sweep: Sweep) -> Figure:
    names = [name for name in sweep["units"] if ".port." not in name and not name.endswith("transfer")][:12]
    values = [point["value"] for point in sweep["points"]]
    figure, axes = grid(len(names), 3, height=2.4)
    for ax, name in zip(axes, names, strict=True):
        for number, index in enumerate(dict.fromkeys([name, name.replace(".starboard.", ".port.")])):
            low, mean, high = np.array(
                [
                    [point["indices"][index][key] for point in sweep["points"]]
                    for key in ("low", "mean", "high")
                ],
                float,
            )
            ax.fill_between(values, low, high, color=series(number)["color"], alpha=0.18, lw=0)
            ax.plot(values, mean, **series(number))
        manoeuvre, _, quantity = name.rsplit(".", 2)
        unit = sweep["units"][name]
        ax.set(
            xlabel=varied(sweep),
            ylabel=f"{labels.manoeuvre(manoeuvre)}\n{labels.index(quantity)} ({UNITS.get(unit, unit)})",
        )
    return figure


@styled
def map_figure(sweep: Sweep, criteria: Sequence[str]) -> Figure:
    """Draws each criterion's map. Chances are interpolated as normal deviates, which are nearly linear."""
    columns = min(len(criteria), 3)
    figure, axes = panels(-(-len(criteria) // columns), columns, height=4.6 if columns == 1 else 2.9)
    own = [sweep["own"][sweep[key]] for key in ("vary", "second")]
    level, edges = special.ndtri(sweep["risk"]), special.ndtri(LEVELS / 100)
    colours = colormaps["YlOrRd"](np.linspace(0, 0.75, len(LEVELS) + 1))
    legend = {}
    for ax, name in zip(axes.flat, criteria, strict=False):
        x, y, p = chances_on_grid(sweep, name)
        least = min(0.5 / sweep["samples"], 0.0005, sweep["risk"] / 2)
        deviates = special.ndtri(np.clip(p, least, 1 - least))
        filled = ax.contourf(x, y, deviates, edges, colors=colours, extend="both")
        ax.plot(*(axis.ravel() for axis in np.meshgrid(x, y)), ".", color=BLACK, ms=1.5, clip_on=False)
        if deviates.min() < level < deviates.max():
            ax.contour(x, y, deviates, [level], **_LEVEL)
            legend[f"{100 * sweep['risk']:g} %"] = Line2D([], [], color=BLACK, lw=2)
        if None not in own and x[0] <= own[0] <= x[-1] and y[0] <= own[1] <= y[-1]:
            legend["the study's ship"] = ax.plot(*own, "*", ms=12, mfc="white", mec=BLACK, clip_on=False)[0]
        ax.set(xlabel=varied(sweep), ylabel=varied(sweep, "second"), title=labels.index(name))
        ax.locator_params(nbins=5)
    for ax in axes.flat[len(criteria) :]:
        ax.set_visible(False)
    bar = figure.colorbar(filled, ax=axes, label="chance of failing (%)", aspect=30)
    bar.set_ticks(list(edges), labels=[f"{level_shown:g}" for level_shown in LEVELS])
    if legend:
        figure.legend(legend.values(), legend, loc="outside upper right", ncols=2)
    return figure
