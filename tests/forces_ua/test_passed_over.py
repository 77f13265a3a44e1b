"""The rule of the readers: damage one cell or line of a good file, and the result is the same, or a warning
or a refusal says something new. The damage never turns one good number into another, which no reader can see.
"""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import yawcast
from forces_ua.errors import InputError
from forces_ua.reading import Column, TableFile, fast_rows, read_table
from forces_ua.reading.nmea import read_nmea
from tests import studies
from tests.forces_ua.test_clocks_and_nmea import fix, sentence
from yawcast.inputs.study.coefficients.reading import read_coefficients
from yawcast.inputs.study.coefficients.section import CoefficientTableSection
from yawcast.inputs.study.coefficients.values import Target

KNOWN = (Column("time", "s"), Column("drift", "deg"), Column("X", "N"), Column("Y", "N"))
SHIP = {"length": 7.0, "draft": 0.46, "mass": 3270.0, "water_density": 1000.0, "speed": 1.18}


def rows(separator, count=5):
    cells = ((f"{i}.5", f"{2 * i - 3}.0", f"-{i}.25", f"{10 + i}.75") for i in range(count))
    return "".join(separator.join(row) + "\n" for row in cells)


LVM = (
    "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\t\nChannels\t3\t\t\n"
    "Y_Unit_Label\trad\tlbf\tlbf\nX0\t0.5\t0.5\t0.5\nDelta_X\t1\t1\t1\n***End_of_Header***\t\t\t\n"
    "X_Value\tdrift\tFx\tFy\n"
)
TABLES = (
    "time,drift [rad],X [kN],Y [kN]\n" + rows(","),
    "Model 530, 12 May\n\ntime;drift;X;Y\ns;rad;kgf;kgf\n" + rows(";").replace(".", ","),
    "# Run 7\ntime   drift   X   Y\n[s]   [rad]   [kN]   [kN]\n" + rows("   "),
    "\t\tForce [lbf]\t\ntime\tdrift\tX\tY\n" + rows("\t"),
    LVM + rows("\t"),
)
COEFFICIENTS = (
    "name,value,sd\nYv,-0.315,0.01\nYr,0.083,0.004\nNv,-0.137,0.005\nNr,-0.049,0.002\n",
    "Hull (×10^-3)\nYv   -315.0   Nv   -137.0\nYr   83.0   Nr   -49.0\nYvvv   -1607.0   Nvvv   -30.0\n",
    '{\n  "Yv":   -0.315,\n  "Yr":   0.083,\n  "Nv":   -0.137,\n  "Nr":   -0.049,\n}\n',
    "Yv = -0.315\nYr = 0.083\nNv = -0.137\nt_P = 0.22\n",
    "Yv;Yr;Nv;Nr\n-0.315;0.083;-0.137;-0.049\n",
    "-0.315\tYv\n0.083\tYr\n-0.137\tNv\n-0.049\tNr\n",
)
LOG = "".join(
    f"{fix(i)}\n{sentence(f'HEHDT,{10 + i}.5,T')}\n{sentence(f'IIRSA,{i}.5,A,,V')}\n" for i in range(6)
)
NUMBER = r"-?\d+[.,]\d+"
CELL = r"(?<![^\s,;])[^\s,;[(]+(?![^\s,;])"  # not a unit or a factor: a file without it is a good one
DAMAGE = {  # what is picked, and what becomes of it
    "detached minus": (r"-(?=\d)", ["- ", "-  ", "−   "]),
    "number": (NUMBER, ["{}?", "?{}", "({})", "{} kN", "{}*", "~{}", "{}.1", "O{}", "{} {}", "<{}"]),
    "cell": (CELL, ["{}§", "§{}", "#{}", "#DIV/0!", "see note"]),
    "header": (r"\b(?:time|drift|F?[XYxy]|[YN][vr]+)\b(?![_\d])", [""]),
    "separator": (r"[;\t]|(?<=\d),(?=-?\d+\.)", [" ", "{}{}", "|"]),
    "line": (r"(?m)^.+$", ["# {}", "% {}", "old: {}", "{} see note", '"{}', "{}\nTable 2", "{}\n\n"]),
}


