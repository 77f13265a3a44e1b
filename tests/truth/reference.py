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
from scipy.optimize import brentq, fsolve

Ship = Mapping[str, Any]
Forces = Callable[..., dict[str, Any]]  # (p, u, v, r, delta): the water's forces, added mass apart


def yaw_inertia(p: Ship) -> float:
    if "yaw_inertia" in p:
        return p["yaw_inertia"]
    return p["mass"] * ((p["yaw_gyradius"] * p["length"]) ** 2 + p["x_g"] ** 2)


def mmg(p: Ship, u: Any, v: Any, r: Any, delta: Any, phi: Any = 0.0, roll_rate: Any = 0.0) -> dict[str, Any]:
    """Yasukawa & Yoshimura (2015). The added masses' centripetal terms are counted as forces."""
    L, T, rho = p["length"], p["draft"], p["water_density"]
    U = np.hypot(u, v)
    q, vp, rp, beta = 0.5 * rho * L * T * U**2, v / U, r * L / U, np.arctan(-v / u)
    X_H = q * (-p["R0"] + p["Xvv"] * vp**2 + p["Xvr"] * vp * rp + p["Xrr"] * rp**2 + p["Xvvvv"] * vp**4)
    terms = {"v": vp, "r": rp, "vvv": vp**3, "vvr": vp**2 * rp, "vrr": vp * rp**2, "rrr": rp**3}
    terms |= {
        "phi": phi,
        "vvphi": vp**2 * phi,
        "vphiphi": vp * phi**2,
        "rrphi": rp**2 * phi,
        "rphiphi": rp * phi**2,
    }
    Y_H, N_H = (q * sum(p.get(force + name, 0.0) * term for name, term in terms.items()) for force in "YN")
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
        "K": -p.get("z_H", 0.0) * T * (Y_H - m_x * u * r)
        + p.get("z_R", 0.0) * T * (1 + p["a_H"]) * F * np.cos(delta),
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
    if "engine" in p:
        n = _governed(p, u * (1 - w_P))
    J = u * (1 - w_P) / (n * D)
    K_T = p["k0"] + p["k1"] * J + p["k2"] * J**2
    thrust, eta = rho * n**2 * D**4 * K_T, D / p["rudder_height"]
    race = 1 + p["kappa"] * (np.sqrt(1 + 8 * K_T / (np.pi * J**2)) - 1)
    u_R = p["epsilon"] * u * (1 - w_P) * np.sqrt(eta * race**2 + 1 - eta)
    beta_R = beta - p["l_R"] * rp
    v_R = U * np.where(beta_R > 0, p[f"gamma_{plus}"], p[f"gamma_{minus}"]) * beta_R
    attack = delta - side * np.radians(p.get("neutral_rudder", 0.0)) - np.arctan(v_R / u_R)
    return thrust, 0.5 * rho * p["rudder_area"] * p["f_alpha"] * (u_R**2 + v_R**2) * np.sin(attack)


def _governed(p: Ship, u_P: float) -> float:
    """The rps at which the torque, or the power, is that of the approach."""

    def held(n: float, inflow: float) -> float:
        J = inflow / (n * p["propeller_diameter"])
        return (p["q0"] + p["q1"] * J + p["q2"] * J**2) * n ** (3 if p["engine"] == "constant_power" else 2)

    approach = held(p["rps"], p["speed"] * (1 - p["w_P0"]))
    return brentq(lambda n: held(n, u_P) - approach, 0.4 * p["rps"], 2 * p["rps"], xtol=1e-12)


def polynomial(
    p: Ship, u: Any, v: Any, r: Any, delta: Any, phi: Any = 0.0, roll_rate: Any = 0.0
) -> dict[str, Any]:
    """Over ½ρL²U². Every key of `p` that spells a term is one."""
    L, U = p["length"], np.hypot(u, v)
    factor = {
        "u": (u - p["speed"]) / U,
        "v": v / U,
        "r": r * L / U,
        "d": delta * p.get("rudder_sign", 1),
        "f": phi,
        "p": roll_rate * L / U,
        "0": 1.0,
    }
    sums = {"X": 0 * U, "Y": 0 * U, "N": 0 * U, "K": 0 * U}
    for name in p:
        if re.fullmatch(r"[XYNK]([uvrdp|0]|phi)+", name):
            parts = re.findall(r"\|.\||.", name[1:].replace("phi", "f"))
            sums[name[0]] += p[name] * math.prod(abs(factor[x[1]]) if "|" in x else factor[x] for x in parts)
    q = 0.5 * p["water_density"] * L**2 * U**2
    forces = {"X": q * sums["X"], "Y": q * sums["Y"], "N": q * L * sums["N"]}
    if p.get("centripetal") == "included":
        forces = {name: force + _centripetal(p, u, v, r)[name] for name, force in forces.items()}
    return forces | {"K": q * L * sums["K"] - p.get("z_H", 0.0) * p.get("draft", 0.0) * forces["Y"]}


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


