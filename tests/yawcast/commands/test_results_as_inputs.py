"""What yawcast writes or returns can be given back to it, and odd but valid inputs are not refused."""

import re
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import yawcast
from forces_ua.errors import InputError, warnings_in
from tests import studies
from yawcast.commands.run.predicting import load_prediction
from yawcast.inputs.locating import locate
from yawcast.inputs.study.loading import load_study
from yawcast.inputs.toml.document import read_toml

FEEDER = locate("feeder").parent


def after_cfd():
    study = read_toml(FEEDER / "2-cfd.toml")
    study["captive"]["tables"] = [pd.read_csv(FEEDER / "cfd.csv", comment="#")]
    return study


def codes(summary):
    return {warning.code for warning in warnings_in(summary)}


@pytest.mark.parametrize("as_dict", [True, False])
def test_a_fitted_study_with_logged_trials_runs_in_another_place(tmp_path, as_dict):
    tank = tmp_path / "tank"
    shutil.copytree(locate("synthetic-trials").parent, tank / "logs")
    weighed = 'kind = "mass"\nparts = [{ name = "model", mass = { value = 2470, U95 = 2 } }]\n'
    (tank / "mass.toml").write_text(weighed, encoding="utf-8")
    (tank / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>', encoding="utf-8")
    trials = studies.example("synthetic-trials")
    trials["ship"]["mass"] = {"calibration": str(tank / "mass.toml")}
    runs = [run | {"file": f"logs/{run['file']}"} for run in trials["trials"]["runs"][:2]]
    if as_dict:
        runs[0]["file"] = pd.read_csv(tank / runs[0]["file"], comment="#")
        runs[1]["file"] = tank / runs[1]["file"]
    trials["trials"] |= {"runs": runs, "straight": []}
    study = after_cfd() | {
        "manoeuvres": ["turn35"],
        "update": {"trials": trials if as_dict else studies.write(tank, trials)},
        "report": {"client": "A yard", "logo": tank / "logo.svg"},
        "monte_carlo": {"samples": 16, "seed": 7},
    }
    first = yawcast.run(study, jobs=1, out=tmp_path / "out").summary
    shutil.rmtree(tank)
    moved = (tmp_path / "out").rename(tmp_path / "sent")
    assert not any(tmp_path.name in path.read_text(encoding="utf-8") for path in moved.glob("*.toml"))
    again = load_prediction(moved / "fitted-study.toml")
    assert {one.name: one.value for one in again.updated.observed} == pytest.approx(
        {name: one["value"] for name, one in first["update"]["indices"].items()}
    )
    assert again.study.monte_carlo.seed == 7 and again.study.report.logo and again.study.report.client
    if as_dict:
        yawcast.run(after_cfd() | {"manoeuvres": ["turn35"]}, 16, jobs=1, out=moved, overwrite=True)
        assert not list(moved.glob("fitted-input*"))


@pytest.mark.parametrize(("times", "rounding"), [(2, 0), (3, 0), (2, 1e-6)])
def test_copied_runs_are_fitted_and_show_no_less_scatter(times, rounding):
    study = after_cfd()
    once = yawcast.fit(study).summary["forms"]["mmg"]["fit"]["scatter"]
    table = study["captive"]["tables"][0].drop(columns="run")
    copy = table.assign(**{force: table[force] * (1 + rounding) for force in "XYN"})
    study["captive"]["tables"] = [pd.concat([table, *[copy] * (times - 1)])]
    summary = yawcast.fit(study).summary
    assert "copied_runs" in codes(summary)
    for channel, scatter in summary["forms"]["mmg"]["fit"]["scatter"].items():
        assert scatter == pytest.approx(once[channel], rel=0.1)


@pytest.fixture(scope="module")
def fitted():
    study = studies.with_files("kvlcc2")
    return study["ship"], yawcast.fit(study).coefficients


@pytest.mark.parametrize("form", ["cubic", "modulus", "mixed", "mmg"])
@pytest.mark.parametrize("way", ["frame", "indexed", "csv", "lines"])
def test_a_fits_coefficients_are_read_back(fitted, tmp_path, form, way):
    ship, table = fitted
    model = {"kind": "polynomial", "normalised": "L2", "rudder_positive": "starboard"}
    model, file = {"kind": "mmg"} if form == "mmg" else model, tmp_path / "fit.csv"
    given = {"frame": table.loc[form], "indexed": table.loc[[form]]}.get(way, file)
    (table if way == "lines" else table.loc[[form]]).to_csv(file)
    if way == "lines":
        with pytest.raises(InputError, match="several force models") as refusal:
            load_study({"ship": ship, "model": model | {"coefficients": file}})
        given = {"file": file, "lines": re.search(f'"([^"]*)" for {form}', str(refusal.value))[1]}
    loaded = load_study({"ship": ship, "model": model | {"coefficients": given}})
    for name, row in table.loc[form].iterrows():
        number = loaded.forms[0].given[name]
        assert (number.value, number.sd) == pytest.approx((row["value"], row["sd"]))
    assert "fit_correlations_lost" in {warning.code for warning in loaded.warnings}


def test_a_sweep_in_which_every_ship_fails_is_a_result(tmp_path):
    page = (Path(__file__).parents[3] / "docs/guides/whole-ship.md").read_text(encoding="utf-8")
    ferry = tomllib.loads(page.split("```toml")[1].split("```")[0])
    ferry["environment"]["wind_speed"] = 45
    swept = yawcast.sweep(ferry, "rudder_area", [11, 13], samples=16, jobs=1, out=tmp_path)
    assert [point["criteria"]["any"]["p_fail"] for point in swept["points"]] == [1, 1]
    with pytest.raises(InputError, match="does not depend on rudder_aera"):
        yawcast.sweep(ferry, "rudder_aera", [11, 13], samples=16, jobs=1)
