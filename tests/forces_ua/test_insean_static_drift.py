"""INSEAN's PMM report on DDG51: its motion law, and Tables 8-1 to 8-6 from the shipped example."""

import numpy as np
import pytest

import yawcast
from forces_ua.motion import motion_at

SPEEDS = np.array([1.034, 2.097, 3.071])


@pytest.fixture(scope="module")
def table():
    return yawcast.budget("insean-static-drift").table.set_index("component")


@pytest.mark.parametrize(
    ("component", "drift", "gauges", "total"),
    [
        ("X", [0.0344, 0.3278, 0.4016], [0.3785] * 3, [0.3801, 0.5007, 0.5519]),
        ("Y", [0.998, 4.4951, 13.9588], [0.2932, 0.2932, 0.2934], [1.0401, 4.5047, 13.9619]),
        ("N", [2.1652, 11.5149, 33.3159], [0.2894, 0.4969, 1.0764], [2.1845, 11.5256, 33.3333]),
    ],
)
def test_tables_8_1_to_8_3(table, component, drift, gauges, total):
    rows = table.loc[component]
    newtons = 0.5 * 997.8 * SPEEDS**2 * 0.248 * 5.72 ** (2 if component == "N" else 1)
    for pattern, printed in {
        "drift": drift,
        "^[XYN] |spacing": gauges,
        "drift|^[XYN] |spacing": total,
    }.items():
        limit = rows["U95"] * np.sqrt(rows.filter(regex=pattern).sum(axis=1)) * newtons
        assert list(limit) == pytest.approx(printed, rel=0.002)


@pytest.mark.parametrize(
    ("component", "bias", "total"),
    [
        ("X", [0.00051, 0.00018, 0.00016], [0.00067, 0.00026, 0.00019]),
        ("Y", [0.00140, 0.00148, 0.00212], [0.00171, 0.00206, 0.00278]),  # printed bias: 0.00150, 0.00210
        ("N", [0.00052, 0.00066, 0.00089], [0.00065, 0.00095, 0.00103]),
    ],
)
def test_tables_8_4_to_8_6(table, component, bias, total):
    rows = table.loc[component]
    assert list(rows["U95"] * np.sqrt(1 - rows["measurement noise"])) == pytest.approx(bias, abs=6e-6)
    assert list(rows["U95"]) == pytest.approx(total, abs=1e-5)


def test_two_sinusoids_of_equations_6_1_to_6_8():
    """6.8 as printed lacks sin ψ in its last term; ITTC A15 has it."""
    angle, omega, lead, U = np.linspace(0, 6, 13), 0.7, 1.4, 2.097
    psi, r = 0.2 * np.sin(angle + lead) + 0.1, 0.2 * omega * np.cos(angle + lead)
    v_pmm, vdot_pmm = 0.5 * omega * np.cos(angle), -0.5 * omega**2 * np.sin(angle)
    settings = {"speed": U, "drift": 0.1, "yaw_amplitude": 0.2, "sway_amplitude": 0.5, "sway_phase": -lead}
    settings |= {"frequency": omega / (2 * np.pi), "yaw_rate": 0, "rudder": 0, "rps": 0}
    ours = motion_at("sinusoid", settings, angle + lead)
    assert ours.v == pytest.approx(v_pmm * np.cos(psi) - U * np.sin(psi))
    assert ours.vdot == pytest.approx(vdot_pmm * np.cos(psi) - r * (U * np.cos(psi) + v_pmm * np.sin(psi)))
