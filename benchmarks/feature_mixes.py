"""The tests' checks of features in combination, on many more studies.

python -m benchmarks.feature_mixes [COUNT]
"""

import sys
import traceback
from collections import Counter

from hypothesis import HealthCheck, Phase, given, seed, settings

from tests.feature_mixes import Mix, check, mixes


def main(count: int) -> int:
    outcomes: Counter[str] = Counter()

    @seed(1)
    @settings(
        max_examples=count,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(mixes())
    def check_and_count(mix: Mix) -> None:
        try:
            outcomes["held" if check(mix) else "refused"] += 1
        except Exception:  # every fault is listed, and not only the first
            outcomes["failed"] += 1
            print(mix, traceback.format_exc(limit=-1), sep="\n", flush=True)

    check_and_count()
    print(dict(outcomes))
    return outcomes["failed"]


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if sys.argv[1:] else 200)))
