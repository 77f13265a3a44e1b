"""Adds rigid bodies together, by Steiner's theorem (Flanders, equations 47-53)."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.calibration.outcome import INERTIA, CalibratedValue
from forces_ua.calibration.uncertain_number import Measured, propagated, times
from forces_ua.errors import InputError

NONE = Measured(0.0)
INERTIAS = ("I_xx", "I_yy", "I_zz", "I_xz")


class Body(NamedTuple):
    """Holds a rigid body, in kg and m. Inertias are about its own centre of gravity, with I_xz = ∫ x z dm."""

    mass: Measured
    x_g: Measured = NONE
    y_g: Measured = NONE
    z_g: Measured = NONE
    I_xx: Measured = NONE
    I_yy: Measured = NONE
    I_zz: Measured = NONE
    I_xz: Measured = NONE

    def placed(self, x: Measured, y: Measured, z: Measured, backwards: bool = False) -> "Body":
        """Moves the body's origin to (x, y, z). Turning it end for end reverses I_xz (equation 53)."""
        sign = -1.0 if backwards else 1.0
        move = propagated(lambda origin, own, sign: origin + sign * own)
        centre = move(x, self.x_g, sign), move(y, self.y_g, sign), move(z, self.z_g, 1.0)
        return Body(self.mass, *centre, self.I_xx, self.I_yy, self.I_zz, times(self.I_xz, sign))

    def repeated(self, count: int) -> "Body":
        """Returns `count` such bodies in one place."""
        additive = ("mass", *INERTIAS)
        return self._replace(**{name: times(getattr(self, name), count) for name in additive})


def sum_of(bodies: Sequence[Body]) -> Body:
    """Returns the bodies as one. With each body's (x, y, z) measured from the common centre of gravity,

    I_zz = Σ I_zz,i + m_i (x² + y²), and likewise I_xx and I_yy;  I_xz = Σ I_xz,i + m_i x z
    """
    return Body(*_sum(*zip(*bodies, strict=True)))


@propagated
def _sum(m: np.ndarray, *columns: np.ndarray) -> list[float]:
    *position, i_xx, i_yy, i_zz, i_xz = columns
    centre = [np.sum(m * along) / np.sum(m) for along in position]  # 48
    x, y, z = (along - middle for along, middle in zip(position, centre, strict=True))
    moments = i_xx + m * (y**2 + z**2), i_yy + m * (x**2 + z**2), i_zz + m * (x**2 + y**2)  # 50
    return [np.sum(m), *centre, *map(np.sum, moments), np.sum(i_xz + m * x * z)]  # 47, 49, 51


@propagated
def _steiner(inertia: float, mass: float, x: float, y: float, sign: float) -> float:
    return inertia + sign * mass * (x**2 + y**2)


@propagated
def gyradius(inertia: float, mass: float, length: float) -> float:
    """Returns the radius of gyration over a length, √(I / m) / length (IIHR A.24 and A.25)."""
    return np.sqrt(inertia / mass) / length


def yaw_results(
    inertia: Measured,
    about: str,
    mass: Measured | None = None,
    x_g: Measured | None = None,
    y_g: Measured = NONE,
    length: Measured | None = None,
) -> dict[str, CalibratedValue]:
    """Converts a yaw inertia about "midship" or "centre of gravity" to each form that the inputs allow."""
    at_midship, at_centre = (inertia, None) if about == "midship" else (None, inertia)
    if mass and x_g:
        at_midship = at_midship or _steiner(inertia, mass, x_g, y_g, 1)
        at_centre = at_centre or _steiner(inertia, mass, x_g, y_g, -1)
    results = {}
    if at_midship:
        results["yaw_inertia"] = CalibratedValue(at_midship, INERTIA, "yaw inertia about midship")
    if at_centre:
        if at_centre.value < 0:
            raise InputError(
                f"mass and x_g leave a yaw inertia of {at_centre.value:.4g} {INERTIA} about the centre of "
                "gravity; expected more than zero."
            )
        results["I_zz"] = CalibratedValue(at_centre, INERTIA, "yaw inertia about the centre of gravity")
        if mass and length and at_centre.value:
            ratio = gyradius(at_centre, mass, length)
            results["yaw_gyradius"] = CalibratedValue(
                ratio, "", "yaw gyradius about the centre of gravity, over L"
            )
    return results


def body_results(known: Mapping[str, Measured], length: Measured | None) -> dict[str, CalibratedValue]:
    """Returns the known fields of a Body as results, with the yaw inertias that follow from them."""
    results = {
        name: CalibratedValue(known[name], *_DESCRIBED[name]) for name in Body._fields if name in known
    }
    if "I_zz" in known:
        centre = known.get("x_g"), known.get("y_g", NONE)
        results |= yaw_results(known["I_zz"], "centre of gravity", known["mass"], *centre, length)
    return results


_DESCRIBED = {
    "mass": ("kg", "mass"),
    "x_g": ("m", "centre of gravity, forward of midship"),
    "y_g": ("m", "centre of gravity, to starboard"),
    "z_g": ("m", "centre of gravity, below the origin"),
    "I_xx": (INERTIA, "roll inertia about the centre of gravity"),
    "I_yy": (INERTIA, "pitch inertia about the centre of gravity"),
    "I_zz": (INERTIA, "yaw inertia about the centre of gravity"),
    "I_xz": (INERTIA, "product of inertia about the centre of gravity"),
}
