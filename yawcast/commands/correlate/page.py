"""Writes the page of `yawcast correlate`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from yawcast.commands.correlate import tables
from yawcast.outputs.drawing import BLACK, BLUE, ORANGE, panels, styled
from yawcast.outputs.page import write_page
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import UNITS


def write_correlation_page(path: Path, summary: Summary) -> None:
    figure = _against_measured(summary) if summary["scores"] else None
    write_page(
        path,
        "commands/correlate/correlation.html",
        title=summary["title"],
        summary=summary,
        tables=tables,
        figure=figure,
    )


@styled
def _against_measured(summary: Summary) -> Figure:
    figure, axes = panels(len(summary["scores"]), 2, height=3.0, sharex="row", sharey="row")
    entries = [entry for ship in summary["ships"] for entry in ship["indices"].values()]
    for row, unit in zip(axes, summary["scores"], strict=True):
        own = [entry for entry in entries if entry["unit"] == unit]
        measured, axis = np.array([entry["measured"] for entry in own]), UNITS.get(unit, unit)
        for ax, when in zip(row, ("without", "with"), strict=True):
            keys = "low", "median", "high", "inside"
            low, median, high, inside = np.array([[entry[when][key] for entry in own] for key in keys], float)
            colours = np.where(inside, BLUE, ORANGE)
            ax.vlines(measured, low, high, color=colours, linewidth=0.7, alpha=0.5)
            ax.scatter(measured, median, 9, colours, zorder=3)
            ax.axline((measured[0], measured[0]), slope=1, color=BLACK, linewidth=0.8)
            ax.set(
                title=f"{tables.KINDS[unit].capitalize()}, {when} the other ships",
                xlabel=f"measured ({axis})",
            )
        row[0].set_ylabel(f"predicted ({axis})")
    marks = [Line2D([], [], color=colour, marker="o", markersize=3) for colour in (BLUE, ORANGE)]
    figure.legend(marks, ["inside the interval", "outside"], loc="outside upper center", ncols=2)
    return figure
