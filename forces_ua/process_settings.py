"""Changes settings of the whole process for a while, safely when several threads need them at once."""

import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from typing import Any

from threadpoolctl import ThreadpoolController


class _Changes:
    """Keeps the changes in force. One thread makes and undoes them all, as threadpoolctl requires."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.undoing = ExitStack()
        self.keeper: ThreadPoolExecutor | None = None
        self.users = 0

    def join(self) -> ThreadPoolExecutor:
        with self.lock:
            self.keeper = self.keeper or ThreadPoolExecutor(1)
            self.users += 1
            return self.keeper

    def leave(self) -> None:
        with self.lock:
            self.users -= 1
            if self.keeper and not self.users:
                keeper, self.keeper = self.keeper, None
                with keeper:
                    keeper.submit(self.undoing.close).result()


_CHANGES = _Changes()


@contextmanager
def shared_setting(change: Callable[[], AbstractContextManager[Any]]) -> Iterator[None]:
    """Makes a change that lasts until no thread needs any such change.

    If each thread undid its own, the first to finish would take the setting from the others, and the last
    would put back the first one's change in place of the caller's own setting.
    """
    keeper = _CHANGES.join()
    try:
        keeper.submit(lambda: _CHANGES.undoing.enter_context(change())).result()
        yield
    finally:
        _CHANGES.leave()


@lru_cache(maxsize=1)
def _thread_pools(imported_modules: int) -> ThreadpoolController:
    """Searches the loaded libraries. That is slow, and is repeated only when an import may have added one."""
    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Limits BLAS twice, as some builds have one limit for the process, and others one for each thread."""
    limit = partial(_thread_pools(len(sys.modules)).limit, limits=1, user_api="blas")
    with shared_setting(limit), limit():
        yield


@contextmanager
def ignoring_warnings(message: str = "", category: type[Warning] = UserWarning) -> Iterator[None]:
    """Adds one filter and takes it out again. `catch_warnings` would also undo other threads' filters."""
    entry = ("ignore", re.compile(message), category, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        # A `catch_warnings` in another thread may have put a copy in the place of the list meanwhile.
        lists: list[Any] = [filters, warnings.filters]
        for current in lists:
            with suppress(StopIteration, ValueError):
                current.remove(next(other for other in current if other is entry))
