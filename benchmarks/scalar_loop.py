"""What a careful programmer would write first: numba, one sample at a time, fixed-step RK4 in float64.

It has every advantage that such a loop can have: no dimensions, terms written out, fast-math, a step
that ends where the rudder stops, and events located by interpolation so that steps can be long.
"""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np

jit = numba.njit(fastmath=True, error_model="numpy", inline="always")
MMG_FIELDS = (
    "R0 Xvv Xvr Xrr Xvvvv Yv Yr Yvvv Yvvr Yvrr Yrrr Nv Nr Nvvv Nvvr Nvrr Nrrr k0 k1 k2 t_P w_P0 x_P C1 "
    "C2_plus C2_minus f_alpha t_R a_H x_H x_R gamma_plus gamma_minus l_R epsilon kappa m_xg nD eta disc "
    "area M11 M22"
).split()


@jit
def mmg(c: Any, u: float, v: float, r: float, d: float) -> tuple[float, float, float]:
    U2 = u * u + v * v
    U = math.sqrt(U2)
    vp, rp, beta = v / U, r / U, math.atan(-v / u)
    vv, rr, sin, cos = vp * vp, rp * rp, math.sin(d), math.cos(d)
    beta_P, beta_R = beta - c.x_P * rp, beta - c.l_R * rp
    u_P = (
        u
        * (1 - c.w_P0)
        * (1 + (1 - math.exp(-c.C1 * abs(beta_P))) * ((c.C2_plus if beta_P > 0 else c.C2_minus) - 1))
    )
    loading = (c.k0 * c.nD + c.k1 * u_P) * c.nD + c.k2 * u_P * u_P
    race = u_P + c.kappa * (math.sqrt(u_P * u_P + 8 / math.pi * loading) - u_P)
    u_R = c.epsilon * math.sqrt(c.eta * race * race + (1 - c.eta) * u_P * u_P)
    v_R = U * (c.gamma_plus if beta_R > 0 else c.gamma_minus) * beta_R
    F = c.area * c.f_alpha * math.sqrt(u_R * u_R + v_R * v_R) * (u_R * sin - v_R * cos)
    X = U2 * (c.Xvv * vv + c.Xvr * vp * rp + c.Xrr * rr + c.Xvvvv * vv * vv - c.R0)
    Y = U2 * (vp * (c.Yv + c.Yvvv * vv + c.Yvrr * rr) + rp * (c.Yr + c.Yvvr * vv + c.Yrrr * rr))
    N = U2 * (vp * (c.Nv + c.Nvvv * vv + c.Nvrr * rr) + rp * (c.Nr + c.Nvvr * vv + c.Nrrr * rr))
    return (
        X + (1 - c.t_P) * c.disc * loading - (1 - c.t_R) * F * sin + (c.M22 * v + c.m_xg * r) * r,
        Y - (1 + c.a_H) * F * cos - c.M11 * u * r,
        N - (c.x_R + c.a_H * c.x_H) * F * cos - c.m_xg * u * r,
    )


@jit
def mariner(c: Any, u: float, v: float, r: float, d: float) -> tuple[float, float, float]:
    U2 = u * u + v * v
    per_U = 1 / math.sqrt(U2)
    u, v, r, d = (u - 1) * per_U, v * per_U, r * per_U, -d
    vv, dd = v * v, d * d
    X = u * (c.Xu + u * (c.Xuu + u * c.Xuuu)) + c.Xvv * vv + r * (c.Xrr * r + c.Xvr * v)
    X += dd * (c.Xdd + c.Xudd * u) + v * d * (c.Xvd + c.Xuvd * u)
    Y = (
        c.Y0
        + u * (c.Yu + c.Yuu * u)
        + v * (c.Yv + c.Yuv * u + c.Yvvv * vv + c.Yvdd * dd)
        + r * (c.Yr + c.Yur * u + c.Yvvr * vv)
    )
    Y += d * (c.Yd + c.Yddd * dd + c.Yvvd * vv + u * (c.Yud + c.Yuud * u))
    N = (
        c.N0
        + u * (c.Nu + c.Nuu * u)
        + v * (c.Nv + c.Nuv * u + c.Nvvv * vv + c.Nvdd * dd)
        + r * (c.Nr + c.Nur * u + c.Nvvr * vv)
    )
    N += d * (c.Nd + c.Nddd * dd + c.Nvvd * vv + u * (c.Nud + c.Nuud * u))
    return U2 * X, U2 * Y, U2 * N


