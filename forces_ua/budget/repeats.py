"""Evaluates type A uncertainty from repeated runs (ITTC A.6; NTNU 12.2), and extends it to single runs."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from forces_ua.budget.points import force_budget
from forces_ua.budget.pooling import Pool, Sets, by_speed, pools_of
from forces_ua.budget.same_settings import alike, levels, nearest_runs
from forces_ua.budget.slopes import Slopes
from forces_ua.campaign import Campaign
from forces_ua.errors import Advice, InputError, LikelyError, Limitation, WarningText
from forces_ua.quantity import Array
from forces_ua.reading.description import listed
from forces_ua.sources import Estimates, Source

Runs = NDArray[np.intp]
Part = tuple[int, bool]  # a harmonic's order, and whether it is the sine
MEAN: Part = (0, False)
FALSE_ALARM = 0.005  # the chance that any force of a campaign's good repeats is called an error
ROUNDING = 1e-3  # of a channel's largest value. Repeats that agree better may only be rounded alike.


@dataclass(frozen=True)
class Request:
    """Asks for a source's sd from repeats. With no `runs` named, all runs that share their settings count."""

    source: Source
    runs: tuple[str, ...] = ()
    reject: bool = False  # whether to leave out what fails Chauvenet's test


@dataclass(frozen=True)
class Repeats:
    """Holds the source that the repeats give, with their sets, pools and outliers."""

    source: Source
    sets: list[Runs]
    pools: Mapping[str, Sequence[Pool]]  # by channel
    rejected: set[tuple[int, str]]  # run and channel
    warnings: list[WarningText]
    marked: set[tuple[int, str]]  # those that fail Chauvenet's test, whether kept or rejected


class _Set(NamedTuple):
    """Holds one channel of one set of repeats. Arrays have a row for each run, and a column for each part."""

    runs: Runs
    parts: tuple[Part, ...]
    rows: NDArray[np.intp]  # among the campaign's observations
    values: Array  # at the set's mean speed, as repeats are compared without dimensions (A41)
    wild: NDArray[np.bool_]  # for each run, by Chauvenet's test
    kept: NDArray[np.bool_]
    chance: Array  # for each run, the probability that a good run would lie as far from the others

    @property
    def variance(self) -> Array:
        return self.values[self.kept].var(axis=0, ddof=1)


class _Scatter(NamedTuple):
    """Holds the pooled scatter of one mean or harmonic of a set's runs."""

    sd: float  # beyond what other sources explain
    explained: float  # their share of the pool's variance
    pool: Pool


def chauvenet_factor(count: int) -> float:
    """Returns the number of sd that a normal error exceeds with probability 1 / (2 count) (NTNU 12.2.3)."""
    return float(special.ndtri(1 - 1 / (4 * count)))


def outliers(values: Array) -> NDArray[np.bool_]:
    """Marks the values that fail Chauvenet's test. The remaining values are not tested again."""
    limit = max(chauvenet_factor(len(values)) * values.std(ddof=1), 1e-9 * np.abs(values).max())
    return np.abs(values - values.mean()) > limit


def chance_of_departure(values: Array, least_sd: float) -> Array:
    """Returns each value's two-sided probability of lying so far from the others (Grubbs's test).

    With the sd s of the other n − 1 values, t = |x − mean| √(n / (n − 1)) / s follows Student's t with n − 2
    degrees of freedom. Chauvenet's test marks a value in about every third good set, so it cannot tell a slip
    from chance.
    """
    count, deviation = len(values), values - values.mean()
    if count < 3:
        return np.ones(count)
    of_others = (deviation @ deviation - deviation**2 * count / (count - 1)) / (count - 2)
    t = np.abs(deviation) * np.sqrt(count / (count - 1) / np.maximum(of_others, least_sd**2 + 1e-200))
    return 2 * special.stdtr(count - 2, -t)


