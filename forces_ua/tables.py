"""Steady and harmonic tables, one row a run, turned into runs in our own conventions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from forces_ua.campaign import ANGLES, CHANNELS, Campaign, Observation, Run
from forces_ua.reading import Column, TableFile, read_table
from forces_ua.reduction import Ship, force_scale, inertia_observed

HIGHEST_ORDER = 12
SETTING_COLUMNS = (
    Column("speed", "m/s", required=True),
    Column("drift", "deg"),
    Column("rudder", "deg"),
    Column("rps", "rps"),
    Column("yaw_rate", "deg/s"),
    Column("frequency", "Hz"),
    Column("sway_amplitude", "m"),
    Column("yaw_amplitude", "deg"),
)
PARTS = {"": (0, False), "_mean": (0, False)} | {
    f"_{wave}{order}": (order, wave == "sin")
    for order in range(1, HIGHEST_ORDER + 1)
    for wave in ("sin", "cos")
}


@dataclass(frozen=True)
class Conventions:
    normalised: str  # "L2", "LT" or "no"
    inertia: str | None  # "included" or "removed"
    rudder_positive: str | None  # "port" or "starboard"


def read_runs(file: TableFile, conventions: Conventions, ship: Ship) -> tuple[list[Run], list[str]]:
    """A table's runs and any warnings. `ship` holds nominal values. A row may have no forces."""
    forces = [Column(channel + part) for channel in CHANNELS for part in PARTS]
    table = read_table(file, [Column("run", "text"), Column("test", "text"), *SETTING_COLUMNS, *forces])
    runs = []
    for row in range(len(table.lines)):
        cells = {name: values[row] for name, values in table.columns.items() if values[row] == values[row]}
        settings = {column.name: float(cells.get(column.name, 0.0)) for column in SETTING_COLUMNS}
        settings = {name: math.radians(x) if name in ANGLES else x for name, x in settings.items()}
        settings["rudder"] *= -1 if conventions.rudder_positive == "port" else 1
        observations = tuple(
            Observation(
                channel,
                cells[channel + part] * force_scale(ship, conventions.normalised, channel, settings["speed"]),
                *PARTS[part],
            )
            for channel in CHANNELS
            for part in PARTS
            if channel + part in cells
        )
        test = str(cells.get("test") or "static")
        law = "sinusoid" if test == "pure_sway" else "tangent"
        name = str(cells.get("run") or row + 1)
        runs.append(Run(name, test, observations, **settings, law=law, where=table.where(row)))
    return (with_inertia(runs, ship) if conventions.inertia == "removed" else runs), list(table.notes)


def with_inertia(runs: Sequence[Run], ship: Ship) -> list[Run]:
    """Put back the inertia that the tank took out with nominal values: each sample removes its own."""
    campaign = Campaign.of(runs)
    felt = iter(campaign.values - inertia_observed(ship, campaign))
    return [
        replace(run, observations=tuple(one._replace(value=next(felt)) for one in run.observations))
        for run in runs
    ]
