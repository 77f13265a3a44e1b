from itertools import product

import numpy as np
import pytest

from forces_ua.calibration.ballast import BEYOND, BallastTarget, Position, Weight, plan
from forces_ua.calibration.bodies import Body
from forces_ua.calibration.uncertain_number import Measured
from forces_ua.errors import InputError
from tests.truth import ballast

HULL = Body(Measured(50.0), Measured(-0.1), I_zz=Measured(25.0))


def weights_of(*masses, stock=1):
    return [Weight(str(i), Body(Measured(mass)), stock) for i, mass in enumerate(masses)]


def positions_at(*xs, **limits):
    return [Position(str(i), Measured(x), Measured(0.0), Measured(0.0), **limits) for i, x in enumerate(xs)]


def targets_of(mass, x_g, inertia):
    return {
        "mass": BallastTarget(mass, 0.3),
        "x_g": BallastTarget(x_g, 0.01),
        "y_g": BallastTarget(0, 1),
        "I_zz": BallastTarget(inertia, 0.5),
    }


def cost(aboard, targets):
    """As docs/theory/measurement.md defines it, for (mass, x) of each weight aboard."""
    m, x = np.array([(50.0, -0.1), *aboard]).T
    arm, mass = x - targets["x_g"].value, targets["mass"].value
    misses = np.abs([m.sum() - mass, m @ arm / mass, 25.0 + m @ arm**2 - targets["I_zz"].value])
    misses /= [targets[name].tolerance for name in ("mass", "x_g", "I_zz")]
    return np.sum(np.minimum(misses, 1) + BEYOND * np.maximum(misses - 1, 0))


@pytest.mark.parametrize("seed", range(8))
def test_the_plan_is_that_of_a_brute_force_search(seed):
    random = np.random.default_rng(seed)
    masses, xs = random.uniform(1, 8, 5), random.uniform(-1.4, 1.4, 4)
    targets = targets_of(50 + 0.7 * masses.sum(), random.uniform(-0.12, -0.04), random.uniform(28, 38))
    holds, max_mass = 1 + seed % 2, 9.0 if seed % 4 == 1 else np.inf

    def aboard(where):
        return [(masses[i], xs[j]) for i, j in enumerate(where) if j is not None]

    def fits(where):
        loads = [[mass for mass, j in zip(masses, where, strict=True) if j == place] for place in range(4)]
        return all(len(load) <= holds and sum(load) <= max_mass for load in loads)

    best = min(filter(fits, product([None, *range(4)], repeat=5)), key=lambda one: cost(aboard(one), targets))
    found = plan(HULL, weights_of(*masses), positions_at(*xs, holds=holds, max_mass=max_mass), targets)
    assert {(int(one.weight), int(one.position)) for one in found.placements} == {
        (i, j) for i, j in enumerate(best) if j is not None
    }
    assert found.nearest


def test_like_weights_are_stacked():
    """2 × 5 kg at each end: 70 kg, x_g = -5/70, and Steiner's theorem for the inertia."""
    targets = targets_of(70, -5 / 70, 25 + 50 * 0.1**2 + 20 - 70 * (5 / 70) ** 2)
    found = plan(HULL, weights_of(5.0, stock=6), positions_at(-1, 0, 1, holds=3), targets)
    assert found.placements == (("0", "0", 2), ("2", "0", 2))
    assert [one.found for one in found.targets] == pytest.approx([one.value for one in targets.values()])


def test_an_unreachable_target_is_known_to_be():
    found = plan(HULL, weights_of(5.0, 5.0), positions_at(-1, 1), targets_of(80, -0.08, 35))
    assert found.out_of_reach
    assert (found.targets[0].found, found.targets[0].passed) == (60, False)


def test_thirty_weights_in_twenty_positions_meet_a_target_known_to_be_reachable():
    found = plan(ballast.HULL, *ballast.case(1))
    assert [one.passed for one in found.targets] == [True] * 6


def test_too_large_a_problem_is_refused():
    with pytest.raises(InputError, match="2500 at most"):
        plan(HULL, weights_of(*[1.0] * 60), positions_at(*range(60)), targets_of(80, 0, 35))
