"""The MMG standard model: Yasukawa & Yoshimura (2015), J Mar Sci Technol 20, 37-52.

Forces are over ½ρLTU₀², with U₀ the approach speed. The rudder is positive to starboard.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.motion import Motion
from forces_ua.quantity import Array
from forces_ua.reduction import force_scale
from mathmodel.models import engine, roll, rudder_types
from mathmodel.models.coefficients import (
    ADDED_MASS,
    ALWAYS,
    COEFFICIENTS,
    DEPTHS,
    HEEL_TERMS,
    HULL,
    IF_NAMED,
    NONLINEAR,
    PART_GAUGE,
    PROPELLER,
    ROLL,
    RUDDER,
    STANDARD_WAKE,
    TORQUE_CURVE,
    names_with,
)
from mathmodel.models.departures import Departure
from mathmodel.models.model import ForceModel, TermTable, Values, named, rigid_body
from mathmodel.simd.elementary import Real, atan_ratio, equation, exp, sincos, sqrt, where

ADDED_MASSES = names_with(group=ADDED_MASS)
WAKE_SHAPE = names_with(needs=STANDARD_WAKE)
OPTIONAL = names_with(needs=IF_NAMED)  # a model has those that its `extra` names
# Where runs cannot tell two coefficients apart, the one that comes first here is fitted.
FITTING_ORDER = (
    *("Yv", "Nv", "Yr", "Nr", *(name for name in HULL if name[1:] not in ("v", "r")), *ADDED_MASSES),
    *("k0", "k1", "k2", "epsilon", "x_H", "t_R", "kappa", "rudder_share", "t_P", "w_P0"),
    *("gamma_plus", "gamma_minus", "l_R", "C2_plus", "C2_minus", "C1", "x_P", "a_H", "f_alpha", "x_R"),
    *OPTIONAL,
)


@equation
def hull(c: Any, U2: Real, v: Real, r: Real) -> tuple[Real, Real, Real]:
    """v and r are v′ and r′."""
    vv, rr = v * v, r * r
    X = -c.R0 + c.Xvv * vv + c.Xvr * v * r + c.Xrr * rr + c.Xvvvv * vv * vv
    Y = v * (c.Yv + c.Yvvv * vv + c.Yvrr * rr) + r * (c.Yr + c.Yvvr * vv + c.Yrrr * rr)
    N = v * (c.Nv + c.Nvvv * vv + c.Nvrr * rr) + r * (c.Nr + c.Nvvr * vv + c.Nrrr * rr)
    return U2 * X, U2 * Y, U2 * N


@equation
def heeled_hull(c: Any, U2: Real, v: Real, r: Real, heel: Real) -> tuple[Real, Real]:
    """What heel adds to the hull's Y and N. v and r are v′ and r′."""
    Y = c.Yphi + v * (c.Yvvphi * v + c.Yvphiphi * heel) + r * (c.Yrrphi * r + c.Yrphiphi * heel)
    N = c.Nphi + v * (c.Nvvphi * v + c.Nvphiphi * heel) + r * (c.Nrrphi * r + c.Nrphiphi * heel)
    return U2 * heel * Y, U2 * heel * N


@equation
def propeller_and_rudder(
    c: Any, u: Real, U: Real, beta_P: Real, beta_R: Real, sin: Real, cos: Real
) -> tuple[Real, Real]:
    """One screw's thrust, and its rudder's normal force. sin and cos are the rudder angle's."""
    exponential = c.exponential > 0
    decay = exp(where(exponential, -4 * beta_P * beta_P, -c.C1 * abs(beta_P)))
    C2 = where(beta_P > 0, c.C2_plus, c.C2_minus)
    u_P = u * where(exponential, 1 - c.w_P0 * decay, (1 - c.w_P0) * (1 + (1 - decay) * (C2 - 1)))

    # K_T (nD)², with J = u_P / nD multiplied out, so that nothing divides by J.
    nD = engine.propeller_rate(c, u_P) if c.has_engine else c.nD
    loading = (c.k0 * nD + c.k1 * u_P) * nD + c.k2 * u_P * u_P
    race = u_P + c.kappa * (sqrt(u_P * u_P + 8 / math.pi * loading) - u_P)
    u_R = c.epsilon * sqrt(c.eta * race * race + (1 - c.eta) * u_P * u_P)
    v_R = U * where(beta_R > 0, c.gamma_plus, c.gamma_minus) * beta_R

    # (u_R² + v_R²) sin(δ − δ₀ − atan(v_R/u_R)), expanded. δ₀ is the neutral angle.
    along, across = u_R * c.neutral_cos - v_R * c.neutral_sin, v_R * c.neutral_cos + u_R * c.neutral_sin
    U_R, normal_flow = sqrt(u_R * u_R + v_R * v_R), along * sin - across * cos
    if c.has_stall:
        normal_flow = rudder_types.limited(normal_flow, c.stall_sine * U_R)
    return c.disc * loading, c.lift * U_R * normal_flow


