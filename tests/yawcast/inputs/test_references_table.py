"""The table of references, however an office writes it. Every ship here is synthetic."""

import csv
import io
import json

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forces_ua.constants import KNOT
from forces_ua.errors import InputError
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.locating import locate, shipped
from yawcast.inputs.study.references.headers import meaning_of
from yawcast.inputs.study.references.table import read_references
from yawcast.inputs.study.schema import Study
from yawcast.inputs.toml.files import FileSection
from yawcast.inputs.toml.memory_files import MemoryFile

HEAD, HULL = "Ship,Lpp,B,T,Cb,V [kn]", "A,180,30,11,0.8,14"
SHIP = {"length": 180.0, "beam": 30.0, "draft": 11.0, "block_coefficient": 0.8, "speed": 7.0}


def read(content, length=None, **options):
    file = MemoryFile.of("yard.csv", content.encode() if isinstance(content, str) else content)
    return read_references(FileSection.model_construct(file=file, **options), length)


def codes(table):
    return [warning.code for warning in table.warnings]


def study_with(references):
    return read_with_calibrations(locate({"ship": SHIP, "references": references}), Study)[0]


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Tactical diameter, port", "turn35.port.tactical_diameter", None),
        ("TD stbd / Lpp", "turn35.starboard.tactical_diameter", "Lpp"),
        ("Advance (S)", "turn35.starboard.advance", None),
        ("Advance (m) (S)", "turn35.starboard.advance", "m"),
        ("Advance 20° P, ft", "turn20.port.advance", "ft"),
        ("1st overshoot 10/10", "zigzag10/10.overshoot1", None),
        ("OSA2 10°/10° P", "zigzag10/10.port.overshoot2", None),
        ("20/20 first overshoot {deg}", "zigzag20/20.overshoot1", "deg"),
        ("Zig-zag 10-10, 2nd overshoot, port first", "zigzag10/10.port.overshoot2", None),
        ("initial turning", "initial10.initial_turning", None),
        ("track reach in cables", "stopping.ahead.track_reach", "cables"),
        ("Time to 90° (s)", "turn35.time_to_90", "s"),
        ("Steady turning diameter", "steady35.diameter", None),
        ("turn32.5.advance", "turn32.5.advance", None),
        ("zigzag10/10.port.nomoto_K", "zigzag10/10.port.nomoto_K", None),
        ("Breadth (B) [ft]", "beam", "ft"),
        ("Draught (T)", "draft", None),
        ("Length (Lpp)", "length", None),
        ("speed_kn", "speed", "kn"),
        ("Rudder area m²", "rudder_area", "m²"),
        ("d", "draft", None),
    ],
)
def test_a_usual_header_is_understood(header, name, unit):
    meaning = meaning_of(header)
    assert (meaning.key or meaning.index_name.at(35), meaning.unit) == (name, unit)


@pytest.mark.parametrize(
    "header",
    [
        "1st overshoot",
        "Overshoot 10/10",
        "Advance IMO limit",
        "D",
        "Design speed",
        "TD P/S",
        "Turning diameter",
    ],
)
def test_an_unclear_column_is_left_out_with_a_warning(header):
    table = read(f"{HEAD},Advance [L],{header},Year\n{HULL},3,4,2019")
    assert table.rows[0].indices == {"turn35.advance": 3}
    assert codes(table) == ["reference_column_unused"]
    assert [column.header for column in table.columns if not column.read_as] == [header, "Year"]


NAMES = ["Ærø", "0042"]
LENGTHS = [180.0, 225.0]
METRES = {"m": 1.0, "ft": 0.3048}
COLUMNS = {  # a name in results: its headers, its values, and the size of each unit
    "length": (["Lpp", "LBP", "length"], LENGTHS, METRES),
    "beam": (["B", "Breadth"], [30.0, 32.26], METRES),
    "draft": (["T", "d", "Draught"], [11.0, 12.5], METRES),
    "mass": (["Displacement", "Mass"], [48.7e6, 77.5e6], {"t": 1e3, "kg": 1.0}),
    "speed": (["V", "Trial speed"], [7.2, 7.5], {"kn": KNOT, "knots": KNOT, "m/s": 1.0}),
    "turn35.port.tactical_diameter": (["Tactical diameter, port", "TD (P)"], [3.1, None], {"L": 1, "m": 0}),
    "turn35.starboard.advance": (["Advance (S)", "turn35.starboard.advance"], [2.9, 3.2], {"L": 1, "m": 0}),
    "zigzag10/10.overshoot1": (["1st overshoot 10/10", "OSA1 10°/10°"], [6.5, 8.25], {"deg": 1, "°": 1}),
}


