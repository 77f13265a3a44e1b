"""Synthetic ships of two kinds, and usual test matrices with gaps in them.

Each campaign is of a ship of its own, and is read from files as a user's is. Half have gauges on the rudder
and the propeller shaft. Half of those without rudder and propeller sizes have no rps either.
"""

import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from scipy.optimize import brentq

from forces_ua.campaign import FORCES, Run
from mathmodel.models import mmg
from mc.sampling import Sampler
from tests.truth import reference, synthetic
from tests.truth.synthetic import NOISE, SETTING, SHARED, SPEED, programme, steady, yawing
from yawcast.inputs.study.loading import load_study

SAMPLES = 1024
SIZES = ("propeller_diameter", "rudder_area", "rudder_height")
LENGTHS = [
    f"turn35.{side}.{one}" for side in ("starboard", "port") for one in ("advance", "tactical_diameter")
]
OVERSHOOTS = [f"zigzag10/10.{side}.overshoot{n}" for side in ("starboard", "port") for n in (1, 2)]

# KCS at 7 m: Yoshimura, Ueno & Tsukada (SIMMAN 2008), read at second hand and rounded.
KCS = {
    **{"beam": 0.98, "draft": 0.3287, "mass": 1468, "x_g": -0.104, "propeller_diameter": 0.24},
    **{"rudder_area": 0.0419, "rudder_height": 0.301, "m_x": 0.006, "m_y": 0.155, "J_z": 0.009, "R0": 0.017},
    **{"Xvv": -0.055, "Xvr": -0.047, "Xrr": -0.012, "Xvvvv": -0.042, "Yv": -0.225, "Yr": 0.046},
    **{"Yvvv": -1.718, "Yvvr": -0.483, "Yvrr": -0.834, "Yrrr": -0.005, "Nv": -0.111, "Nr": -0.046},
    **{"Nvvv": -0.175, "Nvvr": -0.617, "Nvrr": -0.051, "Nrrr": -0.039, "k0": 0.523, "k1": -0.439},
    **{"k2": -0.061, "t_P": 0.207, "w_P0": 0.355, "x_P": -0.457, "C2_plus": 1.0, "C2_minus": 1.0},
    **{"f_alpha": 3.005, "t_R": 0.258, "a_H": 0.361, "x_H": -0.436, "gamma_plus": 0.492},
    **{"gamma_minus": 0.338, "l_R": -0.755, "epsilon": 0.956, "kappa": 0.633},
}
# An invented ship for `cross_flow`, with KVLCC2's particulars. Added masses are over ½ρL³, the rest over LT.
CROSS_FLOW = {
    **{"Xudot": -0.0014, "Yvdot": -0.015, "Yrdot": -0.001, "Nvdot": -0.0006, "Nrdot": -0.0008},
    **{"Yv": -0.27, "Yr": 0.06, "Nv": -0.125, "Nr": -0.045, "Xvr": 0.2, "drag_amidships": 0.5},
    **{"drag_aft": 0.35, "lift_slope": 2.6, "straightening": 0.5, "a_H": 0.3},
}


def cross_flow(p: reference.Ship, u: Any, v: Any, r: Any, delta: Any) -> dict[str, Any]:
    """Not an MMG ship: strips of cross-flow drag, and a rudder's lift and drag in a momentum-theory race."""
    L, rho, n, D = p["length"], p["water_density"], p["rps"], p["propeller_diameter"]
    q, turning = 0.5 * rho * L * p["draft"], r * L
    x = np.linspace(-0.475, 0.475, 20)
    across = np.asarray(v)[..., None] + np.asarray(turning)[..., None] * x
    drag = -q * (p["drag_amidships"] - 2 * p["drag_aft"] * x) * across * np.abs(across)
    at_stern = v - 0.5 * turning
    u_P = u * (1 - p["w_P0"] / (1 + (at_stern / u) ** 2))
    thrust = rho * D**2 * (p["k0"] * (n * D) ** 2 + p["k1"] * n * D * u_P + p["k2"] * u_P**2)
    in_race = 0.85 * D / p["rudder_height"]
    pressure = 0.5 * rho * u_P**2 + 0.8 * in_race * thrust / (math.pi * D**2 / 4)
    inflow = np.arctan(-p["straightening"] * (v - 0.7 * turning) / np.sqrt(2 * pressure / rho))
    attack = delta - inflow + math.radians(0.5)  # the propeller's swirl
    force = pressure * p["rudder_area"]
    lift = force * (p["lift_slope"] * np.sin(attack) - 0.8 * np.sin(attack) ** 3)
    pull = force * 1.3 * np.sin(attack) ** 2
    X_R, Y_R = -pull - lift * np.sin(inflow), -lift * np.cos(inflow) + pull * np.sin(inflow)
    return {
        "X": q * (p["Xvr"] * v * turning - p["R0"] * u**1.85 * p["speed"] ** 0.15)
        + (1 - p["t_P"]) * thrust
        + X_R,
        "Y": q * u * (p["Yv"] * v + p["Yr"] * turning) + drag.mean(axis=-1) + (1 + p["a_H"]) * Y_R,
        "N": L
        * (
            q * u * (p["Nv"] * v + p["Nr"] * turning)
            + (drag * x).mean(axis=-1)
            - (0.5 + 0.42 * p["a_H"]) * Y_R
        ),
        "thrust": thrust,
        "rudder_X": X_R,
        "rudder_Y": Y_R,
    }


