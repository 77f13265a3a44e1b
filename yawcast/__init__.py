"""How will this ship turn and zigzag, how sure are we, and what would make us surer?

The names in `__all__` are the whole public interface. Every other module is internal.

A study, trials file or calibration is given as a path, as a shipped example's name, or as a dict laid out as
the file is. Nothing is written unless `out` names a folder, and nothing there is replaced without
`overwrite`. Bad input raises `InputError`.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from yawcast.version import __version__

if TYPE_CHECKING:  # for editors and type checkers
    from forces_ua.errors import InputError as InputError
    from yawcast.commands.budget.budgeting import budget as budget
    from yawcast.commands.calibrate.calibrating import calibrate as calibrate
    from yawcast.commands.check.checking import check as check
    from yawcast.commands.compare.comparing import compare as compare
    from yawcast.commands.correlate.correlating import correlate as correlate
    from yawcast.commands.fit.fitting import fit as fit
    from yawcast.commands.rank.ranking import rank as rank
    from yawcast.commands.run.running import run as run
    from yawcast.commands.simulate import simulate as simulate
    from yawcast.commands.sweep.sweeping import sweep as sweep
    from yawcast.commands.trial.measuring import trial as trial
    from yawcast.commands.validate.validating import validate as validate
    from yawcast.results.result import Result as Result
    from yawcast.results.result import load as load

# Imported on first use, so that `yawcast --help` loads no numerical library.
_HOMES = {
    "InputError": "forces_ua.errors",
    "run": "yawcast.commands.run.running",
    "Result": "yawcast.results.result",
    "load": "yawcast.results.result",
    "fit": "yawcast.commands.fit.fitting",
    "simulate": "yawcast.commands.simulate",
    "rank": "yawcast.commands.rank.ranking",
    "sweep": "yawcast.commands.sweep.sweeping",
    "check": "yawcast.commands.check.checking",
    "budget": "yawcast.commands.budget.budgeting",
    "calibrate": "yawcast.commands.calibrate.calibrating",
    "trial": "yawcast.commands.trial.measuring",
    "correlate": "yawcast.commands.correlate.correlating",
    "validate": "yawcast.commands.validate.validating",
    "compare": "yawcast.commands.compare.comparing",
}
__all__ = [
    "__version__",
    "InputError",
    "run",
    "Result",
    "load",
    "fit",
    "simulate",
    "rank",
    "sweep",
    "check",
    "budget",
    "calibrate",
    "trial",
    "validate",
    "correlate",
    "compare",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'yawcast' has no attribute '{name}'")
    for package in ("mc", "scenarios", "mathmodel", "forces_ua"):
        file = getattr(sys.modules.get(package), "__file__", None) or getattr(
            find_spec(package), "origin", None
        )
        if file and Path(file).resolve().parents[1:2] != Path(__file__).resolve().parents[1:2]:
            raise ImportError(f"{file} hides yawcast's package '{package}'. Give that file another name.")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
