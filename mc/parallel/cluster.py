"""Workers on a dask.distributed cluster. They need yawcast installed, and no shared disk."""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from forces_ua.errors import InputError
from mc.parallel.workers import numbered

CONNECT_SECONDS = 10
IDLE_SECONDS = 300  # without any worker; long enough for a batch queue to start one
IN_FLIGHT = 4  # tasks for each thread: finished chunks wait on the workers until they are fetched


@dataclass(frozen=True)
class Cluster:
    client: Any
    address: str

    def map(
        self, work: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        import distributed

        # A task rather than scattered data: the scheduler can make it again if its worker dies.
        common = self.client.submit(_checked, _Opaque(shared), metadata.version("yawcast"), pure=False)
        waiting = enumerate(items)
        running: set[Any] = set()
        last_worker = time.monotonic()
        try:
            while True:
                threads = sum(self.client.nthreads().values())
                for item in itertools.islice(waiting, max(IN_FLIGHT * max(threads, 1) - len(running), 0)):
                    running.add(
                        self.client.submit(numbered, work, common, item[0], _Opaque(item[1]), pure=False)
                    )
                if not running:
                    return
                last_worker = time.monotonic() if threads else last_worker
                if time.monotonic() - last_worker > IDLE_SECONDS:
                    raise InputError(
                        f"The scheduler at {self.address} has had no workers for {IDLE_SECONDS} s."
                    )
                with suppress(TimeoutError), self.client.as_current():
                    distributed.wait(running, timeout=2, return_when="FIRST_COMPLETED")
                finished = [future for future in running if future.done()]
                running -= set(finished)
                yield from self.client.gather(finished)
        except ImportError as error:
            raise InputError(
                f"A worker of {self.address} lacks yawcast ({error}). Install it on each."
            ) from None
        except (OSError, CancelledError, distributed.KilledWorker) as error:
            raise InputError(f"Lost the cluster at {self.address}: {error}") from None


class _Opaque:
    """Keeps dask from taking a dataclass or a tuple apart. It arrives as what it holds."""

    def __init__(self, held: Any) -> None:
        self.held = held

    def __reduce__(self) -> Any:
        return _itself, (self.held,)


def _itself(held: Any) -> Any:
    return held.held if isinstance(held, _Opaque) else held


def _checked(shared: Any, version: str) -> Any:
    if metadata.version("yawcast") != version:
        raise InputError(
            f"A worker has yawcast {metadata.version('yawcast')}; this is {version}. Install one version."
        )
    return shared


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        import dask
        import distributed
    except ImportError:
        raise InputError('--scheduler needs dask. Install it with: pip install "dask[distributed]"') from None
    with dask.config.set({"distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s"}):
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError):
            raise InputError(
                f"No dask scheduler answered at '{address}' within {CONNECT_SECONDS} s. "
                "Expected the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
            ) from None
        with client:
            yield Cluster(client, address)
