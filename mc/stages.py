"""From the model as tested, to a free-running model, to the ship."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from forces_ua.constants import LONGEST_MODEL
from forces_ua.quantity import Array
from mathmodel.models import scale
from mathmodel.models.departures import Departure
from mathmodel.models.model import ForceModel, Values
from mc.allowance import Allowance, EachIndex, Physical
from mc.ensemble import Conditioned, Ensemble
from mc.experiment import Experiment

AS_TESTED, FREE_RUNNING, SHIP = STAGES = ("as_tested", "free_running", "ship")
SCALE_EFFECT = "scale effect"
_SCALE_ROWS = len(scale.ScaleErrors._fields)


@dataclass(frozen=True)
class ToFullSize:
    """Of an MMG model. The other models of a pool borrow it."""

    tested: scale.Sizes
    ship: Values  # nominal
    inputs = {SCALE_EFFECT: _SCALE_ROWS}
    keys = ()

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        changed = scale.at_full_size(values, self.ship, self.tested, scale.ScaleErrors(*z))
        if "rps" in values:  # whatever point the model ran at, the ship runs at its own
            free = {name: value for name, value in values.items() if name != "rps"} | changed
            changed["rps"] = model.parameters(free).nD * values["speed"] / values["propeller_diameter"]
        if "resistance" in values and self.ship["length"] < LONGEST_MODEL:
            changed["resistance"] = values["resistance"] * (changed["R0"] / values["R0"])
        return changed


@dataclass(frozen=True)
class WeakerRace:
    """Scale effect where no MMG model can say what it is."""

    inputs = {SCALE_EFFECT: _SCALE_ROWS}
    keys = ()

    def __call__(self, model: ForceModel, values: Values, z: Array) -> Values:
        factors = (mean * np.exp(sd * error) for (mean, sd), error in zip(scale.USUAL, z, strict=False))
        return model.apply_departure(values, Departure(*factors))


@dataclass(frozen=True)
class Stages:
    allowance: Allowance
    ship: Values
    tested: scale.Sizes | None  # None where the full size is not known, and there is no last stage
    # What measurements have made of each force model:
    conditioned: Mapping[str, Conditioned] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return STAGES if self.tested else STAGES[:-1]

    def physical(self, ensemble: Ensemble, stage: str) -> Ensemble:
        """A later stage's ships. Both have the same rows, so that an update of one holds for the other."""
        ensemble = ensemble.then(Physical(self.allowance), of_any_model=True)
        full_length = self.ship["length"] * self.ship.get("scale", 1.0)
        if stage != SHIP or not self.tested or self.tested.wake >= full_length:
            ensemble = replace(ensemble, dimensions=ensemble.dimensions + _SCALE_ROWS)
        elif ensemble.lender:
            ensemble = ensemble.then(ToFullSize(self.tested, self.ship))
        else:
            ensemble = ensemble.then(WeakerRace(), of_any_model=True)
        models = (replace(one, weight=self.weights.get(one.name, one.weight)) for one in ensemble.models)
        return replace(ensemble, models=tuple(models), conditioned=self.conditioned)

    def experiment(self, as_tested: Experiment, stage: str) -> Experiment:
        if stage == AS_TESTED:
            return as_tested
        ensemble = self.physical(as_tested.ensemble, stage)
        return as_tested.with_ensemble(
            ensemble.then(EachIndex(self.allowance, as_tested.indices), of_any_model=True)
        )
