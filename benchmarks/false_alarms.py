"""How often good data get a "likely input error", which stands on a report's first page.

    python -m benchmarks.false_alarms [campaigns] [sets of records] [sets of trials]

All data are synthetic, and have only the errors that a good tank has. Every check of that severity runs on
them, as the public functions are called. Together, the checks may fire on at most 5 % of each kind.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

import yawcast
from forces_ua.errors import LikelyError, warnings_in
from mc.parallel.workers import one_blas_thread
from tests.truth.false_alarms import Summaries, campaign, records, trials


def alarms(make: Callable[[Path, np.random.Generator], Summaries], count: int) -> tuple[int, Counter[str]]:
    """Returns how many cases had any likely error, and how many had each code. A refusal counts too."""
    fired, by_code = 0, Counter[str]()
    for seed in range(count):
        with tempfile.TemporaryDirectory() as folder, one_blas_thread():
            try:
                told = [
                    one
                    for summary in make(Path(folder), np.random.default_rng(seed))
                    for one in warnings_in(summary)
                ]
            except yawcast.InputError as error:
                told = [LikelyError("refused", str(error))]
        errors = {one.code: one for one in told if isinstance(one, LikelyError)}
        for code in errors.keys() - by_code.keys():
            print(f"  first at seed {seed}: {errors[code]}")
        fired += bool(errors)
        by_code.update(errors.keys())
    return fired, by_code


def main(counts: list[int]) -> int:
    missed = False
    for make, count in zip((campaign, records, trials), [*counts, 200, 200, 200], strict=False):
        fired, by_code = alarms(make, count)
        print(f"{make.__name__}: {fired} of {count}", dict(by_code.most_common()), flush=True)
        missed |= fired > MOST * count
    return int(missed)


if __name__ == "__main__":
    sys.exit(main([int(count) for count in sys.argv[1:]]))