def roll_added_mass(forces: Forces, p: Ship) -> Any:
    """The water's Y (first row) and its K about the waterline (second), for each unit of v̇ and of ṙ."""
    side = np.array([p["mass"], p["mass"] * p["x_g"]]) - mass_matrix(forces, p)[1, 1:]
    given = np.array([p.get("Kvdot", 0.0), p.get("Krdot", 0.0) * p["length"]])
    return np.array(
        [side, 0.5 * p["water_density"] * p["length"] ** 4 * given - p.get("z_H", 0.0) * p["draft"] * side]
    )


def air(p: Ship, u: float, v: float) -> Any:
    """X, Y, N and K at this velocity through the air, from p["windage"](angle off the bow)."""
    gamma, q = -math.atan2(v, u), 0.5 * 1.225 * (u * u + v * v)
    C_X, C_Y, C_N, C_K = p["windage"](abs(gamma))
    side, L = math.copysign(q * p["lateral_area"], gamma), p["length"]
    return np.array(
        [q * p["frontal_area"] * C_X, side * C_Y, side * L * C_N, side * p["lateral_area"] / L * C_K]
    )


def current(p: Ship) -> complex:
    """Ahead, and (imaginary) to starboard, of the approach heading."""
    return p.get("current_speed", 0.0) * np.exp(1j * math.radians(p.get("current_to", 0.0)))


def wind(p: Ship, u: float, v: float, heading: float) -> Any:
    """Beyond still air's load."""
    if "windage" not in p:
        return np.zeros(4)
    over_water = -p["wind_speed"] * np.exp(1j * math.radians(p["wind_from"])) - current(p)
    through = u + 1j * v - over_water * np.exp(-1j * heading)
    return air(p, through.real, through.imag) - air(p, u, v)


def gauges(
    forces: Forces, p: Ship, u: Any, v: Any, r: Any, rates: Any, delta: Any, phi: Any = 0.0
) -> dict[str, Any]:
    """What the gauges of a captive model read. `rates` is u̇, v̇ and ṙ, a row each."""
    water, inertia, turning = (
        forces(p, u, v, r, delta, *[phi] * bool(np.any(phi))),
        np.tensordot(mass_matrix(forces, p), rates, 1),
        _centripetal(p, u, v, r),
    )
    read = water | {name: water[name] - inertia[i] - turning[name] for i, name in enumerate("XYN")}
    if "z_H" not in p and "Kv" not in p:
        return {name: force for name, force in read.items() if name != "K"}
    # About the waterline, where the model's own mass pulls at KG − T above it.
    own = (p["mass"] * (rates[1] + p["x_g"] * rates[2]) + turning["Y"]) * (
        p.get("kg", p["draft"]) - p["draft"]
    )
    return read | {"K": water["K"] + np.tensordot(roll_added_mass(forces, p)[1], rates[1:], 1) - own}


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
        return lambda u, v, r, d, heading=0.0: [
            0.0,
            *np.linalg.solve(
                mass, slopes @ [u * v, u * r, u * u * d * p["rudder_sign"]] + wind(p, u, v, heading)[1:3]
            ),
        ]
    if "gm" in p:
        return _with_roll(forces, p)
    inverse = np.linalg.inv(mass_matrix(forces, p))

    def rates(u: float, v: float, r: float, d: float, heading: float = 0.0) -> Any:
        water, turning = forces(p, u, v, r, d), _centripetal(p, u, v, r)
        return inverse @ ([water[name] - turning[name] for name in "XYN"] + wind(p, u, v, heading)[:3])

    return rates


def _with_roll(forces: Forces, p: Ship) -> Callable[..., Any]:
    """u̇, v̇, ṙ and ṗ, with the roll about the centre of gravity."""
    m, k, height = p["mass"], p["roll_gyradius"] * p["beam"], p["kg"] - p["draft"]
    mass = np.zeros((4, 4))
    mass[:3, :3] = mass_matrix(forces, p)
    mass[3, 1:3] = mass[1:3, 3] = np.array([height, -1]) @ roll_added_mass(forces, p)
    mass[3, 3] = m * k**2 + mass[3, 1] ** 2 / mass[1, 1]
    inverse, damping = np.linalg.inv(mass), 2 * p["roll_damping"] * k * m * math.sqrt(9.80665 * p["gm"])

    def rates(
        u: float, v: float, r: float, d: float, heading: float = 0, phi: float = 0, rate: float = 0
    ) -> Any:
        water, turning = forces(p, u, v, r, d, phi, rate), _centripetal(p, u, v, r)
        X, Y, N, K = [water[name] for name in "XYNK"] + wind(p, u, v, heading)
        K = K - height * Y - m * 9.80665 * p["gm"] * phi - damping * rate
        return inverse @ [X - turning["X"], Y - turning["Y"], N - turning["N"], K]

    return rates


