"""Defines a number that records which errors it came from, so that shared errors stay correlated."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from pathlib import PurePath
from typing import Any, Literal, NamedTuple

import numpy as np

from forces_ua.errors import InputError
from forces_ua.gum import Budget, BudgetInput, coverage_factor, propagate
from forces_ua.quantity import MANY_DOF, Array, Uncertain


class Cause(NamedTuple):
    """Names one independent error. Those that differ only in `component` make one line of a budget."""

    name: str
    dof: float = math.inf
    evaluation: Literal["A", "B"] = "B"
    file: str = ""  # of the calibration that it came from, if not this one
    component: str = ""


@dataclass(frozen=True)
class Measured(Uncertain):
    """Holds an uncertain number. `parts` has the signed contribution c_i u_i of each cause."""

    name: str = ""
    parts: Mapping[Cause, float] = field(default_factory=dict, compare=False, repr=False)

    @property
    def U95(self) -> float:
        return float(coverage_factor(self.dof)) * self.sd

    def named(self, name: str) -> "Measured":
        return replace(self, name=name)


def measured(value: float, parts: Mapping[Cause, float], name: str = "") -> Measured:
    """Builds a number from the contributions of its causes, with their combined sd and effective dof."""
    parts = {cause: float(contribution) for cause, contribution in parts.items() if contribution}
    if not parts:
        return Measured(float(value), name=name)
    budget = budget_of(parts)
    dof = float(budget.dof)
    return Measured(float(value), float(budget.sd), "t" if dof < MANY_DOF else "normal", dof, name, parts)


def reading(name: str, value: float, sd: float = 0.0, dof: float = math.inf) -> Measured:
    """Returns a number with one type B error of its own."""
    return measured(value, {Cause(name, dof): sd}, name)


def budget_of(parts: Mapping[Cause, float]) -> Budget:
    """Returns a budget with one input for each line, already in the unit of the result."""
    variances: dict[Cause, float] = defaultdict(float)
    for cause, contribution in parts.items():
        variances[cause._replace(component="")] += contribution**2
    inputs: dict[str, BudgetInput] = {}
    for line, variance in variances.items():
        name = f"{PurePath(line.file).name}: {line.name}" if line.file else line.name
        while name in inputs:  # files of one name, in different folders
            name += "'"
        inputs[name] = BudgetInput(name, 0.0, math.sqrt(variance), line.dof, line.evaluation)
    return propagate(lambda errors: sum(errors.values()), list(inputs.values()))


def correlation(first: Measured, second: Measured) -> float:
    covariance = sum(
        contribution * second.parts.get(cause, 0.0) for cause, contribution in first.parts.items()
    )
    return covariance / (first.sd * second.sd) if covariance else 0.0


def propagated(equation: Callable[..., Any]) -> Callable[..., Any]:
    """Lets an equation in plain numbers take measured ones, singly or in lists, and return them."""

    @wraps(equation)
    def call(*arguments: Any) -> Any:
        groups = [[x] if np.ndim(x) == 0 else list(x) for x in arguments]
        numbers = [x if isinstance(x, Measured) else Measured(x) for group in groups for x in group]
        causes = list(dict.fromkeys(cause for x in numbers for cause in x.parts))
        values = np.array([x.value for x in numbers], dtype=float)
        contributions = np.array([[x.parts.get(cause, 0.0) for cause in causes] for x in numbers])
        ends = np.cumsum([len(group) for group in groups])[:-1]

        def with_errors(errors: Mapping[str, Array]) -> Any:
            split = np.split(values + contributions @ np.array(list(errors.values())), ends)
            return equation(*(x if len(shape) else x[0] for x, shape in zip(split, shapes, strict=True)))

        shapes = [np.shape(x) for x in arguments]
        with np.errstate(all="ignore"):
            budget = propagate(with_errors, [BudgetInput(str(i), 0.0, 1.0) for i in range(len(causes))])
            finite = np.isfinite(budget.value).all() and np.isfinite(budget.contributions**4).all()
        if not finite:
            names = (
                ", ".join(dict.fromkeys(x.name.partition(", row")[0] for x in numbers if x.name))
                or "the readings"
            )
            raise InputError(f"No finite result follows from {names}. Check the values and their units.")
        by_result = budget.contributions.reshape(len(causes), budget.value.size).T
        results = [
            measured(float(value), dict(zip(causes, parts, strict=True)))
            for value, parts in zip(budget.value.ravel(), by_result, strict=True)
        ]
        return results if budget.value.ndim else results[0]

    return call


def total(*terms: Measured) -> Measured:
    return propagated(np.sum)(terms)


def minus(first: Measured, second: Measured) -> Measured:
    return propagated(np.subtract)(first, second)


def times(first: Measured, second: Measured | float) -> Measured:
    return propagated(np.multiply)(first, second)


def error_of(number: Measured) -> Measured:
    """Returns the same errors about a value of zero."""
    return replace(number, value=0.0)


def values_of(numbers: Sequence[Measured]) -> Array:
    return np.array([number.value for number in numbers])


def require_angle(*angles: Measured) -> None:
    for angle in angles:
        if not 0 < abs(angle.value) < 90:
            raise InputError(
                f"{angle.name}: found {angle.value:g}°; expected an angle other than zero, within ±90°."
            )
