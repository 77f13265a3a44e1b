"""Gives the wind's load on a ship, by Blendermann's ship types or from the user's own table.

γ is the apparent wind's angle off the bow, positive with the wind on the port side. With q = ½ρ_air V², and
the frontal and lateral areas A_F and A_L,

    X = q A_F C_X      Y = q A_L C_Y      N = q A_L L C_N      K = q (A_L²/L) C_K

N is about midship, and K about the waterline. L is `length_overall`, or else `length`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from forces_ua.errors import InputError
from forces_ua.quantity import Array
from mathmodel.models.model import Values
from mathmodel.simd.elementary import Real, equation, sincos, where

AIR_DENSITY = 1.225  # kg/m³
# A sample's values may hold a factor on each coefficient, with a nominal of 1. That on C_Y is on C_K too.
FACTORS = ("wind_X_factor", "wind_Y_factor", "wind_N_factor")


class Loads(NamedTuple):
    X: Any
    Y: Any
    N: Any
    K: Any


class Windage(ABC):
    @abstractmethod
    def to_port(self, values: Values, angle: Any) -> Loads:
        """Returns C_X, C_Y, C_N and C_K with the wind on the port side, 0 to π off the bow."""

    def coefficients(self, values: Values, angle: Any) -> Loads:
        """Returns the coefficients at any γ from −π to π, times the sample's FACTORS."""
        X, Y, N, K = self.to_port(values, np.abs(angle))
        (on_X, on_Y, on_N), side = (values.get(name, 1.0) for name in FACTORS), np.sign(angle)
        return Loads(on_X * X, on_Y * side * Y, on_N * side * N, on_Y * side * K)

    def loads(self, values: Values, u_air: Any, v_air: Any) -> Loads:
        """Returns the loads in N and N·m, still-air drag included. The velocity through the air is in m/s."""
        X, Y, N, K = self.coefficients(values, -np.arctan2(v_air, u_air))
        q, area, length = AIR_DENSITY / 2 * (u_air**2 + v_air**2), values["lateral_area"], overall(values)
        return Loads(
            q * values["frontal_area"] * X, q * area * Y, q * area * length * N, q * area**2 / length * K
        )


def overall(values: Values) -> Any:
    return values.get("length_overall", values["length"])


def height_over_mean(values: Values) -> Any:
    """Returns the lateral centroid's height over A_L/L. Without `centroid_height`, it is a rectangle's."""
    if "centroid_height" not in values:
        return 0.5
    return values["centroid_height"] * overall(values) / values["lateral_area"]


@dataclass(frozen=True)
class Blendermann(Windage):
    """Holds a ship type of Blendermann (1994), J Wind Eng Ind Aerodyn 51, 339, read at second hand."""

    transverse: float  # C_t
    bow: float  # C_l over A_F, in a head wind
    stern: float
    cross_force: float  # δ
    rolling: float  # κ

    def numbers(self, values: Values) -> SimpleNamespace:
        """Returns the BLENDERMANN_FIELDS of this ship."""
        return SimpleNamespace(
            C_t=self.transverse,
            C_bow=self.bow,
            C_stern=self.stern,
            cross_force=self.cross_force,
            front_over_side=values["frontal_area"] / (values["lateral_area"] * self.transverse),
            centroid=values.get("centroid_x", 0.0) / overall(values),
            heeling_arm=self.rolling * height_over_mean(values),
        )

    def to_port(self, values: Values, angle: Any) -> Loads:
        return Loads(*blendermann(self.numbers(values), angle, *sincos(angle)))


BLENDERMANN_FIELDS = ("C_t", "C_bow", "C_stern", "cross_force", "front_over_side", "centroid", "heeling_arm")


@equation
def blendermann(c: Any, angle: Real, sin: Real, cos: Real) -> tuple[Real, Real, Real, Real]:
    """Returns Blendermann's C_X, C_Y, C_N and C_K, at γ from 0 to π.

        D = 1 − (δ/2) (1 − C_l A_F/(A_L C_t)) sin² 2γ
        C_X = −C_l cos γ/D      C_Y = C_t sin γ/D      C_N = (s_L/L − 0.18 (γ − π/2)) C_Y
        C_K = κ (s_H L/A_L) C_Y

    C_l is the bow's up to 90°, and the stern's beyond. The lateral centroid is s_L forward of midship and s_H
    above the water. The caller gives γ with its sine and cosine, which it has from the velocity.
    """
    C_l = where(cos >= 0, c.C_bow, c.C_stern)
    per_D = 1 / (1 - c.cross_force / 2 * (1 - C_l * c.front_over_side) * (2 * sin * cos) * (2 * sin * cos))
    Y = c.C_t * sin * per_D
    return -C_l * cos * per_D, Y, (c.centroid - 0.18 * (angle - np.pi / 2)) * Y, c.heeling_arm * Y


