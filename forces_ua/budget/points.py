"""Computes the uncertainty of X′, Y′, N′ and the motion at every point of a campaign (ITTC A.4-A.5).

The measurand is the water's force at the stated settings. For a result R, A26 is

    U_R² = Σ (∂R/∂x)² U_x²

The derivatives are numerical. Each source corrects the campaign, just as it does in a Monte Carlo sample.
A2-A4 reduce the corrected campaign, and the slopes carry the result back to the stated settings. So an error
in the motion acts once. A26 with A36 counts it twice, as two independent errors.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forces_ua.budget.fourier_order import FOURIER_ORDER, truncation_error
from forces_ua.budget.slopes import Slope, Slopes
from forces_ua.campaign import Campaign, Layout
from forces_ua.gum import Budget, BudgetInput, propagate
from forces_ua.motion import motion_of
from forces_ua.quantity import Array, Uncertain
from forces_ua.reduction import force_scales, reduced_campaign
from forces_ua.sources import ON_MOTION, Source

SHIP_INPUTS = ("length", "draft", "x_g", "y_g", "kg", "mass", "yaw_inertia", "yaw_gyradius", "water_density")
MOTIONS = ("u", "v", "r", "udot", "vdot", "rdot")


@dataclass(frozen=True)
class ForceBudget:
    """Holds the budget of a whole campaign, with a row for each force and a column for each point."""

    budget: Budget
    slopes: Mapping[str, Slope]
    variance: Array  # that the sources give each observation, in N² or (N·m)²


def from_peak_motion(campaign: Campaign) -> Campaign:
    """Returns the campaign with each cycle starting at the greatest v or r, the phase of Tables A16-A18."""
    return replace(campaign, layout=Layout(campaign.layout.runs, offset=0.0))


def force_budget(slopes: Slopes, ship: Mapping[str, Uncertain], sources: Sequence[Source]) -> ForceBudget:
    """Returns the budget of the campaign of `slopes`. `ship` has the properties that may be uncertain."""
    campaign, layout = slopes.campaign, slopes.campaign.layout
    moved = dict.fromkeys(source.affects for source in sources if source.affects in ON_MOTION)
    along = {setting: slopes.along(setting) for setting in moved}

    def at_stated_settings(corrected: Campaign) -> Array:
        forces = reduced_campaign(slopes.ship, corrected)
        for setting, slope in along.items():
            error = corrected.setting(setting) - campaign.setting(setting)
            forces = forces - slope.values * error[layout.point_run]
        return forces

    def effect(source: Source, draws: float | Array) -> Array:
        unit_error = BudgetInput("error", 0.0, 1.0)
        budget = propagate(
            lambda x: at_stated_settings(source.apply(campaign, x["error"] * draws)), [unit_error]
        )
        return budget.contributions[0]

    properties = [
        BudgetInput(name, ship[name].value, ship[name].sd, ship[name].dof)
        for name in SHIP_INPUTS
        if name in ship and ship[name].sd
    ]
    of_ship = propagate(lambda x: reduced_campaign({**slopes.ship, **x}, campaign), properties)
    scales = force_scales(slopes.ship, motion_of(campaign), layout.forces)
    contributions, variance = list(of_ship.contributions), np.zeros(len(campaign.values))
    for source in sources:
        effects = [effect(source, draws) for draws in _independent_draws(source, layout)]
        contributions.append(effects[0] if len(effects) == 1 else np.linalg.norm(effects, axis=0))
        variance += sum(
            layout.observe(dict(zip(layout.forces, change * scales, strict=True))) ** 2 for change in effects
        )
    inputs = (*properties, *(_budget_input(source, layout) for source in sources))
    if (cut_off := truncation_error(slopes.ship, campaign)) is not None:
        inputs += (BudgetInput(FOURIER_ORDER, 0.0, 1.0),)
        contributions.append(cut_off)
    stacked = np.reshape(contributions, (len(inputs), *scales.shape))
    return ForceBudget(Budget(of_ship.value, inputs, stacked, np.eye(len(inputs))), along, variance)


def motion_budget(campaign: Campaign, sources: Sequence[Source]) -> Budget:
    """Returns a budget with a row for each of MOTIONS (A27-A35). A lag of the forces is an error of time."""
    moving = [source for source in sources if source.affects in (*ON_MOTION, "time")]

    def motion(errors: Mapping[str, Any]) -> Array:
        corrected, later = campaign, np.zeros(len(campaign.layout.runs))
        for source in moving:
            if not errors[source.name]:
                continue
            if source.affects == "time":
                later = later + errors[source.name] * source.absolute * source.reaches(campaign.layout)
            else:
                corrected = source.apply(corrected, errors[source.name])
        return np.array(motion_of(corrected, later)[: len(MOTIONS)])

    return propagate(motion, [_budget_input(source, campaign.layout) for source in moving])


def _budget_input(source: Source, layout: Layout) -> BudgetInput:
    if not source.estimates:
        return BudgetInput(source.name, 0.0, 1.0, source.dof, source.evaluation)
    dof = np.full((len(layout.forces), len(layout.runs)), np.inf)
    for row, channel in zip(dof, layout.forces, strict=True):
        own = layout.channel == channel
        np.minimum.at(row, layout.run[own], source.estimates.dof[own])
    return BudgetInput(source.name, 0.0, 1.0, dof[:, layout.point_run], source.evaluation)


def _independent_draws(source: Source, layout: Layout) -> list[float | Array]:
    """Returns a mask of the observations for each independent draw of the source.

    Each run and channel has its own budget, so only the harmonics of one force need separate draws.
    """
    if not source.per_observation:
        return [1.0]
    harmonic = 2 * layout.order + layout.sine
    return [(harmonic == part).astype(float) for part in np.unique(harmonic)]
