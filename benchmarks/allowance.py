"""Sizing the allowance on real ships, and scoring it with each ship left out: docs/theory/validation.md.

Needs the ships and the measured data in ../shared, which are not part of the repository.
benchmarks/validation.py runs it.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

from mc.allowance import Allowance, with_error
from mc.sampling import Sampler
from mc.stages import FREE_RUNNING
from mc.update import Observed, simulated_as_run
from scenarios.measured.run_conditions import AsRun
from tests.studies import EVERY_FORM
from tests.truth.synthetic import SCORED
from yawcast.commands.run.measured_indices import runs_of
from yawcast.commands.run.predicting import Prediction, load_prediction
from yawcast.commands.trial.measuring import measure

SHARED = Path(__file__).resolve().parents[2] / "shared"
SAMPLES = 2048
LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
COLUMNS = ["", "Lengths: error", "half-width", "Overshoots: error", "half-width", "Inside"]
USEFUL = (0.15, 0.5)  # half-widths of a length and an overshoot that count alike in the score

# The physical sizes keep these proportions, and one factor on them is sized.
PROPORTIONS = {"rudder_force": 0.10, "straightening": 0.12, "yaw_damping": 0.08, "cross_flow": 0.15}
FACTORS = np.arange(0.3, 1.21, 0.1).round(1).tolist()
# An index's own error is at least what two tanks differ by on one model of KVLCC2.
LENGTHS = np.arange(0.02, 0.121, 0.01).round(2).tolist()
OVERSHOOTS = np.arange(0.08, 0.301, 0.02).round(2).tolist()


@dataclass(frozen=True)
class Pair:
    ship: str
    label: str
    study: str | Callable[[], Prediction]
    trials: str  # or a study, whose nominal indices then stand in
    doubtful: bool = False


MARIN = "studies/kvlcc2-marin-trials.toml"
PAIRS = (
    Pair("KVLCC2", "published MMG", "studies/kvlcc2-mmg.toml", MARIN),
    Pair("KVLCC2", "HMRI's tests, pooled", str(EVERY_FORM), MARIN),
    Pair("KCS", "set A", "ships/kcs-a.toml", "ships/kcs-trials.toml"),
    Pair("KCS", "set B", "ships/kcs-b.toml", "ships/kcs-trials.toml"),
    Pair("KCS", "set A at 24 kn", "ships/kcs-a.toml", "ships/kcs-marin-trials.toml", True),
    Pair("KCS", "set B at 24 kn", "ships/kcs-b.toml", "ships/kcs-marin-trials.toml", True),
    Pair("ONRT", "published MMG", "ships/onrt.toml", "ships/onrt-trials.toml", True),
    Pair("wPCC", "sparse CFD runs", "ships/wpcc.toml", "ships/wpcc-trials.toml"),
)


class Held(NamedTuple):
    """A pair's prediction over each measured value."""

    length: np.ndarray  # whether the index is one
    quantiles: np.ndarray  # a row for each of LEVELS
    measured: np.ndarray

    low = property(lambda self: self.quantiles[0])
    median = property(lambda self: self.quantiles[len(LEVELS) // 2])
    high = property(lambda self: self.quantiles[-1])

    @property
    def inside(self) -> np.ndarray:
        return (self.low <= 1) & (1 <= self.high)

    @property
    def interval_score(self) -> np.ndarray:
        """Of the 50, 80 and 95 % intervals together, as the sum of their ends' quantile scores.

        It is proper (Gneiting & Raftery 2007), and less at the mercy of one miss than the last alone.
        """
        excess = self.quantiles - 1
        return np.sum(((excess > 0) - LEVELS[:, None]) * excess, axis=0) / np.where(self.length, *USEFUL)


@cache
def prediction_of(study: str | Callable[[], Prediction]) -> Prediction:
    return study() if callable(study) else load_prediction(SHARED / study, "as_tested")


@cache
def observed_in(trials: str) -> list[Observed]:
    """At each run's speed and rudder rate. Its start and delay are what a prediction cannot know."""
    if not trials.endswith("trials.toml"):
        own = prediction_of(trials)
        return [
            Observed(name, value, 0.0, (AsRun(name.split(".")[0], own.nominal["length"], None, None, None),))
            for name, value in own.experiment.pooled_nominal().items()
            if name.endswith(SCORED)
        ]
    measured = measure(SHARED / trials, None)[0]
    return [
        Observed(
            name,
            entry["mean"],
            0.0,
            tuple(
                run._replace(start=None, reversal_delay=None)
                for run in runs_of(measured, name.rpartition(".")[0])
            ),
        )
        for name, entry in measured["indices"].items()
        if name.endswith(SCORED) and entry["mean"]
    ]


def sized(factor: float, lengths: float, overshoots: float) -> Allowance:
    physical = {name: round(factor * size, 4) for name, size in PROPORTIONS.items()}
    return Allowance(**physical, lengths=lengths, overshoots=overshoots)


@cache
def physical_samples(pair: Pair, factor: float | None) -> np.ndarray:
    """Without a factor, as tested."""
    prediction = prediction_of(pair.study)
    ensemble, observed = prediction.as_tested.ensemble, observed_in(pair.trials)
    if (run := observed[0].runs[0]).speed and pair.doubtful:  # so that the allowance knows of it
        ensemble = ensemble.with_value(
            "speed", run.speed * (prediction.nominal["length"] / run.length) ** 0.5
        )
    if factor is not None:
        ensemble = replace(prediction.stages, allowance=sized(factor, 0, 0)).physical(ensemble, FREE_RUNNING)
    experiment = prediction.as_tested.with_ensemble(ensemble)
    z = Sampler("sobol", 1, ensemble.dimensions, SAMPLES).deviates(0, SAMPLES)
    return np.hstack([simulated_as_run(experiment, one, observed, own) for one, _, own in ensemble.drawn(z)])


@cache
def _own_errors() -> np.ndarray:
    return stats.t.ppf((np.random.default_rng(0).permutation(SAMPLES) + 0.5) / SAMPLES, Allowance.dof)


@cache
def _ends(pair: Pair, row: int, factor: float | None, sd: float) -> np.ndarray:
    one = observed_in(pair.trials)[row]
    samples = with_error(one.name, physical_samples(pair, factor)[row], sd * _own_errors())
    return np.quantile(samples[np.isfinite(samples)], LEVELS) / one.value


def held(pair: Pair, factor: float | None, lengths: float, overshoots: float) -> Held:
    length = np.array(["overshoot" not in one.name for one in observed_in(pair.trials)])
    ends = [_ends(pair, row, factor, lengths if one else overshoots) for row, one in enumerate(length)]
    return Held(length, np.transpose(ends), np.array([one.value for one in observed_in(pair.trials)]))


def by_ship(values: dict[Pair, np.ndarray]) -> float:
    """The mean in which each ship weighs the same, and so does each of its pairs."""
    ships: dict[str, list[float]] = {}
    for pair, own in values.items():
        if len(own):
            ships.setdefault(pair.ship, []).append(float(np.mean(own)))
    return float(np.mean([np.mean(means) for means in ships.values()])) if ships else np.nan


@cache
def best_sizes(pairs: tuple[Pair, ...]) -> tuple[float, float, float]:
    def score(sizes: tuple[float, float, float]) -> float:
        return by_ship({pair: held(pair, *sizes).interval_score for pair in pairs})

    return min(itertools.product(FACTORS, LENGTHS, OVERSHOOTS), key=score)


def left_out(pairs: Sequence[Pair]) -> dict[Pair, Held]:
    found = {}
    for ship in dict.fromkeys(pair.ship for pair in pairs):
        sizes = best_sizes(tuple(pair for pair in pairs if pair.ship != ship))
        print(f"Without {ship}: factor, lengths, overshoots = {sizes}")
        found |= {pair: held(pair, *sizes) for pair in pairs if pair.ship == ship}
    return found


def row(label: str, found: dict[Pair, Held]) -> list[str]:
    cells = [label]
    for kind in (True, False):
        error = by_ship({pair: np.abs(one.median - 1)[one.length == kind] for pair, one in found.items()})
        width = by_ship({pair: (one.high - one.low)[one.length == kind] / 2 for pair, one in found.items()})
        cells += ["" if np.isnan(share) else f"{100 * share:.0f} %" for share in (error, width)]
    degrees = by_ship(
        {pair: (np.abs(one.median - 1) * one.measured)[~one.length] for pair, one in found.items()}
    )
    cells[3] += "" if np.isnan(degrees) else f", {degrees:.1f}°"
    inside = {pair: one.inside for pair, one in found.items()}
    counted = f"{sum(map(sum, inside.values()))} of {sum(map(len, inside.values()))}"
    return [*cells, counted if len(found) == 1 else f"{counted} ({100 * by_ship(inside):.0f} % by ship)"]


def scores() -> tuple[dict[Pair, Held], list[list[str]]]:
    """Each pair with its ship left out, and the rows that sum them up."""
    trusted = tuple(pair for pair in PAIRS if not pair.doubtful)
    every, without, sizes = left_out(PAIRS), left_out(trusted), best_sizes(PAIRS)
    print(f"On all ships: {sized(*sizes)}\nOn the trusted pairs: {best_sizes(trusted)}\n")
    return every, [
        row("**All, each ship left out**", every),
        row("Without †, in sizing and score", without),
        row("All, in-sample: the defaults", {pair: held(pair, *sizes) for pair in PAIRS}),
        row("All, as tested", {pair: held(pair, None, 0, 0) for pair in PAIRS}),
    ]
