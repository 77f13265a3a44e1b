"""The force models and manoeuvres once more, as plainly as possible: dimensional, float64, by SciPy.

Nothing here is shared with the product, so that each can check the other. `p` maps the names of a
study's [ship] and coefficients to numbers. The rudder is positive to starboard, unless p["rudder_sign"] is
−1.
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

Ship = Mapping[str, Any]
Forces = Callable[..., dict[str, Any]]  # (p, u, v, r, delta): the water's forces, added mass apart


def yaw_inertia(p: Ship) -> float:
    if "yaw_inertia" in p:
        return p["yaw_inertia"]
    return p["mass"] * ((p["yaw_gyradius"] * p["length"]) ** 2 + p["x_g"] ** 2)


def mmg(p: Ship, u: Any, v: Any, r: Any, delta: Any) -> dict[str, Any]:
    """Yasukawa & Yoshimura (2015). The added masses' centripetal terms are counted as forces."""
    L, T, rho = p["length"], p["draft"], p["water_density"]
    U = np.hypot(u, v)
    q, vp, rp, beta = 0.5 * rho * L * T * U**2, v / U, r * L / U, np.arctan(-v / u)
    X_H = q * (-p["R0"] + p["Xvv"] * vp**2 + p["Xvr"] * vp * rp + p["Xrr"] * rp**2 + p["Xvvvv"] * vp**4)
    terms = {"v": vp, "r": rp, "vvv": vp**3, "vvr": vp**2 * rp, "vrr": vp * rp**2, "rrr": rp**3}
    Y_H, N_H = (q * sum(p[force + name] * term for name, term in terms.items()) for force in "YN")
    sides = [(1, p["propeller_y"]), (-1, -p["propeller_y"])] if "propeller_y" in p else [(1, 0.0)]
    thrust = F = N_sides = 0.0
    for side, y in sides:
        T_i, F_i = _screw_and_rudder(p, side, u - y * r, U, beta, rp, delta)
        thrust, F = thrust + T_i, F + F_i
        N_sides = N_sides - (1 - p["t_P"]) * y * T_i + (1 - p["t_R"]) * y * F_i * np.sin(delta)
    m_x, m_y = (p[name] * 0.5 * rho * L**2 * T for name in ("m_x", "m_y"))
    return {
        "X": X_H + (1 - p["t_P"]) * thrust - (1 - p["t_R"]) * F * np.sin(delta) + m_y * v * r,
        "Y": Y_H - (1 + p["a_H"]) * F * np.cos(delta) - m_x * u * r,
        "N": L * N_H + N_sides - L * (p["x_R"] + p["a_H"] * p["x_H"]) * F * np.cos(delta),
        "thrust": thrust,
        "rudder_X": -F * np.sin(delta),
        "rudder_Y": -F * np.cos(delta),
    }


def _screw_and_rudder(p: Ship, side: int, u: Any, U: Any, beta: Any, rp: Any, delta: Any) -> tuple[Any, Any]:
    """Thrust and normal force. The port side (−1) swaps the plus and minus coefficients."""
    rho, n, D = p["water_density"], p["rps"], p["propeller_diameter"]
    plus, minus = ("plus", "minus")[::side]
    beta_P = beta - p["x_P"] * rp
    if p.get("wake") == "exponential":
        w_P = p["w_P0"] * np.exp(-4 * beta_P**2)
    else:
        C2 = np.where(beta_P > 0, p[f"C2_{plus}"], p[f"C2_{minus}"])
        w_P = 1 - (1 - p["w_P0"]) * (1 + (1 - np.exp(-p["C1"] * np.abs(beta_P))) * (C2 - 1))
    J = u * (1 - w_P) / (n * D)
    K_T = p["k0"] + p["k1"] * J + p["k2"] * J**2
    thrust, eta = rho * n**2 * D**4 * K_T, D / p["rudder_height"]
    race = 1 + p["kappa"] * (np.sqrt(1 + 8 * K_T / (np.pi * J**2)) - 1)
    u_R = p["epsilon"] * u * (1 - w_P) * np.sqrt(eta * race**2 + 1 - eta)
    beta_R = beta - p["l_R"] * rp
    v_R = U * np.where(beta_R > 0, p[f"gamma_{plus}"], p[f"gamma_{minus}"]) * beta_R
    attack = delta - side * np.radians(p.get("neutral_rudder", 0.0)) - np.arctan(v_R / u_R)
    return thrust, 0.5 * rho * p["rudder_area"] * p["f_alpha"] * (u_R**2 + v_R**2) * np.sin(attack)


