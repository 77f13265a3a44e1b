"""Builds a campaign's budget for each run, and for the mean of each set of repeats (ITTC A.6-A.7)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from forces_ua.budget.by_motion import divisions
from forces_ua.budget.points import force_budget, motion_budget
from forces_ua.budget.repeats import Repeats
from forces_ua.budget.same_settings import alike
from forces_ua.budget.slopes import Slopes
from forces_ua.campaign import Campaign, Layout, Run
from forces_ua.errors import Limitation, WarningText
from forces_ua.gum import Budget, BudgetInput
from forces_ua.motion import motion_of
from forces_ua.quantity import Array, Uncertain
from forces_ua.reduction import force_scales
from forces_ua.sources import Source


@dataclass(frozen=True)
class RunBudget:
    """Holds one run's budget. Arrays have a row for each force or motion, and a column for each phase.

    A steady run has one column.
    """

    run: Run
    forces: Budget
    motion: Budget
    phase: Array
    gauge: Array  # the measured forces, in N and N·m
    scales: Array  # the newtons in one unit of X′, Y′ and N′
    rows: tuple[str, ...]  # the forces of the arrays' rows
    channels: tuple[str, ...]  # those measured
    slopes: Mapping[tuple[str, str], str]  # for a source and a channel, where its slope came from
    through_motions: Mapping[str, Array]  # for a setting, the fraction of its effect that each motion has
    repeats: tuple[str, ...] = ()  # the runs that this is the mean of
    scatter: Array | None = None  # their standard deviation (A42)
    marked: tuple[str, ...] = ()  # the forces that fail Chauvenet's test among this run's repeats


def run_budgets(
    slopes: Slopes, ship: Mapping[str, Uncertain], sources: Sequence[Source], repeats: Repeats | None = None
) -> tuple[list[RunBudget], list[RunBudget]]:
    """Returns the budgets of the runs, and of the means of repeats. `sources` includes that of `repeats`."""
    campaign, layout = slopes.campaign, slopes.campaign.layout
    whole, motion = force_budget(slopes, ship, sources), motion_budget(campaign, sources)
    gauge = np.array([layout.history(campaign.values, channel) for channel in layout.forces])
    scales = force_scales(slopes.ship, motion_of(campaign), layout.forces)
    measured = {channel: layout.measured(channel) for channel in layout.forces}
    moved = [(source, _moves(source, campaign)) for source in sources if source.affects in whole.slopes]

    fractions = divisions(slopes, whole.slopes)

    def of_run(number: int) -> RunBudget:
        points = layout.points_of(number)
        channels = tuple(channel for channel in layout.forces if measured[channel][number])
        origins = {
            (source.name, channel): whole.slopes[source.affects].origin[layout.forces.index(channel), number]
            for source, acts in moved
            if acts[number]
            for channel in channels
        }
        forces = _at_points(whole.budget, points)
        parts = layout.phase[points], gauge[:, points], scales[:, points]
        through = {setting: fraction[..., points] for setting, fraction in fractions.items()}
        return RunBudget(
            layout.runs[number],
            forces,
            _at_points(motion, points),
            *parts,
            layout.forces,
            channels,
            origins,
            through,
        )

    runs = [of_run(number) for number in range(len(layout.runs))]
    if not repeats:
        return runs, []
    means = _means_of_repeats(runs, repeats, sources, layout)
    for number, channel in sorted(repeats.marked):
        runs[number] = replace(runs[number], marked=(*runs[number].marked, channel))
    name, per_run = repeats.source.name, {source.name for source in sources if source.scope == "run"}
    return [_with_remainder_dof(run, name, per_run) for run in runs], [
        _with_remainder_dof(run, name, per_run) for run in means
    ]


def with_coverage(run: RunBudget, factor: float | None) -> RunBudget:
    """Returns the budget with a stated coverage factor in place of Student's t."""
    forces, motion = (replace(budget, stated_coverage=factor) for budget in (run.forces, run.motion))
    return replace(run, forces=forces, motion=motion)


def _moves(source: Source, campaign: Campaign) -> NDArray[np.bool_]:
    """Says for each run whether an error of a setting changes its motion."""
    change = np.abs(np.subtract(motion_of(source.apply(campaign, 1.0)), motion_of(campaign))).max(axis=0)
    return np.bincount(campaign.layout.point_run, change > 1e-12) > 0


def disagreeing_pairs(campaign: Campaign, runs: Sequence[RunBudget]) -> Iterator[WarningText]:
    """Warns of two runs at the same settings that differ by over 3 sd. Their budget lacks a source."""
    for first, second in ([runs[i] for i in members] for members in alike(campaign) if len(members) == 2):
        apart = (
            np.abs(first.forces.value - second.forces.value)
            > 3 * np.hypot(first.forces.sd, second.forces.sd) + 1e-12
        )
        if forces := [
            channel
            for channel, row in zip(first.rows, apart, strict=True)
            if row.any() and channel in first.channels and channel in second.channels
        ]:
            yield Limitation(
                "repeats_disagree",
                f"Runs {first.run.name} and {second.run.name} have the same settings, but their "
                f"{', '.join(forces)} differ by more than their budgets allow, so U95 is too small.",
                'Repeat the run once more, or state a source of scope "run".',
            )


def _at_points(budget: Budget, points: slice) -> Budget:
    inputs = tuple(
        replace(source, dof=np.asarray(source.dof)[:, points]) if np.ndim(source.dof) else source
        for source in budget.inputs
    )
    return Budget(budget.value[:, points], inputs, budget.contributions[..., points], budget.correlation)


