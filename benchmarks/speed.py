"""Times whole commands, as ratios within this run: docs/theory/performance.md.

    python -m benchmarks.speed [starting] [millions] [campaign] [against_the_release]

It needs Linux, two idle cores and 3 GB of disk. `against_the_release` needs the project's git history.
"""

import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import tomli_w

from benchmarks.timing import best_command, process, released
from forces_ua.reading import limits
from tests.truth import reference, synthetic
from yawcast.inputs.locating import locate

IMPORTS = (
    "import numpy, scipy.stats, scipy.linalg, scipy.optimize, scipy.signal, numba, joblib, pandas, "
    "matplotlib.figure, pydantic, typer, rich.console, jinja2, pyarrow.parquet"
)
MANY_RUNS = 9000
MAP = "sweep design-stage --vary rudder_area --from 15 --to 45 --vary beam --from 22 --to 28 --steps 7"
ZIGZAG_SAMPLES = 500_000
_WARM_RUN = f"""
import sys, time, yawcast
times = []
for _ in range(4):
    start = time.process_time()
    yawcast.run(sys.argv[1], {ZIGZAG_SAMPLES}, jobs=1)
    times.append(time.process_time() - start)
print(min(times))
"""


def in_turns(*commands: Callable[[], float], repeats: int = 8) -> list[float]:
    """Returns each one's least seconds. They take turns, so that a busy spell of the machine meets all."""
    return np.min([[command() for command in commands] for _ in range(repeats)], axis=0).tolist()


def seconds_of(command: str, **environment: str) -> Callable[[], float]:
    return lambda: process("-m", "yawcast", *command.split(), **environment).seconds


def starting() -> None:
    bare, *runs, compiling = in_turns(
        lambda: process("-c", IMPORTS).seconds,
        seconds_of("run design-stage"),
        seconds_of("run kvlcc2"),
        seconds_of("run kvlcc2", NUMBA_CACHE_DIR="empty"),
    )
    print(f"Importing our libraries: {bare:.2f} s")
    for what, seconds in zip(
        ("design-stage", "kvlcc2", "kvlcc2, compiling"), (*runs, compiling), strict=True
    ):
        print(f"run {what}: {seconds:.2f} s, or {seconds / bare:.2f} times that")


def millions() -> None:
    for samples in (10**6, 10**7):
        seconds, gigabytes, _ = best_command("run", "kvlcc2", "--samples", samples, repeats=1)
        print(f"{samples:,} samples of kvlcc2: {seconds:.1f} s, {gigabytes:.2f} GB")


def against_the_release() -> None:
    with tempfile.TemporaryDirectory() as name:
        if not (earlier := released(Path(name) / "released")):
            return
        codes: tuple[dict[str, str], ...] = ({}, {"PYTHONPATH": earlier})
        for command in ("rank design-stage", MAP, f"{MAP} --risk 20%"):
            now, before = in_turns(*(seconds_of(command, **code) for code in codes), repeats=6)
            print(f"{command}: {now:.2f} s over {before:.2f} s is {now / before:.2f}", flush=True)
        for study in _zigzag_studies(Path(name)):
            now, before = in_turns(*(partial(_warm_run, study, code) for code in codes), repeats=3)
            print(f"Zigzags of {study.stem}, one core: {now:.2f} s over {before:.2f} s is {now / before:.2f}")


def _zigzag_studies(folder: Path) -> Iterator[Path]:
    """Yields an MMG and a polynomial study with 3 % on every coefficient, as in kernel.py."""
    for example in ("kvlcc2-mmg", "mariner"):
        study = tomllib.loads(locate(example).read_text("utf-8")) | {"manoeuvres": ["zigzag10/10"]}
        coefficients = study["model"]["coefficients"]
        for name, value in coefficients.items():
            if isinstance(value, float) and value:
                coefficients[name] = {"value": value, "sd": "3%"}
        (folder / f"{example}.toml").write_text(tomli_w.dumps(study), "utf-8")
        yield folder / f"{example}.toml"


def _warm_run(study: Path, environment: dict[str, str]) -> float:
    return float(process("-c", _WARM_RUN, str(study), **environment).printed.split()[-1])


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


def campaign() -> None:
    most = limits.RUNS - sum(bool(run.frequency) for run in synthetic.programme())
    with tempfile.TemporaryDirectory() as name:
        for steady in (MANY_RUNS, most):
            whole = best_command("run", write_campaign(Path(name) / str(steady), steady), repeats=1)
            print(f"A run of {steady:,} steady runs: {whole.seconds:.1f} s, {whole.gigabytes:.2f} GB")


if __name__ == "__main__":
    # A child's peak memory is never less than its parent's was, so `millions` comes before this one grows.
    parts = {part.__name__: part for part in (starting, millions, campaign, against_the_release)}
    for name in sys.argv[1:] or parts:
        parts[name]()