@settings(max_examples=60)
@given(st.data())
def test_any_way_of_writing_one_table_reads_the_same(data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    place, kind = pick("header", "row", "cell"), pick(",", ";", "\t", "xlsx")
    decimal, blank = pick(".", ","), pick("", "-", "n/a")
    columns = [[pick("Ship", "Hull no.", "name"), "", *NAMES]]
    for headers, values, units in COLUMNS.values():
        header, unit = pick(*headers), pick(*units)
        cells = []
        for value, length in zip(values, LENGTHS, strict=True):
            number = value and value / (units[unit] or 1 / length)
            text = f"{number!r}".replace(".", decimal) + (f" {unit}" if place == "cell" else "")
            cells.append(blank if value is None else number if kind == "xlsx" and place != "cell" else text)
        if place == "header":
            header += pick(" [{}]", " ({})", " {{{}}}", ", {}", " in {}").format(unit)
        columns.append([header, pick("{}", "[{}]").format(unit), *cells])
    rows = [list(row) for row in zip(*data.draw(st.permutations(columns)), strict=True)]
    rows = (
        pick([], [["Sea trials, 2010 to 2020"], []], [["Rev:", "3"]])
        + rows[: 1 + (place == "row")]
        + rows[2:]
    )
    if kind == "xlsx":
        book, content = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(content)
        table = read(content.getvalue())
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=kind).writerows(rows)
        table = read(text.getvalue().encode(pick("utf-8", "utf-8-sig", "cp1252", "utf-16")))
    assert (table.warnings, [row.name for row in table.rows]) == ([], NAMES)
    for i, row in enumerate(table.rows):
        expected = {name: values[i] for name, (_, values, _) in COLUMNS.items() if values[i]}
        assert row.ship | row.indices == pytest.approx(expected)


def test_merged_headers_and_a_hull_at_two_loadings():
    table = read(
        "Yard archive\n"
        "Ship;Condition;Main particulars;;Draught;;Displacement;Speed;Tactical diameter;;Zigzag 10/10;\n"
        ";;Lpp;B;fore;aft;;;port;stbd;1st overshoot;2nd overshoot\n"
        ";;m;m;m;m;t;kn;ft;;deg;deg\n"
        "H1;Laden;180;30;11;11;48.700;14,5;1800;1900;6,5;12\n"
        "h1;Heavy ballast;;;5;7;24.500;15;1700;-;4;n/a\n"
        "H2;Laden;200;32;12;12;63.000;14;;;;\n"
    )
    laden, ballast = table.rows
    assert laden.indices["turn35.starboard.tactical_diameter"] == pytest.approx(1900 * 0.3048 / 180)
    assert laden.indices["zigzag10/10.overshoot2"] == 12
    assert (ballast.name, ballast.where, ballast.measured) == ("H1", "yard.csv, line 6", "ship")
    sizes = {"length": 180, "beam": 30, "draft": 6, "trim": 2, "mass": 24.5e6, "speed": 15 * KNOT}
    assert ballast.ship == pytest.approx(sizes | {"loading": "ballast"})
    assert codes(table) == ["reference_without_index"]


def test_a_heading_over_columns_is_not_lost():
    table = read(f",,,,,,Turn 20°,Predicted\n{HEAD},Advance [L],Transfer [L]\n{HULL},4,2")
    assert (table.rows[0].indices, codes(table)) == ({"turn20.advance": 4}, ["reference_column_unused"])


def test_a_design_draft_is_not_taken_for_the_trials():
    with pytest.raises(InputError, match="no draft.*'Design T' was not used"):
        read(f",,,Design,Trial,,\n{HEAD},Advance [L]\n{HULL},3")


def test_a_sister_takes_the_studys_length_and_a_model_is_free_running():
    text = f"{HEAD},Max rudder,Advance [m],Same hull\nS,,,6,,,,600,x\nM,7,1.2,0.45,0.8,2.3,30,21,no"
    sister, model = read(text, 200.0).rows
    assert (sister.ship, sister.indices, sister.same_hull) == ({"draft": 6}, {"turn35.advance": 3}, True)
    assert (model.indices, model.measured) == ({"turn30.advance": 3}, "free_running")
    with pytest.raises(InputError, match="needs the ship's length"):
        read(text)


