"""Implements the MMG standard model of Yasukawa & Yoshimura (2015), J Mar Sci Technol 20, 37-52.

The origin is at midship, with x forward and y to starboard. The rudder angle δ is in radians, and positive to
starboard. With I_z = I_zG + m x_G², the equations of motion are

    (m + m_x) u̇ − (m + m_y) v r − m x_G r²  = X_H + X_P + X_R
    (m + m_y) v̇ + (m + m_x) u r + m x_G ṙ   = Y_H + Y_R
    (I_z + J_z) ṙ + m x_G (v̇ + u r)         = N_H + N_R

`hull` gives X_H, Y_H and N_H. `propeller_and_rudder` gives the thrust T_P and the rudder's normal force F_N.
`MMG.forces` adds them up. The model is valid for a ship that moves ahead, with its propeller turning ahead.

The coefficients are the paper's: they are normalised by the instantaneous speed U = √(u² + v²), with v′ = v/U
and r′ = rL/U. The variables of the code are normalised by the approach speed U₀, which is constant. So a
speed is over U₀, r is over U₀/L, a force is over ½ρLTU₀², and a moment has one more L. T is the draft. A
force of the paper is therefore multiplied by `U2` = (U/U₀)².

The argument `c` holds the coefficients, and the constants that `MMG.parameters` derives from them. Twin
screws, roll, the engine, stall and the neutral rudder angle are additions to the standard model.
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
from mathmodel.models.model import ForceModel, TermTable, Values, new_parameters, rigid_body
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
    """Returns the hull's X_H, Y_H and N_H. The arguments v and r are v′ and r′.

        X_H = ½ρLTU²  (−R0 + Xvv v′² + Xvr v′r′ + Xrr r′² + Xvvvv v′⁴)
        Y_H = ½ρLTU²  (Yv v′ + Yr r′ + Yvvv v′³ + Yvvr v′²r′ + Yvrr v′r′² + Yrrr r′³)
        N_H = ½ρL²TU² (Nv v′ + Nr r′ + Nvvv v′³ + Nvvr v′²r′ + Nvrr v′r′² + Nrrr r′³)

    The code takes v′ and r′ out as common factors, which saves multiplications.
    """
    vv, rr = v * v, r * r
    X = -c.R0 + c.Xvv * vv + c.Xvr * v * r + c.Xrr * rr + c.Xvvvv * vv * vv
    Y = v * (c.Yv + c.Yvvv * vv + c.Yvrr * rr) + r * (c.Yr + c.Yvvr * vv + c.Yrrr * rr)
    N = v * (c.Nv + c.Nvvv * vv + c.Nvrr * rr) + r * (c.Nr + c.Nvvr * vv + c.Nrrr * rr)
    return U2 * X, U2 * Y, U2 * N


@equation
def heeled_hull(c: Any, U2: Real, v: Real, r: Real, heel: Real) -> tuple[Real, Real]:
    """Returns what the heel φ, in radians, adds to Y_H and N_H. The arguments v and r are v′ and r′.

        ΔY_H = ½ρLTU² (Yphi φ + Yvvphi v′²φ + Yvphiphi v′φ² + Yrrphi r′²φ + Yrphiphi r′φ²)

    ΔN_H has the same terms, and one more L.
    """
    Y = c.Yphi + v * (c.Yvvphi * v + c.Yvphiphi * heel) + r * (c.Yrrphi * r + c.Yrphiphi * heel)
    N = c.Nphi + v * (c.Nvvphi * v + c.Nvphiphi * heel) + r * (c.Nrrphi * r + c.Nrphiphi * heel)
    return U2 * heel * Y, U2 * heel * N


@equation
def propeller_and_rudder(
    c: Any, u: Real, U: Real, beta_P: Real, beta_R: Real, sin: Real, cos: Real
) -> tuple[Real, Real]:
    """Returns one propeller's thrust T_P and its rudder's normal force F_N. `sin` and `cos` are those of δ.

    The propeller has the rate n and the diameter D. C2 is `C2_plus` where β_P > 0, and `C2_minus` elsewhere.

        1 − w_P = (1 − w_P0) [1 + (1 − exp(−C1 |β_P|)) (C2 − 1)]      the standard wake
        w_P = w_P0 exp(−4 β_P²)                                       the exponential wake
        u_P = u (1 − w_P)      J = u_P/(nD)      K_T = k0 + k1 J + k2 J²      T_P = ρ n² D⁴ K_T

    The rudder has the area A_R, the height H_R and the neutral angle δ₀, and η = D/H_R. γ_R is `gamma_plus`
    where β_R > 0, and `gamma_minus` elsewhere.

        u_R = ε u_P √(η [1 + κ (√(1 + 8 K_T/(πJ²)) − 1)]² + 1 − η)      v_R = U γ_R β_R
        U_R = √(u_R² + v_R²)      α_R = δ − δ₀ − atan(v_R/u_R)      F_N = ½ρ A_R U_R² f_α sin α_R

    The code multiplies J and α_R out, so that it needs no division by J and no arctangent:

        loading     = K_T (nD)²                        = k0 (nD)² + k1 nD u_P + k2 u_P²
        race        = u_P × the square bracket in u_R  = u_P + κ (√(u_P² + 8 loading/π) − u_P)
        normal_flow = U_R sin α_R                      = along sin δ − across cos δ

    `along` and `across` are u_R and v_R turned through δ₀. The arctangent in α_R is exact: it is not replaced
    by v_R/u_R.
    """
    # The wake.
    exponential = c.exponential > 0
    decay = exp(where(exponential, -4 * beta_P * beta_P, -c.C1 * abs(beta_P)))
    C2 = where(beta_P > 0, c.C2_plus, c.C2_minus)
    u_P = u * where(exponential, 1 - c.w_P0 * decay, (1 - c.w_P0) * (1 + (1 - decay) * (C2 - 1)))

    # The propeller.
    nD = engine.propeller_rate(c, u_P) if c.has_engine else c.nD
    loading = (c.k0 * nD + c.k1 * u_P) * nD + c.k2 * u_P * u_P

    # The inflow to the rudder.
    race = u_P + c.kappa * (sqrt(u_P * u_P + 8 / math.pi * loading) - u_P)
    u_R = c.epsilon * sqrt(c.eta * race * race + (1 - c.eta) * u_P * u_P)
    v_R = U * where(beta_R > 0, c.gamma_plus, c.gamma_minus) * beta_R

    # The rudder's normal force.
    along, across = u_R * c.neutral_cos - v_R * c.neutral_sin, v_R * c.neutral_cos + u_R * c.neutral_sin
    U_R, normal_flow = sqrt(u_R * u_R + v_R * v_R), along * sin - across * cos
    if c.has_stall:
        normal_flow = rudder_types.clip_smoothly(normal_flow, c.stall_sine * U_R)
    return c.disc * loading, c.lift * U_R * normal_flow


@equation
def stern(c: Any, u: Real, v: Real, r: Real, U: Real, sin: Real, cos: Real) -> tuple[Real, Real, Real]:
    """Returns T_P and F_N, summed over the screws, and the yaw moment of surge forces off the centreline.

    The drift angles at midship, at the propeller and at the rudder are

        β = atan(−v/u)      β_P = β − x_P r′      β_R = β − l_R r′

    Twin screws lie at y = ±y_P. Each has u − y r in place of u, and the yaw moment is −Σ y (X_P + X_R).
    """
    beta, r_prime = atan_ratio(-v, u), r * (1 / U)
    beta_P, beta_R = beta - c.x_P * r_prime, beta - c.l_R * r_prime
    if c.has_twin_screws:
        # The coefficients are the starboard side's. The port side is its mirror image.
        T_starboard, F_starboard = propeller_and_rudder(c, u - c.y_P * r, U, beta_P, beta_R, sin, cos)
        T_port, F_mirrored = propeller_and_rudder(c, u + c.y_P * r, U, -beta_P, -beta_R, -sin, cos)
        X_difference = c.net_thrust * (T_starboard - T_port) - c.rudder_X * (F_starboard + F_mirrored) * sin
        return T_starboard + T_port, F_starboard - F_mirrored, -c.y_P * X_difference
    T_P, F_N = propeller_and_rudder(c, u, U, beta_P, beta_R, sin, cos)
    return T_P, F_N, 0.0


@dataclass
class MMG(ForceModel):
    """Holds the choices of an MMG model. The numbers of its coefficients are passed to it as `values`."""

    wake: str = "standard"  # or "exponential"
    rudder_gauge: str = "whole"  # or "part": rudder_Y then reads an unknown share of the normal force
    extra: tuple[str, ...] = ()  # the coefficients of OPTIONAL that the model has
    thrust_is_estimated: bool = False  # whether its K_T curve is an estimate
    rudder_is_estimated: bool = False  # whether its f_alpha is an estimate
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
        gauge_on_a_part = self.rudder_gauge == "part"
        is_included = {
            ALWAYS: True,
            STANDARD_WAKE: self.wake == "standard",
            PART_GAUGE: gauge_on_a_part,
            IF_NAMED: False,
        }
        self.coefficients = (
            *(name for name, row in COEFFICIENTS.items() if is_included[row.needs]),
            *self.extra,
        )
        self.roll_coefficients = tuple(name for name in self.extra if COEFFICIENTS[name].group == ROLL)
        self.channels = ("X", "Y", "N", "thrust", "rudder_Y")
        if not gauge_on_a_part:
            self.channels += ("rudder_X",)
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
        """Returns the right-hand sides of the equations of motion, with the centripetal terms moved there.

            X_P =  (1 − t_P) T_P            Y_R = −(1 + a_H) F_N cos δ
            X_R = −(1 − t_R) F_N sin δ      N_R = −(x_R + a_H x_H) L F_N cos δ

        A ship that rolls also has the moment K = −h_H (Y_H − m_x u r) − h_R Y_R about its centre of gravity.
        h_H and h_R are the depths of the hull's and the rudder's side forces below that centre.
        """
        U2 = u * u + v * v
        U = sqrt(U2)
        per_U = 1 / U
        sin, cos = sincos(d)
        X_H, Y_H, N_H = hull(c, U2, v * per_U, r * per_U)
        T_P, F_N, N_off_centre = stern(c, u, v, r, U, sin, cos)
        work[0], work[1], work[2], work[3] = T_P, F_N, sin, cos  # for gauges_of_parts
        if c.has_roll:
            Y_heel, N_heel = heeled_hull(c, U2, v * per_U, r * per_U, heel)
            Y_H, N_H = Y_H + Y_heel, N_H + N_heel
        Y_R = -c.rudder_Y * F_N * cos
        X = X_H + c.net_thrust * T_P - c.rudder_X * F_N * sin + (c.M22 * v + c.m_xg * r) * r
        Y = Y_H + Y_R - c.M11 * u * r
        N = N_H + N_off_centre - c.rudder_N * F_N * cos - c.m_xg * u * r
        if c.has_roll:
            return X, Y, N, -c.h_H * (Y_H - c.m_x * u * r) - c.h_R * Y_R
        return X, Y, N

    def parameters(self, values: Values) -> SimpleNamespace:
        """Returns `c`: the coefficients, and the constants that the equations derive from them.

        `values` is in SI units, with angles in degrees. A ship without `rps` runs at its self-propulsion
        point.
        """
        c = new_parameters(
            **dict.fromkeys(WAKE_SHAPE, 0.0) | {name: values[name] for name in self.coefficients}
        )
        length, diameter, speed = values["length"], values["propeller_diameter"], values["speed"]
        half_rho_LT, lateral_area = force_scale(values, "LT", "X", 1.0), length * values["draft"]
        m, c.m_xg, inertia = rigid_body(values, half_rho_LT * length)
        c.unit = half_rho_LT * speed**2  # ½ρLTU₀², in N
        c.M11, c.M22, c.M23, c.M32, c.M33 = m + c.m_x, m + c.m_y, c.m_xg, c.m_xg, inertia + c.J_z
        c.exponential = float(self.wake == "exponential")
        c.eta = diameter / values["rudder_height"]
        c.disc = 2 * diameter**2 / lateral_area  # T_P = disc K_T (nD)²
        c.area = values["rudder_area"] / lateral_area
        c.net_thrust = 1 - c.t_P
        c.rudder_X = 1 - c.t_R
        c.rudder_Y = 1 + c.a_H
        c.rudder_N = c.x_R + c.a_H * c.x_H
        c.neutral_sin, c.neutral_cos = sincos(values.get("neutral_rudder", 0.0) * (math.pi / 180))
        if "propeller_y" in values:
            c.has_twin_screws, c.y_P = True, values["propeller_y"] / length
        if "rps" in values:
            c.nD = values["rps"] * (diameter / speed)
            has_appendages = values["rps"] > 0  # a captive run without rps is one of the bare hull
            c.disc, c.area = c.disc * has_appendages, c.area * has_appendages
        else:
            c.nD = _self_propulsion(c)
        c.lift = c.area * c.f_alpha  # F_N = lift U_R² sin α_R
        if "stall_angle" in values:
            c.has_stall, c.stall_sine = True, np.sin(np.radians(np.clip(values["stall_angle"], 0.1, 90.0)))
        if "engine_exponent" in values:
            engine.add_parameters(c, values["engine_exponent"], self.thrust_is_estimated)
        if "gm" in values:
            self.add_roll(c, values)
            roll.add_parameters(c, values, m)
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
        """Returns the propeller's rate in the approach, in revolutions per second."""
        return float(self.parameters(values).nD) * values["speed"] / values["propeller_diameter"]

    def gauges(self, values: Values, motion: Motion) -> dict[str, Array]:
        return super().gauges({**values, "rps": motion.rps}, motion)

    def is_nonlinear_in(self, name: str, forces: Sequence[str]) -> bool:
        """Says yes for every coefficient where K is fitted, as K is a side force times its depth."""
        return name in self.nonlinear or ("K" in forces and "K" in self.channels)

    def gauges_of_parts(self, c: SimpleNamespace, work: Mapping[int, Array]) -> dict[str, Array]:
        """Returns T_P, −F_N sin δ and −F_N cos δ in N. A gauge on a part reads a share of F_N instead."""
        T_P, F_N, sin, cos = work.values()
        share = c.rudder_share if self.rudder_gauge == "part" else cos
        return {"thrust": c.unit * T_P, "rudder_X": -c.unit * F_N * sin, "rudder_Y": -c.unit * F_N * share}


