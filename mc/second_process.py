"""Runs a second Python process for work that threads cannot share: importing, compiling and drawing.

It only saves time. Without it, or if anything goes wrong there, the work is done in this process.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from importlib import import_module
from threading import Thread
from typing import Any, TypeVar

T = TypeVar("T")
_RUNNING: list[Callable[[Callable[[], Any]], Future[Any]]] = []  # how to send work to it, if there is one


def elsewhere(work: Callable[..., T], *arguments: Any) -> Callable[[], T]:
    """Starts `work` in the second process, and returns a function that fetches its result."""
    here = partial(work, *arguments)
    if not _RUNNING:
        return here
    sent = _RUNNING[-1](here)
    return lambda: here() if sent.exception() else sent.result()


def is_running() -> bool:
    return bool(_RUNNING)


def on_a_second_core(jobs: int | None, *modules: str) -> AbstractContextManager[None]:
    """Starts the second process, unless only one core may be used, or this process has these modules."""
    from joblib import cpu_count

    worthwhile = jobs != 1 and cpu_count() > 1 and sys.modules.keys().isdisjoint(modules)
    return second_process(*modules) if worthwhile else nullcontext()


@contextmanager
def second_process(*modules: str) -> Iterator[None]:
    """Starts the second process, which imports these modules in turn whenever it has no other work."""
    command = [sys.executable, "-P", "-m", __name__]
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    try:
        process = subprocess.Popen(
            command, env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}, **pipes
        )
    except OSError:
        process = None
    if not process:
        yield
        return
    queue = ThreadPoolExecutor(1)
    _RUNNING.append(lambda work: queue.submit(_ask, process, work))
    importing = Thread(target=_import_in_turn, args=(_RUNNING[-1], modules))
    importing.start()
    try:
        yield
    finally:
        _RUNNING.pop()
        process.kill()
        importing.join()
        queue.shutdown()
        with suppress(OSError):
            process.communicate()


def _import_in_turn(send: Callable[[Callable[[], Any]], Future[Any]], modules: Sequence[str]) -> None:
    for module in modules:
        send(partial(_import, module)).exception()  # waits


def _import(module: str) -> None:
    import_module(module)


def _ask(process: Any, work: Callable[[], Any]) -> Any:
    process.stdin.write(pickle.dumps(work))
    process.stdin.flush()
    return pickle.load(process.stdout)


def _serve() -> None:
    """Answers requests until one fails, or until the first process has ended."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing printed is taken for an answer
    gc.set_threshold(200_000)
    while True:
        answers.write(pickle.dumps(pickle.load(sys.stdin.buffer)()))
        answers.flush()


if __name__ == "__main__":
    _serve()