def repeated_sets(campaign: Campaign, names: Sequence[str] = (), or_a_pair: bool = False) -> list[Runs]:
    """Returns the sets of runs that share their settings, among the named runs or else among all.

    If a kind of test has only one pair, its coverage factor is 12.7. Such a pair is used only if it is named,
    or if `or_a_pair` is true and there is no other set.
    """
    runs = campaign.layout.runs
    chosen = np.array([not names or run.name in names for run in runs])
    sets = [members[chosen[members]] for members in alike(campaign)]
    if names and (single := [runs[members[0]].name for members in sets if len(members) == 1]):
        raise InputError(f"repeats: run {listed(single)} shares its settings with no other named run.")
    sets = [members for members in sets if len(members) > 1]
    dof = Counter(runs[run].test for members in sets for run in members[1:])
    enough = [members for members in sets if names or dof[runs[members[0]].test] > 1]
    return sets if or_a_pair and not enough else enough


def evaluate_repeats(request: Request, slopes: Slopes, others: Sequence[Source]) -> Repeats:
    """Estimates the sd of one run from repeats, less what the `others` of scope "run" already explain.

    sd² = max(pooled variance − variance from those sources, 0)
    """
    campaign, layout = slopes.campaign, slopes.campaign.layout
    sets = repeated_sets(campaign, request.runs, or_a_pair=True)
    if not sets:
        raise InputError(
            f"'{request.source.name}' is to come from repeats, but no two runs share their settings and "
            "conditions. Give sd or U95 instead."
        )
    known_variance = force_budget(slopes, {}, [source for source in others if source.scope == "run"]).variance
    sd, dof, explained = (
        np.zeros(len(known_variance)),
        np.full(len(known_variance), np.inf),
        np.zeros(len(known_variance)),
    )
    pools: dict[str, list[Pool]] = {}
    failed: dict[tuple[int, str], float] = {}  # with the chance of so large a departure
    tested = 0
    findings: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))  # runs, by channel
    for channel in dict.fromkeys(layout.channel.tolist()):
        rows, force = _rows_by_run(campaign, channel), _rms_force(campaign, channel)
        largest = float(force.max())
        of_channel = {
            number: repeat_set
            for number, members in enumerate(sets)
            if (
                repeat_set := _set_of(
                    campaign, members, rows, channel in layout.forces, request.reject, largest
                )
            )
        }
        pools[channel] = []
        scatters: dict[int, dict[Part, _Scatter]] = {}
        for place, pool in _pools(campaign, of_channel, force):
            members = [of_channel[number] for number in pool.sets.number]
            pools[channel].append(pool)
            scatters |= _pooled_scatter(pool, members, known_variance)
            for finding in _findings(place, pool, members, known_variance):
                findings[finding][channel] |= {
                    run for repeat_set in members for run in repeat_set.runs.tolist()
                }
        for row, scatter in _scatter_of_observations(campaign, rows, force, scatters):
            sd[row], explained[row], dof[row] = scatter.sd, scatter.explained, scatter.pool.effective_dof
        for repeat_set in of_channel.values():
            failed |= {
                (int(repeat_set.runs[i]), channel): repeat_set.chance[i]
                for i in np.flatnonzero(repeat_set.wild)
            }
            tested += len(repeat_set.runs) if channel in layout.forces else 0
            sd[repeat_set.rows[~repeat_set.kept]] = np.abs(
                repeat_set.values[~repeat_set.kept] - repeat_set.values[repeat_set.kept].mean(axis=0)
            )
    estimates = Estimates(dof, explained)
    source = replace(request.source, absolute=sd, dof=float(dof.min()), evaluation="A", estimates=estimates)
    gross = {key for key, chance in failed.items() if chance * tested < FALSE_ALARM}
    warnings = [
        *_outlier_warnings(campaign, set(failed), gross, request.reject),
        *_pool_warnings(campaign, findings),
    ]
    return Repeats(source, sets, pools, set(failed) if request.reject else set(), warnings, set(failed))


def _rows_by_run(campaign: Campaign, channel: str) -> dict[int, dict[Part, int]]:
    layout, rows = campaign.layout, defaultdict[int, dict[Part, int]](dict)
    for row in np.flatnonzero(layout.channel == channel).tolist():
        rows[int(layout.run[row])][int(layout.order[row]), bool(layout.sine[row])] = row
    return dict(rows)


