"""Two shipped examples' force models, written as a user would write them: for benchmarks and tests."""

import math
import tomllib
from typing import Any

import numpy as np

from yawcast.inputs.locating import locate

MARINER_TERMS = {
    "X": "u uu uuu vv rr vr dd udd vd uvd".split(),
    **dict.fromkeys("YN", "v r vvv vvr uv ur d ddd ud uud vdd vvd 0 u uu".split()),
}


def mmg(motion: Any, c: Any) -> tuple[Any, ...]:
    """Yasukawa & Yoshimura (2015), with the standard wake."""
    L, D, d, U = c.length, c.propeller_diameter, motion.rudder, np.hypot(motion.u, motion.v)
    v, r, drift = motion.v / U, motion.r * L / U, np.arctan(-motion.v / motion.u)
    half = 0.5 * c.water_density
    q, added = half * L * c.draft * U**2, half * L**2 * c.draft
    X = -c.R0 + c.Xvv * v**2 + c.Xvr * v * r + c.Xrr * r**2 + c.Xvvvv * v**4
    Y = c.Yv * v + c.Yr * r + c.Yvvv * v**3 + c.Yvvr * v**2 * r + c.Yvrr * v * r**2 + c.Yrrr * r**3
    N = c.Nv * v + c.Nr * r + c.Nvvv * v**3 + c.Nvvr * v**2 * r + c.Nvrr * v * r**2 + c.Nrrr * r**3

    beta_P, beta_R = drift - c.x_P * r, drift - c.l_R * r
    C2 = np.where(beta_P > 0, c.C2_plus, c.C2_minus)
    u_P = motion.u * (1 - c.w_P0) * (1 + (1 - np.exp(-c.C1 * abs(beta_P))) * (C2 - 1))
    J = u_P / (motion.rps * D)
    K_T, eta = c.k0 + c.k1 * J + c.k2 * J**2, D / c.rudder_height
    race = 1 + c.kappa * (np.sqrt(1 + 8 * K_T / (np.pi * J**2)) - 1)
    u_R = c.epsilon * u_P * np.sqrt(eta * race**2 + 1 - eta)
    v_R = U * np.where(beta_R > 0, c.gamma_plus, c.gamma_minus) * beta_R
    F_N = half * c.rudder_area * c.f_alpha * (u_R**2 + v_R**2) * np.sin(d - np.arctan(v_R / u_R))
    thrust = (1 - c.t_P) * c.water_density * motion.rps**2 * D**4 * K_T
    return (
        q * X
        + thrust
        - (1 - c.t_R) * F_N * np.sin(d)
        + added * (c.m_y * motion.v * motion.r - c.m_x * motion.udot),
        q * Y - (1 + c.a_H) * F_N * np.cos(d) - added * (c.m_x * motion.u * motion.r + c.m_y * motion.vdot),
        q * L * N - (c.x_R + c.a_H * c.x_H) * L * F_N * np.cos(d) - added * L**2 * c.J_z * motion.rdot,
    )


def mariner(motion: Any, c: Any) -> tuple[Any, ...]:
    """The table's rudder is positive to port, and it holds the rigid body's centripetal terms."""
    L, U = c.length, np.hypot(motion.u, motion.v)
    factors = {"u": (motion.u - c.speed) / U, "v": motion.v / U, "r": motion.r * L / U}
    factors |= {"d": -motion.rudder, "0": 1}
    X, Y, N = (
        U**2 * sum(c[force + term] * math.prod(factors[x] for x in term) for term in terms)
        for force, terms in MARINER_TERMS.items()
    )
    size, swing = 0.5 * c.water_density * L**2, c.mass * motion.r
    return (
        size * (X + L * c.Xudot * motion.udot) - swing * (motion.v + c.x_g * motion.r),
        size * (Y + L * (c.Yvdot * motion.vdot + c.Yrdot * L * motion.rdot)) + swing * motion.u,
        size * L * (N + L * (c.Nvdot * motion.vdot + c.Nrdot * L * motion.rdot)) + swing * c.x_g * motion.u,
    )


def twins(example: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The study "kvlcc2-mmg" or "mariner"; and the same with a function for its force model."""
    study = tomllib.loads(locate(example).read_text(encoding="utf-8"))
    if example == "kvlcc2-mmg":
        study["ship"]["rps"] = 11.857
    forces = mmg if example == "kvlcc2-mmg" else mariner
    return study, study | {"model": {"forces": forces, "coefficients": study["model"]["coefficients"]}}
