"""Builds a trial's tables, for both the terminal and the page."""

from collections.abc import Mapping
from typing import Any

from scenarios.indices import UNITS
from yawcast.outputs import labels
from yawcast.outputs.digits import rounded
from yawcast.outputs.tables import ShownTable


def value_and_U95(value: float, U95: float | None, complete: bool) -> tuple[str, str]:
    """Formats a value and its U95. If that is only a lower bound, the value has at most four digits."""
    if not U95:
        return rounded(value), "unknown"
    if complete:
        return rounded(value, U95), rounded(U95, U95)
    return min(rounded(value), rounded(value, U95), key=len), f"≥{rounded(U95, 10 * U95)}"


def measured_table(entries: Mapping[str, Any]) -> ShownTable:
    rows = [
        [
            labels.index(name),
            entry["unit"],
            *value_and_U95(entry["mean"], entry["U95"], not entry["lacks"]),
            entry["runs"] or "–",
            "".join(_shares(entry)[:1]),
            ", ".join(entry["lacks"]),
        ]
        for name, entry in entries.items()
    ]
    columns = ["Index", "Unit", "Measured", "U95", "Runs", "Largest share", "U95 lacks"]
    if any(row[-1] for row in rows):
        return ShownTable(columns, rows, 2)
    return ShownTable(columns[:-1], [row[:-1] for row in rows], 2)


def budget_table(entries: Mapping[str, Any]) -> ShownTable:
    """Returns each index's budget, laid out as IIHR's Tables 4.6 to 4.8."""
    rows = [
        [
            labels.index(name),
            ", ".join(_shares(entry)),
            *(
                rounded(entry[part], entry[part]) if entry[part] else "–"
                for part in ("systematic", "random", "sd")
            ),
        ]
        for name, entry in entries.items()
    ]
    return ShownTable(["Index", "Shares of the variance", "Systematic", "Random", "Combined"], rows, 2)


def _shares(entry: Mapping[str, Any]) -> list[str]:
    return [f"{name} {100 * share:.0f} %" for name, share in entry["shares"].items() if share >= 0.005]


def run_table(summary: Mapping[str, Any]) -> ShownTable:
    rows = [
        [
            run["file"],
            f"{labels.manoeuvre(run['manoeuvre'])}, {run['side']}",
            f"{run['order']:z.2f}",
            f"{run['base_course']:z.1f} ({run['base_course_from']})",
            rounded(run["approach_speed"]),
        ]
        for run in summary["runs"]
    ]
    return ShownTable(["Run", "Manoeuvre", "Order, s", "Base course, °", "Speed, m/s"], rows, 2)


def start_table(summary: Mapping[str, Any]) -> ShownTable:
    rows = [
        [run["file"], rounded(speed), f"{drift:z.2f}", f"{yaw_rate:z.4f}", f"{rudder:z.1f}"]
        for run in summary["runs"]
        for speed, drift, yaw_rate, rudder in [run["initial"].values()]
    ]
    return ShownTable(["Run", "Speed, m/s", "Drift, °", "Yaw rate, °/s", "Rudder, °"], rows)


def drift_table(summary: Mapping[str, Any]) -> ShownTable:
    rows = [
        [
            run["file"],
            ", ".join(
                f"{labels.in_a_sentence(name)} {change:+z.3f} {UNITS[name]}"
                for name, change in drift["corrections"].items()
                if UNITS[name] != "s"
            ),
            rounded(drift["speed"], drift["rms"]),
            f"{drift['towards']:.0f}",
            rounded(drift["rms"], drift["rms"]),
        ]
        for run in summary["runs"]
        if (drift := run["drift_correction"])
    ]
    return ShownTable(
        ["Corrected for drift", "Added to its indices", "Drift, m/s", "Towards, °", "RMS, m/s"], rows, 2
    )
