"""Whole commands: two cores, ten million samples, coefficient sets, and `rank`.

    python -m benchmarks.whole_runs

It needs Linux, two idle cores and 3 GB of disk. The parts on HMRI's campaign need ../shared.
"""

import sys
import time
from functools import partial
from pathlib import Path

import yawcast
from benchmarks.timing import best_command, best_time, best_times, verdict
from mc.parallel.chunks import CHUNK
from mc.parallel.workers import one_blas_thread
from mc.sampling import Sampler
from yawcast.inputs.study.loading import load_study

HMRI = Path(__file__).resolve().parents[2] / "shared" / "studies" / "kvlcc2-hmri.toml"
EVERY_FORM = Path(__file__).parents[1] / "tests" / "data" / "kvlcc2-hmri-forms.toml"


def two_cores() -> None:
    for study in ("kvlcc2-mmg", *[HMRI] * HMRI.exists()):
        one, two = best_times(
            *(partial(yawcast.run, study, 4_000_000, jobs=jobs) for jobs in (1, 2)),
            repeats=1,
            clock=time.perf_counter,
        )
        print(
            f"Two cores, 4 million samples of {Path(study).stem}: {one:.1f} s, {two:.1f} s: "
            f"{verdict(one / two, 1.85)}"
        )


def ranking() -> None:
    run, rank = best_times(
        *(partial(call, "kvlcc2-mmg") for call in (yawcast.run, yawcast.rank)), clock=time.perf_counter
    )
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
    seconds, gigabytes, _ = best_command("run", HMRI, "--samples", 10**6, "--jobs", 2)
    print(f"A million of HMRI on two cores: {seconds:.1f} s; gigabytes: {verdict(gigabytes, 1, True)}")
    longer, gigabytes, _ = best_command("run", HMRI, "--samples", 10**7, "--jobs", 2, repeats=1)
    print(f"Ten million: {longer:.1f} s, over a million: {verdict(longer / seconds, 10, True)}")
    print(f"  gigabytes: {verdict(gigabytes, 2, True)}")


if __name__ == "__main__":
    # A child's peak memory is never less than its parent's was, so `millions` comes before this one grows.
    parts = {one.__name__: one for one in (millions, coefficient_sets, two_cores, ranking)}
    for part in sys.argv[1:] or parts:
        if part in ("millions", "coefficient_sets") and not HMRI.exists():
            print(f"{part}: skipped, as the measured data (../shared) are not here")
        else:
            parts[part]()
