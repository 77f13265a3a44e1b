"""The tables of a validation, for the terminal and the page alike."""

from collections.abc import Mapping
from typing import Any

from yawcast.commands.compare.tables import difference_and_U95
from yawcast.commands.trial.tables import value_and_U95
from yawcast.outputs import labels
from yawcast.outputs.digits import rounded
from yawcast.outputs.tables import ShownTable
from yawcast.results.run_tables import half_width, interval, risks, unit


def validation_table(entries: Mapping[str, Any]) -> ShownTable:
    rows = []
    for name, one in entries.items():
        spread = one["low"] is not None and (one["high"] - one["low"]) / 2
        interval = f"{rounded(one['low'], spread)} to {rounded(one['high'], spread)}" if spread else "unknown"
        rows.append(
            [
                labels.index(name),
                one["unit"],
                rounded(one["predicted"], spread),
                interval,
                *value_and_U95(one["measured"], one["measured_U95"], one["measured_complete"]),
                *difference_and_U95(one["error"], one["U_val"], one["complete"]),
                "–" if one["R_me"] is None else f"{one['R_me']:.1f}",
                one["verdict"],
            ]
        )
    columns = ["Predicted", "95 % interval", "Measured", "U95", "Error", "U_val", "R_me", "Verdict"]
    return ShownTable(["Index", "Unit", *columns], rows, 2)


def score_table(summary: Mapping[str, Any]) -> ShownTable:
    """Error and width side by side, for the whole prediction and for each form in it."""
    models = {"pooled" if summary["forms"] else "prediction": summary, **summary["forms"]}
    rows = [
        [
            name,
            model,
            rounded(score["mean_error"], score["mean_error"]),
            rounded(width, width) if (width := score["mean_half_width"]) else "unknown",
            f"{score['agreeing']} of {score['count']}",
            "–" if score["R_me"] is None else f"{score['R_me']:.1f} (of {score['with_U95']})",
        ]
        for name in summary["scores"]
        for model, one in models.items()
        if (score := one["scores"].get(name))
    ]
    return ShownTable(["Indices in", "Model", "Mean |error|", "Mean half-width", "Agree", "R_me"], rows, 2)


def replay_table(summary: Mapping[str, Any]) -> ShownTable:
    rows = [
        [
            labels.manoeuvre(name.rpartition(".")[0]) + ", " + name.rpartition(".")[2],
            f"{one['heading']:.1f}",
            f"{one['position']:.2f}",
        ]
        for name, one in summary["replays"].items()
    ]
    return ShownTable(["Measured rudder, replayed: RMS error", "heading, °", "position, L"], rows)


def full_load_tables(summary: Mapping[str, Any]) -> list[ShownTable]:
    if not (found := summary.get("full_load")):
        return []
    rows = [
        [
            labels.index(name),
            unit(one),
            rounded(one["trial"], half_width(one)),
            interval(one["ratio"]),
            interval(one),
        ]
        for name, one in found["indices"].items()
    ]
    columns = ["Carried to full load", "", "trial, T", "F/B", "T F/B, 95 % interval"]
    return [ShownTable(columns, rows, 2), risks(found)]
