"""Measures how the intervals of synthetic ships narrow as captive runs are added.

The table is under "Few runs" in docs/theory/verification.md.

`python -m benchmarks.few_runs [ships]` prints how the intervals narrow, and how often they hold the truth.
`python -m benchmarks.few_runs example` writes the tables of the example feeder again.
"""

import sys

import numpy as np

from benchmarks.markdown_table import print_table
from mc.parallel.workers import one_blas_thread
from tests.truth import synthetic
from tests.truth.few_runs import (
    COUNTS,
    EXAMPLE,
    SHIP,
    cfd_runs,
    indices,
    measured,
    predicted,
    true_ship,
)


def study(ships: int) -> None:
    found: dict[str, list[list[float]]] = {}
    moves = []
    for seed in range(ships):
        ship = true_ship(100 + seed)
        truth = indices(ship)
        values, length = np.array([*truth.values()]), np.array(["overshoot" not in name for name in truth])
        few, full = measured(ship, cfd_runs(), seed), measured(ship, synthetic.programme(), seed)
        cases = {f"{count} steady runs": (few[:count], {"estimate": True}) for count in COUNTS}
        cases["24 steady runs, default pool"] = few, None
        cases["94 runs"] = full, {"estimate": True}
        cases["94 runs, `prior = false`"] = full, {"kind": "mmg", "prior": False}
        each = {label: predicted(runs, list(truth), model) for label, (runs, model) in cases.items()}
        *_, with_prior, without = each.values()
        moves.append(np.abs(np.nanmean(with_prior - without, axis=1)) / np.nanstd(without, axis=1))
        for label, samples in each.items():
            low, high = np.nanquantile(samples, [0.025, 0.975], axis=1)
            width, inside = (high - low) / 2 / values, (low <= values) & (values <= high)
            failed = np.isnan(samples).any(axis=0).mean()
            found.setdefault(label, []).append(
                [width[length].mean(), width[~length].mean(), inside.mean(), failed]
            )
    print_table(
        ["", "Half-width: lengths", "overshoots", "Truth inside", "Samples failed"],
        ([label, *(f"{100 * one:.1f} %" for one in np.mean(rows, axis=0))] for label, rows in found.items()),
    )
    print(f"The prior moves 94 runs' indices by {np.median(moves):.2f} sd; at most {np.max(moves):.2f}.")


def write_example() -> None:
    ship, note = true_ship(2), "Synthetic, not measured: an invented MMG ship, with random errors."
    synthetic.write_table(EXAMPLE / "cfd.csv", measured(ship | {"mass": 0.0}, cfd_runs()[:8], 1), note, 1)
    runs = measured(ship, synthetic.programme(), 2)
    synthetic.write_table(EXAMPLE / "static.csv", [run for run in runs if not run.frequency], note, 1)
    synthetic.write_table(EXAMPLE / "harmonic.csv", [run for run in runs if run.frequency], note, 1)
    free = ship | {"f_alpha": 0.95 * ship["f_alpha"], "Nr": 1.03 * ship["Nr"], "reversal_delay": 0.1}
    (EXAMPLE / "trials.toml").write_text(
        "# Synthetic, not measured: the invented ship, with 5 % less rudder force and 3 % more yaw damping.\n"
        'format = 1\ntitle = "The feeder\'s free-running model (synthetic)"\n\n'
        f"[ship]\nlength = {SHIP['length']}\n\n[trials.indices]\n"
        + "".join(
            f'"{name}" = {{ value = {value:.2f}, U95 = "{4 if "overshoot" in name else 1}%" }}\n'
            for name, value in sorted(indices(free).items())
        ),
        encoding="utf-8",
    )


if __name__ == "__main__":
    with one_blas_thread():
        write_example() if sys.argv[1:] == ["example"] else study(int(sys.argv[1]) if sys.argv[1:] else 40)
