"""Where a whole run's time goes, and how near the kernel is to the processor's arithmetic limit.

python -m benchmarks.profiles [STUDY]
"""

import gc
import importlib
import re
import sys
import tempfile
import time
from collections import Counter
from typing import Any

from benchmarks.timing import best_time

STAGES = {
    "reading and fitting": "yawcast.commands.run.running:load_study",
    "importing scipy.stats, and the Sobol net": "mc.sampling:_net",
    "normal deviates": "mc.sampling:_fill",
    "coefficient sets": "mc.ensemble:Ensemble._values",
    "kernel": "scenarios.simulator.simulation:_call",
    "chunks to disk": "yawcast.results.unfinished:Unfinished.write",
    "statistics": "yawcast.commands.run.running:summarise",
    "importing matplotlib and pyarrow; the report and samples": "yawcast.results.stored:write",
}


def stages(study: str) -> None:
    gc.set_threshold(200_000)  # as the command does
    start = time.perf_counter()
    running = importlib.import_module("yawcast.commands.run.running")
    seconds = Counter({"importing numpy, scipy, numba and yawcast": time.perf_counter() - start})
    for stage, where in STAGES.items():
        module, _, path = where.partition(":")
        *owners, name = path.split(".")
        owner = getattr(sys.modules[module], owners[0]) if owners else sys.modules[module]

        def timed(*arguments: Any, stage: str = stage, work: Any = getattr(owner, name)) -> Any:  # noqa: B008
            began = time.perf_counter()
            result = work(*arguments)
            seconds[stage] += time.perf_counter() - began
            return result

        setattr(owner, name, timed)
    with tempfile.TemporaryDirectory() as folder:
        running.run(study, 10**6, jobs=1, out=folder)
    whole = time.perf_counter() - start
    for stage, spent in (seconds | Counter({"the rest": whole - seconds.total()})).items():
        print(f"{100 * spent / whole:3.0f} %  {stage}")


def arithmetic_limit() -> None:
    """The MMG forces' own arithmetic instructions, at the rate of a loop of nothing but multiply-adds."""
    import numba
    import numpy as np

    from benchmarks.kernel import SAMPLES, ships
    from mathmodel.simd.elementary import equation
    from mathmodel.simd.lanes import WIDTH, named, rows_at
    from scenarios.manoeuvres import parse_manoeuvre
    from scenarios.simulator import kernel, simulation
    from scenarios.simulator.compiling import kernel_rows

    model, values = ships("kvlcc2-mmg")
    forces, fields = equation(model.forces), " ".join(kernel_rows(type(model)))

    @numba.njit(_nrt=False, error_model="numpy")
    def once(work: Any) -> None:
        y = rows_at(work, 0)
        y[0], y[1], y[2] = forces(named(y + 4, "mmg", fields), 0, 0, y[0], y[1], y[2], y[3])

    @numba.njit(_nrt=False)
    def multiply_adds(work: Any, count: int) -> None:
        y = rows_at(work, 0)
        a, b, c, d = y[0], y[1], y[2], y[3]
        for _ in range(count):
            a, b, c, d = a * 0.5 + 1, b * 0.5 + 1, c * 0.5 + 1, d * 0.5 + 1
        y[0] = a + b + c + d

    work = np.ones(100 * WIDTH, np.float32)
    once(work)
    kinds = r"v(?:fn?m(?:add|sub)\d+|mul|add|sub|min|max|div|sqrt|cmp\w*|rndscale|round)ps\s.*%([yz])mm"
    registers = re.findall(kinds, once.inspect_asm(once.signatures[0]))
    operations = sum(16 if kind == "z" else 8 for kind in registers) / WIDTH
    fastest = best_time(lambda: multiply_adds(work, 10**6)) / (4e6 * WIDTH)

    legs, wanted, _ = simulation._plan((parse_manoeuvre("turn35"),))
    c = simulation.with_approach(model, values, False)
    block = simulation._pack(model, c, SAMPLES)
    trace = np.empty((1000, kernel.STATE_ROWS, WIDTH), np.float32)
    steps = (
        simulation._call(model, c, block[:, :WIDTH].copy(), legs, wanted, simulation.STANDARD, trace)[1]
        - 1
        - len(legs)
    )
    evaluations = 6 * steps + len(legs)
    seconds = (
        best_time(lambda: simulation._call(model, c, block, legs, wanted, simulation.STANDARD, trace[:0]), 15)
        / SAMPLES
    )
    print(
        f"An MMG turn: {evaluations / 2:.0f} evaluations of {operations:.0f} operations, at best "
        f"{1e12 * fastest:.1f} ps each"
    )
    print(f"The kernel takes {seconds / (evaluations * operations * fastest):.1f} times that")


if __name__ == "__main__":
    stages(sys.argv[1] if len(sys.argv) > 1 else "kvlcc2-mmg")
    arithmetic_limit()
