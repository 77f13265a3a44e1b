"""Builds the sentences and tables of a comparison of designs from its summary."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scenarios.indices import is_main
from yawcast.outputs import labels
from yawcast.outputs.digits import decimals, roughly
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import chance, half_width, interval, unit

SIDE_BY_SIDE = 4  # designs in one table, which must fit a page
SURE = 0.95


def shown(summary: Summary) -> list[str]:
    """Returns the main indices that have a difference; or the one that was asked for."""
    names = list(summary["variants"][1]["differences"])
    return [name for name in names if is_main(name)] or names


def verdict(summary: Summary) -> Iterator[str]:
    variants = summary["variants"]
    judged = [variant for variant in variants if variant["imo"]["any"]["assessed"]]
    if judged:
        odds = [f"{roughly(design['imo']['any']['p_fail'])} for {design['letter']}" for design in judged]
        yield f"The chance of failing at least one IMO criterion is {labels.listed(odds)}."
    if outside := [variant["letter"] for variant in judged if variant["imo_note"]]:
        yield f"That is not under IMO's conditions for {labels.listed(outside)}."
    criteria = list(variants[0]["p_best"])
    if len(variants) > 2:
        yield from _against_the_first(variants[1:], criteria)
    undecided = criteria
    for variant in variants:
        if won := _sure(variant["p_best"]):
            undecided = [name for name in undecided if name not in won]
            which = "the better" if len(variants) == 2 else "the best"
            yield f"{variant['letter']} is {which} on {_named(won, criteria)}."
    if undecided and undecided == criteria:
        yield "No design is clearly the best on any criterion."
    elif undecided:
        yield "On the other criteria, no design is clearly the best."


def _sure(chances: Mapping[str, float | None]) -> tuple[str, ...]:
    return tuple(name for name, chance in chances.items() if (chance or 0) >= SURE)


def _named(some: Sequence[str], criteria: Sequence[str]) -> str:
    """Names these criteria, or the others if those are far fewer."""
    others = [name for name in criteria if name not in some]
    if len(some) <= 2 * len(others) or len(some) == 1:
        return labels.listed([*map(labels.in_a_sentence, some)])
    if not others:
        return "every criterion"
    return f"every criterion but {labels.listed([*map(labels.in_a_sentence, others)])}"


def _against_the_first(others: Sequence[Summary], criteria: Sequence[str]) -> Iterator[str]:
    """Says which designs clearly beat the first. Two of them can, although neither is clearly the best."""
    for won in filter(None, dict.fromkeys(_sure(variant["p_better"]) for variant in others)):
        letters = [variant["letter"] for variant in others if _sure(variant["p_better"]) == won]
        verb = "is" if len(letters) == 1 else "are"
        yield f"{labels.listed(letters)} {verb} better than A on {_named(won, criteria)}."


def difference(entry: Mapping[str, Any]) -> str:
    """Returns the median with its sign, and the 95 % interval."""
    if entry["low"] is None:
        return "no pair finished"
    if not (half := half_width(entry)) and not entry["median"]:
        return "0"
    places = max(decimals(half, entry["median"]), 0)
    median, low, high = (f"{entry[key]:+z.{places}f}" for key in ("median", "low", "high"))
    return f"{median} ({low} to {high})"


def _in_parts(heading: str, variants: list[Any], rows: list[list[str]], left: int) -> Iterator[ShownTable]:
    for first in range(0, len(variants), SIDE_BY_SIDE):
        some = slice(left + first, left + first + SIDE_BY_SIDE)
        columns = [heading, *[""] * (left - 1), *variants]
        yield ShownTable([*columns[:left], *columns[some]], [[*row[:left], *row[some]] for row in rows], left)


def designs(summary: Summary) -> ShownTable:
    return ShownTable(
        ["", "Design"], [[variant["letter"], variant["title"]] for variant in summary["variants"]], 2
    )


def risks(summary: Summary) -> Iterator[ShownTable]:
    variants, rows = summary["variants"], []
    for kind in ("imo", "limits"):
        for name in dict.fromkeys(
            name for design in variants for name, entry in design[kind].items() if entry["assessed"]
        ):
            entries = (variant[kind].get(name, {"p_fail": None}) for variant in variants)
            cells = [chance(entry) + (" (measured)" if "measured" in entry else "") for entry in entries]
            rows.append([labels.index(name) + (" (own limit)" if kind == "limits" else ""), *cells])
    return _in_parts("Chance of failing", [variant["letter"] for variant in variants], rows, 1)


def _whole_percent(share: float | None) -> str:
    return "n/a" if share is None else f"{100 * share:.0f} %"


def best(summary: Summary) -> Iterator[ShownTable]:
    variants = summary["variants"]
    rows = [
        [labels.index(name), *(_whole_percent(variant["p_best"][name]) for variant in variants)]
        for name in variants[0]["p_best"]
    ]
    return _in_parts("Chance of being the best", [variant["letter"] for variant in variants], rows, 1)


def differences(summary: Summary) -> Iterator[ShownTable]:
    first, *others = summary["variants"]
    rows = [
        [
            labels.index(name),
            unit(first["indices"][name]),
            *(difference(design["differences"][name]) for design in others),
        ]
        for name in shown(summary)
    ]
    return _in_parts(
        "Difference: median (95 % interval)", [f"{design['letter']} − A" for design in others], rows, 2
    )


def indices(summary: Summary) -> Iterator[ShownTable]:
    variants = summary["variants"]
    rows = [
        [
            labels.index(name),
            unit(variants[0]["indices"][name]),
            *(interval(design["indices"][name]) for design in variants),
        ]
        for name in shown(summary)
    ]
    return _in_parts("Mean, 95 % interval", [variant["letter"] for variant in variants], rows, 2)


def tables(summary: Summary) -> list[ShownTable]:
    return [designs(summary), *differences(summary), *best(summary), *risks(summary), *indices(summary)]
