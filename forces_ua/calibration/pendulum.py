"""Finds inertias on a physical pendulum (Delefortrie et al. 2017, Flanders Hydraulics report 00_006_7)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.calibration.outcome import INERTIA, Working
from forces_ua.calibration.repeats import mean_of
from forces_ua.calibration.uncertain_number import Measured, minus, propagated, require_angle, total
from forces_ua.calibration.yaw_inertia import require_inertia
from forces_ua.errors import InputError, LikelyError, WarningText

MOMENTS = ("I_xx", "I_yy", "I_zz")


class Hanging(NamedTuple):
    """Holds a mass, and the depth of its centre of gravity below the pivot."""

    mass: Measured
    lever: Measured


@propagated
def _tilted_lever(mass: float, weight: float, depth: float, offset: float, angle: float) -> float:
    return weight / mass * (offset / np.tan(np.radians(angle)) - depth)  # 14


def lever_from_tilts(
    mass: Measured, weight: Hanging, offsets: Sequence[Measured], angles: Sequence[Measured]
) -> Measured:
    """Returns the depth z_S of the empty pendulum's centre of gravity below the pivot (equation 14).

    A weight of mass m at the offset y and the depth z tilts the pendulum, of mass m_S, to the angle β:

        z_S = (m / m_S) (y / tan β − z)
    """
    require_angle(*angles)
    levers = [_tilted_lever(mass, *weight, *tilt) for tilt in zip(offsets, angles, strict=True)]
    for lever, offset, angle in zip(levers, offsets, angles, strict=True):
        if lever.value <= 0:
            raise InputError(
                f"{angle.name}: {angle.value:g}° at an offset of {offset.value:g} m puts the pendulum's "
                "centre of gravity above its pivot. Give the angle the sign of the offset, and check both."
            )
    return mean_of("scatter of the tilts", levers)


def about_the_pivot(period: Measured, hanging: Sequence[Hanging], gravity: float) -> Measured:
    """Returns I = T² g Σ m z / 4π² about the pivot, for small swings of period T (equations 20 and 25)."""
    inertia = propagated(lambda period, m, z: period**2 / (4 * np.pi**2) * gravity * np.sum(m * z))
    return inertia(period, *zip(*hanging, strict=True))


def body_inertia(both: Measured, pendulum: Measured, body: Hanging, readings: str) -> Measured:
    """Returns I_both − I_pendulum − m z², about the body's centre of gravity (equations 28 and 40)."""
    inertia = propagated(lambda both, pendulum, m, z: both - pendulum - m * z**2)(both, pendulum, *body)
    return require_inertia(inertia, readings)


@propagated
def _product(skewed: float, i_xx: float, i_zz: float, angle: float) -> float:
    theta = np.radians(angle)
    return (skewed - i_xx * np.sin(theta) ** 2 - i_zz * np.cos(theta) ** 2) / np.sin(2 * theta)  # 36


def product_of_inertia(skewed: Measured, i_xx: Measured, i_zz: Measured, angle: Measured) -> Measured:
    """Returns I_xz = ∫ x z dm, from the inertia I_Δ about the axis (x, z) = (−sin θ, cos θ).

    Equation 36 is I_xz = (I_Δ − I_xx sin²θ − I_zz cos²θ) / sin 2θ.
    """
    require_angle(angle)
    product = _product(skewed, i_xx, i_zz, angle)
    if abs(product.value) - product.U95 > math.sqrt(i_xx.value * i_zz.value):
        raise InputError(
            f"{angle.name}: this swing gives I_xz = {product.value:.4g} {INERTIA}, which no body with this "
            "I_xx and I_zz can have. Check its angle and time."
        )
    return product


def averaged_away(label: str, number: Measured, unit: str, repeats: int) -> list[Working]:
    """Lists our uncertainty beside that of equations 60-62, which divide even shared errors by √repeats."""
    workings = [Working(label, number.value, unit, number.U95)]
    shared = math.hypot(*(size for cause, size in number.parts.items() if cause.evaluation == "B"))
    if repeats > 1 and shared:
        name = "  if shared errors averaged away (Flanders 60-62; not used)"
        workings.append(Working(name, number.value, unit, 2 * shared / math.sqrt(repeats)))
    return workings


def impossible_together(inertias: Mapping[str, Measured]) -> Iterator[WarningText]:
    """Warns if one moment of inertia exceeds the sum of the other two, which is true of no body."""
    if not all(name in inertias for name in MOMENTS):
        return
    least, middle, largest = sorted(MOMENTS, key=lambda name: inertias[name].value)
    excess = minus(inertias[largest], total(inertias[least], inertias[middle]))
    if excess.value > excess.U95:
        yield LikelyError(
            "impossible_inertias",
            f"{largest} exceeds {least} + {middle} by {excess.value:.3g} {INERTIA} (U95 {excess.U95:.2g}), "
            "which no body can do.",
            "Check the levers and the times.",
        )
