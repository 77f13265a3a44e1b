"""Synthetic campaigns, records and trials that have only the errors of a good tank.

Each function makes one case, passes it to the public functions, and yields their summaries.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import yawcast
from tests import captive_records, free_running, studies
from tests.truth import reference, synthetic

Summaries = Iterator[Mapping[str, Any]]
_HULL = ("Yv", "Yr", "Nv", "Nr", "Yvvv", "Nvvr", "Nrrr", "m_y", "J_z")


def campaign(folder: Path, random: np.random.Generator) -> Summaries:
    """A hull near KVLCC2: the whole programme, a part of it, a bare hull or oblique towing; with repeats."""
    ship = synthetic.kvlcc2() | {name: synthetic.kvlcc2()[name] * random.uniform(0.9, 1.1) for name in _HULL}
    plan, kind = synthetic.programme(), random.choice(["whole", "part", "bare", "oblique"])
    if kind == "part":
        plan = [run for run in plan if random.random() < 0.5]
    elif kind != "whole":
        plan = [
            replace(run, rps=0.0) for run in plan if not run.rudder and not (run.frequency and kind != "bare")
        ]
        ship |= {"rudder_area": 1e-9, "propeller_diameter": 1e-3}
    for place in random.choice(len(plan), random.integers(0, 6), replace=False):
        plan += [plan[place]] * random.choice([1, 2, 4, 11])
    loudness = math.exp(random.uniform(-1.5, 0.7))
    noise = [replace(source, absolute=source.absolute * loudness) for source in synthetic.NOISE[:3]]
    errors = (*synthetic.SHARED, *synthetic.SETTING, *noise)
    runs = synthetic.measure(reference.mmg, ship, synthetic.numbered(plan), errors, random)
    sources = [{"name": "alignment", "affects": "drift", "scope": "campaign", "U95": 0.03}]
    study = studies.captive(folder, runs, None, sources, rudder=True)
    synthetic.write_table(folder / "runs.csv", runs, decimals=int(random.integers(1, 4)))
    path = studies.write(folder, study | {"budget": {"slopes_from": "runs"}})
    yield yawcast.budget(path).summary
    yield (yawcast.check(path) if kind in ("whole", "part") else yawcast.fit(path)).summary


def records(folder: Path, random: np.random.Generator) -> Summaries:
    """Raw records with noise, vibration, zeros that drift, and settings that are a little off the plan."""
    rows: list[dict[str, Any]] = [{"drift": drift} for drift in (-8, 4, 12)]
    rows += [{"rudder": rudder} for rudder in (-20, 0, 20)] + [{"drift": 8}] * int(random.choice([0, 2, 5]))
    rows += [{"test": "pure_sway", "frequency": 0.08, "sway_amplitude": 0.4}]
    rows += [{"test": "pure_yaw", "frequency": 0.08, "yaw_amplitude": 10}]
    if random.random() < 0.3:  # rudder angles alone
        rows = [{"rudder": rudder} for rudder in (-30, -20, -10, 0, 10, 20, 30)]
    zero, creep, frames = random.normal(0, 3, 3), random.normal(0, 0.05, 3), []
    for row in rows:
        zero = zero + creep + random.normal(0, 0.05, 3)
        made = row | {"speed": captive_records.SPEED * random.normal(1, 0.003)}
        made |= {"drift": row.get("drift", 0) + random.normal(0, 0.05)}
        phase = random.uniform(0, 7)
        noise = {"noise": random.uniform(0.05, 0.5), "vibration": random.uniform(0, 2)}
        frame = captive_records.record(
            **made, **noise, seconds=60 if "test" in row else 30, rate=20, rest=5, zero=zero, phase=phase,
            seed=random.integers(2**31),
        )  # fmt: skip
        sds = {"speed": 0.002, "y": 0.0003, "heading": 0.02}
        frame = frame.assign(**{name: random.normal(frame[name], sd) for name, sd in sds.items()})
        frame["rudder"] = random.normal(row.get("rudder", 0) + random.normal(0, 0.1), 0.1, len(frame))
        frame["rps"] = (frame["time"] > 5) * random.normal(8 * random.normal(1, 0.003), 0.05, len(frame))
        # Half of the tanks do not record the rudder and the propeller.
        frames.append(frame if creep[0] > 0 else frame.drop(columns=["rudder", "rps"]))
    yield yawcast.budget(
        captive_records.write_study(folder, [row | {"rps": 8} for row in rows], frames)
    ).summary


def trials(folder: Path, random: np.random.Generator) -> Summaries:
    """Turns and zigzags from imperfect starts, on any course, in a slight current, with noisy instruments."""
    runs, step, loudness = [], random.choice([0.1, 0.2, 0.4]), math.exp(random.uniform(-1.5, 0.5))
    current = complex(*random.normal(0, 0.004, 2))
    for manoeuvre in ("turn35", random.choice(["zigzag10/10", "zigzag20/20"])):
        side = random.choice(["starboard", "port"])
        for _ in range(random.integers(1, 4)):
            # A few dozen starts are used again and again, as simulating them takes most of the time.
            start = np.random.default_rng(random.integers(12)).normal([1, 0, 0], [0.005, 0.2, 0.02])
            log = free_running.free_run(str(manoeuvre), str(side), 200.0, *start).logged(
                step=step, course=random.uniform(0, 360), origin=random.uniform(-50, 50, 2),
                order=random.uniform(10, 20), current=current,
            )  # fmt: skip
            sds = loudness * np.array([0.02, 0.1, 0.05])
            runs.append((manoeuvre, free_running.noisy(log, random, *sds)))
    ship = f"length = {free_running.LENGTH}\nspeed = {free_running.SPEED}"
    yield yawcast.check(free_running.write_trials(folder, runs, ship=ship)).summary
