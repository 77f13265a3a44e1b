"""Translates a program into a force model's `forces`, in lanes.

No name or number from the user's function enters the generated source.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from mathmodel.simd import elementary
from mathmodel.simd.elementary import Real, atan_ratio, equation, maximum, where
from mathmodel.simd.lanes import LANES, WIDTH
from mathmodel.simd.programs import INPUT, OPERATIONS, Program

STATE = (".u", ".v", ".r", ".d", ".heel", ".p")  # the inputs that vary, named as `forces` names them


@equation
def arctan2(y: Real, x: Real) -> Real:
    angle = atan_ratio(y, maximum(1e-30, abs(x)))
    return where(x < 0, where(y < 0, -math.pi, math.pi) - angle, angle)


@intrinsic
def _binary_exponent(typing: Any, x: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        integers = ir.VectorType(ir.IntType(32), WIDTH)
        biased = builder.lshr(builder.bitcast(values[0], integers), integers([23] * WIDTH))
        return builder.sitofp(builder.sub(biased, integers([127] * WIDTH)), values[0].type)

    return LANES(LANES), emit


@equation
def log(x: Real) -> Real:
    """Returns ln x, by Abramowitz & Stegun 4.1.27 after scaling x by a power of two to within √2 of 1."""
    size = elementary.minimum(1e37, maximum(1e-37, x))
    doublings = _binary_exponent(size * math.sqrt(2))
    rest = size * elementary._exp2(-doublings)
    z = (rest - 1) / (rest + 1)
    s = z * z
    near_one = 2 * z * (1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9)))))
    return where(x > 0, doublings * math.log(2) + near_one, where(x == 0, -math.inf, math.nan))


def translated(program: Program, forces: int, switch: int) -> tuple[str, Callable[..., Any]]:
    """Returns a checksum of the code, and a function that returns the program's first `forces` outputs.

    The other outputs are computed and added to those only if the row `switch` of c.terms is set.
    """

    def lines(numbers: Sequence[int]) -> list[str]:
        return [f"t{number} = {_expression(*program.steps[number])}" for number in numbers]

    always, names = program.only(range(forces)).needed(), "XYNK"[:forces]
    further = sorted(set(program.needed()) - set(always))
    first, second = program.outputs[:forces], program.outputs[forces:]
    body = [
        *lines(always),
        *(f"{name} = t{number}" for name, number in zip(names, first, strict=True)),
        f"if any_lane(c.terms[{switch}] > 0):",
        *(f"    {line}" for line in lines(further)),
        *(f"    {name} = {name} + t{number}" for name, number in zip(names, second, strict=True)),
        f"return {', '.join(names)}",
    ]
    source = "\n    ".join(["def forces(c, table, work, u, v, r, d, heel=0.0, p=0.0):", *body])
    scope = {**vars(elementary), "arctan2": arctan2, "log": log}
    exec(compile(source, "<force model>", "exec"), scope)
    return hashlib.sha256(source.encode() + Path(__file__).read_bytes()).hexdigest()[:12], scope["forces"]


def _expression(operation: str, *operands: Any) -> str:
    if operation != INPUT:
        return OPERATIONS[operation][1].format(*(f"t{number}" for number in operands))
    return operands[0][1:] if operands[0] in STATE else f"c.terms[{int(operands[0])}]"
