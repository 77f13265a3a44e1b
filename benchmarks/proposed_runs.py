"""Prints whether the runs that `rank` proposes narrow the intervals as promised, and more than usual runs.

    python -m benchmarks.proposed_runs [SHIPS]

tests/truth/proposed_runs.py makes the synthetic ships. The table is in docs/theory/verification.md.
"""

import sys
from collections.abc import Iterable

import yawcast
from benchmarks.markdown_table import print_table
from tests.truth.proposed_runs import (
    STUDY,
    outcome,
    usual_runs,
)


def cell(half_widths: Iterable[float]) -> str:
    """Formats the first two indices: the tactical diameter and the first 10°/10° overshoot."""
    diameter, overshoot, *_ = half_widths
    return f"{diameter:.2f} L, {overshoot:.1f}°"


def main(ships: int) -> None:
    proposal = yawcast.rank(STUDY, 64, jobs=1)["proposed"]
    runs, sources, names = proposal["runs"], proposal["assumed_sources"], list(proposal["half_widths"])
    rows, counts = [["0", cell(proposal["half_widths"].values()), "", ""]], []
    total = ships * len(names)
    for count in (2, 4, 8):
        made, inside = outcome(runs[:count], sources, names, ships)
        usual, _ = outcome(usual_runs(runs[0])[:count], sources, names, ships)
        rows.append([str(count), cell(runs[count - 1]["half_widths"].values()), cell(made), cell(usual)])
        counts.append(f"After {count} proposed runs, {round(inside * total)} of {total} indices were inside.")
    print_table(["Runs", "Promised", "Proposed runs, as made", "Usual runs"], rows)
    print(*counts, sep="\n")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 12)
