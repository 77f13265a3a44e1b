"""Builds the tables of a ranking."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from scenarios.indices import is_main
from yawcast.outputs import labels
from yawcast.outputs.digits import percent, rounded
from yawcast.outputs.tables import ShownTable
from yawcast.results.run_tables import UNITS, chance

Ranking = Mapping[str, Any]
SHOWN = 8
_SETTINGS = {"speed": "m/s", "drift": "drift, °", "r_prime": "r′", "rudder": "rudder, °", "rps": "rps"}


def input_name(ranking: Ranking, name: str) -> str:
    return labels.source(name, ranking.get("sources", ()))  # 0.2.0 did not record them


def _share(entry: Mapping[str, float]) -> str:
    places = int(entry["high"] - entry["low"] < 0.05)
    value, low, high = (f"{100 * entry[key]:.{places}f}" for key in ("value", "low", "high"))
    return f"{value} ({low} to {high})"


def overview(ranking: Ranking) -> ShownTable:
    rows = [
        [
            labels.index(index),
            ", ".join(
                f"{input_name(ranking, name)} {100 * share:.0f} %"
                for name, share in list(shares.items())[:4]
                if share >= 0.005
            ),
        ]
        for index, shares in ranking["indices"].items()
        if is_main(index) and shares
    ]
    return ShownTable(["Index", "Largest shares of the variance"], rows, 2)


def sobol(ranking: Ranking, index: str) -> ShownTable:
    rows = [
        [input_name(ranking, name), _share(share["first"]), _share(share["total"])]
        for name, share in list(ranking["sobol"][index].items())[:SHOWN]
    ]
    return ShownTable([labels.index(index), "first-order, %", "total, %"], rows)


def failing(ranking: Ranking, criterion: str) -> ShownTable:
    entry = ranking["criteria"][criterion]
    rows = [
        [
            input_name(ranking, name),
            _share(share["first"]),
            _share(share["total"]),
            *(percent(entry[key][name]) if name in entry[key] else "" for key in ("halved", "exact")),
        ]
        for name, share in list(entry["sobol"].items())[:SHOWN]
    ]
    heading = f"Failing: {labels.in_a_sentence(criterion)}"
    return ShownTable([heading, "first-order, %", "total, %", "chance, sd halved", "chance, if exact"], rows)


def failing_in_words(ranking: Ranking, criterion: str) -> str:
    entry = ranking["criteria"][criterion]
    start = f"The chance of failing ({labels.in_a_sentence(criterion)}) is {chance(entry)}."
    if not entry["sobol"]:
        return f"{start} {'Every' if entry['p_fail'] > 0.5 else 'No'} sample fails, so no input decides it."
    name = next(iter(entry["sobol"]))
    start += f" It turns most on '{input_name(ranking, name)}'."
    if name not in entry["exact"]:
        return start
    return f"{start} Were that exactly as now assumed, the chance would be {percent(entry['exact'][name])}."


def proposed(ranking: Ranking) -> ShownTable:
    proposal = ranking["proposed"]
    now, units = (
        proposal["half_widths"],
        {name: UNITS.get(symbol, symbol) for name, symbol in ranking["units"].items()},
    )

    def widths(halves: Mapping[str, float]) -> list[str]:
        return [f"±{rounded(halves[name], halves[name])} {units[name]}".replace(" °", "°") for name in now]

    rows = [
        [run["run"], *(f"{run[key]:g}" for key in _SETTINGS), *widths(run["half_widths"])]
        for run in proposal["runs"]
    ]
    headings = [labels.index(name, "\n") for name in now]
    return ShownTable(
        ["Proposed run", *_SETTINGS.values(), *headings],
        [["now", *[""] * len(_SETTINGS), *widths(now)], *rows],
    )


def proposed_in_words(ranking: Ranking) -> str:
    errors = "the same errors as the runs so far"
    if sources := ranking["proposed"]["assumed_sources"]:
        errors = f"an assumed sd of {sources[0]['sd']} in each run, and {sources[-1]['sd']} common to all"
    words = (
        "These steady runs, in this order, are chosen to narrow the indices taken together. Drift, yaw rate "
        "and rudder are positive as in a turn to starboard. Each 95 % interval is that after the runs down "
        f"to its row, if their forces come out as now expected, with {errors}."
    )
    if _some_run_widens(ranking["proposed"]):
        words += (
            " An interval can widen after a run, because the fit passes both the run's error and the "
            "uncertainty of the ship's particulars on to the coefficients."
        )
    return words


def _some_run_widens(proposal: Mapping[str, Any]) -> bool:
    rows = [proposal["half_widths"], *(run["half_widths"] for run in proposal["runs"])]
    return any(
        (after[name] or 0) > (before[name] or 0) for before, after in pairwise(rows) for name in before
    )


def shapley(ranking: Ranking, index: str) -> ShownTable:
    rows = [
        [form, name, _share(share)]
        for form, by_index in ranking["shapley"].items()
        for name, share in list(by_index[index].items())[:SHOWN]
    ]
    return ShownTable(["Force model", "", "Shapley effect, %"], rows, 2)


def sentences(ranking: Ranking, index: str) -> list[str]:
    advice = ranking["advice"][index]
    if not (top := advice["top"]) or top["variance_kept"] is None:
        return advice["words"]
    return [
        f"Varying only {'; '.join(input_name(ranking, name) for name in top['inputs'])} gives "
        f"{min(top['variance_kept'], 1):.0%} of the variance.",
        *advice["words"],
    ]
