"""Records a Python function's arithmetic, by calling it once with placeholders for its numbers."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from forces_ua.errors import InputError
from mathmodel.simd.programs import CONSTANT, INPUT, Program, Step, operands_of, operate

MOST_STEPS = 5000


class Tape:
    """Collects the recorded steps. A step that recurs is recorded once."""

    def __init__(self) -> None:
        self.numbers: dict[Step, int] = {}
        self.steps: list[Step] = []
        self.refusal: InputError | None = None  # the first, as the function may catch it and go another way

    def refuse(self, words: str) -> NoReturn:
        self.refusal = self.refusal or InputError(words)
        raise self.refusal

    def input(self, name: str) -> "Traced":
        return Traced(self, self._number((INPUT, name)))

    def record(self, operation: str, *operands: Any) -> Any:
        taken = [operand if isinstance(operand, Traced) else _plain(operand) for operand in operands]
        if (simpler := _simplified(operation, taken)) is not None:
            return simpler
        if operation == "sin" and (simpler := self._expanded_sine(operands[0])) is not None:
            return simpler
        return Traced(self, self._number((operation, *map(self._number_of, taken))))

    def program(self, outputs: Sequence[Any]) -> Program:
        numbers = tuple(map(self._number_of, outputs))
        return Program(tuple(self.steps), numbers)

    def _number_of(self, operand: Any) -> int:
        if not isinstance(operand, Traced):
            return self._number((CONSTANT, _plain(operand)))
        if operand.tape is not self:
            raise InputError("a value was kept from an earlier call. Keep nothing between calls.")
        return operand.number

    def _number(self, step: Step) -> int:
        if step not in self.numbers:
            self.numbers[step] = len(self.steps)
            self.steps.append(step)
        return self.numbers[step]

    def _expanded_sine(self, angle: "Traced") -> Any:
        """Records sin(δ ± atan z) as (sin δ ± z cos δ)/√(1 + z²). Returns None for any other angle.

        This is the form of a rudder's angle of attack, and is much faster when expanded.
        """
        operation, *parts = self.steps[angle.number]
        if operation not in ("add", "subtract") or self.steps[parts[1]][0] != "arctan":
            return None
        d: Any = Traced(self, parts[0])
        z: Any = Traced(self, self.steps[parts[1]][1])
        return operate(operation, np.sin(d), z * np.cos(d)) / np.sqrt(1 + z * z)


class Inputs(dict[str, Any]):
    """Holds the given values, and makes any other name an input on the tape."""

    def __init__(self, tape: Tape, given: Any = ()) -> None:
        super().__init__(given)
        self.tape = tape

    def __missing__(self, name: str) -> "Traced":
        return self.tape.input(name)


def _plain(number: Any) -> float:
    if isinstance(number, np.ndarray | np.generic) and number.ndim == 0:
        number = number.item()
    if not isinstance(number, Real):
        kind = "an array" if isinstance(number, np.ndarray) else f"a {type(number).__name__}"
        raise InputError(
            f"found {kind} where one number is expected. Work on one number at a time, in a loop if need be."
        )
    return float(number)


def _simplified(operation: str, operands: Sequence[Any]) -> Any:
    """Returns the result where a 0 or a 1 makes the step needless, or else None."""
    known = [operand if isinstance(operand, float) else None for operand in operands]
    if operation == "multiply" and 0 in known:
        return 0.0
    if (neutral := {"multiply": 1, "add": 0}.get(operation)) is not None and neutral in known:
        return operands[1 - known.index(neutral)]
    if operation == "subtract" and known[1] == 0:
        return operands[0]
    if operation == "where" and known[0] is not None:
        return operands[1 if known[0] else 2]
    return None


def _divide(a: Any, b: Any) -> Any:
    """Returns a × (1/b). Division is slow, and a model divides many things by the same speed."""
    return operate("multiply", a, operate("reciprocal", b))


def _power(x: Any, n: Any) -> Any:
    if isinstance(n, Traced) or (2 * (n := _plain(n))) % 1 or abs(n) > 16:
        return np.exp(n * np.log(x))
    if n < 0:
        return 1 / _power(x, -n)
    return math.prod([x] * int(n), start=np.sqrt(x) if n % 1 else 1.0)


def _tanh(x: Any) -> Any:
    small = np.exp(-2 * abs(x))
    return np.sign(x) * (1 - small) / (1 + small)


def _interp(x: Any, knots: Any, values: Any) -> Any:
    knots = [_plain(knot) for knot in knots]
    if len(knots) != len(values) or not all(np.diff(knots) > 0):
        raise InputError("np.interp needs rising knots, and a value for each.")
    values = list(values)
    spans = zip(knots, knots[1:], values, values[1:], strict=False)
    return values[0] + sum((y1 - y0) / (x1 - x0) * (np.clip(x, x0, x1) - x0) for x0, x1, y0, y1 in spans)


_ELEMENTARY = (
    "add subtract multiply negative absolute sqrt sin cos arctan arctan2 exp log less less_equal equal"
)
FUNCTIONS: dict[str, Callable[..., Any]] = {  # numpy's, by name
    **{name: partial(operate, name) for name in (*_ELEMENTARY.split(), "where")},
    "divide": _divide,
    "power": _power,
    "positive": lambda x: x,
    "square": lambda x: x * x,
    "fabs": abs,
    "sign": lambda x: (x > 0) - (x < 0),
    "hypot": lambda x, y: np.sqrt(x * x + y * y),
    "tan": lambda x: np.sin(x) / np.cos(x),
    "arcsin": lambda x: np.arctan2(x, np.sqrt(1 - x * x)),
    "arccos": lambda x: np.arctan2(np.sqrt(1 - x * x), x),
    "tanh": _tanh,
    "log10": lambda x: np.log(x) / math.log(10),
    **dict.fromkeys(("radians", "deg2rad"), lambda x: x * (math.pi / 180)),
    **dict.fromkeys(("degrees", "rad2deg"), lambda x: x * (180 / math.pi)),
    "greater": lambda a, b: operate("less", b, a),
    "greater_equal": lambda a, b: operate("less_equal", b, a),
    "not_equal": lambda a, b: 1 - operate("equal", a, b),
    **dict.fromkeys(("bitwise_and", "logical_and"), lambda a, b: np.where(a, b != 0, 0.0)),
    **dict.fromkeys(("bitwise_or", "logical_or"), lambda a, b: np.where(a, 1.0, b != 0)),
    **dict.fromkeys(("invert", "logical_not"), lambda x: x == 0),
    "minimum": lambda a, b: np.where(b < a, b, a),
    "maximum": lambda a, b: np.where(b > a, b, a),
    "clip": lambda x, low, high: np.minimum(np.maximum(x, low), high),
    "interp": _interp,
    "polyval": lambda terms, x: reduce(lambda total, term: total * x + term, terms, 0.0),
}
OFFERED = (
    *"abs sign sqrt square hypot exp log log10 sin cos tan arcsin arccos arctan arctan2 tanh".split(),
    *"radians degrees where minimum maximum clip interp polyval".split(),
)


def _call(tape: Tape, name: str, operands: Sequence[Any], options: dict[str, Any]) -> Any:
    if name == "bitwise_xor":
        tape.refuse("^ is no power in Python. Write **.")
    if name not in FUNCTIONS:
        tape.refuse(
            f"'{name}' cannot be compiled. A force model may use + - * / **, comparisons, & | ~, and numpy's "
            f"{', '.join(OFFERED)}."
        )
    if options:
        tape.refuse(f"give np.{name} its arguments by position, and no {next(iter(options))}.")
    return FUNCTIONS[name](*operands)


class Traced(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands for a number that is not known yet. numpy passes every operation on it to the tape."""

    def __init__(self, tape: Tape, number: int) -> None:
        self.tape, self.number = tape, number

    def __array_ufunc__(self, function: Any, method: str, *operands: Any, **options: Any) -> Any:
        if all(isinstance(one, Traced) for one in options.get("out", ())):
            options.pop("out", None)  # x += y makes a new x, as with a number
        return _call(self.tape, function.__name__ if method == "__call__" else method, operands, options)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        return _call(self.tape, function.__name__, operands, options)

    def __bool__(self) -> NoReturn:
        self.tape.refuse(
            "if, and, or, min and max cannot depend on the motion or a coefficient, as many ships are "
            "simulated at once. Use np.where(condition, yes, no), & and |, np.minimum and np.maximum."
        )

    def __float__(self) -> NoReturn:
        self.tape.refuse(
            "the motion and the coefficients are not plain numbers here. Use numpy's functions in place of "
            "math's, such as np.sin; a list in place of np.zeros; and no float() or int()."
        )

    def __repr__(self) -> str:
        return "<not known yet>"

    def __format__(self, specification: str) -> str:
        return repr(self)

    __index__ = __int__ = __round__ = __float__


def slopes(program: Program, name: str) -> Program | None:
    """Returns a program for the outputs' slopes along one input, or None unless they are linear in it."""
    tape, needed = Tape(), program.needed()
    values = dict(zip(needed, Program(program.steps, tuple(needed))(Inputs(tape)), strict=True))
    reached, slope = program.reached_by([name]), dict.fromkeys(needed, 0.0)
    for number in (step for step in needed if step in reached):
        operation, operands = program.steps[number][0], operands_of(program.steps[number])
        moved = [step in reached for step in operands]
        if operation == INPUT:
            slope[number] = 1.0
        elif operation in ("add", "subtract", "negative"):
            slope[number] = operate(operation, *(slope[step] for step in operands))
        elif operation == "multiply" and not all(moved):
            slope[number] = slope[operands[moved.index(True)]] * values[operands[moved.index(False)]]
        elif operation == "where" and not moved[0]:
            slope[number] = operate(operation, values[operands[0]], *(slope[step] for step in operands[1:]))
        else:
            return None
    return tape.program([slope[number] for number in program.outputs])
