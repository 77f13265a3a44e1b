"""Type A from repeated runs (ITTC A.6; NTNU 12.2), and how they stand for the runs made only once."""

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
    """`source` lacks only its size. `runs` are the repeats; none means any that share their settings."""

    source: Source
    runs: tuple[str, ...] = ()
    reject: bool = False  # whether to leave out what fails Chauvenet's test


@dataclass(frozen=True)
class Repeats:
    source: Source
    sets: list[Runs]
    pools: Mapping[str, Sequence[Pool]]  # by channel
    rejected: set[tuple[int, str]]  # run and channel
    warnings: list[WarningText]
    marked: set[tuple[int, str]]  # those that fail Chauvenet's test, whether kept or rejected


class _Set(NamedTuple):
    """One channel of one set of repeats. Arrays have a row a run, and a column a part."""

    runs: Runs
    parts: tuple[Part, ...]
    rows: NDArray[np.intp]  # among the campaign's observations
    values: Array  # at the set's mean speed, as repeats are compared without dimensions (A41)
    wild: NDArray[np.bool_]  # for each run, by Chauvenet's test
    kept: NDArray[np.bool_]
    chance: Array  # for each run, that a good one would lie as far from the others

    @property
    def variance(self) -> Array:
        return self.values[self.kept].var(axis=0, ddof=1)


class _Size(NamedTuple):
    """What a pool says of one part of one set's runs."""

    sd: float  # beyond what other sources explain
    explained: float  # their share of the pool's variance
    pool: Pool


def chauvenet_factor(count: int) -> float:
    """NTNU 12.2.3: so many standard deviations are exceeded with a probability of 1 / (2 count)."""
    return float(special.ndtri(1 - 1 / (4 * count)))


def outliers(values: Array) -> NDArray[np.bool_]:
    """Chauvenet's test, once: what is left is not tested again."""
    limit = max(chauvenet_factor(len(values)) * values.std(ddof=1), 1e-9 * np.abs(values).max())
    return np.abs(values - values.mean()) > limit


def chance_of_departure(values: Array, least_sd: float) -> Array:
    """Returns each value's two-sided chance of lying so far from the others: Grubbs's test, as Student's t.

    Chauvenet's test marks one value in about every third good set, and so cannot tell a slip from chance.
    """
    count, deviation = len(values), values - values.mean()
    if count < 3:
        return np.ones(count)
    of_others = (deviation @ deviation - deviation**2 * count / (count - 1)) / (count - 2)
    t = np.abs(deviation) * np.sqrt(count / (count - 1) / np.maximum(of_others, least_sd**2 + 1e-200))
    return 2 * special.stdtr(count - 2, -t)


def repeated_sets(campaign: Campaign, names: Sequence[str] = (), or_a_pair: bool = False) -> list[Runs]:
    """A kind of test's only pair has k = 12.7. It serves if named, or with `or_a_pair` as a last resort."""
    runs = campaign.layout.runs
    chosen = np.array([not names or run.name in names for run in runs])
    sets = [members[chosen[members]] for members in alike(campaign)]
    if names and (single := [runs[one[0]].name for one in sets if len(one) == 1]):
        raise InputError(f"repeats: run {listed(single)} shares its settings with no other named run.")
    sets = [members for members in sets if len(members) > 1]
    dof = Counter(runs[run].test for members in sets for run in members[1:])
    enough = [members for members in sets if names or dof[runs[members[0]].test] > 1]
    return sets if or_a_pair and not enough else enough


def evaluate_repeats(request: Request, slopes: Slopes, others: Sequence[Source]) -> Repeats:
    """The scatter of one run, less what the `others` that are drawn anew each run already explain."""
    campaign, layout = slopes.campaign, slopes.campaign.layout
    sets = repeated_sets(campaign, request.runs, or_a_pair=True)
    if not sets:
        raise InputError(
            f"'{request.source.name}' is to come from repeats, but no two runs share their settings and "
            "conditions. Give sd or U95 instead."
        )
    known = force_budget(slopes, {}, [source for source in others if source.scope == "run"]).variance
    sd, dof, explained = np.zeros(len(known)), np.full(len(known), np.inf), np.zeros(len(known))
    pools: dict[str, list[Pool]] = {}
    failed: dict[tuple[int, str], float] = {}  # with the chance of so large a departure
    tested = 0
    found: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))  # by finding and channel
    for channel in dict.fromkeys(layout.channel.tolist()):
        rows, force = _rows_by_run(campaign, channel), _force(campaign, channel)
        largest = float(force.max())
        of_channel = {
            number: one
            for number, members in enumerate(sets)
            if (one := _set_of(campaign, members, rows, channel in layout.forces, request.reject, largest))
        }
        pools[channel] = []
        sizes: dict[int, dict[Part, _Size]] = {}
        for place, pool in _pools(campaign, of_channel, force):
            members = [of_channel[number] for number in pool.sets.number]
            pools[channel].append(pool)
            sizes |= _sizes(pool, members, known)
            for finding in _findings(place, pool, members, known):
                found[finding][channel] |= {run for one in members for run in one.runs.tolist()}
        for row, size in _lent(campaign, rows, force, sizes):
            sd[row], explained[row], dof[row] = size.sd, size.explained, size.pool.effective_dof
        for one in of_channel.values():
            failed |= {(int(one.runs[i]), channel): one.chance[i] for i in np.flatnonzero(one.wild)}
            tested += len(one.runs) if channel in layout.forces else 0
            sd[one.rows[~one.kept]] = np.abs(one.values[~one.kept] - one.values[one.kept].mean(axis=0))
    estimates = Estimates(dof, explained)
    source = replace(request.source, absolute=sd, dof=float(dof.min()), evaluation="A", estimates=estimates)
    gross = {key for key, chance in failed.items() if chance * tested < FALSE_ALARM}
    warnings = [*_outlier_warnings(campaign, set(failed), gross, request.reject), *_warnings(campaign, found)]
    return Repeats(source, sets, pools, set(failed) if request.reject else set(), warnings, set(failed))


