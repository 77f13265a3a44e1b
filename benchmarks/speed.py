"""The table of docs/theory/performance.md: every wait that has a target, as a ratio within this run.

    python -m benchmarks.speed [kernel] [starting] [million] [stages] [campaign]

It takes about four minutes, and needs Linux and two idle cores. `million` needs ../shared, and `campaign`
the project's git history.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import kernel, scalar_loop
from benchmarks.timing import best_command, process, released
from benchmarks.whole_runs import HMRI, making_and_simulating
from forces_ua.reading import limits
from tests.truth import reference, synthetic
from yawcast.inputs.locating import locate

IMPORTS = (
    "import numpy, scipy.stats, scipy.linalg, scipy.optimize, scipy.signal, numba, joblib, pandas, "
    "matplotlib.figure, pydantic, typer, rich.console, jinja2, pyarrow.parquet"
)
MANY_RUNS = 9000
SECONDS = 10  # an answer "in seconds"
_READ_AND_FIT = """
import sys, time
from {} import load_study
start = time.process_time()
assert len(load_study(sys.argv[1]).forms) == 4
print(time.process_time() - start)
"""


class Row(NamedTuple):
    what: str
    found: float
    target: float
    detail: str = ""
    at_least: bool = False

    def __str__(self) -> str:
        met = self.found >= self.target if self.at_least else self.found <= self.target
        found = f"{self.found:.3g}" if met else f"**{self.found:.3g}**"
        return f"| {self.what} | {found} | {'≥' if self.at_least else '≤'} {self.target:g} | {self.detail} |"


def kernels() -> Iterator[Row]:
    scalar = {}
    for label, example, forces, targets in (
        ("Polynomial", "mariner", scalar_loop.mariner, (7, 6)),
        ("MMG", "kvlcc2-mmg", scalar_loop.mmg, (8, 10)),
    ):
        for (name, loop), target in zip(scalar_loop.compile_loops(forces).items(), targets, strict=True):
            ours, scalar[name], error, _ = kernel.against_the_loop(example, name, loop)
            detail = f"{1e6 * ours:.2f} µs; worst error {error:.1g}{' L' if name == 'turn35' else '°'}"
            yield Row(
                f"{label} {name}: the scalar loop over the kernel", scalar[name] / ours, target, detail, True
            )
    turn = kernel.turn_in_a_whole_run()
    what = "MMG turn35: the scalar loop over a whole `run`"
    yield Row(what, scalar["turn35"] / turn, 10, f"{1e6 * turn:.2f} µs", True)


def starting() -> Iterator[Row]:
    best_command("run", "kvlcc2", repeats=1)
    bare = min(process("-c", IMPORTS) for _ in range(5)).seconds
    warm = best_command("run", "kvlcc2")
    assert "Compiling" not in warm.printed
    detail = f"{warm.seconds:.1f} s, and {bare:.1f} s"
    yield Row("The example `kvlcc2`, over importing our libraries", warm.seconds / bare, 1.5, detail)
    first = min(process("-m", "yawcast", "run", "kvlcc2", NUMBA_CACHE_DIR="empty") for _ in range(2))
    assert "Compiling" in first.printed
    yield Row("The same when it has to compile", first.seconds / bare, 3, f"{first.seconds:.1f} s")


def million() -> Iterator[Row]:
    if not HMRI.exists():
        print("A million samples are skipped, as the measured data (../shared) are not here.")
        return
    ((_, simulating),) = making_and_simulating(HMRI).values()
    whole = best_command("run", HMRI, "--samples", 10**6, "--jobs", 1, repeats=2)
    detail = f"{whole.seconds:.1f} s, and {1e6 * simulating:.1f} s"
    what = "A million samples of HMRI on one core, over their kernel time"
    yield Row(what, whole.seconds / (1e6 * simulating), 1.6, detail)


def stages() -> Iterator[Row]:
    for what, arguments in {
        "With the allowance: `kvlcc2 --predict ship`": ("kvlcc2", "--predict", "ship"),
        "From main particulars: `design-stage`": ("design-stage",),
        "With an update: the last study of `feeder`": (locate("feeder").with_name("4-free-running.toml"),),
    }.items():
        yield Row(f"{what}, in seconds", best_command("run", *arguments, repeats=2).seconds, SECONDS)


def write_campaign(folder: Path, steady: int) -> Path:
    """The example kvlcc2 with so many steady runs, each at random settings."""
    random, example = np.random.default_rng(1), locate("kvlcc2")
    settings = random.uniform((0.5, -20, -35, -0.8), (synthetic.SPEED, 20, 35, 0.8), (steady, 4)).round(2)
    runs = [synthetic.steady(*one) for one in settings.tolist()]
    runs = synthetic.numbered([*runs, *(run for run in synthetic.programme() if run.frequency)])
    runs = synthetic.measure(
        reference.mmg, synthetic.kvlcc2(), runs, synthetic.SETTING + synthetic.NOISE, random
    )
    folder.mkdir()
    synthetic.write_table(folder / "static.csv", runs[:steady], decimals=3)
    synthetic.write_table(folder / "harmonic.csv", runs[steady:], decimals=3)
    (folder / "open-water.csv").write_bytes(example.with_name("open-water.csv").read_bytes())
    (folder / "study.toml").write_text(example.read_text("utf-8").partition("[ranking]")[0], "utf-8")
    return folder / "study.toml"


def campaign() -> Iterator[Row]:
    def fitting(study: Path, module: str = "yawcast.inputs.study.loading", **environment: str) -> float:
        return float(
            process("-c", _READ_AND_FIT.format(module), str(study), **environment).printed.split()[-1]
        )

    with tempfile.TemporaryDirectory() as name:
        folder, most = Path(name), limits.RUNS - sum(bool(run.frequency) for run in synthetic.programme())
        many, largest = (write_campaign(folder / str(count), count) for count in (MANY_RUNS, most))
        now, at_the_limit = min(fitting(many), fitting(many)), fitting(largest)
        if earlier := released(folder / "released"):
            before = fitting(many, "yawcast.study.loading", PYTHONPATH=earlier)
            what = f"Reading and fitting {MANY_RUNS:,} steady runs, over release 0.1.0"
            yield Row(what, now / before, 0.2, f"{now:.1f} s, and {before:.1f} s")
        what = f"The same for {limits.RUNS:,} runs, over {MANY_RUNS:,}"
        yield Row(what, at_the_limit / now, round(most / MANY_RUNS, 2), f"{at_the_limit:.1f} s")
        whole = best_command("run", largest, "--jobs", 1, repeats=1)
        yield Row(f"A whole run of {limits.RUNS:,} runs, in GB", whole.gigabytes, 2, f"{whole.seconds:.0f} s")


if __name__ == "__main__":
    parts = {"kernel": kernels} | {one.__name__: one for one in (starting, million, stages, campaign)}
    print("| What | Measured | Target | Times |\n|---|---|---|---|")
    for part in sys.argv[1:] or parts:
        for row in parts[part]():
            print(row, flush=True)
