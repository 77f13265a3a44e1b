"""Defines the calibration files for a sum of bodies, and for a ballast plan."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from forces_ua.calibration import ballast
from forces_ua.calibration.bodies import INERTIAS, Body, body_results, sum_of
from forces_ua.calibration.outcome import CalibrationOutcome
from forces_ua.errors import InputError, Limitation, WarningText
from yawcast.inputs.calibration.readings import (
    SMALLEST,
    ZERO,
    Count,
    Figure,
    NotNegative,
    Parts,
    PositiveFigure,
    PositiveReading,
    Reading,
)
from yawcast.inputs.calibration.sections import CalibrationFile, Imported, require_one_of
from yawcast.inputs.toml.document import Section
from yawcast.inputs.toml.units import UNITS
from yawcast.outputs.digits import rounded

HEAVY = 0.3  # of the whole mass: such a body is hardly a point


class Solid(Section):
    name: str
    mass: PositiveReading
    I_xx: NotNegative = ZERO
    I_yy: NotNegative = ZERO
    I_zz: NotNegative = ZERO

    def body(self) -> Body:
        return Body(*(getattr(self, name, ZERO) for name in Body._fields))


class PlacedBody(Solid, Imported):
    x_g: Reading = ZERO
    y_g: Reading = ZERO
    z_g: Reading = ZERO
    I_xz: Reading = ZERO
    x: Reading = ZERO
    y: Reading = ZERO
    z: Reading = ZERO
    backwards: bool = False

    def body(self) -> Body:
        return super().body().placed(self.x, self.y, self.z, self.backwards)


def _unknown_properties(bodies: Sequence[PlacedBody]) -> set[str]:
    """Returns the properties that the bodies' sum cannot give. A body with no inertia at all is a point."""
    stated = [body.model_fields_set for body in bodies]
    anywhere = set().union(*stated)
    unknown = {name for keys in stated if keys & set(INERTIAS) for name in INERTIAS[:3] if name not in keys}
    if not anywhere & {"z", "z_g"}:
        unknown |= {"z_g"}
    if anywhere & set(INERTIAS) and "I_xz" not in anywhere:
        unknown |= {"I_xz"}
    return unknown


class Bodies(CalibrationFile):
    bodies: Annotated[list[PlacedBody], Parts]
    length: PositiveReading | None = None

    def outcome(self) -> CalibrationOutcome:
        return self._described(sum_of([part.body() for part in self.bodies]))

    def _described(self, whole: Body) -> CalibrationOutcome:
        unknown = _unknown_properties(self.bodies)
        known = {name: number for name, number in whole._asdict().items() if name not in unknown}
        points = [part for part in self.bodies if not part.model_fields_set & set(INERTIAS)]
        names = ", ".join(part.name for part in points)
        advice = (f"Taken as points, with no inertia of their own: {names}.",) if points else ()
        warnings = tuple(
            Limitation(
                "part_without_inertia",
                f"'{part.name}' is {part.mass.value / whole.mass.value:.0%} of the mass, but states no "
                "inertia of its own, so the inertias here are too small.",
                "Give its I_zz.",
            )
            for part in points
            if part.mass.value > HEAVY * whole.mass.value
        )
        return CalibrationOutcome(body_results(known, self.length), advice=advice, warnings=warnings)


class WeightSection(Solid):
    count: Count = 1


class PositionSection(Section):
    name: str
    x: Reading
    y: Reading = ZERO
    z: Reading = ZERO
    holds: Count = 1
    max_mass: PositiveFigure | None = None


class Aim(Section):
    value: Figure
    tolerance: PositiveFigure

    @model_validator(mode="before")
    @classmethod
    def _with_tolerance(cls, typed: Any) -> Any:
        if not isinstance(typed, dict):
            raise ValueError(f"found {typed!r}; expected {{ value = ..., tolerance = ... }}, in one unit.")
        return typed


class Targets(Section):
    mass: Aim
    x_g: Aim
    y_g: Aim = Aim(value=0.0, tolerance=0.001)
    z_g: Aim | None = None
    I_xx: Aim | None = None
    I_yy: Aim | None = None
    I_zz: Aim | None = None
    I_xz: Aim | None = None
    yaw_gyradius: Aim | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name in ("mass", "yaw_gyradius", *INERTIAS[:3]):
            if getattr(self, name) and getattr(self, name).value < SMALLEST:
                raise ValueError(f"found {name} = {getattr(self, name).value:g}; expected more than zero.")
        if self.yaw_gyradius:
            require_one_of(self, "I_zz", "yaw_gyradius")
        return self


class Ballast(Bodies):
    weights: Annotated[list[WeightSection], Parts]
    positions: list[PositionSection] = Field(min_length=1, max_length=200)
    target: Targets

    def _targets(self) -> dict[str, ballast.BallastTarget]:
        targets = {name: ballast.BallastTarget(aim.value, aim.tolerance) for name, aim in self.target if aim}
        if "yaw_gyradius" in targets:
            if not self.length:
                raise InputError("target.yaw_gyradius is over L, so give length too.")
            ratio, tolerance = targets.pop("yaw_gyradius")
            inertia = self.target.mass.value * (ratio * self.length.value) ** 2
            targets["I_zz"] = ballast.BallastTarget(inertia, 2 * inertia * tolerance / ratio)
        for name in sorted(_unknown_properties(self.bodies) & targets.keys()):
            raise InputError(f"target.{name}: the bodies do not state their own {name}. Give it for each.")
        return targets

    def outcome(self) -> CalibrationOutcome:
        plan = ballast.plan(
            sum_of([part.body() for part in self.bodies]),
            [ballast.Weight(weight.name, weight.body(), weight.count) for weight in self.weights],
            [
                ballast.Position(
                    place.name, place.x, place.y, place.z, place.holds, place.max_mass or math.inf
                )
                for place in self.positions
            ],
            self._targets(),
        )
        proof = (
            "No plan is nearer the target."
            if plan.nearest
            else "The search ended at its limit; a nearer plan may exist."
        )
        whole = self._described(plan.ballasted)
        advice, warnings = (*whole.advice, proof), (*whole.warnings, *_missed_target_warnings(plan))
        return replace(whole, plan=plan.placements, targets=plan.targets, advice=advice, warnings=warnings)


def _missed_target_warnings(plan: ballast.BallastPlan) -> Iterator[WarningText]:
    misses = [
        f"{target.result} is {rounded(target.found, target.limit)} {UNITS[target.result]}, "
        f"{rounded(abs(target.found - target.expected), target.limit)} "
        f"{'over' if target.found > target.expected else 'under'} the target (tolerance {target.limit:.3g})"
        for target in plan.targets
        if not target.passed
    ]
    if not misses:
        return
    verdict = (
        "The target is out of reach" if plan.out_of_reach else "No plan was found within every tolerance"
    )
    yield Limitation(
        "ballast_target_missed",
        f"{verdict}. In the nearest found, {'; '.join(misses)}.",
        "Add weights or positions, or widen a tolerance.",
    )
