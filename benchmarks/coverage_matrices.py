"""How often a default study's 95 % intervals hold the truth, over usual test matrices and their gaps.

    python -m benchmarks.coverage_matrices [CAMPAIGNS [JOBS]]

Each campaign is synthetic, of a ship of its own, and is read from files as a user's is. Half have gauges on
the rudder and the propeller shaft. Half of those without sizes have no rps either.
"""

import itertools
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import joblib
import numpy as np

from tests.truth.coverage_matrices import (
    LENGTHS,
    MATRICES,
    one_campaign,
)


def cells(found: Sequence[Any], alone: bool = False) -> str:
    held, width = np.swapaxes(found, 0, 1)[:, :, int(alone)]
    parts = np.s_[:, : len(LENGTHS)], np.s_[:, len(LENGTHS) :]
    return " | ".join(f"{100 * held[part].mean():.0f} % (±{np.nanmedian(width[part]):.2g})" for part in parts)


def main(campaigns: int = 4, jobs: int = -1) -> None:
    found: dict[tuple[bool, str, bool], list[Any]] = {}

    def row(label: str, matrices: Iterable[str], sizes: Sequence[bool], alone: bool = False) -> None:
        keys = list(itertools.product(matrices, sizes))
        ships = ([one for key in keys for one in found[is_mmg, *key]] for is_mmg in (True, False))
        print(f"| {label} | {' | '.join(cells(one, alone) for one in ships)} |", flush=True)

    print("| Matrix | Runs | MMG: lengths | Overshoots | Cross-flow: lengths | Overshoots |")
    for number, matrix in enumerate(MATRICES):
        for is_mmg, sizes in itertools.product((True, False), repeat=2):
            seeds = range((2 * number + sizes) * campaigns, (2 * number + sizes + 1) * campaigns)
            found[is_mmg, matrix, sizes] = joblib.Parallel(jobs)(
                joblib.delayed(one_campaign)(is_mmg, matrix, sizes, seed) for seed in seeds
            )
        row(f"{matrix} | {len(MATRICES[matrix])}", [matrix], (True, False))
    row("All, with sizes |", MATRICES, [True])
    row("All, without sizes |", MATRICES, [False])
    row("All, polynomials alone |", MATRICES, (True, False), alone=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
