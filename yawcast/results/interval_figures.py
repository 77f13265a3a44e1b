"""Draws means and 95 % intervals as bars: against IMO's limits, by stage and by force model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scenarios.indices import is_main
from yawcast.outputs import labels
from yawcast.outputs.digits import alone
from yawcast.outputs.drawing import BLACK, GREY, MARKERS, ORANGE, polyline, series, styled
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import UNITS, by_side, chance, half_width, unit
from yawcast.results.stage_tables import NAMES, shown, stage_of

MOST_ROWS = 16  # of one panel
FURTHEST = 2.0  # times the limit
_PALE: dict[str, Any] = {"color": "#c4c4c4", "lw": 6, "solid_capstyle": "butt"}


def _ends(entries: Sequence[Mapping[str, Any]]) -> Any:
    return np.array([[entry[key] for entry in entries] for key in ("low", "mean", "high")], float)


def _bars(ax: Any, ends: Any, rows: Any, number: int) -> Line2D:
    """Draws one series of bars, and returns its key for a legend."""
    look = {"color": series(number)["color"], "marker": MARKERS[number % len(MARKERS)], "ms": 4}
    ax.plot(*polyline(ends[::2].T, np.column_stack([rows, rows])), color=look["color"], lw=1.6)
    ax.plot(ends[1], rows, ls="", **look)
    return Line2D([], [], **look)


@styled
def against_limits(summary: Summary) -> Figure:
    criteria = {name: criterion for name, criterion in summary["imo"].items() if criterion.get("indices")}
    height = 0.36 * len(criteria) + 1.0
    figure = Figure(figsize=(9.0, height))
    ax = figure.add_axes((0.265, 0.48 / height, 0.43, 1 - 1.0 / height))
    ship = stage_of(summary) != "ship" and summary.get("stages", {}).get("ship")
    keys, furthest = {}, 1.1
    limits = np.array([criterion["limit"] for criterion in criteria.values()])
    for number, side in enumerate(("starboard", "port")):
        names = [row["indices"][min(number, len(row["indices"]) - 1)] for row in criteria.values()]
        rows = -np.arange(len(names)) + 0.17 - 0.34 * number
        if ship:
            wide = _ends([ship["indices"][name] for name in names]) / limits
            ax.plot(*polyline(100 * wide[::2].T, np.column_stack([rows, rows])), **_PALE)
            furthest = np.nanmax(wide, initial=furthest)
        judged = [by_side(summary, criterion) for criterion in criteria.values()]
        ends = _ends([sides.get(side) or next(iter(sides.values())) for sides in judged]) / limits
        keys[side] = _bars(ax, 100 * np.minimum(ends, FURTHEST), rows, number)
        furthest = np.nanmax(ends, initial=furthest)
    if ship:
        keys["full-size ship"] = Line2D([], [], **_PALE)
    end = 104 * min(furthest, FURTHEST)
    ax.axvspan(100, end, color=ORANGE, alpha=0.1, lw=0)
    ax.axvline(100, color=BLACK, lw=1.3)
    ax.hlines(0.5 - np.arange(1, len(criteria)), 0, end, color="#e0e0e0", lw=0.6)
    ax.set(xlim=(0, end), ylim=(0.5 - len(criteria), 0.5), xlabel="per cent of IMO's limit", yticks=[])
    lines = [(1.0, ["", "Worse side", "Limit", "Chance of\nfailing"], "bold")]
    for row, (name, entry) in enumerate(criteria.items()):
        worse = max(by_side(summary, entry).values(), key=lambda index: index["mean"] or 0)
        sizes = alone(worse["mean"], half_width(worse)), f"{entry['limit']:.1f}"
        numbers = [f"{size} {unit(entry)}".replace(" °", "°") for size in sizes]
        if "measured" in worse or "used_in_update" in worse:
            numbers[0] += " †" if "measured" in worse else " *"
        lines.append((-row, [labels.index(name), *numbers, chance(entry)], "normal"))
    beside = ax.get_yaxis_transform()
    for y, cells, weight in lines:
        for x, words in zip((-0.61, 1.21, 1.36, 1.7), cells, strict=True):
            align = "left" if x < 0 else "right"
            ax.text(x, y, words, fontsize=10, weight=weight, ha=align, va="center", transform=beside)
    figure.legend(keys.values(), keys, loc="upper center", bbox_to_anchor=(0.48, 0.97), ncols=3, fontsize=9)
    return figure


def side_by_side(
    summary: Summary, groups: Mapping[str, Summary], origin: bool, first: int = 0
) -> tuple[Figure, Any, Any]:
    """Draws lengths on the left and angles on the right. With `origin`, the pooled mean is subtracted.

    Returns the figure, each axes with its indices, and the legend's keys.
    """
    main = [name for name in summary["indices"] if is_main(name)]
    by_unit = {
        its_unit: [n for n in main if summary["indices"][n]["unit"] == its_unit] for its_unit in ("L", "deg")
    }
    by_unit = {its_unit: names[:MOST_ROWS] for its_unit, names in by_unit.items() if names}
    height = 0.85 + max(map(len, by_unit.values()), default=1) * min(
        max(0.115 * len(groups), 0.36), 0.6 + 0.03 * max(len(groups) - 6, 0)
    )
    figure, panels, keys = Figure(figsize=(9.0, height)), [], {}
    for column, (symbol, names) in enumerate(by_unit.items()):
        box = ((column + 0.37) / len(by_unit), 0.5 / height, 0.6 / len(by_unit), 1 - 0.85 / height)
        ax, rows = figure.add_axes(box), -np.arange(len(names))
        zero = _ends([summary["indices"][name] for name in names])[1] * origin
        for number, (label, group) in enumerate(groups.items()):
            ends = _ends([group["indices"][name] for name in names]) - np.nan_to_num(zero)
            keys[f" {label}"] = _bars(
                ax, ends, rows + 0.4 - 0.8 * (number + 0.5) / len(groups), first + number
            )
        beside = ax.get_yaxis_transform()
        ax.hlines(rows[1:] + 0.5, 0, 1, color="#e0e0e0", lw=0.6, transform=beside)
        for row, name in zip(rows, names, strict=True):  # as ticks, they would take twice as long to draw
            for shift, words in zip((0.02, -0.02), labels.index(name, "\n").split("\n"), strict=False):
                align = "bottom" if shift > 0 else "top"
                ax.text(-0.03, row + shift, words, ha="right", va=align, fontsize=8.5, transform=beside)
        kind = "less the pooled mean" if origin else {"L": "length", "deg": "angle"}[symbol]
        ax.set(yticks=[], ylim=(rows[-1] - 0.5, 0.5), xlabel=f"{kind} ({UNITS.get(symbol, symbol)})")
        ax.locator_params(axis="x", nbins=5)
        panels.append((ax, names))
    return figure, panels, keys


@styled
def forms(summary: Summary) -> Figure:
    kept = {name[:24]: form for name, form in summary["forms"].items() if form["weight"]}
    figure, panels, keys = side_by_side(summary, kept | {"pooled ": summary}, origin=True)
    for ax, _ in panels:
        ax.axvline(0, color=GREY, lw=0.5)
    figure.legend(keys.values(), keys, loc="upper center", ncols=6)
    return figure


@styled
def stages(summary: Summary) -> Figure:
    groups, update = list(shown(summary).items()), summary["update"]
    if update:
        after = [name for name, _ in groups].index(NAMES[update["stage"]])
        groups.insert(after, (f"{NAMES[update['stage']]}, before the update", update["before"]))
    figure, panels, keys = side_by_side(summary, dict(groups), origin=False)
    criteria = summary["imo"].values()
    limits = {index: criterion["limit"] for criterion in criteria for index in criterion.get("indices", ())}
    measured = {name: entry["value"] for name, entry in (update["indices"] if update else {}).items()}
    for ax, names in panels:
        for label, values, marker, size in (("IMO's limit", limits, "|", 20), ("measured", measured, "x", 7)):
            if points := [(values[name], -row) for row, name in enumerate(names) if name in values]:
                ax.plot(*zip(*points, strict=True), marker, color=BLACK, ms=size, mew=1.3)
                keys[label] = Line2D([], [], ls="", color=BLACK, marker=marker, ms=7)
    figure.legend(keys.values(), keys, loc="upper center", ncols=6)
    return figure
