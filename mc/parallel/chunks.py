"""Runs the Monte Carlo simulation in fixed chunks, whose results do not depend on order or worker."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mc.experiment import Columns, Experiment
from mc.parallel.workers import Progress, Threads, Workers, silently
from mc.sampling import LARGEST_BLOCK, Sampler

CHUNK, LARGEST_CHUNK = 2 * LARGEST_BLOCK, 8 * LARGEST_BLOCK
AT_ONCE = 2**24  # deviates in memory: a chunk with more, from very many sources, is simulated in parts
WITH_VALUES = 16 * CHUNK  # past this many samples the drawn values would be most of the memory


class Chunk(NamedTuple):
    start: int
    size: int


class Store(Protocol):
    """Keeps finished chunks, so that an interrupted run can continue."""

    def read(self, chunk: Chunk) -> Columns | None: ...
    def write(self, chunk: Chunk, columns: Columns) -> None: ...


def chunk_size(start: int) -> int:
    """Returns the size of the chunk that starts at this sample.

    The first chunks are small, so that a short run uses several cores. Later ones are larger: each chunk
    holds the interpreter's lock for about the same time, and no other thread can run Python meanwhile.
    """
    return min(max(start // WITH_VALUES * 2 * CHUNK, CHUNK), LARGEST_CHUNK)


def chunks_of(start: int, stop: int) -> list[Chunk]:
    """Divides the samples into chunks, the largest first, so that the workers finish at about one time."""
    chunks = []
    while start < stop:
        chunks.append(Chunk(start, min(chunk_size(start), stop - start)))
        start += chunks[-1].size
    return sorted(chunks, key=lambda chunk: -chunk.size)


def _simulate_chunk(job: tuple[Experiment, Sampler, int], chunk: Chunk) -> Columns:
    experiment, sampler, with_values = job
    step, stop = max(AT_ONCE // (sampler.dimensions * sampler.block), 1) * sampler.block, sum(chunk)
    parts = [
        experiment.outcomes(
            sampler.deviates(first, min(step, stop - first)), with_values=chunk.start < with_values
        )
        for first in range(chunk.start, stop, step)
    ]
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@dataclass(frozen=True)
class MonteCarlo:
    """Simulates an experiment's samples on the workers, and collects their outcomes in columns."""

    experiment: Experiment
    sampler: Sampler
    workers: Workers = Threads()
    store: Store | None = None
    progress: Progress = silently
    with_values: int = WITH_VALUES

    def run(self, samples: int, start: int = 0) -> Columns:
        """Simulates samples `start` to `samples`. The columns of drawn values end at `with_values`."""
        columns: Columns = {}
        drawn = {
            label for sampled in self.experiment.ensemble.models for label in self.experiment.drawn(sampled)
        }

        def copy_in(chunk: Chunk, outcomes: Columns) -> None:
            for name, values in outcomes.items():
                if name not in columns:
                    stop = min(samples, self.with_values) if name in drawn else samples
                    # Another thread may have made the column meanwhile.
                    columns.setdefault(name, np.empty(stop - start, values.dtype))
                columns[name][chunk.start - start : chunk.start - start + chunk.size] = values

        def keep(chunk: Chunk, outcomes: Columns) -> None:
            if self.store:
                self.store.write(chunk, outcomes)
            copy_in(chunk, outcomes)

        done, missing = start, []
        for chunk in chunks_of(start, samples):
            if self.store and (stored := self.store.read(chunk)):
                copy_in(chunk, stored)
                done += chunk.size
                self.progress("Simulating", done, samples)
            else:
                missing.append(chunk)
        job = self.experiment, self.sampler, self.with_values
        for number, _ in self.workers.map(_simulate_chunk, job, missing, keep):
            done += missing[number].size
            self.progress("Simulating", done, samples)
        return columns

    def run_until(self, shortfall: Callable[[Columns], float], most: int) -> tuple[Columns, bool]:
        """Adds samples until `shortfall`, an error over its tolerance, is at most 1 (JCGM 101, 7.9).

        Stops at `most` samples in any case. Returns the columns, and whether the tolerance was met.
        """
        samples = min(16 * self.sampler.block, most)
        columns = self.run(samples)
        while (ratio := shortfall(columns)) > 1 and samples < most:
            growth = min(max(1.1 * ratio**2, 1.5), 4.0)
            start, samples = samples, min(math.ceil(samples * growth / CHUNK) * CHUNK, most)
            more = self.run(samples, start)
            columns = {name: np.concatenate([old, more.get(name, old[:0])]) for name, old in columns.items()}
        return columns, ratio <= 1
