"""From the model as tested, to a free-running model, to the ship."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mathmodel.models.model import Values
from mc.adjustments import ToFullSize, ToModelSize
from mc.allowance import Allowance, EachIndex, Physical
from mc.ensemble import Conditioned, Ensemble
from mc.experiment import Experiment

AS_TESTED, FREE_RUNNING, SHIP = STAGES = ("as_tested", "free_running", "ship")


@dataclass(frozen=True)
class Stages:
    allowance: Allowance
    ship: Values
    tested_length: float
    full_length: float | None  # None where it is not known, and there is no last stage
    # What measurements have made of each force model:
    conditioned: Mapping[str, Conditioned] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return STAGES if self.full_length else STAGES[:-1]

    @property
    def has_scale_effect(self) -> bool:
        return self.tested_length < (self.full_length or 0.0)

    def physical(self, ensemble: Ensemble, stage: str) -> Ensemble:
        """A later stage's ships. Both have the same rows, so that an update of one holds for the other."""
        ensemble = ensemble.then(Physical(self.allowance), of_any_model=True)
        if stage == SHIP and self.full_length and self.has_scale_effect:
            # The ship is reached from the force model's own condition, and not by way of a model's friction.
            steps = tuple(pair for pair in ensemble.adjustments if not isinstance(pair[0], ToModelSize))
            step = ToFullSize(self.ship, self.full_length)
            ensemble = replace(ensemble, adjustments=steps).then(step, of_any_model=not ensemble.lender)
        else:
            ensemble = ensemble.with_rows_of(ToFullSize.inputs)
        models = (replace(one, weight=self.weights.get(one.name, one.weight)) for one in ensemble.models)
        return replace(ensemble, models=tuple(models), conditioned=self.conditioned)

    def experiment(self, as_tested: Experiment, stage: str) -> Experiment:
        if stage == AS_TESTED:
            return as_tested
        ensemble = self.physical(as_tested.ensemble, stage)
        return as_tested.with_ensemble(
            ensemble.then(EachIndex(self.allowance, as_tested.indices), of_any_model=True)
        )