TYPES = {
    "car_carrier": Blendermann(0.95, 0.55, 0.60, 0.80, 1.2),
    "cargo_ship_loaded": Blendermann(0.85, 0.65, 0.55, 0.40, 1.7),
    "cargo_ship_containers_on_deck": Blendermann(0.85, 0.55, 0.50, 0.40, 1.4),
    "container_ship_loaded": Blendermann(0.90, 0.55, 0.55, 0.40, 1.4),
    "destroyer": Blendermann(0.85, 0.60, 0.65, 0.65, 1.1),
    "ferry": Blendermann(0.90, 0.45, 0.50, 0.80, 1.1),
    "fishing": Blendermann(0.95, 0.70, 0.70, 0.40, 1.1),
    "lng_tanker": Blendermann(0.70, 0.60, 0.65, 0.50, 1.1),
    "offshore_supply": Blendermann(0.90, 0.55, 0.80, 0.55, 1.2),
    "passenger_liner": Blendermann(0.90, 0.40, 0.40, 0.80, 1.2),
    "research": Blendermann(0.85, 0.55, 0.65, 0.60, 1.4),
    "tanker_loaded": Blendermann(0.70, 0.90, 0.55, 0.40, 3.1),
    "tanker_ballast": Blendermann(0.70, 0.75, 0.55, 0.40, 2.2),
    "tender": Blendermann(0.85, 0.55, 0.55, 0.65, 1.1),
}


@dataclass(frozen=True)
class WindTable(Windage):
    """Holds coefficients for the wind on the port side, from 0 to π. They are interpolated linearly."""

    angles: tuple[float, ...]
    X: tuple[float, ...]
    Y: tuple[float, ...]
    N: tuple[float, ...]
    K: tuple[float, ...] = ()  # without it, the side force acts at the centroid

    def to_port(self, values: Values, angle: Any) -> Loads:
        X, Y, N = (np.interp(angle, self.angles, column) for column in (self.X, self.Y, self.N))
        K = np.interp(angle, self.angles, self.K) if self.K else height_over_mean(values) * Y
        return Loads(X, Y, N, K)


WIDEST_GAP = 45.0  # degrees between a table's rows


def wind_table(degrees: Array, X: Array, Y: Array, N: Array, K: Array | None = None) -> WindTable:
    """Builds a table from rows for one side or both, which are averaged. The sign of C_Y shows the side."""
    signed = (degrees + 180) % 360 - 180
    angles, row = np.unique(np.abs(signed).round(6), return_inverse=True)
    if angles[0] > 0 or angles[-1] < 180 or np.diff(angles).max() > WIDEST_GAP:
        raise InputError(
            f"found {len(angles)} angles from {angles[0]:g}° to {angles[-1]:g}° off the bow; expected "
            f"degrees from 0 to 180, at most {WIDEST_GAP:g} apart."
        )
    side = np.sign(signed) * (np.abs(signed) < 180)
    if np.any(side * Y * np.sign(np.sum(side * Y)) < -0.2 * np.abs(Y).max()):
        raise InputError(
            "CY must keep one sign with the wind on one side, and have the other on the other side."
        )
    side = side * np.sign(np.sum(side * Y))

    def folded(column: Array) -> Array:
        return np.bincount(row, column) / np.bincount(row)

    X, Y, N, K = folded(X), folded(side * Y), folded(side * N), None if K is None else folded(side * K)
    if not X[0] < 0 < X[-1]:
        raise InputError(
            f"CX is {X[0]:g} at 0° and {X[-1]:g} at 180°. Expected 0° to be a head wind, and CX positive "
            "forwards. If it is positive aft, state columns = { CX = { factor = -1 } }."
        )
    if not 0.2 < Y.max() < 2.5 or np.abs(N).max() > 0.5:
        raise InputError(
            f"CY reaches {Y.max():.3g} and CN {np.abs(N).max():.3g}; expected about 0.9 and 0.1, over the "
            "wind's pressure times lateral_area, and times the length too for CN."
        )
    if np.sum(N * np.sin(np.radians(2 * angles))) < 0 or (K is not None and np.sum(K) < 0):
        name, rule = ("CN", "turns the bow") if K is None or np.sum(K) >= 0 else ("CK", "heels the ship")
        raise InputError(
            f"{name} has the other sign than CY with the wind on the bow, although that wind {rule} to "
            f"leeward. If it counts the other way, state columns = {{ {name} = {{ factor = -1 }} }}."
        )
    return WindTable(
        *(tuple(column.tolist()) for column in (np.radians(angles), X, Y, N, K) if column is not None)
    )
