"""What the speed benchmarks share."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
RELEASED = "b29173e"  # 0.2.0


def best_times(
    *works: Callable[[], Any], repeats: int = 5, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """In seconds, by default of the processor's time.

    They take turns, so that a busy spell of the machine meets them all. The first round is not timed.
    """
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, own in zip(works, times, strict=True):
            start = clock()
            work()
            own.append(clock() - start)
    return [min(own[1:]) for own in times]


def best_time(work: Callable[[], Any], repeats: int = 5) -> float:
    return best_times(work, repeats=repeats)[0]


class Finished(NamedTuple):
    seconds: float
    gigabytes: float  # at the peak, and never less than this process's own
    printed: str


def process(*arguments: str, **environment: str) -> Finished:
    """Python in an empty folder, keeping its bytecode as an installed program does."""
    env = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": ""} | environment
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as printed:
        start = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, env=env, stdout=printed, stderr=printed
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        printed.seek(0)
        words = printed.read()
    if child.returncode:
        raise RuntimeError(words)
    return Finished(seconds, usage.ru_maxrss * 1024 / 1e9, words)


def released(folder: Path) -> str | None:
    """Unpacks the last release here, for PYTHONPATH. Returns None without the project's git history."""
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        return None
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return str(folder)


def best_command(*arguments: object, repeats: int = 3) -> Finished:
    return min(process("-m", "yawcast", *map(str, arguments)) for _ in range(repeats))
