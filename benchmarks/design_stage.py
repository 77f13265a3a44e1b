"""Real ships from their particulars, each left out of the parents and the sizing: docs/theory/validation.md.

Needs ../shared, like benchmarks/allowance.py, whose scoring it uses.
benchmarks/validation.py runs it.
"""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from unittest.mock import patch

from benchmarks import allowance
from benchmarks.allowance import MARIN, SHARED, Held, Pair, by_ship, held, row
from mathmodel.design import scatter
from mathmodel.design.hulls import PUBLISHED
from yawcast.commands.run.predicting import Prediction, load_prediction

FACTORS = (0.7, 0.85, 1.0, 1.2)  # with less, the published coefficients themselves would lie outside
LEAST = ("length", "beam", "draft", "mass", "water_density", "speed", "scale", "propellers")
TANKERS = ("KVLCC2", "KVLCC1")


@dataclass(frozen=True)
class Estimate:
    file: str
    without: tuple[str, ...] = ()  # parents
    factor: float = scatter.FACTOR
    least: bool = False  # whether the particulars are only LEAST

    def __call__(self) -> Prediction:
        ship = tomllib.loads((SHARED / self.file).read_text("utf-8"))["ship"]
        ship = {key: one for key, one in ship.items() if key in LEAST or not (self.least or key == "rps")}
        parents = [one for one in PUBLISHED if one.name not in self.without]
        with (
            patch("mathmodel.fit.estimate_as_prior.PUBLISHED", parents),
            patch.object(scatter, "FACTOR", self.factor),
        ):
            return load_prediction({"ship": ship, "model": {"estimate": True}}, "as_tested")


PAIRS = (
    Pair("KVLCC2", "in-sample", Estimate("studies/kvlcc2-mmg.toml"), MARIN),
    Pair("KVLCC1", "in-sample ‡", Estimate("ships/kvlcc1.toml"), "ships/kvlcc1.toml"),
    Pair("KCS", "at 14.5 kn", Estimate("ships/kcs-a.toml"), "ships/kcs-trials.toml"),
    Pair("KCS", "at 24 kn", Estimate("ships/kcs-a.toml"), "ships/kcs-marin-trials.toml", True),
    Pair("ONRT", "twin screws", Estimate("ships/onrt.toml"), "ships/onrt-trials.toml"),
    Pair("wPCC", "twin screws", Estimate("ships/wpcc.toml"), "ships/wpcc-trials.toml"),
)


def sisters(ship: str) -> tuple[str, ...]:
    return TANKERS if ship in TANKERS else (ship,)


def predicted(pair: Pair, factor: float, in_sample: bool = False, least: bool = False) -> Held:
    """As a free-running model, with the allowance of the other ships."""
    without = () if in_sample else sisters(pair.ship)
    sizes = allowance.best_sizes(tuple(one for one in allowance.PAIRS if one.ship not in without))
    return held(replace(pair, study=replace(pair.study, without=without, factor=factor, least=least)), *sizes)


def best_factor(pairs: Sequence[Pair]) -> float:
    def score(factor: float) -> float:
        return by_ship({pair: predicted(pair, factor).interval_score for pair in pairs})

    return min(FACTORS, key=score)


def scored(pairs: Sequence[Pair], least: bool = False) -> dict[Pair, Held]:
    """Only the tankers can show the bias of full hulls, so they are in-sample."""
    return {
        pair: predicted(pair, best_factor(pairs), True, least=least)
        if pair.ship in TANKERS
        else predicted(pair, best_factor([one for one in pairs if one.ship != pair.ship]), least=least)
        for pair in pairs
    }


def scores() -> tuple[dict[Pair, Held], list[list[str]]]:
    every, others = scored(PAIRS), [pair for pair in PAIRS if pair.ship not in TANKERS]
    print(f"FACTOR on all ships: {best_factor(PAIRS)}; without the tankers: {best_factor(others)}\n")
    return every, [
        row("**All**", every),
        row("Without †", scored([pair for pair in PAIRS if not pair.doubtful])),
        row("All, from L, B, T, mass and speed alone", scored(PAIRS, least=True)),
        *(
            row(f"{pair.ship}, with both tankers left out", {pair: predicted(pair, best_factor(others))})
            for pair in PAIRS
            if pair.ship in TANKERS
        ),
    ]
