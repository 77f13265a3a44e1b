"""Files that keep units and clocks outside their columns. Expected values are those that each test writes."""

import io

import numpy as np
import openpyxl
import pytest
from openpyxl.styles import Font
from pytest import approx
from scipy.io import savemat

from forces_ua.errors import InputError
from forces_ua.reading import Column, ColumnChoice, TableFile, read_table
from forces_ua.reading.cell_units import unseen_percent_warnings
from tests.forces_ua.test_clocks_and_nmea import heard, sentence
from tests.forces_ua.test_clocks_and_nmea import read as read_log

KNOWN = (Column("time", "s"), Column("X", "N"), Column("Y", "N"), Column("Y_U95", "N", percent=True))
LBF = 4.4482216152605


def reader(folder, usual_columns):
    """Returns a function that saves some content as a file, and reads it."""

    def call(content, known=usual_columns, **how):
        (folder / "run").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(TableFile(folder / "run", **how), known)

    return call


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path, KNOWN)


def codes(table):
    return [warning.code for warning in table.warnings]


def sheet(header, values, formats, change=lambda cells: None):
    book, stored = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["time", header])
    for row, (value, number_format) in enumerate(zip(values, formats, strict=True), start=2):
        book.active.append([row, value])
        book.active.cell(row, 2).number_format = number_format
    change(book.active)
    book.save(stored)
    return stored.getvalue()


@pytest.mark.parametrize("header", ["Y_U95", "Y_U95 [%]"])
def test_a_percentage_is_what_the_cell_shows(read, header):
    for content in (
        sheet(header, [0.03, 0.05], ["0.0%", "0%"]),
        sheet(header, [3, 5], ['0.0"%"', "0\\%"]),
        f"time,{header}\n2,3.0%\n3,5 %\n",
    ):
        table = read(content)
        assert (table.columns["Y_U95"].tolist(), table.found["Y_U95"].unit) == ([3, 5], "%")


def test_a_pure_number_shown_as_a_percentage_is_the_fraction(read):
    table = read(sheet("KT", [0.3, 0.2], ["0%", "General"]), [Column("KT")])
    assert table.columns["KT"] == approx([0.3, 0.2])


def test_a_unit_in_the_format_is_the_columns(read):
    assert read(sheet("Y", [1.5, 2], ['0.0 "kN"'] * 2)).columns["Y"].tolist() == [1500, 2000]
    assert read(sheet("Y", [1500, 2000], ['0.0, "kN"'] * 2)).columns["Y"].tolist() == [1500, 2000]


@pytest.mark.parametrize(
    ("header", "formats", "message"),
    [
        ("Y_U95", ["0%", "General"], "other cells of Y_U95 have no unit"),
        ("Y_U95 [N]", ["0%", "0%"], "shows 3 %, but Y_U95 is in 'N'"),
        ("Y", ["0%", "0%"], "shows 3 %, but Y is a force"),
        ("Y", ['0 "kN"', '0 "lbf"'], "one unit"),
    ],
)
def test_units_that_disagree_are_refused(read, header, formats, message):
    with pytest.raises(InputError, match=message):
        read(sheet(header, [0.03, 0.05], formats))


def test_a_factor_that_made_up_for_the_format_is_not_applied_on_top(read):
    with pytest.raises(InputError, match="has a factor too"):
        read(sheet("Y_U95 [%]", [0.03], ["0%"]), columns={"Y_U95": ColumnChoice(None, factor=100)})


def test_tiny_percentages_are_doubted_where_formats_cannot_be_read(read):
    tiny, usual = (read(f"time,Y_U95 [%]\n1,{value}\n") for value in (0.03, 3))
    assert len(unseen_percent_warnings("runs.xls", tiny.found, tiny.columns)) == 1
    assert unseen_percent_warnings("runs.xls", usual.found, usual.columns) == []


@pytest.mark.parametrize(
    ("change", "place"),
    [
        (lambda cells: setattr(cells.row_dimensions[3], "hidden", True), "row 3"),
        (lambda cells: setattr(cells["B3"], "font", Font(strike=True)), "row 3"),
        (lambda cells: setattr(cells.column_dimensions["B"], "hidden", True), "column 2"),
    ],
)
def test_what_is_hidden_is_used_and_mentioned(read, change, place):
    table = read(sheet("Y", [1, 2], ["General"] * 2, change))
    assert (table.columns["Y"].tolist(), codes(table)) == ([1, 2], ["hidden_cells_used"])
    assert place in table.warnings[0]


def lvm(*segments):
    """Each segment is its X0 for the two channels, and its lines of samples."""
    text = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n"
    for starts, samples in segments:
        text += (
            "\t\nChannels\t2\t\t\nTime\t10:00:00,1234567890123456\t10:00:00,1234567890123456\t\n"
            f"Y_Unit_Label\tNewtons\tlbf\t\nX0\t{starts}\t\nDelta_X\t0,5\t0,5\t\n***End_of_Header***\t\t\t\n"
            "X_Value\tFx\tFy\tComment\n" + "".join(f"{line}\n" for line in samples)
        )
    return text.replace("\n", "\r\n")


