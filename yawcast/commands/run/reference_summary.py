"""Describes each reference ship for the summary, and predicts the study without them."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

from mathmodel.design.parents import distance
from mc.reference_evidence import THE_SHIP
from yawcast.commands.run.predicting import Prediction, predict_stages
from yawcast.inputs.study.building import LoadedStudy


def reference_entries(prediction: Prediction) -> Iterator[dict[str, Any]]:
    assert (referred := prediction.referred)
    references, ship = prediction.stages.references, prediction.hull.proportions
    learnt = references.learnt if references else None
    weights = dict(zip(referred.lesson.used, learnt.weights, strict=True)) if learnt else {}
    for reference in referred.references:
        yield {
            "name": reference.name,
            "measured": reference.stage,
            "same_hull": reference.hull_name == THE_SHIP,
            "particulars": dict(reference.hull.proportions),
            "distance": distance(ship, reference.hull.proportions),
            "indices": reference.indices,
            "state": referred.state_of(reference),
            "used": reference in weights,
            "weight": float(weights.get(reference, 0.0)),
        }


def with_no_references(prediction: Prediction, stage: str) -> Prediction:
    """Returns what the study would predict by itself. Any update is made again, from that other start."""
    own = {field.name: getattr(prediction, field.name) for field in fields(LoadedStudy)}
    study = prediction.study.model_copy(update={"references": None})
    return predict_stages(replace(LoadedStudy(**own), study=study, experiment=prediction.as_tested), stage)
