"""Sends work to a dask.distributed cluster. Its workers need yawcast installed, but no shared disk."""

import hashlib
import itertools
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from forces_ua.errors import InputError
from forces_ua.process_settings import ignoring_warnings, shared_setting
from mc.parallel.workers import Keep, Work, unchanged

CONNECT_SECONDS = 10
IDLE_SECONDS = 300  # without any worker; long enough for a batch queue to start one
IN_FLIGHT = 4  # tasks for each thread: finished chunks wait on the workers until they are fetched
# These carry the work to the workers, or decide its numbers.
CARRYING, COMPUTING = ("yawcast", "python", "dask", "distributed"), ("numpy", "scipy", "numba")
PACKAGES = ("yawcast", "mc", "scenarios", "mathmodel", "forces_ua")


@dataclass(frozen=True)
class Cluster:
    client: Any
    address: str

    def map(
        self, work: Work, shared: Any, items: Sequence[Any], keep: Keep = unchanged
    ) -> Iterator[tuple[int, Any]]:
        for number, result in self._results(work, shared, items):
            yield number, keep(items[number], result)

    def _results(self, work: Work, shared: Any, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yields each item's place and result. Any failure of the cluster becomes an InputError."""
        import distributed

        waiting = enumerate(items)
        running: set[Any] = set()
        last_worker = time.monotonic()
        checked: set[str] = set()
        try:
            # A task rather than scattered data: the scheduler can make it again if its worker dies.
            common = self.client.submit(_itself, _Box(shared), pure=False)
            while True:
                threads = sum(self.client.nthreads().values())
                for item in itertools.islice(waiting, max(IN_FLIGHT * max(threads, 1) - len(running), 0)):
                    running.add(self.client.submit(_task, work, common, item[0], _Box(item[1]), pure=False))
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
                if self.client.nthreads().keys() - checked:  # a worker may join at any time
                    checked |= self.check_versions()
                yield from self.client.gather(finished)
        except InputError:
            raise
        except ImportError as error:
            raise InputError(
                f"A machine of {self.address} lacks this version of yawcast ({error}). Install it on each."
            ) from None
        except (OSError, CancelledError, distributed.KilledWorker) as error:
            raise InputError(f"Lost the cluster at {self.address}: {error}") from None
        except Exception as error:  # what another version raises cannot be foreseen
            raise InputError(_failed(self.address, error)) from error

    def check_versions(self) -> set[str]:
        """Raises an InputError if a machine has other versions or code. Returns the checked workers.

        Version numbers are compared first, because a machine with any version can report those.
        """
        versions = self.client.get_versions(packages=["yawcast", *COMPUTING])
        machines: list[tuple[str, Any, Sequence[str]]] = [("The scheduler", versions["scheduler"], CARRYING)]
        machines += [
            (f"The worker {name}", worker, CARRYING + COMPUTING)
            for name, worker in versions["workers"].items()
        ]
        for machine, theirs, packages in machines:
            if differences := list(
                _differences(versions["client"]["packages"], theirs["packages"], packages)
            ):
                raise InputError(
                    f"{machine} of the cluster at {self.address} has {'; '.join(differences)}. Install the "
                    "same versions on the scheduler and every worker, and start them again."
                )
        ours = _code()
        for name, code in self.client.run(_code, on_error="return").items():
            if code != ours and not isinstance(code, OSError):  # a lost worker does no harm
                raise InputError(
                    f"The worker {name} of the cluster at {self.address} has another copy of yawcast than "
                    "this computer, under the same version number. Install the same, and start it again."
                )
        return set(versions["workers"])


def _differences(
    ours: Mapping[str, Any], theirs: Mapping[str, Any], packages: Sequence[str]
) -> Iterator[str]:
    """Yields each difference in words. Only yawcast must also agree in its version's third number."""
    for name in packages:
        here, there = ours.get(name), theirs.get(name)
        parts = None if name == "yawcast" else 2
        if here and here.split(".")[:parts] != str(there).split(".")[:parts]:
            installed = f"{name} {there}" if there else f"no {name}"
            yield f"{installed}, where this computer has {here}".replace(".final.0", "")


def _failed(address: str, error: Exception) -> str:
    why = str(error).strip().partition("\n")[0]
    return (
        f"The cluster at {address} failed ({type(error).__name__}: {why}). Check that the scheduler and "
        "every worker have the same versions of yawcast, Python and dask as this computer."
    )


class _Box:
    """Keeps dask from taking a dataclass or a tuple apart, or from calling a tuple's first item."""

    def __init__(self, held: Any) -> None:
        self.held = held


def _itself(box: _Box) -> _Box:
    return box


def _task(work: Work, shared: _Box, number: int, item: _Box) -> tuple[int, Any]:
    return number, work(shared.held, item.held)


def _code() -> str:
    """Returns a checksum of the code that workers run, which can change under the same version number."""
    root = Path(__file__).parents[2]
    files = (file for package in PACKAGES for file in (root / package).rglob("*.py"))
    # Read as text, a file has the same line ends on Windows as elsewhere.
    texts = sorted((file.relative_to(root).as_posix(), file.read_text(encoding="utf-8")) for file in files)
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        import dask
        import distributed
    except ImportError:
        raise InputError('--scheduler needs dask. Install it with: pip install "dask[distributed]"') from None

    class Client(distributed.Client):
        def __del__(self) -> None:
            with suppress(Exception):  # one that another version turned away cannot close, and says so
                super().__del__()

    with shared_setting(
        lambda: dask.config.set({"distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s"})
    ):
        try:
            # check_versions names the differences that matter.
            with ignoring_warnings(category=distributed.versions.VersionMismatchWarning):
                client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError):
            raise InputError(
                f"No dask scheduler answered at '{address}' within {CONNECT_SECONDS} s. "
                "Expected the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786, and there "
                f"the same version of dask as here ({dask.__version__})."
            ) from None
        except Exception as error:
            raise InputError(_failed(address, error)) from error
        with client:
            cluster = Cluster(client, address)
            try:
                cluster.check_versions()
            except InputError:
                raise
            except Exception as error:
                raise InputError(_failed(address, error)) from error
            yield cluster
