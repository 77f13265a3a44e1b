"""Whole commands: start-up, two cores, a million and ten million samples, coefficient sets, and `rank`.

    python -m benchmarks.whole_runs

It needs Linux, two idle cores and 3 GB of disk. The parts on HMRI's campaign need ../shared.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yawcast
from benchmarks.timing import best_time, verdict
from mc.parallel.chunks import CHUNK
from mc.parallel.workers import one_blas_thread
from mc.sampling import Sampler
from yawcast.inputs.study.loading import load_study

HMRI = Path(__file__).resolve().parents[2] / "shared" / "studies" / "kvlcc2-hmri.toml"
EVERY_FORM = Path(__file__).parent / "studies" / "kvlcc2-hmri-forms.toml"
IMPORTS = (
    "import numpy, scipy.stats, scipy.linalg, scipy.optimize, scipy.signal, numba, joblib, pandas, "
    "matplotlib.figure, pydantic, typer, rich.console, jinja2, pyarrow.parquet"
)


def process(*arguments: str) -> tuple[float, float, str]:
    """Seconds, peak gigabytes and all that it printed."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as printed:
        start = time.perf_counter()
        child = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=printed, stderr=printed)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        printed.seek(0)
        words = printed.read()
    if child.returncode:
        raise RuntimeError(words)
    return seconds, usage.ru_maxrss * 1024 / 1e9, words


def best_command(*arguments: object, repeats: int = 3) -> tuple[float, float, str]:
    return min(process("-m", "yawcast", *map(str, arguments)) for _ in range(repeats))


def start_up() -> None:
    best_command("run", "kvlcc2", repeats=1)
    bare = min(process("-c", IMPORTS)[0] for _ in range(5))
    seconds, _, printed = best_command("run", "kvlcc2", repeats=5)
    print(f"A second start compiles: {'Compiling' in printed}")
    print(
        f"The example kvlcc2 takes {seconds:.2f} s, the bare imports {bare:.2f} s: "
        f"{verdict(seconds / bare, 3, True)}"
    )


def two_cores() -> None:
    for study in ("kvlcc2-mmg", *[HMRI] * HMRI.exists()):
        one, two = (best_time(lambda: yawcast.run(study, 4_000_000, jobs=jobs), 1) for jobs in (1, 2))  # noqa: B023
        print(
            f"Two cores, 4 million samples of {Path(study).stem}: {one:.1f} s, {two:.1f} s: "
            f"{verdict(one / two, 1.85)}"
        )


def ranking() -> None:
    run, rank = (best_time(lambda: call("kvlcc2-mmg"), 3) for call in (yawcast.run, yawcast.rank))  # noqa: B023
    print(f"rank over run, kvlcc2-mmg, in Python: {rank:.2f} s, {run:.2f} s: {verdict(rank / run, 20, True)}")
    run, rank = (best_command(command, "kvlcc2-mmg")[0] for command in ("run", "rank"))
    print(f"  as commands: {rank:.2f} s, {run:.2f} s: {verdict(rank / run, 20, True)}")


def making_and_simulating(study: Path) -> dict[str, tuple[float, float]]:
    """By form: the seconds to make one coefficient set, its deviates included, and to simulate it."""
    experiment, found = load_study(study).experiment, {}
    sampler = Sampler("sobol", 1, experiment.ensemble.dimensions, CHUNK // 2)
    with one_blas_thread():
        for sampled in experiment.ensemble.models:
            values = sampled.values(sampled.errors(sampler.deviates(0, CHUNK)))
            making = best_time(lambda: sampled.values(sampled.errors(sampler.deviates(0, CHUNK))))  # noqa: B023
            found[sampled.name] = (
                making / CHUNK,
                best_time(lambda: experiment.simulate(sampled, values)) / CHUNK,  # noqa: B023
            )
    return found


def coefficient_sets() -> None:
    for name, (making, simulating) in making_and_simulating(EVERY_FORM).items():
        print(
            f"HMRI, {name}: {1e6 * making:.2f} µs to make a set, {1e6 * simulating:.2f} µs to simulate it: "
            f"{verdict(making / simulating, 1, True)}"
        )
    print(
        "  once, to read the tables and fit all four forms: "
        f"{best_time(lambda: load_study(EVERY_FORM), 2):.2f} s"
    )


def millions() -> None:
    ((_, simulating),) = making_and_simulating(HMRI).values()
    for jobs in (1, 2):
        seconds, gigabytes, _ = best_command("run", HMRI, "--samples", 10**6, "--jobs", jobs)
        kernel = 1e6 * simulating / jobs
        print(
            f"A million of HMRI, {jobs} core(s): {seconds:.1f} s, kernel {kernel:.1f} s: "
            f"{verdict(seconds / kernel, 1.5, True)}"
        )
    print(f"  gigabytes: {verdict(gigabytes, 1, True)}")
    longer, gigabytes, _ = best_command("run", HMRI, "--samples", 10**7, "--jobs", 2, repeats=1)
    print(
        f"Ten million: {longer:.1f} s, over a million: {verdict(longer / seconds, 10, True)}; over the "
        f"kernel: {longer / (10 * kernel):.2f}"
    )
    print(f"  gigabytes: {verdict(gigabytes, 2, True)}")


if __name__ == "__main__":
    # A child's peak memory is never less than its parent's was, so `millions` comes before this one grows.
    parts = {one.__name__: one for one in (start_up, millions, coefficient_sets, two_cores, ranking)}
    for part in sys.argv[1:] or parts:
        if part in ("millions", "coefficient_sets") and not HMRI.exists():
            print(f"{part}: skipped, as the measured data (../shared) are not here")
        else:
            parts[part]()
