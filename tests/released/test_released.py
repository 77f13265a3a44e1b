"""The promises to users of a release: its names still exist, and what it stored opens whole.

Everything under 0.1.0/ was written by that release (commit 79807e6), and must never be written again.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yawcast
from tests.released import surface
from yawcast.inputs.calibration.loading import KINDS
from yawcast.inputs.study.schema import Study
from yawcast.inputs.toml.numbers import Spread
from yawcast.inputs.trials.schema import TrialsFile

RELEASE = Path(__file__).parent / "0.1.0"
TACTICAL = "turn35.starboard.tactical_diameter"


def stored(name):
    return json.loads((RELEASE / name).read_text(encoding="utf-8"))


SURFACE = stored("surface.json")


@pytest.mark.parametrize("name", SURFACE["parameters"])
def test_a_function_takes_what_it_took(name):
    before, now = SURFACE["parameters"][name], surface.parameters()[name]
    positional = [one for one in before if one[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional and all(one in now for one in before)
    assert all(one in before for one in now if one[2] == "required")


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_a_command_has_its_flags_and_demands_no_more(command):
    before, now = dict(SURFACE["flags"][command]), dict(surface.flags()[command])
    assert before.keys() <= now.keys() and all(before.get(flag) for flag in now if now[flag])


def test_input_files_have_their_keys():
    schemas = {"study": Study, "trials": TrialsFile, "number": Spread, **KINDS}
    now = {key for name, schema in schemas.items() for key in surface.keys_of_schema(schema, name)}
    assert set(SURFACE["input keys"]) - now == set()


def test_results_have_their_files_keys_and_columns(tmp_path):
    assert set(SURFACE["outputs"]) - surface.outputs(tmp_path) == set()


def test_a_stored_run_and_its_ranking_open_whole(tmp_path):
    result = yawcast.load(RELEASE / "run")
    assert (result.summary, result.ranking) == (stored("run/summary.json"), stored("run/ranking.json"))
    for frame, name in ((result.samples, "samples"), (result.observations, "observations")):
        assert frame.astype(str).equals(pd.read_parquet(RELEASE / f"run/{name}.parquet").astype(str))
    with np.load(RELEASE / "run/tracks.npz") as tracks:
        for key in tracks:
            manoeuvre, _, channel = key.rpartition(".")
            found = getattr(result.tracks[manoeuvre.replace("_", "/")], channel)
            assert np.array_equal(found, tracks[key], equal_nan=True)
    assert {"histograms", "fit", "sobol", "shapley.mmg"} <= set(result.figures)
    assert all(result.figure(name).axes for name in result.figures)
    assert all(file.stat().st_size for file in result.export(tmp_path, "summary", "samples"))
    assert result.summary["warnings"][0][:30] in result._repr_html_()


def test_a_stored_study_and_its_fitted_study_run():
    before = stored("run/summary.json")["forms"]["mmg"]["indices"][TACTICAL]["nominal"]
    for name, tolerance in (("fitted-study.toml", 0.001), ("study.toml", 0.05)):  # a fit may be corrected
        forms = yawcast.run(RELEASE / "run" / name, 16).summary["forms"]
        assert forms["mmg"]["indices"][TACTICAL]["nominal"] == approx(before, abs=tolerance)


def test_a_new_ranking_joins_a_stored_run(tmp_path):
    folder = shutil.copytree(RELEASE / "run", tmp_path / "run")
    yawcast.rank(folder / "study.toml", 64, out=folder, overwrite=True)
    assert "<h2>Ranking</h2>" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_stored_trial_is_compared_whole():
    before = stored("trial/summary.json")
    found = yawcast.compare(RELEASE / "trial", RELEASE / "trial").indices["a"].to_dict()
    assert found == {name: one["mean"] for name, one in (before["indices"] | before["straight"]).items()}
