"""`yawcast new`, `examples` and `check`, as a newcomer meets them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import yawcast
from forces_ua.ship_checks import ship_warnings
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.locating import command_for, shipped
from yawcast.inputs.study.loading import load_study
from yawcast.inputs.study.schema import Study
from yawcast.inputs.toml.document import read_toml


@pytest.fixture
def study(cli):
    """Starts a study, with these replacements made in it."""

    def start(*edits):
        assert cli("new", "my tank")[0] == 0
        path = Path("my tank/study.toml")
        for old, new in edits:
            assert old in path.read_text("utf-8")
            path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        return path

    return start


def test_check_says_what_it_understood(cli, study):
    status, printed = cli("check", study().parent)
    assert status == 0
    for words in ("15.5 knots", "static.csv: 57 runs", "94 runs", "35 port to 35 starboard", "modulus"):
        assert words in " ".join(printed.split())


def test_new_replaces_nothing(cli):
    Path("static.csv").write_text("mine")
    status, printed = cli("new", ".")
    assert status == 2 and "static.csv exists" in printed
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("static.csv", "mine")]


def test_wrong_names_get_a_suggestion(cli):
    assert "Did you mean 'kvlcc2'" in cli("new", "x", "--example", "kvlc2")[1]
    Path("study.toml.txt").touch()  # as Notepad names it
    assert "Did you mean 'study.toml.txt'" in cli("check", "study.toml")[1]
    assert "`yawcast calibrate`" in cli("run", "gauge")[1]


def test_every_example_is_listed_and_can_be_copied(cli):
    listing = cli("examples")[1]
    for name, path in shipped().items():
        assert f" {name} " in listing
        status, printed = cli("new", f"my-{name}", "--example", name)
        assert status == 0 and f"yawcast {command_for(read_toml(path))} my-{name}" in printed
        assert len(list(Path(f"my-{name}").rglob("*"))) == len(list(path.parent.rglob("*")))


def test_no_example_raises_a_false_alarm():
    for path in shipped().values():
        if command_for(read_toml(path)) in ("run", "budget"):
            study, *_ = read_with_calibrations(path, Study)
            assert ship_warnings(study.ship.nominal) == []
            assert not study.captive or study.captive.load(study.ship.nominal).warnings == ()


def test_the_summary_says_how_columns_were_read(study):
    flipped = '{ file = "static.csv", rudder_positive = "port", columns = { rudder = { factor = -1 } } },'
    summary = yawcast.check(study(('"static.csv",', flipped))).summary
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    rudder = {"position": 5, "header": "rudder", "unit": None, "factor": -1}
    assert summary["tables"][0]["columns"]["rudder"] == rudder
    assert not any("rudder" in warning for warning in summary["warnings"])


def test_run_gives_the_warnings_of_check(study):
    path = study(
        ('positive = "starboard"', 'positive = "port"'), ("rudder_rate = 15.7", "rudder_rate = 2.32")
    )
    warnings = yawcast.check(path).warnings
    assert "rudder_rate" in warnings[0] and "rudder seems reversed" in warnings[1]
    assert set(warnings) <= set(yawcast.run(path, samples=8, jobs=1).summary["warnings"])


def test_what_was_read_is_shown_even_if_no_model_fits(cli, study):
    polynomial = ("[captive]", '[model]\nkind = "polynomial"\nfit = "cubic"\n[captive]')
    status, printed = cli("check", study(('"harmonic.csv",', ""), ("rps = 11.857", "rps = 712"), polynomial))
    assert status == 2
    assert "static.csv: 57 runs" in printed and "If that is rpm" in printed and "cannot determine" in printed


def test_a_study_for_a_budget_needs_no_model(study):
    summary = yawcast.check(study(('"harmonic.csv",', ""), ("rudder_rate = 15.7", ""))).summary
    assert (summary["runs"]["static"]["count"], summary["forms"]) == (57, {})


def test_a_record_joins_the_runs_and_the_files_read(study):
    path = study(('"static.csv",', '"static.csv", "index.csv",'))
    noise = np.random.default_rng(1).normal(size=(3, 1500))
    record = {
        "time": np.arange(1500) / 50,
        "speed": 1.18,
        "X": noise[0],
        "Y": 40 + noise[1],
        "N": 150 + noise[2],
    }
    pd.DataFrame(record).to_csv(path.with_name("raw.csv"), index=False)
    path.with_name("index.csv").write_text("run,test,drift,rps,file\n900,static,4,11.86,raw.csv\n")
    loaded = load_study(path)
    run = next(run for run in loaded.captive.campaign.layout.runs if run.name == "900")
    assert [one.value for one in run.observations] == pytest.approx([0, 40, 150], abs=0.15)
    assert {file.name for file in loaded.files} == {
        "study.toml",
        "static.csv",
        "index.csv",
        "harmonic.csv",
        "raw.csv",
        "open-water.csv",
        "candidates.csv",
    }


def test_the_propulsion_tables_are_shown_and_every_input_drawn(cli, study):
    path = study(("[captive]\n", '[captive]\nresistance = "towed.csv"\n'))
    path.with_name("towed.csv").write_text("<b>V</b>,RT [kgf]\n1.1,3\n1.2,4\n1.3,5\n")
    path.write_text(
        path.read_text("utf-8").replace('"towed.csv"', '{ file = "towed.csv", columns = { speed = 1 } }'),
        "utf-8",
    )
    status, printed = cli("check", path, "--out", "seen")
    assert status == 0 and "Open-water table, open-water.csv" in printed
    assert f"resistance {3 * 9.80665:.4g} to {5 * 9.80665:.4g}" in printed
    page = Path("seen/check.html").read_text("utf-8")
    assert page.count("<figure>") == 4 and "<b>V" not in page
    assert "--overwrite" in cli("check", "gauge", "--out", "seen")[1]


def test_a_calibration_is_checked(tmp_path):
    assert yawcast.check("gauge", out=tmp_path).summary["readings"]["arm"]["values"] == [0.4572]
    assert "<figure>" in (tmp_path / "check.html").read_text("utf-8")


def test_check_shows_what_was_taken_from_a_history(cli):
    rows = "".join(f"{time},10,30,-50\n" for time in range(1, 101))
    Path("plot.csv").write_text("Time,Fx Monitor (N),Fy Monitor (N),Mz Monitor (N-m)\n" + rows, "utf-8")
    Path("runs.csv").write_text("test,speed,drift,file\nstatic,1,10,plot.csv\n", "utf-8")
    Path("cfd.toml").write_text(
        '[ship]\nlength = 4\n[captive]\ntables = ["runs.csv"]\nnormalised = "no"\nmoment_origin = "AP"\n'
        'records.axes = { x = "aft", y = "starboard", fixed_to = "ship" }\n',
        "utf-8",
    )
    printed = " ".join(cli("check", "cfd.toml")[1].split())
    assert "1 run in line 2" in printed and "plot.csv 51 to 100 -10 30 -10" in printed  # N = 50 − 2 × 30
