"""Synthetic raw records of a known ship, written without any of yawcast's equations.

The motion in ship axes comes from differentiating the track numerically.
"""

import math

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

SHIP = {
    "length": 4.0,
    "draft": 0.2,
    "mass": 255.0,
    "x_g": -0.09,
    "yaw_inertia": 200.0,
    "water_density": 1000.0,
}
SPEED = 1.2
# Over ½ρL²U², with the rudder positive to starboard. Of the order of a cargo ship's.
COEFFICIENTS = {
    name: size * 1e-5
    for name, size in {
        **{"Xudot": -42, "X0": 0, "Xu": -184, "Xvv": -899, "Xrr": 18, "Xvr": 300, "Xdd": -95},
        **{"Yvdot": -748, "Yrdot": -9, "Yv": -1160, "Yr": 299, "Yvvv": -8078, "Yvvr": 5000, "Yd": -278},
        **{"Nvdot": 5, "Nrdot": -44, "Nv": -264, "Nr": -184, "Nvvv": 1636, "Nvvr": -5483, "Nd": 139},
    }.items()
}


def gauges(u, v, r, udot, vdot, rdot, rudder=0.0, body=SHIP):
    """The water's force less the body's inertia (ITTC A1)."""
    L, U = SHIP["length"], np.hypot(u, v)
    factors = {"0": 1.0, "u": (u - SPEED) / U, "v": v / U, "r": r * L / U, "d": rudder}
    rates = {"udot": udot * L / U**2, "vdot": vdot * L / U**2, "rdot": rdot * L**2 / U**2}
    primed = dict.fromkeys("XYN", 0.0)
    for name, size in COEFFICIENTS.items():
        term = rates[name[1:]] if "dot" in name else math.prod(factors[letter] for letter in name[1:])
        primed[name[0]] = primed[name[0]] + size * term
    q, m, x_g = 0.5 * SHIP["water_density"] * L**2 * U**2, body["mass"], body["x_g"]
    return {
        "X": q * primed["X"] - m * (udot - v * r - x_g * r**2),
        "Y": q * primed["Y"] - m * (vdot + u * r + x_g * rdot),
        "N": q * L * primed["N"] - body["yaw_inertia"] * rdot - m * x_g * (vdot + u * r),
    }


def _ramp(time, start, seconds):
    return np.sin(np.pi / 2 * np.clip((time - start) / seconds, 0, 1)) ** 2


def record(
    test="static", speed=SPEED, drift=0.0, rudder=0.0, frequency=0.0, sway_amplitude=0.0, yaw_amplitude=0.0,
    *, seconds=50.0, rate=50.0, phase=0.0, law="tangent", rest=0.0, zero=(0, 0, 0), vibration=0.0, noise=0.0,
    body=SHIP, lag=0.0, overtone=0.0, seed=0,
):  # fmt: skip
    """With `rest`, the carriage starts after so many seconds, the mechanism later, and both stop again."""
    time = np.arange(-1, seconds + 1, 0.002)
    running = _ramp(time, rest, 5) * (1 - _ramp(time, seconds - 6, 5)) if rest else np.ones(len(time))
    swinging = _ramp(time, rest + 5, 8) * (1 - _ramp(time, seconds - 11, 5)) if rest else 1.0
    angle = 2 * np.pi * frequency * time + phase
    yaw = math.radians(yaw_amplitude) * swinging * (np.sin(angle) + overtone * np.sin(3 * angle + 1))
    along = speed * running * (np.cos(yaw) if law == "own_speed" else 1.0)
    if test == "pure_sway":
        y = sway_amplitude * swinging * (np.sin(angle) + overtone * np.sin(3 * angle + 1))
    elif law == "sinusoid":
        y = -sway_amplitude * swinging * np.cos(angle)
    else:
        y = cumulative_trapezoid(along * np.tan(yaw), time, initial=0)
    heading, across = math.radians(drift) + yaw, np.gradient(y, time)
    u = np.maximum(along * np.cos(heading) + across * np.sin(heading), 1e-6)
    v, r = across * np.cos(heading) - along * np.sin(heading), np.gradient(heading, time)
    forces = gauges(u, v, r, *(np.gradient(x, time) for x in (u, v, r)), math.radians(rudder), body)

    at, random = np.arange(0, seconds, 1 / rate), np.random.default_rng(seed)
    columns = {"speed": along, "y": y, "heading": np.degrees(heading)}
    frame = pd.DataFrame({"time": at} | {name: np.interp(at, time, x) for name, x in columns.items()})
    for (name, force), offset in zip(forces.items(), zero, strict=True):
        shaking = sum(np.sin(2 * np.pi * f * at + random.uniform(0, 7)) for f in (3.17, 7.31))
        shaking = vibration * np.interp(at, time, running) * shaking
        frame[name] = np.interp(at - lag, time, force) + offset + shaking + random.normal(0, noise, len(at))
    return frame


def harmonics(order=3, **settings):
    """The record's true observations by column name, from one finely sampled cycle at phase zero."""
    frequency = settings.get("frequency", 0.0)
    frame = record(**settings, seconds=1 / frequency if frequency else 1.0, rate=200 * (frequency or 1))[:200]
    true = {}
    for name in "XYN":
        phasors = np.fft.rfft(frame[name]) / len(frame)
        true[f"{name}_mean"] = phasors[0].real
        for k in range(1, order + 1) if frequency else ():
            true |= {f"{name}_cos{k}": 2 * phasors[k].real, f"{name}_sin{k}": -2 * phasors[k].imag}
    return true


def write_study(folder, rows, frames, records="", captive='inertia = "included"', ship="", rest=""):
    """A study of one table that names a record in each row."""
    for number, frame in enumerate(frames, start=1):
        frame.to_csv(folder / f"r{number}.csv", index=False, float_format="%.7g")
    usual = {"test": "static", "speed": SPEED, "drift": 0, "rudder": 0}
    table = [{"run": i} | usual | row | {"file": f"r{i}.csv"}
             for i, row in enumerate(rows, start=1)]  # fmt: skip
    pd.DataFrame(table).to_csv(folder / "runs.csv", index=False)
    properties = "\n".join(f"{name} = {value}" for name, value in SHIP.items())
    (folder / "study.toml").write_text(
        f'[ship]\n{properties}\n{ship}\n[captive]\ntables = ["runs.csv"]\nnormalised = "no"\n'
        f'rudder_positive = "starboard"\n{captive}\n[captive.records]\n{records}\n{rest}\n',
        encoding="utf-8",
    )
    return folder / "study.toml"
