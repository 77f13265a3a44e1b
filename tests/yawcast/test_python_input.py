"""A dict and DataFrames give what the same files give. The files' result is the reference."""

import copy
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import yawcast
from forces_ua.reading import Column, TableFile, read_table
from tests.studies import example, write
from yawcast.inputs.locating import locate
from yawcast.inputs.study.loading import load_study
from yawcast.inputs.toml.memory_files import memory_file_of
from yawcast.results.unfinished import Unfinished


def in_memory(name):
    """A shipped example, with a DataFrame for each table that it names."""

    def converted(value):
        if isinstance(value, dict):
            return {key: converted(one) for key, one in value.items()}
        if isinstance(value, list):
            return list(map(converted, value))
        if isinstance(value, str) and value.endswith(".csv"):
            return pd.read_csv(locate(name).parent / value, comment="#")
        return value

    return converted(example(name))


def test_a_fitted_study():
    study = in_memory("kvlcc2")
    ours, files = (yawcast.run(one, samples=64) for one in (study, "kvlcc2"))
    pd.testing.assert_frame_equal(ours.samples, files.samples, check_exact=True)
    assert "captive.tables[0]" in [one["file"] for one in ours.summary["run"]["inputs"]]


def test_budgets_calibrations_and_trials(tmp_path):
    budgets = [yawcast.budget(one).table for one in (in_memory("ittc-5512-static"), "ittc-5512-static")]
    pd.testing.assert_frame_equal(*(one.select_dtypes("number") for one in budgets), check_exact=True)
    assert yawcast.calibrate(in_memory("gauge")).results == yawcast.calibrate("gauge").results
    trials = in_memory("synthetic-trials")
    typed = example("synthetic-trials")
    for one in (trials, typed):
        one["trials"] |= {"runs": one["trials"]["runs"][1:2], "straight": []}
    shutil.copy(locate("synthetic-trials").parent / typed["trials"]["runs"][0]["file"], tmp_path)
    ours = yawcast.trial(trials)
    pd.testing.assert_frame_equal(
        ours.indices, yawcast.trial(write(tmp_path, typed)).indices, check_exact=True
    )
    assert not yawcast.compare(ours, trials).indices["difference"].any()


def test_the_other_functions():
    study, trials = example("kvlcc2-mmg") | {"manoeuvres": ["turn35"]}, example("kvlcc2-marin")
    assert yawcast.check(study).summary["ship"] == yawcast.check("kvlcc2-mmg").summary["ship"]
    files = yawcast.validate("kvlcc2-mmg", "kvlcc2-marin", samples=64).indices
    pd.testing.assert_frame_equal(yawcast.validate(study, trials, samples=64).indices, files)
    finished = yawcast.validate(yawcast.run(study, samples=64), trials).indices
    assert len(finished) and finished["error"].equals(files["error"][finished.index])


def test_a_dict_within_a_dict_stands_for_a_file(tmp_path):
    study, weighing = example("kvlcc2-mmg"), example("ittc-mass")
    shutil.copy(locate("ittc-mass"), tmp_path)
    study["ship"]["mass"] = {"calibration": "ittc-mass.toml"}
    expected = yawcast.check(write(tmp_path, study)).summary["ship"]["mass"]
    study["ship"]["mass"] = {"calibration": weighing}
    assert yawcast.check(study).summary["ship"]["mass"] == expected


def test_a_calibration_that_was_edited_is_worked_out_again():
    gauge = in_memory("gauge")
    before = yawcast.calibrate(gauge).results
    gauge["table"].iloc[3, -1] *= 1.5
    assert yawcast.calibrate(gauge).results != before


@pytest.mark.parametrize(
    "form", [pd.Series, lambda given: pd.Series(given).to_frame("value")], ids=["Series", "DataFrame"]
)
def test_coefficients_from_pandas(form):
    study = example("kvlcc2-mmg")
    typed = study["model"]["coefficients"]
    values = {name: one["value"] if isinstance(one, dict) else one for name, one in typed.items()}
    study["model"]["coefficients"] = form(values)
    assert {name: one.value for name, one in load_study(study).forms[0].given.items()} == values


