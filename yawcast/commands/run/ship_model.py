"""Describes the nominal ship as a study of given coefficients, which the summary keeps for `export`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from forces_ua.particulars import PARTICULARS, SHIP, STOP, stated_in
from mathmodel.models import windage
from mathmodel.models.mmg import MMG
from mathmodel.models.model import POSSIBLE, ForceModel
from mc.stages import AS_TESTED
from mc.stages import SHIP as FULL_SIZE
from yawcast.commands.run.fit_summary import surroundings
from yawcast.commands.run.predicting import Prediction
from yawcast.outputs import labels

_OF_AN_MMG_SHIP = ("propellers", "propeller_y", "engine")  # other coefficients already contain these
NEGLIGIBLE = 1e-4  # as a share


def ship_model(prediction: Prediction) -> dict[str, Any]:
    """Returns the summary's entry. Its `study` is None for a user's function, which no file can contain."""
    ensemble = prediction.experiment.ensemble
    sampled, drawn = ensemble.adjusted(ensemble.weightiest)
    values = {name: float(np.ravel(value)[0]) for name, value in drawn.items() if name != POSSIBLE}
    not_carried = list(_not_carried(prediction, sampled.name, values))
    study = _study(prediction, sampled.model, values) if sampled.model.has_known_names else None
    rps = sampled.model.propeller_rate(values) if isinstance(sampled.model, MMG) else None
    return {"form": sampled.name, "study": study, "rps": rps, "not_carried": not_carried}


def _study(prediction: Prediction, model: ForceModel, values: Mapping[str, float]) -> dict[str, Any]:
    """Returns the study. It predicts "as_tested", as its coefficients are already at the predicted stage."""
    study = prediction.study
    ship = {name: values[name] for name in stated_in(SHIP) if name in values} | study.ship.choices
    left_out = [*(() if model.is_modular else _OF_AN_MMG_SHIP), *(() if "gm" in ship else ["kg"])]
    if not ship.get("helm_error"):
        left_out.append("helm_error")
    document = {
        "format": 1,
        "title": f"{prediction.title}: the nominal ship",
        "manoeuvres": list(study.manoeuvres),
        "approach": study.approach,
        "predict": AS_TESTED,
        "ship": {name: value for name, value in ship.items() if name not in left_out},
        "model": _model(prediction, model, values),
        **surroundings(study, dict(values)),
    }
    if "windage" in document:
        document["windage"]["scatter"] = "0%"
    if study.stopping:
        document["stopping"] = {name: values[name] for name in stated_in(STOP)} | {
            "limit": study.stopping.limit
        }
    if study.limits:
        document["limits"] = {
            name: limit.model_dump(exclude_none=True) for name, limit in study.limits.items()
        }
    return document


def _model(prediction: Prediction, model: ForceModel, values: Mapping[str, float]) -> dict[str, Any]:
    section: dict[str, Any] = {"kind": model.kind}
    names = [name for name in model.coefficients if name != "rudder_share"]
    coefficients = {name: values[name] for name in names}
    if isinstance(model, MMG):
        section["wake"] = model.wake
        if "stall_angle" in values:
            coefficients["stall_angle"] = values["stall_angle"]
        if "engine_exponent" in values:  # K_Q may have been raised to fit an estimated K_T
            coefficients["q0"] = float(model.parameters(values).q0)
    elif model.has_surge:
        section |= model.conventions
    else:
        section["rudder_positive"] = model.conventions["rudder_positive"]
    stages = prediction.stages
    section["tested_length"] = stages.full_length if prediction.stage == FULL_SIZE else stages.tested_length
    if "water_depth" in values:
        section["water_depth"] = values["water_depth"]
    return section | {"coefficients": coefficients}


def _not_carried(prediction: Prediction, form: str, values: Mapping[str, float]) -> Iterator[str]:
    """Yields a sentence for each part of the prediction that the exported study lacks."""
    yield "It is one nominal ship, with no uncertainty. A run of it says nothing of the risk of failing."
    ensemble = prediction.experiment.ensemble
    if len(ensemble.models) > 1:
        yield (
            f"It is the force model '{form}' alone, which had {ensemble.weightiest.weight:.0%} of the "
            "weight. Its indices are that model's, and not the pooled ones."
        )
    shifts = {name: values.get(name, 0.0) for name in prediction.experiment.indices}
    if shifted := [name for name, shift in shifts.items() if abs(shift) > NEGLIGIBLE]:
        largest = max(shifted, key=lambda name: abs(shifts[name]))
        yield (
            f"The prediction shifts {len(shifted)} of the indices directly, which no coefficient can carry. "
            f"The largest shift is {np.expm1(shifts[largest]):+.1%}, in the {labels.in_a_sentence(largest)}."
        )
    if moved := [name for name in windage.FACTORS if abs(values.get(name, 1.0) - 1) > NEGLIGIBLE]:
        factors = ", ".join(f"{values[name]:.3f} on the {PARTICULARS[name].words}" for name in moved)
        yield f"It has the stated wind coefficients, without the prediction's factors: {factors}."
    if prediction.updated and prediction.updated.measurements:
        yield "It has what the trials showed of the forces, but not the measured indices themselves."
