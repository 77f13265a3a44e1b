"""What the speed benchmarks share."""

import time
from collections.abc import Callable
from typing import Any


def best_times(*works: Callable[[], Any], repeats: int = 5) -> list[float]:
    """In seconds.

    They take turns, so that a busy spell of the machine meets them all. The first round is not timed.
    """
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, own in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            own.append(time.perf_counter() - start)
    return [min(own[1:]) for own in times]


def best_time(work: Callable[[], Any], repeats: int = 5) -> float:
    return best_times(work, repeats=repeats)[0]


def verdict(ratio: float, target: float, at_most: bool = False) -> str:
    met = ratio <= target if at_most else ratio >= target
    return f"{ratio:,.2f} (target {'≤' if at_most else '≥'} {target:,g}: {'met' if met else 'MISSED'})"
