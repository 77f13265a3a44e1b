"""Peak memory of a whole run, as the runs and the run-scope sources grow. Linear is a ratio of 10 or less.

The campaigns are synthetic: the example kvlcc2's rows with fresh noise, in all four force models. Each case
runs in a process of its own. Run (Linux or macOS): python -m benchmarks.fit_memory
"""

import multiprocessing
import tempfile
import time
import tomllib
from pathlib import Path

import tomli_w

import yawcast
from benchmarks.scaling_input import peak_megabytes, write_study
from forces_ua.reading import limits

CASES = ((200, 2), (200, 20), (200, 200), (limits.RUNS // 10, 2), (limits.RUNS, 2))  # runs, and run sources
AFFECTED = ("drift", "Y", "rudder", "N", "X")


def study_with(folder: Path, runs: int, sources: int) -> Path:
    path = write_study(folder, runs)
    study = tomllib.loads(path.read_text("utf-8"))
    study["captive"]["sources"] = [
        {
            "name": f"source {i}",
            "affects": AFFECTED[i % len(AFFECTED)],
            "sd": 0.1 / sources**0.5,
            "scope": "run",
        }
        for i in range(sources)
    ]
    path.write_text(tomli_w.dumps(study), "utf-8")
    return path


def cost(path: Path) -> tuple[float, float]:
    summary = yawcast.run(path, jobs=1).summary
    assert len(summary["forms"]) == 4
    return peak_megabytes(), time.process_time()


def main() -> None:
    print("| Runs | Run sources | Peak, MB | Over the first | CPU, s |")
    first = None
    for runs, sources in CASES:
        with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
            peak, seconds = pool.apply(cost, (study_with(Path(folder), runs, sources),))
        first = first or peak
        print(f"| {runs:,} | {sources} | {peak:,.0f} | {peak - first:,.0f} | {seconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()
