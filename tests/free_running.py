"""Synthetic free-running runs with known indices: the published KVLCC2, simulated by SciPy's integrator.

`python -m tests.free_running` writes the records of the shipped example synthetic-trials.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid, solve_ivp

from mathmodel.models.mmg import MMG
from mathmodel.models.model import inverse_mass
from scenarios.manoeuvres import parse_manoeuvre
from tests.truth import synthetic
from yawcast.inputs.locating import FOLDER

SHIP = {name: float(value) for name, value in synthetic.example("kvlcc2-mmg").items() if name != "wake"}
LENGTH, SPEED = SHIP["length"], SHIP["speed"]
PACE = LENGTH / SPEED
U, V, R, X, Y, HEADING, TRACK = range(7)


@dataclass(frozen=True)
class Simulated:
    """Time from the order, in SI units and degrees, with the rudder positive to starboard."""

    log: pd.DataFrame
    indices: dict[str, float]

    def logged(self, *, step=0.1, course=0.0, origin=(0, 0), order=20.0, antenna=(0, 0), current=0j):
        """As instruments without error would log it. `current` is in m/s, north + i east."""
        time = np.arange(self.log.time.iloc[0], self.log.time.iloc[-1], step)
        log = pd.DataFrame({name: np.interp(time, self.log.time, self.log[name]) for name in self.log})
        heading = np.radians(log.heading + course)
        place = (log.x + 1j * log.y) * np.exp(1j * math.radians(course)) + complex(*origin)
        place = (place + complex(*antenna) * np.exp(1j * heading) + current * time).to_numpy()
        columns = {
            "time": time + order,
            "x": place.real,
            "y": place.imag,
            "heading": np.degrees(heading) % 360,
        }
        return pd.DataFrame({**columns, "rudder": log.rudder})

    def until(self, time):
        return replace(self, log=self.log[self.log.time <= time])


def noisy(log, seed, position=0.02, heading=0.1, rudder=0.05):
    sds = {"x": position, "y": position, "heading": heading, "rudder": rudder}
    random = np.random.default_rng(seed)
    log = log.assign(**{name: log[name] + random.normal(0, sd, len(log)) for name, sd in sds.items()})
    return log.assign(heading=log.heading % 360)


@cache
def free_run(name, side, turn=200.0, speed=1.0, drift=0.0, yaw_rate=0.0, rudder=0.0):
    """A turn goes on to `turn` degrees. The rest is the start: speed over SPEED, degrees, and °/s."""
    manoeuvre, sign = parse_manoeuvre(name), 1 if side == "starboard" else -1
    model, rate = MMG(), math.radians(SHIP["rudder_rate"]) * PACE
    ship, check = model.parameters(SHIP), math.radians(manoeuvre.check)
    beta, yaw = math.radians(drift), math.radians(yaw_rate) * PACE
    u, v = speed * math.cos(beta), -speed * math.sin(beta)

    def rates(state, delta):
        u, v, r, _, _, heading, _ = state
        velocity = complex(u, v) * np.exp(1j * heading)
        (X, Y, N), (uX, vY, vN, rY, rN) = (
            model.forces(ship, model.table, {}, u, v, r, delta),
            inverse_mass(ship),
        )
        return uX * X, vY * Y + vN * N, rY * Y + rN * N, velocity.real, velocity.imag, r, abs(velocity)

    before = np.linspace(-1.5, 0, 150, endpoint=False)
    place = np.cumsum((complex(u, v) * np.exp(1j * yaw * (before + 0.005)))[::-1])[::-1] * -0.01
    steady = np.ones(len(before))
    pieces = [
        [before, place.real, place.imag, yaw * before, math.radians(rudder) * steady, u * steady, v * steady]
    ]
    now, state, delta, ends = 0.0, np.array([u, v, yaw, 0, 0, 0, 0]), math.radians(rudder), []
    if manoeuvre.kind == "zigzag":
        legs = [(1, HEADING, check), (-1, R, 0), (-1, HEADING, -check), (1, R, 0), (1, HEADING, 0)]
    else:
        legs = [(1, HEADING, math.radians(angle)) for angle in (90, 180, turn)]
    for way, row, level in legs:
        order = way * sign * math.radians(manoeuvre.rudder)

        def helm(time, start=now, delta=delta, order=order):
            return delta + np.clip(order - delta, -rate * (time - start), rate * (time - start))

        def reached(_, state, row=row, level=level):
            return sign * state[row] - level

        reached.terminal, reached.direction = True, way
        leg = solve_ivp(
            lambda time, state, helm=helm: rates(state, helm(time)),
            *((now, now + 200), state),
            **{"events": reached, "dense_output": True, "rtol": 1e-7, "atol": 1e-9},
        )
        time = np.arange(now, leg.t[-1], 0.004)
        states = leg.sol(time)
        pieces.append([time, *states[[X, Y, HEADING]], helm(time), *states[[U, V]]])
        now, state, delta = leg.t[-1], leg.y[:, -1], helm(leg.t[-1])
        ends.append((now * PACE, state))
    scales = {"time": PACE, "x": LENGTH, "y": LENGTH, "heading": 180 / math.pi, "rudder": 180 / math.pi}
    scales |= {"u": SPEED, "v": SPEED}
    log = pd.DataFrame(np.hstack(pieces).T * list(scales.values()), columns=list(scales))
    (first_time, first), (second_time, second), *_ = ends
    if manoeuvre.kind == "zigzag":
        overshoots = [abs(math.degrees(ends[leg][1][HEADING])) - manoeuvre.check for leg in (1, 3)]
        indices = (*overshoots, first[TRACK], second_time - first_time, *_nomoto(log, ends[:4], speed))
    else:
        loss = 100 * (1 - math.hypot(second[U], second[V]) / speed)
        indices = (first[X], abs(first[Y]), abs(second[Y]), first_time, second_time, loss)
    return Simulated(log, dict(zip(manoeuvre.quantities, indices, strict=True)))


def _nomoto(log, ends, speed):
    """K′ and T′, by solving T r + ψ = K ∫δ dt + K δr t at both peaks, and between the two check angles."""
    area = cumulative_trapezoid(np.radians(log.rudder), log.time, initial=0)
    area -= np.interp(0, log.time, area)
    rows = np.array([[np.interp(t, log.time, area), t, -end[R] / PACE, end[HEADING]] for t, end in ends])
    rows = np.array([rows[1], rows[3], rows[2] - rows[0]])
    gain, _, lag = np.linalg.solve(rows[:, :3], rows[:, 3])
    return gain * PACE / speed, lag * speed / PACE


def write_trials(folder, runs, extra="", ship=f"length = {LENGTH}"):
    """A trials file for (manoeuvre, log) pairs, each perhaps followed by further keys of that run."""
    lines = []
    for number, (manoeuvre, log, *keys) in enumerate(runs):
        log.to_csv(folder / f"run{number}.csv", index=False, encoding="utf-8")
        lines.append(", ".join([f'file = "run{number}.csv"', f'manoeuvre = "{manoeuvre}"', *keys]))
    listed = ", ".join(f"{{ {line} }}" for line in lines)
    path = folder / "trials.toml"
    text = f'[ship]\n{ship}\n[trials]\nrudder_positive = "starboard"\nruns = [{listed}]\n{extra}'
    path.write_text(text, encoding="utf-8")
    return path


def in_waves(seed, frequency=0.62):
    """Invented sinusoids: no seakeeping model stands behind them."""
    random, time = np.random.default_rng(seed), np.arange(0, 16, 0.1)
    angle = 2 * np.pi * frequency * time + random.uniform(0, 2 * np.pi)
    clean = {
        "wave": 0.07 * np.cos(angle),
        "heave": -0.004 + 0.03 * np.cos(angle - 1.1) + 0.002 * np.cos(2 * angle + 0.5),
        "pitch": 0.1 + 1.6 * np.cos(angle + 2.2) + 0.08 * np.cos(2 * angle - 1.0),
    }
    noise = {"wave": 0.002, "heave": 0.001, "pitch": 0.03}
    return pd.DataFrame({"time": time} | {name: random.normal(clean[name], noise[name]) for name in clean})


def write_example(folder):
    random = np.random.default_rng(2024)
    for manoeuvre, stem in (("turn35", "turn"), ("zigzag10/10", "zigzag")):
        for side in ("starboard", "port"):
            for repeat in (1, 2, 3):
                speed, drift, yaw_rate = random.normal([1, 0, 0], [0.005, 0.2, 0.02])
                turn = 930.0 if (side, repeat) == ("starboard", 1) else 200.0
                log = free_run(manoeuvre, side, turn, speed, drift, yaw_rate).logged(
                    step=0.4,
                    course=random.normal(0, 1),
                    origin=random.uniform(10, 12, 2),
                    order=random.uniform(10, 12),
                    antenna=(1.2, 0),
                )
                log = noisy(log, random, position=0.005, heading=0.05)
                log.round({"time": 2, "x": 3, "y": 3, "heading": 2, "rudder": 1}).to_csv(
                    folder / f"synthetic-{stem}-{side}-{repeat}.csv", index=False, lineterminator="\n"
                )
    for repeat in (1, 2, 3):
        in_waves(repeat).round(4).to_csv(
            folder / f"synthetic-waves-{repeat}.csv", index=False, lineterminator="\n"
        )


if __name__ == "__main__":
    write_example(FOLDER / "synthetic-trials")
