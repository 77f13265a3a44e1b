"""The tables of a ranking."""

from collections.abc import Mapping
from typing import Any

from yawcast.outputs import labels
from yawcast.outputs.digits import percent
from yawcast.outputs.tables import Table
from yawcast.results.run_tables import chance, is_main

Ranking = Mapping[str, Any]
SHOWN = 8


def _share(entry: Mapping[str, float]) -> str:
    return f"{100 * entry['value']:.1f} ({100 * entry['low']:.1f} to {100 * entry['high']:.1f})"


def overview(ranking: Ranking) -> Table:
    rows = [
        [
            labels.index(index),
            ", ".join(
                f"{labels.source(name)} {100 * share:.0f} %"
                for name, share in list(shares.items())[:4]
                if share >= 0.005
            ),
        ]
        for index, shares in ranking["indices"].items()
        if is_main(index) and shares
    ]
    return Table(["Index", "Largest shares of the variance"], rows, 2)


def sobol(ranking: Ranking, index: str) -> Table:
    rows = [
        [labels.source(name), _share(one["first"]), _share(one["total"])]
        for name, one in list(ranking["sobol"][index].items())[:SHOWN]
    ]
    return Table([labels.index(index), "first-order, %", "total, %"], rows)


def failing(ranking: Ranking, criterion: str) -> Table:
    entry = ranking["criteria"][criterion]
    rows = [
        [
            labels.source(name),
            _share(one["first"]),
            _share(one["total"]),
            *(percent(entry[key][name]) if name in entry[key] else "" for key in ("halved", "exact")),
        ]
        for name, one in list(entry["sobol"].items())[:SHOWN]
    ]
    heading = f"Failing: {labels.index(criterion).lower()}"
    return Table([heading, "first-order, %", "total, %", "chance, sd halved", "chance, if exact"], rows)


def of_failing(ranking: Ranking, criterion: str) -> str:
    entry = ranking["criteria"][criterion]
    start = f"The chance of failing ({labels.index(criterion).lower()}) is {chance(entry)}."
    if not entry["sobol"]:
        return f"{start} {'Every' if entry['p_fail'] > 0.5 else 'No'} sample fails, so no input decides it."
    name = next(iter(entry["sobol"]))
    start += f" It turns most on '{labels.source(name)}'."
    if name not in entry["exact"]:
        return start
    return f"{start} Were that exactly as now assumed, the chance would be {percent(entry['exact'][name])}."


def shapley(ranking: Ranking, index: str) -> Table:
    rows = [
        [form, name, _share(one)]
        for form, by_index in ranking["shapley"].items()
        for name, one in list(by_index[index].items())[:SHOWN]
    ]
    return Table(["Force model", "", "Shapley effect, %"], rows, 2)


def sentences(ranking: Ranking, index: str) -> list[str]:
    advice = ranking["advice"][index]
    if not (top := advice["top"]) or top["variance_kept"] is None:
        return advice["words"]
    return [
        f"Varying only {'; '.join(map(labels.source, top['inputs']))} gives {top['variance_kept']:.0%} of "
        "the variance.",
        *advice["words"],
    ]
