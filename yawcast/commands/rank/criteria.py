"""The ranking by the chance of failing a criterion."""

from collections.abc import Iterator, Mapping
from typing import Any

from forces_ua.errors import Advice, WarningText
from mc.ensemble import FORM
from mc.sensitivity.failing import Risk
from yawcast.outputs import labels

FEW = 50  # samples on the rarer side of a limit


def entry_of(risk: Risk, shares: Mapping[str, Any], top: int) -> dict[str, Any]:
    """`shares` are the Sobol indices of failing, the largest total first."""
    inputs = {one.name: one for one in risk.experiment.ensemble.inputs}
    tried = [name for name, one in shares.items() if name != FORM and one["total"]["value"]][:top]
    return risk.now | {
        "sobol": shares,
        "halved": {name: risk.with_error(inputs[name], 0.5) for name in tried},
        "exact": {name: risk.with_error(inputs[name], 0.0) for name in tried},
    }


def deciding_indices(risks: Mapping[str, Risk]) -> list[str]:
    """For each criterion, the index that fails most often. Of several criteria, only one that does fail."""
    worst = [(max(risk.by_index, key=risk.by_index.__getitem__), risk) for risk in risks.values()]
    return [index for index, risk in worst if risk.by_index[index] or len(risk.criteria) == 1]


def too_few(entries: Mapping[str, Any], samples: int) -> Iterator[WarningText]:
    for name, entry in entries.items():
        if 0 < (rarer := round(samples * min(entry["p_fail"], 1 - entry["p_fail"]))) < FEW:
            yield Advice(
                f"{labels.index(name)}: only {rarer} of {samples:,} samples "
                f"{'fail' if entry['p_fail'] < 0.5 else 'pass'}, which is too few to rank by. Ask for more "
                "--samples, or go by the index's own ranking."
            )
