"""Builds the ships of a sweep, and checks which values they can be given."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from forces_ua.errors import Advice, InputError, Limitation, WarningText, nearest
from forces_ua.particulars import PARTICULARS, SURROUNDINGS
from mathmodel.design.changed_particulars import BULK, DIMENSIONS, HULL
from mathmodel.design.particulars import STERN_SIZES
from mathmodel.models.estimates import block_coefficient
from mc.checks import straight_course
from mc.sensitivity.unmoved_forms import unmoved_forms
from yawcast.commands.run.changed_ship import follows_the_hull, with_values
from yawcast.commands.run.predicting import Prediction
from yawcast.inputs.study.environment import EnvironmentSection
from yawcast.inputs.study.ship import ShipSection
from yawcast.outputs import labels

Design = Mapping[str, float]
RUDDER_KEEPS = HEIGHT, ASPECT_RATIO = "height", "aspect_ratio"
HELD = ("block_coefficient", "displacement")
_NEED_NOT_BE_STATED = (*HULL, "trim", "x_g")
_SIZES = (*STERN_SIZES, "rps")


def swept(axes: Mapping[str, Any]) -> str:
    """Returns "water_depth" if it is varied. It is the only varied key that affects how a study is loaded."""
    return "water_depth" if "water_depth" in axes else ""


def words(design: Design) -> str:
    return " and ".join(f"{name} = {value:g}" for name, value in design.items())


def in_words(design: Design) -> str:
    """Describes a design for a client, who does not know the study's keys."""
    return " and ".join(f"{labels.source(name)} {value:g}" for name, value in design.items())


