"""Says what a coefficient is divided by to lose its dimensions, and what papers lump together with it."""

from collections.abc import Mapping
from typing import NamedTuple

from forces_ua.errors import InputError
from forces_ua.reduction import force_scale, yaw_inertia
from mathmodel.models.coefficients import DEPTHS, LEVERS
from mathmodel.models.terms import parse_term

# Masses and their moments. Each is over ½ρ × area × L to this power. IzG is about the centre of gravity.
INERTIAS = {
    **dict.fromkeys(("m", "m_x", "m_y", "Xudot", "Yvdot"), 1),
    **dict.fromkeys(("mxG", "Yrdot", "Nvdot", "Kvdot"), 2),
    **dict.fromkeys(("Iz", "IzG", "mxGxG", "J_z", "Nrdot", "Krdot"), 3),
}
# The rigid body's part of the terms that centripetal = "included" is about (ITTC A1).
CENTRIPETAL = {"Xvr": {"m": 1}, "Xrr": {"mxG": 1}, "Yr": {"m": -1}, "Nr": {"mxG": -1}}


class Dimension(NamedTuple):
    """Holds the powers of ½ρ × area, L and U that a coefficient is over, and its number of angles."""

    density: int = 0
    length: int = 0
    speed: int = 0
    angles: int = 0

    @property
    def si(self) -> tuple[int, int, int]:
        """Returns the powers of kg, m and s."""
        return self.density, self.length + self.speed - self.density, -self.speed


def factors_of(name: str) -> tuple[str, ...] | None:
    """Returns the factors of a polynomial's term, or None for any other coefficient."""
    try:
        return parse_term(name).factors
    except InputError:
        return None


def dimension_of(name: str) -> Dimension:
    if name in INERTIAS:
        return Dimension(1, INERTIAS[name])
    if name in (*LEVERS, *DEPTHS):
        return Dimension(0, 1)
    if name == "R0":
        return Dimension(1, 0, 2)
    if (factors := factors_of(name)) is None:
        return Dimension(angles=name == "f_alpha")
    bare = [factor.strip("|") for factor in factors]
    rates, angles = bare.count("r") + bare.count("p"), bare.count("d") + bare.count("phi")
    return Dimension(1, rates + (name[0] in "NK"), 2 - len(bare) + angles, angles)


def si_factor(name: str, ship: Mapping[str, float], normalised: str) -> float:
    """Returns the factor that takes a coefficient normalised by "L2" or "LT" to SI, at the approach speed."""
    if normalised == "no":
        return 1.0
    density, length, speed, _ = dimension_of(name)
    half_rho_area = force_scale(ship, normalised, "X", 1.0) if density else 1.0
    return (
        half_rho_area
        * ship["draft" if name in DEPTHS else "length"] ** length
        * (ship["speed"] ** speed if speed else 1)
    )


def rigid_parts(ship: Mapping[str, float]) -> dict[str, float]:
    """Returns the rigid body's masses and moments that a lumped term may contain, in SI units."""
    mass, x_g, inertia = ship.get("mass", 0.0), ship.get("x_g", 0.0), yaw_inertia(ship)
    steiner = mass * x_g**2
    return {"m": mass, "mxG": mass * x_g, "mxGxG": steiner, "Iz": inertia, "IzG": inertia - steiner}
