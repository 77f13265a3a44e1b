"""Builds the CSV files of `yawcast budget`."""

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
    """Returns a row for each run and force. A harmonic run is at its peak v or r, as in Tables A16-A18."""
    return _frame([_forces(run_budget, slice(1)) for run_budget in runs]).drop(columns="phase")


def totals(runs: Sequence[RunBudget]) -> pd.DataFrame:
    """Returns the rows of `at_peak`, with their totals by type and their settings in place of the shares."""
    table = at_peak(runs)[["run", "component", "value", "U95"]]
    return table.join(_frame([_totals(run_budget) for run_budget in runs])).assign(**_settings(runs))


def by_motion(runs: Sequence[RunBudget], sources: Sequence[Source]) -> pd.DataFrame:
    """Returns the rows of `at_peak`, with the shares of Tables A16-A18."""
    parts = []
    for run_budget in runs:
        rows = [run_budget.rows.index(channel) for channel in run_budget.channels]
        shares = shares_by_motion(run_budget.forces, sources, run_budget.through_motions)
        parts.append(
            _columns(run_budget, run_budget.forces, run_budget.channels, rows, slice(1), shares=shares)
        )
    return _frame(parts).drop(columns="phase")


def _totals(run_budget: RunBudget) -> dict[str, Any]:
    rows, forces = [run_budget.rows.index(channel) for channel in run_budget.channels], run_budget.forces
    columns = forces.coverage, forces.U95_of_type("A"), forces.U95_of_type("B")
    return {name: values[rows, 0] for name, values in zip(TOTALS, columns, strict=True)}


def _settings(runs: Sequence[RunBudget]) -> dict[str, Any]:
    """Returns a column for each setting in use, headed with its unit."""
    columns: dict[str, Any] = {}
    counts = [len(budget.channels) for budget in runs]
    for name in ("test", *SETTINGS, *CONDITIONS):
        values = np.repeat([getattr(budget.run, name) for budget in runs], counts)
        if name in ("test", "condition"):
            columns |= {name: values.astype(object)} if any(values) else {}
        elif name in ("speed", "drift", "rudder") or values.any():
            heading = "rudder_to_starboard" if name == "rudder" else name
            columns[f"{heading} [{_UNITS[name]}]"] = np.degrees(values).round(9) if name in ANGLES else values
    return columns


def through_the_cycle(runs: Sequence[RunBudget]) -> pd.DataFrame:
    return _frame([_forces(run_budget, slice(None)) for run_budget in runs if run_budget.run.frequency])


def repeat_means(means: Sequence[RunBudget]) -> pd.DataFrame:
    return _frame([_forces(run_budget, slice(None)) for run_budget in means])


def motions(runs: Sequence[RunBudget]) -> pd.DataFrame:
    rows = list(range(len(MOTIONS)))
    return _frame([_columns(run, run.motion, MOTIONS, rows, slice(None), IN_FILE_UNITS) for run in runs])


def reduced_records(runs: Sequence[Run], rudder_positive: str | None) -> pd.DataFrame:
    """Returns the runs that came from records, as a table that a study can read."""
    rows = []
    usual = [name for name in SETTINGS if name not in ("heel", "roll_axis")]
    stated = [name for name in ("heel", "roll_axis", *CONDITIONS) if any(getattr(run, name) for run in runs)]
    for run in filter(lambda run: run.record, runs):
        row: dict[str, Any] = {"run": run.name, "test": run.test}
        for name in (*usual, *stated):
            value = math.degrees(getattr(run, name)) if name in ANGLES else getattr(run, name)
            row["trim_angle" if name == "trim" else name] = value
        row["rudder"] *= -1 if rudder_positive == "port" else 1
        for observation in run.observations:
            part = (
                f"_{'sin' if observation.sine else 'cos'}{observation.order}"
                if observation.order
                else "_mean"
            )
            row |= {
                observation.channel + part: observation.value,
                f"{observation.channel}{part}_sd": observation.sd,
            }
        if (dof := min(observation.dof for observation in run.observations)) < math.inf:
            row["dof"] = dof
        rows.append(row)
    return pd.DataFrame(rows)


def _forces(run_budget: RunBudget, points: slice) -> dict[str, Any]:
    rows = [run_budget.rows.index(channel) for channel in run_budget.channels]
    return _columns(run_budget, run_budget.forces, run_budget.channels, rows, points)


def _columns(
    run_budget: RunBudget,
    budget: Budget,
    names: Sequence[str],
    rows: list[int],
    points: slice,
    unit: Any = 1.0,
    shares: Mapping[str, Array] | None = None,
) -> dict[str, Any]:
    phase = np.degrees(run_budget.phase[points]) if run_budget.run.frequency else np.full(1, np.nan)
    numbers = {"value": unit * budget.value, "U95": unit * budget.U95}
    if run_budget.scatter is not None:
        numbers["scatter"] = run_budget.scatter
    return {
        "run": np.full(
            len(rows) * len(phase), " + ".join(run_budget.repeats) or run_budget.run.name, dtype=object
        ),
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