def records(model: Any, values: Any) -> Any:
    """A record for each sample, with the product's own dimensionless parameters."""
    c: SimpleNamespace = model.parameters(values)
    fields = (
        {name: getattr(c, name) for name in MMG_FIELDS}
        if model.is_modular
        else dict(zip(model.terms, c.terms, strict=True))
    )
    per = 1 / (c.M22 * c.M33 - c.M23 * c.M32)
    fields |= {"uX": 1 / c.M11, "vY": c.M33 * per, "vN": -c.M23 * per, "rY": -c.M32 * per, "rN": c.M22 * per}
    fields["rate"] = np.radians(values["rudder_rate"]) * values["length"] / values["speed"]
    terms = getattr(c, "terms", [])
    layout = [
        *((name, float) for name in fields),
        ("terms", float, len(terms)),
        ("work", float, 2 * len(terms)),
    ]
    ships = np.zeros(len(fields["rate"]), layout)
    for name, column in (fields | ({"terms": np.transpose(terms)} if terms else {})).items():
        ships[name] = column
    return ships


def compile_loops(forces: Any) -> dict[str, Callable[..., Any]]:
    """`turn` and `zigzag`, each of (records, step), to both sides."""

    @numba.njit(fastmath=True, error_model="numpy")
    def rates(c: Any, y: Any, d: float, tracked: bool) -> Any:
        u, v, r, psi = y[:4]
        X, Y, N = forces(c, u, v, r, d)
        sin, cos = (math.sin(psi), math.cos(psi)) if tracked else (0.0, 0.0)
        return c.uX * X, c.vY * Y + c.vN * N, c.rY * Y + c.rN * N, r, u * cos - v * sin, u * sin + v * cos

    @jit
    def plus(y: Any, h: float, k: Any) -> Any:
        return (
            y[0] + h * k[0],
            y[1] + h * k[1],
            y[2] + h * k[2],
            y[3] + h * k[3],
            y[4] + h * k[4],
            y[5] + h * k[5],
        )

    @numba.njit(fastmath=True, error_model="numpy")
    def leg(
        c: Any,
        y: Any,
        d: float,
        order: float,
        row: int,
        sign: float,
        level: float,
        step: float,
        tracked: bool,
    ) -> Any:
        k1 = rates(c, y, d, tracked)
        for _ in range(5000):
            travel = abs(order - d) / c.rate
            h = travel / math.ceil(travel / step) if travel > 1e-9 else step
            turn = math.copysign(c.rate, order - d) * h if travel > 1e-9 else 0.0
            k2 = rates(c, plus(y, h / 2, k1), d + turn / 2, tracked)
            k3 = rates(c, plus(y, h / 2, k2), d + turn / 2, tracked)
            k4 = rates(c, plus(y, h, k3), d + turn, tracked)
            end = plus(plus(plus(plus(y, h / 6, k1), h / 3, k2), h / 3, k3), h / 6, k4)
            k5 = rates(c, end, d + turn, tracked)
            if sign * end[row] >= level:
                rise, s = end[row] - y[row], (sign * level - y[row]) / (end[row] - y[row])
                a, b = 3 * rise - h * (2 * k1[row] + k5[row]), h * (k1[row] + k5[row]) - 2 * rise
                for _ in range(3):  # Newton's method on Hermite's cubic
                    s -= (y[row] + s * (h * k1[row] + s * (a + s * b)) - sign * level) / (
                        h * k1[row] + s * (2 * a + 3 * s * b)
                    )
                y = plus(plus(y, -s * s * (3 - 2 * s), y), s * s * (3 - 2 * s), end)
                return plus(plus(y, h * s * (1 - s) ** 2, k1), h * s * s * (s - 1), k5), d + s * turn
            y, d, k1 = end, d + turn, k5
        return y, d

    start = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0)

    @numba.njit
    def turn(ships: Any, step: float) -> Any:
        out = np.empty((6, len(ships)))
        for i in range(len(ships)):
            for place, side in ((0, 1.0), (3, -1.0)):
                y, d = leg(ships[i], start, 0.0, side * math.radians(35), 3, side, math.pi / 2, step, True)
                out[place, i], out[place + 1, i] = y[4], abs(y[5])
                out[place + 2, i] = abs(
                    leg(ships[i], y, d, side * math.radians(35), 3, side, math.pi, step, True)[0][5]
                )
        return out

    @numba.njit
    def zigzag(ships: Any, step: float) -> Any:
        out, ten = np.empty((4, len(ships))), math.radians(10)
        for i in range(len(ships)):
            for place, side in ((0, 1.0), (2, -1.0)):
                y, d = leg(ships[i], start, 0.0, side * ten, 3, side, ten, step, False)
                y, d = leg(ships[i], y, d, -side * ten, 2, -side, 0.0, step, False)
                out[place, i] = math.degrees(side * y[3]) - 10
                y, d = leg(ships[i], y, d, -side * ten, 3, -side, ten, step, False)
                out[place + 1, i] = (
                    math.degrees(-side * leg(ships[i], y, d, side * ten, 2, side, 0.0, step, False)[0][3])
                    - 10
                )
        return out

    return {"turn35": turn, "zigzag10/10": zigzag}
