"""`yawcast validate`: a study's prediction, held against free-running trials."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.errors import InputError, LikelyError, Limitation, WarningText, warning_keys, warnings_in
from mc.validation import Comparison, Estimate, score
from scenarios.froude import froude_number, time_scale
from scenarios.manoeuvres import parse_manoeuvre, unit_of
from yawcast.commands.compare.comparing import Compared, compared, write_compared
from yawcast.commands.run.predicting import Prediction, load_prediction
from yawcast.commands.run.running import run_loaded
from yawcast.commands.trial.measuring import files_of, measure
from yawcast.inputs.locating import locate
from yawcast.inputs.toml.document import read_toml
from yawcast.outputs import folders, writing

FILES = ("validation.json", "validation.csv", "report.html")
SPEED_TOLERANCE, RUDDER_RATE_TOLERANCE = 0.05, 0.1
Summary = Mapping[str, Any]


def validate(
    study: str | Path,
    trials: str | Path,
    *,
    samples: int | str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Compared:
    """Predict the manoeuvres that the trials hold, and give each index's error beside its uncertainty."""
    if "trials" in read_toml(locate(study)):
        raise InputError(f"{study} is a trials file. Give the study first, then the trials.")
    loaded = load_prediction(study)
    measured, histories = measure(trials, loaded)
    loaded = _with_measured_manoeuvres(loaded, measured)
    inputs = [*loaded.files, *files_of(trials)]
    destination = None if out is None else folders.claim(out, FILES, overwrite, inputs)
    prediction = run_loaded(loaded, samples, seed, jobs)
    predicted = prediction.summary
    slower = time_scale(loaded.nominal["length"], measured["length"])

    def held(model: Summary) -> dict[str, Any]:
        return _entries_and_scores(_comparisons(model, predicted, measured, slower))

    whole, forms = held(predicted), {name: one for name, one in predicted["forms"].items() if one["samples"]}
    unmatched = [name for name in measured["indices"] if name not in whole["indices"]]
    if not whole["indices"]:
        raise InputError(f"{loaded.path}: no sample gets as far as a measured index, such as {unmatched[0]}.")
    result = compared(
        {
            **writing.header(f"{loaded.title}, against {measured['title']}"),
            "samples": predicted["samples"],
            "seed": predicted["seed"],
            "length": {"predicted": loaded.nominal["length"], "measured": measured["length"]},
            **whole,
            "forms": {name: held(one) for name, one in forms.items() if len(forms) > 1},
            **warning_keys(
                [
                    *_other_conditions(loaded.nominal, measured, slower),
                    *(
                        [Limitation(f"Measured, but not predicted: {', '.join(unmatched)}.")]
                        if unmatched
                        else []
                    ),
                    *(one.about("Prediction") for one in warnings_in(predicted)),
                    *(one.about("Trials") for one in warnings_in(measured)),
                ]
            ),
        }
    )
    if destination:
        from yawcast.commands.validate.page import write_validation_page

        with destination.writing() as folder:
            write_compared(result, folder / "validation")
            write_validation_page(folder / "report.html", result.summary, prediction.tracks, histories)
    return result


def _with_measured_manoeuvres(loaded: Prediction, measured: Summary) -> Prediction:
    names = dict.fromkeys(index.rsplit(".", 2)[0] for index in measured["indices"])
    manoeuvres = tuple(parse_manoeuvre(name) for name in names if name != "stopping" or loaded.study.stopping)
    if not manoeuvres:
        lacks = "only stopping, which needs [stopping] in the study" if names else "no manoeuvre's index"
        raise InputError(f"'{measured['title']}' holds {lacks}. See what it holds with `yawcast trial`.")
    return loaded.with_manoeuvres(manoeuvres)


def _comparisons(
    model: Summary, predicted: Summary, measured: Summary, slower: float
) -> dict[str, Comparison]:
    """`model` is the whole prediction, or one form of it."""
    found = {}
    for name, measurement in measured["indices"].items():
        if (entry := model["indices"].get(name)) and entry["mean"] is not None:
            factor = slower if entry["unit"] == "s" else 1.0
            estimate = Estimate.of(entry, entry["failed"] / model["samples"]).scaled(factor)
            numerical = factor * (predicted["indices"][name]["numerical_error"] or 0.0)
            found[name] = Comparison(estimate, Estimate.of(measurement), numerical)
    return found


def _entries_and_scores(comparisons: Mapping[str, Comparison]) -> dict[str, Any]:
    by_unit: dict[str, list[Comparison]] = {}
    for name, one in comparisons.items():
        by_unit.setdefault(unit_of(name), []).append(one)
    return {
        "indices": {name: _entry(one, unit_of(name)) for name, one in comparisons.items()},
        "scores": {unit: asdict(score(some)) for unit, some in by_unit.items()},
    }


def _entry(one: Comparison, unit: str) -> dict[str, Any]:
    return {
        "unit": unit,
        "predicted": one.a.value,
        "low": one.a.low,
        "high": one.a.high,
        "numerical_error": one.numerical,
        "measured": one.b.value,
        "measured_U95": one.b.half_width,
        "measured_complete": one.b.known,
        "error": one.difference,
        "U_val": one.U95,
        "complete": one.complete,
        "R_me": one.R_me,
        "agree": one.agree,
        "verdict": one.verdict,
    }


def _other_conditions(ship: Mapping[str, float], measured: Summary, slower: float) -> Iterator[WarningText]:
    """An error means little if the two did not simulate alike."""

    def as_run(key: str, stated: float | None) -> float:
        found = [run[key] for run in measured["runs"] if run[key]]
        return float(np.median(found)) if found else stated or math.nan

    ours = froude_number(ship["speed"], ship["length"])
    theirs = froude_number(as_run("approach_speed", measured["speed"]), measured["length"])
    if abs(ours / theirs - 1) > SPEED_TOLERANCE:
        yield LikelyError(
            f"The study's Froude number is {ours:.3f} and the trials' {theirs:.3f}, over "
            f"{100 * SPEED_TOLERANCE:.0f} % apart. Part of each error is that. Check speed and length."
        )
    rate = slower * as_run("rudder_rate", measured["rudder_rate"])
    if abs(ship["rudder_rate"] / rate - 1) > RUDDER_RATE_TOLERANCE:
        yield LikelyError(
            f"The study's rudder_rate is {ship['rudder_rate']:.3g}°/s and the trials' {rate:.3g}°/s at the "
            f"study's scale, over {100 * RUDDER_RATE_TOLERANCE:.0f} % apart. Part of each error is that."
        )
