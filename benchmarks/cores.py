"""Measures the gain on two cores, and projects that on sixteen from a profile on one.

    python -m benchmarks.cores [projected] [measured]

The projection is 1 / (serial + max(locked, parallel / 16)). Each term is a share of the time on one core:
`parallel` is inside a task that the workers run, `locked` is the part of that in which the task holds the
interpreter's lock, and `serial` is the rest. py-spy takes the profile. It needs Linux and two idle cores.
"""

import subprocess
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import yawcast
from benchmarks.kernel import ships
from benchmarks.timing import ROOT, best_times
from mc.parallel.workers import Threads, side_by_side
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.simulator.simulation import simulate

SAMPLES, CORES = 2_000_000, 16
STUDIES = {"design-stage": "ship", "kvlcc2": "as_tested"}  # each with its stage
TASK = "task (mc/parallel/workers.py"  # the frame under which every task of the workers runs
_PROFILED = """
import sys, yawcast
from mc.sampling import _net

def profiled():
    _net.cache_clear()
    yawcast.run(sys.argv[1], int(sys.argv[3]), jobs=1, predict=sys.argv[2])

yawcast.run(sys.argv[1], 1024, jobs=1, predict=sys.argv[2])  # imports, and loads the compiled code
print(flush=True)
input()
profiled()
"""


def profile(study: str, stage: str) -> tuple[Counter[str], Counter[str]]:
    """Returns how often each stack was seen: at any time, and while it held the interpreter's lock."""
    command = [sys.executable, "-c", _PROFILED, study, stage, str(SAMPLES)]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run,
    ):
        run.stdout.readline()
        record = [Path(sys.executable).with_name("py-spy"), "record", "--nonblocking", "--format", "raw"]
        files = {Path(folder) / "all": "--idle", Path(folder) / "locked": "--gil"}
        samplers = [
            subprocess.Popen(
                [*record, flag, "--rate", "200", "--pid", str(run.pid), "--output", file],
                stdout=subprocess.DEVNULL,
            )
            for file, flag in files.items()
        ]
        time.sleep(1)  # until both have attached
        run.communicate(b"\n")
        for sampler in samplers:
            sampler.wait()
        every, locked = (_stacks(file) for file in files)
    return every, locked


def _stacks(file: Path) -> Counter[str]:
    counts: Counter[str] = Counter()
    for line in file.read_text(encoding="utf-8").splitlines():
        stack, _, count = line.rpartition(" ")
        if "profiled (" in stack:
            counts[stack] += int(count)
    return counts


def projected() -> None:
    for study, stage in STUDIES.items():
        every, with_lock = profile(study, stage)
        parallel, locked = (
            sum(count for stack, count in stacks.items() if TASK in stack) / every.total()
            for stacks in (every, with_lock)
        )
        gain = 1 / (1 - parallel + max(locked, parallel / CORES))
        print(f"{study}: serial {1 - parallel:.1%}, locked {locked:.1%}; gain on {CORES} cores {gain:.1f}")


def measured() -> None:
    """The simulator alone shows what this computer's two cores can gain at best."""
    simulate_some = partial(simulate, *ships("kvlcc2-mmg"), [parse_manoeuvre("zigzag10/10")])
    works = {
        "the simulator alone": lambda jobs: side_by_side(
            Threads(jobs), dict.fromkeys(range(400), simulate_some)
        )
    }
    works |= {
        study: partial(yawcast.run, study, SAMPLES, 1, predict=stage) for study, stage in STUDIES.items()
    }
    for name, work in works.items():
        one, two = best_times(partial(work, 1), partial(work, 2), repeats=2, clock=time.perf_counter)
        print(f"{name}: {one:.1f} s on one core, {two:.1f} s on two; gain {one / two:.2f}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (projected, measured)}
    for name in sys.argv[1:] or parts:
        parts[name]()
