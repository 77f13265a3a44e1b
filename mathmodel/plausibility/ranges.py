"""Gives the range of each coefficient over real displacement ships.

The limits are the project's own judgement. They lie well outside published sets for tankers, container ships,
a cargo ship and naval hulls, and follow the draft as slender-body theory does.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from forces_ua.ship_size_checks import is_usual, usual_draft
from mathmodel.models.coefficients import COEFFICIENTS, Range
from mathmodel.models.dimensions import CENTRIPETAL, factors_of, rigid_parts, si_factor

_OF_MMG = {name: row.plausible for name, row in COEFFICIENTS.items() if row.plausible}
# Over ½ρLTU², with the rudder to starboard. Where one of two rival terms stands alone, its sign is known.
_NONLINEAR: dict[str, Range] = {
    "Xvv": (-0.4, 0.25),
    "Xrr": (-0.12, 0.08),
    "Xvvvv": (-2.0, 3.0),
    "Yvvv": (-5.0, -0.1),
    "Yv|v|": (-2.2, -0.05),
    "Yvrr": (-2.2, 0.1),
    "Yrrr": (-0.3, 0.3),
    "Nvvv": (-1.2, 0.7),
    "Nvvr": (-2.0, -0.01),
    "Nvrr": (-0.4, 0.4),
    "Nrrr": (-0.15, 0.008),
    "Nr|r|": (-0.15, 0.008),
}
_RIVALS = (
    ("Yvvv", "Yv|v|", "Yvvvvv"),
    ("Yvrr", "Yv|r|"),
    ("Nvvr", "Nr|v|"),
    ("Nrrr", "Nr|r|", "Nrrrrr"),
    ("Xvv", "X|v|"),
    ("Xrr", "X|r|"),
)
_OF_POLYNOMIALS: dict[str, Range] = {
    "Xu": (-0.3, -0.003),
    "Xdd": (-0.4, 0.0),
    "Yd": (-0.5, -0.01),
    "Nd": (0.005, 0.25),
    "Kp": (-0.01, 0.0),
}
_OF_HEEL: dict[str, Range] = {
    "z_H": _OF_MMG["z_H"],
    "Yphi": (-0.05, 0.05),
    "Nphi": (-0.04, 0.002),
}
# Any other term may give at most this force in a hard turn; one that breaks the symmetry, a third of it.
_HARD_TURN = {"u": 0.5, "v": 0.4, "r": 0.8, "d": 0.6, "phi": 0.2, "p": 0.5}
_LARGEST_FORCE = {"X": 0.3, "Y": 0.8, "N": 0.3, "K": 0.05}


@dataclass(frozen=True)
class Typed:
    """Holds the given coefficients, and all that is stated about what they mean."""

    kind: str
    values: Mapping[str, float]
    ship: Mapping[str, float]
    normalised: str = "LT"
    rudder_sign: float = 1.0
    centripetal_included: bool = False
    water_depth: float = math.inf

    @cached_property
    def hull(self) -> dict[str, float]:
        """Returns the ship, with a usual value for any size that is missing or itself implausible."""
        length, draft = self.ship["length"], usual_draft(self.ship)
        hull = {"speed": 1.0, **self.ship, "draft": draft}
        if not 950 < hull.get("water_density", 0) < 1100:
            hull["water_density"] = 1000.0
        if not 0.5 < hull.get("mass", 0) / (1000 * length * draft**2) < 10:
            hull["mass"] = 1000 * 1.9 * length * draft**2
        return hull

    def rigid(self, part: str) -> float:
        """Returns the rigid body's m, mxG or Iz, normalised as the coefficients are."""
        return rigid_parts(self.hull)[part] / si_factor(part, self.hull, self.normalised)

    def centripetal(self, name: str) -> float:
        """Returns the rigid body's part of a lumped term, such as −m in Yr − m."""
        return sum(sign * self.rigid(part) for part, sign in CENTRIPETAL.get(name, {}).items())

    def range_of(self, name: str) -> Range:
        """Returns a coefficient's range, in the user's own normalisation and signs."""
        return self._ranges[name]

    def is_real(self, name: str, value: float) -> bool:
        low, high = self.range_of(name)
        return low <= value <= high

    @cached_property
    def _ranges(self) -> dict[str, Range]:
        ranges, known = {}, self._over_LT()
        for name in self.values:
            factors = factors_of(name)
            spelled = name if factors is None else name[0] + "".join(factors)
            low, high = known.get(spelled) or self._of_any_term(name[0], factors)
            size = si_factor(name, self.hull, "LT") / si_factor(name, self.hull, self.normalised)
            size *= self.rudder_sign ** (factors or ()).count("d")
            lumped = self.centripetal(spelled) if self.centripetal_included else 0.0
            ranges[name] = min(low * size, high * size) + lumped, max(low * size, high * size) + lumped
        return ranges

    @property
    def _shallow(self) -> float:
        """Returns the largest factor by which shallow water raises a hull's forces. It is 6 at h/T = 1.2."""
        return 1 + 1 / max(self.water_depth / self.hull["draft"] - 1, 0.05)

    def _of_any_term(self, force: str, factors: tuple[str, ...] | None) -> Range:
        """Returns the range in which a term's force in a hard turn is at most _LARGEST_FORCE."""
        if factors is None:
            return -math.inf, math.inf
        odd = sum(factor[0] not in "u|" for factor in factors) % 2
        largest = _LARGEST_FORCE[force] * self._shallow / (3 if odd == (force == "X") else 1)
        largest /= math.prod(_HARD_TURN[factor.strip("|")] for factor in factors)
        return -largest, largest

    def _over_LT(self) -> dict[str, Range]:
        """Returns the ranges of the terms that have one of their own, in the MMG model's normalisation."""
        hull, shallow = self.hull, self._shallow
        slender = math.pi * hull["draft"] / hull["length"]  # a flat plate's m_y and −Yv
        mass = hull["mass"] / si_factor("m", hull, "LT")
        wetted = 1.7 + math.pi * mass / (2 * slender)  # over LT, after Denny and Mumford
        full = is_usual(hull, "beam") and mass * hull["length"] / (2 * hull["beam"]) > 0.62
        growing = {
            "m_x": (0.005 * mass, 0.3 * mass),
            "m_y": (0.4 * slender, 1.7 * slender),
            "J_z": (0.015 * slender, 0.1 * slender),
            "R0": (0.0014 * wetted, 0.022 * wetted),
            "Yv": (-4.5 * slender, -0.5 * slender),
            "Nv": (-1.9 * slender, -0.08 * slender),
            "Nr": (-0.9 * slender, -0.07 * slender),
            "Yrdot": (-0.2 * slender, 0.2 * slender),
            "Nvdot": (-0.2 * slender, 0.2 * slender),
            "Kvdot": (-0.1 * slender, 0.1 * slender),
            "Krdot": (-0.02 * slender, 0.02 * slender),
            # The MMG model keeps m_y out of Xvr, and m_x out of Yr.
            "Xvr": (-1.3 * slender, 0.65 * slender)
            if self.kind == "mmg"
            else (-0.4 * slender, 1.7 * slender),
            **(_OF_POLYNOMIALS if self.kind == "polynomial" else {}),
        }
        ranges = {
            name: (min(low, low * shallow), max(high, high * shallow))
            for name, (low, high) in growing.items()
        }
        ranges |= _OF_HEEL
        for term, added in (("Xudot", "m_x"), ("Yvdot", "m_y"), ("Nrdot", "J_z")):
            ranges[term] = -ranges[added][1], -ranges[added][0]
        ranges["Yr"] = -(0.15 if full and shallow < 1.25 else 0.48) * mass, 0.85 * mass * min(shallow, 2)
        if shallow < 1.25:  # in shallow water single nonlinear terms are erratic
            spelled = {name[0] + "".join(factors_of(name) or ()) for name in self.values}
            shared = {name for rivals in _RIVALS if len(spelled & set(rivals)) > 1 for name in rivals}
            ranges |= {name: limits for name, limits in _NONLINEAR.items() if name not in shared}
        if self.kind != "mmg":
            return ranges
        if shallow < 1.25:  # Yoshimura & Masumoto's formulas, with C_B B/L = m′/2, and a margin
            ranges["Xvv"] = ranges["Xvv"][0], max(0.04, 0.575 * mass - 0.08)
            ranges["Xvvvv"] = min(-0.3, 0.5 - 3.34 * mass), ranges["Xvvvv"][1]
        # A very full model's wake may pass 0.55, but then its rudder's wake, 1 − epsilon (1 − w), is less.
        wake = min(max(0.55, 1 - 0.5 / max(self.values.get("epsilon", 1.0), 0.5)), 0.7)
        stern = _OF_MMG | {"w_P0": (0.01, wake)}
        if self.values.get("w_P0"):  # a ship with a wake has a thrust deduction
            stern["t_P"] = 0.01, stern["t_P"][1]
        if shallow > 1.25:
            for name in ("w_P0", "a_H", "gamma_plus", "gamma_minus", "epsilon"):
                stern[name] = stern[name][0], 1.5 * stern[name][1]
            stern["x_H"] = -0.65, 0.1
        return ranges | stern
