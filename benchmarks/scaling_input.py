"""Time and memory of reading at the usual size and at ten times that; and how soon a limit refuses.

Linear growth is a ratio of 10 or less. All data are synthetic: the example kvlcc2's rows with fresh noise,
and random records. Each case runs in a process of its own. Memory is the rise of that process's peak.
Run (Linux or macOS): python -m benchmarks.scaling_input
"""

import multiprocessing
import resource
import shutil
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import yawcast
from forces_ua.reading import Column, TableFile, limits, read_table
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.locating import shipped
from yawcast.inputs.study.schema import Study

RUNS, RECORD_ROWS, SAMPLES = 200, 100_000, 20_000  # usual sizes: a record is 100 s at 1 kHz
CHANNELS = {"time": "s", "speed": "m/s", "y": "m", "heading": "deg", "X": "N", "Y": "N", "N": "N*m"}
EXAMPLE = shipped()["kvlcc2"]
Writer = Callable[[Path, int], Path]
Task = Callable[[Path], object]


def write_study(folder: Path, runs: int, suffix: str = ".csv") -> Path:
    random = np.random.default_rng(1)
    for name, count in (("static", runs * 3 // 4), ("harmonic", runs // 4)):
        table = pd.read_csv(EXAMPLE.with_name(f"{name}.csv"), comment="#")
        table = table.iloc[np.linspace(0, len(table) - 1, count).round().astype(int)].copy()
        forces = [column for column in table if column[0] in "XYN"]
        table[forces] += random.normal(0, 0.3, (count, len(forces))).round(3)
        table["run"] = [f"{name} {i}" for i in range(count)]
        (table.to_csv if suffix == ".csv" else table.to_excel)(folder / f"{name}{suffix}", index=False)
    lines = EXAMPLE.read_text("utf-8").replace('.csv"', f'{suffix}"').splitlines()
    kept = [line for line in lines if not line.startswith(("open_water", "rudder_area", "candidates"))]
    (folder / "study.toml").write_text("\n".join(kept), "utf-8")
    return folder / "study.toml"


def write_samples(folder: Path, samples: int) -> Path:
    study = write_study(folder, RUNS)
    study.write_text(study.read_text("utf-8").replace("samples = 20000", f"samples = {samples}"), "utf-8")
    return study


def write_record(folder: Path, rows: int, **style: Any) -> Path:
    record = pd.DataFrame(np.random.default_rng(1).normal(size=(rows, len(CHANNELS))), columns=list(CHANNELS))
    record.to_csv(folder / "record.txt", index=False, float_format="%.6g", **style)
    return folder / "record.txt"


def read_study(path: Path) -> object:
    study, *_ = read_with_calibrations(path, Study)
    return study.captive and study.captive.load(study.ship.nominal)


def read_record(path: Path) -> object:
    return read_table(TableFile(path), [Column(name, unit) for name, unit in CHANNELS.items()])


def fit(path: Path) -> object:
    return yawcast.check(path)


def run(path: Path) -> object:
    return yawcast.run(path, jobs=1)


def peak_megabytes() -> float:
    status = Path("/proc/self/status")  # Linux's ru_maxrss starts at the parent's
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def seconds(task: Task, path: Path) -> float:
    start = time.perf_counter()
    task(path)
    return time.perf_counter() - start


def cost(task: Task, small: Path, path: Path) -> tuple[float, float]:
    task(small)  # imports and compilation
    before, first = peak_megabytes(), seconds(task, path)
    memory = peak_megabytes() - before
    return min(first, seconds(task, path)), memory


def folder_in(top: Path) -> Path:
    return Path(tempfile.mkdtemp(dir=top))


def growth(top: Path) -> None:
    cases: dict[str, tuple[Writer, Task, int]] = {
        "runs, CSV": (write_study, read_study, RUNS),
        "runs, xlsx": (partial(write_study, suffix=".xlsx"), read_study, RUNS),
        "runs, read and fitted": (write_study, fit, RUNS),
        "rows of a record": (write_record, read_record, RECORD_ROWS),
        "samples": (write_samples, run, SAMPLES),
    }
    print(f"{'':22}{'usual':>8}{'s':>8}{'s at 10x':>10}{'ratio':>7}{'MB':>7}{'MB at 10x':>11}")
    for name, (write, task, size) in cases.items():
        small, *paths = (write(folder_in(top), count) for count in (max(size // 100, 100), size, 10 * size))
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            (time_1, memory_1), (time_10, memory_10) = (pool.apply(cost, (task, small, p)) for p in paths)
        print(
            f"{name:22}{size:8}{time_1:8.3f}{time_10:10.3f}{time_10 / time_1:7.1f}"
            f"{memory_1:7.0f}{memory_10:11.0f}"
        )


def against_pandas(top: Path) -> None:
    print("\nA record's reading time over that of pandas.read_csv, which is told the layout")
    for name, style in {
        "commas": {},
        "decimal commas": {"sep": ";", "decimal": ","},
        "spaces": {"sep": " "},
    }.items():
        path = write_record(folder_in(top), RECORD_ROWS, **style)
        tasks = read_record, partial(pd.read_csv, **style)
        ours, theirs = np.min([[seconds(task, path) for task in tasks] for _ in range(7)], axis=0)
        print(f"{name:22}{ours / theirs:8.2f}")


def refusals(top: Path) -> None:
    print("\nSeconds to refuse")
    record, book = top / "long.csv", top / "bloated.xlsx"
    record.write_bytes(b"time,X\n" + b"1,2\n" * (limits.ROWS + 1))
    shutil.copy(write_study(folder_in(top), RUNS, ".xlsx").with_name("static.xlsx"), book)
    with (
        zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/more.xml", "w") as part,
    ):
        for _ in range(limits.UNPACKED_BYTES // 10**6 + 1):
            part.write(b" " * 10**6)
    for name, task, path in (
        ("too many rows", read_record, record),
        ("too large unpacked", read_record, book),
        ("too many runs", read_study, write_study(folder_in(top), 2 * limits.RUNS)),
        ("too many samples", read_study, write_samples(folder_in(top), limits.SAMPLES + 1)),
    ):
        start = time.perf_counter()
        try:
            task(path)
        except yawcast.InputError:
            print(f"{name:22}{time.perf_counter() - start:8.3f}")
        else:
            sys.exit(f"{name}: not refused")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (against_pandas, refusals, growth):
            part(Path(scratch))
