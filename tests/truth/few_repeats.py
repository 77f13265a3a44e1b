"""Synthetic campaigns whose scatter is known only from a few repeats, and the coverage of their intervals.

The ship has Y′ = −0.3 v′. It is towed at evenly spaced drift angles, each several times.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from forces_ua.budget.repeats import Request, evaluate_repeats
from forces_ua.budget.runs import run_budgets
from forces_ua.budget.slopes import Slopes
from forces_ua.campaign import Campaign, Observation, Run
from forces_ua.quantity import Array, Uncertain
from forces_ua.sources import Source
from mathmodel.fit.fitting import fit_model
from mathmodel.fit.forms import Form
from mathmodel.models.polynomial import Polynomial
from mc.assembly import assemble
from mc.parallel.workers import one_blas_thread

SHIP = {"length": 2.0, "draft": 0.1, "water_density": 1000.0, "speed": 1.0, "rudder_rate": 15.0}
SHIP |= {"mass": 20.0, "yaw_inertia": 5.0}
NEWTONS, YV = 100.0, -0.3  # ½ρLTU² at 1 m/s
REPEATS = Request(Source("repeats", "forces", "run"))


class Tank(NamedTuple):
    sets: int
    sd: Callable[[Array, Array], Array] = lambda speed, force: 0.2 + 0 * force
    speeds: tuple[float, ...] = (1.0,)
    stated: float = 0.0  # the sd of a source that explains a part of the scatter


class Covered(NamedTuple):
    """The shares of intervals that held the truth."""

    runs: float
    means: float
    largest: float  # the mean at the largest force
    coefficient: float


TANKS = {
    "1 set": Tank(1),
    "3 sets": Tank(3),
    "8 sets": Tank(8),
    "8 sets, scatter grows with the force": Tank(8, lambda speed, force: np.hypot(0.1, 0.05 * force)),
    "8 sets at two speeds, scatter grows as U²": Tank(8, lambda speed, force: 0.2 * speed**2, (0.6, 1.2)),
    "3 sets, half the sd is a stated source": Tank(3, stated=0.1),
}


def one_campaign(tank: Tank, repeats: int, random: np.random.Generator, deviates: Array) -> Covered:
    drift = np.repeat(np.radians(np.linspace(0, 16, tank.sets + 1)[1:]), repeats)
    speed = np.repeat(np.resize(tank.speeds, tank.sets), repeats)
    true = -YV * np.sin(drift)
    force = NEWTONS * speed**2 * true
    read = force + tank.sd(speed, force) * random.standard_normal(len(force))
    campaign = Campaign.of(
        [Run(str(i), "static", (Observation("Y", Y),), speed[i], drift[i]) for i, Y in enumerate(read)]
    )
    slopes, sources = Slopes(SHIP, campaign), [Source("noise", "Y", "run", tank.stated)] * bool(tank.stated)
    found = evaluate_repeats(REPEATS, slopes, sources)
    sources.append(found.source)
    runs, means = (
        [abs(one.forces.value[1, 0] + YV * np.sin(one.run.drift)) <= one.forces.U95[1, 0] for one in budgets]
        for budgets in run_budgets(slopes, {}, sources, found)
    )

    model = Polynomial(("Yv",), normalised="LT", rudder_sign=1, reference_speed=1.0)
    form = Form("linear", model, fit=fit_model(model, SHIP | {"Yv": 0.0}, ["Yv"], campaign, sources))
    ensemble = assemble({name: Uncertain(x) for name, x in SHIP.items()}, [form], {form.name: 1.0})
    sampled = ensemble.models[0]
    low, high = np.quantile(
        sampled.values(sampled.errors(deviates[: ensemble.dimensions]))["Yv"], [0.025, 0.975]
    )
    return Covered(float(np.mean(runs)), float(np.mean(means)), float(means[-1]), float(low <= YV <= high))


def coverage(tank: Tank, repeats: int, campaigns: int, seed: int = 0) -> Covered:
    random = np.random.default_rng([seed, repeats])
    deviates = random.standard_normal((16, 20_000)).astype(np.float32)
    with one_blas_thread():
        return Covered(*np.mean([one_campaign(tank, repeats, random, deviates) for _ in range(campaigns)], 0))
