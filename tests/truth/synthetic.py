"""Synthetic captive campaigns of a known ship, with errors of the size of ITTC 7.5-02-06-04's Appendix A.

`python -m tests.truth.synthetic` writes the tables of the example kvlcc2 again.
"""

import csv
import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.campaign import FORCES, Observation, Run
from forces_ua.quantity import Uncertain
from forces_ua.sources import Source
from tests.truth import reference
from yawcast.inputs.locating import FOLDER

SCORED = ("advance", "tactical_diameter", "overshoot1", "overshoot2")  # the indices that are compared
SPEED, RPS, LENGTH = 1.1795, 11.857, 7.0
PHASE = 2 * np.pi * (np.arange(64) + 0.5) / 64
WAVES = [(0, False), *((order, sine) for order in (1, 2, 3) for sine in (True, False))]
EVERY_CHANNEL = ("X", "Y", "N", "thrust", "rudder_X", "rudder_Y")

# Standard uncertainties: half of Appendix A's limits, where it has one.
SHIP_SD = {
    "length": 0.001,
    "draft": 0.0005,
    "mass": 2.1,
    "x_g": 0.0027,
    "yaw_gyradius": 0.0023,
    "water_density": 0.02,
}
SHARED = (
    Source("model alignment", "drift", "campaign", math.radians(0.015)),
    Source("rudder zero", "rudder", "campaign", math.radians(0.125)),
    Source("carriage speed", "speed", "campaign", relative=0.0035),
    Source("X gauge", "X", "campaign", relative=0.0013),
    Source("Y gauge", "Y", "campaign", relative=0.00185),
    Source("N gauge", "N", "campaign", relative=0.00145),
)
SETTING = (
    Source("drift angle setting", "drift", "run", math.radians(0.11)),
    Source("yaw amplitude", "yaw_amplitude", "run", math.radians(0.11)),
)
NOISE = tuple(
    Source(f"{name} noise", name, "run", sd)
    for name, sd in zip(EVERY_CHANNEL, (0.4, 1.5, 3.0, 0.2, 0.2, 0.3), strict=True)
)


def example(name: str) -> dict[str, Any]:
    """The nominal values of a shipped example with given coefficients, as the reference takes them."""
    study = tomllib.loads((FOLDER / name / f"{name}.toml").read_text(encoding="utf-8"))
    model = study["model"]
    typed = (
        study["ship"]
        | model["coefficients"]
        | {key: model[key] for key in ("wake", "centripetal") if key in model}
    )
    values = {key: value["value"] if isinstance(value, dict) else value for key, value in typed.items()}
    return values | {"rudder_sign": -1 if model.get("rudder_positive") == "port" else 1}


@cache
def kvlcc2() -> dict[str, Any]:
    """Yasukawa & Yoshimura's MMG ship."""
    return example("kvlcc2-mmg") | {"rps": RPS}


def true_indices(forces: reference.Forces, ship: reference.Ship) -> dict[str, float]:
    """Returns the SCORED indices of the standard manoeuvres, by the independent integration."""
    found = {}
    for side, sign in (("starboard", 1), ("port", -1)):
        own = {"turn35": reference.turn(reference.Voyage(forces, ship, rtol=1e-6), 35 * sign)}
        for angle in (10, 20):
            voyage = reference.Voyage(forces, ship, rtol=1e-6)
            own[f"zigzag{angle}/{angle}"] = reference.zigzag(voyage, angle * sign, angle)
        found |= {
            f"{name}.{side}.{key}": one[key] for name, one in own.items() for key in SCORED if key in one
        }
    return found


def steady(speed: float = SPEED, drift: float = 0.0, rudder: float = 0.0, yaw_rate: float = 0.0) -> Run:
    """Angles in degrees; the yaw rate as r′."""
    return Run(
        "",
        "static",
        (),
        round(speed, 4),
        math.radians(drift),
        math.radians(rudder),
        RPS,
        math.radians(round(math.degrees(yaw_rate * speed / LENGTH), 2)),
    )


def yawing(rate: float, drift: float = 0.0, rudder: float = 0.0) -> Run:
    frequency = round(0.06 * math.sqrt(rate), 3)
    amplitude = math.radians(round(math.degrees(rate * SPEED / LENGTH / (2 * math.pi * frequency)), 1))
    return replace(
        steady(SPEED, drift, rudder),
        test="yaw_drift" if drift else "pure_yaw",
        frequency=frequency,
        yaw_amplitude=amplitude,
    )


