"""The top of a study file."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from forces_ua.quantity import Uncertain
from scenarios.manoeuvres import DEFAULT, parse_manoeuvre
from yawcast.inputs.study.budget import BudgetSection
from yawcast.inputs.study.captive import CaptiveSection
from yawcast.inputs.study.environment import EnvironmentSection, WindageSection
from yawcast.inputs.study.model import ModelSection
from yawcast.inputs.study.references.section import ReferencesSection
from yawcast.inputs.study.settings import Limits, MonteCarloSection, RankingSection, StoppingSection
from yawcast.inputs.study.ship import ShipSection
from yawcast.inputs.study.stages import AllowanceSection, Stage, UpdateSection
from yawcast.inputs.toml.document import Document

MOST_MANOEUVRES = 100
ManoeuvreName = Annotated[str, AfterValidator(lambda typed: parse_manoeuvre(typed).name)]


class Study(Document):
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

    @property
    def has_estimate(self) -> bool:
        return self.model is not None and any(form.estimate for form in (self.model, *self.model.forms))

    @property
    def stated_ship(self) -> ShipSection:
        return self._stated

    def with_ship(self, stated: ShipSection) -> Self:
        return self.model_copy()._complete(stated)

    @property
    def usual(self) -> dict[str, Uncertain]:
        """Those of the ship's particulars that were not stated, but assumed."""
        return self._usual

    @model_validator(mode="after")
    def _whole_ship(self) -> Self:
        return self._complete(self.ship)

    def _complete(self, stated: ShipSection) -> Self:
        self._stated = stated
        vars(self)["ship"], self._usual = stated.completed(self.has_estimate)  # the section is frozen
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
            self.captive.assume_added_masses({name: one for given in forms for name, one in given.items()})
        return self

    @model_validator(mode="after")
    def _tables_of_coefficients(self) -> Self:
        if self.model:
            self.model.read_tables(self.ship.nominal)
        return self
