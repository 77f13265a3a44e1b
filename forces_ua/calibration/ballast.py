"""Plans where to put which weights, to come nearest to a target (Flanders 3.8 and 6.2).

About the target's centre of gravity, the mass, its moments and the inertias are all linear in the number of
each weight at each position. So the plan is an integer programme. With each miss e measured in tolerances, it
minimises Σ |e| + (BEYOND − 1) max(|e| − 1, 0).
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.calibration.bodies import Body, sum_of
from forces_ua.calibration.outcome import Agreement, Placement
from forces_ua.calibration.uncertain_number import Measured, values_of
from forces_ua.errors import InputError
from forces_ua.quantity import Array

BEYOND = 100.0  # the cost of a miss outside its tolerance, against one inside
# The search ends at this many nodes × unknowns. A limit on time would make the plan depend on the computer.
EFFORT = 200_000
MOST_UNKNOWNS = 2500


class Weight(NamedTuple):
    name: str
    body: Body
    stock: int = 1

    def at(self, position: "Position") -> Body:
        return self.body._replace(x_g=position.x, y_g=position.y, z_g=position.z)


class Position(NamedTuple):
    name: str
    x: Measured
    y: Measured
    z: Measured
    holds: int = 1
    max_mass: float = np.inf


class BallastTarget(NamedTuple):
    value: float
    tolerance: float


class Problem(NamedTuple):
    """Holds the programme.

    The misses are `start` + `effects` @ the number of each weight at each position.
    """

    start: Array
    effects: Array  # target, weight, position
    stock: Array
    holds: Array
    masses: Array
    max_mass: Array

    def cost(self, numbers: Array) -> float:
        misses = abs(self.start + np.tensordot(self.effects, numbers))
        return float(np.sum(misses + (BEYOND - 1) * np.maximum(misses - 1, 0)))


def _moments(body: Array, targets: Mapping[str, BallastTarget]) -> Array:
    """Returns what a body adds to each targeted quantity, in tolerances."""
    mass, *position, i_xx, i_yy, i_zz, i_xz = body
    centre = [targets[name].value if name in targets else 0.0 for name in ("x_g", "y_g", "z_g")]
    x, y, z = np.subtract(position, centre)
    share = mass / targets["mass"].value
    added = {
        "mass": mass,
        "x_g": share * x,
        "y_g": share * y,
        "z_g": share * z,
        "I_xx": i_xx + mass * (y**2 + z**2),
        "I_yy": i_yy + mass * (x**2 + z**2),
        "I_zz": i_zz + mass * (x**2 + y**2),
        "I_xz": i_xz + mass * x * z,
    }
    return np.array([added[name] / target.tolerance for name, target in targets.items()])


def problem_of(
    base: Body, weights: Sequence[Weight], positions: Sequence[Position], targets: Mapping[str, BallastTarget]
) -> Problem:
    if len(weights) * len(positions) > MOST_UNKNOWNS:
        raise InputError(
            f"found {len(weights)} weights for {len(positions)} positions; their product may be "
            f"{MOST_UNKNOWNS} at most. List like weights once, with their count."
        )
    for inertia, axes in {"I_xx": "yz", "I_yy": "xz", "I_zz": "xy", "I_xz": "xz"}.items():
        for axis in axes:
            if inertia in targets and f"{axis}_g" not in targets:
                raise InputError(f"target: {inertia} is about the centre of gravity, so give {axis}_g too.")
    aim = [0.0 if name.endswith("_g") else value / tolerance for name, (value, tolerance) in targets.items()]
    effects = [[_moments(values_of(weight.at(at)), targets) for at in positions] for weight in weights]
    return Problem(
        _moments(values_of(base), targets) - aim,
        np.moveaxis(np.array(effects), -1, 0),
        np.array([weight.stock for weight in weights]),
        np.array([position.holds for position in positions]),
        np.array([weight.body.mass.value for weight in weights]),
        np.array([position.max_mass for position in positions]),
    )


def solve(problem: Problem) -> tuple[Array, float]:
    """Returns the number of each weight at each position, and a lower bound on the cost of any plan."""
    from scipy import optimize

    targets, kinds, places = problem.effects.shape
    effects, miss = problem.effects.reshape(targets, -1), np.eye(targets)
    room = np.vstack(
        [
            np.kron(np.eye(kinds), np.ones(places)),
            np.kron(np.ones(kinds), np.eye(places)),
            np.kron(problem.masses, np.eye(places)),
        ]
    )
    limits = np.concatenate([problem.stock, problem.holds, problem.max_mass])
    # After the numbers come each target's excess and shortfall: within its tolerance, then beyond it.
    counts = kinds * places, 2 * targets, 2 * targets
    is_number = np.repeat([True, False, False], counts)
    solution = optimize.milp(
        np.repeat([0.0, 1.0, BEYOND], counts),
        integrality=is_number,
        bounds=optimize.Bounds(0, np.repeat([np.inf, 1.0, np.inf], counts)),
        constraints=[
            optimize.LinearConstraint(
                np.hstack([effects, -miss, miss, -miss, miss]), -problem.start, -problem.start
            ),
            optimize.LinearConstraint(np.pad(room, ((0, 0), (0, 4 * targets))), ub=limits),
        ],
        options={"node_limit": EFFORT // (kinds * places + 10), "mip_rel_gap": 0},
    )
    if solution.x is None:
        return np.zeros((kinds, places)), 0.0
    return solution.x[is_number].round().reshape(kinds, places), solution.mip_dual_bound


class BallastPlan(NamedTuple):
    placements: tuple[Placement, ...]
    ballasted: Body
    targets: tuple[Agreement, ...]
    nearest: bool  # it is proved that no plan is nearer
    out_of_reach: bool  # it is proved that no plan meets every tolerance


def plan(
    base: Body, weights: Sequence[Weight], positions: Sequence[Position], targets: Mapping[str, BallastTarget]
) -> BallastPlan:
    problem = problem_of(base, weights, positions, targets)
    numbers, least = solve(problem)
    used = [(positions[j], weights[i], int(numbers[i, j])) for j, i in np.argwhere(numbers.T)]
    ballasted = sum_of([base, *(weight.at(position).repeated(count) for position, weight, count in used)])
    return BallastPlan(
        tuple(Placement(position.name, weight.name, count) for position, weight, count in used),
        ballasted,
        tuple(Agreement(name, getattr(ballasted, name).value, *target) for name, target in targets.items()),
        nearest=problem.cost(numbers) <= least * (1 + 1e-6) + 1e-4,
        out_of_reach=least > len(targets),  # a plan within every tolerance costs no more than this
    )
