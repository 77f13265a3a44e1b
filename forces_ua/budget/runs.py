"""A campaign's budget, run by run and for the mean of each set of repeats (ITTC A.6-A.7)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forces_ua.budget.conditions import alike
from forces_ua.budget.points import force_budget, motion_budget
from forces_ua.budget.repeats import LEAST_REPEATS, Repeats
from forces_ua.budget.slopes import Slopes
from forces_ua.campaign import FORCES, Campaign, Layout, Run
from forces_ua.errors import LikelyError, WarningText
from forces_ua.gum import Budget
from forces_ua.motion import motion_of
from forces_ua.quantity import Array, Uncertain
from forces_ua.reduction import force_scales
from forces_ua.sources import Source


@dataclass(frozen=True)
class RunBudget:
    """Arrays have a row a force (or a motion) and a column a phase. A steady run has one column."""

    run: Run
    forces: Budget
    motion: Budget
    phase: Array
    gauge: Array  # the measured forces, in N and N·m
    scales: Array  # the newtons in one unit of X′, Y′ and N′
    channels: tuple[str, ...]  # those measured
    slopes: Mapping[tuple[str, str], str]  # for a source and a channel, where its slope came from
    repeats: tuple[str, ...] = ()  # the runs that this is the mean of
    scatter: Array | None = None  # their standard deviation (A42)


def run_budgets(
    slopes: Slopes, ship: Mapping[str, Uncertain], sources: Sequence[Source], repeats: Repeats | None = None
) -> tuple[list[RunBudget], list[RunBudget]]:
    """Every run's budget, and that of each mean of repeats. `sources` holds the repeats' own, if any."""
    campaign, layout = slopes.campaign, slopes.campaign.layout
    whole, motion = force_budget(slopes, ship, sources), motion_budget(campaign, sources)
    gauge = np.array([layout.history(campaign.values, channel) for channel in FORCES])
    scales = force_scales(slopes.ship, motion_of(campaign))
    measured = {channel: layout.measured(channel) for channel in FORCES}
    moved = [
        (one, one.apply(campaign, 1.0).setting(one.affects) != campaign.setting(one.affects))
        for one in sources
        if one.affects in whole.slopes
    ]

    def of_run(number: int) -> RunBudget:
        points = layout.points_of(number)
        channels = tuple(channel for channel in FORCES if measured[channel][number])
        origins = {
            (source.name, channel): whole.slopes[source.affects].origin[FORCES.index(channel), number]
            for source, acts in moved
            if acts[number]
            for channel in channels
        }
        forces = _at(whole.budget, points)
        if repeats:
            inputs = [
                replace(one, dof=repeats.dof[number]) if one.name == repeats.source.name else one
                for one in forces.inputs
            ]
            forces = replace(forces, inputs=tuple(inputs))
        parts = layout.phase[points], gauge[:, points], scales[:, points]
        return RunBudget(layout.runs[number], forces, _at(motion, points), *parts, channels, origins)

    runs = [of_run(number) for number in range(len(layout.runs))]
    anew = {source.name for source in sources if source.scope == "run"}
    return runs, _means(runs, repeats, anew, layout) if repeats else []


def disagreeing_pairs(campaign: Campaign, runs: Sequence[RunBudget]) -> Iterator[WarningText]:
    """Two repeats are too few to size the scatter by, but enough to show that a budget lacks it."""
    for one, other in ([runs[i] for i in members] for members in alike(campaign) if len(members) == 2):
        apart = (
            np.abs(one.forces.value - other.forces.value)
            > 3 * np.hypot(one.forces.sd, other.forces.sd) + 1e-12
        )
        if forces := [
            c
            for c, row in zip(FORCES, apart, strict=True)
            if row.any() and c in one.channels and c in other.channels
        ]:
            yield LikelyError(
                f"Runs {one.run.name} and {other.run.name} have the same settings, but their "
                f"{', '.join(forces)} differ by more "
                "than their budgets allow, so U95 is too small. Repeat the run once more, or state a "
                'source of scope "run".'
            )


def _at(budget: Budget, points: slice) -> Budget:
    return replace(budget, value=budget.value[:, points], contributions=budget.contributions[..., points])


def _means(runs: list[RunBudget], repeats: Repeats, anew: set[str], layout: Layout) -> list[RunBudget]:
    """Also gives the repeated runs their scatter phase by phase, which their harmonics' alone would smear."""
    means, reached = [], repeats.source.reaches(layout)
    for numbers in repeats.sets:
        members = [runs[number] for number in numbers]
        kept = np.array(
            [[c in runs[n].channels and (n, c) not in repeats.rejected for c in FORCES] for n in numbers]
        )
        count = kept.sum(axis=0)[:, None]
        weights = kept[..., None] / np.maximum(count, 1)  # member, force, phase
        values = np.array([one.forces.value for one in members])
        deviations = values - (weights * values).sum(axis=0)
        scatter = np.sqrt((kept[..., None] * deviations**2).sum(axis=0) / np.maximum(count - 1, 1))

        names = [one.name for one in members[0].forces.inputs]
        own = names.index(repeats.source.name)
        others = anew - {repeats.source.name}
        explained = (weights * [one.forces.part(others).sd ** 2 for one in members]).sum(axis=0)
        remainder = np.sqrt(np.maximum(scatter**2 - explained, 0.0))
        applies = np.array([repeats.source.affects in (channel, "forces") for channel in FORCES])
        for number, usable in zip(numbers, kept, strict=True):
            rows = usable & applies & (count[:, 0] >= LEAST_REPEATS) & reached[number]
            runs[number].forces.contributions[own, rows] = remainder[rows]

        equally = np.full((len(members), 1, 1), 1 / len(members))
        means.append(
            replace(
                members[0],
                forces=_mean([one.forces for one in members], weights, anew),
                motion=_mean([one.motion for one in members], equally, anew),
                gauge=(weights * [one.gauge for one in members]).sum(axis=0),
                scales=np.mean([one.scales for one in members], axis=0),
                channels=tuple(c for c, n in zip(FORCES, count[:, 0], strict=True) if n >= LEAST_REPEATS),
                repeats=tuple(one.run.name for one in members),
                scatter=scatter,
            )
        )
    return means


def _mean(budgets: Sequence[Budget], weights: Array, anew: set[str]) -> Budget:
    """Errors drawn anew each run add in squares and so fall as 1/√M (A41). The others stay whole."""
    parts = weights[:, None] * np.array([budget.contributions for budget in budgets])
    is_anew = np.array([one.name in anew for one in budgets[0].inputs], dtype=bool)[:, None, None]
    return replace(
        budgets[0],
        value=(weights * [budget.value for budget in budgets]).sum(axis=0),
        contributions=np.where(is_anew, np.linalg.norm(parts, axis=0), parts.sum(axis=0)),
    )


def mean_shares(runs: Sequence[RunBudget]) -> Array:
    """Each source's (a row) share of each force's variance, averaged over the cycle and then the runs."""
    total, counts = np.zeros((len(runs[0].forces.inputs), len(FORCES))), np.zeros(len(FORCES))
    for one in runs:
        variances = one.forces.variances.mean(axis=2)
        counted = np.isin(FORCES, one.channels) & (variances.sum(axis=0) > 0)
        total[:, counted] += variances[:, counted] / variances[:, counted].sum(axis=0)
        counts += counted
    return total / np.maximum(counts, 1)
