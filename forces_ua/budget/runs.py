"""A campaign's budget, run by run and for the mean of each set of repeats (ITTC A.6-A.7)."""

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
    """Arrays have a row a force (or a motion) and a column a phase. A steady run has one column."""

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
    """Every run's budget, and that of each mean of repeats. `sources` holds the repeats' own, if any."""
    campaign, layout = slopes.campaign, slopes.campaign.layout
    whole, motion = force_budget(slopes, ship, sources), motion_budget(campaign, sources)
    gauge = np.array([layout.history(campaign.values, channel) for channel in layout.forces])
    scales = force_scales(slopes.ship, motion_of(campaign), layout.forces)
    measured = {channel: layout.measured(channel) for channel in layout.forces}
    moved = [(one, _moves(one, campaign)) for one in sources if one.affects in whole.slopes]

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
        forces = _at(whole.budget, points)
        parts = layout.phase[points], gauge[:, points], scales[:, points]
        through = {setting: one[..., points] for setting, one in fractions.items()}
        return RunBudget(
            layout.runs[number],
            forces,
            _at(motion, points),
            *parts,
            layout.forces,
            channels,
            origins,
            through,
        )

    runs = [of_run(number) for number in range(len(layout.runs))]
    if not repeats:
        return runs, []
    means = _means(runs, repeats, sources, layout)
    for number, channel in sorted(repeats.marked):
        runs[number] = replace(runs[number], marked=(*runs[number].marked, channel))
    name, anew = repeats.source.name, {source.name for source in sources if source.scope == "run"}
    return [_as_a_remainder(x, name, anew) for x in runs], [_as_a_remainder(x, name, anew) for x in means]


def with_coverage(one: RunBudget, factor: float | None) -> RunBudget:
    """Returns the budget with a stated coverage factor in place of Student's t."""
    forces, motion = (replace(budget, stated_coverage=factor) for budget in (one.forces, one.motion))
    return replace(one, forces=forces, motion=motion)


def _moves(source: Source, campaign: Campaign) -> NDArray[np.bool_]:
    """For each run, whether an error of a setting changes its motion."""
    change = np.abs(np.subtract(motion_of(source.apply(campaign, 1.0)), motion_of(campaign))).max(axis=0)
    return np.bincount(campaign.layout.point_run, change > 1e-12) > 0


def disagreeing_pairs(campaign: Campaign, runs: Sequence[RunBudget]) -> Iterator[WarningText]:
    """A pair that sizes no scatter is still enough to show that a budget lacks it."""
    for one, other in ([runs[i] for i in members] for members in alike(campaign) if len(members) == 2):
        apart = (
            np.abs(one.forces.value - other.forces.value)
            > 3 * np.hypot(one.forces.sd, other.forces.sd) + 1e-12
        )
        if forces := [
            c
            for c, row in zip(one.rows, apart, strict=True)
            if row.any() and c in one.channels and c in other.channels
        ]:
            yield Limitation(
                "repeats_disagree",
                f"Runs {one.run.name} and {other.run.name} have the same settings, but their "
                f"{', '.join(forces)} differ by more than their budgets allow, so U95 is too small.",
                'Repeat the run once more, or state a source of scope "run".',
            )


def _at(budget: Budget, points: slice) -> Budget:
    inputs = tuple(
        replace(one, dof=np.asarray(one.dof)[:, points]) if np.ndim(one.dof) else one for one in budget.inputs
    )
    return Budget(budget.value[:, points], inputs, budget.contributions[..., points], budget.correlation)


def _means(
    runs: list[RunBudget], repeats: Repeats, sources: Sequence[Source], layout: Layout
) -> list[RunBudget]:
    """Also gives the repeated runs their scatter phase by phase, which their harmonics' alone would smear."""
    anew = {source.name for source in sources if source.scope == "run"}
    apart = {source.name for source in sources if source.estimates and not source.estimates.pooled}
    own = [one.name for one in runs[0].forces.inputs].index(repeats.source.name)
    weights, scatter, explained, scales = [], [], [], []
    for numbers in repeats.sets:
        members = [runs[number].forces for number in numbers]
        kept = np.array(
            [
                [c in runs[n].channels and (n, c) not in repeats.rejected for c in layout.forces]
                for n in numbers
            ]
        )[..., None]  # member, force, phase
        count, values = kept.sum(axis=0), np.array([one.value for one in members])
        weights.append(kept / np.maximum(count, 1))
        deviations = values - (weights[-1] * values).sum(axis=0)
        scatter.append(np.sqrt((kept * deviations**2).sum(axis=0) / np.maximum(count - 1, 1)))
        others = [one.part(anew - {repeats.source.name}).sd ** 2 for one in members]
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
                forces=_mean([one.forces for one in members], weight, anew, apart),
                motion=_mean([one.motion for one in members], equally, anew, apart),
                gauge=(weight * [one.gauge for one in members]).sum(axis=0),
                scales=scale,
                channels=tuple(
                    channel for channel, count in zip(layout.forces, counts, strict=True) if count > 1
                ),
                repeats=tuple(one.run.name for one in members),
                scatter=sd,
            )
        )
    return means


def _mean(budgets: Sequence[Budget], weights: Array, anew: set[str], apart: set[str]) -> Budget:
    """Errors drawn anew each run add in squares and so fall as 1/√M (A41). The others stay whole.

    Sizes that were estimated `apart` in each run add their degrees of freedom too.
    """
    parts = weights[:, None] * np.array([budget.contributions for budget in budgets])
    inputs = list(budgets[0].inputs)
    for i, one in enumerate(inputs):
        dofs = [np.asarray(budget.inputs[i].dof) for budget in budgets]
        if one.name in apart:
            each = tuple(BudgetInput(str(run), 0.0, 1.0, dof) for run, dof in enumerate(dofs))
            inputs[i] = replace(one, dof=Budget(budgets[0].value, each, parts[:, i], np.eye(len(each))).dof)
        elif np.ndim(one.dof):
            inputs[i] = replace(one, dof=np.min(dofs, axis=0))
    is_anew = np.array([one.name in anew for one in inputs], dtype=bool)[:, None, None]
    return replace(
        budgets[0],
        value=(weights * [budget.value for budget in budgets]).sum(axis=0),
        inputs=tuple(inputs),
        contributions=np.where(is_anew, np.linalg.norm(parts, axis=0), parts.sum(axis=0)),
    )


def _as_a_remainder(one: RunBudget, name: str, anew: set[str]) -> RunBudget:
    """The repeats' dof are those of the whole scatter. What other sources leave of it is known less well."""
    if anew == {name}:
        return one
    rest, whole = one.forces.part([name]).sd, one.forces.part(anew).sd
    share = np.divide(rest, whole, out=np.ones_like(rest), where=rest > 0) ** 2
    inputs = [
        replace(x, dof=np.multiply(x.dof, share**2)) if x.name == name else x for x in one.forces.inputs
    ]
    return replace(one, forces=replace(one.forces, inputs=tuple(inputs)))


def mean_shares(runs: Sequence[RunBudget]) -> Array:
    """Each source's (a row) share of each force's variance, averaged over the cycle and then the runs."""
    total, counts = np.zeros((len(runs[0].forces.inputs), len(runs[0].rows))), np.zeros(len(runs[0].rows))
    for one in runs:
        variances = one.forces.variances.mean(axis=2)
        counted = np.isin(one.rows, one.channels) & (variances.sum(axis=0) > 0)
        total[:, counted] += variances[:, counted] / variances[:, counted].sum(axis=0)
        counts += counted
    return total / np.maximum(counts, 1)
