"""Defines what every calibration returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from forces_ua.calibration.uncertain_number import Measured, minus
from forces_ua.errors import WarningText

GRAVITY = 9.81  # m/s², unless a file states the local value
INERTIA = "kg·m²"


class CalibratedValue(NamedTuple):
    """Holds one result. With `affects`, it is an error about zero, which may be a source on those columns."""

    number: Measured
    unit: str
    meaning: str
    affects: tuple[str, ...] = ()
    tests: tuple[str, ...] = ()  # the kinds of run that the error applies to, if not all
    systematic: bool = False  # known to be the same in every run


class Working(NamedTuple):
    """Holds an intermediate figure, or one computed by a source document's own method."""

    name: str
    value: float
    unit: str
    U95: float | None = None


@dataclass(frozen=True)
class Agreement:
    """Compares a result with what it should be. It passes if the difference is within `limit`."""

    result: str
    found: float
    expected: float
    limit: float

    @classmethod
    def against_known(cls, result: str, found: Measured, known: Measured) -> "Agreement":
        return cls(result, found.value, known.value, minus(found, known).U95)

    @property
    def passed(self) -> bool:
        return bool(abs(self.found - self.expected) <= self.limit)


class PlottedSeries(NamedTuple):
    label: str
    x: ArrayLike
    y: ArrayLike
    points: bool = False


class Plot(NamedTuple):
    caption: str
    x_label: str
    y_label: str
    series: tuple[PlottedSeries, ...]
    logarithmic: bool = False


class Placement(NamedTuple):
    position: str
    weight: str
    number: int


@dataclass(frozen=True)
class CalibrationOutcome:
    results: Mapping[str, CalibratedValue]
    workings: tuple[Working, ...] = ()
    checks: tuple[Agreement, ...] = ()  # against a known body: a failure condemns the calibration
    targets: tuple[Agreement, ...] = ()  # of a plan: a miss leaves the results true
    plan: tuple[Placement, ...] = ()
    plots: tuple[Plot, ...] = ()
    advice: tuple[str, ...] = ()
    warnings: tuple[WarningText, ...] = ()
