"""Computes `yawcast validate`, which compares a study's prediction with free-running trials."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText, warning_keys, warnings_in
from mc.stages import AS_TESTED, FREE_RUNNING, SHIP
from mc.validation import Comparison, Estimate, score
from scenarios.froude import froude_number, time_scale
from scenarios.indices import unit_of
from scenarios.manoeuvres import parse_manoeuvre
from yawcast.commands.compare.comparison import Compared, as_compared, write_compared
from yawcast.commands.run.predicting import Prediction, load_prediction
from yawcast.commands.run.references import repeats
from yawcast.commands.run.running import run_loaded
from yawcast.commands.run.trial_conditions import of_another_ship, other_loading
from yawcast.commands.trial.measuring import files_of, measure
from yawcast.commands.validate.full_load import full_load_entry, ratio_warnings, refuse_unlike
from yawcast.commands.validate.replaying import replays
from yawcast.inputs.locating import locate
from yawcast.inputs.toml.document import read_toml
from yawcast.inputs.toml.memory_files import Given
from yawcast.outputs import folders, writing
from yawcast.outputs.writing import Summary
from yawcast.results import stored
from yawcast.results.result import Result, load
from yawcast.results.stage_tables import covers, stage_of

FILES = ("validation.json", "validation.csv", "report.html")
SPEED_TOLERANCE, RUDDER_RATE_TOLERANCE = 0.05, 0.1


class Validated(Compared):
    """`indices` has a row for each index that was both measured and predicted."""

    def _blocks(self) -> list[Any]:
        from yawcast.commands.compare.tables import legend
        from yawcast.commands.validate.tables import score_table, validation_table

        indices = self.summary["indices"]
        return [validation_table(indices), score_table(self.summary), covers(self.summary), *legend(indices)]


def validate(
    study: Given | Result,
    trials: Given,
    *,
    samples: int | str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    predict: str | None = None,
    full_load: Given | None = None,
) -> Validated:
    """Predicts the manoeuvres of the trials, and gives each index's error beside its uncertainty.

    `study` may be a result, or its folder. With `full_load`, the same ship's study at full load, the trials
    and `study` are in ballast, and the measured indices are carried to full load.
    """
    trials, folder = locate(trials, "trials"), _result_folder(study)
    if isinstance(study, Result) or folder:
        options = {"samples": samples, "seed": seed, "predict": predict, "full_load": full_load}
        if given := [name for name, option in options.items() if option is not None]:
            raise InputError(
                f"{folder or 'study'} is a finished result, so {' and '.join(given)} cannot apply. Give "
                "the study instead."
            )
        loaded, prediction = None, study if isinstance(study, Result) else load(str(folder))
        inputs = [folder / name for name in stored.FILES] if folder else []
    elif "trials" in read_toml(study := locate(study)):
        raise InputError(f"{study} is a trials file. Give the study first, then the trials.")
    else:
        loaded = load_prediction(study, predict)
        inputs = list(loaded.files)
    measured, histories = measure(trials, loaded)
    full = None
    if loaded:
        loaded = _with_measured_manoeuvres(loaded, measured)
        if full_load:
            full_load = locate(full_load, "full_load")
            full = _with_measured_manoeuvres(
                load_prediction(full_load, _stage_at_full_load(loaded.stage)), measured
            )
            refuse_unlike(loaded, full)
            if difference := other_loading(loaded, measured):
                raise InputError(
                    f"{loaded.path}: {difference}. Give first a study of the trials' own loading."
                )
            inputs += full.files
    destination = None if out is None else folders.claim(out, FILES, overwrite, [*inputs, *files_of(trials)])
    if loaded:
        prediction = run_loaded(loaded, samples, seed, jobs)
    predicted = prediction.summary
    replayed = replays(loaded, measured, histories, predicted["seed"]) if loaded else {}
    summary = _summary(predicted, measured) | {
        "replays": {name: replay.errors() for name, replay in replayed.items()}
    }
    if loaded and full:
        summary["full_load"] = full_load_entry(
            loaded, full, measured, min(predicted["samples"], 2**15), predicted["seed"]
        )
        summary |= warning_keys([*ratio_warnings(summary["full_load"]), *warnings_in(summary)])
    if loaded and (difference := other_loading(loaded, measured)):
        finding = f"The loadings differ: {difference}. Part of each error is that."
        warning = LikelyError(
            "trials_at_another_loading", finding, "Give a study of the trials' own loading."
        )
        summary |= warning_keys([warning, *warnings_in(summary)])
    result = Validated(**vars(as_compared(summary)))
    if destination:
        from yawcast.commands.validate.page import write_validation_page

        with destination.writing() as folder:
            write_compared(result, folder / "validation")
            write_validation_page(
                folder / "report.html", result.summary, prediction.tracks, histories, replayed
            )
    return result


def _result_folder(study: Any) -> Path | None:
    named = isinstance(study, str | Path) and (writing.at_home(study) / stored.SUMMARY).is_file()
    return writing.at_home(study) if named else None


def _stage_at_full_load(stage: str) -> str:
    """Returns the stage to predict at full load. The stage as tested would leave out each index's error."""
    return FREE_RUNNING if stage == AS_TESTED else stage


