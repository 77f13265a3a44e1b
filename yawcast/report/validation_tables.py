"""The tables of a validation and of a comparison, for the terminal and the page alike."""

from collections.abc import Mapping
from typing import Any

from mc.validation import WIDE
from yawcast.digits import decimals, rounded
from yawcast.report.tables import Table
from yawcast.report.trial_tables import value_and_U95

_MEANINGS = {
    "agree": "the difference is within its 95 % uncertainty. Nothing finer than that uncertainty is shown.",
    "agree, but wide": f"that uncertainty is over {100 * WIDE:.0f} % of the value, so agreeing says little.",
    "differ": "the difference is beyond its 95 % uncertainty, so the stated sources do not explain it.",
    "undecided": "the difference is beyond what is known of its uncertainty, but a part is unknown.",
}


def legend(entries: Mapping[str, Any]) -> list[str]:
    """What each verdict that occurs means."""
    verdicts = {one["verdict"] for one in entries.values()}
    return [f"{verdict}: {meaning}" for verdict, meaning in _MEANINGS.items() if verdict in verdicts]


def validation_table(entries: Mapping[str, Any]) -> Table:
    rows = []
    for name, one in entries.items():
        spread = one["low"] is not None and (one["high"] - one["low"]) / 2
        interval = f"{rounded(one['low'], spread)} to {rounded(one['high'], spread)}" if spread else "unknown"
        rows.append(
            [
                name,
                one["unit"],
                rounded(one["predicted"], spread),
                interval,
                *value_and_U95(one["measured"], one["measured_U95"], one["measured_complete"]),
                *_difference(one["error"], one["U_val"], one["complete"]),
                "–" if one["R_me"] is None else f"{one['R_me']:.1f}",
                one["verdict"],
            ]
        )
    columns = ["Predicted", "95 % interval", "Measured", "U95", "Error", "U_val", "R_me", "Verdict"]
    return Table(["Index", "Unit", *columns], rows, 2)


def score_table(summary: Mapping[str, Any]) -> Table:
    """Error and width side by side, for the whole prediction and for each form in it."""
    models = {"pooled" if summary["forms"] else "prediction": summary, **summary["forms"]}
    rows = [
        [
            unit,
            model,
            rounded(score["mean_error"], score["mean_error"]),
            rounded(width, width) if (width := score["mean_half_width"]) else "unknown",
            f"{score['agreeing']} of {score['count']}",
            "–" if score["R_me"] is None else f"{score['R_me']:.1f} (of {score['with_U95']})",
        ]
        for unit in summary["scores"]
        for model, one in models.items()
        if (score := one["scores"].get(unit))
    ]
    return Table(["Indices in", "Model", "Mean |error|", "Mean half-width", "Agree", "R_me"], rows, 2)


def comparison_table(entries: Mapping[str, Any]) -> Table:
    rows = [
        [
            name,
            one["unit"],
            *value_and_U95(one["a"], one["a_U95"], one["a_complete"]),
            *value_and_U95(one["b"], one["b_U95"], one["b_complete"]),
            *_difference(one["difference"], one["U95"], one["a_complete"] and one["b_complete"]),
            one["verdict"],
        ]
        for name, one in entries.items()
    ]
    return Table(["Index", "Unit", "A", "U95", "B", "U95", "A - B", "U95", "Verdict"], rows, 2)


def _difference(difference: float, U95: float | None, complete: bool) -> tuple[str, str]:
    size = U95 if complete else max(U95 or 0.0, abs(difference))
    shown = f"{difference:+z.{decimals(size)}f}"
    if not U95:
        return shown, "unknown"
    return shown, "≥" * (not complete) + rounded(U95, U95)
