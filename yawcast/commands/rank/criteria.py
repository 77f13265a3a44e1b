"""Ranks the inputs by their effect on the chance of failing a criterion."""

from collections.abc import Iterator, Mapping
from typing import Any

from forces_ua.errors import Advice, WarningText
from mc.ensemble import FORM
from mc.sensitivity.failure_sensitivity import Risk
from yawcast.outputs import labels

FEW = 50  # samples on the rarer side of a limit


def entry_of(risk: Risk, shares: Mapping[str, Any], top: int) -> dict[str, Any]:
    """Returns a criterion's entry. `shares` are the Sobol indices of failing, the largest total first."""
    inputs = {uncertain.name: uncertain for uncertain in risk.experiment.ensemble.inputs}
    tried = [name for name, share in shares.items() if name != FORM and share["total"]["value"]][:top]
    return risk.now | {
        "sobol": shares,
        "halved": {name: risk.with_error(inputs[name], 0.5) for name in tried},
        "exact": {name: risk.with_error(inputs[name], 0.0) for name in tried},
    }


def deciding_indices(risks: Mapping[str, Risk]) -> list[str]:
    """Returns the index of each criterion's worse side. For "any", it takes the three that fail most."""
    indices = []
    for risk in risks.values():
        chance = risk.by_index.__getitem__
        worse = sorted(
            (max(criterion.indices, key=chance) for criterion in risk.criteria), key=chance, reverse=True
        )
        indices += [index for index in worse[:3] if chance(index) or len(worse) == 1]
    return indices


def too_few(entries: Mapping[str, Any], samples: int) -> Iterator[WarningText]:
    for name, entry in entries.items():
        if 0 < (rarer := round(samples * min(entry["p_fail"], 1 - entry["p_fail"]))) < FEW:
            yield Advice(
                "too_few_samples_to_rank",
                f"{labels.index(name)}: only {rarer} of {samples:,} samples "
                f"{'fail' if entry['p_fail'] < 0.5 else 'pass'}, which is too few to rank by.",
                "Ask for more --samples, or go by the index's own ranking.",
            )
