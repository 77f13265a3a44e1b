"""Prints how often a 95 % interval contains the truth, when the scatter is known only from a few repeats.

    python -m benchmarks.few_repeats [CAMPAIGNS]

tests/truth/few_repeats.py makes the synthetic campaigns. The table is in docs/theory/verification.md.
"""

import sys
from collections.abc import Iterator

from benchmarks.markdown_table import print_table
from tests.truth.few_repeats import TANKS, coverage


def rows(campaigns: int) -> Iterator[list[str]]:
    """Yields a row for each tank. A cell has the coverage in per cent, for 2, 3 and 5 repeats."""
    for name, tank in TANKS.items():
        found = [coverage(tank, repeats, campaigns) for repeats in (2, 3, 5)]
        columns = zip(*((one.means, one.largest, one.coefficient) for one in found), strict=True)
        yield [name, *(" / ".join(f"{100 * share:.1f}" for share in shares) for shares in columns)]


if __name__ == "__main__":
    print_table(
        ["Sets of repeats", "A set's mean", "The mean at the largest force", "The fitted Yv"],
        rows(int(sys.argv[1]) if sys.argv[1:] else 400),
    )
