"""Adds the wind's loads (windage.py) to a force model, at any heading and without dimensions.

Calm-water coefficients describe a ship in still air, so the load of still air is subtracted.
"""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba.extending import overload

from mathmodel.models import roll, windage
from mathmodel.models.model import Values
from mathmodel.simd.elementary import (
    INLINED,
    Real,
    any_lane,
    atan_ratio,
    equation,
    maximum,
    minimum,
    sincos,
    sqrt,
    where,
)

FIELDS = ("wind_x", "wind_y", "air_X", "air_Y", "air_N", "air_K", "g_above_water")
KNOT = 5  # the numbers in a row of a table: its angle, C_X, C_Y, C_N and C_K


def velocity(values: Values, speed: str, direction: str) -> tuple[Any, Any]:
    """Returns a velocity's parts along and to starboard of the approach heading, over the approach speed.

    `speed` and `direction` are the names of its values. A negative speed counts as zero.
    """
    sin, cos = sincos(values.get(direction, 0.0) * (math.pi / 180))
    size = np.maximum(values.get(speed, 0.0), 0.0) / values["speed"]
    return size * cos, size * sin


def add_parameters(c: SimpleNamespace, values: Values, shape: windage.Windage) -> None:
    """Adds FIELDS to a model's parameters, and those of its windage.

    With q = ρ_air U₀² / 2 at the approach speed U₀, the factors on the load coefficients are

        air_X = q A_F,    air_Y = q A_L,    air_N = q A_L L_OA / L,    air_K = q A_L² / (L_OA L)

    A_F and A_L are the frontal and lateral areas. Each factor is divided by the model's unit of force, and
    multiplied by its entry of `windage.FACTORS`. air_K takes that of air_Y.
    """
    (from_x, from_y), (current_x, current_y) = (
        velocity(values, *names) for names in (("wind_speed", "wind_from"), ("current_speed", "current_to"))
    )
    c.has_wind, c.wind_x, c.wind_y = True, -from_x - current_x, -from_y - current_y  # over the water
    pressure = windage.AIR_DENSITY / 2 * values["speed"] ** 2 / c.unit
    on_X, on_Y, on_N = (values.get(name, 1.0) for name in windage.FACTORS)
    area, overall, length = values["lateral_area"], windage.overall(values), values["length"]
    c.air_X, c.air_Y = on_X * pressure * values["frontal_area"], on_Y * pressure * area
    c.air_N, c.air_K = on_N * pressure * area * overall / length, c.air_Y * area / (overall * length)
    c.g_above_water = roll.height_of_g(values) if c.has_roll else 0.0
    if isinstance(shape, windage.Blendermann):
        c.has_blendermann, c.knots = True, np.zeros((0, KNOT))
        vars(c).update(vars(shape.numbers(values)))
    else:
        assert isinstance(shape, windage.WindTable)
        c.knots = np.transpose([shape.angles, shape.X, shape.Y, shape.N, shape.K or shape.Y])
        c.knots[-1, 0] = math.pi + 1e-6  # past every angle, whatever the rounding
        c.air_K = c.air_K * (1.0 if shape.K else windage.height_over_mean(values))


def _from_table(knots: Any, angle: Real) -> tuple[Real, ...]:
    """Interpolates C_X, C_Y, C_N and C_K linearly in a table with a row for each angle."""
    return tuple(np.interp(angle, knots[:, 0], column) for column in knots.T[1:])


@overload(_from_table, jit_options=INLINED, strict=False)
def _from_table_in_lanes(knots: Any, angle: Any) -> Any:
    """Lanes cannot each look up their own row, so each adds its share of every interval's rise."""

    def sum_of_rises(knots: Any, angle: Real) -> tuple[Real, ...]:
        X, Y, N, K = knots[1], knots[2], knots[3], knots[4]
        while any_lane(angle > knots[0]):
            after = knots + KNOT
            share = minimum(1.0, maximum(0.0, (angle - knots[0]) / (after[0] - knots[0])))
            X, Y = X + share * (after[1] - knots[1]), Y + share * (after[2] - knots[2])
            N, K = N + share * (after[3] - knots[3]), K + share * (after[4] - knots[4])
            knots = after
        return X, Y, N, K

    return sum_of_rises


@equation
def _through_air(c: Any, knots: Any, u: Real, v: Real) -> tuple[Real, Real, Real, Real]:
    """Returns X, Y, N and K about the waterline, for a ship that moves at u and v through the air.

    The apparent wind comes from γ = −atan2(v, u), which is positive to port. Each load is its factor from
    `add_parameters`, times u² + v², times its coefficient at |γ|. Y, N and K take the sign of γ.
    """
    speed_squared = u * u + v * v
    off_the_axis = atan_ratio(abs(v), abs(u) + 1e-12)
    angle = where(u > 0, off_the_axis, math.pi - off_the_axis)
    if c.has_blendermann:
        per_speed = 1 / sqrt(speed_squared + 1e-24)
        X, Y, N, K = windage.blendermann(c, angle, abs(v) * per_speed, u * per_speed)
    else:
        X, Y, N, K = _from_table(knots, angle)
    to_leeward = where(v < 0, speed_squared, -speed_squared)
    return (
        c.air_X * speed_squared * X,
        c.air_Y * to_leeward * Y,
        c.air_N * to_leeward * N,
        c.air_K * to_leeward * K,
    )


@equation
def loads(c: Any, knots: Any, u: Real, v: Real, heading: Real) -> tuple[Real, Real, Real, Real]:
    """Returns X, Y, N, and K about the centre of gravity: the loads in the wind, less those in still air."""
    sin, cos = sincos(heading)
    u_air, v_air = u - c.wind_x * cos - c.wind_y * sin, v + c.wind_x * sin - c.wind_y * cos
    X, Y, N, K = _through_air(c, knots, u_air, v_air)
    still_X, still_Y, still_N, still_K = _through_air(c, knots, u, v)
    return X - still_X, Y - still_Y, N - still_N, K - still_K - c.g_above_water * (Y - still_Y)