@st.composite
def damaged(draw, samples):
    """Returns a good text, and the same with one fault."""
    text = draw(st.sampled_from(samples))
    pattern, faults = DAMAGE[draw(st.sampled_from([k for k in DAMAGE if re.search(DAMAGE[k][0], text)]))]
    start, end = draw(st.sampled_from([found.span() for found in re.finditer(pattern, text)]))
    return text, text[:start] + draw(st.sampled_from(faults)).replace("{}", text[start:end]) + text[end:]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "file.txt"


def of_table(table):
    return {name: np.nan_to_num(values, nan=-1e9).tolist() for name, values in table.columns.items()}, table


def as_table(path):
    return of_table(read_table(TableFile(path), KNOWN))


def as_coefficients(path):
    table = read_coefficients(CoefficientTableSection.model_construct(file=path), Target("mmg", SHIP), {})
    return {name: (number.value, number.sd) for name, number in table.coefficients.items()}, table


def as_log(path):
    return of_table(read_nmea(TableFile(path)))


def is_same_or_said(path, read, texts, said=lambda table: table.warnings):
    path.write_text(texts[0], encoding="utf-8")
    expected, clean = read(path)
    assert not clean.warnings
    path.write_text(texts[1], encoding="utf-8")
    try:
        found, table = read(path)
    except InputError as error:
        return path.name in str(error)
    return found == expected or bool(said(table))


@settings(max_examples=400, derandomize=True)
@given(damaged(TABLES))
def test_a_damaged_table_is_the_same_or_warns(path, texts):
    assert is_same_or_said(path, as_table, texts)


@settings(max_examples=40, derandomize=True)
@given(damaged(["time,drift,X,Y\n" + rows(",", fast_rows.FROM_BYTES // 20)]))
def test_a_damaged_long_record_is_the_same_or_warns(path, texts):
    assert is_same_or_said(path, as_table, texts)


@settings(max_examples=400, derandomize=True)
@given(damaged(COEFFICIENTS))
def test_damaged_coefficients_are_the_same_or_warn(path, texts):
    assert is_same_or_said(path, as_coefficients, texts)


@settings(max_examples=100, derandomize=True)
@given(damaged([LOG]))
def test_a_damaged_log_is_the_same_or_lists_the_line(path, texts):
    """A bus carries many sentences that are not read, so one whose name is damaged is only listed."""
    assert is_same_or_said(path, as_log, texts, said=lambda table: table.passed_over)


def test_check_lists_what_was_passed_over_and_warns_only_where_it_matters(tmp_path, cli):
    lines = ["Model 530", "speed,drift,,Y,N,temp", "1.2,-4,7,-13,-9,18", "# waited 20 min", "1.2,4,8,13,9,18"]
    (tmp_path / "runs.csv").write_text("\n".join(lines))
    captive = {"normalised": "no", "tables": [{"file": "runs.csv", "ignore": ["temp"]}]}
    study = studies.write(tmp_path, {"ship": {"length": 4, "draft": 0.2}, "captive": captive})
    summary = yawcast.check(study).summary
    assert [(part["place"], part["text"]) for part in summary["passed_over"]] == [
        ("line 1", "Model 530"),
        ("line 4", "waited 20 min"),
        ("column 3", "'7'"),
        ("column 6", "'temp'"),
    ]
    assert summary["warning_codes"] == ["unused_columns"]
    assert "waited 20 min" in cli("check", str(study))[1]


@pytest.mark.parametrize(
    ("above", "below", "warns"),
    [
        ("Units,deg,lbf,lbf\na\nb\nc\nd\n", "", True),
        ("Channel Y: lbf\n", "", True),
        ("", "# Forces in kN\n", True),
        ("", "s,deg,kN,kN\n", True),
        ("Units are SI: m kg s\nPreload Y 20 kN\n", "", False),
    ],
)
def test_a_unit_outside_the_table_is_a_likely_error(path, above, below, warns):
    path.write_text(f"{above}time,drift,X,Y\n{rows(',')}{below}")
    assert ("heading_not_applied" in [warning.code for warning in as_table(path)[1].warnings]) == warns


@pytest.mark.parametrize(("drift", "codes"), [(0.19, ["unit_assumed"]), (10.7, []), (0, [])])
def test_a_small_angle_without_a_unit_beside_radians(path, drift, codes):
    path.write_text(f"heading [rad],drift\n1.5,{drift}\n")
    table = read_table(TableFile(path), [Column("heading", "deg"), Column("drift", "deg")])
    assert [warning.code for warning in table.warnings] == codes
