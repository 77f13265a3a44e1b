"""The Monte Carlo run itself: fixed chunks of samples, in any order, on any workers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mc.experiment import Columns, Experiment
from mc.parallel.workers import Progress, Threads, Workers, silently
from mc.sampling import LARGEST_BLOCK, Sampler

CHUNK = 2 * LARGEST_BLOCK
AT_ONCE = 2**24  # deviates in memory: a chunk with more, from very many sources, is simulated in parts
WITH_VALUES = 16 * CHUNK  # past this many samples the drawn values would be most of the memory


class Chunk(NamedTuple):
    start: int
    size: int


class Store(Protocol):
    """Somewhere that finished chunks outlive the process."""

    def read(self, chunk: Chunk) -> Columns | None: ...
    def write(self, chunk: Chunk, columns: Columns) -> None: ...


def chunks_of(start: int, stop: int) -> list[Chunk]:
    return [Chunk(first, min(CHUNK, stop - first)) for first in range(start, stop, CHUNK)]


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
    experiment: Experiment
    sampler: Sampler
    workers: Workers = Threads()
    store: Store | None = None
    progress: Progress = silently
    with_values: int = WITH_VALUES

    def run(self, samples: int, start: int = 0) -> Columns:
        """Samples `start` to `samples`. The columns of drawn values end at `with_values`."""
        columns: Columns = {}
        drawn = {
            label for sampled in self.experiment.ensemble.models for label in self.experiment.drawn(sampled)
        }
        done = 0

        def keep(chunk: Chunk, found: Columns) -> None:
            nonlocal done
            for name, values in found.items():
                if name not in columns:
                    stop = min(samples, self.with_values) if name in drawn else samples
                    columns[name] = np.empty(stop - start, values.dtype)
                columns[name][chunk.start - start : chunk.start - start + chunk.size] = values
            done += chunk.size
            self.progress("Simulating", start + done, samples)

        missing = []
        for chunk in chunks_of(start, samples):
            if self.store and (stored := self.store.read(chunk)):
                keep(chunk, stored)
            else:
                missing.append(chunk)
        for number, found in self.workers.map(
            _simulate_chunk, (self.experiment, self.sampler, self.with_values), missing
        ):
            if self.store:
                self.store.write(missing[number], found)
            keep(missing[number], found)
        return columns

    def run_until(self, shortfall: Callable[[Columns], float], most: int) -> tuple[Columns, bool]:
        """JCGM 101, 7.9: add samples until `shortfall`, an error over its tolerance, is at most one."""
        samples = min(16 * self.sampler.block, most)
        columns = self.run(samples)
        while (ratio := shortfall(columns)) > 1 and samples < most:
            growth = min(max(1.1 * ratio**2, 1.5), 4.0)
            start, samples = samples, min(math.ceil(samples * growth / CHUNK) * CHUNK, most)
            more = self.run(samples, start)
            columns = {name: np.concatenate([old, more.get(name, old[:0])]) for name, old in columns.items()}
        return columns, ratio <= 1
