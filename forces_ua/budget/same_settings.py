"""Finds which runs were made at the same settings, given that measured settings are never quite equal."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from forces_ua.campaign import ANGLES, CONDITIONS, SETTINGS, TESTS, Campaign, Run
from forces_ua.errors import Advice, Limitation, WarningText
from forces_ua.reading.description import Table, listed, quoted

SAME_FRACTION = 0.01
SAME_DEGREES = {"drift": 0.15, "rudder": 0.15, "sway_phase": 3.0, "heel": 0.5, "trim": 0.1}
SAME_ANGLE = {name: math.radians(degrees) for name, degrees in SAME_DEGREES.items()}


def levels(campaign: Campaign, setting: str) -> NDArray[np.intp]:
    """Numbers each run's level of a setting or condition, from the lowest. Close values share a level."""
    distinct, which = np.unique(_values(campaign, setting), return_inverse=True)
    if distinct.dtype.kind == "U":
        return which
    level, lowest = np.zeros(len(distinct), dtype=np.intp), distinct[0]
    for i, value in enumerate(distinct[1:], start=1):
        is_new = value - lowest > SAME_ANGLE.get(setting, SAME_FRACTION * abs(lowest))
        level[i], lowest = level[i - 1] + is_new, value if is_new else lowest
    return level[which]


def alike(campaign: Campaign, but: str = "") -> list[NDArray[np.intp]]:
    """Returns the sets of runs that are of one kind and share every setting and condition, `but` for one."""
    return sharing(campaign, [name for name in ("test", "law", *SETTINGS, *CONDITIONS) if name != but])


def sharing(campaign: Campaign, names: Iterable[str]) -> list[NDArray[np.intp]]:
    """Returns the sets of runs that have the same level of each named setting."""
    sets = defaultdict(list)
    for number, key in enumerate(np.array([levels(campaign, name) for name in names]).T.tolist()):
        sets[tuple(key)].append(number)
    return [np.array(members) for members in sets.values()]


def _values(campaign: Campaign, name: str) -> NDArray[np.generic]:
    if name in campaign.settings:
        return campaign.settings[name]
    return np.array([getattr(run, name) for run in campaign.layout.runs])


def condition_warnings(campaign: Campaign) -> Iterator[WarningText]:
    differences = []
    for name in CONDITIONS:
        values = _values(campaign, name)[np.unique(levels(campaign, name), return_index=True)[1]].tolist()
        if len(values) > 1:
            differences.append(
                f"{name} ({listed([shown(name, value) or 'not stated' for value in values], 4)})"
            )
    if differences:
        yield Limitation(
            "mixed_conditions",
            f"The runs differ in {' and '.join(differences)}. Runs that differ so are not repeats, and each "
            "has its own budget, over the stated draft. But a force model is fitted to them all as if they "
            "were alike.",
            "For a prediction, keep one condition with the table's `lines`. If a column is a result of the "
            "run and no setting, list it under `ignore`. The draft is [ship]'s.",
        )


def unread_settings(
    campaign: Campaign, tables: Sequence[tuple[Table, Sequence[Run]]]
) -> Iterator[WarningText]:
    """Warns of repeats in a table with unused columns, as such a column may tell the runs apart."""
    unread = [(table, runs) for table, runs in tables if table.unused]
    sets = [members for members in alike(campaign) if len(members) > 1] if unread else []
    for table, runs in unread:
        own = {run.where for run in runs}
        for members in sets:
            names = [run.name for i in members if (run := campaign.layout.runs[i]).where in own]
            if len(names) > 1:
                yield Advice(
                    "repeats_differ_in_unused_column",
                    f"{table.name}: runs such as {listed(names)} count as repeats, whatever stands under "
                    f"{listed([quoted(header) for header in table.unused])}.",
                    "If that is a setting, say so with columns = { condition = ... }; if not, list it under "
                    "`ignore`.",
                )
                break


def shown(name: str, value: float | str) -> str:
    """Returns a condition's value as text, which is empty if it was not stated."""
    if isinstance(value, str):
        return value and quoted(value)
    return f"{math.degrees(value):.3g}°" if name in ANGLES else f"{value:.4g} m" if value else ""


def nearest_runs(campaign: Campaign, among: Sequence[int]) -> NDArray[np.intp]:
    """Returns each run's nearest of `among`: first by kind and conditions, then speed, then the rest."""
    from scipy.spatial import KDTree

    axes = [50.0 * (_values(campaign, "test") == test) for test in TESTS]
    axes += [30.0 * levels(campaign, name) / max(levels(campaign, name).max(), 1) for name in CONDITIONS]
    for name, values in campaign.settings.items():
        axes.append((10 if name == "speed" else 1) * values / (np.abs(values).max() or 1.0))
    places = np.array(axes).T
    distinct, first = np.unique(places[list(among)], axis=0, return_index=True)
    return np.array(among)[first][KDTree(distinct).query(places, p=1)[1]]
