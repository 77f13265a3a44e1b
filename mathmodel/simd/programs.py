"""Represents a calculation as a list of elementary steps, which numpy can run and numba can compile.

A step is an operation and the numbers of the earlier steps that it takes; or else an input's name, or a
constant. A comparison gives 1 or 0. tracing.py records a Python function as such a program.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

INPUT, CONSTANT = "input", "constant"
Step = tuple[Any, ...]


def _as_number(comparison: Any) -> Callable[..., Any]:
    return lambda a, b: comparison(a, b).astype(np.result_type(a, b, 1.0))


OPERATIONS: dict[str, tuple[Callable[..., Any], str]] = {  # in numpy, and in lanes
    "add": (np.add, "{} + {}"),
    "subtract": (np.subtract, "{} - {}"),
    "multiply": (np.multiply, "{} * {}"),
    "negative": (np.negative, "-{}"),
    "reciprocal": (lambda x: np.divide(1.0, x), "1 / {}"),
    "absolute": (np.abs, "abs({})"),
    "sqrt": (np.sqrt, "sqrt({})"),
    "sin": (np.sin, "sincos({})[0]"),
    "cos": (np.cos, "sincos({})[1]"),
    "arctan": (np.arctan, "atan_ratio({}, 1.0)"),
    "arctan2": (np.arctan2, "arctan2({}, {})"),
    "exp": (np.exp, "exp(minimum(88.0, {}))"),
    "log": (np.log, "log({})"),
    "less": (_as_number(np.less), "where({} < {}, 1.0, 0.0)"),
    "less_equal": (_as_number(np.less_equal), "where({} <= {}, 1.0, 0.0)"),
    "equal": (_as_number(np.equal), "where({} == {}, 1.0, 0.0)"),
    "where": (lambda x, yes, no: np.where(x == 0, no, yes), "where({0} == 0, {2}, {1})"),
}


def operate(operation: str, *operands: Any) -> Any:
    """Applies an operation to numbers or arrays, or records it if an operand is being traced."""
    for operand in operands:
        if hasattr(operand, "tape"):
            return operand.tape.record(operation, *operands)
    result = OPERATIONS[operation][0](*operands)
    return result if np.ndim(result) else float(result)  # a plain number leaves float32 arrays as they are


def operands_of(step: Step) -> Step:
    return () if step[0] in (INPUT, CONSTANT) else step[1:]


class Program(NamedTuple):
    steps: tuple[Step, ...]
    outputs: tuple[int, ...]

    @property
    def inputs(self) -> tuple[str, ...]:
        """Returns the names of the inputs that the outputs depend on."""
        return tuple(self.steps[n][1] for n in self.needed() if self.steps[n][0] == INPUT)

    def needed(self) -> list[int]:
        """Returns the steps that lead to the outputs, in order."""
        return [number for number, _ in _schedule(self)]

    def only(self, places: Sequence[int]) -> "Program":
        return Program(self.steps, tuple(self.outputs[place] for place in places))

    def __call__(self, inputs: Mapping[str, Any]) -> list[Any]:
        results: dict[int, Any] = {}
        with np.errstate(all="ignore"):
            for number, spent in _schedule(self):
                operation, *rest = self.steps[number]
                if operation in (INPUT, CONSTANT):
                    results[number] = inputs[rest[0]] if operation == INPUT else rest[0]
                else:
                    results[number] = operate(operation, *(results[operand] for operand in rest))
                for operand in spent:
                    del results[operand]
        return [results[number] for number in self.outputs]

    def reached_by(self, names: Sequence[str]) -> set[int]:
        """Returns the steps that depend on any of these inputs."""
        reached: set[int] = set()
        for number, step in enumerate(self.steps):
            if (step[0] == INPUT and step[1] in names) or reached.intersection(operands_of(step)):
                reached.add(number)
        return reached

    def split(self, varying: Sequence[str]) -> tuple["Program", "Program"]:
        """Returns two programs: what can be computed before the `varying` inputs are known, and the rest.

        The second takes the outputs of the first as its inputs "0", "1" and so on. It contains no constant.
        """
        reached = self.reached_by(varying)
        steps: list[Step] = []
        before: list[int] = []
        place: dict[int, int] = {}

        def placed(number: int) -> int:
            if number not in place:
                step = self.steps[number]
                if number not in reached:
                    step = (INPUT, str(len(before)))
                    before.append(number)
                elif step[0] != INPUT:
                    step = (step[0], *map(placed, step[1:]))
                place[number] = len(steps)
                steps.append(step)
            return place[number]

        for count in range(1, len(self.outputs) + 1):  # what the first outputs need comes first
            for number in self.only(range(count)).needed():
                if number in reached or number == self.outputs[count - 1]:
                    placed(number)
        return Program(self.steps, tuple(before)), Program(tuple(steps), tuple(map(placed, self.outputs)))


@lru_cache(maxsize=256)
def _schedule(program: Program) -> list[tuple[int, set[int]]]:
    """Returns each needed step, with the earlier steps whose results it is the last to use."""
    needed, order = set(program.outputs), []
    for number in reversed(range(len(program.steps))):
        if number in needed:
            spent = set(operands_of(program.steps[number])) - needed
            needed |= spent
            order.append((number, spent))
    return order[::-1]
