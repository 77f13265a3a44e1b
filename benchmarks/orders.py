"""Prints how often the rudder order is found in synthetic records with an untidy approach.

    python -m benchmarks.orders [RECORDS OF EACH KIND]

tests/truth/orders.py makes the records.
"""

import sys

import numpy as np

from tests.truth.orders import MANOEUVRES, NEAR, outcome


def main(count: int) -> None:
    print(f"| Manoeuvre | Within {NEAR} L/U | Missed, with a warning | Missed, without | Median error, L/U |")
    print("|---|---|---|---|---|")
    for number, name in enumerate(MANOEUVRES):
        errors, told = np.array([outcome(name, number * count + seed) for seed in range(count)]).T
        near = errors < NEAR
        counts = (str(np.sum(one)) for one in (near, ~near & (told > 0), ~near & (told == 0)))
        print(f"| {name} | {' | '.join(counts)} | {np.median(errors):.3f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