@dataclass(frozen=True)
class Variants:
    """Builds a sweep's ships. An estimate follows the hull, and other coefficients keep their values."""

    loaded: Prediction
    axes: Mapping[str, Sequence[float]]
    hold: str
    rudder: str | None  # what the rudder keeps as its area changes; None leaves that to the study

    @cached_property
    def rebuilt(self) -> tuple[str, ...]:
        """Returns the varied keys that the coefficients are estimated again for."""
        loaded = self.loaded
        if not follows_the_hull(loaded):
            return ()
        numbers = {*loaded.ship, *_NEED_NOT_BE_STATED} & set(ShipSection.model_fields) | {"displacement"}
        return tuple(name for name in self.axes if name in numbers)

    @property
    def own(self) -> dict[str, float | None]:
        """Returns the study's own value of each varied key."""
        now = replace(self.loaded.experiment.ensemble.models[0], factors={}).at_nominal()
        if self.rebuilt:
            derived = {"block_coefficient": block_coefficient(now), "trim": 0.0, "x_g": 0.0}
            now = derived | {"displacement": now["mass"] / now["water_density"]} | now
        return {name: now.get(name) for name in self.axes}

    @property
    def held(self) -> str | None:
        """Names what an estimated hull keeps fixed while its dimensions change."""
        varied = set(self.rebuilt)
        return self.hold if varied & set(DIMENSIONS) and varied.isdisjoint({*HELD, *BULK}) else None

    @property
    def rudder_keeps(self) -> str | None:
        """Says what the rudder keeps as its area changes. An assumed height follows the area."""
        if "rudder_area" not in self.axes or "rudder_height" in self.axes:
            return None
        return self.rudder or (ASPECT_RATIO if "rudder_height" in self.loaded.study.usual else HEIGHT)

    def _with_rudder_height(self, design: Design) -> Design:
        follows = "rudder_height" in self.loaded.study.usual
        ship = self.loaded.experiment.ensemble.models[0].nominal
        if self.rudder_keeps == ASPECT_RATIO and not follows:
            growth = math.sqrt(design["rudder_area"] / ship["rudder_area"])
            return {**design, "rudder_height": growth * ship["rudder_height"]}
        if self.rudder_keeps == HEIGHT and follows:
            return {**design, "rudder_height": ship["rudder_height"]}
        return design

    def at(self, design: Design, checks_behaviour: bool = True) -> Prediction:
        """Returns the ship with these values. `build_study` says what `checks_behaviour` adds."""
        try:
            return with_values(self.loaded, self._with_rudder_height(design), self.hold, checks_behaviour)
        except InputError as error:
            reason = str(error).removeprefix(f"{self.loaded.path}: ")
            raise InputError(f"At {words(design)}, {reason}") from None

    def check(self) -> None:
        """Refuses a key that is unknown or would change nothing, and a value that it cannot have."""
        models = self.loaded.experiment.ensemble.models
        if self.hold not in HELD:
            raise InputError(f"found hold = {self.hold!r}. {nearest(str(self.hold), HELD)}")
        if self.rudder not in (None, *RUDDER_KEEPS):
            raise InputError(f"found rudder = {self.rudder!r}. {nearest(str(self.rudder), RUDDER_KEEPS)}")
        if self.rudder and not self.rudder_keeps:
            raise InputError(
                "rudder says what is kept as rudder_area changes. Vary that, and not rudder_height too."
            )
        if sum(name in self.rebuilt for name in ("block_coefficient", *BULK)) > 1:
            raise InputError(f"{' and '.join(self.axes)} fix each other. Vary one of them, and a dimension.")
        for name, values in self.axes.items():
            if name not in self.rebuilt and (
                lacking := [sampled.name for sampled in models if name not in sampled.nominal]
            ):
                raise self._no_dependence(name, lacking)
            if name in ("mass", "x_g") and any(
                getattr(sampled.model, "centripetal_included", False) for sampled in models
            ):
                raise InputError(
                    f'With centripetal = "included" the coefficients hold the ship\'s {name}, and would not '
                    "follow it. Give them without the rigid body's terms."
                )
            if name in PARTICULARS and values[0] < (allowed := PARTICULARS[name].allowed).low:
                raise InputError(f"found {name} = {values[0]:g}; expected {allowed.words}.")

    def refuse_unmoved(self, name: str, lines: Sequence[Sequence[Prediction]]) -> None:
        """Refuses a key that changes a force model along none of `lines`, in which only that key varies.

        One line is not enough. For example, the wind's direction has no effect where its speed is zero.
        """
        unmoved = [unmoved_forms([ship.experiment for ship in line], name) for line in lines]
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

    def warnings(self, corners: Sequence[tuple[Design, Prediction]]) -> Iterator[WarningText]:
        yield from self._warnings_of_fixed_values()
        seen = {warning.code for warning in self.loaded.warnings}
        for design, variant in corners:
            nominal = np.zeros((variant.experiment.ensemble.dimensions, 1))
            speed = straight_course(variant.experiment, nominal)["steady_speed"]["nominal"]
            if abs(speed - 1) > 0.1:
                yield Limitation(
                    "unsteady_approach_in_sweep",
                    f"At {in_words(design)} the approach is not steady: the ship would settle at "
                    f"{speed:.0%} of its speed, as the propeller keeps its rate.",
                    "An MMG model without rps finds its own.",
                )
            new = [warning for warning in variant.warnings if warning.code not in seen]
            seen |= {warning.code for warning in new}
            yield from (warning.about(f"At {in_words(design)}") for warning in new)

    def _warnings_of_fixed_values(self) -> Iterator[WarningText]:
        loaded, stated = self.loaded, self.loaded.study.stated_ship.model_fields_set
        for name in (key for key in self.axes if key not in self.rebuilt):
            if name in loaded.ship and name not in SURROUNDINGS and not self.rebuilt:
                yield Limitation(
                    "coefficients_held",
                    f"The coefficients keep their values as the {labels.source(name)} changes. That holds "
                    "only near the ship that they were found for.",
                )
            if name in HULL:
                yield Limitation(
                    "particulars_held",
                    f"The other main particulars are held as the {labels.source(name)} changes, so the "
                    "hull's fullness or balance changes with it.",
                )
        if loaded.updated and not set(self.axes) <= set(SURROUNDINGS):
            yield Limitation(
                "update_carried_over",
                "The trials are of the study's own ship. What they showed is assumed to be true of every "
                "other ship in this sweep.",
                "To run one of those ships, make a study that is `based_on` this one, and state its "
                "rudder_height too. An edited copy would take the trials to be of the changed ship.",
            )
        if not (hull := [name for name in self.rebuilt if name in (*HULL, "trim")]):
            return
        given = [name for form in loaded.forms for name in form.given if name not in form.estimated]
        if held := [
            name for name in (*_SIZES, *given) if name not in self.axes and name in (*stated, *given)
        ]:
            verb = "changes" if len(hull) == 1 else "change"
            yield Advice(
                "sizes_held",
                f"As {' and '.join(hull)} {verb}, these keep their stated values: "
                f"{', '.join(dict.fromkeys(held))}.",
                "Leave one out of the study, and it follows the hull.",
            )
