"""Synthetic campaigns of a known cubic ship, and how often their 95 % intervals contain the truth.

The forces and the true indices come from reference.py. Each campaign has its own errors in the ship's stated
properties, in what all runs share, and in each run. The ship is fitted with its own terms.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import joblib
import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.quantity import Uncertain
from forces_ua.sources import Source
from mathmodel.fit.diagnostics import choose
from mathmodel.fit.fitting import fit_model
from mathmodel.fit.forms import Form
from mathmodel.models.polynomial import Polynomial
from mc.assembly import assemble
from mc.experiment import Experiment
from mc.parallel.workers import one_blas_thread
from mc.sampling import Sampler
from scenarios.manoeuvres import parse_manoeuvre
from tests.truth import reference, synthetic
from tests.truth.synthetic import NOISE, SETTING, SHARED

SAMPLES = 2048
MANOEUVRES = (parse_manoeuvre("turn35"), parse_manoeuvre("zigzag10/10"))
INDICES = (
    "turn35.starboard.tactical_diameter",
    "zigzag10/10.starboard.overshoot1",
    "zigzag10/10.starboard.overshoot2",
)
SIDEWAYS = ("vdot", "rdot", "0", "u", "v", "r", "vvv", "vvr", "vrr", "rrr", "d", "ud", "uud", "ddd", "vvd")
TERMS = (
    *"Xudot X0 Xu Xuu Xvv Xvr Xrr Xdd Xudd Xvd".split(),
    *(force + term for force in "YN" for term in SIDEWAYS),
)
Intervals = Iterator[tuple[str, Any]]  # a case, and each index's two ends


def nominal(ship: dict[str, Uncertain]) -> dict[str, float]:
    return {name: one.value for name, one in ship.items()}


def cubic(ship: dict[str, Uncertain], campaign: Campaign, sources: Sequence[Source]) -> Form:
    model = Polynomial(TERMS, "L2", 1.0, synthetic.SPEED)
    return Form(
        "cubic",
        model,
        fit=fit_model(model, nominal(ship) | dict.fromkeys(TERMS, 0.0), TERMS, campaign, sources),
    )


@cache
def cubic_ship() -> dict[str, Any]:
    """A polynomial ship that is much like KVLCC2."""
    runs = synthetic.measure(reference.mmg, synthetic.kvlcc2(), synthetic.programme(False))
    return cubic(synthetic.as_stated(synthetic.kvlcc2()), Campaign.of(runs), ()).nominal({})


def truth(forces: reference.Forces, ship: reference.Ship) -> list[float]:
    found = reference.turn(reference.Voyage(forces, ship), 35) | reference.zigzag(
        reference.Voyage(forces, ship), 10, 10
    )
    return [found[index.rpartition(".")[2]] for index in INDICES]


def interval(ship: dict[str, Uncertain], forms: Sequence[Form], seed: int) -> Any:
    weights = choose(forms).weights if len(forms) > 1 else {forms[0].name: 1.0}
    ensemble = assemble(ship, [form for form in forms if weights[form.name]], weights)
    z = Sampler("random", seed, ensemble.dimensions, SAMPLES).deviates(0, SAMPLES)
    columns = Experiment(ensemble, MANOEUVRES).outcomes(z)
    return np.nanquantile([columns[index] for index in INDICES], [0.025, 0.975], axis=1)


def of_cubic_ship(seed: int, every_case: bool = True) -> Intervals:
    random = np.random.default_rng(seed)
    runs = synthetic.measure(
        reference.polynomial, cubic_ship(), synthetic.programme(False), (*SHARED, *SETTING, *NOISE), random
    )
    ship, campaign = synthetic.as_stated(cubic_ship(), random), Campaign.of(runs)
    yield "noise stated", interval(ship, [cubic(ship, campaign, (*SHARED, *SETTING, *NOISE[:3]))], seed)
    yield "noise left unstated", interval(ship, [cubic(ship, campaign, (*SHARED, *SETTING))], seed)
    if every_case:
        form = cubic(ship, campaign, SHARED)
        yield "noise and setting errors left unstated", interval(ship, [form], seed)
        yield "the same, by bootstrap over runs", interval(ship, [replace(form, bootstrap=True)], seed)
    alone = (*(replace(source, scope="run") for source in SHARED), *SETTING, *NOISE[:3])
    yield "every force drawn on its own", interval(ship, [cubic(ship, campaign, alone)], seed)


def coverage(
    draw: Callable[[int], Intervals], true: Sequence[float], campaigns: int, jobs: int = 1
) -> dict[str, Any]:
    """By case: the share of campaigns whose interval holds each index, and the mean half-width."""

    def some(seeds: range) -> list[dict[str, Any]]:
        with one_blas_thread():
            return [dict(draw(seed)) for seed in seeds]

    parts = joblib.Parallel(jobs)(joblib.delayed(some)(range(campaigns)[first::20]) for first in range(20))
    found = [one for part in parts for one in part]
    ends = {case: np.array([one[case] for one in found]).swapaxes(0, 1) for case in found[0]}
    return {
        case: (((low <= true) & (true <= high)).mean(axis=0), (high - low).mean(axis=0) / 2)
        for case, (low, high) in ends.items()
    }
