"""Defines the file for the physical pendulum: its own calibration, a body of known inertia, and the model."""

from typing import Self

from pydantic import Field, model_validator

from forces_ua.calibration import pendulum
from forces_ua.calibration.bodies import body_results, gyradius
from forces_ua.calibration.outcome import (
    GRAVITY,
    INERTIA,
    Agreement,
    CalibratedValue,
    CalibrationOutcome,
    Working,
)
from forces_ua.calibration.pendulum import Hanging
from forces_ua.calibration.repeats import mean_of
from forces_ua.calibration.uncertain_number import Measured, minus, times
from forces_ua.errors import InputError
from yawcast.inputs.calibration.readings import Column, Count, Gravity, PositiveReading, Reading
from yawcast.inputs.calibration.sections import (
    CalibrationFile,
    Imported,
    Rows,
    require_one_of,
    require_together,
)
from yawcast.inputs.toml.document import Section


class Tilts(Rows):
    COLUMNS = ("offset", "angle", "zero")
    weight: PositiveReading
    weight_depth: Reading
    offset: Column
    angle: Column
    zero: Column | None = None

    def lever(self, mass: Measured) -> Measured:
        angles = self.angle
        if self.zero:
            angles = [
                minus(angle, zero).named(angle.name) for angle, zero in zip(angles, self.zero, strict=True)
            ]
        return pendulum.lever_from_tilts(mass, Hanging(self.weight, self.weight_depth), self.offset, angles)


class EmptyPendulum(Imported):
    PREFIX = "pendulum_"
    mass: PositiveReading
    lever: PositiveReading | None = None
    tilts: Tilts | None = None
    time_x: PositiveReading | None = None
    time_y: PositiveReading | None = None
    inertia_x: PositiveReading | None = None
    inertia_y: PositiveReading | None = None

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        require_one_of(self, "lever", "tilts")
        for axis in "xy":
            if getattr(self, f"time_{axis}"):
                require_one_of(self, f"time_{axis}", f"inertia_{axis}")
        return self


class Swung(Section):
    """Describes a body that is swung upright about its x and y axes, and on its side about its z axis."""

    mass: PositiveReading
    lever: PositiveReading | None = None
    lever_on_side: PositiveReading | None = None
    time_x: PositiveReading | None = None
    time_y: PositiveReading | None = None
    time_z: PositiveReading | None = None

    @model_validator(mode="after")
    def _levers(self) -> Self:
        if not (self.time_x or self.time_y or self.time_z):
            raise ValueError("found no swing; expected time_x, time_y or time_z.")
        if (self.time_x or self.time_y) and not self.lever:
            raise ValueError(
                "time_x and time_y need lever, the depth of the centre of gravity below the pivot."
            )
        require_together(self, "time_z", "lever_on_side")
        return self


class KnownBody(Swung):
    I_xx: PositiveReading | None = None
    I_yy: PositiveReading | None = None
    I_zz: PositiveReading | None = None

    @model_validator(mode="after")
    def _known_for_each_swing(self) -> Self:
        for axis in "xyz":
            if getattr(self, f"time_{axis}"):
                require_together(self, f"time_{axis}", f"I_{axis}{axis}")
        return self


class SkewedSwing(Section):
    angle: Reading
    time: PositiveReading


class Model(Swung):
    skewed: list[SkewedSwing] = Field([], max_length=20)
    x_g: Reading | None = None
    y_g: Reading | None = None
    z_g: Reading | None = None
    length: PositiveReading | None = None
    beam: PositiveReading | None = None

    @model_validator(mode="after")
    def _moments_for_the_product(self) -> Self:
        if self.skewed and not (self.time_x and self.time_z):
            raise ValueError("skewed gives I_xz from I_xx and I_zz, so it needs time_x and time_z.")
        return self


class PhysicalPendulum(CalibrationFile):
    cycles: Count
    gravity: Gravity = GRAVITY
    pendulum: EmptyPendulum
    known: KnownBody | None = None
    model: Model | None = None

    def outcome(self) -> CalibrationOutcome:
        rig = _Rig(self.pendulum, self.cycles, self.gravity)
        checks, warnings = [], []
        results = rig.results()
        if self.known:
            moments = rig.moments(self.known)
            checks = [
                Agreement.against_known(name, moment, getattr(self.known, name))
                for name, moment in moments.items()
            ]
            for name, moment in moments.items():
                results[f"known_{name}"] = CalibratedValue(
                    moment, INERTIA, f"{name} of the known body, as measured"
                )
        if self.model:
            moments = rig.moments(self.model)
            warnings = list(pendulum.impossible_together(moments))
            results = _model_results(self.model, moments, rig) | results
        advice = []
        if not (self.known or self.pendulum.calibration):
            advice = [
                "Nothing here would reveal a wrong lever. Swing a body of known inertia too, as [known]."
            ]
        return CalibrationOutcome(
            results, tuple(rig.workings), tuple(checks), advice=tuple(advice), warnings=tuple(warnings)
        )


