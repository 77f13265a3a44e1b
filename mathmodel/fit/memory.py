"""Estimates the memory that the fits of a campaign will need, before any is made."""

from forces_ua.campaign import Campaign
from forces_ua.memory import PROGRAM_BYTES, refuse_past_memory

USUAL_TERMS = 70  # of a named set, and more than the MMG model has
KEPT = 2  # matrices of observations by terms that each fit keeps
WORKING = 7  # and more of them while one is made
POINT_BYTES = 600


def refuse_too_large(campaign: Campaign, terms: list[int]) -> None:
    """Raises an InputError if the fits would not have enough memory.

    `terms` has the number of terms that each force model lists, or zero for a named set or the MMG model.
    """
    columns = [count or USUAL_TERMS for count in terms]
    matrices = 8 * len(campaign.values) * (KEPT * sum(columns) + WORKING * max(columns))
    models = "force models" if len(terms) > 1 else "force model"
    refuse_past_memory(
        PROGRAM_BYTES + POINT_BYTES * len(campaign.layout.phase) + matrices,
        f"{len(campaign.layout.runs):,} runs in {len(terms)} {models}",
        "Fit fewer force models, or average the repeated runs first.",
    )
