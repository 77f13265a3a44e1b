"""How long a ballast plan of 30 different weights in 20 positions takes, and how near it comes.

Each target is what a random placement gives, so a plan within every tolerance is known to exist.
Run: python -m benchmarks.ballast [CASES]
"""

import sys
import time

from forces_ua.calibration.ballast import plan
from tests.truth.ballast import HULL, POSITIONS, TOLERANCES, WEIGHTS, case


def main(cases: int = 5) -> None:
    print(f"{WEIGHTS} weights in {POSITIONS} positions, {len(TOLERANCES)} targets")
    print("case  seconds  weights used  targets met  worst miss / tolerance")
    for seed in range(cases):
        problem = case(seed)
        start = time.perf_counter()
        found = plan(HULL, *problem)
        seconds = time.perf_counter() - start
        worst = max(abs(one.found - one.expected) / one.limit for one in found.targets)
        met = sum(one.passed for one in found.targets)
        print(f"{seed:4d}  {seconds:7.1f}  {len(found.placements):12d}  {met:11d}  {worst:22.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
