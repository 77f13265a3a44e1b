"""The table of holding course in wind, from a run's summary."""

from collections.abc import Mapping
from typing import Any

from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import chance


def holding_course(summary: Summary, every: bool = False) -> ShownTable:
    """The stated direction and the worst one; or `every` 30° as well."""
    columns = [
        "Holding course, wind from",
        "rudder, ° to starboard",
        "95 % interval",
        "chance that it cannot",
    ]
    if not (found := summary.get("holding_course")):
        return ShownTable(columns, [])

    def row(label: str, entry: Mapping[str, Any]) -> list[str]:
        low, median, high = (
            "hard over" if x is None or abs(x) >= found["max_rudder"] else f"{x:z.1f}"
            for x in (entry["low"], entry["median"], entry["high"])
        )
        return [label, median, f"{low} to {high}" * (low != high), chance(entry)]

    worst = max(found["directions"], key=lambda one: (one["p_fail"], abs(one["median"] or 0)))
    rows = [
        row(f"{summary['ship']['wind_from']['nominal']:g}°, as stated", found["stated"]),
        row(f"{worst['wind_from']:g}°, the worst", worst),
        ["any direction", "", "", chance(found["any_direction"])],
        *(row(f"{one['wind_from']:g}°", one) for one in found["directions"][::2] if every),
    ]
    return ShownTable(columns, rows)
