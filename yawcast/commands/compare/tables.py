"""Builds the table of a comparison, and the legend of its verdicts."""

from collections.abc import Mapping
from typing import Any

from mc.validation import WIDE
from yawcast.commands.trial.tables import value_and_U95
from yawcast.outputs import labels
from yawcast.outputs.digits import decimals, rounded
from yawcast.outputs.tables import ShownTable

_MEANINGS = {
    "agree": "the difference is within its 95 % uncertainty. Nothing finer than that uncertainty is shown.",
    "agree, but wide": f"that uncertainty is over {100 * WIDE:.0f} % of the value, so agreeing says little.",
    "differ": "the difference is beyond its 95 % uncertainty, so the stated sources do not explain it.",
    "undecided": "the difference exceeds the known part of its uncertainty, but another part is unknown. "
    "If a measurement has no complete U95, state one to get a verdict.",
    "used in the update": "the model was updated on this manoeuvre, so it is no prediction, and in no score.",
}


def legend(entries: Mapping[str, Any]) -> list[str]:
    """Returns the meaning of each verdict that occurs."""
    verdicts = {entry["verdict"] for entry in entries.values()}
    return [f"{verdict}: {meaning}" for verdict, meaning in _MEANINGS.items() if verdict in verdicts]


def comparison_table(entries: Mapping[str, Any]) -> ShownTable:
    rows = [
        [
            labels.index(name),
            entry["unit"],
            *value_and_U95(entry["a"], entry["a_U95"], entry["a_complete"]),
            *value_and_U95(entry["b"], entry["b_U95"], entry["b_complete"]),
            *difference_and_U95(
                entry["difference"], entry["U95"], entry["a_complete"] and entry["b_complete"]
            ),
            entry["verdict"],
        ]
        for name, entry in entries.items()
    ]
    return ShownTable(["Index", "Unit", "A", "U95", "B", "U95", "A - B", "U95", "Verdict"], rows, 2)


def difference_and_U95(difference: float, U95: float | None, complete: bool) -> tuple[str, str]:
    size = U95 if complete else max(U95 or 0.0, abs(difference))
    shown = f"{difference:+z.{decimals(size)}f}"
    if not U95:
        return shown, "unknown"
    return shown, rounded(U95, U95) if complete else f"≥{rounded(U95, U95)}"
