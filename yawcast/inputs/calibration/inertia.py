"""Defines the calibration files for yaw inertia."""

from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from forces_ua.calibration import yaw_inertia
from forces_ua.calibration.bodies import yaw_results
from forces_ua.calibration.outcome import CalibrationOutcome, Working
from forces_ua.calibration.repeats import Combine, fanned
from forces_ua.calibration.uncertain_number import Measured, times, total
from forces_ua.errors import InputError
from yawcast.inputs.calibration.readings import (
    ZERO,
    Column,
    Count,
    NotNegative,
    PositiveColumn,
    PositiveReading,
    Reading,
)
from yawcast.inputs.calibration.sections import CalibrationFile, Rows, require_one_of, require_together
from yawcast.inputs.toml.document import Section


class ChangedBallast(Section):
    name: str | None = None
    afterwards: Literal["added", "removed"]
    mass: PositiveReading
    distance: Reading
    own_inertia: NotNegative = ZERO


class YawInertia(CalibrationFile):
    about: Literal["midship", "centre of gravity"]
    mass: PositiveReading | None = None
    x_g: Reading | None = None
    length: PositiveReading | None = None
    ballast: list[ChangedBallast] = Field([], max_length=200)

    def measure(self, ballast: Measured) -> tuple[Measured, CalibrationOutcome]:
        """Returns the inertia with this correction for ballast, and the workings behind it."""
        raise NotImplementedError

    def outcome(self) -> CalibrationOutcome:
        rows = [
            (b.own_inertia, b.mass, b.distance, 1 if b.afterwards == "added" else -1) for b in self.ballast
        ]
        inertia, outcome = self.measure(
            yaw_inertia.ballast_inertia(*zip(*rows, strict=True)) if rows else ZERO
        )
        yaw_inertia.require_inertia(inertia, "the readings, less the ballast removed")
        return replace(
            outcome, results=yaw_results(inertia, self.about, self.mass, self.x_g, length=self.length)
        )


def _period(time: Measured, cycles: int) -> Measured:
    return times(time, 1 / cycles).named(time.name)


class TorsionSwing(YawInertia):
    cycles: Count
    time: PositiveReading
    time_empty: NotNegative
    stiffness: PositiveReading | None = None
    reference_inertia: PositiveReading | None = None
    time_reference: PositiveReading | None = None

    @model_validator(mode="after")
    def _one_stiffness(self) -> Self:
        require_one_of(self, "stiffness", "reference_inertia")
        require_together(self, "reference_inertia", "time_reference")
        return self

    def measure(self, ballast: Measured) -> tuple[Measured, CalibrationOutcome]:
        for time in filter(None, (self.time, self.time_reference)):
            if time.value <= self.time_empty.value:
                raise InputError(
                    f"{time.name}: found {time.value:g} s; expected more than time_empty, "
                    f"{self.time_empty.value:g} s, or the inertia is negative."
                )
        empty, stiffness = _period(self.time_empty, self.cycles), self.stiffness
        if self.time_reference:
            reference = _period(self.time_reference, self.cycles)
            stiffness = yaw_inertia.stiffness_from_reference(self.reference_inertia, reference, empty)
        assert stiffness
        inertia = yaw_inertia.torsion_swing(stiffness, _period(self.time, self.cycles), empty)
        return total(inertia, ballast), CalibrationOutcome(
            {}, (Working("Stiffness", stiffness.value, "N·m/rad", stiffness.U95),)
        )


class YawRunsSection(Rows):
    COLUMNS = ("amplitude", "frequency", "moment")
    amplitude: PositiveColumn
    frequency: PositiveColumn
    moment: PositiveColumn

    def runs(self) -> yaw_inertia.YawRuns:
        return yaw_inertia.YawRuns(self.amplitude, self.frequency, self.moment)


class ForcedYaw(YawInertia):
    model: YawRunsSection
    mount: YawRunsSection | None = None
    mount_inertia: NotNegative | None = None
    combine: Combine = "ittc"

    @model_validator(mode="after")
    def _one_mount(self) -> Self:
        require_one_of(self, "mount", "mount_inertia")
        return self

    def measure(self, ballast: Measured) -> tuple[Measured, CalibrationOutcome]:
        mount = self.mount.runs() if self.mount else self.mount_inertia or ZERO
        return yaw_inertia.yawed_model(self.model.runs(), mount, ballast, self.combine)


class BalanceCurve(Rows):
    COLUMNS = ("inertia", "period")
    inertia: Column
    period: PositiveColumn


class InertiaBalance(YawInertia):
    curve: BalanceCurve
    cycles: Count
    time: PositiveReading
    time_empty: PositiveReading

    def measure(self, ballast: Measured) -> tuple[Measured, CalibrationOutcome]:
        for reference in self.curve.inertia:
            if reference.value < 0:
                raise InputError(f"{reference.name}: found {reference.value:g}; expected zero or more.")
        periods = _period(self.time, self.cycles), _period(self.time_empty, self.cycles)
        curve = fanned(self.curve.inertia), fanned(self.curve.period)
        inertia, outcome = yaw_inertia.inertia_balance(*curve, *periods)
        return total(inertia, ballast), outcome