@equation
def stern(c: Any, u: Real, v: Real, r: Real, U: Real, sin: Real, cos: Real) -> tuple[Real, Real, Real]:
    """The whole thrust, the whole normal force, and the yaw moment of forces off the centreline."""
    drift, r_prime = atan_ratio(-v, u), r * (1 / U)
    beta_P, beta_R = drift - c.x_P * r_prime, drift - c.l_R * r_prime
    if c.has_twin_screws:
        # The coefficients are the starboard side's. The port side is its mirror image.
        T_starboard, F_starboard = propeller_and_rudder(c, u - c.y_P * r, U, beta_P, beta_R, sin, cos)
        T_port, F_mirrored = propeller_and_rudder(c, u + c.y_P * r, U, -beta_P, -beta_R, -sin, cos)
        ahead = c.net_thrust * (T_starboard - T_port) - c.rudder_X * (F_starboard + F_mirrored) * sin
        return T_starboard + T_port, F_starboard - F_mirrored, -c.y_P * ahead
    thrust, F = propeller_and_rudder(c, u, U, beta_P, beta_R, sin, cos)
    return thrust, F, 0.0


@dataclass
class MMG(ForceModel):
    wake: str = "standard"  # or "exponential"
    rudder_gauge: str = "whole"  # or "part": rudder_Y then reads an unknown share of the normal force
    extra: tuple[str, ...] = ()  # those of OPTIONAL that it has
    thrust_is_estimated: bool = False  # whether no measurement stands behind its K_T curve
    rudder_is_estimated: bool = False  # whether none stands behind its f_alpha
    windage: Any = None
    condition: Any = None

    kind = "mmg"
    is_modular = reads_propeller_rate = True
    nonlinear = tuple(name for name in names_with(group=(PROPELLER, RUDDER)) if name not in TORQUE_CURVE)
    bounds = {name: row.fit_bounds for name, row in COEFFICIENTS.items() if row.fit_bounds}
    fields = (
        *(*HULL, "m_xg", "k0", "k1", "k2", "w_P0", "x_P", *WAKE_SHAPE, "exponential", "nD", "disc"),
        *("gamma_plus", "gamma_minus", "l_R", "epsilon", "kappa", "eta", "lift"),
        *("neutral_sin", "neutral_cos", "net_thrust", "rudder_X", "rudder_Y", "rudder_N"),
    )
    part_fields = {
        "twin_screws": ("y_P",),
        "engine": engine.FIELDS,
        "stall": ("stall_sine",),
        "roll": (*HEEL_TERMS, "h_H", "h_R", "m_x"),
    }
    ship_needs = (
        *("draft", "mass", "yaw_inertia", "water_density"),
        *("propeller_diameter", "rudder_area", "rudder_height"),
    )

    def __post_init__(self) -> None:
        part = self.rudder_gauge == "part"
        has = {ALWAYS: True, STANDARD_WAKE: self.wake == "standard", PART_GAUGE: part, IF_NAMED: False}
        self.coefficients = (*(name for name, row in COEFFICIENTS.items() if has[row.needs]), *self.extra)
        self.roll_coefficients = tuple(name for name in self.extra if COEFFICIENTS[name].group == ROLL)
        self.channels = ("X", "Y", "N", "thrust", "rudder_Y", *([] if part else ["rudder_X"]))
        if set(DEPTHS).issubset(self.extra):
            self.channels += ("K",)

    @staticmethod
    def forces(
        c: Any,
        table: TermTable,
        work: Any,
        u: Real,
        v: Real,
        r: Real,
        d: Real,
        heel: Real = 0.0,
        p: Real = 0.0,
    ) -> tuple[Real, ...]:
        U2 = u * u + v * v
        U = sqrt(U2)
        per_U = 1 / U
        sin, cos = sincos(d)
        X_H, Y_H, N_H = hull(c, U2, v * per_U, r * per_U)
        thrust, F, N_sides = stern(c, u, v, r, U, sin, cos)
        work[0], work[1], work[2], work[3] = thrust, F, sin, cos  # for gauges_of_parts
        if c.has_roll:
            Y_heel, N_heel = heeled_hull(c, U2, v * per_U, r * per_U, heel)
            Y_H, N_H = Y_H + Y_heel, N_H + N_heel
        Y_R = -c.rudder_Y * F * cos
        X = X_H + c.net_thrust * thrust - c.rudder_X * F * sin + (c.M22 * v + c.m_xg * r) * r
        Y = Y_H + Y_R - c.M11 * u * r
        N = N_H + N_sides - c.rudder_N * F * cos - c.m_xg * u * r
        if c.has_roll:
            return X, Y, N, -c.h_H * (Y_H - c.m_x * u * r) - c.h_R * Y_R
        return X, Y, N

    def parameters(self, values: Values) -> SimpleNamespace:
        c = named(**dict.fromkeys(WAKE_SHAPE, 0.0) | {name: values[name] for name in self.coefficients})
        length, diameter, speed = values["length"], values["propeller_diameter"], values["speed"]
        per_speed_squared, lateral_area = force_scale(values, "LT", "X", 1.0), length * values["draft"]
        m, c.m_xg, inertia = rigid_body(values, per_speed_squared * length)
        c.unit = per_speed_squared * speed**2
        c.M11, c.M22, c.M23, c.M32, c.M33 = m + c.m_x, m + c.m_y, c.m_xg, c.m_xg, inertia + c.J_z
        c.exponential = float(self.wake == "exponential")
        c.eta = diameter / values["rudder_height"]
        c.disc, c.area = 2 * diameter**2 / lateral_area, values["rudder_area"] / lateral_area
        c.net_thrust, c.rudder_X, c.rudder_Y, c.rudder_N = (
            1 - c.t_P,
            1 - c.t_R,
            1 + c.a_H,
            c.x_R + c.a_H * c.x_H,
        )
        c.neutral_sin, c.neutral_cos = sincos(values.get("neutral_rudder", 0.0) * (math.pi / 180))
        if "propeller_y" in values:
            c.has_twin_screws, c.y_P = True, values["propeller_y"] / length
        if "rps" in values:
            c.nD = values["rps"] * (diameter / speed)
            appended = values["rps"] > 0  # a captive run without rps is one of the bare hull
            c.disc, c.area = c.disc * appended, c.area * appended
        else:
            c.nD = _self_propulsion(c)
        c.lift = c.area * c.f_alpha
        if "stall_angle" in values:
            c.has_stall, c.stall_sine = True, np.sin(np.radians(np.clip(values["stall_angle"], 0.1, 90.0)))
        if "engine_exponent" in values:
            engine.govern(c, values["engine_exponent"], self.thrust_is_estimated)
        if "gm" in values:
            self.add_roll(c, values)
            roll.set_free(c, values, m)
        return c

    def add_roll(self, c: SimpleNamespace, values: Values) -> None:
        vars(c).update({name: values.get(name, 0.0) for name in HEEL_TERMS})
        c.has_roll, c.g_above_water = True, roll.height_of_g(values)
        c.h_H, c.h_R = roll.below_g(values, "z_H"), roll.below_g(values, "z_R")
        c.M42, c.M43 = -c.m_y * c.h_H, 0.0  # the added masses act where the hull's side force does

    def apply_departure(self, values: Values, by: Departure) -> dict[str, Any]:
        factors = {
            "f_alpha": by.rudder_force,
            **dict.fromkeys(("gamma_plus", "gamma_minus"), by.straightening),
            "Nr": by.yaw_damping,
            **{name: by.cross_flow for name in names_with(group=NONLINEAR) if name[0] == "N"},
        }
        return {name: values[name] * factor for name, factor in factors.items()}

    def with_coefficients(self, names: Sequence[str]) -> Self:
        return replace(self, extra=(*self.extra, *names))

    @property
    def conventions(self) -> dict[str, Any]:
        return super().conventions | {"normalised": "LT"}

    def propeller_rate(self, values: Values) -> float:
        return float(self.parameters(values).nD) * values["speed"] / values["propeller_diameter"]

    def gauges(self, values: Values, motion: Motion) -> dict[str, Array]:
        return super().gauges({**values, "rps": motion.rps}, motion)

    def gauges_of_parts(self, c: SimpleNamespace, work: Mapping[int, Array]) -> dict[str, Array]:
        thrust, F, sin, cos = work.values()
        share = c.rudder_share if self.rudder_gauge == "part" else cos
        return {"thrust": c.unit * thrust, "rudder_X": -c.unit * F * sin, "rudder_Y": -c.unit * F * share}


