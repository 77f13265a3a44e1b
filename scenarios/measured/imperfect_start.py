"""Simulates what an imperfect start did to a run's indices (MARIN's approach, IIHR 3.7)."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forces_ua.errors import LikelyError, Limitation
from mathmodel.models.model import ForceModel
from scenarios.indices import UNITS
from scenarios.measured.run import MeasuredRun
from scenarios.measured.uncertainty import Effect
from scenarios.simulator.simulation import FINE, simulate

CONDITIONS = ("speed", "drift", "yaw_rate", "rudder")
OTHER_CONDITION = 0.1  # a speed this far off was set on purpose, with its own propeller rate


def initial_conditions(run: MeasuredRun) -> dict[str, float]:
    """Returns the state at the order. The speed is in m/s, and the rest in ° and °/s to starboard."""
    rudder = run.rudder_sign * run.start.first_hold.before if run.start.first_hold else 0.0
    drift, yaw_rate, rudder = run.sign * np.degrees([run.initial.drift, run.initial.yaw_rate, rudder])
    return dict(zip(CONDITIONS, (run.initial.speed, drift, yaw_rate, rudder), strict=True))


def with_initial_effects(
    run: MeasuredRun, length: float, speed: float | None, model: ForceModel, values: Mapping[str, float]
) -> MeasuredRun:
    """Adds a source to the run for each initial condition: the change that it alone makes in a simulation.

    `length` and `speed` are the trial's intended ones; the model may be of another size. The indices are not
    corrected, since the model is what they are to test: each change counts as a standard uncertainty.
    """
    time_scale = math.sqrt(length / values["length"])  # Froude's law: times and speeds are this much larger
    initial, warnings = initial_conditions(run), list(run.warnings)
    excess_speed = initial["speed"] / (speed or time_scale * values["speed"]) - 1
    if abs(excess_speed) > OTHER_CONDITION:
        warnings.append(
            LikelyError(
                "approach_speed_of_other_condition",
                f"{run.record.name}: the approach speed is {100 * excess_speed:+.0f} % from the intended "
                f"one; over {100 * OTHER_CONDITION:.0f} % is another condition, so its effect is left out.",
                "Check [ship] speed.",
            )
        )
        excess_speed = 0.0
    departures = np.diag(
        [excess_speed, initial["drift"], time_scale * initial["yaw_rate"], initial["rudder"]]
    )
    departures = np.column_stack([np.zeros(len(CONDITIONS)), departures])  # the perfect start comes first
    starts = dict(zip((f"initial_{name}" for name in CONDITIONS), departures, strict=True))
    starts["initial_speed"] = values["speed"] * (1 + starts["initial_speed"])
    simulated = simulate(model, {**values, **starts}, [run.record.manoeuvre], accuracy=FINE).indices

    readings = dict(run.readings)
    for quantity, reading in run.readings.items():
        if f"{run.name}.{quantity}" not in simulated:  # a heel, of a model that does not roll
            continue
        perfect, *others = simulated[f"{run.name}.{quantity}"].astype(float)
        changes = (np.array(others) - perfect) * (time_scale if UNITS[quantity] == "s" else 1.0)
        if not np.isfinite(changes).all():
            warnings.append(
                Limitation(
                    "initial_conditions_left_out",
                    f"{run.record.name}: the study's model does not get as far as {quantity}, so the effect "
                    "of the initial conditions on it is left out.",
                )
            )
            continue
        names = (f"initial {name.replace('_', ' ')}" for name in CONDITIONS)
        effects = {name: Effect(name, float(change)) for name, change in zip(names, changes, strict=True)}
        readings[quantity] = replace(reading, effects={**reading.effects, **effects})
    return replace(run, readings=readings, warnings=tuple(warnings))