def _where(keep: Callable[[Run], Any], runs: Sequence[Run] = ()) -> list[Run]:
    return [run for run in runs or programme() if keep(run)]


def _slow(run: Run) -> bool:
    return run.speed < 0.99 * SPEED


_CIRCLES = [
    steady(SPEED, drift, 0, side * rate)
    for side in (1, -1)
    for rate in (0.2, 0.4, 0.6, 0.8)
    for drift in (-16, -8, 0, 8, 16)
]
MATRICES = {
    "Full": programme(),
    "Rudder at one speed": _where(lambda run: not (run.rudder and _slow(run))),
    "One speed": _where(lambda run: not _slow(run), programme(False)),
    "No rudder with drift or yaw": _where(lambda run: not (run.rudder and run.drift), programme(False)),
    "No yaw with drift": _where(lambda run: run.test != "yaw_drift", programme(False)),
    "Drift to one side": _where(lambda run: run.drift >= 0, programme(False)),
    "Static and circular only": [*_where(lambda run: not run.frequency), *_CIRCLES],
    "Few, small amplitudes": [
        *_where(lambda run: not run.frequency and abs(run.drift) < 0.22 and abs(run.rudder) < 0.44),
        *_where(lambda run: run.test == "pure_sway")[1:3],
        *(yawing(rate, drift) for rate in (0.2, 0.4) for drift in (-8, 0, 8)),
    ],
}


def ship_of(forces: reference.Forces, seed: int) -> dict[str, Any]:
    """Each coefficient is moved at random, by 10 %; the hull's linear ones by 3 %. It is self-propelled."""
    random, is_mmg = np.random.default_rng([seed, 1]), forces is reference.mmg
    ship = synthetic.kvlcc2() | ((KCS if seed % 2 else {}) if is_mmg else CROSS_FLOW)
    for name in mmg.MMG().coefficients if is_mmg else CROSS_FLOW:
        ship[name] *= 1 + random.normal(0, 0.03 if name in ("Yv", "Yr", "Nv", "Nr", "x_R") else 0.1)
    rps = brentq(lambda n: float(forces(ship | {"rps": n}, SPEED, 0.0, 0.0, 0.0)["X"]), 5, 30)
    return ship | {"rps": round(rps, 3)}


def truth(forces: reference.Forces, ship: reference.Ship) -> list[float]:
    found = {}
    for side, sign in (("starboard", 1), ("port", -1)):
        turn = reference.turn(reference.Voyage(forces, ship, rtol=1e-6), sign * 35)
        found[side] = turn | reference.zigzag(reference.Voyage(forces, ship, rtol=1e-6), sign * 10, 10)
    return [found[index.split(".")[1]][index.split(".")[2]] for index in (*LENGTHS, *OVERSHOOTS)]


def write_study(
    folder: Path, forces: reference.Forces, seed: int, runs: Sequence[Run], without: Sequence[str] = ()
) -> Path:
    """A study with no [model], and none of `without` in its [ship] or its table."""
    ship, random = ship_of(forces, seed), np.random.default_rng(seed)
    channels = synthetic.EVERY_CHANNEL if seed // 2 % 2 else FORCES
    runs = synthetic.measure(
        forces, ship, synthetic.numbered(runs), (*SHARED, *SETTING, *NOISE), random, channels
    )
    rps = 0.0 if "rps" in without else ship["rps"]
    synthetic.write_table(folder / "runs.csv", [replace(run, rps=rps) for run in runs], decimals=3)
    stated = {name: one for name, one in synthetic.as_stated(ship, random).items() if name not in without}
    sources = [
        {"name": one.name, "affects": one.affects, "scope": one.scope}
        | {"sd": f"{100 * one.relative}%" if one.relative else math.degrees(one.absolute)}
        for one in (*SHARED, *SETTING)
    ]
    conventions = {"normalised": "no", "inertia": "included", "rudder_positive": "starboard"}
    study = {
        "manoeuvres": ["turn35", "zigzag10/10"],
        "ship": {name: {"value": one.value, "sd": one.sd} for name, one in stated.items()} | {"scale": 45.7},
        "captive": {"tables": ["runs.csv"], **conventions, "sources": sources},
    }
    (folder / "study.toml").write_text(tomli_w.dumps(study), encoding="utf-8")
    return folder / "study.toml"


def intervals(study: Path, seed: int) -> Any:
    """Returns the two ends of each index's 95 % interval."""
    experiment = load_study(study).experiment
    z = Sampler("sobol", seed, experiment.ensemble.dimensions, 256).deviates(0, SAMPLES)
    columns = experiment.outcomes(z)
    return np.nanquantile([columns[index] for index in (*LENGTHS, *OVERSHOOTS)], [0.025, 0.975], axis=1)


def one_campaign(is_mmg: bool, matrix: str, sizes: bool, seed: int) -> Any:
    """Returns for each index whether its interval contained the truth, and its half-width."""
    forces = reference.mmg if is_mmg else cross_flow
    without = () if sizes else (*SIZES, *["rps"] * ((seed + seed // 2 + seed // 8) % 2))
    with tempfile.TemporaryDirectory() as folder:
        low, high = intervals(write_study(Path(folder), forces, seed, MATRICES[matrix], without), seed)
    true = truth(forces, ship_of(forces, seed))
    return (low <= true) & (true <= high), (high - low) / 2