def _self_propulsion(c: SimpleNamespace) -> Any:
    """Returns the nD/U₀ at which (1 − t_P) T_P equals the resistance in straight running.

    It is the positive root of k0 (nD)² + k1 u_P nD + k2 u_P² = `loading`, or NaN if no root is real.
    """
    u_P, loading = 1 - c.w_P0, c.R0 / (c.net_thrust * c.disc * (2 if c.has_twin_screws else 1))
    with np.errstate(invalid="ignore"):
        return (np.sqrt((c.k1 * u_P) ** 2 - 4 * c.k0 * (c.k2 * u_P**2 - loading)) - c.k1 * u_P) / (2 * c.k0)


def roll_coefficients_in(campaign: Campaign, ship: Values) -> tuple[str, ...]:
    """Returns the coefficients of roll that these runs can determine."""
    levers = DEPTHS if roll.shows_levers(campaign, ship) else ()
    heel_terms = HEEL_TERMS if roll.is_heeled(campaign) else ()
    return levers + heel_terms


def gauge_of_rudder(campaign: Campaign) -> str:
    """Returns whether the gauge carries the "whole" rudder or a "part" of it.

    A gauge on the whole rudder, in the ship's axes, reads rudder_X = rudder_Y tan δ. If the steady runs have
    far less rudder_X than that, the gauge is taken to be on a part.
    """
    layout = campaign.layout
    steady = layout.first_point[
        (layout.points == 1) & layout.measured("rudder_X") & layout.measured("rudder_Y")
    ]
    along, across = (layout.history(campaign.values, channel)[steady] for channel in ("rudder_X", "rudder_Y"))
    expected = across * np.tan(campaign.settings["rudder"][layout.point_run[steady]])
    if len(np.unique(expected)) < 3:
        return "whole"
    return "whole" if np.polyfit(expected, along, 1)[0] > 0.6 else "part"
