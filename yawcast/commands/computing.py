"""Checks the sampling options that `run`, `rank` and `sweep` share, and starts their workers."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from numbers import Integral
from typing import Any

import joblib

from forces_ua.errors import InputError, nearest
from forces_ua.memory import PROGRAM_BYTES, refuse_past_memory
from mc.experiment import Experiment
from mc.parallel import cluster
from mc.parallel.chunks import AT_ONCE, CHUNK, chunk_size
from mc.parallel.workers import Threads, Workers, one_blas_thread
from mc.sampling import LARGEST_BLOCK, block_for
from scenarios.imo import Criterion
from scenarios.simulator.compiling import on_compiling
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.settings import sample_count
from yawcast.outputs import terminal

INDEX_BYTES = 4.5  # a float32, and its share of the manoeuvre's status


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"found {name} = {value!r}; expected a whole number of {least} or more.")
    return int(value)


def fixed_count(samples: Any, default: int, least: int) -> int:
    count = default if samples is None else sample_count(samples)
    if count == "auto" or count < least:
        raise InputError(f"found samples = {samples!r}; here, expected a whole number of {least} or more.")
    return count


def judged_by(loaded: LoadedStudy, criterion: str) -> list[Criterion]:
    """Returns the criterion of that name. For "any", returns all that the study assesses."""
    assessed = {
        criterion.name: criterion for criterion in (*loaded.criteria(), *loaded.limits) if criterion.indices
    }
    if not assessed:
        raise InputError(
            "the study's manoeuvres assess no IMO criterion, and it has no [limits]. Add either."
        )
    if criterion not in ("any", *assessed):
        raise InputError(f"the study does not assess '{criterion}'. {nearest(criterion, ['any', *assessed])}")
    return [judged for name, judged in assessed.items() if criterion in ("any", name)]


def threads_for(jobs: int | None) -> Threads:
    return Threads(None if jobs in (None, -1) else whole_number("jobs", jobs, 1))


def refuse_too_many(
    experiment: Experiment, samples: int, jobs: int | None, kept: float, working: float = 20
) -> None:
    """Refuses a number of samples that would not fit in memory.

    Each sample takes `kept` bytes for each index. It also takes `working` bytes in each thread, for such work
    as sorting an index.
    """
    indices, dimensions = len(experiment.indices), experiment.ensemble.dimensions
    threads = min(threads_for(jobs).jobs or joblib.cpu_count(), -(-samples // CHUNK))
    # The deviates in memory are each thread's part of a chunk, or the block that the checks use, with copies.
    at_once = min(chunk_size(samples), max(AT_ONCE // dimensions, block_for(samples)))
    deviates = 12 * dimensions * min(samples, max(threads * at_once, LARGEST_BLOCK))
    refuse_past_memory(
        PROGRAM_BYTES + deviates + samples * (kept * indices + working * min(threads, indices)),
        f"{samples:,} samples of {indices} indices",
        "Ask for fewer samples, manoeuvres or `jobs=`, or state like run sources as one.",
    )


@contextmanager
def workers_for(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    """Yields the local threads or, with a `scheduler`, the workers of a dask cluster."""

    def announce() -> None:
        terminal.say(
            "Compiling the simulator for this computer. That takes some seconds, and is done once for each "
            "kind of model.",
            stderr=True,
        )

    local = threads_for(jobs)
    with (
        one_blas_thread(),
        on_compiling(announce),
        cluster.connected(scheduler) if scheduler else nullcontext(local) as workers,
    ):
        yield workers
