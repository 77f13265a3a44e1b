"""Draws the figures of a run's distributions, and of their convergence."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from forces_ua.quantity import Array
from mc.distributions import CDFS
from mc.sorting import sorted_finite
from mc.statistics import statistics_of
from yawcast.outputs.drawing import BLACK, grid, polyline, series, styled
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import by_quantity, unit

MOST_PANELS = 12
HISTOGRAM_SAMPLES = 200_000


def _shown(summary: Summary) -> dict[str, dict[str, str]]:
    shown = [
        (label, sides) for label, sides in by_quantity(summary).items() if _quantity(sides) != "transfer"
    ]
    return dict(shown[:MOST_PANELS])


def _quantity(sides: Mapping[str, str]) -> str:
    return next(iter(sides.values())).rpartition(".")[2]


def _limits(summary: Summary, index: str) -> list[tuple[str, float]]:
    own = [("own limit", criterion) for criterion in summary["limits"].values()]
    every = [*(("IMO", criterion) for criterion in summary["imo"].values()), *own]
    return [(name, criterion["limit"]) for name, criterion in every if index in criterion.get("indices", ())]


def _bins(number: int) -> dict[str, Any]:
    """Returns the style of one side's bins. Those of port are paler, and outlined."""
    colour = series(number)["color"]
    return {"facecolor": (colour, 0.12 if number else 0.35), "edgecolor": colour, "lw": 0.6 * number}


@styled
def histograms(summary: Summary, columns: Mapping[str, Array]) -> Figure:
    shown = _shown(summary)
    figure, axes = grid(len(shown), 3, height=1.9, left=0.15)
    for ax, (label, sides) in zip(axes, shown.items(), strict=True):
        entries = {side: summary["indices"][index] for side, index in sides.items()}
        ends = [entry[end] for entry in entries.values() for end in ("low", "high") if entry[end] is not None]
        ax.set(xlabel=f"{label} ({unit(next(iter(entries.values())))})", yticks=[])
        ax.spines["left"].set_visible(False)
        if not ends:
            ax.text(0.5, 0.5, "no sample finished", ha="center", transform=ax.transAxes)
            continue
        margin = 0.4 * (max(ends) - min(ends)) or 0.05 * abs(ends[0]) or 1.0
        edges = np.linspace(
            max(min(ends) - margin, 0.0) if min(ends) >= 0 else min(ends) - margin, max(ends) + margin, 61
        )
        for number, (side, entry) in enumerate(entries.items()):
            values = columns[sides[side]][:HISTOGRAM_SAMPLES]
            shares = np.histogram(values, len(edges) - 1, (edges[0], edges[-1]))[0] / len(values)
            ax.stairs(shares, edges, fill=True, **_bins(number))
            if (pdf := entry["pdf"]) and pdf["adequate"]:
                cdf = CDFS[pdf["name"]](
                    edges if pdf["name"] == "normal" else np.maximum(edges, 1e-12), pdf["parameters"]
                )
                ax.plot(
                    (edges[1:] + edges[:-1]) / 2,
                    np.diff(cdf) * (1 - entry["failed"] / summary["samples"]),
                    **series(number),
                )
        ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
        _mark_limits(ax, _limits(summary, next(iter(sides.values()))), edges[0], edges[-1])
    if any("port" in sides for sides in shown.values()):
        keys = [Patch(**_bins(number)) for number in (0, 1)]
        figure.legend(keys, ["starboard", "port"], loc="upper center", ncols=2)
    return figure


def _mark_limits(ax: Any, limits: list[tuple[str, float]], low: float, high: float) -> None:
    span = high - low
    near = [limit for _, limit in limits if low - 0.5 * span < limit < high + 0.5 * span]
    ax.set_xlim(min([low, *(x - 0.04 * span for x in near)]), max([high, *(x + 0.04 * span for x in near)]))
    for row, (name, limit) in enumerate(limits):
        words, height = f"{name} {limit:.3g}", 1 - 0.1 * row
        if limit in near:
            ax.axvline(limit, color=BLACK, lw=1.2)
            ax.text(
                limit,
                height,
                f"\N{NO-BREAK SPACE}{words}\N{NO-BREAK SPACE}",
                ha="right"
                if limit < max(near) or limit > low + (0.75 if len(near) > 1 else 0.5) * span
                else "left",
                va="top",
                transform=ax.get_xaxis_transform(),
            )
        else:
            beyond = limit > high
            ax.text(
                float(beyond),
                height,
                f"{words} →" if beyond else f"← {words}",
                ha="right" if beyond else "left",
                va="top",
                transform=ax.transAxes,
            )


@styled
def convergence(summary: Summary, columns: Mapping[str, Array]) -> Figure:
    shown = [
        (label, next(iter(sides.values())))
        for label, sides in _shown(summary).items()
        if _quantity(sides) != "advance"
    ][:3]
    total = summary["samples"]
    counts = [total >> halvings for halvings in range(min(int(math.log2(max(total / 32, 1))), 12), -1, -1)]
    figure, axes = grid(len(shown), 3, height=2.2)
    for ax, (label, index) in zip(axes, shown, strict=True):
        mean, _, low, high = np.array(
            [statistics_of(sorted_finite(columns[index][:count]))[:4] for count in counts]
        ).T
        ax.plot(np.log10(counts), mean, marker="o", ms=2.5, **series(0))
        ax.plot(*polyline(np.log10([counts, counts]), np.array([low, high])), marker="s", ms=2.5, **series(1))
        ax.set(xlabel="samples", ylabel=f"{label.partition(', ')[0]} ({unit(summary['indices'][index])})")
        ax.set_title(label.partition(", ")[2], pad=2)
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
        ax.xaxis.set_major_formatter(lambda power, _: f"{10**power:,.0f}")
    return figure
