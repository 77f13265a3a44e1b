"""Finds a study's stages, and the measured indices to compare it with, each with its runs' settings."""

from dataclasses import replace
from statistics import median

from forces_ua.errors import InputError
from mc.stages import Stages
from mc.update import Observed
from scenarios.indices import is_main
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.measured.run_conditions import AsRun, StartConditions
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.conditions import full_length, tested_condition
from yawcast.outputs.writing import Summary


def stages_of(loaded: LoadedStudy) -> Stages:
    study = loaded.study
    tested_length = tested_condition(study).wake_length
    return Stages(study.allowance.allowance(), loaded.nominal, tested_length, full_length(study))


def runs_of(measured: Summary, name: str) -> tuple[AsRun, ...]:
    """Returns the settings of each run of one manoeuvre.side, or the trials file's own if it has no run."""
    manoeuvre, length = name.rpartition(".")[0], measured["length"]
    speeds = [run["approach_speed"] for run in measured["runs"]]
    intended = measured["speed"] or (median(speeds) if speeds else None)
    stated = AsRun(manoeuvre, length, intended, measured["rudder_rate"], measured.get("reversal_delay"))
    runs = []
    for run in (run for run in measured["runs"] if f"{run['manoeuvre']}.{run['side']}" == name):
        start = run["initial"]
        # A speed far from the others was set on purpose, with its own propeller rate.
        speed = intended if abs(start["speed"] / intended - 1) < 0.1 else start["speed"]
        at_order = StartConditions(
            start["speed"] / speed, start["drift"], start["yaw_rate"] * length / speed, start["rudder"]
        )
        known = {key: run[key] for key in ("rudder_rate", "reversal_delay") if run.get(key) is not None}
        runs.append(stated._replace(speed=speed, start=at_order, **known))
    return tuple(runs) or (stated,)


def observed_in(measured: Summary, loaded: LoadedStudy) -> tuple[Observed, ...]:
    """Returns the measured indices that this study can simulate.

    Of a recorded track, only the main indices are used, since its times and speeds add little to its lengths
    and overshoots. A typed index is always used.
    """
    tracked = {
        f"{run['manoeuvre']}.{run['side']}.{name}" for run in measured["runs"] for name in run["indices"]
    }
    observed = []
    for index, entry in measured["indices"].items():
        manoeuvre = parse_manoeuvre(index.rsplit(".", 2)[0])
        simulated = index in replace(loaded.experiment, manoeuvres=(manoeuvre,)).indices
        if manoeuvre.kind == "stopping" and not loaded.study.stopping:
            continue
        if simulated and entry["mean"] is not None and (is_main(index) or index not in tracked):
            runs = runs_of(measured, index.rpartition(".")[0])
            observed.append(Observed(index, entry["mean"], entry["sd"] or 0.0, runs))
    if not observed:
        raise InputError(
            f"{loaded.path}: '{measured['title']}' holds no index that this study can simulate. "
            "See what it holds with `yawcast trial`."
        )
    return tuple(observed)
