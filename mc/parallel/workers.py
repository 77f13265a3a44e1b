"""Where the work is done: on this machine's cores, or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import joblib

from forces_ua.process_settings import ignoring_warnings, single_threaded_blas

Progress = Callable[[str, int, int], None]  # a stage, how much of it is done, and how much there is


def silently(stage: str, done: int, total: int) -> None:
    pass


class Workers(Protocol):
    def map(
        self, work: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """Each item's place and work(shared, item), in the order in which they finish."""


@dataclass(frozen=True)
class Threads:
    """The kernel releases the interpreter's lock, so threads run side by side and share its compiled code."""

    jobs: int | None = None

    def map(
        self, work: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        jobs = max(min(self.jobs or joblib.cpu_count(), joblib.cpu_count() * 4, len(items)), 1)
        parallel = joblib.Parallel(jobs, backend="threading", batch_size=1, return_as="generator_unordered")
        results = parallel(joblib.delayed(numbered)(work, shared, *item) for item in enumerate(items))
        try:
            for result in results:  # noqa: UP028, as `yield from` would close it outside the filter
                yield result
        except BaseException:
            with ignoring_warnings(r"\d+ tasks "):  # joblib would say that Ctrl-C cancelled them
                results.close()
            raise


def numbered(work: Callable[[Any, Any], Any], shared: Any, number: int, item: Any) -> tuple[int, Any]:
    return number, work(shared, item)


def in_order(
    workers: Workers,
    work: Callable[[Any, Any], Any],
    shared: Any,
    items: Sequence[Any],
    stage: str = "",
    progress: Progress = silently,
) -> list[Any]:
    results: list[Any] = [None] * len(items)
    for done, (number, result) in enumerate(workers.map(work, shared, items), 1):
        results[number] = result
        progress(stage, done, len(items))
    return results


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS's own threads would fight ours, and make sums depend on how many cores there are."""
    with single_threaded_blas():
        yield