def _summary(predicted: Summary, measured: Summary) -> dict[str, Any]:
    ship = {name: number["nominal"] for name, number in predicted["ship"].items()}
    time_ratio = time_scale(ship["length"], measured["length"])
    # A run that updated the model predicts nothing, by whichever of its indices.
    used = {name.rpartition(".")[0] for name in (predicted.get("update") or {}).get("indices", ())}
    trial = {name: index["mean"] for name, index in measured["indices"].items() if index["mean"] is not None}
    references = (predicted.get("references") or {}).get("ships", ())
    learnt_from = [
        reference
        for reference in references
        if reference["used"] and repeats(reference["indices"], reference["same_hull"], trial)
    ]
    used |= {name.rpartition(".")[0] for name in trial if learnt_from}
    used = set() if stage_of(predicted) == AS_TESTED else used

    def scored(model: Summary) -> dict[str, Any]:
        return _entries_and_scores(_comparisons(model, predicted, measured, time_ratio), used)

    whole = scored(predicted)
    forms = {name: form for name, form in predicted["forms"].items() if form["samples"]}
    unmatched = [name for name in measured["indices"] if name not in whole["indices"]]
    if not whole["indices"]:
        example = f", such as {unmatched[0]}" if unmatched else ""
        raise InputError(f"'{predicted['title']}': no sample gets as far as a measured index{example}.")
    warnings = [*of_another_ship(ship, measured), *_condition_warnings(ship, measured, time_ratio)]
    if unmatched:
        warnings.append(Limitation("not_predicted", f"Measured, but not predicted: {', '.join(unmatched)}."))
    if not whole["scores"]:
        warnings.append(
            Limitation(
                "nothing_validated",
                "Every measured manoeuvre was used "
                + (f"as the reference '{learnt_from[0]['name']}'" if learnt_from else "in the update")
                + ", so nothing is validated.",
            )
        )
    if stage_of(predicted) == SHIP and measured["length"] < LONGEST_MODEL:
        warnings.append(
            LikelyError(
                "trials_of_other_size",
                "The trials are a model's, and the prediction the ship's.",
                "Give the study, with --predict free_running.",
            )
        )
    warnings += [warning.about("Prediction") for warning in warnings_in(predicted)]
    warnings += [warning.about("Trials") for warning in warnings_in(measured)]
    return {
        **writing.header(f"{predicted['title']}, against {measured['title']}"),
        "report": predicted.get("report", {}),
        "samples": predicted["samples"],
        "seed": predicted["seed"],
        "predict": stage_of(predicted),
        "length": {"predicted": ship["length"], "measured": measured["length"]},
        **whole,
        "forms": {name: scored(form) for name, form in forms.items() if len(forms) > 1},
        **warning_keys(warnings),
    }