def polynomial(p: Ship, u: Any, v: Any, r: Any, delta: Any) -> dict[str, Any]:
    """Over ½ρL²U². Every key of `p` that spells a term is one."""
    L, U = p["length"], np.hypot(u, v)
    factor = {
        "u": (u - p["speed"]) / U,
        "v": v / U,
        "r": r * L / U,
        "d": delta * p.get("rudder_sign", 1),
        "0": 1.0,
    }
    sums = {"X": 0 * U, "Y": 0 * U, "N": 0 * U}
    for name in p:
        if re.fullmatch(r"[XYN][uvrd|0]+", name):
            parts = re.findall(r"\|.\||.", name[1:])
            sums[name[0]] += p[name] * math.prod(abs(factor[x[1]]) if "|" in x else factor[x] for x in parts)
    q = 0.5 * p["water_density"] * L**2 * U**2
    forces = {"X": q * sums["X"], "Y": q * sums["Y"], "N": q * L * sums["N"]}
    if p.get("centripetal") == "included":
        return {name: force + _centripetal(p, u, v, r)[name] for name, force in forces.items()}
    return forces


def _centripetal(p: Ship, u: Any, v: Any, r: Any) -> dict[str, Any]:
    m, x_g = p["mass"], p["x_g"]
    return {"X": -m * (v * r + x_g * r**2), "Y": m * u * r, "N": m * x_g * u * r}


def mass_matrix(forces: Forces, p: Ship) -> Any:
    m, L, moment = p["mass"], p["length"], p["mass"] * p["x_g"]
    own = np.array([[m, 0, 0], [0, m, moment], [0, moment, yaw_inertia(p)]])
    if forces is mmg:
        return own + 0.5 * p["water_density"] * L**2 * p["draft"] * np.diag(
            [p["m_x"], p["m_y"], p["J_z"] * L**2]
        )
    added = [[p["Xudot"], 0, 0], [0, p["Yvdot"], p["Yrdot"] * L], [0, p["Nvdot"] * L, p["Nrdot"] * L**2]]
    return own - 0.5 * p["water_density"] * L**3 * np.array(added)


def gauges(forces: Forces, p: Ship, u: Any, v: Any, r: Any, rates: Any, delta: Any) -> dict[str, Any]:
    """What the gauges of a captive model read. `rates` is u̇, v̇ and ṙ, a row each."""
    water, inertia, turning = (
        forces(p, u, v, r, delta),
        np.tensordot(mass_matrix(forces, p), rates, 1),
        _centripetal(p, u, v, r),
    )
    return water | {name: water[name] - inertia[i] - turning[name] for i, name in enumerate("XYN")}


def self_propulsion(p: Ship) -> float:
    return brentq(
        lambda n: float(mmg({**p, "rps": n}, p["speed"], 0.0, 0.0, 0.0)["X"]),
        0.7 * p["speed"] / p["propeller_diameter"],
        1e3,
    )


def accelerations(forces: Forces | None, p: Ship) -> Callable[..., Any]:
    """With no `forces`, those of the linear model: ITTC F1 and F2."""
    if forces is None:
        mass = -np.array([[p["Yvdot-m"], p["Yrdot-mxG"]], [p["Nvdot-mxG"], p["Nrdot-Iz"]]])
        slopes = np.array([[p["Yuv"], p["Yur-m"], p["Yuud"]], [p["Nuv"], p["Nur-mxG"], p["Nuud"]]])
        return lambda u, v, r, d: [
            0.0,
            *np.linalg.solve(mass, slopes @ [u * v, u * r, u * u * d * p["rudder_sign"]]),
        ]
    inverse = np.linalg.inv(mass_matrix(forces, p))

    def rates(u: float, v: float, r: float, d: float) -> Any:
        water, turning = forces(p, u, v, r, d), _centripetal(p, u, v, r)
        return inverse @ [water[name] - turning[name] for name in "XYN"]

    return rates


