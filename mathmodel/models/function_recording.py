"""A user's function forces(motion, c), called once and recorded as a program.

It gives the water's X, Y, N and perhaps K, in N and N·m. The motion's inputs start with a point.
"""

import inspect
import textwrap
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import numpy as np

from forces_ua.errors import InputError
from mathmodel.simd.programs import Program
from mathmodel.simd.tracing import MOST_STEPS, Tape, Traced

ACCELERATIONS = ("udot", "vdot", "rdot", "pdot")
MOTION = ("u", "v", "r", "rudder", "heel", "p", "rps", *ACCELERATIONS)
LONGEST_LINE = 120  # characters of the user's own that a message quotes


class Recorded(NamedTuple):
    name: str
    program: Program
    reads: tuple[str, ...]  # of `c`, in the order of first use


class _Motion:
    def __init__(self, tape: Tape) -> None:
        vars(self).update({name: tape.input(f".{name}") for name in MOTION})

    def __getattr__(self, name: str) -> Any:
        raise InputError(f"the motion has no '{name}'. It has {', '.join(MOTION)}.")

    def __getitem__(self, key: Any) -> NoReturn:
        raise InputError("the first argument is the motion. Read it as motion.u, motion.v and so on.")


def _no_dict(*arguments: Any) -> NoReturn:
    raise InputError(
        "c is no dict: it cannot be listed, searched or changed. Read each number as c.Yv or c['Yv']."
    )


def record(function: Callable[..., Any]) -> Recorded:
    name, tape = getattr(function, "__name__", ""), Tape()
    reads: dict[str, None] = {}

    class Numbers:
        def __getitem__(self, key: str) -> Traced:
            if not isinstance(key, str) or key[:1] in ("", ".", ":") or key.startswith("__"):
                raise InputError(f"found c[{key!r}]; expected a coefficient's name, as in c.Yv or c['Yv'].")
            reads[key] = None
            return tape.input(".rps" if key == "rps" else key)  # a captive run has its own rate

        __getattr__ = __getitem__
        get = keys = values = items = copy = __contains__ = __iter__ = __setitem__ = _no_dict

    try:
        inspect.signature(function).bind("motion", "c")
    except (TypeError, ValueError):
        raise InputError("expected a function of two arguments: forces(motion, c).") from None
    try:
        forces = function(_Motion(tape), Numbers())
        if tape.refusal:
            raise tape.refusal
        forces = list(forces.flat) if isinstance(forces, np.ndarray) else forces
        if not isinstance(forces, tuple | list) or len(forces) not in (3, 4):
            raise InputError(
                "it must return X, Y, N; or X, Y, N, K for a ship that rolls: as a tuple, list or array."
            )
        program = tape.program(forces)
    except Exception as error:  # the user's code may raise anything
        first = tape.refusal or error
        said = first if isinstance(first, InputError) else f"{type(first).__name__}: {first}"
        raise InputError(f"{_place(first)}{said}") from first
    if len(program.steps) > MOST_STEPS:
        raise InputError(f"the function takes {len(program.steps):,} steps; the limit is {MOST_STEPS:,}.")
    if ".rps" in program.inputs:
        reads["rps"] = None
    return Recorded(name if name.isidentifier() else "function", program, tuple(reads))


def _place(error: Exception) -> str:
    """The last line of the user's own that was reached."""
    frames = [one for one in traceback.extract_tb(error.__traceback__) if one.filename != __file__]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    if not own or frames[0].filename == inspect.getfile(Tape):
        return ""
    line = textwrap.shorten(own[-1].line or "", LONGEST_LINE, placeholder=" ...")
    return f"{own[-1].name}, line {own[-1].lineno}{f' ({line})' if line else ''}: "
