"""Tanks' own files, and faults planted in good data."""

import math

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from forces_ua.errors import InputError
from forces_ua.ship_checks import ship_warnings
from tests.truth import synthetic
from yawcast.inputs.calibration.loading import load as load_calibration
from yawcast.inputs.locating import FOLDER
from yawcast.inputs.study.captive import CaptiveSection
from yawcast.inputs.toml.document import Origin

HMRI = {"length": 6.8927, "beam": 1.249, "draft": 0.448, "mass": 3123, "x_g": 0.2412, "yaw_inertia": 9516}
HMRI |= {"water_density": 998.5, "speed": 1.1702}
HMRI_CONVENTIONS = {"normalised": "L2", "inertia": "included", "rudder_positive": "port"}
SHIP = {name: one.value for name, one in synthetic.as_stated(synthetic.kvlcc2()).items()}
SHIP |= {"rudder_rate": 15.7, "scale": 45.7}


def load(folder, tables, ship, **keys):
    section = CaptiveSection.model_validate(
        {"tables": tables, **keys}, context=Origin(folder / "study.toml", load_calibration)
    )
    return section.load(ship)


@pytest.fixture
def hmri(shared):
    return lambda *tables, **keys: load(shared / "data/kvlcc2-hmri", tables, HMRI, **HMRI_CONVENTIONS | keys)


def assert_same_runs(captive, expected, count):
    runs, others = ({run.name: run for run in one.campaign.layout.runs} for one in (captive, expected))
    assert runs.keys() == others.keys() and len(runs) == count
    assert captive.warnings == expected.warnings == ()
    for name, run in runs.items():
        pair = run, others[name]
        assert run.test == others[name].test
        # The CSV files keep five digits.
        assert_allclose(
            *([getattr(one, key) for key in captive.campaign.settings] for one in pair), rtol=1e-4
        )
        assert_allclose(*([seen.value for seen in one.observations] for one in pair), rtol=1e-4)


def test_hmris_static_sheets_read_directly(hmri):
    sheets = ("Static Rudder Test", "Static Drift Test", "Static Drift & Rudder Test")
    captive = hmri(*({"file": "workbook.xls", "sheet": sheet} for sheet in sheets))
    assert sum(len(table.runs) for table in captive.tables) == 81
    assert_same_runs(captive, hmri("static.csv"), 63)


def harmonic_sheets(lines="64-81, 83-", ignore=("*_mean*", "rdot")):
    book = {"file": "workbook.xls", "ignore": list(ignore), "harmonics": {"sin": "in", "cos": "out"}}
    return (
        book | {"sheet": "Pure Sway Test", "columns": {"vdot_prime": "vdot"}},
        book | {"sheet": "Pure Yaw Test", "columns": {"r_prime": "r"}},
        book | {"sheet": "Yaw with Drift Test", "columns": {"r_prime": "r"}, "lines": lines},
    )


def test_hmris_harmonic_sheets_read_through_a_map(hmri):
    assert_same_runs(hmri(*harmonic_sheets()), hmri("harmonic.csv"), 25)


def test_faults_in_hmris_data_are_found(hmri):
    with pytest.raises(InputError, match="row 82: run 279.*pasted copy"):
        hmri(*harmonic_sheets(lines="64-"))
    assert "means of harmonic runs" in hmri(*harmonic_sheets(ignore=["rdot"])).warnings[0]
    flipped = {"file": "harmonic.csv", "columns": {"drift": {"factor": -1}}}  # planted, in runs with no means
    assert "sign of drift" in hmri(flipped).warnings[0]
    assert "seems to be still in" in hmri("harmonic.csv", inertia="removed").warnings[0]