def _rms_force(campaign: Campaign, channel: str) -> Array:
    """Returns the root mean square of a channel in each run, over the cycle if the run is harmonic."""
    layout = campaign.layout
    squares = (layout.channel == channel) * np.where(layout.order > 0, 0.5, 1.0) * campaign.values**2
    return np.sqrt(np.bincount(layout.run, squares))


def _set_of(
    campaign: Campaign,
    members: Runs,
    rows: Mapping[int, Mapping[Part, int]],
    tested: bool,
    reject: bool,
    largest: float,
) -> _Set | None:
    """Collects one channel of a set of repeats, or returns None if fewer than two runs have it.

    A harmonic run is tested as an outlier by its force at the greatest v or r, the sum of its cosine terms.
    """
    runs = np.array([run for run in members if run in rows], dtype=np.intp)
    if len(runs) < 2 or not (parts := sorted(set.intersection(*(set(rows[run]) for run in runs)))):
        return None
    places = np.array([[rows[run][part] for part in parts] for run in runs])
    speed = campaign.settings["speed"][runs, None]
    values = campaign.values[places] * (speed.mean() / speed) ** 2
    at_peak = values @ np.array([not sine for _, sine in parts])
    wild, chance = tested & outliers(at_peak), chance_of_departure(at_peak, ROUNDING * largest)
    return _Set(runs, tuple(parts), places, values, wild, ~(wild & reject), chance)


def _pools(campaign: Campaign, sets: Mapping[int, _Set], force: Array) -> Iterator[tuple[int, Pool]]:
    """Yields the pools of each kind of test and speed, numbered from the one that scatters least."""
    kinds = defaultdict(list)
    for number, repeat_set in sets.items():
        over_the_cycle = repeat_set.variance @ [0.5 if order else 1.0 for order, _ in repeat_set.parts]
        speed, mean_force = campaign.settings["speed"][repeat_set.runs].mean(), force[repeat_set.runs].mean()
        entry = number, over_the_cycle, repeat_set.kept.sum() - 1, speed, mean_force
        kinds[campaign.layout.runs[repeat_set.runs[0]].test, repeat_set.parts].append(entry)
    for entries in kinds.values():
        of_kind = Sets._make(map(np.array, zip(*entries, strict=True)))
        level = levels(campaign, "speed")[[sets[number].runs[0] for number in of_kind.number]]
        for of_speed in by_speed(of_kind, level):
            yield from enumerate(pools_of(of_speed))


def _pooled_scatter(pool: Pool, sets: Sequence[_Set], known: Array) -> dict[int, dict[Part, _Scatter]]:
    """Returns the scatter of each part of each run in the pool, less the `known` variance."""
    whole = pool.pooled(np.array([repeat_set.variance for repeat_set in sets]))
    rest = np.maximum(
        whole - [known[repeat_set.rows[repeat_set.kept]].mean(axis=0) for repeat_set in sets], 0.0
    )
    explained = 1 - rest.sum() / whole[rest > 0].sum() if rest.any() else 0.0
    return {
        run: {
            part: _Scatter(sd, explained, pool)
            for part, sd in zip(repeat_set.parts, np.sqrt(variances), strict=True)
        }
        for repeat_set, variances in zip(sets, rest, strict=True)
        for run in repeat_set.runs.tolist()
    }


