"""Builds the tables and the verdict of `yawcast correlate`."""

from collections.abc import Iterator

from yawcast.outputs import labels
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary

KINDS = {"L": "lengths", "deg": "angles"}
ENOUGH_INSIDE = 0.9
BETTER = 0.9  # the references help if they bring the interval score below this share
FEW_HULLS = 5


def _share(value: float | None) -> str:
    return "–" if value is None else f"{100 * value:.0f} %"


def _cells(score: Summary) -> list[str]:
    both = score["without"], score["with"]
    return [
        *(" → ".join(_share(means[key]) for means in both) for key in ("error", "half_width")),
        " → ".join(str(means["inside"]) for means in both) + f" of {score['count']}",
    ]


def ships(summary: Summary) -> ShownTable:
    rows = [
        [ship["name"], KINDS[unit], *_cells(score)]
        for ship in summary["ships"]
        for unit, score in ship["scores"].items()
    ]
    return ShownTable(["Without → with the other ships", "", "error", "half-width", "inside"], rows, 2)


def totals(summary: Summary) -> ShownTable:
    rows = [[KINDS[unit].capitalize(), *_cells(score)] for unit, score in summary["scores"].items()]
    return ShownTable(["All references", "error", "half-width", "inside"], rows)


def misses(summary: Summary) -> ShownTable:
    rows = [
        [ship["name"], labels.index(name), f"{entry['measured']:.3g}", _range(entry["with"])]
        for ship in summary["ships"]
        for name, entry in ship["indices"].items()
        if not entry["with"]["inside"]
    ]
    return ShownTable(["Outside the interval", "", "measured", "predicted"], rows, 2)


def _range(prediction: Summary) -> str:
    return "–" if prediction["low"] is None else f"{prediction['low']:.3g} to {prediction['high']:.3g}"


def verdict(summary: Summary) -> Iterator[str]:
    if summary["hulls"] == 1:
        yield "All the references are of one hull, so none can be predicted from another."
    for unit, score in summary["scores"].items():
        before, after, count = score["without"], score["with"], score["count"]
        helps = (after["interval_score"] or 1.0) < BETTER * (before["interval_score"] or 0.0)
        sentences = (
            f"In {KINDS[unit]}, the references {'help' if helps else 'do not help'}: the error goes from "
            f"{_share(before['error'])} to {_share(after['error'])}, and the half-width from "
            f"{_share(before['half_width'])} to {_share(after['half_width'])}. {after['inside']} of {count} "
            "measurements are inside their 95 % intervals."
        )
        if after["inside"] < ENOUGH_INSIDE * count:
            sentences += " The intervals miss too often: do not rely on them."
        yield sentences
    if left_out := [ship["name"] for ship in summary["ships"] if ship["disagrees"]]:
        yield (
            f"These totals leave out {labels.listed(left_out)}, which the others cannot explain. If that is "
            "no slip of typing, the intervals miss more often than is said here."
        )
    if 1 < summary["hulls"] < FEW_HULLS:
        yield f"With only {summary['hulls']} hulls, this check can show little."