class _Rig:
    """Holds the calibrated pendulum, and keeps the workings of each swing."""

    def __init__(self, empty: EmptyPendulum, cycles: int, gravity: float) -> None:
        self.cycles, self.gravity = cycles, gravity
        self.workings: list[Working] = []
        lever = empty.lever
        if empty.tilts:
            lever = empty.tilts.lever(empty.mass)
            self.workings += pendulum.averaged_away(
                "The pendulum's lever", lever, "m", len(empty.tilts.angle)
            )
        assert lever
        self.empty = Hanging(empty.mass, lever)
        self.inertia = {
            axis: self._about_the_pivot(time) if time else stated
            for axis, time, stated in (
                ("x", empty.time_x, empty.inertia_x),
                ("y", empty.time_y, empty.inertia_y),
            )
        }

    def results(self) -> dict[str, CalibratedValue]:
        inertias = {
            f"pendulum_inertia_{axis}": CalibratedValue(
                inertia, INERTIA, f"empty pendulum, about its {axis} pivot"
            )
            for axis, inertia in self.inertia.items()
            if inertia
        }
        return {
            "pendulum_lever": CalibratedValue(
                self.empty.lever, "m", "its centre of gravity, below the pivot"
            ),
            **inertias,
            "pendulum_mass": CalibratedValue(self.empty.mass, "kg", "mass of the empty pendulum"),
        }

    def _about_the_pivot(self, time: Measured, *load: Hanging) -> Measured:
        inertia = pendulum.about_the_pivot(times(time, 1 / self.cycles), [self.empty, *load], self.gravity)
        repeats = 1 + max((int(cause.dof) for cause in time.parts if cause.evaluation == "A"), default=0)
        self.workings += pendulum.averaged_away(
            f"About the pivot, from {time.name}", inertia, INERTIA, repeats
        )
        return inertia

    def swing(self, time: Measured, pivot: str, mass: Measured, lever: Measured | None) -> Measured:
        """Returns a body's inertia about its own centre of gravity."""
        empty = self.inertia[pivot]
        if not empty:
            raise InputError(f"{time.name} needs pendulum.time_{pivot} or pendulum.inertia_{pivot}.")
        assert lever
        body = Hanging(mass, lever)
        return pendulum.body_inertia(
            self._about_the_pivot(time, body), empty, body, f"{time.name} and {lever.name}"
        )

    def moments(self, body: Swung) -> dict[str, Measured]:
        swings = {
            "I_xx": (body.time_x, "x", body.lever),
            "I_yy": (body.time_y, "y", body.lever),
            "I_zz": (body.time_z, "y", body.lever_on_side),
        }
        return {
            name: self.swing(time, pivot, body.mass, lever)
            for name, (time, pivot, lever) in swings.items()
            if time
        }


def _model_results(model: Model, moments: dict[str, Measured], rig: _Rig) -> dict[str, CalibratedValue]:
    known = {
        name: getattr(model, name) for name in ("mass", "x_g", "y_g", "z_g") if getattr(model, name)
    } | moments
    products = []
    for swing in model.skewed:
        skewed = rig.swing(swing.time, "y", model.mass, model.lever_on_side)
        products.append(pendulum.product_of_inertia(skewed, moments["I_xx"], moments["I_zz"], swing.angle))
        rig.workings.append(
            Working(f"I_xz at {swing.angle.value:.4g}°", products[-1].value, INERTIA, products[-1].U95)
        )
    if products:
        known["I_xz"] = mean_of("model.skewed, scatter of the angles", products)
    results = body_results(known, model.length)
    for motion, name, size, letter in (
        ("roll", "I_xx", model.beam, "B"),
        ("pitch", "I_yy", model.length, "L"),
    ):
        if size and name in moments:
            ratio = gyradius(moments[name], model.mass, size)
            results[f"{motion}_gyradius"] = CalibratedValue(ratio, "", f"{motion} gyradius, over {letter}")
    return results
