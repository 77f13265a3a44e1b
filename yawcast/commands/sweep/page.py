"""Makes the tables, the verdict and the page of a sweep."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from yawcast.commands.sweep import risk_map
from yawcast.commands.sweep.risk_map import Sweep, shown_criteria, varied
from yawcast.outputs import labels
from yawcast.outputs.digits import percent, significant
from yawcast.outputs.page import write_page
from yawcast.outputs.tables import ShownTable
from yawcast.results import stage_tables
from yawcast.results.run_tables import chance


def table(sweep: Sweep) -> ShownTable:
    names = shown_criteria(sweep)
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
    """Says what was kept fixed, and which stage the figures belong to."""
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
        error = significant(2 * max(crossing["error"] or 0 for crossing in sweep["meets"]), 2)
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


def write_sweep(sweep: Sweep, path: Path) -> None:
    from yawcast.commands.sweep import figures  # matplotlib is slow to import

    content: dict[str, Any] = {
        "verdict": verdict(sweep, labels.source),
        "holds": what_holds(sweep),
        "tables": tables(sweep),
    }
    if "second" in sweep:
        chosen, *others = shown_criteria(sweep)
        others = [name for name in others if name != "any"]
        content["risks"] = figures.map_figure(sweep, [chosen])
        content["others"] = figures.map_figure(sweep, others) if others else None
    else:
        content |= {"risks": figures.risk_figure(sweep), "indices": figures.index_figure(sweep)}
    write_page(path, "commands/sweep/sweep.html", title=sweep["title"], summary=sweep, sweep=sweep, **content)