def programme(rudder_in_yaw: bool = True) -> list[Run]:
    """84 runs of rudder, drift, sway, and yaw with and without drift; and 10 of yaw with rudder."""
    runs = [
        steady(share * SPEED, 0, rudder)
        for share in (1, 0.7, 0.4)
        for rudder in (-35, -25, -15, -5, 0, 5, 15, 25, 35)
    ]
    runs += [steady(SPEED, side * drift) for side in (1, -1) for drift in (2, 4, 6, 9, 12, 16, 20, 24)]
    runs += [
        steady(SPEED, side * drift, side * rudder)
        for side in (1, -1)
        for drift, rudder in ((6, 10), (12, 20), (12, -20), (20, 35))
    ]
    runs += [
        steady(0.5 * SPEED, side * drift, side * rudder)
        for side in (1, -1)
        for drift, rudder in ((8, 0), (16, 0), (16, 35))
    ]
    runs += [
        replace(steady(), test="pure_sway", law="sinusoid", frequency=frequency, sway_amplitude=1.0)
        for frequency in (0.016, 0.022, 0.028, 0.034)
    ]
    runs += [yawing(rate) for rate in (0.1, 0.2, 0.35, 0.5, 0.8)]
    runs += [
        yawing(rate, side * drift) for side in (1, -1) for rate in (0.25, 0.5, 0.8) for drift in (6, 12, 18)
    ]
    turning = (
        ((0.5, 0, 20), (0.8, 0, 35), (0.5, 12, 20), (0.5, 12, -20), (0.8, 18, 35)) if rudder_in_yaw else ()
    )
    runs += [yawing(rate, side * drift, side * rudder) for side in (1, -1) for rate, drift, rudder in turning]
    return numbered(runs)


def numbered(runs: Sequence[Run], first: int = 1) -> list[Run]:
    return [replace(run, name=str(number)) for number, run in enumerate(runs, first)]


def measure(
    forces: reference.Forces,
    ship: reference.Ship,
    runs: Sequence[Run],
    errors: Sequence[Source] = (),
    random: np.random.Generator | None = None,
    channels: Sequence[str] = ("X", "Y", "N"),
) -> list[Run]:
    """The settings that the tank meant and the forces that it read, after one draw of each error."""
    normal = (random or np.random.default_rng(0)).standard_normal
    keys = ("speed", "drift", "rudder", "yaw_rate", "frequency", "sway_amplitude", "yaw_amplitude", "heel")
    real = {key: np.array([[getattr(run, key)] for run in runs]) for key in keys}
    planned = dict(real)
    for one in (one for one in errors if one.affects in real):
        draw = normal((len(runs), 1)) if one.scope == "run" else normal()
        used = real[one.affects] != 0 if one.affects.endswith("amplitude") else 1
        real[one.affects] = real[one.affects] + draw * used * (
            one.absolute + one.relative * real[one.affects]
        )
    histories = reference.gauges(forces, ship, *_motion(real, planned), real["rudder"], real["heel"])
    if "K" in channels:
        histories["K"] += np.array([[run.roll_axis] for run in runs]) * histories["Y"]
    waves = np.array(
        [
            (np.sin if sine else np.cos)(order * PHASE) * (2 if order else 1) / len(PHASE)
            for order, sine in WAVES
        ]
    )
    read = {name: histories[name] @ waves.T for name in channels}
    for one in (one for one in errors if one.affects in read):
        draw = normal(read[one.affects].shape) if one.scope == "run" else normal()
        read[one.affects] = read[one.affects] + draw * (one.absolute + one.relative * read[one.affects])
    values = {name: rows.tolist() for name, rows in read.items()}
    return [
        replace(
            run,
            observations=tuple(
                Observation(name, values[name][i][k], *wave)
                for name in channels
                for k, wave in enumerate(WAVES if run.frequency else WAVES[:1])
            ),
        )
        for i, run in enumerate(runs)
    ]