def _rows_by_run(campaign: Campaign, channel: str) -> dict[int, dict[Part, int]]:
    layout, rows = campaign.layout, defaultdict[int, dict[Part, int]](dict)
    for row in np.flatnonzero(layout.channel == channel).tolist():
        rows[int(layout.run[row])][int(layout.order[row]), bool(layout.sine[row])] = row
    return dict(rows)


def _force(campaign: Campaign, channel: str) -> Array:
    """Each run's root mean square."""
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
    """A harmonic run is an outlier by its force at the greatest v or r: the sum of its cosines."""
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
    """Those of each kind of test and speed, numbered from the one that scatters least."""
    kinds = defaultdict(list)
    for number, one in sets.items():
        over_the_cycle = one.variance @ [0.5 if order else 1.0 for order, _ in one.parts]
        speed, size = campaign.settings["speed"][one.runs].mean(), force[one.runs].mean()
        entry = number, over_the_cycle, one.kept.sum() - 1, speed, size
        kinds[campaign.layout.runs[one.runs[0]].test, one.parts].append(entry)
    for entries in kinds.values():
        of_kind = Sets._make(map(np.array, zip(*entries, strict=True)))
        level = levels(campaign, "speed")[[sets[number].runs[0] for number in of_kind.number]]
        for of_speed in by_speed(of_kind, level):
            yield from enumerate(pools_of(of_speed))


def _sizes(pool: Pool, sets: Sequence[_Set], known: Array) -> dict[int, dict[Part, _Size]]:
    """For each run of the pool."""
    whole = pool.pooled(np.array([one.variance for one in sets]))
    rest = np.maximum(whole - [known[one.rows[one.kept]].mean(axis=0) for one in sets], 0.0)
    explained = 1 - rest.sum() / whole[rest > 0].sum() if rest.any() else 0.0
    return {
        run: {part: _Size(sd, explained, pool) for part, sd in zip(one.parts, np.sqrt(own), strict=True)}
        for one, own in zip(sets, rest, strict=True)
        for run in one.runs.tolist()
    }


def _lent(
    campaign: Campaign,
    rows: Mapping[int, Mapping[Part, int]],
    force: Array,
    sizes: Mapping[int, Mapping[Part, _Size]],
) -> Iterator[tuple[int, _Size]]:
    """Each observation's scatter: its own set's, or the nearest repeated run's.

    That is the same in newtons, or without dimensions, or as it grows in its pool, whichever is most.
    A harmonic that the repeats lack has √2 times the scatter of their mean (ITTC 2.9.1).
    """
    speed = campaign.settings["speed"]
    lenders = {
        part: tuple(run for run, own in sizes.items() if part in own or MEAN in own)
        for part in {part for own in rows.values() for part in own}
    }
    searched = {runs: nearest_runs(campaign, runs) for runs in set(lenders.values()) if runs}
    nearest = {part: searched[runs] for part, runs in lenders.items() if runs}
    for run, own in rows.items():
        for part in own.keys() & nearest:
            lender = run if part in sizes.get(run, ()) else int(nearest[part][run])
            size = sizes[lender].get(part) or sizes[lender][MEAN]
            here, there = (size.pool.growth.at(speed[one], force[one]) for one in (run, lender))
            more = max(1.0, (speed[run] / speed[lender]) ** 4, here / there)
            yield own[part], size._replace(sd=size.sd * math.sqrt(more * (1 if part in sizes[lender] else 2)))


def _findings(place: int, pool: Pool, sets: Sequence[_Set], known: Array) -> Iterator[str]:
    if place:
        yield "apart"
    elif pool.dof == 1:
        yield "one pair"
    expected = np.array([known[one.rows[one.kept]].mean(axis=0).sum() for one in sets])
    if expected.all():
        squares = pool.sets.dof @ (np.array([one.variance.sum() for one in sets]) / expected)
        if special.chdtr(pool.dof, squares) < 0.001:
            yield "too alike"


def _outlier_warnings(
    campaign: Campaign, failed: set[tuple[int, str]], gross: set[tuple[int, str]], reject: bool
) -> Iterator[WarningText]:
    """`gross` are those of the `failed` that chance does not explain."""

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


def _warnings(campaign: Campaign, found: Mapping[str, Mapping[str, set[int]]]) -> Iterator[WarningText]:
    names = [run.name for run in campaign.layout.runs]

    def which(finding: str) -> str:
        runs: Iterable[int] = sorted(set().union(*found[finding].values()))
        return f"Runs {listed([names[run] for run in runs])} ({', '.join(found[finding])})"

    if "too alike" in found:
        yield Limitation(
            "repeats_too_alike",
            f"{which('too alike')} scatter far less than the errors stated for each run say, and an error "
            "that they share averages out.",
            'An error that returns with every repeat has scope "campaign": it is stated with scope "run".',
        )
    if "apart" in found:
        yield Limitation(
            "repeats_far_apart",
            f"{which('apart')} scatter far more than the other repeats, and are not pooled with them.",
            "Check that nothing was changed between them.",
        )
    if "one pair" in found:
        yield Advice(
            "one_pair_of_repeats",
            f"{which('one pair')} are the only repeats of their kind, so their scatter has a coverage factor "
            "of 12.7.",
            "One more repeat, of any such run, makes it 4.3.",
        )
