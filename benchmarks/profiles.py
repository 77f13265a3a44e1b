"""Where a whole run's time goes, on one core.

python -m benchmarks.profiles STUDY [SAMPLES]
"""

import gc
import importlib
import sys
import tempfile
import time
from collections import Counter
from typing import Any

STAGES = {
    "reading and fitting": "yawcast.commands.run.running:load_prediction",
    "the Sobol points": "mc.sampling:_net",
    "normal deviates": "mc.sampling:_fill",
    "coefficient sets": "mc.ensemble:Ensemble._values",
    "kernel": "scenarios.simulator.simulation:_call",
    "chunks to disk": "yawcast.results.unfinished:Unfinished.write",
    "statistics and checks": "yawcast.commands.run.running:summarise",
    "importing pyarrow; the samples' file": "yawcast.results.stored:write",
    "the figures and the page": "yawcast.results.report:write_report",
}


def stages(study: str, samples: int | None) -> None:
    gc.set_threshold(200_000)  # as the command does
    start = time.process_time()
    running = importlib.import_module("yawcast.commands.run.running")
    importlib.import_module("yawcast.results.report")
    seconds = Counter({"importing numpy, scipy, numba, matplotlib and yawcast": time.process_time() - start})
    for stage, where in STAGES.items():
        module, _, path = where.partition(":")
        *owners, name = path.split(".")
        owner = getattr(sys.modules[module], owners[0]) if owners else sys.modules[module]

        def timed(*arguments: Any, stage: str = stage, work: Any = getattr(owner, name)) -> Any:  # noqa: B008
            began = time.process_time()
            result = work(*arguments)
            seconds[stage] += time.process_time() - began
            return result

        setattr(owner, name, timed)
    with tempfile.TemporaryDirectory() as folder:
        running.run(study, samples, jobs=1, out=folder)
    whole = time.process_time() - start
    for stage, spent in (seconds | Counter({"the rest": whole - seconds.total()})).items():
        print(f"{spent:5.2f} s {100 * spent / whole:3.0f} %  {stage}")


if __name__ == "__main__":
    stages(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else None)
