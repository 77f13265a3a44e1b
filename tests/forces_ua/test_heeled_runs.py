"""Heel as a setting and K as a force, in budgets. Expected values are closed forms."""

import numpy as np
import pytest

import yawcast
from forces_ua.motion import Motion
from forces_ua.reduction import inertia_forces
from tests.yawcast.commands.test_budget import study

SOURCES = """{ name = "heel", affects = "heel", scope = "campaign", U95 = 0.2 },
{ name = "gauge", affects = "K", scope = "campaign", U95 = "1%" }"""


@pytest.mark.parametrize("heels", [[-5, 0, 5, 10], [0, 5]])  # slopes from neighbours, and from a polynomial
@pytest.mark.parametrize(("header", "factor"), [("K", 1), ("Mx [kNm]", 1e-3), ("Roll moment (N m)", 1)])
def test_an_error_of_heel_acts_along_each_forces_slope(tmp_path, heels, header, factor):
    heel = np.array(heels, float)
    K = 20 + 3 * heel
    table = {"speed": 1.0, "drift": 10, "heel": heel, "Y": 30 - 0.5 * heel, header: K * factor}
    found = yawcast.budget(study(tmp_path, table, SOURCES)).table.set_index("component")
    # ½ρLTU² is 100 N, and L is 2 m.
    assert list(found.loc["K", "value"]) == pytest.approx(K / 200)
    assert list(found.loc["K", "U95"]) == pytest.approx(np.hypot(3 * 0.2, 0.01 * K) / 200, rel=1e-3)
    assert list(found.loc["Y", "U95"]) == pytest.approx([0.5 * 0.2 / 100] * len(heels), rel=1e-3)


def test_the_centrifugal_force_acts_at_the_centre_of_gravity():
    turning = Motion(2.0, 0.0, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0, roll_axis=0.05)
    ship = {"mass": 100.0, "draft": 0.2, "kg": 0.3}
    assert inertia_forces(ship, turning)["K"] == pytest.approx(100 * 2 * 0.1 * (0.1 + 0.05))
