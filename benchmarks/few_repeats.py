"""How often a 95 % interval holds the truth, when the scatter is known only from a few repeats.

    python -m benchmarks.few_repeats [campaigns]

The synthetic ship has Y′ = −0.3 v′, and is towed at evenly spaced drift angles, each several times.
"""

import sys

from tests.truth.few_repeats import TANKS, coverage

if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print(f"| Campaign ({count} of each) | Repeats | A run | A mean | The largest mean | Fitted Yv |")
    print("|---|---|---|---|---|---|")
    for name, tank in TANKS.items():
        for repeats in (2, 3, 5):
            shares = " | ".join(f"{100 * share:.1f}" for share in coverage(tank, repeats, count))
            print(f"| {name} | {repeats} | {shares} |", flush=True)