def _with_measured_manoeuvres(loaded: Prediction, measured: Summary) -> Prediction:
    names = dict.fromkeys(index.rsplit(".", 2)[0] for index in measured["indices"])
    manoeuvres = tuple(parse_manoeuvre(name) for name in names if name != "stopping" or loaded.study.stopping)
    if not manoeuvres:
        lacks = "only stopping, which needs [stopping] in the study" if names else "no manoeuvre's index"
        raise InputError(f"'{measured['title']}' holds {lacks}. See what it holds with `yawcast trial`.")
    return loaded.with_manoeuvres(manoeuvres)


def _comparisons(
    model: Summary, predicted: Summary, measured: Summary, time_ratio: float
) -> dict[str, Comparison]:
    """Compares `model`, which is the whole prediction or one form of it, with each measured index."""
    by_index = {}
    for name, measurement in measured["indices"].items():
        if (entry := model["indices"].get(name)) and entry["mean"] is not None:
            factor = time_ratio if entry["unit"] == "s" else 1.0
            estimate = Estimate.of(entry, entry["failed"] / model["samples"]).scaled(factor)
            numerical = factor * (predicted["indices"][name]["numerical_error"] or 0.0)
            by_index[name] = Comparison(estimate, Estimate.of(measurement), numerical)
    return by_index


def _entries_and_scores(comparisons: Mapping[str, Comparison], used: Collection[str]) -> dict[str, Any]:
    by_unit: dict[str, list[Comparison]] = {}
    entries = {name: _entry(comparison, unit_of(name)) for name, comparison in comparisons.items()}
    for name, comparison in comparisons.items():
        if name.rpartition(".")[0] in used:
            entries[name] |= {"agree": None, "R_me": None, "verdict": "used in the update"}
        else:
            by_unit.setdefault(unit_of(name), []).append(comparison)
    return {
        "indices": entries,
        "scores": {unit: asdict(score(some)) for unit, some in by_unit.items()},
    }


def _entry(comparison: Comparison, unit: str) -> dict[str, Any]:
    return {
        "unit": unit,
        "predicted": comparison.a.value,
        "low": comparison.a.low,
        "high": comparison.a.high,
        "numerical_error": comparison.numerical,
        "measured": comparison.b.value,
        "measured_U95": comparison.b.half_width,
        "measured_complete": comparison.b.known,
        "error": comparison.difference,
        "U_val": comparison.U95,
        "complete": comparison.complete,
        "R_me": comparison.R_me,
        "agree": comparison.agree,
        "verdict": comparison.verdict,
    }


def _condition_warnings(
    ship: Mapping[str, float], measured: Summary, time_ratio: float
) -> Iterator[WarningText]:
    """Warns if the study and the trials differ in Froude number or in rudder rate."""

    def as_run(key: str, stated: float | None) -> float:
        of_runs = [run[key] for run in measured["runs"] if run[key]]
        return float(np.median(of_runs)) if of_runs else stated or math.nan

    ours = froude_number(ship["speed"], ship["length"])
    theirs = froude_number(as_run("approach_speed", measured["speed"]), measured["length"])
    if abs(ours / theirs - 1) > SPEED_TOLERANCE:
        yield LikelyError(
            "other_froude_number",
            f"The study's Froude number is {ours:.3f} and the trials' {theirs:.3f}, over "
            f"{100 * SPEED_TOLERANCE:.0f} % apart. Part of each error is that.",
            "Check speed and length.",
        )
    rate = time_ratio * as_run("rudder_rate", measured["rudder_rate"])
    if abs(ship["rudder_rate"] / rate - 1) > RUDDER_RATE_TOLERANCE:
        yield LikelyError(
            "other_rudder_rate",
            f"The study's rudder rate is {ship['rudder_rate']:.3g}°/s and the trials' {rate:.3g}°/s at the "
            f"study's scale, over {100 * RUDDER_RATE_TOLERANCE:.0f} % apart. Part of each error is that.",
            "Check rudder_rate.",
        )
