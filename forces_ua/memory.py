"""Finds how much memory this process may use, and refuses work that needs more before it starts."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from forces_ua.errors import InputError

_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
PROGRAM_BYTES = 0.35e9  # with its libraries


def memory_limit() -> int:
    """Returns the computer's memory in bytes, or the lower limit of a container, batch queue or ulimit."""
    return min([psutil.virtual_memory().total, *_group_limits(), *_address_space_left()])


def refuse_past_memory(needed: float, what: str, remedy: str) -> None:
    """Refuses work that needs too many bytes. `what` is a plural subject, such as "20,000 runs"."""
    if needed > (limit := memory_limit()):
        raise InputError(
            f"{what} need {needed / 1e9:,.1f} GB of memory; the limit here is {limit / 1e9:,.1f} GB. {remedy}"
        )


def _group_limits() -> Iterator[int]:
    """Yields the limits of this process's Linux control group and those above it, in versions 1 and 2."""
    try:
        lines = _OWN_GROUPS.read_text(encoding="utf-8").splitlines()
    except OSError:
        return
    for line in lines:
        own = Path(line.split(":", 2)[-1].lstrip("/"))
        for group in (own, *own.parents):
            for file in (
                _GROUPS / group / "memory.max",
                _GROUPS / "memory" / group / "memory.limit_in_bytes",
            ):
                with suppress(OSError, ValueError):  # absent, or "max"
                    yield int(file.read_text(encoding="utf-8"))


def _address_space_left() -> Iterator[int]:
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (allowed := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            yield max(allowed - process.memory_info().vms, 0)