def _means_of_repeats(
    runs: list[RunBudget], repeats: Repeats, sources: Sequence[Source], layout: Layout
) -> list[RunBudget]:
    """Returns the budget of the mean of each set of repeats.

    It also changes `runs` in place: each repeated run gets its scatter phase by phase. The scatter of the
    harmonics alone would be spread evenly over the cycle.
    """
    per_run = {source.name for source in sources if source.scope == "run"}
    apart = {source.name for source in sources if source.estimates and not source.estimates.pooled}
    own = [member.name for member in runs[0].forces.inputs].index(repeats.source.name)
    weights, scatter, explained, scales = [], [], [], []
    for numbers in repeats.sets:
        members = [runs[number].forces for number in numbers]
        kept = np.array(
            [
                [c in runs[n].channels and (n, c) not in repeats.rejected for c in layout.forces]
                for n in numbers
            ]
        )[..., None]  # member, force, phase
        count, values = kept.sum(axis=0), np.array([member.value for member in members])
        weights.append(kept / np.maximum(count, 1))
        deviations = values - (weights[-1] * values).sum(axis=0)
        scatter.append(np.sqrt((kept * deviations**2).sum(axis=0) / np.maximum(count - 1, 1)))
        others = [member.part(per_run - {repeats.source.name}).sd ** 2 for member in members]
        explained.append((weights[-1] * others).sum(axis=0))
        scales.append(np.mean([runs[number].scales for number in numbers], axis=0))

    reached = repeats.source.reaches(layout)
    for row, channel in enumerate(layout.forces):
        for pool in repeats.pools.get(channel, ()):
            newtons = np.array([scatter[i][row] * scales[i][row] for i in pool.sets.number])
            for i, variance in zip(pool.sets.number, pool.pooled(newtons**2), strict=True):
                rest = np.sqrt(np.maximum(variance / scales[i][row] ** 2 - explained[i][row], 0.0))
                for number in repeats.sets[i][(weights[i][:, row, 0] > 0) & reached[repeats.sets[i]]]:
                    runs[number].forces.contributions[own, row] = rest

    means = []
    for numbers, weight, sd, scale in zip(repeats.sets, weights, scatter, scales, strict=True):
        members = [runs[number] for number in numbers]
        equally = np.full((len(members), 1, 1), 1 / len(members))
        counts = np.count_nonzero(weight[..., 0], axis=0)
        means.append(
            replace(
                members[0],
                forces=_mean_budget([member.forces for member in members], weight, per_run, apart),
                motion=_mean_budget([member.motion for member in members], equally, per_run, apart),
                gauge=(weight * [member.gauge for member in members]).sum(axis=0),
                scales=scale,
                channels=tuple(
                    channel for channel, count in zip(layout.forces, counts, strict=True) if count > 1
                ),
                repeats=tuple(member.run.name for member in members),
                scatter=sd,
            )
        )
    return means


def _mean_budget(budgets: Sequence[Budget], weights: Array, per_run: set[str], apart: set[str]) -> Budget:
    """Returns the budget of a weighted mean of M runs.

    The errors named in `per_run` are independent between runs, so they add in squares and fall as 1/√M (A41).
    The others are common to the runs, and do not fall. The sources named in `apart` had their sd estimated
    separately in each run, so their degrees of freedom add too.
    """
    parts = weights[:, None] * np.array([budget.contributions for budget in budgets])
    inputs = list(budgets[0].inputs)
    for i, source in enumerate(inputs):
        dofs = [np.asarray(budget.inputs[i].dof) for budget in budgets]
        if source.name in apart:
            each = tuple(BudgetInput(str(run), 0.0, 1.0, dof) for run, dof in enumerate(dofs))
            inputs[i] = replace(
                source, dof=Budget(budgets[0].value, each, parts[:, i], np.eye(len(each))).dof
            )
        elif np.ndim(source.dof):
            inputs[i] = replace(source, dof=np.min(dofs, axis=0))
    is_per_run = np.array([source.name in per_run for source in inputs], dtype=bool)[:, None, None]
    return replace(
        budgets[0],
        value=(weights * [budget.value for budget in budgets]).sum(axis=0),
        inputs=tuple(inputs),
        contributions=np.where(is_per_run, np.linalg.norm(parts, axis=0), parts.sum(axis=0)),
    )


def _with_remainder_dof(run: RunBudget, name: str, per_run: set[str]) -> RunBudget:
    """Lowers the dof of the repeats' source, where other sources explain part of the scatter.

    The repeats' ν is that of the whole scatter s². The remainder r² is less well known, and has ν (r²/s²)².
    """
    if per_run == {name}:
        return run
    rest, whole = run.forces.part([name]).sd, run.forces.part(per_run).sd
    share = np.divide(rest, whole, out=np.ones_like(rest), where=rest > 0) ** 2
    inputs = [
        replace(source, dof=np.multiply(source.dof, share**2)) if source.name == name else source
        for source in run.forces.inputs
    ]
    return replace(run, forces=replace(run.forces, inputs=tuple(inputs)))


def mean_shares(runs: Sequence[RunBudget]) -> Array:
    """Returns each source's (a row) share of each force's variance, averaged over the cycle and the runs."""
    total, counts = np.zeros((len(runs[0].forces.inputs), len(runs[0].rows))), np.zeros(len(runs[0].rows))
    for run in runs:
        variances = run.forces.variances.mean(axis=2)
        counted = np.isin(run.rows, run.channels) & (variances.sum(axis=0) > 0)
        total[:, counted] += variances[:, counted] / variances[:, counted].sum(axis=0)
        counts += counted
    return total / np.maximum(counts, 1)
