"""The figures of a run's distributions and tracks."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from forces_ua.quantity import Array
from mc.bands import across_a_turn, over_time
from mc.distributions import CDFS
from mc.sorting import finished
from mc.statistics import statistics_of
from scenarios.simulator.tracks import Tracks
from yawcast.outputs import labels
from yawcast.outputs.drawing import BLACK, GREY, MARKERS, grid, polyline, series, styled
from yawcast.results.run_tables import Summary, by_quantity, unit

MOST_PANELS = 12
HISTOGRAM_SAMPLES = 200_000
FAN = 40


def _shown(summary: Summary) -> dict[str, dict[str, str]]:
    found = {
        label: sides for label, sides in by_quantity(summary).items() if not label.startswith("Transfer")
    }
    return dict(list(found.items())[:MOST_PANELS])


def _limits(summary: Summary, index: str) -> list[tuple[str, float]]:
    own = [("own limit", one) for one in summary["limits"].values()]
    every = [*(("IMO", one) for one in summary["imo"].values()), *own]
    return [(name, one["limit"]) for name, one in every if index in one.get("indices", ())]


@styled
def histograms(summary: Summary, columns: Mapping[str, Array]) -> Figure:
    shown = _shown(summary)
    figure, axes = grid(len(shown), 3, height=2.2, left=0.15)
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
            ax.stairs(
                shares,
                edges,
                fill=True,
                alpha=0.35 if number else 0.25,
                facecolor=series(number)["color"],
                edgecolor=BLACK,
                hatch="////" * number,
                lw=0,
            )
            if pdf := entry["pdf"]:
                look = series(number) | ({} if pdf["adequate"] else {"lw": 0.5})
                cdf = CDFS[pdf["name"]](
                    edges if pdf["name"] == "normal" else np.maximum(edges, 1e-12), pdf["parameters"]
                )
                ax.plot(
                    (edges[1:] + edges[:-1]) / 2,
                    np.diff(cdf) * (1 - entry["failed"] / summary["samples"]),
                    **look,
                )
        ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
        _mark_limits(ax, _limits(summary, next(iter(sides.values()))), edges[0], edges[-1])
    _side_legend(figure, shown)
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


def _side_legend(figure: Figure, shown: Mapping[str, Mapping[str, str]]) -> None:
    if any("port" in sides for sides in shown.values()):
        figure.legend(
            [Line2D([], [], **series(number)) for number in (0, 1)],
            ["starboard", "port"],
            loc="upper center",
            ncols=2,
        )


def draw_turn(ax: Any, track: Tracks, number: int) -> None:
    style = series(number)
    ax.plot(*polyline(track.y[:FAN, ::3], track.x[:FAN, ::3]), color=style["color"], lw=0.4, alpha=0.3)
    if band := across_a_turn(track):
        middle, outline = band
        ax.fill(outline.real, outline.imag, color=style["color"], alpha=0.2, lw=0)
        ax.plot(middle.real, middle.imag, **style)


@styled
def turning(tracks: Mapping[str, Tracks]) -> Figure:
    names = list(dict.fromkeys(name.rpartition(".")[0] for name in tracks))[:MOST_PANELS]
    figure, axes = grid(len(names), min(len(names), 2), height=4.4 if len(names) == 1 else 3.2)
    for ax, name in zip(axes, names, strict=True):
        for number, side in enumerate(("starboard", "port")):
            draw_turn(ax, tracks[f"{name}.{side}"], number)
        ax.set(xlabel=f"{labels.manoeuvre(name)}: y / L, to starboard", ylabel="x / L")
        ax.set_aspect("equal", "datalim")
    _side_legend(figure, {"": {"port": ""}})
    return figure


def draw_history(ax: Any, track: Tracks, number: int, turning_rate: bool = False) -> None:
    style = series(number)
    values = track.r / np.hypot(track.u, track.v) if turning_rate else np.degrees(track.heading)
    low, middle, high = over_time(values)
    ax.plot(
        *polyline(np.broadcast_to(track.time, values.shape)[:FAN, ::2], values[:FAN, ::2]),
        color=style["color"],
        lw=0.4,
        alpha=0.25,
    )
    ax.fill_between(track.time, low, high, color=style["color"], alpha=0.2, lw=0)
    ax.plot(track.time, middle, **style)
    if not turning_rate:
        ax.plot(
            track.time,
            over_time(np.degrees(track.rudder))[1],
            color=GREY,
            lw=0.8,
            linestyle=style["linestyle"],
        )


@styled
def histories(tracks: Mapping[str, Tracks]) -> Figure:
    names = list(dict.fromkeys(name.rpartition(".")[0] for name in tracks))[:MOST_PANELS]
    figure, axes = grid(len(names), min(len(names), 2), height=3.0)
    for ax, name in zip(axes, names, strict=True):
        zigzag = name.startswith(("zigzag", "initial"))
        for number, side in enumerate(("starboard", "port")):
            draw_history(ax, tracks[f"{name}.{side}"], number, not zigzag)
        ax.set(
            xlabel=f"{labels.manoeuvre(name)}: time, in L/U",
            ylabel="heading; rudder in grey (°)" if zigzag else "yaw rate, rL/U",
        )
    _side_legend(figure, {"": {"port": ""}})
    return figure


@styled
def forms(summary: Summary) -> Figure:
    shown = _shown(summary)
    kept = {name: form["indices"] for name, form in summary["forms"].items() if form["weight"]} | {
        "pooled ": summary["indices"]
    }
    figure, axes = grid(len(shown), 3, height=0.75 + 0.26 * len(kept), left=0.75)
    for ax, (label, sides) in zip(axes, shown.items(), strict=True):
        for number, index in enumerate(sides.values()):
            low, mean, high = np.array(
                [[one[index][key] for one in kept.values()] for key in ("low", "mean", "high")], float
            )
            rows = -np.arange(len(kept)) + 0.16 - 0.32 * number
            ax.plot(*polyline(np.column_stack([low, high]), np.column_stack([rows, rows])), **series(number))
            ax.plot(mean, rows, MARKERS[number], color=series(number)["color"], ms=3.5)
        ax.set_yticks(-np.arange(len(kept)), [name[:12] for name in kept])
        ax.set_xlabel(f"{label} ({unit(summary['indices'][index])})", fontsize=8)
    _side_legend(figure, shown)
    return figure


@styled
def convergence(summary: Summary, columns: Mapping[str, Array]) -> Figure:
    shown = [
        (label, next(iter(sides.values())))
        for label, sides in _shown(summary).items()
        if not label.startswith("Advance")
    ][:3]
    total = summary["samples"]
    counts = [total >> halvings for halvings in range(min(int(math.log2(max(total / 32, 1))), 12), -1, -1)]
    figure, axes = grid(len(shown), 3, height=2.2)
    for ax, (label, index) in zip(axes, shown, strict=True):
        mean, _, low, high = np.array(
            [statistics_of(finished(columns[index][:count]))[:4] for count in counts]
        ).T
        ax.plot(np.log10(counts), mean, marker="o", ms=2.5, **series(0))
        ax.plot(*polyline(np.log10([counts, counts]), np.array([low, high])), marker="s", ms=2.5, **series(1))
        ax.set(xlabel="samples", ylabel=f"{label.partition(', ')[0]} ({unit(summary['indices'][index])})")
        ax.set_title(label.partition(", ")[2], pad=2)
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
        ax.xaxis.set_major_formatter(lambda power, _: f"{10**power:,.0f}")
    return figure