class Voyage:
    """The state is u, v, r, heading, x, y and the length of the track."""

    def __init__(self, forces: Forces | None, p: Ship, method: str = "DOP853", rtol: float = 1e-9) -> None:
        self.rates, self.p, self.options = (
            accelerations(forces, p),
            p,
            {"method": method, "rtol": rtol, "atol": rtol / 100},
        )
        self.time, self.rudder, self.state = 0.0, 0.0, np.array([p["speed"], 0, 0, 0, 0, 0, 0], float)

    def steer(self, order: float, until: Callable[[Any], float] | None = None, lengths: float = 400) -> Any:
        """Order the rudder, in degrees, and simulate until `until(state)` rises through zero."""
        start, rudder, rate = self.time, self.rudder, math.radians(self.p["rudder_rate"])
        travel = math.radians(order) - rudder

        def delta(t: float) -> float:
            return rudder + math.copysign(min(abs(travel), rate * (t - start)), travel)

        def derivative(t: float, y: Any) -> Any:
            u, v, r, psi = y[:4]
            track = [
                u * math.cos(psi) - v * math.sin(psi),
                u * math.sin(psi) + v * math.cos(psi),
                math.hypot(u, v),
            ]
            return [*self.rates(u, v, r, delta(t)), r, *track]

        def event(t: float, y: Any) -> float:
            return until(y) if until else -1.0

        event.terminal, event.direction = True, 1  # type: ignore[attr-defined]
        longest = lengths * self.p["length"] / self.p["speed"]
        for end in (start + min(abs(travel) / rate, longest), start + longest):
            if end > self.time:
                found = solve_ivp(derivative, (self.time, end), self.state, events=event, **self.options)
                self.time, self.state, self.rudder = found.t[-1], found.y[:, -1], delta(found.t[-1])
                if found.status == 1:
                    return self.state
        return self.state * (np.nan if until else 1.0)


def turn(voyage: Voyage, rudder: float) -> dict[str, float]:
    side, L = math.copysign(1, rudder), voyage.p["length"]
    quarter, at_90 = voyage.steer(rudder, lambda y: side * y[3] - math.pi / 2), voyage.time
    half = voyage.steer(rudder, lambda y: side * y[3] - math.pi)
    found = {
        "advance": quarter[4] / L,
        "transfer": abs(quarter[5]) / L,
        "tactical_diameter": abs(half[5]) / L,
    }
    loss = 100 * (1 - math.hypot(*half[:2]) / voyage.p["speed"])
    return found | {"time_to_90": at_90, "time_to_180": voyage.time, "speed_loss": loss}


def zigzag(voyage: Voyage, rudder: float, check: float) -> dict[str, float]:
    side, level = math.copysign(1, rudder), math.radians(check)
    delay = voyage.p.get("reversal_delay", 0.0) * voyage.p["speed"] / voyage.p["length"]
    reach = voyage.steer(rudder, lambda y: side * y[3] - level)[6] / voyage.p["length"]
    voyage.steer(rudder, lengths=delay)
    reversal = voyage.time
    first, checked = voyage.steer(-rudder, lambda y: -side * y[2])[3], voyage.time
    voyage.steer(-rudder, lambda y: -side * y[3] - level)
    voyage.steer(-rudder, lengths=delay)
    second = voyage.steer(rudder, lambda y: side * y[2])[3]
    overshoots = {
        "overshoot1": math.degrees(side * first) - check,
        "overshoot2": math.degrees(-side * second) - check,
    }
    return overshoots | {"initial_turning": reach, "time_to_check_yaw": checked - reversal}
