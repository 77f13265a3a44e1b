"""Defines the calibration files for carriage speed, drift angle and a force gauge."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from forces_ua.calibration import carriage, gauge
from forces_ua.calibration.outcome import GRAVITY, CalibrationOutcome
from forces_ua.calibration.repeats import Combine, fanned
from forces_ua.calibration.uncertain_number import Measured, times
from yawcast.inputs.calibration.readings import (
    ZERO,
    Column,
    Count,
    Error,
    Figure,
    Gravity,
    PositiveColumn,
    PositiveReading,
    Reading,
)
from yawcast.inputs.calibration.sections import CalibrationFile, Rows, require_one_of


class CarriageSpeed(CalibrationFile, Rows):
    COLUMNS = ("distance", "time", "speed")
    distance: PositiveColumn
    time: PositiveColumn
    speed: PositiveColumn
    combine: Combine = "ittc"

    def outcome(self) -> CalibrationOutcome:
        return carriage.carriage_speed(self.distance, self.time, self.speed, self.combine)


class EncoderWheel(CalibrationFile):
    diameter: PositiveReading
    pulses_per_turn: Count
    pulses: PositiveReading
    time: PositiveReading

    def outcome(self) -> CalibrationOutcome:
        return carriage.encoder_wheel(self.diameter, self.pulses_per_turn, self.pulses, self.time)


class DriftAngle(CalibrationFile, Rows):
    COLUMNS = ("chord", "angle")
    radius: PositiveReading
    chord: Column
    angle: Column
    alignment: Error = ZERO
    combine: Combine = "ittc"

    def outcome(self) -> CalibrationOutcome:
        return carriage.drift_angle(self.radius, self.chord, self.angle, self.alignment, self.combine)


class Gauge(CalibrationFile, Rows):
    COLUMNS = ("load", "mass", "signal")
    load: Column | None = None
    mass: Column | None = None
    signal: Column
    arm: PositiveReading | None = None
    angle: Reading = ZERO
    factor_in_use: Figure | None = None
    degree: Annotated[int, Field(ge=1, le=2, strict=True)] = 1
    gravity: Gravity = GRAVITY

    @model_validator(mode="after")
    def _one_load(self) -> Self:
        require_one_of(self, "load", "mass")
        if abs(self.angle.value) >= 90:
            raise ValueError(
                f"found angle = {self.angle.value:g}°; expected less than 90° from the gauge's axis."
            )
        if self.factor_in_use == 0:
            raise ValueError("found factor_in_use = 0; expected the load for a unit of signal.")
        return self

    def outcome(self) -> CalibrationOutcome:
        weights = fanned(self.load or [times(mass, self.gravity) for mass in self.mass or ()])
        load = gauge.applied_load(weights, self.arm or Measured(1.0), self.angle)
        unit = "N·m" if self.arm else "N"
        return gauge.gauge_curve(load, fanned(self.signal), unit, self.factor_in_use, self.degree)
