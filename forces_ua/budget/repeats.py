"""Type A from repeated runs (ITTC A.6; NTNU 12.2), and how they stand for the runs made only once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from forces_ua.budget.conditions import alike, distances
from forces_ua.budget.points import force_budget
from forces_ua.budget.slopes import Slopes
from forces_ua.campaign import CHANNELS, FORCES, Campaign
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from forces_ua.quantity import Array
from forces_ua.reading.description import listed
from forces_ua.sources import Source

LEAST_REPEATS = 3  # two leave one degree of freedom, and a coverage factor of 12.7
Runs = NDArray[np.intp]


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
    rejected: set[tuple[int, str]]  # run and channel
    dof: Array  # for each run
    warnings: list[WarningText]


def chauvenet_factor(count: int) -> float:
    """NTNU 12.2.3: so many standard deviations are exceeded with a probability of 1 / (2 count)."""
    return float(special.ndtri(1 - 1 / (4 * count)))


def outliers(values: Array) -> NDArray[np.bool_]:
    """Chauvenet's test, once: what is left is not tested again."""
    limit = max(chauvenet_factor(len(values)) * values.std(ddof=1), 1e-9 * np.abs(values).max())
    return np.abs(values - values.mean()) > limit


def repeated_sets(campaign: Campaign, names: Sequence[str] = ()) -> list[Runs]:
    chosen = np.array([not names or run.name in names for run in campaign.layout.runs])
    sets = [members[chosen[members]] for members in alike(campaign)]
    too_few = [campaign.layout.runs[run].name for one in sets if len(one) < LEAST_REPEATS for run in one]
    if names and too_few:
        raise InputError(
            f"repeats: run {listed(too_few)} is not one of {LEAST_REPEATS} or more named runs "
            "that share their settings."
        )
    return [members for members in sets if len(members) >= LEAST_REPEATS]


def evaluate_repeats(request: Request, slopes: Slopes, others: Sequence[Source]) -> Repeats:
    """The scatter of one run, less what the `others` that are drawn anew each run already explain."""
    campaign, layout = slopes.campaign, slopes.campaign.layout
    sets = repeated_sets(campaign, request.runs)
    if not sets:
        raise InputError(
            f"'{request.source.name}' is to come from repeats, but no {LEAST_REPEATS} runs share their "
            "settings. Give sd or U95 instead."
        )
    explained = force_budget(slopes, {}, [source for source in others if source.scope == "run"]).variance
    speed = campaign.settings["speed"]
    rows_of = np.split(np.arange(len(layout.run)), np.searchsorted(layout.run, np.arange(1, len(speed))))
    part_of = list(zip(layout.channel.tolist(), layout.order.tolist(), layout.sine.tolist(), strict=True))
    sizes, failed, rejected, too_alike = [], set(), set(), []
    departures: dict[int, float] = {}
    for members in sets:
        # At one speed, as repeats are compared without dimensions (A41).
        values = campaign.values * (speed[members].mean() / speed[layout.run]) ** 2
        wild = _wild(campaign, members, values)
        failed |= wild
        rejected |= wild if request.reject else set()
        by_part = defaultdict(list)
        for row in np.concatenate([rows_of[run] for run in members]):
            by_part[part_of[row]].append(row)
        size, seen, expected = {}, 0.0, 0.0
        for part, repeats in by_part.items():
            kept = [row for row in repeats if (layout.run[row], part[0]) not in rejected]
            if len(kept) >= LEAST_REPEATS:
                scatter, known = values[kept].var(ddof=1), explained[kept].mean()
                size[part] = math.sqrt(max(scatter - known, 0.0))
                departures |= {x: abs(values[x] - values[kept].mean()) for x in repeats if x not in kept}
                if part[0] in FORCES and known:
                    seen, expected = seen + scatter / known, expected + 1
        if expected and special.chdtr(len(members) - 1, (len(members) - 1) * seen / expected) < 0.001:
            too_alike += members.tolist()
        sizes.append(size)

    far = np.array([distances(campaign, members[0]) for members in sets])
    for number, members in enumerate(sets):
        far[number, members] = -1
    absolute, dof = np.zeros(len(layout.run)), np.zeros(len(speed))
    for run, rows in enumerate(rows_of):
        nearest = np.argsort(far[:, run], kind="stable")
        members = sets[nearest[0]]
        dof[run] = len(members) - 1 - max(sum((one, c) in rejected for one in members) for c in CHANNELS)
        for row in rows:
            for number in nearest:
                if (borrowed := _size_of(part_of[row], sizes[number])) is not None:
                    # The larger of the same scatter in newtons and the same without dimensions.
                    faster = 1.0 if run in sets[number] else speed[run] / speed[sets[number]].mean()
                    absolute[row] = departures.get(row, borrowed * max(faster, 1.0) ** 2)
                    break
    source = replace(request.source, absolute=absolute, dof=float(dof.min()), evaluation="A")
    return Repeats(source, sets, rejected, dof, list(_warnings(campaign, failed, too_alike, request.reject)))


def _size_of(part: tuple[str, int, bool], sizes: dict[tuple[str, int, bool], float]) -> float | None:
    """A harmonic that the repeats lack has √2 times the scatter of their mean (ITTC 2.9.1)."""
    mean = sizes.get((part[0], 0, False))
    return sizes.get(part, None if mean is None else math.sqrt(2) * mean)


def _wild(campaign: Campaign, members: Runs, values: Array) -> set[tuple[int, str]]:
    """A harmonic run is judged by its force at the greatest v or r: the sum of its cosines."""
    layout, wild = campaign.layout, set()
    for channel in FORCES:
        runs = members[layout.measured(channel)[members]]
        if len(runs) >= LEAST_REPEATS:
            at_peak = np.bincount(layout.run, values * ((layout.channel == channel) & ~layout.sine))
            wild |= {(int(run), channel) for run in runs[outliers(at_peak[runs].astype(float))]}
    return wild


def _warnings(
    campaign: Campaign, failed: set[tuple[int, str]], too_alike: Sequence[int], reject: bool
) -> Iterator[WarningText]:
    names = [run.name for run in campaign.layout.runs]
    if failed:
        which = listed([f"{channel} of run {names[run]}" for run, channel in sorted(failed)], 30)
        outcome = (
            "Each is left out of its repeats' scatter and mean, and takes its departure from them as its sd."
            if reject
            else 'Each is kept. To leave it out, state a source with repeats = true and outliers = "reject".'
        )
        yield LikelyError(f"Among repeated runs, Chauvenet's test fails for {which}. {outcome}")
    if too_alike:
        yield Limitation(
            f"Runs {listed([names[run] for run in too_alike])} scatter far less than the sources of scope "
            '"run" say. An error that returns with every repeat has scope "campaign": as stated, it '
            "averages out."
        )
