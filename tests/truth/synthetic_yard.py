"""SYNTHETIC ships of one yard, whose true MMG coefficients come from invented formulas.

The formulas are power laws in L/B, B/T and C_B, with terms in trim and rudder size. They are of the size of
published coefficients, and share no code with the design-stage estimate or its errors. Each coefficient is
then multiplied by the yard's character, which all its ships share, and by a scatter of the ship's own.
The coefficients are those of the ship at full size. Nothing here was measured.

Run, to see some ships: python -m tests.truth.synthetic_yard
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mathmodel.models.mmg import MMG
from scenarios.manoeuvres import DEFAULT, parse_manoeuvre
from scenarios.simulator.simulation import simulate

Range = tuple[float, float]
DENSITY, GYRADIUS, RUDDER_RATE = 1025.0, 0.25, 2.32  # kg/m³, over L, and °/s
LENGTH_SCATTER, OVERSHOOT_SCATTER = 0.03, 0.08  # the relative sds of a trial
SHARED_VARIANCE = 0.8  # the share of each coefficient's variance that is the yard's character
MANOEUVRES = ["turn35", "zigzag10/10", "zigzag20/20"]
INDICES = tuple(
    f"{manoeuvre}.{side}.{quantity}"
    for manoeuvre, quantities in (
        ("turn35", ("advance", "tactical_diameter")),
        ("zigzag10/10", ("overshoot1", "overshoot2")),
        ("zigzag20/20", ("overshoot1",)),
    )
    for side in ("starboard", "port")
    for quantity in quantities
)
# The sd of the logarithm of each factor, for character and own scatter together.
SCATTER = {
    **{"m_y": 0.08, "J_z": 0.12, "R0": 0.12, "Xvr": 0.15, "Yv": 0.08, "Yr": 0.12, "Nv": 0.06, "Nr": 0.07},
    **{"cross_flow_Y": 0.15, "cross_flow_N": 0.15, "w_P0": 0.1, "epsilon": 0.05, "kappa": 0.08},
    **{"f_alpha": 0.06, "a_H": 0.2, "t_R": 0.15, "gamma": 0.15, "asymmetry": 0.1, "l_R": 0.1},
}


class Kind(NamedTuple):
    """The ranges within which ships of one kind are drawn, uniformly."""

    length: Range  # m
    length_over_beam: Range
    beam_over_draft: Range
    block_coefficient: Range
    froude_number: Range
    rudder_share: Range  # of length × draft
    propeller_share: float  # of the draft


KINDS = {
    "bulk_carrier": Kind((170, 290), (5.6, 6.6), (2.4, 2.9), (0.8, 0.85), (0.14, 0.17), (0.016, 0.02), 0.52),
    "tanker": Kind((170, 320), (5.4, 6.0), (2.6, 3.0), (0.78, 0.83), (0.14, 0.17), (0.016, 0.02), 0.5),
    "container": Kind((140, 300), (6.0, 7.3), (2.7, 3.3), (0.6, 0.68), (0.21, 0.25), (0.016, 0.02), 0.68),
    "general_cargo": Kind((100, 170), (5.6, 6.6), (2.4, 2.9), (0.7, 0.77), (0.17, 0.21), (0.016, 0.02), 0.6),
}


def true_coefficients(ship: Mapping[str, Any], factors: Mapping[str, float]) -> dict[str, float]:
    """Returns the MMG coefficients by the invented formulas, times the factors that SCATTER names."""
    L, B, T, C_B = ship["length"], ship["beam"], ship["draft"], ship["block_coefficient"]
    slender, shallow, full = L / B / 6, B / T / 2.8, C_B / 0.75
    trim = ship.get("trim", 0.0) / T
    rudder = ship["rudder_area"] / (0.018 * L * T)
    aspect = ship["rudder_height"] ** 2 / ship["rudder_area"]

    def law(value: float, of_slender: float, of_shallow: float, of_full: float) -> float:
        return float(value * slender**of_slender * shallow**of_shallow * full**of_full)

    m_x, m_y = law(0.014, -1.8, -0.2, 1.5), law(0.2, -0.75, -0.6, 0.45) * factors["m_y"]
    Y, N = factors["cross_flow_Y"], factors["cross_flow_N"]
    w_P0 = law(0.31, -0.4, 0.15, 1.1) * factors["w_P0"]
    gamma = law(0.45, -0.3, -0.15, 0.35) * rudder**-0.1 * factors["gamma"]
    asymmetry = 1.15 * factors["asymmetry"]
    return {
        "m_x": m_x,
        "m_y": m_y,
        "J_z": law(0.011, -0.7, -0.5, 0.2) * factors["J_z"],
        "R0": law(0.0105, -0.3, 0.55, 0.7) * factors["R0"],
        "Xvv": law(-0.048, 0.5, 0.0, -0.5),
        "Xvr": m_y * (1 - law(1.08, 0.2, 0.0, -0.5) * factors["Xvr"] ** 0.5),
        "Xrr": 0.06 * (C_B - 0.74),
        "Xvvvv": law(0.35, -2.0, 0.0, 3.0),
        "Yv": law(-0.315, -0.85, -0.45, 0.3) * (1 + 0.45 * trim) * factors["Yv"],
        "Yr": m_x + law(0.057, -0.8, -0.35, 0.6) * (1 + 0.9 * trim) * factors["Yr"],
        "Yvvv": law(-1.62, 0.3, -0.25, -0.1) * Y,
        "Yvvr": (-0.15 + 3.0 * (C_B - 0.75)) * Y,
        "Yvrr": law(-0.55, 0.6, -0.2, -1.8) * Y,
        "Yrrr": -0.01 * Y,
        "Nv": law(-0.124, -0.75, -0.8, 0.15) * math.exp(-0.65 * trim) * factors["Nv"],
        "Nr": law(-0.0485, -0.45, -0.6, -0.15) * (1 + 0.4 * trim) * rudder**0.04 * factors["Nr"],
        "Nvvv": law(-0.085, 1.0, 0.0, -3.5) * N,
        "Nvvr": law(-0.42, 0.9, 0.15, -1.5) * N,
        "Nvrr": (0.02 + 0.45 * (C_B - 0.75)) * N,
        "Nrrr": law(-0.021, 1.2, 0.0, -2.5) * N,
        **{"k0": law(0.34, 0.0, 0.0, -1.2), "k1": -0.3, "k2": -0.13},
        **{"w_P0": w_P0, "t_P": 0.08 + 0.35 * w_P0, "x_P": -0.47},
        **{"C1": 2.0, "C2_plus": 1 + 1.2 * w_P0, "C2_minus": 1 + 0.35 * w_P0},
        # A larger rudder has less of its area in the race, and the hull adds less to its force.
        "f_alpha": 2.75 * (aspect / 1.9) ** 0.42 * factors["f_alpha"],
        "epsilon": law(1.03, -0.15, 0.0, 0.45) * (1 - 0.1 * trim) * factors["epsilon"],
        "kappa": law(0.55, 0.0, 0.0, -0.6) * rudder**-0.15 * factors["kappa"],
        "a_H": law(0.33, -0.3, -0.3, 0.8) * rudder**-0.25 * factors["a_H"],
        "t_R": law(0.31, 0.0, 0.0, -0.3) * (1 - 0.4 * trim) * factors["t_R"],
        **{"x_H": -0.45, "x_R": -0.5, "l_R": -0.8 * factors["l_R"]},
        **{"gamma_plus": gamma * asymmetry, "gamma_minus": gamma / asymmetry},
    }


@dataclass(frozen=True)
class TrueShip:
    """A synthetic ship, whose manoeuvres are known exactly."""

    particulars: dict[str, Any]  # for a study's [ship]
    factors: Mapping[str, float]  # on the formulas: the yard's character, times the ship's own scatter

    def changed(self, **particulars: Any) -> "TrueShip":
        """Returns the ship with other particulars, and the same character and own scatter."""
        return replace(self, particulars=self.particulars | particulars)

    def in_ballast(self) -> "TrueShip":
        """Returns the ship at 60 % of its draft, trimmed by the stern until the propeller is under water."""
        full = self.particulars
        draft = 0.6 * full["draft"]
        trim = max(0.25 * draft, 2 * (1.03 * full["propeller_diameter"] - draft))
        return self.changed(
            loading="ballast",
            draft=draft,
            trim=trim,
            block_coefficient=full["block_coefficient"] * 0.6**0.11,
            x_g=full["x_g"] - 0.015 * full["length"],
            speed=1.05 * full["speed"],
        )

    def indices(self) -> dict[str, float]:
        """Returns the true indices by their names in a result: lengths over L, and overshoots in degrees."""
        ship = {name: one for name, one in self.particulars.items() if not isinstance(one, str)}
        mass = DENSITY * math.prod(ship[name] for name in ("length", "beam", "draft", "block_coefficient"))
        ship |= {"mass": mass, "yaw_inertia": mass * (ship["yaw_gyradius"] * ship["length"]) ** 2}
        values = ship | true_coefficients(ship, self.factors)
        outcome = simulate(MMG(), values, [parse_manoeuvre(name) for name in DEFAULT])
        return {name: float(outcome.indices[name][0]) for name in INDICES}

    def trial(self, rng: np.random.Generator) -> dict[str, float]:
        """Returns the indices as one trial would measure them, each with its own lognormal error."""
        return {
            name: value
            * math.exp(rng.normal(0, OVERSHOOT_SCATTER if "overshoot" in name else LENGTH_SCATTER))
            for name, value in self.indices().items()
        }


class Yard:
    """Builds ships of one character. If it is not `shared`, each ship has a character of its own."""

    def __init__(self, rng: np.random.Generator, shared: bool = True) -> None:
        self.rng, self.shared = rng, shared
        self.character = rng.standard_normal(len(SCATTER))

    def ship(self, kind: str = "bulk_carrier") -> TrueShip:
        """Draws a ship of one of KINDS, at full load and on an even keel."""
        rng, ranges = self.rng, KINDS[kind]
        length = rng.uniform(*ranges.length)
        beam = length / rng.uniform(*ranges.length_over_beam)
        draft = beam / rng.uniform(*ranges.beam_over_draft)
        C_B = rng.uniform(*ranges.block_coefficient)
        diameter = ranges.propeller_share * draft * rng.uniform(0.95, 1.05)
        particulars = {
            "length": length,
            "beam": beam,
            "draft": draft,
            "block_coefficient": C_B,
            "x_g": length * (0.2 * (C_B - 0.7) + rng.normal(0, 0.004)),
            "yaw_gyradius": GYRADIUS,
            "water_density": DENSITY,
            "speed": rng.uniform(*ranges.froude_number) * math.sqrt(9.81 * length),
            "rudder_rate": RUDDER_RATE,
            "rudder_area": rng.uniform(*ranges.rudder_share) * length * draft,
            "rudder_height": diameter * rng.uniform(1.2, 1.4),
            "propeller_diameter": diameter,
        }
        character = self.character if self.shared else rng.standard_normal(len(SCATTER))
        own = rng.standard_normal(len(SCATTER))
        deviates = math.sqrt(SHARED_VARIANCE) * character + math.sqrt(1 - SHARED_VARIANCE) * own
        factors = {name: math.exp(sd * z) for (name, sd), z in zip(SCATTER.items(), deviates, strict=True)}
        return TrueShip(particulars, factors)


class Case(NamedTuple):
    """Says which references a yard has."""

    count: int
    shared: bool = True
    kind: str = "bulk_carrier"
    in_ballast: bool = False
    mistyped: bool = False


def table_of(yard: Yard, case: Case) -> pd.DataFrame:
    ships = [yard.ship(case.kind) for _ in range(case.count)]
    ships = [ship.in_ballast() if case.in_ballast else ship for ship in ships]
    rows = [{"name": f"Hull {n}", **ship.particulars, **ship.trial(yard.rng)} for n, ship in enumerate(ships)]
    if case.mistyped:
        rows[0][INDICES[yard.rng.integers(len(INDICES))]] *= yard.rng.choice([0.5, 2.0])
    return pd.DataFrame(rows)


def study_of(ship: TrueShip, table: Any) -> dict[str, Any]:
    study = {"ship": ship.particulars, "model": {"kind": "mmg", "estimate": True}, "manoeuvres": MANOEUVRES}
    return study | ({"references": {"table": table}} if len(table) else {})


def main() -> None:
    yard = Yard(np.random.default_rng(0), shared=False)
    shown = [name for name in INDICES if ".starboard." in name]
    print("The 5 %, 50 % and 95 % points of 100 synthetic ships:", *shown, sep="\n  ")
    for kind in KINDS:
        ships = [yard.ship(kind) for _ in range(100)]
        for loading, loaded in (("full", ships), ("ballast", [ship.in_ballast() for ship in ships])):
            table = np.array([[indices[name] for name in shown] for indices in map(TrueShip.indices, loaded)])
            points = np.nanpercentile(table, [5, 50, 95], axis=0).T
            cells = ("{:5.1f}{:5.1f}{:5.1f}".format(*three) for three in points)
            print(
                f"{kind:14}{loading:8}", *cells, f"{np.isnan(table).any(axis=1).sum()} unfinished", sep=" |"
            )


if __name__ == "__main__":
    main()