def _self_propulsion(c: SimpleNamespace) -> Any:
    """The nD at which (1 − t_P) thrust meets the resistance in straight running."""
    u_P, loading = 1 - c.w_P0, c.R0 / (c.net_thrust * c.disc * (2 if c.has_twin_screws else 1))
    with np.errstate(invalid="ignore"):
        return (np.sqrt((c.k1 * u_P) ** 2 - 4 * c.k0 * (c.k2 * u_P**2 - loading)) - c.k1 * u_P) / (2 * c.k0)


def roll_coefficients_in(campaign: Campaign, ship: Values) -> tuple[str, ...]:
    """Those that these runs bear on."""
    return DEPTHS * roll.shows_levers(campaign, ship) + HEEL_TERMS * roll.is_heeled(campaign)


def gauge_of_rudder(campaign: Campaign) -> str:
    """Of the "whole" rudder, unless rudder_X is far less than the rudder_Y tan δ of ship axes."""
    layout = campaign.layout
    steady = layout.first_point[
        (layout.points == 1) & layout.measured("rudder_X") & layout.measured("rudder_Y")
    ]
    along, across = (layout.history(campaign.values, channel)[steady] for channel in ("rudder_X", "rudder_Y"))
    expected = across * np.tan(campaign.settings["rudder"][layout.point_run[steady]])
    if len(np.unique(expected)) < 3:
        return "whole"
    return "whole" if np.polyfit(expected, along, 1)[0] > 0.6 else "part"
