"""Synthetic ballast problems, with 30 different weights and 20 positions.

Each target is what a random placement gives, so a plan within every tolerance is known to exist.
"""

import numpy as np

from forces_ua.calibration.ballast import BallastTarget, Position, Weight
from forces_ua.calibration.bodies import Body, sum_of
from forces_ua.calibration.uncertain_number import Measured

WEIGHTS, POSITIONS, HOLDS = 30, 20, 2
HULL = Body(*map(Measured, (231.6, -0.24, 0.0, 0.028, 8.5, 249.0, 265.0, -6.0)))  # the KCS, 4.4 m long
TOLERANCES = {"mass": 0.2, "x_g": 0.002, "y_g": 0.001, "z_g": 0.002, "I_xx": 0.5, "I_zz": 2.0}


def case(seed: int) -> tuple[list[Weight], list[Position], dict[str, BallastTarget]]:
    random = np.random.default_rng(seed)
    masses = np.geomspace(0.5, 20.0, WEIGHTS) * random.uniform(0.95, 1.05, WEIGHTS)
    weights = [Weight(f"weight {i}", Body(Measured(mass))) for i, mass in enumerate(masses)]
    places = random.uniform([-1.9, -0.25, -0.25], [1.9, 0.25, 0.1], (POSITIONS, 3))
    positions = [Position(f"position {i}", *map(Measured, xyz), HOLDS) for i, xyz in enumerate(places)]
    slots = random.permutation(POSITIONS * HOLDS) % POSITIONS
    aboard = [weights[i].at(positions[slots[i]]) for i in random.permutation(WEIGHTS)[: 2 * WEIGHTS // 3]]
    whole = sum_of([HULL, *aboard])
    targets = {name: BallastTarget(getattr(whole, name).value, size) for name, size in TOLERANCES.items()}
    return weights, positions, targets
