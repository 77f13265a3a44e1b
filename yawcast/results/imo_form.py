"""Fills in IMO's form for reporting manoeuvring data (MSC/Circ.1053) from a run's summary."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from scenarios import froude, imo
from yawcast.outputs import labels
from yawcast.outputs.digits import rounded
from yawcast.outputs.page import COVER
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import by_side, chance, half_width, unit
from yawcast.results.stage_tables import covers

UNSTATED = "not stated"
_LOADINGS = {"full": "full load", "ballast": "ballast", "part": "part load"}
_SIDES = ("port", "starboard")
_CRITERIA = {
    "stopping": "Stopping, track reach",
    "initial_turning": "Initial turning, track to 10° of heading",
}


def _fields(summary: Summary) -> Iterator[tuple[str, str, str | float]]:
    """Yields the block, the field and the value of each row of particulars."""
    ship = {name: number["nominal"] for name, number in summary["ship"].items()}
    stated, count = summary.get("report", {}), summary.get("arrangement", {}).get("propellers", 1)
    ratios = {
        name: value if math.isfinite(value) else UNSTATED
        for name, value in imo.form_ratios(ship, count).items()
    }
    scale = ship.get("scale", 1.0)
    wind = froude.at_full_size(ship.get("wind_speed", 0.0), 0.5, scale)
    yield "Ship", "Type", stated.get("ship_type", UNSTATED)
    yield "Ship", "L/V, s", summary["full_scale_L_over_V"]
    yield from (("Ship", name, ratios[name]) for name in ("L/B", "B/T", "C_B"))
    yield (
        "Ship",
        "Trim by the stern, m",
        froude.at_full_size(ship["trim"], 1, scale) if "trim" in ship else UNSTATED,
    )
    yield "Rudder", "Type", stated.get("rudder_type", UNSTATED)
    yield "Rudder", "Number", count
    yield "Rudder", "Total area over LT", ratios["A_R/LT"]
    yield "Propeller", "Type", stated.get("propeller_type", UNSTATED)
    yield "Propeller", "Number", count
    yield "Engine", "Type", stated.get("engine_type", UNSTATED)
    yield (
        "Environment",
        "Water depth over draft",
        ratios["h/T"] if "water_depth" in ship else "none stated; taken as deep",
    )
    yield "Environment", "Wind, Beaufort number", imo.beaufort(wind)
    yield "Environment", "Sea state", "0 (no waves)"
    yield (
        "Loading",
        "Full load, or ballast condition",
        stated.get("loading", _LOADINGS.get(summary.get("arrangement", {}).get("loading"), UNSTATED)),
    )


def _results(summary: Summary) -> Iterator[tuple[str, Mapping[str, Any], list[Any]]]:
    """Yields each criterion, with its index to port and to starboard.

    Stopping has no side, and is given twice.
    """
    for name, entry in summary["imo"].items():
        judged = by_side(summary, entry)
        if name != "any":
            sides = [judged.get(side, judged.get("ahead")) for side in _SIDES]
            remark = " (measured)" if "measured" in entry else ""
            yield _CRITERIA.get(name, labels.index(name)) + remark, entry, sides


def particulars(summary: Summary) -> ShownTable:
    rows, last = [], ""
    for block, field, value in _fields(summary):
        rows.append(
            [block if block != last else "", field, f"{value:#.3g}" if isinstance(value, float) else value]
        )
        last = block
    return ShownTable(["", "Item", "Value"], rows, 3)


def results(summary: Summary) -> ShownTable:
    def cell(index: Mapping[str, Any] | None) -> str:
        if not index:
            return "–"
        mean, low, high = (rounded(index[key], half_width(index)) for key in ("mean", "low", "high"))
        return f"{mean} ({low} to {high})" if half_width(index) else mean

    rows = [
        [label, unit(entry), f"{entry['limit']:.1f}", *map(cell, sides), chance(entry)]
        for label, entry, sides in _results(summary)
    ]
    return ShownTable(["Index", "", "criterion", *_SIDES, "chance of failing"], rows, 2)


def origin(summary: Summary) -> str:
    if any("measured" in criterion for criterion in summary["imo"].values()):
        return "The results marked (measured) are from the trials. The others are predicted by simulation."
    return "The results are predicted by simulation, not measured in a trial."


def sheet(summary: Summary) -> ShownTable:
    """Returns the whole form, with its numbers as numbers."""
    stated = summary.get("report", {})
    ends = {"mean": "", "low": ", 2.5 %", "high": ", 97.5 %"}
    rows: list[Any] = [["Report", "Title", summary["title"]]]
    rows += [["Report", labels.capital(name), stated[name]] for name in COVER if name in stated]
    rows += [*_fields(summary), []]
    headings = [labels.capital(side) + end for side in _SIDES for end in ends.values()]
    rows += [["Results", "Index", "Criterion", "Unit", *headings, "Chance of failing"]]
    for label, entry, sides in _results(summary):
        numbers = [index and index[key] for index in sides for key in ends]
        rows.append(["Results", label, entry["limit"], unit(entry), *numbers, chance(entry)])
    notes = [origin(summary), covers(summary, False)]
    if summary.get("update") and summary["update"]["applied"]:
        notes.append("The prediction was updated with measured manoeuvres.")
    rows += [[], *(["Note", "", note] for note in [*notes, summary.get("imo_note")] if note)]
    return ShownTable(["Block", "Item", "Value"], rows)
