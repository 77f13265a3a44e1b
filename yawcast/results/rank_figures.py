"""Draws the figures of a ranking."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from yawcast.outputs import labels
from yawcast.outputs.drawing import BLACK, BLUE, ORANGE, grid, polyline, styled
from yawcast.outputs.typesetting import coefficient
from yawcast.results.rank_tables import SHOWN, Ranking, input_name

_STEPS = {"2sd": "2 sd", "10%": "10 %"}


def drawings(ranking: Ranking) -> dict[str, tuple[str, Callable[[], Figure]]]:
    """Returns each figure's caption, and the function that draws it, by the figure's name."""
    figures: dict[str, tuple[str, Callable[[], Figure]]] = {}
    if any(ranking["sobol"][index] for index in ranking["advice"]):
        caption = (
            "Sobol indices. Bars: first-order, with their 95 % sampling interval. Diamonds: total, "
            "interactions included."
        )
        figures["sobol"] = caption, partial(_sobol, ranking)
    for form in ranking["one_at_a_time"]:
        caption = (
            f"Force model '{form}', one value at a time. Of correlated coefficients this can mislead, as the "
            "others would move with it."
        )
        figures[f"tornado.{form}"] = caption, partial(_tornado, ranking, form)
    for form in ranking["shapley"]:
        figures[f"shapley.{form}"] = (
            f"Force model '{form}': Shapley effects, with their 95 % sampling interval.",
            partial(_shapley, ranking, form),
        )
    return figures


def _label(ranking: Ranking, name: str, longest: int) -> str:
    words = coefficient(input_name(ranking, name), primed=False).striptags()
    return words if len(words) <= longest else words[: longest - 1] + "…"


def _bars(ax: Any, ranking: Ranking, shares: Mapping[str, Mapping[str, float]], index: str) -> None:
    value, low, high = (
        100 * np.array([share[key] for share in shares.values()]) for key in ("value", "low", "high")
    )
    rows = -np.arange(len(shares))
    ax.barh(rows, value, color=BLUE, alpha=0.5)
    ax.plot(*polyline(np.column_stack([low, high]), np.column_stack([rows, rows])), color=BLACK, lw=1)
    ax.set_yticks(rows, [_label(ranking, name, 26) for name in shares], fontsize=8)
    ax.set(xlabel="share of variance (%)", ylim=(0.4 - SHOWN, 0.6))
    ax.set_title(labels.index(index, "\n"), pad=2, loc="right")


@styled
def _sobol(ranking: Ranking) -> Figure:
    figure, axes = grid(
        len(ranking["advice"]), min(len(ranking["advice"]), 3), height=2.5, left=1.6, top=0.45
    )
    for ax, index in zip(axes, ranking["advice"], strict=True):
        largest = dict(list(ranking["sobol"][index].items())[:SHOWN])
        _bars(ax, ranking, {name: entry["first"] for name, entry in largest.items()}, index)
        ax.plot(
            [100 * entry["total"]["value"] for entry in largest.values()],
            -np.arange(len(largest)),
            "D",
            color=ORANGE,
            ms=3.5,
        )
    return figure


@styled
def _shapley(ranking: Ranking, form: str) -> Figure:
    figure, axes = grid(
        len(ranking["advice"]), min(len(ranking["advice"]), 3), height=2.5, left=1.6, top=0.45
    )
    for ax, index in zip(axes, ranking["advice"], strict=True):
        _bars(ax, ranking, dict(list(ranking["shapley"][form][index].items())[:SHOWN]), index)
    return figure


@styled
def _tornado(ranking: Ranking, form: str) -> Figure:
    by_index, focus = ranking["one_at_a_time"][form], list(ranking["advice"])
    steps = [step for step in _STEPS if any(step in by_step for by_step in by_index[focus[0]].values())]
    panels = [(step, index) for step in steps for index in focus]
    figure, axes = grid(len(panels), max(min(len(focus), 3), 2), height=2.6, left=1.2, top=0.55)
    for ax, (step, index) in zip(axes, panels, strict=True):
        by_input = by_index[index]
        changes = {name: np.array(moves[step], float) for name, moves in by_input.items() if step in moves}
        names = sorted(changes, key=lambda name: -np.nan_to_num(np.abs(changes[name]), nan=np.inf).max())[
            :SHOWN
        ]
        rows, (down, up) = -np.arange(len(names)), np.array([changes[name] for name in names]).T
        ax.barh(
            rows,
            np.nan_to_num(down),
            color="white",
            edgecolor=ORANGE,
            hatch="/////",
            lw=0.7,
            label="step down",
        )
        ax.barh(rows, np.nan_to_num(up), color=BLUE, alpha=0.7, label="step up")
        ax.axvline(0, color=BLACK, lw=0.7)
        ax.locator_params(axis="x", nbins=3)
        marks = {name: " (fails)" if np.isnan(changes[name]).any() else "" for name in names}
        ax.set_yticks(rows, [_label(ranking, name, 18) + marks[name] for name in names], fontsize=8)
        ax.set(
            xlabel=f"change for ±{_STEPS[step]} ({ranking['units'][index].replace('deg', '°')})",
            ylim=(0.4 - SHOWN, 0.6),
        )
        if step == steps[0]:
            ax.set_title(labels.index(index, "\n"), pad=2, loc="right")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="upper left", ncols=2, borderaxespad=0)
    return figure