def test_numpy_and_tuples_are_taken_and_the_dict_is_left_alone():
    study = example("kvlcc2-mmg")
    study |= {"manoeuvres": ("turn35",), "monte_carlo": {"seed": np.int64(3)}, "predict": None}
    study["ship"]["speed"] = np.float32(1.25)
    before = copy.deepcopy(study)
    loaded = load_study(study)
    assert (loaded.nominal["speed"], loaded.study.monte_carlo.seed) == (1.25, 3)
    assert study == before


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=8), st.booleans())
def test_every_digit_of_a_frame_arrives(numbers, as_index):
    frame = pd.DataFrame({"J": numbers, "KT": numbers[::-1]})
    file = memory_file_of({"table": frame.set_index("J") if as_index else frame}, "study").document["table"]
    table = read_table(TableFile(file), [Column("J"), Column("KT")])
    assert (table.columns["J"].tolist(), table.columns["KT"].tolist()) == (numbers, numbers[::-1])


@pytest.mark.parametrize(
    "shaped",
    [
        lambda runs: runs.convert_dtypes(),
        lambda runs: runs.astype({"test": "category"}).set_index("test"),
        lambda runs: runs.set_index(["test", "drift"]),
        lambda runs: runs.set_index("drift", drop=False),
        lambda runs: runs.rename(columns={"Y": "Y [kN]"}).assign(**{"Y [kN]": runs["Y"] / 1000}),
        lambda runs: runs.set_axis(
            pd.MultiIndex.from_arrays([runs.columns, ["", "m/s", "deg", "N", "N"]]), axis=1
        ),
        lambda runs: runs.set_axis([7, 3, 5]),
    ],
)
def test_a_frame_as_people_really_hold_it(shaped):
    runs = pd.DataFrame(
        {"test": "static", "speed": 1.0, "drift": [2, 4, 6], "X": [-5, None, -6], "Y": [8.0, 16.0, 32.0]}
    )
    study = example("ittc-5512-static")
    study["captive"] = {"normalised": "no", "inertia": "included"}

    def read(frame):
        return yawcast.budget(study | {"captive": study["captive"] | {"tables": [frame]}}).table

    pd.testing.assert_frame_equal(read(shaped(runs)), read(runs))


@pytest.mark.parametrize(
    ("section", "key", "value", "words"),
    [
        ("ship", "lenght", 7.0, "study: ship: unknown key 'lenght'. Did you mean 'length'"),
        ("ship", "mass", float("nan"), "ship.mass: found nan"),
        ("ship", "mass", {1, 2}, "ship.mass: found a set"),
        ("ship", 3, 1.0, "ship: found the key 3"),
        ("ship", "water", pd.DataFrame({"a": [1]}), "ship.water: found a DataFrame"),
        ("ship", "mass", {"calibration": pd.DataFrame({"a": [1]})}, "mass.calibration: found a DataFrame"),
        ("captive", "tables", [pd.DataFrame()], r"captive.tables\[0\]: the DataFrame is empty"),
        ("captive", "tables", [pd.DataFrame({"a": [1], "b": [2]})], r"captive.tables\[0\]"),
        ("captive", "tables", ["absent.csv"], "captive.tables.*no file absent.csv"),
    ],
)
def test_bad_input_names_its_key(section, key, value, words):
    study = in_memory("kvlcc2")
    study[section][key] = value
    with pytest.raises(yawcast.InputError, match=words):
        yawcast.run(study)


@pytest.mark.parametrize(
    "wrong", [None, 3, pd.DataFrame({"a": [1]}), [{}]], ids=lambda one: type(one).__name__
)
def test_what_is_no_study(wrong):
    for function in (yawcast.run, yawcast.rank, yawcast.check, yawcast.trial, yawcast.calibrate):
        with pytest.raises(yawcast.InputError, match="or a dict laid out as the file is"):
            function(wrong)
    with pytest.raises(yawcast.InputError, match="expected a folder's name"):
        yawcast.load(wrong)
    with pytest.raises(yawcast.InputError, match="^b: found a"):
        yawcast.compare("3.0+-0.1", wrong)


