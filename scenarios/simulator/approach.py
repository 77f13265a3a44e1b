"""Finds each sample's speed, drift, heel and rudder angle at the start, in any wind and current.

Beside the model's own needs, `values` holds `speed`, `length` and `rudder_rate` (°/s). It may hold:

- `initial_speed` (m/s), `initial_drift`, `initial_heel`, `initial_rudder` (°, to starboard) and
  `initial_yaw_rate` (°/s), for a start that is not straight and steady;
- `possible`, a mask that is false for the samples that are not to be simulated;
- `reversal_delay` (s), and `helm_error` (°, to starboard), which is added to the rudder angle of the
  approach and of every order;
- `current_speed` and `current_to`; and, for a model with a `windage`, `wind_speed`, `wind_from`, the numbers
  that windage.py reads, and `max_rudder`.
"""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models import wind
from mathmodel.models.equilibrium import Steady, steady_forces, steady_heel, steady_motion
from mathmodel.models.model import POSSIBLE, ForceModel, Values, parts_of
from scenarios.imo import MAX_RUDDER
from scenarios.simulator import straight_course
from scenarios.simulator.compiling import model_rows, straight_course_for
from scenarios.simulator.packing import kind_and_table, packed, work_space

RADIAN = math.pi / 180


def count(values: Values) -> int:
    """Returns the number of samples in these values."""
    return max(np.size(value) for value in values.values())


def in_the_wind(model: ForceModel, values: Values) -> SimpleNamespace:
    """Returns the model's parameters, with those of any wind."""
    with np.errstate(all="ignore"):
        c = model.parameters(values)
        if model.windage:
            wind.add_parameters(c, values, model.windage)
            if not model.has_surge:  # nothing would resist the wind's force along the ship
                c.air_X = 0.0
    return c


def _straight_course(model: ForceModel, c: SimpleNamespace, samples: int, in_wind: bool = True) -> Steady:
    """Returns the steady motion at no yaw rate. Only a ship in wind that does not roll has compiled code."""
    if c.has_roll or not c.has_wind:
        return steady_motion(model, c if in_wind else _without_wind(c), 0.0)
    (kind, table), parts = kind_and_table(model, c), parts_of(c)
    parameters = packed(c, model_rows(kind, parts), samples)
    motion = np.empty((len(Steady._fields), parameters.shape[1]), np.float32)
    work = work_space(straight_course.work_rows(len(parameters)))
    straight_course_for(kind, parts)(table, parameters, in_wind, motion, work)
    return Steady(*motion[:, :samples])


def _without_wind(c: SimpleNamespace) -> SimpleNamespace:
    return SimpleNamespace(**vars(c) | {"has_wind": False})


def with_approach(model: ForceModel, values: Values, trimmed: bool) -> SimpleNamespace:
    """Returns the model's parameters, with those of kernel.APPROACH and the mask `overpowered`.

    A `trimmed` approach is in equilibrium, and its orders count from that rudder angle. Any other starts
    straight ahead, changed by as much as the wind changes that equilibrium. A sample is overpowered if no
    rudder angle up to `max_rudder` keeps its course in the wind.
    """
    c = in_the_wind(model, values)
    seconds = values["length"] / values["speed"]
    c.rudder_rate = values["rudder_rate"] * (RADIAN * seconds)
    c.possible = values.get(POSSIBLE, True)
    c.delay = np.maximum(values.get("reversal_delay", 0.0), 0.0) / seconds
    speed: Any = 1.0
    drift: Any = 0.0
    rudder: Any = 0.0
    heel: Any = 0.0
    c.overpowered = False
    if trimmed or (c.has_wind and model.channels):
        u, v, rudder = _straight_course(model, c, count(values))
        speed, drift, heel = np.hypot(u, v), np.arctan2(-v, u), steady_heel(model, c, u, v, 0.0, rudder)
        if c.has_wind:
            c.overpowered = ~(np.abs(rudder) <= values.get("max_rudder", MAX_RUDDER) * RADIAN)
            if c.overpowered.any():  # a sample with no forces at all is impossible, and not overpowered
                c.overpowered = (
                    c.overpowered & c.possible & np.isfinite(sum(steady_forces(model, c, 1, 0, 0, 0)))
                )
            speed = np.where(c.overpowered, np.nan, speed)
        if not trimmed:  # only what the wind does to the balance, so that a faint wind does nothing
            calm = _straight_course(model, c, count(values), in_wind=False)
            u, v, angle = (
                np.where(np.isnan(balanced), start, balanced)
                for balanced, start in zip(calm, (1, 0, 0), strict=True)
            )
            speed, drift, rudder = speed / np.hypot(u, v), drift - np.arctan2(-v, u), rudder - angle
            heel = heel - steady_heel(model, _without_wind(c), u, v, 0.0, angle)
    helm_error = values.get("helm_error", 0.0) * RADIAN
    c.course, c.neutral = drift, (rudder if trimmed else 0.0) + helm_error
    c.rudder_start = rudder + helm_error + values.get("initial_rudder", 0.0) * RADIAN
    along_course = {**values, "current_to": values.get("current_to", 0.0) + drift / RADIAN}
    c.current_x, c.current_y = wind.velocity(along_course, "current_speed", "current_to")
    if "initial_speed" in values:
        speed = speed * values["initial_speed"] / values["speed"]
    drift = drift + values.get("initial_drift", 0.0) * RADIAN
    c.u_start, c.v_start = speed * np.cos(drift), -speed * np.sin(drift)
    c.r_start = values.get("initial_yaw_rate", 0.0) * (RADIAN * seconds)
    c.heel_start = heel + values.get("initial_heel", 0.0) * RADIAN
    return c


def rudder_to_hold_course(model: ForceModel, values: Values, wind_from: Sequence[Any] | Array) -> Array:
    """Returns the rudder angles that keep a straight course, by wind direction and sample.

    Angles are in degrees to starboard, and NaN where none keeps the course. A direction is in degrees to
    starboard of the heading. It is one number for all samples, or an array with one for each.
    """
    angles = np.empty((len(wind_from), count(values)))
    for row, direction in zip(angles, wind_from, strict=True):
        c = in_the_wind(model, {**values, "wind_from": direction})
        row[:] = np.degrees(_straight_course(model, c, len(row)).rudder)
    return angles
