"""Studies of one tanker, drawn from combinations of yawcast's features, and what must hold for each.

A new feature is a field of `Mix`, a line in `mixes`, and a few lines in `study_of`.
"""

import copy
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from pytest import approx

import yawcast
from forces_ua.particulars import PARTICULARS
from tests import studies
from yawcast.commands.run.predicting import load_prediction

SCALE, SAMPLES = 45.7, 32
TD = "turn35.starboard.tactical_diameter"
WITH_MMG = ("mmg", "estimate", "child", "pool", "fitted pool")
WINDAGE = {"type": "tanker_loaded", "frontal_area": 0.55, "lateral_area": 1.6, "centroid_x": -0.3}
STOPPING = {"astern_thrust": 20.0, "reversal_time": 12.0}
TORQUE = {"q0": 0.031, "q1": -0.021, "q2": -0.016}
TRIALS = {  # synthetic, and near what each kind of model predicts
    "ship": {"length": 7.0},
    "trials": {"indices": {TD: {"value": 3.2, "U95": 0.1}}},
}
REFERENCES = """name,length,beam,draft,block_coefficient,speed,turn35.tactical_diameter,zigzag20/20.overshoot1
Synthetic 1,310,56,20.5,0.81,7.9,3.5,14
Synthetic 2,325,60,21.0,0.80,8.1,3.4,15
"""


@dataclass(frozen=True)
class Mix:
    kind: str = "mmg"
    stage: str = "ship"
    friction: str = ""
    depth: bool = False
    wind: bool = False
    current: bool = False
    roll: bool = False
    twin_screws: bool = False
    engine: bool = False
    stopping: bool = False
    resistance: bool = False
    update: bool = False
    references: bool = False
    trimmed: bool = False
    rudder_type: str = ""
    assumed_stop: bool = False  # whether [stopping] is empty


@st.composite
def mixes(draw):
    """Most draws keep to what their kind of model can do. The others must be refused."""
    kind = draw(st.sampled_from((*WITH_MMG, "polynomial", "linear")))
    stage = draw(st.sampled_from(("ship", "free_running", "as_tested")))
    anything = kind in WITH_MMG or draw(st.integers(0, 3)) == 3
    parts = ["wind", "current", "resistance", "update", "references", "trimmed"]
    parts += ["roll", "stopping"] if anything or kind == "polynomial" else []
    parts += ["depth", "twin_screws", "engine"] if anything else []
    friction = draw(st.sampled_from(("", "", "ship", "full_scale"))) if kind in WITH_MMG else ""
    parts += ["assumed_stop"] if anything else []
    rudder_type = draw(st.sampled_from(("", "", "horn", "flap", "fishtail")))
    return Mix(
        kind, stage, friction, rudder_type=rudder_type, **{name: draw(st.booleans()) for name in parts}
    )


@cache
def _folder():
    return tempfile.TemporaryDirectory()


@cache
def _table_of_references():
    path = Path(_folder().name, "references.csv")
    path.write_text(REFERENCES, encoding="utf-8")
    return str(path)


@cache
def _fitted_forms():
    """The example's synthetic campaign, as given coefficients of three kinds."""
    study = studies.with_files("kvlcc2") | {"model": {"forms": ["cubic", "linear", "mmg"]}}
    forms = {}
    for name, rows in yawcast.fit(study).coefficients.groupby("form"):
        values = rows["value"].droplevel("form").to_dict()
        forms[name] = {"name": name, "kind": name, "coefficients": values, "weight": 1}
    forms["cubic"] |= {"kind": "polynomial", "normalised": "L2", "rudder_positive": "starboard"}
    forms["linear"] |= {"rudder_positive": "starboard"}
    return forms


def _model(kind):
    if kind == "estimate":
        return {"estimate": True}
    if kind == "child":
        return {
            "estimate": True,
            "parent": str(studies.write(Path(_folder().name), studies.example("kvlcc2-mmg"))),
        }
    if kind == "mmg":
        return studies.example("kvlcc2-mmg")["model"]
    if kind == "fitted pool":
        return {"forms": [{"name": "cubic", "fit": "cubic", "weight": 1}, {"kind": "mmg", "weight": 1}]}
    forms = copy.deepcopy(_fitted_forms())
    names = {"pool": ("cubic", "mmg"), "polynomial": ("cubic",), "linear": ("linear",)}[kind]
    return {"forms": [forms[name] for name in names]}


