"""The study's ship with other values, and which values it can be given."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from forces_ua.errors import Advice, InputError, Limitation, WarningText, nearest
from forces_ua.particulars import PARTICULARS, SURROUNDINGS
from forces_ua.quantity import Uncertain
from mathmodel.design.family import BULK, DIMENSIONS, HULL, followers
from mathmodel.design.particulars import STERN_SIZES
from mathmodel.models.estimates import block_coefficient
from mc.adjustments import ToDepth
from mc.checks import straight_course
from mc.experiment import Experiment
from mc.sensitivity.sweep import unmoved_forms
from scenarios.imo import Criterion
from yawcast.commands.run.predicting import Prediction, predict_stages
from yawcast.inputs.study.building import build_study
from yawcast.inputs.study.depth import too_shallow
from yawcast.inputs.study.environment import EnvironmentSection
from yawcast.inputs.study.ship import ShipSection

Design = Mapping[str, float]
HELD = ("block_coefficient", "displacement")
_NEED_NOT_BE_STATED = (*HULL, "trim", "x_g")
_SIZES = (*STERN_SIZES, "rps")


class Variant(NamedTuple):
    experiment: Experiment
    criteria: list[Criterion]
    warnings: tuple[WarningText, ...]


def swept(axes: Mapping[str, Any]) -> str:
    """Loading needs to know of the depth alone."""
    return "water_depth" if "water_depth" in axes else ""


def words(design: Design) -> str:
    return " and ".join(f"{name} = {value:g}" for name, value in design.items())


@dataclass(frozen=True)
class Variants:
    """An estimated ship is built again from its changed [ship]. Any other keeps its coefficients."""

    loaded: Prediction
    axes: Mapping[str, Sequence[float]]
    hold: str

    @cached_property
    def rebuilt(self) -> tuple[str, ...]:
        """The varied keys that the study is built again for. Runs belong to the hull that made them."""
        loaded = self.loaded
        if any(form.fit or not form.estimated for form in loaded.forms):
            return ()
        numbers = {*loaded.ship, *_NEED_NOT_BE_STATED} & set(ShipSection.model_fields) | {"displacement"}
        return tuple(name for name in self.axes if name in numbers)

    @property
    def own(self) -> dict[str, float | None]:
        """The study's own value of each varied key."""
        now = self.loaded.experiment.ensemble.models[0].at_nominal()
        if self.rebuilt:
            derived = {"block_coefficient": block_coefficient(now), "trim": 0.0, "x_g": 0.0}
            now = derived | {"displacement": now["mass"] / now["water_density"]} | now
        return {name: now.get(name) for name in self.axes}

    @property
    def held(self) -> str | None:
        """What an estimated hull keeps while its dimensions change."""
        varied = set(self.rebuilt)
        return self.hold if varied & set(DIMENSIONS) and varied.isdisjoint({*HELD, *BULK}) else None

    def at(self, design: Design) -> Variant:
        try:
            loaded = self._built_with({name: design[name] for name in self.rebuilt})
            ensemble, rest = (
                loaded.experiment.ensemble,
                {n: x for n, x in design.items() if n not in self.rebuilt},
            )
            ship = loaded.nominal | rest
            if any(isinstance(step, ToDepth) for step, _ in ensemble.adjustments) and (
                rest.keys() & {"water_depth", "draft"}
                and (reason := too_shallow(ship["water_depth"], ship["draft"]))
            ):
                raise InputError(reason)
        except InputError as error:
            raise InputError(
                f"At {words(design)}, {str(error).removeprefix(f'{self.loaded.path}: ')}"
            ) from None
        for name, value in rest.items():
            ensemble = ensemble.with_value(name, value)
        criteria = [*loaded.criteria(**rest), *loaded.limits]
        return Variant(loaded.experiment.with_ensemble(ensemble), criteria, loaded.warnings)

    def _built_with(self, changed: Design) -> Prediction:
        base = self.loaded
        if not changed:
            return base
        study = base.study.with_ship(self._ship_with(changed)).model_copy(update={"update": None})
        loaded = predict_stages(build_study(base.path, study, base.files, (), swept(self.axes)), base.stage)
        if not base.updated:
            return loaded
        # The trials are of the study's own ship: the errors that they showed are carried over to this one.
        now, before = (
            [(one.name, len(one.rows)) for one in each.as_tested.ensemble.inputs] for each in (loaded, base)
        )
        if now != before:
            others = ", ".join(sorted({name for name, _ in {*now} ^ {*before}}))
            assumed = " and ".join(name for name in changed if name in base.study.usual)
            raise InputError(
                f"the ship has other uncertain inputs ({others}) than the one of [update]. "
                + (f"State the {assumed} that the trials had in [ship]." if assumed else "Leave that out.")
            )
        stages = replace(
            base.stages,
            ship=loaded.stages.ship,
            tested_length=loaded.stages.tested_length,
            full_length=loaded.stages.full_length,
        )
        return replace(loaded, experiment=stages.experiment(loaded.as_tested, base.stage))

    def _ship_with(self, changed: Design) -> ShipSection:
        section, nominal = (
            self.loaded.study.stated_ship,
            self.loaded.experiment.ensemble.models[0].at_nominal(),
        )
        factors = followers(nominal, changed, self.hold == "displacement")
        if (fullness := block_coefficient(nominal) * factors["block_coefficient"]) >= 1:
            raise InputError(f"the block coefficient would be {fullness:.2f}; expected less than 1.")
        stated = {name: one for name, one in section if name in section.model_fields_set and one is not None}
        for name in factors.keys() & stated.keys() - changed.keys():
            stated[name] = _moved(name, stated[name], stated[name].value * factors[name])
        for name, value in changed.items():
            if name in stated or name not in HULL:  # whichever of mass and fullness is stated has followed
                stated[name] = _moved(name, stated.get(name, Uncertain(value)), value)
        try:
            return ShipSection.model_validate({name: _typed(one) for name, one in stated.items()})
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(fault["msg"].removeprefix("Value error, ")) from None

    def check(self) -> None:
        """Refuse a key that is unknown or would change nothing, and a value that it cannot have."""
        models = self.loaded.experiment.ensemble.models
        if self.hold not in HELD:
            raise InputError(f"found hold = {self.hold!r}. {nearest(str(self.hold), HELD)}")
        if sum(name in self.rebuilt for name in ("block_coefficient", *BULK)) > 1:
            raise InputError(f"{' and '.join(self.axes)} fix each other. Vary one of them, and a dimension.")
        for name, values in self.axes.items():
            if name not in self.rebuilt and (
                lacking := [one.name for one in models if name not in one.nominal]
            ):
                raise self._no_dependence(name, lacking)
            if name in ("mass", "x_g") and any(
                getattr(one.model, "centripetal_included", False) for one in models
            ):
                raise InputError(
                    f'With centripetal = "included" the coefficients hold the ship\'s {name}, and would not '
                    "follow it. Give them without the rigid body's terms."
                )
            if name in PARTICULARS and values[0] < (allowed := PARTICULARS[name].allowed).low:
                raise InputError(f"found {name} = {values[0]:g}; expected {allowed.words}.")

    def refuse_unmoved(self, name: str, lines: Sequence[Sequence[Variant]]) -> None:
        """In each of `lines`, only `name` changes. One is not enough: in no wind, its direction is idle."""
        unmoved = [unmoved_forms([one.experiment for one in line], name) for line in lines]
        if forms := [form for form in unmoved[0] if all(form in others for others in unmoved)]:
            raise self._no_dependence(name, forms)

    def _no_dependence(self, name: str, forms: Sequence[str]) -> InputError:
        known = [key for sampled in self.loaded.experiment.ensemble.models for key in sampled.nominal]
        remedy = "For the rudder's or propeller's size use an MMG model."
        if name in (*HULL, "trim"):
            remedy = "For another hull, sweep a study with estimate = true that names this one as its parent."
        elif name not in known and name in EnvironmentSection.model_fields:
            remedy = "State a value in [environment], for the sweep to replace."
        elif name not in known and name not in ShipSection.model_fields:
            remedy = nearest(name, dict.fromkeys([*known, *_NEED_NOT_BE_STATED]))
        elif name not in known:
            remedy = f"[ship] does not state it as a number that may vary. {remedy}"
        return InputError(
            f"The model '{forms[0]}' does not depend on {name}, so a sweep would show no change. {remedy}"
        )

    def warnings(self, corners: Sequence[tuple[Design, Variant]]) -> Iterator[WarningText]:
        yield from self._of_what_is_held()
        seen = {_gist(one) for one in self.loaded.warnings}
        for design, variant in corners:
            nominal = np.zeros((variant.experiment.ensemble.dimensions, 1))
            speed = straight_course(variant.experiment, nominal)["steady_speed"]["nominal"]
            if abs(speed - 1) > 0.1:
                yield Limitation(
                    f"At {words(design)} the approach is not steady: the ship would settle at {speed:.0%} of "
                    "its speed, as the propeller keeps its rate. An MMG model without rps finds its own."
                )
            for one in variant.warnings:
                if _gist(one) not in seen:
                    seen.add(_gist(one))
                    yield one.about(f"At {words(design)}")

    def _of_what_is_held(self) -> Iterator[WarningText]:
        loaded, stated = self.loaded, self.loaded.study.stated_ship.model_fields_set
        for name in (one for one in self.axes if one not in self.rebuilt):
            if name in loaded.ship and name not in SURROUNDINGS and not self.rebuilt:
                yield Limitation(
                    f"The coefficients keep their values as {name} changes. That holds only near the ship "
                    "that they were found for."
                )
            if name in HULL:
                yield Limitation(
                    f"The other main particulars are held as {name} changes, so the hull's fullness or "
                    "balance changes with it."
                )
        if not (hull := [name for name in self.rebuilt if name in (*HULL, "trim")]):
            return
        given = [name for form in loaded.forms for name in form.given if name not in form.estimated]
        if held := [
            name for name in (*_SIZES, *given) if name not in self.axes and name in (*stated, *given)
        ]:
            yield Advice(
                f"As {' and '.join(hull)} change{'s' * (len(hull) == 1)}, these keep their stated values: "
                f"{', '.join(dict.fromkeys(held))}. Leave one out of the study, and it follows the hull."
            )
        if loaded.updated:
            yield Limitation(
                "What the trials showed of the study's own ship is taken to hold for each other."
            )


def _moved(name: str, number: Uncertain, value: float) -> Uncertain:
    """A size keeps its relative uncertainty, and a position its absolute one."""
    factor = value / number.value if PARTICULARS[name].keeps_relative_sd else 1.0
    return replace(number, value=value, sd=number.sd * factor)


def _typed(one: Any) -> Any:
    if not isinstance(one, Uncertain):
        return one
    return {"value": one.value, "sd": one.sd, "pdf": one.pdf} | ({"dof": one.dof} if one.dof < np.inf else {})


def _gist(warning: str) -> str:
    """Warnings that start alike, but for their numbers, are one."""
    return re.sub(r"[-−+\d.,]+", "", warning)[:50]
