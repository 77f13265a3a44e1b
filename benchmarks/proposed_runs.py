"""Whether the runs that `rank` proposes narrow the indices as promised, and more than as many usual ones.

Each true ship is a draw from the estimate of a synthetic one. Its forces come from the reference, with
the errors that `rank` assumes. They go into the table, and the study is fitted as a user's would be.
Run: python -m benchmarks.proposed_runs [ships]
"""

import sys

import numpy as np

import yawcast
from tests.truth.proposed_runs import (
    STUDY,
    outcome,
    usual_runs,
)


def main(ships: int) -> None:
    proposal = yawcast.rank(STUDY, 64, jobs=1)["proposed"]
    runs, sources, names = proposal["runs"], proposal["assumed_sources"], list(proposal["half_widths"])
    print("Half-widths of", ", ".join(names))
    print("no run       ", np.round(list(proposal["half_widths"].values()), 2))
    for count in (2, 4, 8):
        print(f"{count} as promised", np.round(list(runs[count - 1]["half_widths"].values()), 2))
        for kind, rows in (("as made    ", runs), ("usual runs ", usual_runs(runs[0]))):
            widths, inside = outcome(rows[:count], sources, names, ships)
            print(count, kind, widths.round(2), f"{inside:.0%} inside")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 12)
