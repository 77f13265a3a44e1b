"""Defines the calibration files for mass, centre of gravity, draft and stability."""

from typing import Annotated, Self

from pydantic import model_validator

from forces_ua.calibration import mass, stability
from forces_ua.calibration.bodies import body_results
from forces_ua.calibration.outcome import GRAVITY, CalibrationOutcome
from forces_ua.calibration.repeats import LEAST_REPEATS, fanned
from forces_ua.calibration.uncertain_number import times, total
from forces_ua.errors import InputError
from yawcast.inputs.calibration.readings import (
    ZERO,
    Column,
    Count,
    Error,
    GainError,
    Gravity,
    Parts,
    PositiveColumn,
    PositiveReading,
    Reading,
)
from yawcast.inputs.calibration.sections import CalibrationFile, Rows, require_one_of, require_together
from yawcast.inputs.toml.document import Section


class WeighedPart(Section):
    name: str | None = None
    mass: PositiveReading
    count: Count = 1


class Mass(CalibrationFile):
    parts: Annotated[list[WeighedPart], Parts]
    balance_offset: Error = ZERO
    balance_gain: GainError = ZERO

    def outcome(self) -> CalibrationOutcome:
        masses, counts = [part.mass for part in self.parts], [part.count for part in self.parts]
        return mass.weighed_parts(masses, counts, self.balance_offset, self.balance_gain)


class PlacedPart(Section):
    name: str | None = None
    mass: PositiveReading
    x: Reading
    y: Reading | None = None
    z: Reading | None = None


class CentreOfGravity(CalibrationFile):
    parts: Annotated[list[PlacedPart], Parts]
    installation: Error = ZERO

    def outcome(self) -> CalibrationOutcome:
        masses = [part.mass for part in self.parts]
        known = {"mass": total(*masses)}
        for axis in "xyz":
            positions = [getattr(part, axis) for part in self.parts]
            if all(positions):
                known[f"{axis}_g"] = mass.centre_of_gravity(masses, positions)
            elif any(positions):
                raise InputError(
                    f"parts: number {positions.index(None) + 1} has no {axis}; give it for all or none."
                )
        known["x_g"] = total(known["x_g"], self.installation)
        return CalibrationOutcome(body_results(known, None))


class DraftMarks(CalibrationFile):
    marks: PositiveColumn
    marking: Error
    ballasting: Error

    def outcome(self) -> CalibrationOutcome:
        return mass.draft_from_marks(self.marks, self.marking, self.ballasting)


class DraftDisplacement(CalibrationFile):
    length: PositiveReading
    beam: PositiveReading
    draft: PositiveReading
    block_coefficient: PositiveReading
    waterplane_area: PositiveReading
    tolerance: Error
    mass: PositiveReading
    water_density: PositiveReading

    def outcome(self) -> CalibrationOutcome:
        hull = mass.Hydrostatics(
            self.length, self.beam, self.draft, self.block_coefficient, self.waterplane_area
        )
        return mass.draft_from_displacement(hull, self.tolerance, self.mass, self.water_density)


class Inclining(CalibrationFile, Rows):
    COLUMNS = ("heel", "shift", "moment")
    mass: PositiveReading
    heel: Column
    weight: PositiveReading | None = None
    shift: Column | None = None
    moment: Column | None = None
    KM: PositiveReading | None = None
    gravity: Gravity = GRAVITY

    @model_validator(mode="after")
    def _one_method(self) -> Self:
        require_one_of(self, "shift", "moment")
        require_together(self, "weight", "shift")
        if self.weight and self.weight.value >= self.mass.value:
            raise ValueError(
                f"found weight = {self.weight.value:g}; expected less than mass, which includes it."
            )
        return self

    def outcome(self) -> CalibrationOutcome:
        loads, heel = self.shift or self.moment or [], self.heel
        levels = {load.value for load in loads}
        if len(levels) >= LEAST_REPEATS or 0 in levels:  # the heel at rest is found, not assumed
            loads, heel = fanned(loads), fanned(heel)
        if self.shift:
            levers = stability.shifted_weight(self.weight, loads, heel, self.mass)
        else:
            levers = stability.forced_heel(loads, self.mass, self.gravity)
        return stability.inclining(levers, heel, self.KM)


class RollPeriod(CalibrationFile):
    cycles: Count
    time: PositiveReading
    GM: PositiveReading | None = None
    gravity: Gravity = GRAVITY

    def outcome(self) -> CalibrationOutcome:
        return stability.roll_period(times(self.time, 1 / self.cycles), self.GM, self.gravity)
