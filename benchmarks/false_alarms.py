"""Prints how often good synthetic data get a "likely input error", which stands on a report's first page.

    python -m benchmarks.false_alarms [CAMPAIGNS] [SETS OF RECORDS] [SETS OF TRIALS]

tests/truth/false_alarms.py makes the data. The counts are in docs/theory/verification.md.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

import yawcast
from benchmarks.markdown_table import print_table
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


def main(counts: list[int]) -> None:
    kinds, rows = {"Campaigns": campaign, "Sets of records": records, "Sets of trials": trials}, []
    for (label, make), count in zip(kinds.items(), [*counts, 200, 200, 200], strict=False):
        fired, by_code = alarms(make, count)
        codes = ", ".join(f"{times} {code}" for code, times in by_code.most_common())
        rows.append([label, f"{fired} of {count}", codes])
    print_table(["Good data", "With a likely input error", "Codes"], rows)


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]])