class Voyage:
    """The state is u, v, r, heading, x, y and the track's length; and, with `gm`, the heel and its rate."""

    def __init__(self, forces: Forces | None, p: Ship, method: str = "DOP853", rtol: float = 1e-9) -> None:
        self.rates, self.p, self.options = (
            accelerations(forces, p),
            p,
            {"method": method, "rtol": rtol, "atol": rtol / 100},
        )
        self.time, self.rudder, self.state = (
            0.0,
            0.0,
            np.array([p["speed"], 0, 0, 0, 0, 0, 0] + [0, 0] * ("gm" in p), float),
        )
        self.max_heel = self.course = 0.0  # x runs `course` to port of the first heading

    def settle(self) -> "Voyage":
        """Start straight and steady, by SciPy's root finder."""
        rolls = "gm" in self.p
        u, v, self.rudder, *heel = fsolve(
            lambda x: self.rates(x[0], x[1], 0.0, x[2], 0.0, *x[3:]), [self.p["speed"], 0, 0, *[0] * rolls]
        )
        self.state[:2], self.state[7:8], self.course = (u, v), heel, math.atan(-v / u)
        return self

    def less(self, calm: "Voyage") -> "Voyage":
        """Keep only what the wind adds to the speed, drift, heel and rudder of a ship settled in `calm`."""
        speed = self.p["speed"] * math.hypot(*self.state[:2]) / math.hypot(*calm.state[:2])
        self.course, self.rudder = self.course - calm.course, self.rudder - calm.rudder
        self.state[:2] = speed * math.cos(self.course), -speed * math.sin(self.course)
        self.state[7:8] -= calm.state[7:8]
        return self

    def steer(self, order: float, until: Callable[[Any], float] | None = None, lengths: float = 400) -> Any:
        """Order the rudder, in degrees, and simulate until `until(state)` rises through zero."""
        start, rudder, rate = self.time, self.rudder, math.radians(self.p["rudder_rate"])
        travel = math.radians(order) - rudder

        def delta(t: float) -> float:
            return rudder + math.copysign(min(abs(travel), rate * (t - start)), travel)

        def derivative(t: float, y: Any) -> Any:
            u, v, r, psi = y[:4]
            ground = ((u + 1j * v) * np.exp(1j * psi) + current(self.p)) * np.exp(1j * self.course)
            udot, vdot, rdot, *pdot = self.rates(u, v, r, delta(t), psi, *y[7:])
            return [udot, vdot, rdot, r, ground.real, ground.imag, abs(ground), *y[8:], *pdot]

        def event(t: float, y: Any) -> float:
            return until(y) if until else -1.0

        event.terminal, event.direction = True, 1  # type: ignore[attr-defined]
        events = [event, *[lambda t, y: y[8]] * ("gm" in self.p)]
        longest = lengths * self.p["length"] / self.p["speed"]
        for end in (start + min(abs(travel) / rate, longest), start + longest):
            if end > self.time:
                found = solve_ivp(derivative, (self.time, end), self.state, events=events, **self.options)
                if "gm" in self.p:
                    heels = [found.y[7, -1], *(peak[7] for peak in found.y_events[1])]
                    self.max_heel = max(self.max_heel, *np.degrees(np.abs(heels)))
                self.time, self.state, self.rudder = found.t[-1], found.y[:, -1], delta(found.t[-1])
                if found.status == 1:
                    return self.state
        return self.state * (np.nan if until else 1.0)


def _heel(voyage: Voyage) -> dict[str, float]:
    return {"max_heel": voyage.max_heel} if "gm" in voyage.p else {}


def turn(voyage: Voyage, rudder: float) -> dict[str, float]:
    side, L = math.copysign(1, rudder), voyage.p["length"]
    speed = math.hypot(*voyage.state[:2])
    quarter, at_90 = voyage.steer(rudder, lambda y: side * y[3] - math.pi / 2), voyage.time
    half = voyage.steer(rudder, lambda y: side * y[3] - math.pi)
    found = {
        "advance": quarter[4] / L,
        "transfer": abs(quarter[5]) / L,
        "tactical_diameter": abs(half[5]) / L,
    }
    loss = 100 * (1 - math.hypot(*half[:2]) / speed)
    return found | {"time_to_90": at_90, "time_to_180": voyage.time, "speed_loss": loss} | _heel(voyage)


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
    return overshoots | {"initial_turning": reach, "time_to_check_yaw": checked - reversal} | _heel(voyage)
