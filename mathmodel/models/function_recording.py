"""Calls a user's function forces(motion, c) once, and records its arithmetic as a program.

The function gives the water's X, Y, N and perhaps K, in N and N·m. Among the program's inputs, the variables
of the motion have names that start with a point.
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
LONGEST_LINE = 120  # how many characters of the user's code a message quotes


class Recorded(NamedTuple):
    name: str
    program: Program
    reads: tuple[str, ...]  # the names that it reads from `c`, in the order of first use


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

    class TracedCoefficients:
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
        forces = function(_Motion(tape), TracedCoefficients())
        if tape.refusal:
            raise tape.refusal
        forces = list(forces.flat) if isinstance(forces, np.ndarray) else forces
        if not isinstance(forces, tuple | list) or len(forces) not in (3, 4):
            raise InputError(
                "it must return X, Y, N; or X, Y, N, K for a ship that rolls: as a tuple, list or array."
            )
        program = tape.program(forces)
    except Exception as error:  # the user's code may raise anything
        cause = tape.refusal or error
        message = cause if isinstance(cause, InputError) else f"{type(cause).__name__}: {cause}"
        raise InputError(f"{_place(cause)}{message}") from cause
    if len(program.steps) > MOST_STEPS:
        raise InputError(f"the function takes {len(program.steps):,} steps; the limit is {MOST_STEPS:,}.")
    if ".rps" in program.inputs:
        reads["rps"] = None
    return Recorded(name if name.isidentifier() else "function", program, tuple(reads))


def _place(error: Exception) -> str:
    """Returns the last line of the user's code that was reached, as the start of a message."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    users_frames = [frame for frame in frames if frame.filename == frames[0].filename]
    if not users_frames or frames[0].filename == inspect.getfile(Tape):
        return ""
    line = textwrap.shorten(users_frames[-1].line or "", LONGEST_LINE, placeholder=" ...")
    return f"{users_frames[-1].name}, line {users_frames[-1].lineno}{f' ({line})' if line else ''}: "
