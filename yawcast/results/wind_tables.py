"""Builds the table of holding course in wind, from a run's summary."""

from collections.abc import Mapping
from typing import Any

from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import chance


def holding_course(summary: Summary, every: bool = False) -> ShownTable:
    """Returns rows for the stated and the worst direction, and with `every` for each 30° as well."""
    columns = [
        "Holding course, wind from",
        "rudder, ° to starboard",
        "95 % interval",
        "chance that it cannot",
    ]
    if not (holding := summary.get("holding_course")):
        return ShownTable(columns, [])

    def row(label: str, entry: Mapping[str, Any]) -> list[str]:
        low, median, high = (
            "hard over" if x is None or abs(x) >= holding["max_rudder"] else f"{x:z.1f}"
            for x in (entry["low"], entry["median"], entry["high"])
        )
        return [label, median, f"{low} to {high}" if low != high else "", chance(entry)]

    worst = max(
        holding["directions"], key=lambda direction: (direction["p_fail"], abs(direction["median"] or 0))
    )
    rows = [
        row(f"{summary['ship']['wind_from']['nominal']:g}°, as stated", holding["stated"]),
        row(f"{worst['wind_from']:g}°, the worst", worst),
        ["any direction", "", "", chance(holding["any_direction"])],
    ]
    if every:
        rows += [row(f"{entry['wind_from']:g}°", entry) for entry in holding["directions"][::2]]
    return ShownTable(columns, rows)
