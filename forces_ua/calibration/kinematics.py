"""Computes the relative error of a force when the carriage's motion fluctuates (ITTC Appendix G).

Each function gives the largest error over the fluctuation's phase, to first order, for a fluctuation as large
as the motion itself. `alpha` counts its periods in a run, or in a cycle of the test. Coefficients are
dimensional and include the rigid body's terms, as in F1, F2 and G9.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import pi

FLAT = 1 / np.sqrt(12)  # the C1 up to which no fluctuation is worse than a constant offset
STARTS = {"zero": 0.0, "peak": pi / 2}  # the phase ωt at which the analysed cycles begin
_K = np.arange(-200, 201)
_RECTIFIED = -2 / pi * (-1.0) ** _K / (4 * _K**2 - 1)  # |cos θ| is the sum of these times exp(2ikθ)


class SwayForce(NamedTuple):
    acceleration: Any  # Yvdot - m
    linear: Any  # Yuv
    quadratic: Any  # Yv|v|


class YawMoment(NamedTuple):
    acceleration: Any  # Nrdot - Iz
    rate: Any  # Nur - m x_G
    sway: Any  # Nuv
    sway_acceleration: Any  # Nvdot - m x_G


def oblique_c1(force: SwayForce, drift: Any, run_length: Any) -> Any:
    """Returns C₁ = (Y_v̇ − m) / (2 l (Y_uv cos β + Y_v|v| |sin β|)), for a run of l metres.

    This is G20 with dimensions.
    """
    beta = np.radians(drift)
    damping = force.linear * np.cos(beta) + force.quadratic * abs(np.sin(beta))
    return force.acceleration / (2 * run_length * damping)


def oblique_error(alpha: Any, c1: Any) -> Any:
    """Returns the error of the mean sway force when the speed fluctuates. G21 is

        2 √(2 (1 − cos 2πα)) / (2πα) × √(1 + (2πα C₁)²)

    The code writes the first fraction as |sinc α|, which is equal to it and is defined at α = 0.
    """
    return 2 * abs(np.sinc(alpha)) * np.hypot(1, 2 * pi * alpha * c1)


def oblique_worst_alpha(c1: float) -> float:
    """Returns the α at which G21 is largest. It is at most ½, as each later lobe is lower than the last."""
    alpha = np.linspace(0, 0.5, 2001)
    return float(alpha[oblique_error(alpha, c1).argmax()])


def _first_harmonic(alpha: Any, cycles: int, start: str) -> np.ndarray:
    """Returns the cosine and sine components that an analysis of whole cycles finds in exp(iαωt)."""
    middle = STARTS[start] + pi * cycles
    above, below = (np.exp(1j * a * middle) * np.sinc(a * cycles) for a in (alpha + 1, alpha - 1))
    return np.array([above + below, (above - below) / 1j])


def yaw_errors(moment: YawMoment, speed: Any, omega: Any, alpha: Any, cycles: int, start: str) -> np.ndarray:
    """Returns the errors of the yaw moment's cosine and sine components when the heading fluctuates.

    The track is unchanged, so a heading error ε at the frequency Ω = αω gives v = −Uε and r = dε/dt:

        ΔN / ε = −N_uv U² − (N_ṙ − I_z) Ω² + i (N_ur − N_v̇) U Ω

    The first harmonic of this is divided by (N_ur − m x_G) U ω for the cosine, and by (N_ṙ − I_z) ω² for the
    sine. G27-G31 give the same in closed form. `_first_harmonic` stands for their factor K and their quotient
    in α, which is 0/0 at α = 1.
    """
    rate = alpha * omega
    in_phase = -moment.sway * speed**2 - moment.acceleration * rate**2
    in_quadrature = (moment.rate - moment.sway_acceleration) * speed * rate
    cosine, sine = np.hypot(in_phase, in_quadrature) * abs(_first_harmonic(alpha, cycles, start))
    return abs(np.array([cosine / (moment.rate * speed * omega), sine / (moment.acceleration * omega**2)]))


def sway_errors(
    force: SwayForce, amplitude: Any, speed: Any, omega: Any, alpha: Any, cycles: int, start: str
) -> np.ndarray:
    """Returns the errors of the sway force's cosine and sine components when the position fluctuates.

    A position error ε at the frequency Ω = αω gives

        ΔY / ε = −(Y_v̇ − m) Ω² + i Ω (Y_uv U + 2 Y_v|v| |v|)

    |v| varies through the cycle, which shifts the fluctuation by even orders. Their sum is the series of
    G41-G44, taken here to k = ±200. The result is that of G36-G40.
    """
    rate, velocity = alpha * omega, amplitude * omega
    linear = (1j * rate * force.linear * speed - force.acceleration * rate**2) * _first_harmonic(
        alpha, cycles, start
    )
    shifted = _first_harmonic(np.add.outer(alpha, 2 * _K), cycles, start) @ _RECTIFIED
    cosine, sine = abs(linear + 2j * rate * force.quadratic * velocity * shifted)
    damping = force.linear * speed + 8 / (3 * pi) * force.quadratic * velocity
    return abs(np.array([cosine / (damping * omega), sine / (force.acceleration * omega**2)]))
