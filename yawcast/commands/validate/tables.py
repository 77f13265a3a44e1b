"""Builds the tables of a validation, for both the terminal and the page."""

from collections.abc import Iterable, Mapping
from typing import Any

from yawcast.commands.compare.tables import difference_and_U95
from yawcast.commands.trial.tables import value_and_U95
from yawcast.outputs import labels
from yawcast.outputs.digits import rounded
from yawcast.outputs.tables import ShownTable
from yawcast.results.run_tables import half_width, interval, risks, unit


def _by_manoeuvre_and_side(names: Iterable[str]) -> list[str]:
    """Puts the indices of each manoeuvre and side together, so that they share a heading in the terminal."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(name.rpartition(".")[0], []).append(name)
    return [name for group in groups.values() for name in group]


def validation_table(entries: Mapping[str, Any]) -> ShownTable:
    rows = []
    for name in _by_manoeuvre_and_side(entries):
        entry = entries[name]
        spread = entry["low"] is not None and (entry["high"] - entry["low"]) / 2
        interval = (
            f"{rounded(entry['low'], spread)} to {rounded(entry['high'], spread)}" if spread else "unknown"
        )
        rows.append(
            [
                labels.index(name),
                entry["unit"],
                rounded(entry["predicted"], spread),
                interval,
                *value_and_U95(entry["measured"], entry["measured_U95"], entry["measured_complete"]),
                *difference_and_U95(entry["error"], entry["U_val"], entry["complete"]),
                "–" if entry["R_me"] is None else f"{entry['R_me']:.1f}",
                entry["verdict"],
            ]
        )
    columns = ["Predicted", "95 % interval", "Measured", "U95", "Error", "U_val", "R_me", "Verdict"]
    return ShownTable(["Index", "Unit", *columns], rows, 2)


def _indices(count: int) -> str:
    return "1 index" if count == 1 else f"{count} indices"


def score_table(summary: Mapping[str, Any]) -> ShownTable:
    """Returns the error and width side by side, for the whole prediction and for each form in it."""
    models = {"pooled" if summary["forms"] else "prediction": summary, **summary["forms"]}
    rows = [
        [
            name,
            model,
            rounded(score["mean_error"], score["mean_error"]),
            rounded(width, width) if (width := score["mean_half_width"]) else "unknown",
            f"{score['agreeing']} of {score['count']}",
            "–" if score["R_me"] is None else f"{score['R_me']:.1f} ({_indices(score['with_U95'])})",
        ]
        for name in summary["scores"]
        for model, entry in models.items()
        if (score := entry["scores"].get(name))
    ]
    return ShownTable(["Indices in", "Model", "Mean |error|", "Mean half-width", "Agree", "R_me"], rows, 2)


def replay_table(summary: Mapping[str, Any]) -> ShownTable:
    rows = [
        [
            labels.manoeuvre(name.rpartition(".")[0]) + ", " + name.rpartition(".")[2],
            f"{entry['heading']:.1f}",
            f"{entry['position']:.2f}",
        ]
        for name, entry in summary["replays"].items()
    ]
    return ShownTable(["Measured rudder, replayed: RMS error", "heading, °", "position, L"], rows)


def full_load_tables(summary: Mapping[str, Any]) -> list[ShownTable]:
    if not (carried := summary.get("full_load")):
        return []
    entries = {name: carried["indices"][name] for name in _by_manoeuvre_and_side(carried["indices"])}
    rows = [
        [
            labels.index(name),
            unit(entry),
            rounded(entry["trial"], half_width(entry)),
            interval(entry["ratio"]),
            interval(entry),
        ]
        for name, entry in entries.items()
    ]
    columns = ["Carried to full load", "", "trial, T", "F/B", "T F/B, 95 % interval"]
    return [ShownTable(columns, rows, 2), risks(carried)]
