"""How will this ship turn and zigzag, how sure are we, and what would make us surer?

The names in `__all__` are the whole public interface. Every other module is internal.
"""

from importlib import import_module
from typing import Any

from forces_ua.errors import InputError
from yawcast.version import __version__

# Imported on first use, so that `yawcast --help` loads no numerical library.
_HOMES = {
    "run": "running",
    "Result": "result",
    "load": "result",
    "rank": "ranking",
    "sweep": "sweeping",
    "check": "checking",
    "budget": "budgeting",
    "calibrate": "calibrating",
    "trial": "trials",
    "validate": "validating",
    "compare": "comparing",
}
__all__ = ["InputError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'yawcast' has no attribute '{name}'")
    return getattr(import_module(f"yawcast.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