@pytest.mark.parametrize(
    "segments",
    [
        [("1\t1", ["1\t1,000\t2\tstart", "1,5\t2,000\t2", "2\t3,000\t2"])],
        [("1\t1", ["\t1\t2", "\t2\t2", "\t3\t2"])],
        [("1\t1", ["\t1\t2", "\t2\t2"]), ("2\t2", ["\t3\t2"])],
    ],
)
def test_labview_gives_units_and_time_in_every_layout(read, segments):
    table = read(lvm(*segments))
    assert [table.columns[name].tolist() for name in ("time", "X")] == [[1, 1.5, 2], [1, 2, 3]]
    assert (table.columns["Y"], codes(table)) == (approx([2 * LBF] * 3), [])


def test_a_long_labview_file_is_read_like_a_short_one(read):
    table = read(lvm(*((f"{start}\t{start}", ["\t1,25\t2,5"] * 2000) for start in (0, 1000))))
    assert table.columns["time"] == approx(np.arange(4000) / 2)
    assert table.columns["X"] == approx(np.full(4000, 1.25))


def test_a_labview_channel_that_starts_late_is_moved(read):
    table = read(lvm(("0\t1", [f"\t{i}\t{i}" for i in range(6)])))
    assert (table.columns["X"].tolist(), table.columns["Y"] / LBF) == ([2, 3, 4, 5], approx([0, 1, 2, 3]))
    assert codes(table) == ["channels_on_own_clocks"]


def test_labview_clocks_that_contradict_the_time_column_are_a_likely_error(read):
    table = read(lvm(("0\t900", [f"{i / 2}\t{i}\t{i}".replace(".", ",") for i in range(4)])))
    assert (table.columns["X"].tolist(), codes(table)) == ([0, 1, 2, 3], ["own_clocks_not_applied"])


def test_labview_segments_in_other_units_are_refused(read):
    with pytest.raises(InputError, match="other channels or units"):
        read(lvm(("0\t0", ["\t1\t2"]), ("1\t1", ["\t1\t2"])).replace("lbf", "N", 1))


def tdms(**clocks):
    """Each channel samples sin t from its own start, with its own step."""
    nptdms, stored = pytest.importorskip("nptdms"), io.BytesIO()
    channels = []
    for name, (late, step) in clocks.items():
        stamp = np.datetime64("2025-01-01T10:00:00") + np.timedelta64(int(1e6 * late), "us")
        timing = {"wf_start_time": stamp, "wf_start_offset": 0.0, "wf_increment": step}
        channels.append(nptdms.ChannelObject("run", name, np.sin(late + np.arange(0, 20, step)), timing))
    with nptdms.TdmsWriter(stored) as writer:
        writer.write_segment(channels)
    return stored.getvalue()


@pytest.mark.parametrize("clock", [(0.5, 0.1), (0.03, 0.1), (0, 0.25), (-1.02, 0.05)])
def test_tdms_channels_keep_their_own_clocks(read, clock):
    table = read(tdms(X=(0, 0.1), Y=clock, spare=(300, 1.0)), ignore=["spare"])
    for name in "XY":
        assert table.columns[name] == approx(np.sin(table.columns["time"]), abs=2e-3)
    assert codes(table) == ["channels_on_own_clocks"]


def test_tdms_channels_of_different_runs_are_refused(read):
    with pytest.raises(InputError, match="not recorded together"):
        read(tdms(X=(0, 0.1), Y=(60, 0.1)))


def mat(**variables):
    savemat(stored := io.BytesIO(), variables, do_compression=True)
    return stored.getvalue()


def test_matlab_vectors_structs_and_matrices(read):
    time, force = np.arange(5.0), np.arange(5.0) + 10
    for content, how in (
        (mat(time=time, Fy=force[:, None], gain=1.0), {}),
        (mat(run={"t": time, "Y": {"data": force / 1000, "unit": "kN"}}), {}),
        (mat(first={"t": time, "Y": -force}, second={"t": time, "Y": force}), {"sheet": "second"}),
        (
            mat(log=np.column_stack([time, force])),
            {"columns": {"time": ColumnChoice(1), "Y": ColumnChoice(2)}},
        ),
    ):
        table = read(content, **how)
        assert (table.columns["time"], table.columns["Y"], codes(table)) == (approx(time), approx(force), [])


@pytest.mark.parametrize("units", ["lbf", {"Y": "lbf"}, np.array(["s", "lbf"], dtype=object)])
def test_matlab_units_in_a_variable_of_their_own_are_not_dropped(read, units):
    assert codes(read(mat(time=np.arange(3.0), Y=np.ones(3), units=units))) == ["heading_not_applied"]


