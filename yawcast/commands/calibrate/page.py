"""Writes the page of `yawcast calibrate`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from forces_ua.calibration.outcome import Plot
from yawcast.commands.calibrate import tables
from yawcast.outputs.drawing import BLACK, BLUE, MARKERS, panels, series, styled
from yawcast.outputs.page import write_page

MOST_BARS = 8


def write_calibration_page(path: Path, summary: Mapping[str, Any], plots: Sequence[Plot]) -> None:
    budgets = {
        name: result["budget"] for name, result in summary["results"].items() if len(result["budget"]) > 1
    }
    write_page(
        path,
        "commands/calibrate/calibration.html",
        title=summary["title"],
        summary=summary,
        tables=tables,
        figures=[(draw_plot(plot), plot.caption) for plot in plots],
        shares=_shares(budgets) if budgets else None,
    )


@styled
def draw_plot(plot: Plot) -> Figure:
    figure, ((axes,),) = panels(height=2.9)
    for i, line in enumerate(curve for curve in plot.series if not curve.points):
        axes.plot(line.x, line.y, label=line.label, **series(i))
    for i, points in enumerate(curve for curve in plot.series if curve.points):
        fill = BLACK if i else "none"
        axes.plot(points.x, points.y, MARKERS[i], color=BLACK, markerfacecolor=fill, label=points.label)
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label)
    axes.grid(alpha=0.25)
    if plot.logarithmic:
        axes.set_xscale("log", base=2)
        axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    if any(curve.label for curve in plot.series):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


@styled
def _shares(budgets: Mapping[str, Sequence[Mapping[str, Any]]]) -> Figure:
    columns = min(len(budgets), 2)
    longest = min(max(map(len, budgets.values())), MOST_BARS)
    figure, grid = panels(-(-len(budgets) // columns), columns, height=0.7 + 0.17 * longest)
    for axes, (name, lines) in zip(grid.flat, budgets.items(), strict=False):
        top = lines[:MOST_BARS]
        axes.barh(range(len(top)), [100 * line["share"] for line in top], color=BLUE)
        labels = [line["source"] for line in top]
        axes.set_yticks(range(len(top)), [text if len(text) <= 42 else f"…{text[-41:]}" for text in labels])
        axes.set(xlim=(0, 100), ylim=(longest - 0.5, -0.5), title=name)
    for axes in grid.flat[len(budgets) :]:
        axes.set_visible(False)
    return figure
