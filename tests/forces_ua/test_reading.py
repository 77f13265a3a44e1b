"""Expected values are the numbers that each test writes, or the units' definitions."""

import io
import math
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from forces_ua.errors import InputError
from forces_ua.reading import Column, ColumnChoice, TableFile, fast_rows, limits, read_table
from forces_ua.reading.decoding import as_utf8

KNOWN = (Column("time", "s"), Column("drift", "deg"), Column("Y", "N"))
CLEAN = "time,Drift (°),Y\n0.5,-4,12.25\n1.5,6,-0.003\n2.5,8.5,1500\n"
EXPECTED = {"time": [0.5, 1.5, 2.5], "drift": [-4, 6, 8.5], "Y": [12.25, -0.003, 1500]}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reading") / "table.dat"

    def call(content, known=KNOWN, **how):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(TableFile(path, **how), known)

    return call


def lists(table):
    return {name: column.tolist() for name, column in table.columns.items()}


def workbook(**sheets):
    book, stored = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stored)
    return stored.getvalue()


ROWS = [list(EXPECTED), *map(list, zip(*EXPECTED.values(), strict=True))]
FORMS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "    "),
    "one space": CLEAN.replace(",", " "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "fortran": CLEAN.replace("-0.003", "-0.3D-02"),
    "minus": CLEAN.replace("-", "−"),
    "full width": CLEAN.replace("12.25", "１２．２５"),
    "title": "Oblique towing, 3 May 2004\nModel 530\n\n" + CLEAN,
    "comments": "# tank 2\n" + CLEAN.replace("\n1.5", "\n% after lunch\n1.5"),
    "commented header": "# " + CLEAN,
    "ruled": CLEAN.replace("Y\n", "Y\n-----,-----,-----\n").replace(",", "  "),
    "units row": CLEAN.replace("Drift (°),Y", "BETA,Fy\ns,deg,N"),
    "blank rows and columns": "\n" + "".join(f",{line},,\n,,,,,\n" for line in CLEAN.splitlines()),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "xlsx": workbook(runs=ROWS),
    "xlsx with notes": workbook(notes=[["Read me"]], runs=[["Tank"], [], *([None, *row] for row in ROWS)]),
    "parquet": pd.DataFrame(EXPECTED).to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(read, form):
    table = read(FORMS[form])
    assert (lists(table), table.warnings) == (EXPECTED, ())


def test_tdms_takes_units_and_time_from_the_channels(read):
    nptdms = pytest.importorskip("nptdms")
    stored, timing = io.BytesIO(), {"wf_start_offset": 0.5, "wf_increment": 1.0}
    with nptdms.TdmsWriter(stored) as writer:
        force = nptdms.ChannelObject("run", "Fy", np.array([1.0, 2.0]), {"unit_string": "kN", **timing})
        writer.write_segment([force])
    assert lists(read(stored.getvalue())) == {"time": [0.5, 1.5], "Y": [1000, 2000]}


@pytest.mark.parametrize("typed", ["6 394,691", "6.394,691", "6,394.691", "6'394.691"])
def test_thousands(read, typed):
    assert read(f"time;Y\n1;{typed}\n2;5\n").columns["Y"].tolist() == [6394.691, 5]


@pytest.mark.parametrize("blank", ["", "*", "-", "NaN", "n/a"])
def test_blanks(read, blank):
    assert_array_equal(read(CLEAN.replace("12.25", blank)).columns["Y"], [np.nan, -0.003, 1500])


@pytest.mark.parametrize(
    ("header", "name", "unit", "size"),
    [
        ("beta [rad]", "drift", "deg", 180 / math.pi),
        ("beta_rad", "drift", "deg", 180 / math.pi),
        ("δ (°)", "rudder", "deg", 1),
        ("PSI", "heading", "deg", 1),
        ("Y [kN]", "Y", "N", 1000),
        ("Y [mN]", "Y", "N", 0.001),
        ("Fx (kgf)", "X", "N", 9.80665),
        ("Mz [kgf·m]", "N", "N*m", 9.80665),
        ("Speed (knots)", "speed", "m/s", 1852 / 3600),
        ("rpm", "rps", "rps", 1 / 60),
        ("omega [rad/s]", "frequency", "Hz", 1 / (2 * math.pi)),
        ("r [rad/s]", "yaw_rate", "deg/s", 180 / math.pi),
        ("Y'", "Y", "", 1),
    ],
)
def test_aliases_and_units(read, header, name, unit, size):
    table = read(f"time,{header}\n0,2\n1,3\n", [KNOWN[0], Column(name, unit)])
    assert_allclose(table.columns[name], [2 * size, 3 * size], rtol=1e-12)


def test_columns_by_position_with_a_unit_and_a_flip(read):
    columns = {"time": ColumnChoice(1), "Y": ColumnChoice(3, "kN", -1)}
    table = read("Tank\nTurn : 35 (deg)\n\n0\t9\t2\n1\t9\t3\n\t\t\n", columns=columns)
    assert lists(table) == {"time": [0, 1], "Y": [-2000, -3000]}
    assert table.where(1) == "table.dat, line 5"


def test_an_unused_column_is_mentioned_unless_ignored(read):
    text = "time,drfit,Y\n0,1,2\n1,2,3\n"
    assert "'drfit' meant to be drift" in read(text).warnings[0]
    assert read(text, ignore=["dr*"]).warnings == ()


def test_shift_jis_is_recognised_and_another_code_page_can_be_stated(read):
    assert lists(read(CLEAN.encode("cp932"))) == EXPECTED
    content = CLEAN.encode("gb18030")
    with pytest.raises(InputError, match="encoding ="):
        read(content)
    assert lists(read(content, encoding="gb18030")) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("12.25", "abc"), "line 2, column 'Y': found 'abc'; expected a number"),
        (CLEAN.replace("12.25", "inf"), "line 2, column 'Y': found 'inf'"),
        (CLEAN.replace("12.25", "12,25"), "line 2 has 4 cells; expected 3.*Decimal commas"),
        (CLEAN.replace(",Y", ",Y [furlong]"), "is in 'furlong', but Y is a force"),
        (CLEAN.replace(",Y", ",Y'"), "is normalised"),
        (CLEAN.replace("time", "Y"), "could both be Y"),
        ("time;Y\n1;1,234\n2;5\n", "may mark decimals or thousands"),
        ("time;Y\n1;1,5\n2;2.5\n", "has a decimal comma, but '2.5'"),
        (CLEAN + "\nspeed,X,N\n1,2,3\n", "another table seems to start at line 6"),
        ("time  drift  Y\n1  2  3\n4  5\n", "line 3 has 2 cells"),
        ("", "is empty"),
        ("time,Y\n", "no rows"),
        (b"time,Y\n1,\x002\n3,4\n", "line 2: found a zero byte"),
        (workbook(a=ROWS, b=ROWS), "has the sheets 'a', 'b'"),
        (workbook(a=[*ROWS, [3, 4, "#DIV/0!"]]), r"cell C5 \(Y\): found '#DIV/0!'"),
        (workbook(a=[*ROWS, [3, 4, "=A1*2"]]), "cell C5.*never calculated"),
        (workbook(a=ROWS)[:900], "cannot be read as a workbook"),
        (b"PAR1 and no more", "cannot be read as Parquet"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_faults_name_their_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="the limit is 2"):
        read(CLEAN, most_rows=2)
    with pytest.raises(InputError, match="columns; the limit is 2,000"):
        read("1," * 3000)
    book, stored = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stored)
    with pytest.raises(InputError, match="stray value"):
        read(stored.getvalue())
    stored = io.BytesIO(workbook(a=ROWS))
    with zipfile.ZipFile(stored, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 200_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match="bytes when unpacked"):
        read(stored.getvalue())


