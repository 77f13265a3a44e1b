"""Calculates for the page in one thread. Of each kind of request, only the newest is calculated."""

from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

from scenarios.simulator.compiling import on_compiling
from yawcast.outputs import terminal

Answer = TypeVar("Answer")


class Superseded(Exception):
    """Ends a piece of work whose answer is not needed, because a newer request has replaced it."""


class Worker:
    """Runs the calculations. `progress` has the current stage, and the share that is done if it is known."""

    def __init__(self) -> None:
        self.progress: dict[str, Any] = {}
        self._thread = ThreadPoolExecutor(1)
        self._newest: dict[Hashable, object] = {}
        self._stopping = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.give_up()
        self._thread.shutdown()

    def give_up(self) -> None:
        """Ends every calculation at its next report of progress."""
        self._stopping = True

    def submit(
        self, work: Callable[[], Answer], kind: Hashable, outdates: Iterable[Hashable] = ()
    ) -> Future[Answer]:
        """Queues the work. Earlier work of this kind, or of those that it outdates, raises `Superseded`."""
        ticket = object()
        self._newest |= dict.fromkeys((kind, *outdates), ticket)

        def report(stage: str, done: int = 0, total: int = 1) -> None:
            if self._stopping or self._newest[kind] is not ticket:
                raise Superseded
            self.progress = {"stage": stage, "share": done / total if total > 1 else None}

        def announce_compiling() -> None:
            self.progress = {"stage": "Compiling the simulator, which is done only once", "share": None}

        def watched_work() -> Answer:
            try:
                report("Reading the study")
                with terminal.watching_progress(report), on_compiling(announce_compiling):
                    return work()
            finally:
                self.progress = {}

        return self._thread.submit(watched_work)
