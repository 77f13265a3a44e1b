"""No row of a table of coefficients is lost or misread in silence. Each table is made here."""

import pytest
import xlsxwriter
from pytest import approx

from forces_ua.errors import InputError
from mathmodel.models.mmg import MMG
from mathmodel.plausibility.coefficients import coefficient_warnings
from yawcast.inputs.study.coefficients.reading import read_coefficients
from yawcast.inputs.study.coefficients.section import CoefficientTableSection
from yawcast.inputs.study.coefficients.values import Target

SHIP = {"length": 220.0, "beam": 38.0, "draft": 14.0, "mass": 9.6e7, "water_density": 1025.0, "speed": 7.5}


@pytest.fixture
def read(tmp_path):
    def call(text, **keys):
        if text:
            (tmp_path / "table").write_text(text, encoding="utf-8")
        section = CoefficientTableSection.model_construct(file=tmp_path / "table", **keys)
        return read_coefficients(section, Target("mmg", SHIP), {})

    return call


def values(table):
    return {name: number.value for name, number in table.coefficients.items()}


@pytest.mark.parametrize(
    "text",
    [
        '{\n  "Yv":   -  0.3,\n  "Yr":     0.08,\n}\n',
        "Yv =  −   0.3\nYr =  0.08\n",
        "Yv,-  0.3\nYr,0.08\n",
        "Yv   -   -0.3\nYr   -   0.08\n",
        "-0.3,Yv\n0.08,Yr\n",
        "value,name,sd\n-0.3,Yv,0.01\n0.08,Yr,0.01\n",
        "Hull (×10^-3)\n-300  Yv   80  Yr\n",
        "Hull force derivatives (×10^-3)\nYv  -300   Yr  80\n",
    ],
)
def test_signs_and_values_stay_with_their_names(read, text):
    table = read(text)
    assert (values(table), table.warnings) == (approx({"Yv": -0.3, "Yr": 0.08}), ())


def test_a_dash_that_may_be_a_minus_is_refused(read):
    with pytest.raises(InputError, match="line 1: the dash between Yv and 0.3 may be a minus"):
        read("Yv   -   0.3\nYr   0.08\n")


@pytest.mark.parametrize(
    ("name", "names"), [("Yr_minus_mx", {}), ("YrMinusMx", {}), ("Yr_star", {"Yr_star": "Yr-mx"})]
)
def test_a_lumped_name_as_a_program_spells_it(read, name, names):
    table = read(f"{name} = 0.045\nm_x = 0.01\none_minus_t = 0.8\n", names=names)
    assert values(table) == approx({"Yr": 0.055, "m_x": 0.01, "t_P": 0.2})


def test_a_sheets_percentages_and_hidden_rows(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "table") as book:
        sheet, percent = book.add_worksheet(), book.add_format({"num_format": "0%"})
        for row, cells in enumerate([("name", "value", "sd"), ("Yv", -0.3), ("Yr", 0.08)]):
            sheet.write_row(row, 0, cells)
        sheet.write(1, 2, 0.05, percent)
        sheet.set_row(2, options={"hidden": True})
    table = read("")
    assert table.coefficients["Yv"].sd == approx(0.015)
    assert [warning.code for warning in table.warnings] == ["hidden_cells_used"]


def test_a_positive_Nv_may_lack_munks_moment():
    warnings = coefficient_warnings(MMG(), {"Nv": 0.075, "m_x": 0.02, "m_y": 0.21}, SHIP)
    assert "Is it without Munk's moment, −(m_y − m_x) u v (then Nv = -0.115)" in warnings[0].remedy


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("name,value,sd\nYv,-0.3,0.01\nepsilon,1,07\n", True),
        ("name,value,sd\nYv,-0.3,0.01\nepsilon,1,2\n", True),
        ("name,value,sd [%]\nYv,-0,3\n", True),
        ("name,value,note\nYv,-0.3,fitted\nt_R,0,39\n", True),
        ("name,value,sd\nYv,-0.3,0.01\nepsilon,1,0\n", False),
        ("name,value,sd [%]\nepsilon,1,5\n", False),
        ("Hull (×10^-3)\nname,value,sd\nYv,-300,10\nXvr,2,3\n", False),
        ("name;value;sd\nepsilon;1;2\n", False),
    ],
)
def test_a_decimal_comma_between_commas(read, text, warns):
    assert [warning.code for warning in read(text).warnings] == ["decimal_comma_splits_value"] * warns


@pytest.mark.parametrize(
    ("text", "keys", "listed"),
    [
        ("Table 2. Hull (×10⁻³)\nSway,\nYv,-300\n", {}, []),
        ("name,value,factor\nYv,-0.3,\nXvr,2,1e-3\n", {}, []),
        ("name,value,sd [%]\nYv,-0.3,5\n", {}, []),
        ("name,value ×10^3,U95\nYv,-300,5\n", {}, []),
        ("Table 2. Hull (×10⁻³)\nYv,-300\n", {"factor": 1e-3}, ["'Table 2. Hull (×10⁻³)'"]),
        ("name,value,factor,note\nXvr,2,1e-3,run 12\n", {}, ["'run 12'"]),
    ],
)
def test_what_is_applied_is_not_listed_as_passed_over(read, text, keys, listed):
    assert [part.text for part in read(text, **keys).passed_over] == listed
