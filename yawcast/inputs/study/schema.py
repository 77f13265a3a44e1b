"""Defines the top level of a study file, and the earlier ships that a variant stands for."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, ValidationInfo, model_validator

from forces_ua.errors import WarningText
from forces_ua.quantity import Uncertain
from mathmodel.design.particulars import STERN_SIZES
from mathmodel.models.mmg import OPTIONAL
from scenarios.manoeuvres import DEFAULT, parse_manoeuvre
from yawcast.inputs.study.base_ships import (
    EarlierShip,
    Heritage,
    InheritedShip,
    heritage_of,
    is_lighter_than_its_loading,
    kept_from_another_draft,
    ships_of,
)
from yawcast.inputs.study.budget import BudgetSection
from yawcast.inputs.study.captive import CaptiveSection
from yawcast.inputs.study.environment import EnvironmentSection, WindageSection
from yawcast.inputs.study.model import ModelSection
from yawcast.inputs.study.references.section import ReferencesSection
from yawcast.inputs.study.settings import Limits, MonteCarloSection, RankingSection, StoppingSection
from yawcast.inputs.study.ship import ShipSection
from yawcast.inputs.study.stages import AllowanceSection, Stage, UpdateSection
from yawcast.inputs.toml.bases import merged_keys
from yawcast.inputs.toml.document import Document, Origin, validated

MOST_MANOEUVRES = 100
ManoeuvreName = Annotated[str, AfterValidator(lambda typed: parse_manoeuvre(typed).name)]

# No captive run depends on these keys of [ship], so a variant has them from the start.
_NOT_IN_A_RUN = (
    *("rudder_rate", "reversal_delay", "max_rudder", "engine", "loading", "scale", "length_overall"),
    *("gm", "roll_gyradius", "roll_damping", "helm_error"),
)
# These are assumed where they are not stated, so stating one changes the ship.
_ASSUMED = (
    *STERN_SIZES,
    "x_g",
    "trim",
    "yaw_inertia",
    "yaw_gyradius",
    "propellers",
    "propeller_y",
    "rudder_type",
)
# A tested ship keeps its own way to state its mass and its water.
_STATED_ITS_OWN_WAY = (
    "mass",
    "displacement",
    "block_coefficient",
    "water_density",
    "water_temperature",
    "water",
)


class Study(Document):
    based_on: None = None  # the files are merged before they are checked
    manoeuvres: list[ManoeuvreName] = Field(list(DEFAULT), min_length=1, max_length=MOST_MANOEUVRES)
    approach: Literal["straight", "trimmed"] = "straight"
    predict: Stage | None = None
    notes: list[str] = []
    ship: ShipSection
    model: ModelSection | None = None
    captive: CaptiveSection | None = None
    environment: EnvironmentSection | None = None
    windage: WindageSection | None = None
    allowance: AllowanceSection = Field(default_factory=AllowanceSection)
    update: UpdateSection | None = None
    references: ReferencesSection | None = None
    budget: BudgetSection = Field(default_factory=BudgetSection)
    monte_carlo: MonteCarloSection = Field(default_factory=MonteCarloSection)
    stopping: StoppingSection | None = None
    limits: Limits = {}
    ranking: RankingSection = Field(default_factory=RankingSection)

    _stated: ShipSection = PrivateAttr()
    _usual: dict[str, Uncertain] = PrivateAttr()
    _stern: Mapping[str, Uncertain] = PrivateAttr(default_factory=dict)
    _followed: tuple[str, ...] = PrivateAttr(())
    _kept_from_another_draft: tuple[str, ...] = PrivateAttr(())
    _is_lighter: bool = PrivateAttr(False)
    _heritage: Heritage = PrivateAttr(Heritage())

    @classmethod
    def from_files(cls, origin: Origin) -> Self:
        if len(origin.layers) == 1 or not (ship := (ships := ships_of(origin))[-1]):
            return super().from_files(origin)
        study = validated(cls, merged_keys(origin.layers) | {"ship": ship.stated}, origin)
        study._stern, study._followed = ship.stern, ship.followed
        study._kept_from_another_draft = kept_from_another_draft(origin, ships)
        study._is_lighter = is_lighter_than_its_loading(origin, ships)
        study._heritage = heritage_of(origin, ships, study.model)
        return study._complete(ship.stated)

    @property
    def heritage(self) -> Heritage:
        return self._heritage

    @property
    def seems_part_loaded(self) -> bool:
        """Says whether a variant inherits a full load, although its draft is much less than its base's."""
        return self._is_lighter and self.ship.loading == "full"

    @property
    def followed(self) -> tuple[str, ...]:
        """Returns the base's particulars that have moved with the hull's size or the speed."""
        return self._followed

    @property
    def kept_from_another_draft(self) -> tuple[str, ...]:
        return self._kept_from_another_draft

    @property
    def own_ship(self) -> EarlierShip:
        coefficients = self.model.coefficients if self.model else {}
        return EarlierShip(InheritedShip(self._stated, self._stern), coefficients, self.stopping)

    def with_heritage(self, heritage: Heritage) -> Self:
        study = self.model_copy()
        study._heritage = heritage
        return study

    def as_it_was(self, earlier: EarlierShip) -> Self:
        """Returns this study with an earlier ship in the place of its own."""
        if model := self.model and self.model.model_copy():
            vars(model)["coefficients"] = dict(earlier.coefficients)  # the section is frozen
            if not earlier.coefficients:
                model.model_fields_set.discard("coefficients")
        study = self.model_copy(update={"model": model, "stopping": earlier.stopping or self.stopping})
        study._stern, study._followed = earlier.ship.stern, ()
        return study._complete(earlier.ship.stated)

    def as_tested(self) -> Self:
        """Returns the study of the ship that made the captive runs, which is itself unless it is a variant.

        What the base left unsaid, such as the beam or an engine's torque, was true of that ship too.
        """
        if not (earlier := self.heritage.tested) or earlier[:2] == self.own_ship[:2]:
            return self
        was, now = earlier.ship.stated, self._stated
        taken = {}
        for key in now.model_fields_set:
            before, after = getattr(was, key), getattr(now, key)
            is_new = before is None and key not in (*_ASSUMED, *_STATED_ITS_OWN_WAY)
            is_the_same = getattr(before, "value", before) == getattr(after, "value", after)
            if key in _NOT_IN_A_RUN or is_new or is_the_same:
                taken[key] = after
        if now.x_g and not was.x_g and not self.has_estimate:
            taken["x_g"] = Uncertain(0.0)
        added = {name: number for name, number in self.own_ship.coefficients.items() if name in OPTIONAL}
        ship = earlier.ship._replace(stated=was.model_copy(update=taken))
        return self.as_it_was(EarlierShip(ship, added | dict(earlier.coefficients), self.stopping))

    def as_tried(self) -> Self:
        """Returns the study of the ship that made the trials, which is itself unless it is a variant."""
        if not (earlier := self.heritage.tried):
            return self
        tried = self.as_it_was(earlier)
        ships = [
            (dict(study.ship), study.own_ship.coefficients, study.stopping and study.stopping.quantities)
            for study in (tried, self)
        ]
        return self if ships[0] == ships[1] else tried.with_heritage(self.heritage._replace(tried=None))

    @property
    def has_estimate(self) -> bool:
        return self.model is not None and any(form.estimate for form in (self.model, *self.model.forms))

    @property
    def coefficient_table_warnings(self) -> list[WarningText]:
        return [warning for table in self.model.printed for warning in table.warnings] if self.model else []

    @property
    def stated_ship(self) -> ShipSection:
        return self._stated

    def with_ship(self, stated: ShipSection) -> Self:
        return self.model_copy()._complete(stated)

    @property
    def usual(self) -> dict[str, Uncertain]:
        """Returns the particulars that the study does not state, with their assumed values."""
        return self._usual

    @model_validator(mode="after")
    def _whole_ship(self) -> Self:
        return self._complete(self.ship)

    def _complete(self, stated: ShipSection) -> Self:
        self._stated = stated
        vars(self)["ship"], self._usual = stated.completed(self.has_estimate, self._stern)  # it is frozen
        return self

    @model_validator(mode="after")
    def _default_turn_is_imos(self) -> Self:
        if "manoeuvres" not in self.model_fields_set:
            self.manoeuvres[0] = f"turn{self.ship.max_rudder:g}"
        return self

    @model_validator(mode="after")
    def _added_masses_of_the_model(self) -> Self:
        if self.captive and self.model:
            forms = [form.coefficients for form in (*self.model.forms[::-1], self.model) if not form.forces]
            self.captive.assume_added_masses(
                {name: number for given in forms for name, number in given.items()}
            )
        return self

    @model_validator(mode="after")
    def _tables_of_coefficients(self, info: ValidationInfo) -> Self:
        is_based_on_another = info.context and len(info.context.layers) > 1  # then `heritage_of` reads them
        if self.model and not is_based_on_another:
            self.model.read_tables(self.ship.nominal)
        return self