def test_a_stopped_run_of_a_dict_resumes_only_with_the_same_tables(tmp_path, monkeypatch):
    study = in_memory("kvlcc2") | {"manoeuvres": ["turn35"], "model": {"kind": "mmg"}}
    monkeypatch.setattr(
        "yawcast.results.report.write_report", lambda _, path, *images: path.touch()
    )  # it is slow
    write_chunk = Unfinished.write

    def stop(*arguments):
        write_chunk(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Unfinished, "write", stop)
        yawcast.run(study, samples=64, out=tmp_path)
    changed = copy.deepcopy(study)
    changed["captive"]["tables"][0].loc[2, "Y"] += 1e-9
    with pytest.raises(yawcast.InputError, match=r"have changed: .*captive.tables\[0\]"):
        yawcast.run(changed, out=tmp_path, resume=True)
    result = yawcast.run(study, out=tmp_path, resume=True)
    pd.testing.assert_frame_equal(yawcast.load(tmp_path).samples, result.samples)
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["samples"] == 64


def test_frames_joined_under_keys_are_one_table():
    runs = pd.DataFrame({"speed": 1.0, "drift": [2.0, 4.0, 6.0]})
    joined = pd.concat({"monday": runs[:2], "tuesday": runs[2:]})
    file = memory_file_of({"table": joined}, "study").document["table"]
    assert file.content == b"name,speed,drift\nmonday,1.0,2.0\nmonday,1.0,4.0\ntuesday,1.0,6.0\n"


def test_frames_stand_for_lists_and_for_a_matrix():
    runs = pd.DataFrame({"speed": [1.0]})
    sources = [{"name": "a", "U95": "2%"}, {"name": "b", "sd": 1.5}]
    matrix = pd.DataFrame([[0.8, 1.0], [1.0, 0.8]], index=["Nv", "Nr"], columns=["Nr", "Nv"])
    fitted = pd.concat({"cubic": pd.Series({"Nv": -0.1})}, names=["form", "name"])
    ours = {"tables": runs, "sources": pd.DataFrame(sources), "correlation": matrix, "coefficients": fitted}
    typed = {"tables": [runs], "sources": sources, "coefficients": {"Nv": -0.1}}
    typed["correlation"] = {"names": ["Nv", "Nr"], "matrix": [[1, 0.8], [0.8, 1]]}
    assert memory_file_of(ours, "study").document == memory_file_of(typed, "study").document
    with pytest.raises(yawcast.InputError, match=r"several force models.*loc\['cubic'\]"):
        memory_file_of({"coefficients": pd.concat([fitted, fitted.rename({"cubic": "mmg"})])}, "study")
    with pytest.raises(yawcast.InputError, match="the same names"):
        memory_file_of({"correlation": matrix.reset_index(drop=True)}, "study")


def test_runs_that_are_all_taken_for_comments_say_so():
    study = in_memory("kvlcc2")
    study["captive"]["tables"][0]["run"] = "#" + study["captive"]["tables"][0]["run"].astype(str)
    with pytest.raises(yawcast.InputError, match="starts with #"):
        yawcast.check(study)


def test_a_timestamp_is_a_date_and_a_list_says_what_to_export(tmp_path):
    study = example("kvlcc2-mmg") | {"manoeuvres": ["turn35"], "report": {"date": pd.Timestamp("2026-03-02")}}
    result = yawcast.run(study, samples=16)
    assert result.summary["report"]["date"] == "2026-03-02"
    assert [one.name for one in result.export(tmp_path, ["samples"])] == ["samples.csv"]


@pytest.mark.parametrize("in_a_list", [False, True])
@pytest.mark.parametrize("kind", ["list", "series", "sheets"])
def test_a_dict_in_place_of_a_table_is_told_what_to_become(kind, in_a_list):
    study = in_memory("kvlcc2")
    frame = study["captive"]["tables"][0]
    table = {"Static": frame} if kind == "sheets" else frame.to_dict(kind)
    study["captive"]["tables"] = [table] if in_a_list else table
    with pytest.raises(yawcast.InputError, match="sheets.values" if kind == "sheets" else "dict of columns"):
        yawcast.check(study)
