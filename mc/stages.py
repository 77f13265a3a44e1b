"""Builds the three stages of a prediction, each from the one before.

as_tested      the force model, with the uncertainty of its inputs
free_running   a free-running model, which adds the allowance
ship           the full-size ship, which adds the scale effect
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mathmodel.design.likeness import Hull
from mathmodel.models.model import Values
from mc.adjustments import ToFullSize, ToModelSize
from mc.allowance import Allowance, EachIndex, Physical, TrialScatter
from mc.ensemble import Conditioned, Ensemble
from mc.experiment import Experiment
from mc.reference_evidence import THE_SHIP, Evidence, Learnt

AS_TESTED, FREE_RUNNING, SHIP = STAGES = ("as_tested", "free_running", "ship")


class References(NamedTuple):
    """Holds the evidence of other ships' trials, and what it shows of one ship."""

    evidence: Evidence
    measured: frozenset[str]  # the stages at which they were tried
    learnt: Learnt | None = None  # None until a ship is named

    def about(self, hull: Hull, hull_name: str = THE_SHIP) -> "References":
        return self._replace(learnt=self.evidence.about(hull, hull_name))

    def scatter_at(self, stage: str) -> float:
        """Returns the scatter of a trial, over the usual one. Model tests do not show that of a sea trial."""
        return self.evidence.scatter if stage in self.measured else 1.0


@dataclass(frozen=True)
class Stages:
    """Holds what turns the prediction as tested into the later stages."""

    allowance: Allowance
    ship: Values
    tested_length: float
    full_length: float | None  # None where it is not known, and there is no last stage
    # After an update, each force model has a posterior and a new weight.
    conditioned: Mapping[str, Conditioned] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)
    references: References | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return STAGES if self.full_length else STAGES[:-1]

    @property
    def has_scale_effect(self) -> bool:
        return self.tested_length < (self.full_length or 0.0)

    def physical(self, ensemble: Ensemble, stage: str) -> Ensemble:
        """Returns the ensemble of a later stage, without the errors of single indices.

        Both later stages have the same rows of deviates, so that an update of one is valid for the other.
        """
        ensemble = ensemble.then(Physical(self.allowance), of_any_model=True)
        if stage == SHIP and self.full_length and self.has_scale_effect:
            # The ship is reached from the force model's own condition, and not by way of a model's friction.
            steps = tuple(pair for pair in ensemble.adjustments if not isinstance(pair[0], ToModelSize))
            step = ToFullSize(self.ship, self.full_length)
            ensemble = replace(ensemble, adjustments=steps).then(step, of_any_model=not ensemble.lender)
        else:
            ensemble = ensemble.with_rows_of(ToFullSize.inputs)
        models = (
            replace(model, weight=self.weights.get(model.name, model.weight)) for model in ensemble.models
        )
        ensemble = replace(ensemble, models=tuple(models), conditioned=self.conditioned)
        return self._shifted(ensemble, stage, ensemble.dimensions)

    def _shifted(self, ensemble: Ensemble, stage: str, physical_rows: int) -> Ensemble:
        """Returns the ensemble with its errors moved and narrowed by the references, if there are any."""
        if not (self.references and (learnt := self.references.learnt)):
            return ensemble
        return replace(ensemble, shifted=learnt.shift(ensemble, stage, physical_rows))

    def experiment(self, as_tested: Experiment, stage: str) -> Experiment:
        """Returns the experiment at this stage, with all of its errors."""
        if stage == AS_TESTED:
            return as_tested
        physical = self.physical(as_tested.ensemble, stage)
        ensemble = physical.then(EachIndex(self.allowance, as_tested.indices), of_any_model=True)
        if self.references:
            scatter = TrialScatter(self.references.scatter_at(stage), as_tested.indices)
            ensemble = ensemble.then(scatter, of_any_model=True)
        return as_tested.with_ensemble(self._shifted(ensemble, stage, physical.dimensions))
