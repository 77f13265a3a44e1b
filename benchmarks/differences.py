"""How often the 95 % interval of a difference between two designs contains the true difference.

The ships are SYNTHETIC (synthetic_yard.py). Each case is a ship of a new yard, which `compare` predicts from
its particulars beside four others. The table is in docs/theory/verification.md.
Run: python -m benchmarks.differences [CASES] [SAMPLES] [STAGE]
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import yawcast
from benchmarks.markdown_table import print_table
from tests.truth.synthetic_yard import KINDS, TrueShip, Yard


def others_of(ship: TrueShip, kind: str, yard: Yard) -> dict[str, TrueShip]:
    own = ship.particulars
    return {
        "A fifth more rudder area, at the same height": ship.changed(rudder_area=1.2 * own["rudder_area"]),
        "A tenth more beam": ship.changed(beam=1.1 * own["beam"]),
        "Ballast": ship.in_ballast(),
        "An unlike ship of the same yard": yard.ship("bulk_carrier" if kind == "container" else "container"),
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
                    "is_overshoot": "overshoot" in name,
                    "case": case,
                    "inside": predicted["low"] <= truth <= predicted["high"],
                    "half-width": (predicted["high"] - predicted["low"]) / 2,
                }


def cell(rows: pd.DataFrame, unit: str) -> str:
    """Formats the coverage, in which each case counts the same, and the median half-width."""
    inside = rows.groupby("case")["inside"].mean().mean()
    return f"{100 * inside:.0f} % (±{rows['half-width'].median():.2g}{unit})"


def main(cases: int = 200, samples: int = 1024, stage: str = "ship") -> None:
    rows = pd.DataFrame([row for case in range(cases) for row in rows_of(case, samples, stage)])
    print_table(
        ["The other design", "Advance and tactical diameter", "Overshoots"],
        (
            [change, cell(own[~own.is_overshoot], " L"), cell(own[own.is_overshoot], "°")]
            for change, own in rows.groupby("change", sort=False)
        ),
    )


if __name__ == "__main__":
    main(*(int(word) if word.isdigit() else word for word in sys.argv[1:]))  # type: ignore[arg-type]
