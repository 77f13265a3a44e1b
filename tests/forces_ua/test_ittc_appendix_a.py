"""ITTC 7.5-02-06-04 (2024), Appendix A, from its own inputs. Its U_x are 95 % limits, as ours are here."""

import math

import numpy as np
import pytest

import yawcast
from forces_ua.budget.points import from_peak_motion, motion_budget
from forces_ua.campaign import Campaign, Observation, Run
from forces_ua.gum import BudgetInput, propagate
from forces_ua.motion import Motion, motion_at
from forces_ua.quantity import Uncertain
from forces_ua.reduction import reduced
from forces_ua.sources import Source, calibration_weights, resolution

SHIP = {
    "length": (3.048, 0.002),
    "draft": (0.132, 0.001),
    "x_g": (-0.016, 0.005),
    "y_g": (0.0, 0.002),
    "mass": (82.55, 0.11),
    "yaw_inertia": (49.79, 1.84),
    "water_density": (998.1, 0.041),
}
OMEGA = 2 * math.pi * 8.021 / 60
YOKE = {"frequency": 8.021 / 60, "sway_amplitude": 2 * 0.1636, "yaw_amplitude": math.radians(10.2)}
YOKE |= {"speed": 1.531, "sway_phase": -math.pi / 2}


def test_table_a6():
    masses = [55.99, *[2.27] * 5, 1.70, 1.70, 1.13, 1.09, 1.13, 0.88, 0.20, 0.20, 1.36, 2.47, *[1.11] * 3]
    parts = [BudgetInput(str(i), mass, 0.023 if i else 0.045) for i, mass in enumerate(masses)]
    total = propagate(lambda x: sum(x.values()), parts)
    assert (total.value, total.sd) == pytest.approx((82.53, 0.107), abs=5e-4)  # printed: 82.55, 0.11


def test_the_yoke_is_a8_to_a19_with_the_heading_of_appendix_c():
    """ITTC's ωt is ours plus a quarter cycle."""
    phase, drift = np.linspace(0, 6, 13), math.radians(10)
    ours = motion_at("sinusoid", YOKE | {"drift": drift, "yaw_rate": 0, "rudder": 0, "rps": 0}, phase)
    t, psi0, crank, U = phase + math.pi / 2, YOKE["yaw_amplitude"], 0.1636, 1.531
    psi, r, rdot = drift - psi0 * np.cos(t), psi0 * OMEGA * np.sin(t), psi0 * OMEGA**2 * np.cos(t)
    v_pmm, vdot_pmm = -2 * OMEGA * crank * np.cos(t), 2 * OMEGA**2 * crank * np.sin(t)
    u, v = U * np.cos(psi) + v_pmm * np.sin(psi), v_pmm * np.cos(psi) - U * np.sin(psi)
    udot, vdot = vdot_pmm * np.sin(psi) + r * v, vdot_pmm * np.cos(psi) - r * u
    assert np.array(ours[:6]) == pytest.approx(np.array([u, v, r, udot, vdot, rdot]))


def test_table_a7_gives_the_motions_limits_of_table_a16():
    run = Run("A16", "pure_yaw", (Observation("Y", 0.0),), **YOKE, law="sinusoid")
    limits = {"speed": 0.0102, "drift": math.radians(0.22), "yaw_amplitude": math.radians(0.22)}
    limits |= {"sway_amplitude": 2 * 0.0005, "frequency": 0.0006 / 60, "time": 0.001}
    sources = [Source(name, name, "campaign", limit) for name, limit in limits.items()]
    budget = motion_budget(from_peak_motion(Campaign.of([run])), sources)
    assert budget.value[2, 0] == pytest.approx(0.150, abs=5e-4)
    assert budget.sd[[0, 1, 2, 5], 0] == pytest.approx([0.010, 0.006, 0.003, 0.000], abs=5e-4)
    # v̇ = v̇_PMM − r U by A15. The printed 0.002 cannot be: U_r alone gives 0.005.
    by_hand = math.hypot(1.531 * OMEGA * limits["drift"], 0.1495 * 0.0102, OMEGA**2 * 0.001)
    assert budget.sd[4, 0] == pytest.approx(by_hand, rel=1e-3)


