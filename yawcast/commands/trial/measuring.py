"""Computes `yawcast trial`: the indices of free-running trials, with their uncertainty."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from forces_ua.errors import InputError, Limitation, WarningText, warning_keys
from scenarios.indices import unit_of
from scenarios.measured import repeats, waves
from scenarios.measured.checks import compass
from scenarios.measured.history import CHANNELS, History, history
from scenarios.measured.imperfect_start import initial_conditions, with_initial_effects
from scenarios.measured.run import MeasuredRun, analyse
from scenarios.measured.uncertainty import Measurement
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.locating import locate
from yawcast.inputs.toml.memory_files import Given
from yawcast.inputs.trials.logs import read_record, read_straight
from yawcast.inputs.trials.schema import TrialsFile
from yawcast.outputs import folders, writing
from yawcast.outputs.notebook import Shown

if TYPE_CHECKING:
    from yawcast.inputs.study.building import LoadedStudy

FILES = ("summary.json", "indices.csv", "tracks.csv", "report.html")
COLUMNS = ("unit", "mean", "U95", "sd", "systematic", "random", "runs", "lacks")
_LACKING = {  # the code, finding and remedy for each part that an uncertainty may lack
    "systematic": (
        "no_systematic_uncertainty",
        "no systematic uncertainty.",
        "State sources that affect position and heading (roll for a heel, and each channel of a straight "
        "run), or the index's U95 in [trials.indices].",
    ),
    "repeats": (
        "no_repeats",
        "no repeats, so how far a second run would differ is not known.",
        "Repeat the run, or state the index's U95 in [trials.indices].",
    ),
}


@dataclass(frozen=True, repr=False)
class Trial(Shown):
    """`indices` has a row for each index and result of a straight run. `tracks` has the mean histories."""

    summary: dict[str, Any]
    indices: pd.DataFrame
    tracks: pd.DataFrame

    def _blocks(self) -> Iterator[Any]:
        from yawcast.commands.trial.tables import measured_table

        return (measured_table(self.summary[key]) for key in ("indices", "straight"))


def trial(
    trials: Given,
    *,
    study: Given | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Trial:
    """Analyses a trials file. The model of a `study` adds the effect of imperfect initial conditions."""
    trials, loaded = locate(trials, "trials"), None
    if study is not None:
        from yawcast.inputs.study.loading import load_study

        loaded = load_study(study)
    inputs = [*files_of(trials), *(loaded.files if loaded else ())]
    destination = None if out is None else folders.claim(out, FILES, overwrite, inputs)
    summary, histories = measure(trials, loaded)
    result = Trial(summary, _index_table(summary), _track_table(histories))
    if destination:
        from yawcast.commands.trial.page import write_trial_page

        with destination.writing() as folder:
            writing.write_json(folder / "summary.json", summary)
            for name, frame in (("indices.csv", result.indices.reset_index()), ("tracks.csv", result.tracks)):
                writing.write_csv(folder / name, list(frame.columns), frame.itertuples(index=False))
            write_trial_page(folder / "report.html", summary, histories)
    return result


def files_of(trials: str | Path) -> list[Path]:
    """Returns a trials file, and every file that it names."""
    return read_with_calibrations(locate(trials), TrialsFile)[1]


def measure(trials: str | Path, study: "LoadedStudy | None") -> tuple[dict[str, Any], dict[str, History]]:
    """Returns the summary, and the histories by manoeuvre.side."""
    path = locate(trials)
    document, _, calibration_warnings = read_with_calibrations(path, TrialsFile)
    section, setup, length = document.trials, document.setup, document.ship.length.value
    records = [read_record(run, section, length, document.ship.nominal.get("speed")) for run in section.runs]
    runs = [analyse(record, setup) for record, _ in records]
    if study is not None:
        speed = document.ship.nominal.get("speed")
        form = max(study.experiment.ensemble.models, key=lambda sampled: sampled.weight)
        runs = [with_initial_effects(run, length, speed, form.model, form.at_nominal()) for run in runs]
    groups = repeats.grouped(runs)
    indices = repeats.measure(groups, setup.sources)
    for name, typed in section.indices.items():
        if (name in indices) == bool(typed.value):
            why = (
                "is read from a track too. Leave out its value"
                if typed.value
                else "has no track. Give its value"
            )
            raise InputError(f"{path}: trials.indices: {name} {why}.")
        indices[name] = typed.measurement(indices.get(name))
    logs = [read_straight(run, section, length) for run in section.straight]
    straight_runs = [run for run, _ in logs]
    straight = waves.measure(straight_runs, setup.sources)

    factor = section.coverage_factor
    warnings = [
        *calibration_warnings,
        *(warning for _, log in (*records, *logs) for warning in log.warnings),
        *(warning for run in runs for warning in run.warnings),
        *repeats.about_uncorrected(runs),
        *repeats.warnings_about(groups),
        *waves.warnings_about(straight_runs),
        *_lacking(indices | straight),
    ]
    summary = {
        **writing.header(document.title or path.stem),
        "report": document.report.stated,
        "length": length,
        "speed": document.ship.nominal.get("speed"),
        **{key: document.ship.nominal.get(key) for key in ("rudder_rate", "reversal_delay")},
        "ship": document.ship.nominal,
        "loading": document.ship.choices.get("loading"),
        "coverage_factor": factor,
        "indices": {name: _entry(measured, unit_of(name), factor) for name, measured in indices.items()},
        "straight": {
            name: _entry(measured, waves.unit_of(name), factor) for name, measured in straight.items()
        },
        "runs": [run_entry(run) for run in runs],
        **warning_keys(warnings),
    }
    return writing.plain(summary), {name: history(group, length) for name, group in groups.items()}


def _lacking(measurements: Mapping[str, Measurement]) -> Iterator[WarningText]:
    for part, (code, words, remedy) in _LACKING.items():
        if names := [name for name, measurement in measurements.items() if part in measurement.lacks]:
            which = f"{len(names)} of {len(measurements)} results, such as {names[0]}"
            yield Limitation(code, f"U95 is only a lower bound for {which}: {words}", remedy)


def _entry(measurement: Measurement, unit: str, coverage_factor: float | None) -> dict[str, Any]:
    value, U95 = measurement.value, replace(measurement, coverage_factor=coverage_factor).U95
    return {
        "unit": unit,
        "nominal": value,
        "mean": value,
        "sd": measurement.sd,
        "low": U95 and value - U95,
        "high": U95 and value + U95,
        "failed": measurement.failed,
        "U95": U95,
        "systematic": measurement.systematic_sd,
        "random": (measurement.random and measurement.random.size) or None,
        "runs": measurement.runs,
        "shares": measurement.shares,
        "lacks": measurement.lacks,
    }


def run_entry(run: MeasuredRun) -> dict[str, Any]:
    drift = run.current and {
        "speed": run.current.speed,
        "towards": math.degrees(run.current_towards),
        "rms": run.current.rms,
        "corrections": run.corrections,
    }
    initial_effects = {
        quantity: {
            name: effect.size for name, effect in reading.effects.items() if name.startswith("initial ")
        }
        for quantity, reading in run.readings.items()
    }
    return {
        "file": run.record.name,
        "manoeuvre": run.record.manoeuvre.name,
        "side": run.side,
        "order": run.start.order.value,
        "base_course": compass(run.base_course),
        "base_course_from": run.start.course_from,
        "approach_speed": run.approach_speed,
        "rudder_rate": run.start.first_hold and math.degrees(run.start.first_hold.rate),
        "reversal_delay": run.start.reversal_delay,
        "initial": initial_conditions(run),
        "initial_effects": {quantity: effects for quantity, effects in initial_effects.items() if effects},
        "drift_correction": drift,
        "indices": {quantity: reading.value for quantity, reading in run.readings.items()},
    }


def _index_table(summary: dict[str, Any]) -> pd.DataFrame:
    entries = summary["indices"] | summary["straight"]
    rows = [{**entry, "lacks": " and ".join(entry["lacks"])} for entry in entries.values()]
    return pd.DataFrame(rows, index=pd.Index(list(entries), name="index"), columns=list(COLUMNS))


def _track_table(histories: Mapping[str, History]) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {"manoeuvre": name, "time": history.time}
            | {channel: history.mean(channel) for channel in CHANNELS}
            | {f"{channel}_U95": history.band(channel) for channel in CHANNELS}
        )
        for name, history in histories.items()
    ]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=["manoeuvre", "time"])
