"""Appendix G's closed forms against the force along a perturbed motion, differentiated numerically."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import pi

from forces_ua.calibration import kinematics
from forces_ua.calibration.kinematics import STARTS, SwayForce, YawMoment

SWAY = SwayForce(-1156.96, -428.320, -3374.01)  # ITTC Table G1
YAW = YawMoment(-1226.131, -783.173, -897.723, 360.132)  # Tables F1 and F2
SPEED, SIZE, POINTS = 0.62, 1e-5, 8000
alphas, cycle_counts = st.floats(0.05, 6.0), st.integers(1, 4)
starts = st.sampled_from(list(STARTS))


def rate(function, dt=2e-3):
    return lambda t: (function(t + dt) - function(t - dt)) / (2 * dt)


def worst_over_phase(analysis):
    """`analysis` takes the fluctuation's size and phase. A first-order error is a sinusoid in the phase."""
    errors = [(analysis(SIZE, phase) - analysis(-SIZE, phase)) / (2 * SIZE) for phase in (0.0, pi / 2)]
    return np.hypot(*errors) / abs(analysis(0.0, 0.0))


def first_harmonic(force, omega, cycles, start):
    angle = STARTS[start] + 2 * pi * cycles * (np.arange(POINTS) + 0.5) / POINTS
    return 2 * np.array([np.cos(angle), np.sin(angle)]) @ force(angle / omega) / POINTS


def sway_force(u, v, t):
    """G9 without yaw."""
    return SWAY.acceleration * rate(v)(t) + SWAY.linear * u * v(t) + SWAY.quadratic * v(t) * abs(v(t))


@given(st.floats(0.0, 6.0), st.floats(0.5, 30.0), st.sampled_from([-1, 1]), st.floats(1.0, 30.0))
def test_oblique(alpha, drift, side, run_length):
    duration, beta = run_length / SPEED, np.radians(side * drift)
    t = duration * (np.arange(POINTS) + 0.5) / POINTS

    def mean_force(size, phase):
        def carriage(t):
            return SPEED * (1 + size * np.cos(2 * pi * alpha * t / duration + phase))

        return sway_force(carriage(t) * np.cos(beta), lambda t: -carriage(t) * np.sin(beta), t).mean()

    closed = kinematics.oblique_error(alpha, kinematics.oblique_c1(SWAY, side * drift, run_length))
    assert closed == pytest.approx(worst_over_phase(mean_force), rel=2e-3, abs=1e-4)


@given(alphas, cycle_counts, starts, st.floats(15.0, 60.0))
def test_harmonic_yaw(alpha, cycles, start, period):
    omega, amplitude = 2 * pi / period, np.radians(15)

    def components(size, phase):
        def course(t):  # G24: the track is tangent to the heading as it was ordered
            return amplitude * np.sin(omega * t)

        def heading(t):
            return course(t) + size * amplitude * np.cos(alpha * omega * t + phase)

        def v(t):
            return SPEED * np.sin(course(t) - heading(t))

        def moment(t):  # F2
            u, r = SPEED * np.cos(course(t) - heading(t)), rate(heading, 0.02)
            inertia = YAW.acceleration * rate(r, 0.02)(t) + YAW.sway_acceleration * rate(v)(t)
            return inertia + u * (YAW.rate * r(t) + YAW.sway * v(t))

        return first_harmonic(moment, omega, cycles, start)

    closed = kinematics.yaw_errors(YAW, SPEED, omega, alpha, cycles, start)
    assert closed == pytest.approx(worst_over_phase(components), rel=2e-3, abs=1e-4)


@given(alphas | st.sampled_from([1.0, 3.0]), cycle_counts, starts, st.floats(0.05, 0.7))
def test_harmonic_sway(alpha, cycles, start, amplitude):
    omega = 2 * pi / 25.3

    def components(size, phase):
        def y(t):
            return amplitude * (np.sin(omega * t) + size * np.cos(alpha * omega * t + phase))

        return first_harmonic(lambda t: sway_force(SPEED, rate(y, 0.02), t), omega, cycles, start)

    closed = kinematics.sway_errors(SWAY, amplitude, SPEED, omega, alpha, cycles, start)
    assert closed == pytest.approx(worst_over_phase(components), rel=2e-3, abs=2e-4)


@pytest.mark.parametrize("alpha", [0.4, 1.3, 2.7])
@pytest.mark.parametrize("cycles", [1, 2])
def test_yaw_is_g27_to_g31_as_printed(alpha, cycles):
    omega = 2 * pi / 38.6
    prime, coupling = omega / SPEED, YAW.rate - YAW.sway_acceleration  # with L = 1 m
    c1, c2 = YAW.acceleration / coupling * prime / (2 * pi), YAW.sway / coupling * 2 * pi / prime
    turns = 2 * pi * cycles * alpha
    f2 = abs(2 * alpha**2 / (alpha**2 - 1)) * np.sqrt(2 * (1 - np.cos(turns))) / turns
    f2 *= np.hypot(1, 2 * pi * alpha * c1 + c2 / (2 * pi * alpha))
    with_k_of_one = np.abs([coupling / YAW.rate * f2, coupling / YAW.acceleration / prime * f2])
    for start, k in {"zero": [alpha, 1], "peak": [1, alpha]}.items():
        assert kinematics.yaw_errors(YAW, SPEED, omega, alpha, cycles, start) == pytest.approx(
            with_k_of_one * k
        )


def test_a_constant_offset_is_the_worst_up_to_c1_of_029():
    """G.2, under Figure G1."""
    assert round(kinematics.FLAT, 2) == 0.29
    assert kinematics.oblique_worst_alpha(0.28) == 0
    assert kinematics.oblique_worst_alpha(0.30) > 0


@given(st.floats(0.0, 5.0))
def test_no_frequency_is_worse_than_the_worst(c1):
    worst = kinematics.oblique_error(kinematics.oblique_worst_alpha(c1), c1)
    assert worst == pytest.approx(kinematics.oblique_error(np.linspace(0, 10, 20001), c1).max(), rel=1e-5)
