"""Takes a study to the stage that it predicts, with its references and any update by trials."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import Advice, InputError, LikelyError, Limitation, WarningText, nearest, warnings_in
from mathmodel.models.shallow import DEEP
from mc.adjustments import ToDepth
from mc.experiment import Experiment
from mc.parallel.workers import one_blas_thread
from mc.stages import AS_TESTED, SHIP, STAGES, Stages
from mc.update import Observed, update
from mc.variant_update import carry_over
from scenarios.froude import froude_number, time_scale
from scenarios.imo import Criterion
from scenarios.indices import is_main
from scenarios.manoeuvres import Manoeuvre, parse_manoeuvre
from yawcast.commands.run.measured_indices import observed_in, stages_of
from yawcast.commands.run.references import Referred, with_references
from yawcast.commands.run.trial_conditions import (
    SAME_SPEED,
    Measurements,
    measurements_of,
    of_another_ship,
    refuse_other_loading,
)
from yawcast.inputs.study.building import LoadedStudy, build_study
from yawcast.inputs.study.depth import too_shallow
from yawcast.inputs.study.loading import load_study
from yawcast.inputs.study.schema import Study
from yawcast.inputs.toml.memory_files import Given
from yawcast.outputs import labels
from yawcast.outputs.terminal import progress
from yawcast.outputs.writing import Summary

BOTTOMLESS = 1e4  # h/T, at which every factor for depth is 1
FASTER, SLOWER = 1.6, 0.3  # a trial's Froude number over the study's, past which it is likely a slip
OTHER_RATE = 2.0  # likewise for its rudder rate, either way
REFERENCES_NOT_PREDICTED = Advice(
    "references_not_predicted",
    "The references move the free-running and ship stages, not the one that is predicted: as_tested.",
)
UPDATE_CARRIED_OVER = Limitation(
    "update_carried_over",
    "The trials are of the ship that this study is based on. What they showed of it is taken to hold for "
    "this one, but they decide no criterion.",
)


@dataclass(frozen=True)
class Updated:
    """Records an update by trials: what was measured, the stages before it, and whether it succeeded."""

    title: str
    measured: str  # the stage at which the trials were run
    observed: tuple[Observed, ...]
    prior: Stages
    contradicted: tuple[str, ...]
    sampler_failed: bool
    measurements: Measurements | None
    warnings: tuple[WarningText, ...] = ()  # those that hold for a variant too


@dataclass(frozen=True)
class Prediction(LoadedStudy):
    """Holds a loaded study with all its stages. `experiment` belongs to the predicted `stage`."""

    stage: str
    as_tested: Experiment
    stages: Stages
    updated: Updated | None
    referred: Referred | None

    @property
    def used_in_update(self) -> tuple[str, ...]:
        return (
            tuple(observation.name for observation in self.updated.observed)
            if self.updated and self.stage != AS_TESTED
            else ()
        )

    def judged_at(self, stage: str) -> tuple[list[Criterion], list[Criterion]]:
        """Returns IMO's criteria and the user's own, with what trials of this very ship measured of each.

        Only a run of the study itself is judged so. A sweep's point or a variant is another ship.
        """
        if not (self.updated and (measurements := self.updated.measurements)):
            return self.criteria(), list(self.limits)
        return measurements.applied(self.criteria(), stage), measurements.applied(self.limits, stage)

    def at_stage(self, stage: str) -> "Prediction":
        return replace(self, stage=stage, experiment=self.stages.experiment(self.as_tested, stage))

    def with_manoeuvres(self, manoeuvres: Sequence[Manoeuvre]) -> "Prediction":
        as_tested = replace(self.as_tested, manoeuvres=tuple(manoeuvres))
        return replace(
            self, as_tested=as_tested, experiment=self.stages.experiment(as_tested, self.stage), limits=()
        )


def load_prediction(name: Given, predict: str | None = None, swept: str = "") -> Prediction:
    """Loads a study and takes it to its stage. `predict` overrides the stage that the study states."""
    if predict not in (None, *STAGES):
        raise InputError(f"found predict = {predict!r}. {nearest(str(predict), STAGES)}")
    return predict_stages(load_study(name, swept), predict)


def _default_stage(study: Study, stages: Stages) -> str:
    """Returns the stage to predict when none is stated.

    An estimate alone is taken to the last stage. It has never been tested, and its intervals as tested would
    miss real ships.
    """
    if study.update:
        return study.update.measured
    if study.references or (study.has_estimate and not study.captive):
        return stages.names[-1]
    return AS_TESTED


def predict_stages(loaded: LoadedStudy, predict: str | None = None) -> Prediction:
    """Builds the study's stages, applies its references, and then updates them by its trials.

    If the trials are of the ship that this study is based on, that ship is updated, and the result is carried
    over.
    """
    study = loaded.study
    try:
        stages = stages_of(loaded)
        stage = predict or study.predict or _default_stage(study, stages)
        if SHIP in (stage, study.update and study.update.measured) and not stages.full_length:
            raise InputError(
                "scale effect needs the ship's size, and [ship] has a model's length but no scale. State "
                'scale, or predict = "free_running".'
            )
    except InputError as error:
        raise InputError(f"{loaded.path}: {error}") from None
    updated, files, warnings = None, loaded.files, list(loaded.warnings)
    base, referred, observed = None, None, tuple[Observed, ...]()
    if study.update and (tried := study.as_tried()) is not study:
        base = predict_stages(build_study(loaded.path, tried, files, (), loaded.swept, loaded.captive), stage)
        assert base.updated
        observed, files = base.updated.observed, base.files
    elif study.update:
        from yawcast.commands.trial.measuring import files_of, measure

        measured = measure(study.update.trials, None)[0]
        files = tuple(dict.fromkeys([*files, *files_of(study.update.trials)]))
        refuse_other_loading(loaded, measured)
        observed = observed_in(measured, loaded)
    if study.references:
        stages, referred, built = with_references(loaded, stages, observed)
        files = tuple(dict.fromkeys([*files, *built.files]))
        warnings += [*built.warnings, *([REFERENCES_NOT_PREDICTED] if stage == AS_TESTED else [])]
    if base and base.updated:
        updated = replace(base.updated, prior=stages, measurements=None)
        stages = carry_over(base.stages, base.as_tested.ensemble, stages, loaded.experiment.ensemble)
        warnings += [*base.updated.warnings, UPDATE_CARRIED_OVER, *_failed_by_the_base(base)]
    elif study.update:
        measurements, trial_warnings = measurements_of(loaded, measured)
        progress("Updating", 0, 1)
        with one_blas_thread():
            outcome = update(stages, _at_the_trials_depth(loaded), study.update.measured, observed)
        updated = Updated(
            measured["title"], study.update.measured, observed, stages, *outcome[1:], measurements
        )
        stages = outcome.stages
        updated = replace(updated, warnings=tuple(_update_warnings(loaded, updated, measured, stage)))
        warnings += [*updated.warnings, *trial_warnings]
    experiment = stages.experiment(loaded.experiment, stage)
    changed: dict[str, Any] = {"files": files, "warnings": tuple(warnings), "experiment": experiment}
    return Prediction(
        **vars(loaded) | changed,
        stage=stage,
        as_tested=loaded.experiment,
        stages=stages,
        updated=updated,
        referred=referred,
    )


def _failed_by_the_base(base: Prediction) -> Iterator[WarningText]:
    assert base.updated
    for criterion in base.judged_at(base.updated.measured)[0]:
        if criterion.upper and any(measurement.value > criterion.limit for measurement in criterion.measured):
            yield Limitation(
                "base_failed",
                "In its trials, the ship that this study is based on exceeded IMO's limit on "
                f"{labels.in_a_sentence(criterion.name)}.",
            )


def _at_the_trials_depth(loaded: LoadedStudy) -> Experiment:
    """Returns the experiment at the depth of the trials. [environment] gives that of the prediction."""
    assert loaded.study.update
    stated, ship, experiment = loaded.study.update.water_depth, loaded.nominal, loaded.experiment
    if not loaded.experiment.ensemble.has_step(ToDepth):
        both_deep = min(stated or 0.0, ship.get("water_depth", math.inf)) >= DEEP * ship.get(
            "draft", math.inf
        )
        if stated and stated != ship.get("water_depth") and not both_deep:
            raise InputError(
                f"{loaded.path}: [update] has water_depth = {stated:g}, but the study is not corrected for "
                "depth. State the depth of the prediction in [environment] too."
            )
        return experiment
    if stated and (reason := too_shallow(stated, ship["draft"])):
        raise InputError(f"{loaded.path}: [update] has water_depth = {stated:g}: {reason}")
    depth = stated or ship.get("tested_depth", BOTTOMLESS * ship["draft"])
    return experiment.with_ensemble(experiment.ensemble.with_value("water_depth", depth))


def _update_warnings(
    loaded: LoadedStudy, updated: Updated, measured: Summary, stage: str
) -> Iterator[WarningText]:
    assert (section := loaded.study.update)
    yield from (
        warning.about("Trials") for warning in warnings_in(measured) if isinstance(warning, LikelyError)
    )
    if updated.sampler_failed:
        yield Limitation(
            "update_failed",
            "The update's sampler failed, although the trials agree with the prediction. It is not "
            "updated, and the intervals reach the measured values.",
            "State larger uncertainties of the measured indices, or give fewer of them.",
        )
    elif updated.contradicted:
        worst = "; ".join(labels.in_a_sentence(name) for name in updated.contradicted)
        yield LikelyError(
            "trials_contradict",
            f"The force model cannot explain the trials, above all their {worst}. It is not updated. "
            "Instead, the intervals are widened to reach the measured values.",
            "Check that the two are of the same ship, loading and rudder, and the trials' length and units.",
        )
    if measured["length"] > 2 * LONGEST_MODEL and "measured" not in section.model_fields_set:
        yield LikelyError(
            "trials_taken_as_a_model",
            f"The trials have a length of {measured['length']:g} m, and are taken as a free-running "
            "model's, given at full size.",
            'State measured = "ship" in [update] for a sea trial, or "free_running".',
        )
    if measured["length"] < LONGEST_MODEL < loaded.nominal["length"] * loaded.nominal.get("scale", 1.0) and (
        section.measured == SHIP
    ):
        yield LikelyError(
            "model_trials_as_a_ship",
            f"The trials have a model's length, {measured['length']:g} m, but they are stated to be a sea "
            "trial, which leaves no scale effect.",
            'State measured = "free_running" for a model test.',
        )
    used = {observation.name for observation in updated.observed}
    if unused := [name for name in measured["indices"] if is_main(name) and name not in used]:
        yield Advice(
            "trial_indices_not_used",
            f"The update does not use {', '.join(unused)}, which this study does not simulate.",
            "Heel needs gm in [ship], and a stop needs [stopping].",
        )
    yield from of_another_ship(loaded.nominal, measured)
    yield from _slow_stop_warnings(loaded.nominal, updated.observed)
    yield from _unlikely_conditions(loaded.nominal, measured)
    if loaded.experiment.ensemble.has_step(ToDepth) and not section.water_depth:
        tested = loaded.nominal.get("tested_depth")
        yield Limitation(
            "assumed_trial_depth",
            f"The trials are taken as run {f'at a depth of {tested:g} m' if tested else 'in deep water'}, "
            "which the coefficients belong to.",
            "State water_depth in [update] if they were not.",
        )
    if stage == AS_TESTED:
        yield Advice(
            "update_not_predicted",
            "The update moves the free-running and ship stages, not the one that is predicted: as_tested.",
        )


def _slow_stop_warnings(ship: Mapping[str, float], observed: Sequence[Observed]) -> Iterator[WarningText]:
    runs = [
        run
        for observation in observed
        for run in observation.runs
        if parse_manoeuvre(run.manoeuvre).kind == "stopping"
    ]
    ours = froude_number(ship["speed"], ship["length"])
    share = min((froude_number(run.speed, run.length) / ours for run in runs if run.speed), default=1.0)
    if share < 1 - SAME_SPEED:
        yield LikelyError(
            "stop_from_another_speed",
            f"The trials' stop began at {share:.0%} of the approach speed, and is taken as made with the "
            "full astern thrust. If less was used, the predicted track reach is far too long.",
            "Leave the track reach out of the trials, unless the engine went full astern.",
        )


def _unlikely_conditions(ship: Mapping[str, float], measured: Summary) -> Iterator[WarningText]:
    """Warns of an unlikely speed or rudder rate. The update uses both, so a slip would move the ship."""
    length, speed, rate = measured["length"], measured["speed"], measured["rudder_rate"]
    ours = froude_number(ship["speed"], ship["length"])
    if speed and not SLOWER < (theirs := froude_number(speed, length)) / ours < FASTER:
        yield LikelyError(
            "unlikely_trial_speed",
            f"The trials' speed of {speed:g} m/s is a Froude number of {theirs:.2g}, and the study's is "
            f"{ours:.2g}.",
            f"Check that it is in m/s, not knots, and at the trials' length of {length:g} m.",
        )
    expected = ship["rudder_rate"] / time_scale(ship["length"], length)
    if rate and not 1 / OTHER_RATE < rate / expected < OTHER_RATE:
        yield LikelyError(
            "unlikely_trial_rudder_rate",
            f"The trials' rudder rate is {rate:g}°/s, and the study's would be {expected:.3g}°/s at their "
            f"length of {length:g} m.",
            "Check rudder_rate: a model's is √scale times the ship's.",
        )