def _motion(real: Mapping[str, Any], planned: Mapping[str, Any]) -> tuple[Any, ...]:
    """u, v, r and their rates: the track turned into ship axes, and differentiated by Fourier series."""
    omega, swing = 2 * np.pi * real["frequency"], real["yaw_amplitude"] * np.sin(PHASE)
    # The lateral carriage follows the planned track, at the real frequency.
    faster = real["frequency"] / np.maximum(planned["frequency"], 1e-9)
    tangent = faster * planned["speed"] * np.tan(planned["yaw_amplitude"] * np.sin(PHASE))
    across = tangent + real["sway_amplitude"] * omega * np.cos(PHASE)
    velocity = (real["speed"] + 1j * across) * np.exp(-1j * (real["drift"] + swing))

    def rate(x: Any) -> Any:
        return omega * np.fft.irfft(1j * np.arange(len(PHASE) // 2 + 1) * np.fft.rfft(x))

    u, v, r = velocity.real, velocity.imag, rate(swing) + real["yaw_rate"]
    return u, v, r, np.array([rate(u), rate(v), rate(r)])


def as_stated(ship: reference.Ship, random: np.random.Generator | None = None) -> dict[str, Uncertain]:
    """The ship's properties as the tank states them: off by their errors, if there is a `random`."""
    names = (
        *SHIP_SD,
        "beam",
        "speed",
        "rps",
        "rudder_rate",
        "propeller_diameter",
        "rudder_area",
        "rudder_height",
    )
    sd = {name: SHIP_SD.get(name, 0.0) if random else 0.0 for name in names}
    return {
        name: Uncertain(ship[name] + (random.normal(0, sd[name]) if random else 0.0), sd[name])
        for name in names
    }


def write_table(path: Path, runs: Sequence[Run], note: str = "", decimals: int = 12) -> None:
    def cells(run: Run) -> dict[str, Any]:
        angles = {
            name: round(math.degrees(getattr(run, name)), 9)
            for name in ("drift", "rudder", "yaw_rate", "yaw_amplitude", "heel")
        }
        row = {"run": run.name, "test": run.test, "speed": run.speed, "rps": run.rps, **angles}
        row |= {"frequency": run.frequency, "sway_amplitude": run.sway_amplitude, "roll_axis": run.roll_axis}
        for one in run.observations:
            wave = (
                f"_{'sin' if one.sine else 'cos'}{one.order}"
                if one.order
                else "_mean"
                if run.frequency
                else ""
            )
            row[one.channel + wave] = round(one.value, decimals)
        return row

    rows = [cells(run) for run in runs]
    columns = [
        name
        for name in dict.fromkeys(name for row in rows for name in row)
        if any(row.get(name) not in (0, "static", None) for row in rows)
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"# {note}\n" if note else "")
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def candidates() -> list[Run]:
    runs = [
        steady(share * SPEED, side * drift, side * 35, side * rate)
        for side in (1, -1)
        for share, drift, rate in ((0.7, 12, 0.5), (0.45, 18, 0.8))
    ]
    runs += [
        steady(SPEED, side * drift, 0, side * rate)
        for side in (1, -1)
        for drift, rate in ((4, 0.15), (8, 0.3))
    ]
    return numbered([*runs, yawing(0.3), yawing(0.65), steady(SPEED, 3), steady(SPEED, 0, 10)], 201)


def write_example(folder: Path) -> None:
    note = "Synthetic, not measured: KVLCC2's MMG model (Yasukawa & Yoshimura 2015) with random errors."
    runs = measure(
        reference.mmg,
        kvlcc2(),
        programme(),
        (*SHARED, *SETTING, *NOISE),
        np.random.default_rng(1),
        EVERY_CHANNEL,
    )
    # As is usual, the harmonic table has the hull's forces only.
    runs = [
        replace(
            run,
            observations=tuple(one for one in run.observations if one.channel in FORCES or not run.frequency),
        )
        for run in runs
    ]
    curve = [
        f"{J:.1f},{kvlcc2()['k0'] + kvlcc2()['k1'] * J + kvlcc2()['k2'] * J**2:.3f}"
        for J in np.arange(0.1, 0.75, 0.1)
    ]
    (folder / "open-water.csv").write_text(
        "\n".join(["# Synthetic: the published K_T curve, rounded.", "J,KT", *curve, ""]), encoding="utf-8"
    )
    write_table(folder / "static.csv", [run for run in runs if not run.frequency], note, 2)
    write_table(folder / "harmonic.csv", [run for run in runs if run.frequency], note, 2)
    write_table(
        folder / "candidates.csv",
        candidates(),
        "Runs that could still be made, for the advice of `yawcast rank`.",
    )


if __name__ == "__main__":
    write_example(FOLDER / "kvlcc2")
