"""A unit, a factor or a setting outside the data is used or warned of. All the files are synthetic."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.comments import Comment
from pytest import approx

import yawcast
from forces_ua.errors import InputError
from forces_ua.reading import Column, ColumnChoice
from forces_ua.reading.notes import settings_in
from forces_ua.tables.columns import NOTED_COLUMNS
from tests import studies
from tests.captive_records import SPEED, record, write_study
from tests.forces_ua.test_instrument_files import KNOWN, LBF, codes, mat, reader, sheet

RUNS = "speed,drift,Y,N\n1.2,-4,-13,-9\n1.2,4,13,9\n"
HARMLESS = (
    "Scale 1:45",
    "Scale: 1/45.7",
    "Scale factor: 45.7",
    "Model scale 7",
    "Form factor 1.2",
    "Gain: 1",
    "Offset 0.25 m",
    "Load cell 50 kgf",
    "Rudder angle: 0 deg",
    "Rudder area 0.054 m2",
    "Rudder rate 15.8 deg/s",
    "Max. rudder angle 35 deg",
    "Tests with rudder 2",
    "Rudder: NACA 0018",
    "Static drift 2024-05-12",
    "Drift angle -20 to 20 deg",
    "Ship speed 7.97 m/s",
    "Speed: 15.5 kn",
    "Δ = 3270 kg",
    "Δ = 3.27",
    "n = 3",
    "r = 0.998",
    "Roll period 2.1 s",
    "Propeller radius 0.108 m",
    "Bilge radius: 0.05 m",
    "Sample rate: 50 Hz",
    "N = 50 Hz",
)


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path, KNOWN)


def tdms(group=None, spare=None, **properties):
    nptdms, stored = pytest.importorskip("nptdms"), io.BytesIO()
    with nptdms.TdmsWriter(stored) as writer:
        writer.write_segment(
            [
                nptdms.GroupObject("run", group),
                nptdms.ChannelObject("run", "Y", np.ones(3), properties),
                nptdms.ChannelObject("run", "spare", np.ones(3), spare),
            ]
        )
    return stored.getvalue()


def table_codes(folder, text, **keys):
    (folder / "runs.csv").write_text(text, encoding="utf-8")
    captive = {"normalised": "no", "rudder_positive": "port", "tables": [{"file": "runs.csv", **keys}]}
    study = studies.write(folder, {"ship": {"length": 4, "draft": 0.2}, "captive": captive})
    return yawcast.check(study).summary["warning_codes"]


def record_codes(folder, title, **channels):
    frame = record(seconds=8, rate=10).assign(**channels)
    study = write_study(folder, [{"rudder": 10, "rps": 10}], [frame], 'zero = "none"')
    path = folder / "r1.csv"
    path.write_text(f"{title}\n{path.read_text('utf-8')}", "utf-8")
    return yawcast.check(study).summary["warning_codes"]


@pytest.mark.parametrize("key", ["unit_string", "NI_UnitDescription", "Unit", "EngineeringUnits", "eu"])
def test_a_channels_own_unit_is_used(read, key):
    for content in (tdms(**{key: "lbf"}), mat(Y={"data": np.ones(3), key: "lbf"})):
        table = read(content, ignore=["spare"])
        assert (table.columns["Y"], codes(table)) == (approx(LBF), [])


def test_a_channels_units_must_agree(read):
    assert read(tdms(unit_string="N", NI_UnitDescription="Newtons")).columns["Y"] == approx(1)
    with pytest.raises(InputError, match="'N or lbf'"):
        read(tdms(unit_string="N", Unit="lbf"))


def test_other_tdms_properties_are_listed_and_only_those_of_used_channels_warn(read):
    table = read(tdms(serial=4711, spare={"gain": 2.0, "description": "force in lbf"}), ignore=["spare"])
    assert codes(table) == []
    assert "serial: 4711" in [part.text for part in table.passed_over]
    for content in (tdms(description="force in lbf"), tdms(group={"units": "lbf"})):
        assert codes(read(content, ignore=["spare"])) == ["heading_not_applied"]


def test_a_factor_outside_the_data_warns_until_the_study_settles_it(read):
    for content in (
        "Scale factor: 2.0\ntime,Y\n0,1\n1,1\n",
        mat(Y=np.ones(3), gain=2.0),
        mat(Y={"data": np.ones(3), "unit": "N", "scale": 45.0}),
        mat(Y={"data": np.ones(3), "unit": "N", "offset": 3.0}),
        tdms(scale_factor=2.0),
    ):
        table = read(content, ignore=["spare"])
        assert (table.columns["Y"], codes(table)) == (approx(1), ["factor_not_applied"])
        for choice in (ColumnChoice(None, factor=2), ColumnChoice(None, unit="N")):
            assert codes(read(content, ignore=["spare"], columns={"Y": choice})) == []


def test_a_unit_beside_the_table_or_in_a_cells_comment_is_listed_and_warned_of(read):
    def beside(cells):
        cells["E2"] = "Forces in kgf"

    def comment(cells):
        cells["B1"].comment = Comment("Tank:\nkgf", "Tank")

    sheets = [sheet("Y", [1, 2], ["General"] * 2, change) for change in (beside, comment)]
    for content in (*sheets, "time,Y,,\n0,1,,Forces in kgf\n1,2,,\n"):
        table = read(content)
        assert codes(table) == ["heading_not_applied"]
        assert any("kgf" in part.text for part in table.passed_over)


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("Kräfte in kp\ntime,Y\n0,1\n1,2\n", True),
        ("Speed in kn\ntime,Y\n0,1\n1,2\n", False),
        ("Forces in kips\ntime,Y\n0,1\n1,2\n", True),
        ("time,Y\n0,1\n# from here on in kgf\n1,2\n", True),
        ("time,Y [N]\n0,1\n# from here on in kgf\n1,2\n", True),
        ("time,Y [kgf]\n0,1\n# still in kp\n1,2\n", False),
        ("time,Y [N]\n0,1\n1,2\n# converted from kgf\n", False),
        ("Distances in yards\ntime,x,y\n0,1,1\n1,2,2\n", True),
        ("Units: yd\ntime,x,y\n0,1,1\n1,2,2\n", True),
        ("Positions in nautical miles\ntime,x,y\n0,1,1\n1,2,2\n", True),
        ("Positions in local axes\ntime,x,y\n0,1,1\n1,2,2\n", False),
    ],
)
def test_a_unit_in_a_sentence(read, text, warns):
    lengths = [Column("time", "s"), Column("x", "m"), Column("y", "m")]
    assert codes(read(text, lengths if ",x," in text else KNOWN)) == (
        ["heading_not_applied"] if warns else []
    )


@pytest.mark.parametrize(
    ("title", "name"),
    [("Rudder angle: 10 deg", "rudder"), ("Model heeled 5 deg to port", "heel"), ("r' = 0.2", "r_prime")],
)
def test_a_setting_without_a_column_warns_until_it_is_stated(tmp_path, title, name):
    assert table_codes(tmp_path, f"{title}\n{RUNS}") == ["setting_not_applied"]
    assert table_codes(tmp_path, f"{RUNS}# {title}\n") == ["setting_not_applied"]
    assert table_codes(tmp_path, f"{title}\n{RUNS}", constants={name: 0}) == []


@pytest.mark.parametrize(
    "title",
    ["Rudder angle: 20 deg", "Drift angle [deg],12", f"U = {0.8 * SPEED} m/s", "n = 900 rpm", "r' = 0.2"],
)
def test_a_record_whose_notes_contradict_its_row(tmp_path, title):
    frame = record(seconds=8, rate=10).drop(columns="speed", errors="ignore")
    study = write_study(tmp_path, [{"rudder": 10, "rps": 10}], [frame], 'zero = "none"')
    assert "noted_setting_differs" not in yawcast.check(study).summary["warning_codes"]
    path = tmp_path / "r1.csv"
    path.write_text(f"{title}\n{path.read_text('utf-8')}", "utf-8")
    assert "noted_setting_differs" in yawcast.check(study).summary["warning_codes"]


def test_a_record_whose_notes_agree_or_are_overridden_by_a_channel_is_quiet(tmp_path):
    assert record_codes(tmp_path, "Rudder 10 deg port; n = 600 rpm\nrudder = 0.1745") == []
    assert record_codes(tmp_path, "Rudder angle: 20 deg", rudder=10.0) == []


@pytest.mark.parametrize("title", HARMLESS)
def test_a_usual_title_is_quiet(tmp_path, title):
    assert table_codes(tmp_path, f"{title}\n{RUNS}") == []
    assert record_codes(tmp_path, title.replace("angle: 0", "angle: 10")) == []


@settings(derandomize=True)
@given(
    st.sampled_from(["", "Run 12, ", "Model 530; ", "Speed 1.2 m/s, ", "U = 1.2 m/s "]),
    st.sampled_from([("Rudder angle", "rudder"), ("δ", "rudder"), ("beta", "drift"), ("Heel", "heel")]),
    st.sampled_from([": {} deg", " = {}°", " {} degrees", " [deg] {}", "={}", " of {} deg."]),
    st.integers(-350, 350),
    st.sampled_from(".,"),
)
def test_a_setting_is_found_however_it_is_written(before, names, form, tenths, mark):
    line = before + names[0] + form.format(str(tenths / 10).replace(".", mark))
    found = {setting.name: setting.value for setting in settings_in([line], NOTED_COLUMNS)}
    assert found[names[1]] == approx(tenths / 10)