def study_of(mix):
    campaign = studies.with_files("kvlcc2")
    ship = {name: one["value"] if isinstance(one, dict) else one for name, one in campaign["ship"].items()}
    del ship["rps"]
    model, environment = _model(mix.kind), {}
    study = {"manoeuvres": ["turn35", "zigzag20/20"], "predict": mix.stage, "ship": ship, "model": model}
    mmg = model["forms"][-1] if "forms" in model else model
    if mix.kind == "fitted pool":
        study["captive"] = campaign["captive"]
    if mix.friction:
        mmg["friction"] = {"measured_length": 3.0, "to": mix.friction}
    if mix.depth:
        environment["water_depth"] = 2.2 * ship["draft"]
    if mix.wind:
        environment |= {"wind_speed": 1.2, "wind_from": 60}
        study["windage"] = dict(WINDAGE)
    if mix.current:
        environment |= {"current_speed": 0.05, "current_to": -120}
    if mix.roll:
        ship |= {"gm": 0.12, "kg": 0.4, "roll_gyradius": 0.38, "roll_damping": 0.1}
    if mix.twin_screws:
        ship |= {"propellers": 2, "propeller_y": 0.25}
    if mix.engine:
        ship["engine"] = "constant_torque"
        if mix.kind in WITH_MMG:
            mmg["coefficients"] = mmg.get("coefficients", {}) | TORQUE
    if mix.rudder_type:
        ship["rudder_type"] = mix.rudder_type
    if mix.resistance or (mix.stopping and not mix.assumed_stop and mix.kind not in WITH_MMG[:3]):
        ship["resistance"] = 49.0
    optional = {
        "environment": environment,
        "stopping": mix.stopping and dict(STOPPING),
        "update": mix.update and {"trials": TRIALS},
        "references": mix.references and {"table": _table_of_references()},
        "approach": mix.trimmed and "trimmed",
    }
    study |= {key: one for key, one in optional.items() if one}
    return study | {"stopping": {}} if mix.assumed_stop else study


def changed(study, **sections):
    return study | {name: study.get(name, {}) | keys for name, keys in sections.items()}


def nominal(study):
    """The lengths and angles of the nominal ship: they have no dimensions."""
    found = load_prediction(study).experiment.pooled_nominal()
    return {
        name: value for name, value in found.items() if name.endswith(("advance", "diameter", "overshoot1"))
    }


def check(mix):
    """Returns whether the study ran. One that is refused must name a key that it has."""
    study = study_of(mix)
    try:
        result = yawcast.run(study, SAMPLES, jobs=1)
    except yawcast.InputError as error:
        assert mix.kind not in WITH_MMG, error
        assert any(
            key in str(error) for key in ("water_depth", "propellers", "engine", "gm", "[stopping]")
        ), error
        return False
    assert np.isfinite(
        [result.summary["indices"][TD][key] for key in ("nominal", "mean", "low", "high")]
    ).all()
    assert 0 <= result.summary["imo"]["any"]["p_fail"] <= 1
    plain = nominal(study)
    # An update is found by sampling, so one of another count of inputs differs by its sampling error.
    close = approx(plain, rel=0.03 if mix.update else 0.002)
    for name, idle in _with_idle_parts(mix, study).items():
        assert nominal(idle) == close, name
    _check_sweep(mix, study, result)
    _check_variant(mix, study, plain)
    _check_compare(study)
    if mix.references:
        _check_references(study, result)
    is_shifted = mix.references and mix.stage == "ship"  # the references are sea trials
    check_exported_model(result, _without_direct_shifts(study, result) if is_shifted else None)
    if twin := _at_full_size(mix, study):
        assert nominal(twin) == close
    if "pool" in mix.kind and not mix.twin_screws:  # the cubic is of a ship with one screw
        _check_pool(study)
    return True


def _with_idle_parts(mix, study):
    idle = {}
    if not mix.wind and not mix.current:  # in a current, still air is a wind over the water
        for speed in (0.0, 0.002):
            wind = {"wind_speed": speed, "wind_from": 90}
            idle[f"wind of {speed}"] = changed(study, environment=wind, windage=WINDAGE)
    if not mix.current:
        idle["no current"] = changed(study, environment={"current_speed": 0.0, "current_to": 90})
    if not mix.depth:
        idle["deep water"] = changed(study, environment={"water_depth": 20 * study["ship"]["draft"]})
    if not (mix.stopping or mix.assumed_stop) and mix.kind in WITH_MMG:
        idle["assumed stop"] = study | {"stopping": {}}
    if (
        not (mix.stopping or mix.assumed_stop)
        and mix.kind != "linear"
        and (mix.resistance or mix.kind in WITH_MMG[:3])
    ):
        idle["stopping"] = changed(study, stopping=STOPPING)
    return idle


