"""`yawcast calibrate` as it is used: its files, and readings that cannot be right."""

import csv
import json
import tomllib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import yawcast
from yawcast.inputs.calibration.loading import KINDS
from yawcast.inputs.locating import shipped

DOCUMENTS = {name: tomllib.loads(path.read_text(encoding="utf-8")) for name, path in shipped().items()}
EXAMPLES = [name for name, document in DOCUMENTS.items() if "kind" in document]


def test_every_kind_has_an_example():
    assert {DOCUMENTS[name]["kind"] for name in EXAMPLES} == set(KINDS)


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_prints_its_results_and_their_budgets_add_up(cli, example):
    status, printed = cli("calibrate", example)
    assert status == 0
    assert ("Warning" in printed) == (example == "fhr-pendulum-2012")
    for name, result in yawcast.calibrate(example).results.items():
        assert name in printed
        assert sum(line["contribution"] ** 2 for line in result["budget"]) == pytest.approx(result["sd"] ** 2)


@pytest.mark.parametrize(("example", "figures"), [("ittc-yaw-kinematics", 4), ("ittc-oblique-kinematics", 2)])
def test_the_page_holds_its_plots(cli, tmp_path, example, figures):
    assert cli("calibrate", example, "--out", "out")[0] == 0
    assert (tmp_path / "out/report.html").read_text(encoding="utf-8").count("data:image/svg") == figures


def test_the_files_keep_names_as_text_and_are_not_replaced_unasked(cli, saved, tmp_path):
    weights = [{"name": "=<b>lead</b>", "mass": {"value": 60.0, "sd": 0.1}, "count": 2}]
    file = saved("ballast", weights=weights)
    assert cli("calibrate", file, "--out", "out")[0] == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    assert summary == yawcast.calibrate(file).summary
    plan, budget = (
        list(csv.DictReader((tmp_path / "out" / name).read_text(encoding="utf-8-sig").splitlines()))
        for name in ("plan.csv", "budget.csv")
    )
    assert {row["weight"] for row in plan} == {"'=<b>lead</b>"}
    assert sum(float(row["share"]) for row in budget if row["result"] == "mass") == pytest.approx(1)
    assert "<b>lead" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    status, printed = cli("calibrate", file, "--out", "out")
    assert (status, "--overwrite" in printed) == (2, True)


def test_a_spreadsheets_table_gives_what_typed_lists_do(worked, tmp_path):
    typed = DOCUMENTS["ittc-drift-angle"]
    rows = [
        f"{a};{1000 * c:.1f}".replace(".", ",")
        for a, c in zip(typed["angle"], typed["chord"]["values"], strict=True)
    ]
    (tmp_path / "angles.csv").write_text("\r\n".join(["angle [deg];chord [mm]", *rows]), encoding="utf-8-sig")
    summary = worked("ittc-drift-angle", table="angles.csv", angle=None, chord={"U95": 0.001})
    expected = worked("ittc-drift-angle")["results"]["angle_error"]["U95"]
    assert summary["results"]["angle_error"]["U95"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("example", "changes", "words"),
    [
        ("fhr-bodies", {"bodies__0__I_zz": -245}, ["I_zz", "-245"]),
        ("fhr-pendulum-2012", {"pendulum__inertia_x": -17.8}, ["pendulum.inertia_x", "-17.8"]),
        ("fhr-pendulum", {"known__time_x": 8.0}, ["known.time_x", "an inertia of -"]),
        ("torsion-swing", {"time": 10.0}, ["time: found 10 s", "negative"]),
        ("torsion-swing", {"about": "midship", "x_g": 1.0}, ["mass and x_g", "inertia of -"]),
        ("ittc-yaw-inertia", {"mount": None, "mount_inertia": 60}, ["model.moment", "an inertia of -"]),
        ("insean-inertia-balance", {"time": 0.6}, ["time and time_empty", "an inertia of -"]),
        ("fhr-pendulum", {"pendulum__tilts__angle__values__1": -0.09}, ["tilts.angle, row 2", "found 0°"]),
        ("fhr-kcs-inertia", {"model__skewed__0__angle": 0}, ["model.skewed[1].angle", "found 0°"]),
        ("inclining", {"heel__values__2": 0}, ["heel, row 3", "found 0°"]),
        ("ittc-oblique-kinematics", {"drift": 0}, ["drift", "found 0°"]),
        ("roll-period", {"time": [21.4, 21.5]}, ["time", "found 2", "at least 3"]),
        ("ittc-drift-angle", {"angle": [2, 4], "chord": [0.07, 0.14]}, ["angle: found 2", "at least 3"]),
        ("gauge", {"table": None, "load": [1, 1, 2], "signal": [1, 1, 2]}, ["load", "at least 3"]),
        ("fhr-pendulum", {"pendulum__tilts__angle__values__0": -7.14}, ["angle, row 1", "sign"]),
        ("inclining", {"shift": [0.1], "heel": [-1.6]}, ["heel", "GM = -"]),
        ("ittc-drift-angle", {"chord__values__5": 414}, ["chord, row 6", "414"]),
        ("ittc-carriage-speed", {"time__values__6": 4.9269}, ["speed, row 7"]),  # Table D1's misprint
        ("ittc-carriage-speed", {"speed": [1, 2]}, ["9 of time, 2 of speed"]),
        ("roll-period", {"time__values__1": "21,51"}, ["time", "21,51", "row 2"]),
        ("ittc-mass", {"parts__1__mass__U95": 23}, ["mass", "2.27 with an sd of 11.5"]),
        ("ittc-mass", {"kind": "masses"}, ["Did you mean 'mass'"]),
        ("roll-period", {"cycle": 10}, ["Did you mean 'cycles'"]),
        ("ittc-sway-kinematics", {"coefficients__Yuv": 428}, ["Yuv", "less than zero"]),
    ],
)
def test_an_impossible_reading_is_named(cli, saved, example, changes, words):
    status, printed = cli("calibrate", saved(example, **changes))
    assert status == 2
    assert [word for word in ["readings.toml", *words] if word not in printed] == []


def keys_of(item, path=""):
    inner = item.items() if isinstance(item, dict) else enumerate(item[:2]) if isinstance(item, list) else ()
    return [found for key, one in inner for found in [f"{path}{key}", *keys_of(one, f"{path}{key}__")]]


KEYS = [(name, key) for name in EXAMPLES if name != "ballast" for key in keys_of(DOCUMENTS[name])]
SLIPS = [None, 0, -1, 1e-9, 1000, 1e14, float("nan"), "1,5", True, [], [1, 1, 1], {}]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(KEYS), st.sampled_from(SLIPS))
def test_any_slip_gives_finite_results_or_a_message(worked, place, slip):
    try:
        results = worked(place[0], **{place[1]: slip})["results"]
    except yawcast.InputError as error:
        assert "readings.toml" in str(error)
    else:
        assert all(one["value"] is not None and one["U95"] >= 0 for one in results.values())
