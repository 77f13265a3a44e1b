"""Makes the tables and the verdict of a sweep of two values, and the words that every sweep uses."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from yawcast.outputs import labels
from yawcast.outputs.digits import alone, percent, roughly
from yawcast.outputs.tables import ShownTable

Sweep = Mapping[str, Any]
MOST_COLUMNS = 9


def varied(sweep: Sweep, key: str = "vary") -> str:
    words = labels.source(sweep[key])
    return f"{words} ({unit})" if (unit := sweep[f"{key}_unit"]) else words


def shown_criteria(sweep: Sweep) -> list[str]:
    """Returns the chosen criterion, and the others that fail somewhere."""
    failing = [
        name for point in sweep["points"] for name, entry in point["criteria"].items() if entry["p_fail"]
    ]
    return list(dict.fromkeys([sweep["criterion"], *failing]))


def where_met(sweep: Sweep, meets: Sequence[Mapping[str, Any]], name: str) -> str:
    """Gives each value to the digits that its sampling error allows."""
    return " and ".join(
        f"{'from' if crossing['met_above'] else 'up to'} {name} = "
        f"{alone(crossing['value'], crossing.get('error') or 0.05 * abs(crossing['value']))} "
        f"{sweep['vary_unit']}".rstrip()
        for crossing in meets
    )


def cause_of_not_meeting(sweep: Sweep) -> str:
    """Says whether the ship or our ignorance keeps the risk above the accepted one at every value."""
    least = min(point["criteria"][sweep["criterion"]]["p_fail"] for point in sweep["points"])
    if least <= sweep["risk"]:
        return ""
    if least >= 0.5:
        cause = " The cause is the ship: even at the best value, it is more likely to fail than to pass."
    else:
        cause = (
            " The cause is how little is known: at the best value the most likely ship passes, but the "
            "intervals are too wide to show it. Tests, or the trials of like ships, would narrow them."
        )
    return cause + _never_met(sweep)


def _never_met(sweep: Sweep) -> str:
    """Names the criteria that are each above the risk at every value, as stopping is for any rudder."""
    points = sweep["points"]
    least = {
        name: min(point["criteria"][name]["p_fail"] for point in points) for name in points[0]["criteria"]
    }
    named = [
        f"{labels.in_a_sentence(name)} ({roughly(chance)} at best)"
        for name, chance in least.items()
        if name != "any" and chance > sweep["risk"]
    ]
    if sweep["criterion"] != "any" or not named:
        return ""
    return f" No value tried meets that risk for {labels.listed(named)}."


def chances_on_grid(sweep: Sweep, criterion: str) -> tuple[list[float], list[float], Any]:
    """Returns the two axes, and the chances of failing with a row for each second value."""
    x, y = (sorted({point[key] for point in sweep["points"]}) for key in ("value", "second_value"))
    return (
        x,
        y,
        np.reshape([point["criteria"][criterion]["p_fail"] for point in sweep["points"]], (len(y), -1)),
    )


def chances(sweep: Sweep) -> ShownTable:
    """Returns the chances as a table laid out like the map. A wide map gives only some of its columns."""
    x, y, p = chances_on_grid(sweep, sweep["criterion"])
    shown = np.unique(np.linspace(0, len(x) - 1, MOST_COLUMNS).round().astype(int))
    rows = [[f"{value:.5g}", *map(percent, row[shown])] for value, row in zip(y, p, strict=True)]
    heading = f"{varied(sweep, 'second')}, at {varied(sweep)} ="
    return ShownTable([heading, *(f"{x[i]:.5g}" for i in shown)], rows[::-1])


def boundary(sweep: Sweep) -> ShownTable:
    _, y, p = chances_on_grid(sweep, sweep["criterion"])
    name = labels.source(sweep["vary"])
    rows = [
        [
            f"{value:.5g}",
            where_met(
                sweep, [crossing for crossing in sweep["meets"] if crossing["second_value"] == value], name
            )
            or f"at {'every' if row.max() <= sweep['risk'] else 'no'} {name} tried",
        ]
        for value, row in zip(y, p, strict=True)
    ]
    return ShownTable(
        [varied(sweep, "second"), f"At most {100 * sweep['risk']:g} %"],
        rows[::-1] if sweep["meets"] else [],
        2,
    )


def verdict(sweep: Sweep, name_of: Callable[[str], str]) -> str:
    x, y, p = chances_on_grid(sweep, sweep["criterion"])
    row, column = np.unravel_index(p.argmin(), p.shape)
    where = f"{name_of(sweep['vary'])} = {x[column]:.5g} and {name_of(sweep['second'])} = {y[row]:.5g}"
    least = f" The least is {percent(p.min())}, at {where}." if np.sum(p == p.min()) == 1 else ""
    met = f"{np.sum(p <= sweep['risk']) or 'none'} of the {p.size} points"
    return (
        f"The chance of failing ({labels.in_a_sentence(sweep['criterion'])}) is at most "
        f"{100 * sweep['risk']:g} % at {met}.{least}"
    )
