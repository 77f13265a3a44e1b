"""The physical pendulum (Delefortrie and others, Flanders Hydraulics report 00_006_7, 2017)."""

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
    """A mass, and the depth of its centre of gravity below the pivot."""

    mass: Measured
    lever: Measured


@propagated
def _tilted_lever(mass: float, weight: float, depth: float, offset: float, angle: float) -> float:
    return weight / mass * (offset / np.tan(np.radians(angle)) - depth)  # 14


def lever_from_tilts(
    mass: Measured, weight: Hanging, offsets: Sequence[Measured], angles: Sequence[Measured]
) -> Measured:
    """The empty pendulum's lever, from the angles to which a weight tilts it."""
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
    """Equations 20 and 25."""
    inertia = propagated(lambda period, m, z: period**2 / (4 * np.pi**2) * gravity * np.sum(m * z))
    return inertia(period, *zip(*hanging, strict=True))


def body_inertia(both: Measured, pendulum: Measured, body: Hanging, readings: str) -> Measured:
    """About the body's centre of gravity (equations 28 and 40)."""
    inertia = propagated(lambda both, pendulum, m, z: both - pendulum - m * z**2)(both, pendulum, *body)
    return require_inertia(inertia, readings)


@propagated
def _product(skewed: float, i_xx: float, i_zz: float, angle: float) -> float:
    theta = np.radians(angle)
    return (skewed - i_xx * np.sin(theta) ** 2 - i_zz * np.cos(theta) ** 2) / np.sin(2 * theta)  # 36


def product_of_inertia(skewed: Measured, i_xx: Measured, i_zz: Measured, angle: Measured) -> Measured:
    """I_xz = ∫ x z dm, from the inertia about the axis (x, z) = (-sin angle, cos angle)."""
    require_angle(angle)
    product = _product(skewed, i_xx, i_zz, angle)
    if abs(product.value) - product.U95 > math.sqrt(i_xx.value * i_zz.value):
        raise InputError(
            f"{angle.name}: this swing gives I_xz = {product.value:.4g} {INERTIA}, which no body with this "
            "I_xx and I_zz can have. Check its angle and time."
        )
    return product


def averaged_away(label: str, number: Measured, unit: str, repeats: int) -> list[Working]:
    """Ours, beside the report's equations 60-62, which divide even the shared errors by √repeats."""
    workings = [Working(label, number.value, unit, number.U95)]
    shared = math.hypot(*(size for cause, size in number.parts.items() if cause.evaluation == "B"))
    if repeats > 1 and shared:
        name = "  if shared errors averaged away (Flanders 60-62; not used)"
        workings.append(Working(name, number.value, unit, 2 * shared / math.sqrt(repeats)))
    return workings


def impossible_together(inertias: Mapping[str, Measured]) -> Iterator[WarningText]:
    """No moment of inertia can exceed the sum of the other two."""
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
