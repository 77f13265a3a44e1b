"""Writes the page of `yawcast budget`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from forces_ua.budget.runs import RunBudget
from forces_ua.budget.same_settings import alike, levels
from forces_ua.campaign import ANGLES, Campaign
from forces_ua.sources import Source
from yawcast.commands.budget import tables, zeros
from yawcast.outputs.drawing import MARKERS, series, styled
from yawcast.outputs.page import write_page

MOST_LISTED, MOST_DETAILED, MOST_OPEN = 2000, 300, 12  # runs; the CSV files hold them all
MOST_SERIES, MOST_CYCLE_FIGURES = 6, 8
AXES = {
    "drift": "drift angle (°)",
    "rudder": "rudder angle (° to starboard)",
    "yaw_rate": "yaw rate (°/s)",
    "heel": "heel (° to starboard)",
    "speed": "speed (m/s)",
    "rps": "propeller rate (rps)",
}


def write_budget_page(
    path: Path,
    title: str,
    runs: Sequence[RunBudget],
    means: Sequence[RunBudget],
    sources: Sequence[Source],
    summary: Mapping[str, object],
) -> None:
    runs = [budget for budget in runs if budget.channels]
    repeated = {name for mean in means for name in mean.repeats}
    distinct = [*means, *(budget for budget in runs if budget.run.name not in repeated)]
    write_page(
        path,
        "commands/budget/budget.html",
        title=title,
        summary=summary,
        tables=tables,
        zeros=zeros,
        recorded=[budget.run for budget in runs][:MOST_LISTED],
        sources=sources,
        runs=runs,
        listed=[*means, *runs][:MOST_LISTED],
        detailed=[budget for budget in [*means, *runs] if budget.channels][:MOST_DETAILED],
        count=len(means) + len(runs),
        unfolded=len(runs) <= MOST_OPEN,
        figures=[*_steady_figures(distinct[:MOST_LISTED]), *_cycle_figures(distinct)],
    )


def _steady_figures(runs: Sequence[RunBudget]) -> Iterator[tuple[Figure, str]]:
    """Yields the steady runs' figures. A line joins three or more runs that differ in only one setting."""
    steady = [budget for budget in runs if not budget.run.frequency]
    if not steady:
        return
    campaign = Campaign.of([budget.run for budget in steady])
    level = {setting: levels(campaign, setting) for setting in AXES}
    lines = [(len(set(level[x][members])), x, members) for x in AXES for members in alike(campaign, but=x)]
    chosen: dict[str, list[list[RunBudget]]] = {setting: [] for setting in AXES}
    undrawn = set(range(len(steady)))
    for count, setting, members in sorted(lines, key=lambda line: -line[0]):
        if count >= 3 and undrawn.intersection(members.tolist()) and len(chosen[setting]) < MOST_SERIES - 1:
            chosen[setting].append([steady[i] for i in members])
            undrawn.difference_update(members.tolist())
    most_varied = max(AXES, key=lambda setting: len(set(level[setting][list(undrawn)])))
    for setting, groups in chosen.items():
        points = [steady[i] for i in sorted(undrawn)] if setting == most_varied else []
        if groups or points:
            yield _against(setting, groups, points), "Steady runs with bars of ±U95, and U95 itself below."


@styled
def _against(setting: str, lines: Sequence[Sequence[RunBudget]], points: Sequence[RunBudget]) -> Figure:
    rows = next(filter(None, [*lines, points]))[0].rows
    figure, grid = _panels(rows)
    unit = math.degrees(1) if setting in ANGLES else 1.0
    for number, group in enumerate(filter(None, [*lines, points])):
        style = series(number) | {"marker": MARKERS[number], "markersize": 3, "linewidth": 0.7}
        label = tables.condition(group[0].run, but=setting) or "straight ahead"
        if group is points:
            style["linestyle"], label = "none", "other runs" if lines else "runs"
        for row, channel in enumerate(rows):
            drawn = sorted(
                (unit * getattr(budget.run, setting), budget.forces.value[row, 0], budget.forces.U95[row, 0])
                for budget in group
                if channel in budget.channels
            )
            x, value, U95 = np.reshape(drawn, (-1, 3)).T
            grid[0, row].errorbar(x, value, U95, capsize=3, label=None if row else label, **style)
            grid[1, row].plot(x, U95, **style)
    _finish(figure, grid, AXES[setting])
    return figure


def _cycle_figures(runs: Sequence[RunBudget]) -> list[tuple[Figure, str]]:
    groups = []
    for test in ("pure_sway", "pure_yaw", "yaw_drift"):
        of_kind = [budget for budget in runs if budget.run.test == test]
        groups += [of_kind[i : i + MOST_SERIES] for i in range(0, len(of_kind), MOST_SERIES)]
    caption = "Through the cycle with bands of ±U95, and U95 itself below. At phase 0, {} is greatest."
    rest = " Further runs are in cycle.csv." if len(groups) > MOST_CYCLE_FIGURES else ""
    return [
        (_cycles(group), caption.format("v" if group[0].run.test == "pure_sway" else "r") + rest)
        for group in groups[:MOST_CYCLE_FIGURES]
    ]


@styled
def _cycles(runs: Sequence[RunBudget]) -> Figure:
    figure, grid = _panels(runs[0].rows)
    for number, budget in enumerate(runs):
        phase, style = np.append(np.degrees(budget.phase), 360), series(number)
        label = f"{tables.name_of(budget)[:30]}: {tables.condition(budget.run)}"
        for place, channel in enumerate(budget.channels):
            row = budget.rows.index(channel)
            value, U95 = (np.append(x[row], x[row, 0]) for x in (budget.forces.value, budget.forces.U95))
            grid[0, row].fill_between(phase, value - U95, value + U95, color=style["color"], alpha=0.25, lw=0)
            grid[0, row].plot(phase, value, label=None if place else label, linewidth=0.9, **style)
            grid[1, row].plot(phase, U95, linewidth=0.9, **style)
    grid[0, 0].set_xticks(range(0, 361, 90))
    _finish(figure, grid, "phase ωt (°)")
    return figure


def _panels(forces: Sequence[str]) -> tuple[Figure, np.ndarray]:
    """Returns two rows of axes with fixed margins, which draw faster. Three rows of legend fit below."""
    figure = Figure(figsize=(9.0, 4.3))
    margins = {"left": 0.085, "right": 0.985, "top": 0.94, "bottom": 0.26, "hspace": 0.12}
    margins["wspace"] = 0.38 if len(forces) == 3 else 0.55
    grid = figure.subplots(2, len(forces), sharex=True, height_ratios=[2, 1], gridspec_kw=margins)
    for above, channel in zip(grid[0], forces, strict=True):
        above.set_title(f"{channel}′")
    return figure, grid


def _finish(figure: Figure, grid: np.ndarray, x_label: str) -> None:
    for below in grid[1]:
        below.set_xlabel(x_label)
        below.set_ylim(0, 1.1 * below.get_ylim()[1])
    grid[1, 0].set_ylabel("U95")
    for axes in grid.flat:
        axes.grid(alpha=0.25)
        axes.locator_params(axis="y", nbins=4)
    figure.legend(loc="upper center", bbox_to_anchor=(0.5, 0.16), ncols=2)
