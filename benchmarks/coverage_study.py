"""Prints how often the 95 % intervals contain the truth, over many synthetic campaigns of a cubic ship.

    python -m benchmarks.coverage_study [CAMPAIGNS]

tests/truth/coverage_study.py makes the campaigns. The table is in docs/theory/verification.md.
"""

import sys

from benchmarks.markdown_table import print_table
from tests.truth import reference
from tests.truth.coverage_study import (
    coverage,
    cubic_ship,
    of_cubic_ship,
    truth,
)


def main(campaigns: int) -> None:
    true = truth(reference.polynomial, cubic_ship())
    rows = []
    for case, (inside, widths) in coverage(of_cubic_ship, true, campaigns, jobs=-1).items():
        cells = (f"{100 * share:.1f} % (±{half:.2g})" for share, half in zip(inside, widths, strict=True))
        rows.append([case.capitalize(), *cells])
    print_table(["", "Tactical diameter, L", "First overshoot, °", "Second overshoot, °"], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 4000)
