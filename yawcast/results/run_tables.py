"""Builds the tables of a run from its summary."""

from collections.abc import Mapping
from typing import Any

from scenarios.indices import is_main
from yawcast.outputs import labels
from yawcast.outputs.digits import percent, roughly, rounded
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary

UNITS = {"deg": "°"}


def by_quantity(summary: Summary, main: bool = True) -> dict[str, dict[str, str]]:
    """Returns the names of the indices by side, under the label of their manoeuvre and quantity."""
    grouped: dict[str, dict[str, str]] = {}
    for index in summary["indices"]:
        manoeuvre, side, quantity = index.rsplit(".", 2)
        if is_main(index) or not main:
            grouped.setdefault(labels.index(f"{manoeuvre}.{quantity}"), {})[side] = index
    return grouped


def unit(entry: Mapping[str, Any]) -> str:
    return UNITS.get(entry["unit"], entry["unit"])


def half_width(entry: Mapping[str, Any]) -> float | None:
    """Returns half the width of the 95 % interval, or zero if that is only rounding error."""
    if entry["low"] is None:
        return None
    half = (entry["high"] - entry["low"]) / 2
    return half if half > 1e-6 * abs(entry["high"]) else 0.0


def interval(entry: Mapping[str, Any]) -> str:
    """Formats the mean and its 95 % interval, with + and − apart if they differ by more than a tenth."""
    half = half_width(entry)
    if not half:
        return rounded(entry["mean"])
    if entry["mean"] is None or not entry["low"] <= entry["mean"] <= entry["high"]:  # a few samples are wild
        return f"{rounded(entry['low'], half)} to {rounded(entry['high'], half)}"
    above, below = entry["high"] - entry["mean"], entry["mean"] - entry["low"]
    if abs(above - below) <= 0.1 * half:
        return f"{rounded(entry['mean'], half)} ± {rounded(half, half)}"
    return f"{rounded(entry['mean'], half)} +{rounded(above, half)} −{rounded(below, half)}"


def headline(summary: Summary) -> ShownTable:
    rows = []
    for label, sides in by_quantity(summary).items():
        entries = [summary["indices"][index] for index in sides.values()]
        cells = [
            interval(entry) + (f" ({entry['failed']:,} unfinished)" if entry["failed"] else "")
            for entry in entries
        ]
        cells = [
            f"{cell} *" if entry.get("used_in_update") else cell
            for cell, entry in zip(cells, entries, strict=True)
        ]
        cells = cells if "port" in sides else [f"{cells[0]} (no side)"]
        rows.append([label, unit(entries[0]), *cells, *[""] * (2 - len(cells))])
    return ShownTable(["Mean, 95 % interval", "", "starboard", "port"], rows, 2)


