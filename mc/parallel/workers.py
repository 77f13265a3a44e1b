"""Defines the interface of workers, and the workers that are threads on this computer."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import starmap
from threading import Event, Semaphore
from typing import Any, Protocol, TypeVar

import joblib

from forces_ua.process_settings import ignoring_warnings, single_threaded_blas

Key = TypeVar("Key")
Progress = Callable[[str, int, int], None]  # a stage, how much of it is done, and how much there is


def silently(stage: str, done: int, total: int) -> None:
    pass


Work = Callable[[Any, Any], Any]  # from what all tasks share, and one item, to that item's result
Keep = Callable[[Any, Any], Any]  # from an item and its result, to what is returned for it


def unchanged(item: Any, result: Any) -> Any:
    return result


class Workers(Protocol):
    def map(
        self, work: Work, shared: Any, items: Sequence[Any], keep: Keep = unchanged
    ) -> Iterator[tuple[int, Any]]:
        """Yields each item's place and keep(item, work(shared, item)), in the order in which they finish.

        `work` may run on another machine. `keep` runs on this one, perhaps in several threads at once.
        """


@dataclass(frozen=True)
class Threads:
    """Works in threads, which share the compiled kernel. The kernel releases the interpreter's lock."""

    jobs: int | None = None

    def map(
        self, work: Work, shared: Any, items: Sequence[Any], keep: Keep = unchanged
    ) -> Iterator[tuple[int, Any]]:
        jobs = max(min(self.jobs or joblib.cpu_count(), joblib.cpu_count() * 4, len(items)), 1)
        keeping, abandoned = Semaphore(jobs), Event()

        def task(number: int, item: Any) -> tuple[int, Any]:
            result = work(shared, item)
            with keeping:
                return number, None if abandoned.is_set() else keep(item, result)

        if jobs == 1:
            yield from starmap(task, enumerate(items))
            return
        parallel = joblib.Parallel(jobs, backend="threading", batch_size=1, return_as="generator_unordered")
        results = parallel(joblib.delayed(task)(*item) for item in enumerate(items))
        try:
            for result in results:  # noqa: UP028, as `yield from` would close it outside the filter
                yield result
        except BaseException:
            # Tasks that have begun cannot be stopped, but none may still write once the caller has moved on.
            abandoned.set()
            with ExitStack() as every_turn:
                for _ in range(jobs):
                    every_turn.enter_context(keeping)
            with ignoring_warnings(r"\d+ tasks "):  # joblib would say that Ctrl-C cancelled them
                results.close()
            raise


ONE_THREAD = Threads(1)


def in_order(
    workers: Workers,
    work: Work,
    shared: Any,
    items: Sequence[Any],
    stage: str = "",
    progress: Progress = silently,
) -> list[Any]:
    """Returns work(shared, item) for each item, in the order of the items."""
    results: list[Any] = [None] * len(items)
    for done, (number, result) in enumerate(workers.map(work, shared, items), 1):
        results[number] = result
        progress(stage, done, len(items))
    return results


def side_by_side(threads: Threads, calls: Mapping[Key, Callable[[], Any]]) -> dict[Key, Any]:
    """Makes these calls at the same time, and returns their results under the same keys."""
    results = in_order(threads, lambda _, call: call(), None, list(calls.values()))
    return dict(zip(calls, results, strict=True))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limits BLAS to one thread. More would compete with ours, and make sums depend on the cores."""
    with single_threaded_blas():
        yield
