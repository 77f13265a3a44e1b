"""The CSV files of `yawcast budget`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from forces_ua.budget.by_motion import shares_by_motion
from forces_ua.budget.points import MOTIONS
from forces_ua.budget.runs import RunBudget
from forces_ua.campaign import ANGLES, CONDITIONS, SETTINGS, Run
from forces_ua.gum import Budget
from forces_ua.quantity import Array
from forces_ua.sources import Source
from forces_ua.tables.columns import SETTING_COLUMNS
from yawcast.commands.budget.tables import IN_FILE_UNITS

TOTALS = ("coverage_factor", "U95_type_A", "U95_type_B")
_UNITS = {column.name: column.unit for column in SETTING_COLUMNS} | {
    "trim": "deg",
    "draft": "m",
    "water_depth": "m",
}


def at_peak(runs: Sequence[RunBudget]) -> pd.DataFrame:
    """A harmonic run is taken at its greatest v or r, as in Tables A16-A18."""
    return _frame([_forces(one, slice(1)) for one in runs]).drop(columns="phase")


def totals(runs: Sequence[RunBudget]) -> pd.DataFrame:
    """The rows of `at_peak`, with their totals by type and their settings in place of the shares."""
    table = at_peak(runs)[["run", "component", "value", "U95"]]
    return table.join(_frame([_totals(one) for one in runs])).assign(**_settings(runs))


def by_motion(runs: Sequence[RunBudget], sources: Sequence[Source]) -> pd.DataFrame:
    """The rows of `at_peak`, with the shares of Tables A16-A18."""
    parts = []
    for one in runs:
        rows = [one.rows.index(channel) for channel in one.channels]
        shares = shares_by_motion(one.forces, sources, one.through_motions)
        parts.append(_columns(one, one.forces, one.channels, rows, slice(1), shares=shares))
    return _frame(parts).drop(columns="phase")


def _totals(one: RunBudget) -> dict[str, Any]:
    rows, forces = [one.rows.index(channel) for channel in one.channels], one.forces
    columns = forces.coverage, forces.U95_of_type("A"), forces.U95_of_type("B")
    return {name: values[rows, 0] for name, values in zip(TOTALS, columns, strict=True)}


def _settings(runs: Sequence[RunBudget]) -> dict[str, Any]:
    """Returns a column for each setting in use, headed with its unit."""
    columns: dict[str, Any] = {}
    for name in ("test", *SETTINGS, *CONDITIONS):
        values = np.repeat([getattr(one.run, name) for one in runs], [len(one.channels) for one in runs])
        if name in ("test", "condition"):
            columns |= {name: values.astype(object)} if any(values) else {}
        elif name in ("speed", "drift", "rudder") or values.any():
            heading = "rudder_to_starboard" if name == "rudder" else name
            columns[f"{heading} [{_UNITS[name]}]"] = np.degrees(values).round(9) if name in ANGLES else values
    return columns


def through_the_cycle(runs: Sequence[RunBudget]) -> pd.DataFrame:
    return _frame([_forces(one, slice(None)) for one in runs if one.run.frequency])


def of_means(means: Sequence[RunBudget]) -> pd.DataFrame:
    return _frame([_forces(one, slice(None)) for one in means])


def of_motion(runs: Sequence[RunBudget]) -> pd.DataFrame:
    rows = list(range(len(MOTIONS)))
    return _frame([_columns(one, one.motion, MOTIONS, rows, slice(None), IN_FILE_UNITS) for one in runs])


def reduced_records(runs: Sequence[Run], rudder_positive: str | None) -> pd.DataFrame:
    """The runs that came from records, as a table that a study can read."""
    rows = []
    usual = [name for name in SETTINGS if name not in ("heel", "roll_axis")]
    stated = [name for name in ("heel", "roll_axis", *CONDITIONS) if any(getattr(run, name) for run in runs)]
    for run in filter(lambda run: run.record, runs):
        row: dict[str, Any] = {"run": run.name, "test": run.test}
        for name in (*usual, *stated):
            value = math.degrees(getattr(run, name)) if name in ANGLES else getattr(run, name)
            row["trim_angle" if name == "trim" else name] = value
        row["rudder"] *= -1 if rudder_positive == "port" else 1
        for one in run.observations:
            part = f"_{'sin' if one.sine else 'cos'}{one.order}" if one.order else "_mean"
            row |= {one.channel + part: one.value, f"{one.channel}{part}_sd": one.sd}
        if (dof := min(one.dof for one in run.observations)) < math.inf:
            row["dof"] = dof
        rows.append(row)
    return pd.DataFrame(rows)


def _forces(one: RunBudget, points: slice) -> dict[str, Any]:
    rows = [one.rows.index(channel) for channel in one.channels]
    return _columns(one, one.forces, one.channels, rows, points)


def _columns(
    one: RunBudget,
    budget: Budget,
    names: Sequence[str],
    rows: list[int],
    points: slice,
    unit: Any = 1.0,
    shares: Mapping[str, Array] | None = None,
) -> dict[str, Any]:
    phase = np.degrees(one.phase[points]) if one.run.frequency else np.full(1, np.nan)
    numbers = {"value": unit * budget.value, "U95": unit * budget.U95}
    if one.scatter is not None:
        numbers["scatter"] = one.scatter
    return {
        "run": np.full(len(rows) * len(phase), " + ".join(one.repeats) or one.run.name, dtype=object),
        "component": np.repeat(np.array(names, dtype=object), len(phase)),
        "phase": np.tile(phase.round(6), len(rows)),
    } | {
        name: values[rows, points].ravel()
        for name, values in ({**numbers, **(shares or budget.shares)}).items()
    }


def _frame(parts: Sequence[dict[str, Any]]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame(columns=["run", "component", "phase", "value", "U95"])
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
