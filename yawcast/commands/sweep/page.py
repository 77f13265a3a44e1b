"""The table, figures and page of a sweep."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from yawcast.commands.sweep import risk_map
from yawcast.commands.sweep.risk_map import Sweep, varied
from yawcast.outputs import labels
from yawcast.outputs.digits import percent, significant
from yawcast.outputs.drawing import BLACK, MARKERS, grid, series, styled
from yawcast.outputs.page import write_page
from yawcast.outputs.tables import ShownTable
from yawcast.results import stage_tables
from yawcast.results.run_tables import UNITS, chance


def _shown(sweep: Sweep) -> list[str]:
    """The chosen criterion, and the others that fail somewhere."""
    failing = [name for point in sweep["points"] for name, one in point["criteria"].items() if one["p_fail"]]
    return list(dict.fromkeys([sweep["criterion"], *failing]))


def table(sweep: Sweep) -> ShownTable:
    names = _shown(sweep)
    rows = [
        [
            f"{point['value']:.5g}",
            chance(point["criteria"][names[0]]),
            *(percent(point["criteria"][name]["p_fail"]) for name in names[1:]),
        ]
        for point in sweep["points"]
    ]
    return ShownTable([varied(sweep), *map(labels.index, names)], rows)


def by_risk(sweep: Sweep) -> ShownTable:
    name, rows = labels.source(sweep["vary"]), []
    least = min(point["criteria"][sweep["criterion"]]["p_fail"] for point in sweep["points"])
    for risk, meets in sweep["meets_by_risk"].items():
        everywhere = f"at {'every' if least <= float(risk) else 'no'} {name} tried"
        rows.append([f"{100 * float(risk):g} %", risk_map.where_met(sweep, meets, name) or everywhere])
    return ShownTable(["Accepted risk", "is met, between the simulated values"], rows, 2)


def tables(sweep: Sweep) -> list[ShownTable]:
    return (
        [risk_map.chances(sweep), risk_map.boundary(sweep)]
        if "second" in sweep
        else [table(sweep), by_risk(sweep)]
    )


def what_holds(sweep: Sweep) -> str:
    """The stage, and what was kept."""
    held = f"The {sweep['held'].replace('_', ' ')} is held. " if sweep["held"] else ""
    if sweep["rudder_keeps"]:
        held += f"The rudder keeps its {sweep['rudder_keeps'].replace('_', ' ')}. "
    outside = (
        " Not every point is under IMO's conditions: see the limits of this result."
        if sweep["imo_note"]
        else ""
    )
    return held + stage_tables.covers(sweep) + outside


def verdict(sweep: Sweep, name_of: Callable[[str], str] = str) -> str:
    """Says where the risk is met. `name_of` words what was varied, which is otherwise given by its key."""
    if "second" in sweep:
        return risk_map.verdict(sweep, name_of) + risk_map.cause_of_not_meeting(sweep)
    start = f"The chance of failing ({labels.in_a_sentence(sweep['criterion'])}) is"
    risk, vary = f"{100 * sweep['risk']:g} %", name_of(sweep["vary"])
    if sweep["meets"]:
        error = significant(2 * max(one["error"] or 0 for one in sweep["meets"]), 2)
        error = f"{error} {sweep['vary_unit']}".strip()
        return (
            f"{start} at most {risk} {risk_map.where_met(sweep, sweep['meets'], vary)}. Its sampling error "
            f"is ±{error}, which is not its uncertainty: the value depends far more on the risk that is "
            "accepted."
        )
    chances = [point["criteria"][sweep["criterion"]]["p_fail"] for point in sweep["points"]]
    if max(chances) <= sweep["risk"]:
        return f"{start} at most {risk} at every {vary} tried."
    return (
        f"{start} above {risk} at every {vary} tried; the least is {percent(min(chances))}."
        + risk_map.cause_of_not_meeting(sweep)
    )


@styled
def risk_figure(sweep: Sweep) -> Figure:
    figure, (ax,) = grid(1, 1, height=3.4)
    values = [point["value"] for point in sweep["points"]]
    for number, name in enumerate(_shown(sweep)):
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
    for one in sweep["meets"]:
        ax.axvline(one["value"], color=BLACK, lw=0.7)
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


def write_sweep(sweep: Sweep, path: Path) -> None:
    content: dict[str, Any] = {
        "verdict": verdict(sweep, labels.source),
        "holds": what_holds(sweep),
        "tables": tables(sweep),
    }
    if "second" in sweep:
        chosen, *others = _shown(sweep)
        others = [name for name in others if name != "any"]
        content["risks"] = risk_map.figure(sweep, [chosen])
        content["others"] = risk_map.figure(sweep, others) if others else None
    else:
        content |= {"risks": risk_figure(sweep), "indices": index_figure(sweep)}
    write_page(path, "commands/sweep/sweep.html", title=sweep["title"], summary=sweep, sweep=sweep, **content)
