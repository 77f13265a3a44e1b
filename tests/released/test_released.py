"""The promises to users of a release: its names still exist, and what it stored opens whole.

A release's folder was written by that release (0.1.0 is commit 79807e6), and must never be written again.
"""

import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yawcast
from tests.released import surface
from tests.released.pin import HERE, pinned, releases

TACTICAL = "turn35.starboard.tactical_diameter"
SURFACES = {release: pinned(release) for release in releases()}


def each(part):
    return [(release, name) for release, one in SURFACES.items() for name in one[part]]


def promised(part):
    return {name for _, name in each(part)}


@pytest.fixture(params=SURFACES)
def stored(request, tmp_path):
    """A copy of what a release stored."""
    folder = shutil.copytree(HERE / request.param, tmp_path / request.param)
    for packed in folder.glob("*.zip"):
        with zipfile.ZipFile(packed) as archive:
            archive.extractall(folder)
    return folder


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def test_the_present_version_is_pinned():
    assert yawcast.__version__ in SURFACES


@pytest.mark.parametrize(("release", "name"), each("parameters"))
def test_a_function_takes_what_it_took(release, name):
    before, now = SURFACES[release]["parameters"][name], surface.parameters()[name]
    positional = [one for one in before if one[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional and all(one in now for one in before)
    assert all(one in before for one in now if one[2] == "required" and not one[1].startswith("VAR_"))


@pytest.mark.parametrize(("release", "command"), each("flags"))
def test_a_command_has_its_flags_and_demands_no_more(release, command):
    before, now = dict(SURFACES[release]["flags"][command]), dict(surface.flags()[command])
    assert before.keys() <= now.keys() and all(before.get(flag) for flag in now if now[flag])


def test_input_files_have_their_keys():
    assert promised("input keys") - surface.input_keys() == set()


def test_results_have_their_files_keys_and_columns(tmp_path):
    assert promised("outputs") - surface.outputs(tmp_path) == set()


def test_a_stored_run_and_its_ranking_open_whole(stored, tmp_path):
    result = yawcast.load(stored / "run")
    assert (result.summary, result.ranking) == (
        read(stored / "run/summary.json"),
        read(stored / "run/ranking.json"),
    )
    for frame, name in ((result.samples, "samples"), (result.observations, "observations")):
        assert frame.astype(str).equals(pd.read_parquet(stored / f"run/{name}.parquet").astype(str))
    with np.load(stored / "run/tracks.npz") as tracks:
        for key in tracks:
            manoeuvre, _, channel = key.rpartition(".")
            found = getattr(result.tracks[manoeuvre.replace("_", "/")], channel)
            assert np.array_equal(found, tracks[key], equal_nan=True)
    assert {"histograms", "fit", "sobol", "shapley.mmg"} <= set(result.figures)
    assert all(result.figure(name).axes for name in result.figures)
    assert all(file.stat().st_size for file in result.export(tmp_path, "summary", "samples"))
    assert result.summary["warnings"][0][:30] in result._repr_html_()


def test_a_stored_study_and_its_fitted_study_run(stored):
    summary = read(stored / "run/summary.json")
    as_tested = summary["stages"]["as_tested"] if "stages" in summary else summary["forms"]["mmg"]
    before = as_tested["indices"][TACTICAL]["nominal"]
    for name, tolerance in (("fitted-study.toml", 0.001), ("study.toml", 0.05)):  # a fit may be corrected
        forms = yawcast.run(stored / "run" / name, 16, predict="as_tested").summary["forms"]
        assert forms["mmg"]["indices"][TACTICAL]["nominal"] == approx(before, abs=tolerance)


def test_a_new_ranking_joins_a_stored_run_of_its_own_release_only(stored):
    folder, before = stored / "run", read(stored / "run/summary.json")
    ranking = yawcast.rank(folder / "study.toml", 64, out=folder, overwrite=True)
    result, report, own = yawcast.load(folder), folder / "report.html", stored.name == yawcast.__version__
    assert result.summary == before and (folder / "ranking.html").exists()
    assert result.ranking == (ranking if own else None)
    assert (report.exists() and "<h2>Ranking</h2>" in report.read_text(encoding="utf-8")) == own


def test_a_stored_trial_is_compared_whole(stored):
    before = read(stored / "trial/summary.json")
    found = yawcast.compare(stored / "trial", stored / "trial").indices["a"].to_dict()
    assert found == {name: one["mean"] for name, one in (before["indices"] | before["straight"]).items()}
