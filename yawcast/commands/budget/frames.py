"""The CSV files of `yawcast budget`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from forces_ua.budget.points import MOTIONS
from forces_ua.budget.runs import RunBudget
from forces_ua.campaign import ANGLES, CONDITIONS, SETTINGS, Run
from forces_ua.gum import Budget
from yawcast.commands.budget.tables import IN_FILE_UNITS


def at_peak(runs: Sequence[RunBudget]) -> pd.DataFrame:
    """A harmonic run is taken at its greatest v or r, as in Tables A16-A18."""
    return _frame([_forces(one, slice(1)) for one in runs]).drop(columns="phase")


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
    one: RunBudget, budget: Budget, names: Sequence[str], rows: list[int], points: slice, unit: Any = 1.0
) -> dict[str, Any]:
    phase = np.degrees(one.phase[points]) if one.run.frequency else np.full(1, np.nan)
    numbers = {"value": unit * budget.value, "U95": unit * budget.U95}
    if one.scatter is not None:
        numbers["scatter"] = one.scatter
    return {
        "run": np.full(len(rows) * len(phase), " + ".join(one.repeats) or one.run.name, dtype=object),
        "component": np.repeat(np.array(names, dtype=object), len(phase)),
        "phase": np.tile(phase.round(6), len(rows)),
    } | {name: values[rows, points].ravel() for name, values in (numbers | budget.shares).items()}


def _frame(parts: Sequence[dict[str, Any]]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame(columns=["run", "component", "phase", "value", "U95"])
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