def _check_sweep(mix, study, result):
    """A fit and an update belong to the study's own ship, so only that is also a point of their sweeps."""
    keys = [("environment", "wind_speed")] if mix.wind else []
    keys += [("environment", "water_depth")] if mix.depth else []
    own_ship = mix.update or mix.kind == "fitted pool"
    keys += [("ship", "rudder_rate" if own_ship or mix.resistance else "speed")]
    for section, key in keys:
        value = study[section][key] * (1.0 if own_ship and section == "ship" else 1.15)
        point = yawcast.sweep(study, key, [value, 1.05 * value], samples=SAMPLES, jobs=1, risk=1e-9)[
            "points"
        ][0]
        run = yawcast.run(changed(study, **{section: {key: value}}), SAMPLES, jobs=1).summary
        assert point["indices"][TD]["mean"] == approx(run["indices"][TD]["mean"], rel=1e-4), key


def _check_variant(mix, study, plain):
    """A variant that is typed with units, and that undoes a change of its base, is the study itself."""
    rate, length = study["ship"]["rudder_rate"], study["ship"]["length"]
    own = {"rudder_rate": f"{60 * rate} deg/min", "length": f"{1000 * length} mm"}
    base = study if mix.update else changed(study, ship={"rudder_rate": 2 * rate})
    assert nominal({"based_on": base, "ship": own}) == approx(plain, rel=1e-4)


def _check_compare(study):
    """Whatever its features, a study differs from itself by exactly zero."""
    differences = yawcast.compare(study, study, samples=16, jobs=1).summary["variants"][1]["differences"]
    assert not any(one["low"] or one["high"] for one in differences.values())


def _check_references(study, result):
    """Both references are used, and they leave the model as tested unchanged."""
    weights = [ship["weight"] for ship in result.summary["references"]["ships"]]
    assert min(weights) > 0 and sum(weights) == approx(1)
    as_tested = {key: one for key, one in study.items() if key != "update"} | {"predict": "as_tested"}
    assert nominal(as_tested) == nominal({key: one for key, one in as_tested.items() if key != "references"})


def _without_direct_shifts(study, result):
    """References also shift each index directly. An export must say so, and has only the physical part."""
    kept, prediction = result.summary["ship_model"], load_prediction(study)
    assert any("no coefficient can carry" in note for note in kept["not_carried"])
    physical = prediction.stages.physical(prediction.as_tested.ensemble, prediction.stage)
    indices = prediction.as_tested.with_ensemble(physical).nominal()[kept["form"]]
    return {name: float(indices[name][0]) for name in prediction.experiment.indices}


def check_exported_model(result, expected=None):
    """The exported ship has the `expected` indices: by default, the weightiest force model's nominal ones."""
    kept = result.summary["ship_model"]
    expected = expected or {
        name: one["nominal"] for name, one in result.summary["forms"][kept["form"]]["indices"].items()
    }
    with tempfile.TemporaryDirectory() as folder:
        found = load_prediction(result.export(folder, "model")[0]).experiment.pooled_nominal()
    lacks_wind_factors = any("wind" in note for note in kept["not_carried"])
    expected = {name: np.nan if value is None else value for name, value in expected.items()}
    assert found == approx(expected, rel=0.01 if lacks_wind_factors else 5e-4, nan_ok=True)


def _at_full_size(mix, study):
    """The same ship, stated at full size by Froude's law; or None where a number does not follow that law."""
    if mix.kind in ("fitted pool", "linear") or "resistance" in study["ship"] or mix.friction == "ship":
        return None
    twin = copy.deepcopy(study)
    for section in (twin.get(key, {}) for key in ("ship", "environment", "windage", "stopping")):
        for name in section.keys() & PARTICULARS.keys():
            section[name] *= SCALE ** PARTICULARS[name].froude_power
    del twin["ship"]["scale"]
    twin["model"]["tested_length"] = 3.0 if mix.friction else 7.0
    return twin


def _check_pool(study):
    """Both force models were fitted to one MMG ship, so a stage must move their turns by the same share."""
    stages = [
        load_prediction({key: one for key, one in study.items() if key != "update"}, stage).experiment
        for stage in ("as_tested", "ship")
    ]
    first, last = (experiment.nominal() for experiment in stages)
    cubic, mmg = (float(last[name][TD][0] / first[name][TD][0]) for name in ("cubic", "mmg"))
    assert cubic == approx(mmg, abs=0.025)