def by_side(summary: Summary, criterion: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Returns what a criterion is judged by on each side: the measured index, or else the predicted one."""
    sides = {name.rsplit(".", 2)[1]: summary["indices"][name] for name in criterion.get("indices", ())}
    measured = sorted(criterion.get("measured", {}).items(), key=lambda pair: pair[1]["nominal"])
    return sides | {
        name.rsplit(".", 2)[1]: entry | {"mean": entry["nominal"], "measured": True}
        for name, entry in measured
    }


def chance(entry: Mapping[str, Any]) -> str:
    if entry["p_fail"] is None:
        return "not assessed"
    if entry["p_fail"] == 0 and entry["p_fail_upper"]:
        return f"< {percent(entry['p_fail_upper'])}"
    if entry["p_fail"] == 1 or not entry["p_fail_error"]:
        return percent(entry["p_fail"])
    error = 200 * entry["p_fail_error"]
    if error > 70 * entry["p_fail"]:  # only a few samples failed
        return f"{roughly(entry['p_fail'])} (< {roughly(entry['p_fail_upper'], up=True)})"
    return f"{rounded(100 * entry['p_fail'], 10 * error)} ± {rounded(error, 10 * error)} %"


def risks(summary: Summary) -> ShownTable:
    rows = []
    for name, entry in (*summary["imo"].items(), *summary["limits"].items()):
        symbol = " " + unit(entry) if "unit" in entry else ""
        numbers = [
            ""
            if entry.get(key) is None
            else f"{entry[key]:z.{1 if symbol == ' °' else 2}f}{symbol}".replace(" °", "°")
            for key in ("limit", "nominal", "margin")
        ]
        if name == "any" and entry.get("p_capsize"):
            rows.append(["Capsizing", "", "", "", percent(entry["p_capsize"])])
        remarks = {" (own limit)": name not in summary["imo"], " (measured)": "measured" in entry}
        label = labels.index(name) + "".join(words for words, holds in remarks.items() if holds)
        rows.append([label, *numbers, chance(entry)])
    heading = "IMO (not under its conditions), worse side" if summary.get("imo_note") else "IMO, worse side"
    return ShownTable([heading, "limit", "nominal", "margin", "chance of failing"], rows)


def forms(summary: Summary) -> ShownTable:
    kept = {name: form for name, form in summary["forms"].items() if form["weight"]}
    rows = [
        [label, *(interval(form["indices"][next(iter(sides.values()))]) for form in kept.values())]
        for label, sides in by_quantity(summary).items()
    ]
    return ShownTable(
        ["By force model, to starboard", *(f"'{name}'" for name in kept)], rows if len(kept) > 1 else []
    )


def sources(summary: Summary, count: int = 4) -> ShownTable:
    rows = []
    for label, sides in by_quantity(summary).items():
        shares = list(summary["largest_sources"][next(iter(sides.values()))].items())[:count]
        if shares:
            rows.append(
                [
                    label,
                    "; ".join(
                        f"{labels.source(name, summary.get('sources', ()))} {100 * share:.0f} %"
                        for name, share in shares
                        if share >= 0.005
                    ),
                ]
            )
    heading = "largest sources of variance" if count > 1 else "largest source of variance"
    return ShownTable(["To starboard", heading], rows, 2)


def every_index(summary: Summary) -> tuple[ShownTable, ShownTable]:
    """Returns two tables: the statistics, and each distribution's shape with its numerical errors."""
    statistics, shapes = [], []
    for name, entry in summary["indices"].items():
        half, pdf, error = half_width(entry), entry["pdf"], entry["mc_error"]
        numbers = [rounded(entry[key], half) for key in ("nominal", "mean", "sd")]
        ends = [
            " to ".join(rounded(entry[start + end], half) for end in ("low", "high"))
            for start in ("", "shortest_")
        ]
        statistics.append([labels.index(name), unit(entry), *numbers, *ends, f"{entry['failed']:,}"])
        best = pdf["name"].replace("weibull", "Weibull") if pdf else ""
        if pdf and not pdf["adequate"]:
            best += " (poor)"
        shape = [
            best,
            f"{pdf['ks_distance'][pdf['name']]:.3f}" if pdf else "",
            rounded(entry["skewness"], 0.1),
        ]
        errors = map(_brief, (max(error["low"] or 0, error["high"] or 0), entry["numerical_error"]))
        if is_main(name):
            shapes.append([labels.index(name), unit(entry), *shape, *errors])
    return (
        ShownTable(
            ["Index", "", "nominal", "mean", "sd", "95 % interval", "shortest", "failed"], statistics, 2
        ),
        ShownTable(["Index", "", "best PDF", "KS", "skewness", "sampling error", "step error"], shapes, 3),
    )


def _brief(error: float | None) -> str:
    return "n/a" if error is None else f"{error:.1g}"


def full_scale(summary: Summary) -> ShownTable:
    rows = []
    for label, sides in by_quantity(summary, main=False).items():
        entries = [
            entry["full_scale"]
            for index in sides.values()
            if "full_scale" in (entry := summary["indices"][index])
        ]
        if entries:
            rows.append([label, entries[0]["unit"], *map(interval, entries), *[""] * (2 - len(entries))])
    return ShownTable(["At full scale", "", "starboard", "port"], rows, 2)


def straight_course(summary: Summary) -> ShownTable:
    course = summary["straight_course"]
    rows = [
        ["Stability lever, over L (negative: unstable)", interval(course["stability_lever"])],
        [
            f"Chance of directional instability, of {course['samples']:,} samples",
            roughly(course["p_unstable"]),
        ],
        ["Neutral rudder angle, ° to starboard", interval(course["neutral_rudder"])],
        ["Steady speed, over the stated one", interval(course["steady_speed"])],
    ]
    rows += [
        [f"Propeller rate of '{name}', 1/s", rounded(form["rps"])]
        for name, form in summary["forms"].items()
        if "rps" in form
    ]
    return ShownTable(["On a straight course", ""], rows)
