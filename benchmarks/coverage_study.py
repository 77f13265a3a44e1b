"""How often the 95 % intervals hold the truth, over many synthetic campaigns of a known ship.

    python -m benchmarks.coverage_study [CAMPAIGNS]

The forces come from tests/truth/reference.py, and so does the truth. Each campaign has its own errors in
the ship's stated properties, in what all runs share, and in each run. The ship is a cubic, fitted with
its own terms. Ships of other kinds, and campaigns with gaps, are in coverage_matrices.py.
"""

import sys

from tests.truth import reference
from tests.truth.coverage_study import (
    coverage,
    cubic_ship,
    of_cubic_ship,
    truth,
)


def main(campaigns: int) -> None:
    true = truth(reference.polynomial, cubic_ship())
    print(f"Tactical diameter {true[0]:.2f} L, overshoots {true[1]:.1f}° and {true[2]:.1f}°")
    for case, (held, width) in coverage(of_cubic_ship, true, campaigns, jobs=-1).items():
        cells = (f"{100 * share:.1f} % (±{half:.2g})" for share, half in zip(held, width, strict=True))
        print(f"| {case} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 4000)