def _scatter_of_observations(
    campaign: Campaign,
    rows: Mapping[int, Mapping[Part, int]],
    force: Array,
    scatters: Mapping[int, Mapping[Part, _Scatter]],
) -> Iterator[tuple[int, _Scatter]]:
    """Yields each observation's index and scatter: that of its own set, or of the nearest repeated run.

    A borrowed scatter is the largest of three: the same in newtons, the same without dimensions, or as it
    grows in its pool. A harmonic that the repeats lack has √2 times the scatter of their mean (ITTC 2.9.1).
    """
    speed = campaign.settings["speed"]
    lenders = {
        part: tuple(run for run, parts in scatters.items() if part in parts or MEAN in parts)
        for part in {part for parts in rows.values() for part in parts}
    }
    searched = {runs: nearest_runs(campaign, runs) for runs in set(lenders.values()) if runs}
    nearest = {part: searched[runs] for part, runs in lenders.items() if runs}
    for run, parts in rows.items():
        for part in parts.keys() & nearest:
            lender = run if part in scatters.get(run, ()) else int(nearest[part][run])
            scatter = scatters[lender].get(part) or scatters[lender][MEAN]
            here, there = (scatter.pool.growth.at(speed[number], force[number]) for number in (run, lender))
            variance_ratio = max(1.0, (speed[run] / speed[lender]) ** 4, here / there)
            yield (
                parts[part],
                scatter._replace(
                    sd=scatter.sd * math.sqrt(variance_ratio * (1 if part in scatters[lender] else 2))
                ),
            )


def _findings(place: int, pool: Pool, sets: Sequence[_Set], known: Array) -> Iterator[str]:
    """Yields what is wrong with a pool, as keys for `_pool_warnings`."""
    if place:
        yield "apart"
    elif pool.dof == 1:
        yield "one pair"
    expected = np.array([known[repeat_set.rows[repeat_set.kept]].mean(axis=0).sum() for repeat_set in sets])
    if expected.all():
        squares = pool.sets.dof @ (np.array([repeat_set.variance.sum() for repeat_set in sets]) / expected)
        if special.chdtr(pool.dof, squares) < 0.001:
            yield "too alike"


def _outlier_warnings(
    campaign: Campaign, failed: set[tuple[int, str]], gross: set[tuple[int, str]], reject: bool
) -> Iterator[WarningText]:
    """Warns of the forces that fail Chauvenet's test. `gross` are those that chance does not explain."""

    def fails(which: set[tuple[int, str]]) -> str:
        forces = [f"{channel} of run {campaign.layout.runs[run].name}" for run, channel in sorted(which)]
        return f"Among repeated runs, Chauvenet's test fails for {listed(forces, 30)}."

    outcome = "Each is kept."
    remedy = 'To leave it out, state a source with repeats = true and outliers = "reject".'
    if reject:
        outcome = (
            "Each is left out of its repeats' scatter and mean, and takes its departure from them as its sd."
        )
        remedy = ""
    if gross:
        finding = f"{fails(gross)} That is far more than chance explains. {outcome}"
        yield LikelyError("outlying_repeats", finding, f"Check the run. {remedy}".strip())
    if by_chance := failed - gross:
        finding = f"{fails(by_chance)} Good repeats often show such a departure. {outcome}"
        yield Limitation("repeats_rejected", finding) if reject else Advice("chauvenet_marks", finding)


def _pool_warnings(
    campaign: Campaign, findings: Mapping[str, Mapping[str, set[int]]]
) -> Iterator[WarningText]:
    names = [run.name for run in campaign.layout.runs]

    def name_runs(finding: str) -> str:
        runs: Iterable[int] = sorted(set().union(*findings[finding].values()))
        return f"Runs {listed([names[run] for run in runs])} ({', '.join(findings[finding])})"

    if "too alike" in findings:
        yield Limitation(
            "repeats_too_alike",
            f"{name_runs('too alike')} scatter far less than the errors stated for each run say, and an "
            "error that they share averages out.",
            'An error that returns with every repeat has scope "campaign": it is stated with scope "run".',
        )
    if "apart" in findings:
        yield Limitation(
            "repeats_far_apart",
            f"{name_runs('apart')} scatter far more than the other repeats, and are not pooled with them.",
            "Check that nothing was changed between them.",
        )
    if "one pair" in findings:
        yield Advice(
            "one_pair_of_repeats",
            f"{name_runs('one pair')} are the only repeats of their kind, so their scatter has a coverage "
            "factor of 12.7.",
            "One more repeat, of any such run, makes it 4.3.",
        )