def test_nmris_file_with_its_uncertainties(shared):
    columns = {"Y": 2, "X": 3, "N": 4, "Y_U95": 6, "X_U95": 7, "N_U95": 8}
    table = {"file": "oblique-towing.dat", "constants": {"speed": 0.994}, "columns": columns}
    ship = {"length": 4.97, "draft": 0.323, "water_density": 1000}
    captive = load(shared / "data/kvlcc2m-nmri", [table | {"ignore": ["CN/CY"]}], ship, normalised="LT")
    runs, unit = captive.campaign.layout.runs, 500 * 4.97 * 0.323 * 0.994**2
    side = runs[-1].observations[1]
    assert (len(runs), runs[-1].drift) == (14, approx(math.radians(18)))
    assert (side.value, 2 * side.sd) == approx((0.12391 * unit, 0.00384 * unit))
    assert len(captive.sources) == len(captive.warnings) == 1 and "blank in some rows" in captive.warnings[0]


def example(file, columns=None, **own):
    table = {"file": f"{file}.csv", "columns": columns or {}, **own}
    conventions = {"normalised": "no", "inertia": "included", "rudder_positive": "starboard"}
    return load(FOLDER / "kvlcc2", [table], SHIP, **conventions)


def test_the_examples_tables_are_as_described_and_raise_no_doubt(tmp_path):
    synthetic.write_example(tmp_path)
    for made in tmp_path.iterdir():
        stored, again = (
            pd.read_csv(folder / made.name, comment="#") for folder in (FOLDER / "kvlcc2", tmp_path)
        )
        pd.testing.assert_frame_equal(stored, again, atol=0.011)
    assert example("static").warnings == example("harmonic").warnings == ()
    assert ship_warnings(SHIP) == []


@pytest.mark.parametrize(
    ("file", "factors", "own", "words"),
    [
        ("static", {"drift": -1}, {}, "sign of drift seems reversed"),
        ("harmonic", {"drift": -1}, {}, "sign of drift seems reversed"),
        ("static", {"rudder": -1}, {}, 'State rudder_positive = "port"'),
        ("static", {}, {"rudder_positive": "port"}, 'State rudder_positive = "starboard"'),
        ("static", {"Y": -1}, {}, "sign of Y seems reversed"),
        ("static", {"N": -1}, {}, "sign of N seems reversed"),
        ("static", {"drift": math.pi / 180}, {}, "drift is never more than 0.42°"),
        ("static", {"rudder": math.pi / 180}, {}, "rudder is never more than 0.61°"),
        ("harmonic", {"yaw_amplitude": math.pi / 180}, {}, "radians"),
        ("harmonic", {"frequency": 2 * math.pi}, {}, "must be in Hz"),
        ("static", {"rps": 60}, {}, "If that is rpm"),
        ("static", {"Y": 1e-3, "N": 1e-3}, {}, "times the usual"),
        ("static", {"N": 1 / 7}, {}, "acts 0.0"),
        ("harmonic", {}, {"inertia": "removed"}, "seems to be still in"),
    ],
)
def test_a_planted_fault_is_named(file, factors, own, words):
    warnings = example(file, {name: {"factor": factor} for name, factor in factors.items()}, **own).warnings
    assert words in warnings[0]


@pytest.mark.parametrize(("stated", "true", "factor"), [("LT", "L2", 1), ("L2", "LT", 6.8927 / 0.448)])
def test_the_wrong_normalisation_is_named(hmri, stated, true, factor):
    table = {"file": "static.csv", "columns": {force: {"factor": factor} for force in "XYN"}}
    assert f'They would fit normalised = "{true}"' in hmri(table, normalised=stated).warnings[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rudder_rate": 2.32}, "√scale times that: 15.7"),
        ({"rudder_rate": 2.32, "scale": 1}, "a full-scale rate"),
        ({"rps": 712}, "rpm"),
        ({"speed": 15.5}, "Froude"),
        ({"mass": 3.27}, "must be in kg"),
        ({"yaw_gyradius": 1.75}, "over L"),
        ({"water_density": 1.025}, "kg/m³"),
    ],
)
def test_a_ships_slip_is_named(change, words):
    (warning,) = ship_warnings(SHIP | change)
    assert words in warning
