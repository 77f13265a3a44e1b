"""Describes the three stages, the allowance, scale effect and any update for the summary."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from mathmodel.models import scale
from mc import risk
from mc.experiment import Columns, Experiment
from mc.sampling import Sampler, block_for
from mc.stages import AS_TESTED, SHIP, STAGES
from mc.statistics import brief
from mc.update import what_moved
from scenarios.imo import Criterion
from scenarios.indices import unit_of
from yawcast.commands.run.predicting import Prediction
from yawcast.commands.run.reference_summary import reference_entries, with_no_references
from yawcast.outputs.writing import Summary

BESIDE = 4096  # samples of a stage that is only shown beside the predicted one
_KEPT = ("unit", "nominal", "mean", "sd", "low", "high", "failed")


def stage_keys(prediction: Prediction, summary: Summary) -> dict[str, Any]:
    """Returns the entries for the stages, references and update. `summary` gives the predicted stage."""
    stages, count = prediction.stages, min(summary["samples"], BESIDE)

    def beside(experiment: Experiment, judged_at: str) -> dict[str, Any]:
        sampler = Sampler("sobol", summary["seed"], experiment.ensemble.dimensions, block_for(count))
        return _entry(
            *prediction.judged_at(judged_at),
            experiment,
            experiment.outcomes(sampler.deviates(0, count)),
            sampler.block,
        )

    entries: dict[str, Any] = dict.fromkeys(STAGES)
    for stage in set(stages.names) - {prediction.stage}:
        entries[stage] = beside(stages.experiment(prediction.as_tested, stage), stage)
    entries[prediction.stage] = {key: summary[key] for key in ("samples", "imo", "limits")} | {
        "indices": {name: {key: entry[key] for key in _KEPT} for name, entry in summary["indices"].items()}
    }
    keys = {
        "predict": prediction.stage,
        "stages": entries,
        "allowance": asdict(stages.allowance),
        "update": None,
        "references": None,
    }
    if prediction.referred:
        shown = stages.names[-1] if prediction.stage == AS_TESTED else prediction.stage
        without = with_no_references(prediction, shown)
        keys["references"] = {
            "stage": shown,
            "particulars": dict(prediction.hull.proportions),
            "sister_failed": prediction.referred.sister_failed,
            "ships": list(reference_entries(prediction)),
            "without": beside(without.experiment, shown),
            "own_share": stages.references and stages.references.evidence.own_share,
            "trial_scatter": stages.references and stages.references.scatter_at(shown),
        }
    if updated := prediction.updated:
        shown = updated.measured if prediction.stage == AS_TESTED else prediction.stage
        before = updated.prior.experiment(prediction.as_tested, shown)
        keys["update"] = {
            "trials": updated.title,
            "measured": updated.measured,
            "applied": not updated.contradicted,
            "sampler_failed": updated.sampler_failed,
            "indices": {
                observation.name: {"value": observation.value, "sd": observation.sd}
                for observation in updated.observed
            },
            "stage": shown,
            "before": beside(before, AS_TESTED),  # where no measurement decides
            "weights": {
                sampled.name: {
                    "before": sampled.weight,
                    "after": stages.weights.get(sampled.name, sampled.weight),
                }
                for sampled in before.ensemble.models
            },
            "moved": what_moved(before.ensemble, stages.experiment(prediction.as_tested, shown).ensemble),
        }
    return keys


def _entry(
    criteria: Sequence[Criterion],
    limits: Sequence[Criterion],
    experiment: Experiment,
    columns: Columns,
    block: int,
) -> dict[str, Any]:
    nominal, exact = experiment.pooled_nominal(), not experiment.ensemble.inputs
    indices = {
        name: {"unit": unit_of(name), "nominal": nominal[name], **brief(columns[name])}
        for name in experiment.indices
    }
    return {
        "samples": len(columns["form"]),
        "imo": risk.assess_all(criteria, columns, block, exact, indices),
        "limits": {
            criterion.name: risk.assess(criterion, columns, block, exact, indices) for criterion in limits
        },
        "indices": indices,
    }


def stage_assumptions(prediction: Prediction) -> Iterator[str]:
    stages, ship = prediction.stages, prediction.nominal
    stated = sorted(prediction.study.allowance.model_fields_set)
    yield (
        "The allowance between a force model and a free ship was sized on the free-running models of only "
        "four ships, in deep, calm water."
        + (f" Stated instead: {', '.join(stated).replace('_', ' ')}." if stated else "")
    )
    yield (
        "The approach speed is taken to be IMO's test speed: at least 90 % of that at 85 % of the engine's "
        "output."
    )
    if not (full_length := stages.full_length):
        yield "The study has no scale, so scale effect is in no interval."
        return
    if not stages.has_scale_effect:
        yield "The coefficients are the full-size ship's, so there is no scale effect."
        return
    model = prediction.study.model
    assumed = full_length == ship["length"] and not (model and (model.tested_length or model.friction))
    how = (
        "less friction and wake, each correction with an assumed sd of "
        f"{scale.OF_A_CORRECTION:.0%}, and the propeller at the ship's own self-propulsion point"
        if prediction.as_tested.ensemble.lender
        else "with no MMG model to go by, the change in the rudder's force that is usual for a single screw"
    )
    at_sea = stages.references and SHIP in stages.references.measured
    checked = "The references' sea trials correct it." if at_sea else "No sea trial has checked it."
    yield (
        f"Scale effect, from {'an assumed ' if assumed else ''}{stages.tested_length:g} m to "
        f"{full_length:.0f} m: {how}. {checked}"
    )
    if prediction.updated:
        yield "The trials are taken to be in calm weather, at the study's loading and water depth."


def stage_settings(prediction: Prediction, fitted_study: dict[str, Any]) -> dict[str, Any]:
    """Adds the keys that make the fitted study predict the same stage in the same way."""
    study, document = prediction.study, dict(fitted_study)
    if study.predict or prediction.stage != AS_TESTED:
        document["predict"] = prediction.stage
    if study.model and study.model.tested_length:
        document["model"] |= {"tested_length": study.model.tested_length}
    if stated := {name: value for name, value in study.allowance if value is not None}:
        document["allowance"] = {
            name: f"{100 * value[0]:g}%" if isinstance(value, tuple) else value
            for name, value in stated.items()
        }
    return document
