"""Reducing raw records, against pandas merely reading them: python -m benchmarks.records [--records N]

The records are synthetic: 100 s at 1 kHz, seven columns, with a start from rest and a vibration.
"""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import cpu_count

from forces_ua.records.reducing import MOST_WORKERS
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.study.schema import Study

SECONDS, RATE, SPEED, FREQUENCY = 100, 1000, 1.2, 0.06
KINDS = ("static", "pure_sway", "pure_yaw")
STUDY = """
[ship]
length = 4.0
[captive]
tables = ["{table}"]
normalised = "no"
inertia = "included"
"""


def record_text(test: str) -> str:
    random, t = np.random.default_rng(1), np.arange(SECONDS * RATE) / RATE
    running = np.sin(np.pi / 2 * np.clip((t - 4) / 6, 0, 1)) ** 2
    omega = 2 * np.pi * FREQUENCY
    sine, cosine = running * np.sin(omega * t + 1), running * np.cos(omega * t + 1)
    y, heading = {
        "static": (0 * t, 0 * t),
        "pure_sway": (0.5 * sine, 0 * t),
        "pure_yaw": (-SPEED * np.radians(10) / omega * cosine, 10 * sine),
    }[test]
    frame = pd.DataFrame({"time": t, "speed": SPEED * running, "y": y, "heading": heading})
    for name in "XYN":
        force = 40 * sine + 25 * cosine if test != "static" else -9 * running
        frame[name] = 2 + force + 3 * running * np.sin(46 * t) + random.normal(0, 0.5, len(t))
    return frame.to_csv(index=False, float_format="%.5f")


def loader(folder: Path, count: int) -> Callable[[], object]:
    rows = [{"run": i, "test": KINDS[i % 3], "file": f"r{i}.csv"} for i in range(count)]
    pd.DataFrame(rows).to_csv(folder / f"runs{count}.csv", index=False)
    path = folder / f"study{count}.toml"
    path.write_text(STUDY.format(table=f"runs{count}.csv"), encoding="utf-8")
    study, *_ = read_with_calibrations(path, Study)
    return lambda: study.captive.load(study.ship.nominal)


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """On the clock, and of all cores together."""
    clock, cores = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - clock, time.process_time() - cores


def peak_bytes(work: Callable[[], object]) -> int:
    """Of Python and numpy. The parser's own buffers, about one more record a worker, are not seen."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=300, help="how many; each takes 6 MB of disk")
    count, workers = parser.parse_args().records, min(cpu_count(), MOST_WORKERS)
    with tempfile.TemporaryDirectory() as scratch:
        folder, texts = Path(scratch), [record_text(test) for test in KINDS]
        for i in range(count):
            (folder / f"r{i}.csv").write_text(texts[i % 3], encoding="utf-8")
        loader(folder, 1)()  # imports
        reading = seconds(lambda: [len(pd.read_csv(folder / f"r{i}.csv")) for i in range(count)])
        reducing = seconds(loader(folder, count))
        one, every = peak_bytes(loader(folder, 3)) / min(workers, 3), peak_bytes(loader(folder, count))
    clock, cores = np.divide(reducing, reading)
    print(f"{count} records, {workers} workers")
    print(f"pandas.read_csv {reading[0]:.1f} s; read and reduced {reducing[0]:.1f} s")
    print(f"ratio {clock:.2f} on the clock, {cores:.2f} in processor time")
    print(f"peak memory {every / 1e6:.0f} MB: {every / one / workers:.2f} times that of one record a worker")


if __name__ == "__main__":
    main()