STYLES = st.tuples(
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("   ", ".")]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["e", "E", "D"]),
    st.sampled_from(["-", "−"]),
)


def written(rows, style):
    (separator, decimal), end, exponent, minus = style
    cells = [[f"{x:.16e}".replace("e", exponent).replace(".", decimal) for x in row] for row in rows]
    return [separator.join(row).replace("-", minus) + end for row in [list(EXPECTED), *cells]]


@given(st.lists(st.tuples(*[st.floats(-1e12, 1e12)] * 3), min_size=1, max_size=8), STYLES)
def test_any_numbers_survive_any_style(read, rows, style):
    table = read("".join(written(rows, style)))
    assert_array_equal(np.column_stack([table.columns[name] for name in EXPECTED]), rows)


@given(STYLES, st.sampled_from([1, 3, 200, 401]), st.sampled_from(["", "# remark", "Paused", "* * *"]))
def test_the_quick_way_gives_what_the_careful_way_does(read, style, at, extra):
    rows = np.random.default_rng(1).normal(size=(400, 3))
    lines = written(rows, style)
    lines.insert(at, extra + style[1])
    assert len("".join(lines)) > fast_rows.FROM_BYTES
    fast = read("".join(lines))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fast_rows, "FROM_BYTES", math.inf)
        slow = read("".join(lines))
    assert (lists(fast), fast.lines.tolist(), fast.warnings) == (
        lists(slow),
        slow.lines.tolist(),
        slow.warnings,
    )
    assert_array_equal(fast.columns["Y"], rows[:, 2])


@pytest.mark.parametrize("style", [((";", ","), "\r\n", "e", "-"), (("   ", "."), "\n", "D", "−")])
def test_a_long_record_with_a_footer_takes_the_quick_way(read, monkeypatch, style):
    monkeypatch.setattr("forces_ua.reading.read_body", lambda *_: pytest.fail("read cell by cell"))
    lines = written(np.random.default_rng(1).normal(size=(1000, 3)), style)
    assert len(read("".join(lines) + "End of data\n").lines) == 1000


@given(st.text('time,Y;\t \n"#01.-e[]°', max_size=60) | st.binary(max_size=40))
def test_any_content_is_read_or_refused(read, content):
    try:
        table = read(content)
    except InputError as error:
        assert "table.dat" in str(error)
    else:
        assert {len(column) for column in table.columns.values()} == {len(table.lines)}


def test_marins_files_agree_with_pandas(shared):
    for path in (shared / "data/kvlcc2-marin").glob("*.dat"):
        table = read_table(
            TableFile(path, columns={"time": ColumnChoice(1), "drift": ColumnChoice(5)}), KNOWN
        )
        expected = pd.read_csv(path, sep=r"\s+", skiprows=3, header=None)
        assert_allclose(table.columns["drift"], expected[4], rtol=1e-14)


@pytest.mark.parametrize("text", ["Schrägschlepp", "Y’H – “raw” µm", "Œuvre à l’essai", "Größe „a“"])
def test_western_text_is_not_taken_for_japanese(text):
    assert as_utf8(text.encode("cp1252"), "a.csv") == (text.encode(), True)
