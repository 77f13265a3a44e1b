"""Prints how often a default study's 95 % intervals contain the truth, over test matrices with gaps.

    python -m benchmarks.coverage_matrices [CAMPAIGNS [JOBS]]

tests/truth/coverage_matrices.py makes the synthetic campaigns. The table is in docs/theory/verification.md.
"""

import itertools
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import joblib
import numpy as np

from benchmarks.markdown_table import print_table
from tests.truth.coverage_matrices import (
    LENGTHS,
    MATRICES,
    one_campaign,
)


def cells(found: Sequence[Any]) -> list[str]:
    """Returns the coverage and the median half-width, of the lengths and then of the overshoots."""
    inside, width = np.swapaxes(found, 0, 1)
    parts = np.s_[:, : len(LENGTHS)], np.s_[:, len(LENGTHS) :]
    return [f"{100 * inside[part].mean():.0f} % (±{np.nanmedian(width[part]):.2g})" for part in parts]


def rows(campaigns: int, jobs: int) -> Iterator[list[str]]:
    found: dict[tuple[bool, str, bool], list[Any]] = {}

    def both_ships(matrices: Iterable[str], sizes: Sequence[bool]) -> list[str]:
        keys = list(itertools.product(matrices, sizes))
        ships = ([one for key in keys for one in found[is_mmg, *key]] for is_mmg in (True, False))
        return [cell for ship in ships for cell in cells(ship)]

    for number, matrix in enumerate(MATRICES):
        for is_mmg, sizes in itertools.product((True, False), repeat=2):
            seeds = range((2 * number + sizes) * campaigns, (2 * number + sizes + 1) * campaigns)
            found[is_mmg, matrix, sizes] = joblib.Parallel(jobs)(
                joblib.delayed(one_campaign)(is_mmg, matrix, sizes, seed) for seed in seeds
            )
        yield [matrix, str(len(MATRICES[matrix])), *both_ships([matrix], (True, False))]
    yield ["**All, with sizes**", "", *both_ships(MATRICES, [True])]
    yield ["**All, without sizes**", "", *both_ships(MATRICES, [False])]


def main(campaigns: int = 6, jobs: int = -1) -> None:
    columns = ["Matrix", "Runs", "MMG: lengths", "Overshoots", "Cross-flow: lengths", "Overshoots"]
    print_table(columns, rows(campaigns, jobs))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
