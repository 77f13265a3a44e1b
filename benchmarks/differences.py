"""How often the 95 % interval of a difference between two designs contains the true difference.

The ships are SYNTHETIC (synthetic_yard.py). Each case is a ship of a new yard, which `compare` predicts from
its particulars beside four others. The aim is at least 90 %.
Run: python -m benchmarks.differences [CASES] [SAMPLES] [STAGE]
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import yawcast
from tests.truth.synthetic_yard import KINDS, TrueShip, Yard

AIM = 0.9


def others_of(ship: TrueShip, kind: str, yard: Yard) -> dict[str, TrueShip]:
    own = ship.particulars
    return {
        "a fifth more rudder": ship.changed(rudder_area=1.2 * own["rudder_area"]),
        "a tenth more beam": ship.changed(beam=1.1 * own["beam"]),
        "ballast": ship.in_ballast(),
        "an unlike ship": yard.ship("bulk_carrier" if kind == "container" else "container"),
    }


def rows_of(case: int, samples: int, stage: str) -> Iterator[dict[str, Any]]:
    """Yields a row for each other design and index. A true ship that does not finish has no row."""
    yard, kind = Yard(np.random.default_rng(case)), list(KINDS)[case % len(KINDS)]
    ship = yard.ship(kind)
    others = others_of(ship, kind, yard)
    studies = [{"ship": one.particulars, "model": {"estimate": True}} for one in (ship, *others.values())]
    variants = yawcast.compare(*studies, samples=samples, seed=case, jobs=1, predict=stage).summary[
        "variants"
    ]
    before = ship.indices()
    for (change, other), variant in zip(others.items(), variants[1:], strict=True):
        for name, after in other.indices().items():
            truth, predicted = after - before[name], variant["differences"][name]
            if np.isfinite(truth):
                yield {
                    "change": change,
                    "indices": "overshoots (°)" if "overshoot" in name else "lengths (L)",
                    "case": case,
                    "inside": predicted["low"] <= truth <= predicted["high"],
                    "true": truth,
                    "error": abs(predicted["median"] - truth),
                    "half-width": (predicted["high"] - predicted["low"]) / 2,
                }


def main(cases: int = 200, samples: int = 1024, stage: str = "ship") -> None:
    rows = pd.DataFrame([row for case in range(cases) for row in rows_of(case, samples, stage)])
    groups = ["change", "indices"]
    table = rows.groupby(groups, sort=False)[["true", "error", "half-width"]].median()
    # The indices of one ship err together, so the standard error is that of the cases' own shares.
    shares = rows.groupby([*groups, "case"])["inside"].mean().groupby(groups)
    table["inside, %"], table["its standard error"] = 100 * shares.mean(), 100 * shares.sem()
    table["aim"] = np.where(table["inside, %"] >= 100 * AIM, "met", "MISSED")
    print(f"{cases} synthetic ships, {samples} samples, stage {stage}. Sizes are medians.")
    print(table.round(2).to_string())


if __name__ == "__main__":
    main(*(int(word) if word.isdigit() else word for word in sys.argv[1:]))  # type: ignore[arg-type]
