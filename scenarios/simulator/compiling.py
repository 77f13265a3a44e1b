"""Compiles the kernel once for each kind of model and set of parts, and keeps it on disk."""

import hashlib
import inspect
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from mathmodel.models import model
from mathmodel.simd import lanes
from scenarios import state
from scenarios.simulator import kernel, straight_course
from scenarios.simulator.caching import CheckedCache

_KERNELS: dict[str, Any] = {}
_LOCK = threading.Lock()


def cached(function: Callable[..., Any], **options: Any) -> Any:
    """Applies numba.njit with a cache on disk, or without one where nothing can be written."""
    compiled = numba.njit(function, nogil=True, error_model="numpy", **options)
    with suppress(RuntimeError):
        compiled._cache = CheckedCache(function)
    return compiled


def model_rows(kind: type[model.ForceModel], parts: Sequence[str]) -> tuple[str, ...]:
    """Returns the names of the parameters that the forces of this model and these parts depend on."""
    of_parts = (
        name for part in parts for of in (kind.part_fields, kernel.PART_FIELDS) for name in of.get(part, ())
    )
    return (*model.MASS_MATRIX, *kind.fields, *of_parts)


def kernel_rows(kind: type[model.ForceModel], parts: Sequence[str] = ()) -> tuple[str, ...]:
    return (*kernel.APPROACH, *model_rows(kind, parts))


def kernel_for(kind: type[model.ForceModel], parts: Sequence[str] = ()) -> Any:
    """Returns `kernel.integrate`, compiled for this kind of model with these parts."""
    variant, fields = "+".join([kind.kind, *parts]), " ".join(kernel_rows(kind, parts))

    def integrate(
        table: Any, parameters: Any, legs: Any, wanted: Any, out: Any, accuracy: Any, work: Any, trace: Any
    ) -> int:
        c = lanes.named(lanes.rows_at(work, 0), variant, fields)
        return kernel.integrate(c, table, parameters, legs, wanted, out, accuracy, work, trace)

    return _compiled_once(integrate, kind, variant)


def straight_course_for(kind: type[model.ForceModel], parts: Sequence[str]) -> Any:
    """Returns `straight_course.solve`, compiled for this kind of model with these parts."""
    variant, fields = "+".join([kind.kind, *parts]), " ".join(model_rows(kind, parts))

    def solve(table: Any, parameters: Any, in_wind: bool, out: Any, work: Any) -> None:
        c = lanes.named(lanes.rows_at(work, 0), variant, fields)
        straight_course.solve(c, table, parameters, in_wind, out, work)

    return _compiled_once(solve, kind, variant)


def _compiled_once(function: Callable[..., Any], kind: type[model.ForceModel], variant: str) -> Any:
    name = f"{function.__name__}_{variant.replace('+', '_')}"
    with _LOCK:
        if name not in _KERNELS:
            kernel.KINDS[kind.kind] = kind.forces
            # numba's cache sees changes to this file only, and names its files after the function.
            function.__qualname__ = f"{name}_{_digest_of_sources()}"
            _KERNELS[name] = cached(function, _nrt=False)
        return _KERNELS[name]


@cache
def _digest_of_sources() -> str:
    """Returns a checksum of every file in the folders that the kernel is made from."""
    folders = (Path(inspect.getfile(module)).parent for module in (model, lanes, state, kernel))
    paths = [path for folder in folders for path in sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


class _FirstCompilation(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce: Callable[[], None] | None = announce

    def on_start(self, happening: Any) -> None:
        announce, self.announce = self.announce, None
        if announce:
            announce()

    def on_end(self, happening: Any) -> None:
        pass


@contextmanager
def on_compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Calls `announce` once if any code in the block has to be compiled, and is not in the cache."""
    with event.install_listener("numba:compile", _FirstCompilation(announce)):
        yield