def test_table_a9():
    weights = [
        Uncertain(*one)
        for one in [(4.90, 1e-4), (9.81, 2e-4), (14.71, 2.9e-4), (19.61, 3.9e-4), (49.03, 9.8e-4)]
    ]
    assert calibration_weights(weights, Uncertain(1.0)) == pytest.approx(0.001, abs=2e-4)
    assert calibration_weights(weights, Uncertain(0.4572, 0.0005)) == pytest.approx(0.028, abs=5e-4)


def test_equation_1():
    assert resolution(20, 16) == pytest.approx(0.5 * 20 / 65536 / math.sqrt(3))


def test_tables_a8_and_a15_from_the_shipped_example():
    table = yawcast.budget("ittc-5512-static").table
    newtons = 0.5 * 998.2 * 1.531**2 * 0.132 * 3.048 * np.array([1, 1, 3.048])

    def limit(pattern):
        return list(table["U95"] * np.sqrt(table.filter(regex=pattern).sum(axis=1)) * newtons)

    assert limit("drift") == pytest.approx([0.1161, 0.8061, 1.0903], abs=3e-4)
    assert limit("align") == pytest.approx([0.0158, 0.1100, 0.1488], abs=3e-4)
    U_F = limit("drift|align|calib|acquis")
    assert pytest.approx([0.121, 0.820, 1.108], abs=6e-4) == U_F  # printed: 0.122, 0.826, 1.118
    assert list(table["value"].abs()) == pytest.approx([0.023, 0.061, 0.031], abs=5e-4)
    relative = list(100 * table["U95"] / table["value"].abs())
    assert relative == pytest.approx([1.93, 3.35, 3.02], abs=0.006)  # printed: 1.9, 3.4, 2.8


@pytest.mark.parametrize(
    ("motion", "limits", "forces", "U_F", "values", "U_R"),
    [
        (
            (1.527, 0.002, 0.150, 0, 0.003, 0), (0.010, 0.006, 0.003, 0.002, 0.002, 0),
            (-10.06, -27.27, -21.26), (0.140, 0.606, 0.457), (-0.021, -0.017, -0.015), (0.059, 0.165, 0.040),
        ),
        (
            (1.518, 0.269, 0, 0, 0.001, -0.001), (0.010, 0.008, 0, 0, 0, 0),
            (-13.91, -29.55, -47.10), (0.166, 1.168, 1.770), (-0.029, -0.062, -0.032), (0.056, 0.262, 0.131),
        ),
        (
            (1.503, -0.263, 0.151, 0.001, 0.004, 0), (0.010, 0.006, 0.003, 0.002, 0.002, 0),
            (-15.78, 2.94, 19.54), (0.235, 0.872, 0.896), (-0.027, 0.047, 0.014), (0.077, 0.212, 0.066),
        ),
    ],
    ids=["A16", "A17", "A18"],
)  # fmt: skip
def test_tables_a16_to_a18_from_their_fourteen_inputs(motion, limits, forces, U_F, values, U_R):
    """The recomputed U_R. Printed: 0.081, 0.167, 0.040; 0.100, 0.264, 0.132; 0.104, 0.214, 0.067."""
    names = Motion._fields[:6]
    inputs = [BudgetInput(name, *one) for name, one in SHIP.items()]
    inputs += [*map(BudgetInput, names, motion, limits), BudgetInput("F", forces, U_F)]

    def equations(x):
        moving = Motion(*(x[name] for name in names), 0, 0)
        return [reduced(x, moving, channel, force) for channel, force in zip("XYN", x["F"], strict=True)]

    budget = propagate(equations, inputs)
    assert budget.value == pytest.approx(values, abs=6e-4)
    assert 100 * budget.sd == pytest.approx(U_R, abs=6e-4)


def test_the_dynamic_example_has_the_values_and_ranges_of_tables_a16_to_a18():
    result = yawcast.budget("ittc-5512-dynamic")
    printed = [-0.021, -0.017, -0.015, -0.029, -0.062, -0.032, -0.027, 0.047, 0.014]
    assert list(result.table["value"]) == pytest.approx(printed, abs=0.0011)
    ranges = (
        result.cycle.query("component != 'X'").groupby(["run", "component"], sort=False)["value"].agg(np.ptp)
    )
    assert list(ranges) == pytest.approx([0.034, 0.031, 0.133, 0.065, 0.065, 0.045], abs=0.0015)