def test_matlab_files_that_cannot_be_read_are_named(read):
    with pytest.raises(InputError, match="version 7.3.*'-v7'"):
        read(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + bytes(400))
    with pytest.raises(InputError, match="cannot be read as a MATLAB file"):
        read(mat(time=np.arange(50.0))[:150])


def fix(second, talker="GP", metres_aft=0.0):
    """The ship goes north at 5 m/s."""
    minutes = 18 + (5 * second - metres_aft) / 1853
    return sentence(f"{talker}GGA,1000{second:05.2f},57{minutes:.6f},N,01112.0,E,1,9,1,2,M,4,M,,")


GYRO = sentence("HEHDT,0.0,T")


@pytest.mark.parametrize("changed", [range(10, 30), range(8, 14), range(0, 30, 7)])
def test_a_receiver_may_change_its_talker(changed):
    table = read_log(*(line for i in range(30) for line in (fix(i, "GN" if i in changed else "GP"), GYRO)))
    assert (len(heard(table, "latitude")), codes(table)) == (30, [])


@pytest.mark.parametrize(
    ("lines", "first"),
    [
        (lambda i: ["\\s:GP01*00\\" + fix(i), "\\s:GP02*00\\" + fix(i, metres_aft=30)], "GP01"),
        (lambda i: [fix(i), fix(i, metres_aft=30)], "GPGGA#1"),
        (lambda i: [fix(i), *([] if i == 9 else [fix(i + 0.5, metres_aft=30)])], "GPGGA#1"),
        (lambda i: [fix(i), fix(i, "GN", metres_aft=30)], "GP"),
    ],
)
def test_two_receivers_are_told_apart_and_either_can_be_chosen(lines, first):
    log = [line for i in range(30) for line in (*lines(i), GYRO)]
    for ignore, aft, expected in (([], 0, ["second_receiver"]), ([first], 30, [])):
        table = read_log(*log, ignore=ignore)
        north = {time: (angle - 57.3) * 60 * 1853 for time, angle in heard(table, "latitude").items()}
        assert list(north.values()) == approx([5 * (time - 36000) - aft for time in north], abs=0.01)
        assert len(north) >= 29 and codes(table) == expected


def test_two_gyros_under_one_name_are_not_mixed():
    gyros = ((sentence(f"HEHDT,{i / 10},T"), sentence(f"HEHDT,{i / 10 + 2},T")) for i in range(30))
    table = read_log(*(line for i, both in enumerate(gyros) for line in (fix(i), *both)))
    assert list(heard(table, "heading").values()) == approx(np.arange(30) / 10)
    assert codes(table) == ["unused_nmea_sentences"]


@pytest.mark.parametrize(("gyro_until", "heading"), [(30, 0), (10, 7)])
def test_a_gyro_comes_before_a_faster_compass_while_it_lasts(gyro_until, heading):
    compass = [sentence("HCHDG,3.0,,,4.0,E")] * 5
    lines = ([fix(i), *([GYRO] if i < gyro_until else []), *compass] for i in range(30))
    assert set(heard(read_log(*sum(lines, [])), "heading").values()) == {heading}


def rmc(second):
    return sentence(f"GPRMC,1000{second:05.2f},A,5718.{second}0,N,01112.0,E,9.7,40.0,010625,8.0,W,A")


@pytest.mark.parametrize(
    ("body", "heading", "code"),
    [
        ("IIHDM,48.0,M", 40, "magnetic_heading"),
        ("IIHDG,47.0,1.0,E,,", 40, "magnetic_heading"),
        ("IIHDG,48.0,,,5.0,W", 43, "magnetic_heading"),
        ("TIROT,0.0,A", 40, "heading_from_turn_rate"),
    ],
)
def test_rmc_lends_its_variation_and_its_course(body, heading, code):
    table = read_log(*(line for i in range(4) for line in (rmc(i), sentence(body))))
    assert (set(heard(table, "heading").values()), codes(table)) == ({heading}, [code])


def test_a_rate_of_turn_starts_from_the_track_where_no_course_is_sent():
    table = read_log(*(line for i in range(9) for line in (fix(i), sentence("TIROT,60,A"))))
    assert list(heard(table, "heading").values()) == approx(range(9))


@pytest.mark.parametrize(("mode", "fixes"), [("AN", 4), ("NR", 4), ("EN", 3), ("MM", 3), ("NNNNNN", 3)])
def test_an_estimated_position_is_no_fix(mode, fixes):
    bodies = (f"GNGNS,10000{i},5718.{i},N,01112.0,E,{mode if i == 2 else 'AA'},9,1,2,4,," for i in range(4))
    table = read_log(*(line for body in bodies for line in (sentence(body), GYRO)))
    assert len(heard(table, "latitude")) == fixes
    assert codes(table) == ([] if fixes == 4 else ["invalid_nmea_sentences"])
