"""Defines the calibration files for the carriage's kinematics (ITTC Appendix G)."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from forces_ua.calibration import fluctuation
from forces_ua.calibration.kinematics import SwayForce, YawMoment
from forces_ua.calibration.outcome import CalibrationOutcome
from forces_ua.calibration.uncertain_number import Measured, times
from forces_ua.errors import nearest
from yawcast.inputs.calibration.readings import PositiveFigure, PositiveReading, Reading
from yawcast.inputs.calibration.sections import CalibrationFile

# Each term, and the power of L that makes its prime comparable with the others of its force.
SWAY = {"Yvdot-m": 1, "Yuv": 0, "Yv|v|": 0}
YAW = {"Nrdot-Iz": 2, "Nur-mxG": 1, "Nuv": 0, "Nvdot-mxG": 1}
UNUSED = ("Yuud", "Nuud", "Yur-m", "Yrdot-mxG")  # allowed, so that a study's linear model can be pasted in
RESISTING = ("Yvdot-m", "Yuv", "Nrdot-Iz")


class Kinematics(CalibrationFile):
    TERMS: ClassVar[dict[str, int]] = SWAY
    length: PositiveFigure
    speed: PositiveFigure
    fluctuation: PositiveReading
    fluctuation_frequency: PositiveFigure | None = None
    normalised: Literal["no", "L2", "LT"]
    coefficients: dict[str, Reading]

    @model_validator(mode="after")
    def _terms(self) -> Self:
        for name, number in self.coefficients.items():
            if name not in (*SWAY, *YAW, *UNUSED):
                raise ValueError(f"coefficients: unknown term '{name}'. {nearest(name, self.TERMS)}")
            if (name in RESISTING and number.value >= 0) or (name == "Nur-mxG" and number.value == 0):
                raise ValueError(f"coefficients.{name}: found {number.value:g}; expected less than zero.")
        missing = [name for name in self.TERMS if name not in self.coefficients]
        if missing:
            raise ValueError(f"coefficients: {', '.join(missing)} missing; expected {', '.join(self.TERMS)}.")
        return self

    def terms(self) -> list[Measured]:
        """Returns the terms with dimensions, except for a common factor that cancels in a relative error."""
        length = 1.0 if self.normalised == "no" else self.length
        return [times(self.coefficients[name], length**power) for name, power in self.TERMS.items()]


class Oblique(Kinematics):
    drift: Reading
    run_length: PositiveFigure

    def outcome(self) -> CalibrationOutcome:
        run = self.length, self.speed, self.drift, self.run_length
        return fluctuation.oblique_test(
            SwayForce(*self.terms()), *run, self.fluctuation, self.fluctuation_frequency
        )


class HarmonicTest(Kinematics):
    frequency: PositiveFigure
    cycles: int = Field(ge=1, le=1000, strict=True)
    start: Literal["zero", "peak"] = "zero"

    def test(self, amplitude: float) -> fluctuation.Harmonic:
        return fluctuation.Harmonic(
            self.length, self.speed, self.frequency, amplitude, self.cycles, self.start
        )


class HarmonicYaw(HarmonicTest):
    TERMS = YAW
    yaw_amplitude: PositiveFigure

    def outcome(self) -> CalibrationOutcome:
        test = self.test(self.yaw_amplitude)
        return fluctuation.yaw_test(
            YawMoment(*self.terms()), test, self.fluctuation, self.fluctuation_frequency
        )


class HarmonicSway(HarmonicTest):
    sway_amplitude: PositiveFigure

    def outcome(self) -> CalibrationOutcome:
        test = self.test(self.sway_amplitude)
        return fluctuation.sway_test(
            SwayForce(*self.terms()), test, self.fluctuation, self.fluctuation_frequency
        )