@pytest.mark.parametrize(
    ("text", "code", "advance"),
    [
        (f"{HEAD},Advance\n{HULL},540", "reference_metres_assumed", 3),
        (f"{HEAD},Advance\n{HULL},9", "reference_index_unlikely", 9),
        (f"{HEAD},Advance\n{HULL},3\n{HULL},3", "reference_repeated", 3),
        (f"{HEAD},Advance\n,,,,,kn,\n{HULL},3\nMean,190,30,11,0.8,14,3.1", "reference_without_index", 3),
        (f"{HEAD},Advance,GM\n{HULL},3,2", "reference_number_left_out", 3),
        (f"{HEAD},Advance,Rudder area\n{HULL},3,400", "unlikely_size", 3),
        ("Ship,Lpp,B,T,Cb,V,Advance\nA,180,30,11,0.8,7,3", "reference_speed_unit", 3),
    ],
)
def test_a_doubt_is_warned_of(text, code, advance):
    table = read(text)
    assert (codes(table), [row.indices for row in table.rows]) == ([code], [{"turn35.advance": advance}])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,length,B,T,Cb,speed,Advance\nA,320,58,20.8,0.81,14.5,3", r"line 2.*28.2 kn.*\[kn\]"),
        ("Ship,Lpp,B,T,Mass,V [kn],Advance\nA,180,30,11,48700,14,3", r"\[t\] for tonnes"),
        ("Ship,LOA,B,T,Cb,V [kn],Advance\nA,180,30,11,0.8,14,3", "no length.*LOA"),
        (f"{HEAD},Advance\nA,180,,11,0.8,14,3", r"line 2 \(A\): found no beam"),
        (f"{HEAD},Advance\nA,180,-30,11,0.8,14,3", "beam: found -30"),
        (f"{HEAD},Advance\n{HULL},3\nB,180,30,11,0.8,14,310", "line 3, column 'Advance'"),
        (f"{HEAD},Advance\nM,3,0.5,0.2,0.8,1.5,9", "metres or ship lengths"),
        (f"{HEAD},Advance [m]\n{HULL},3", "0.0167 L"),
        (f"{HEAD},Advance [kn]\n{HULL},3", "unit 'kn'"),
        (f"{HEAD},Advance\n{HULL},>3", "expected one number"),
        (f"{HEAD},Advance\n{HULL},0", "more than zero"),
        (f"{HEAD},Advance\n{HULL},3,1", "8 cells under 7 headers"),
        (f"{HEAD},Advance,Adv\n{HULL},3,3.1", "turn35.advance too"),
        (f"{HEAD},Advance,Loading\n{HULL},3,trial", "ballast or full or part"),
        (f"{HEAD},1st overshoot\n{HULL},3", "which zigzag"),
        (f"{HEAD},Advance" + f"\n{HULL},3" * 201, "201 references; the limit is 200"),
        ("", "no header"),
    ],
    ids=lambda value: value[-25:],
)
def test_what_cannot_be_read_surely_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_study_takes_frames_dicts_and_examples():
    frame = pd.DataFrame([SHIP | {"Weg": 540.0, "same_hull": False}], index=["A"])
    stated = {"columns": {"turn35.advance": {"column": "Weg", "unit": "m"}}, "constants": {"loading": "part"}}
    ships = [{"study": "kvlcc2", "trials": {"ship": SHIP}}, {"study": {"ship": SHIP}, "trials": "kvlcc2"}]
    section = study_with({"table": {"file": frame, **stated}, "ships": ships}).references
    (row,) = read_references(section.table).rows
    assert (row.name, row.ship, row.indices) == ("A", SHIP | {"loading": "part"}, {"turn35.advance": 3})
    assert section.ships[0].study == shipped()["kvlcc2"]
    assert section.ships[0].trials.document == section.ships[1].study.document == {"ship": SHIP}
    with pytest.raises(InputError, match="201 references"):
        read_references(section.table, others=200)
    for references, words in (({}, "no references"), ({"ships": [{}] * 201}, "limit is 200")):
        with pytest.raises(InputError, match=words):
            study_with(references)


def test_the_empty_table_reads_back_when_filled(cli, tmp_path):
    assert cli("new", "yard", "--references")[0] == 0
    assert "exists" in cli("new", "yard", "--references")[1]
    assert "no row with a measured index" in cli("check", "yard/references.xlsx")[1]
    row = ["<b>[red]A", "full", "no", "ship", 180, 30, 11, 0, 0.8, 48700, 14, 35, 6, 35]
    row += [540, 540, 270, 270, 560, 560, *[8] * 8, 300, 300, 2000]
    book = openpyxl.load_workbook(tmp_path / "yard/references.xlsx")
    book.active.append(row)
    book.save(tmp_path / "yard/references.xlsx")
    with (tmp_path / "yard/references.csv").open("a", newline="") as file:
        csv.writer(file).writerow(row)
    for kind in ("xlsx", "csv"):
        status, printed = cli("check", f"yard/references.{kind}", "--out", kind)
        assert status == 0 and "<b>[red]A" in printed and "Nothing looks implausible" in printed
        table = json.loads((tmp_path / kind / "check.json").read_text("utf-8"))["references"]["table"]
        assert all(column["read_as"] for column in table["columns"])
        assert len(table["rows"][0]["indices"]) == 17
        assert table["rows"][0]["indices"]["turn35.port.transfer"] == 1.5
        assert "&lt;b&gt;[red]A" in (tmp_path / kind / "check.html").read_text("utf-8")


def test_check_shows_a_studys_references(cli, tmp_path):
    (tmp_path / "yard.csv").write_text("Ship,Sister,Advance [m],Head reach\nS,yes,540,900")
    ship = "\n".join(f"{key} = {value}" for key, value in SHIP.items())
    (tmp_path / "s.toml").write_text(
        f'[ship]\n{ship}\n[model]\nestimate = true\n[references]\ntable = "yard.csv"'
    )
    status, printed = cli("check", "s.toml", "--out", "out")
    summary = json.loads((tmp_path / "out/check.json").read_text("utf-8"))
    assert status == 0 and "not used" in printed
    assert summary["references"]["table"]["rows"][0]["indices"] == {"turn35.advance": 3}
    assert "reference_column_unused" in summary["warning_codes"]
