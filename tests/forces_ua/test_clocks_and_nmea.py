"""Clocks, degrees with minutes, and NMEA 0183. Expected values follow from the formats' definitions."""

from contextlib import suppress
from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from forces_ua.errors import InputError
from forces_ua.reading import TableFile, clocks, nautical_angles
from forces_ua.reading.nmea import nmea_table


def sentence(body):
    return f"${body}*{reduce(xor, body.encode(), 0):02X}"


def fix(second, quality=1):
    return sentence(f"GNGGA,0000{second:05.2f},3330.{second:02.0f}0,S,07015.000,W,{quality},9,1,2,M,4,M,,")


def read(*lines, **keys):
    return nmea_table("\r\n".join(lines).encode(), TableFile(Path("log.txt"), **keys))


def heard(table, name):
    known = np.isfinite(table.columns[name])
    return dict(zip(table.columns["time"][known], table.columns[name][known], strict=True))


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (["23:59:59,5", "00:00:00,5"], [86399.5, 86400.5]),
        (["2024-12-31T23:59:59Z", "2025-01-01T00:00:01Z"], [86399, 86401]),
        (["2024-10-27T02:59:59+02:00", "2024-10-27T02:00:00+01:00"], [10799, 10800]),
        (["2024-05-01T10:00:00.25-05:00", "2024-05-01 10:00:01-0500"], [36000.25, 36001]),
        (["20240501T100000Z", "20240501T100001.5Z"], [36000, 36001.5]),
        (["5/1/2024 12:59:59 PM", "5/1/2024 1:00:00 PM"], [46799, 46800]),
        (["01-May-2024 11:59:59 pm", "02-May-2024 12:00:00 am"], [86399, 86400]),
        (["1.5.2024 10.18.30", "1.5.2024 10.18.31,5"], [37110, 37111.5]),
        (["2024-05-01 23:59:59", "2024-05-02"], [86399, 86400]),
        (["59:59.9", "00:00.1"], [3599.9, 3600.1]),
    ],
)
def test_clocks_in_words(stamps, seconds):
    assert clocks.from_text(stamps, str) == approx(seconds)


@pytest.mark.parametrize(
    ("numbers", "taken_for"),
    [
        ([235958, 235959, 0, 1], "hhmmss"),
        ([20240501105958, 20240501105959, 20240501110000, 20240501110001], "yyyymmddhhmmss"),
        (1714557600e3 + 1000 * np.arange(4), "Unix milliseconds"),
        (45413.4 + np.arange(4) / 86400, "a spreadsheet's days"),
        (1714557600 + np.arange(4), ""),
        ([86398, 86399, 0, 1], ""),
        ([58, 59, 60, 61], ""),
    ],
)
def test_clocks_in_numbers(numbers, taken_for):
    seconds, said = clocks.from_numbers(np.array(numbers, float), unit_stated=False)
    assert (np.diff(seconds), said) == (approx([1, 1, 1], abs=1e-5), taken_for)


@given(st.floats(0, 1e6), st.floats(0.01, 2), st.integers(30, 300))
def test_plain_seconds_are_left_alone(start, step, count):
    seconds = start + step * np.arange(count)
    assert np.array_equal(clocks.from_numbers(seconds, unit_stated=False)[0], seconds)


@pytest.mark.parametrize("cell", ["33°30.6'S", "S 33 30.6", "33°30′36″ S", "-33 30,6", "33.51s", "33:30:36S"])
def test_degrees_with_minutes(cell):
    assert nautical_angles.from_text([cell], "NS", str) == approx([-33.51])


@pytest.mark.parametrize("cell", ["33°30.6'W", "-33 30.6 S", "33 75.0 N", "33.5 30 N"])
def test_a_position_that_could_be_two_is_refused(cell):
    with pytest.raises(InputError, match="found the position"):
        nautical_angles.from_text([cell], "NS", str)


def test_sentences_without_a_time_share_out_the_second():
    headings = [sentence(f"HETHS,{angle},A") for angle in range(5)]
    broken = headings[1].replace("1", "7", 1)
    table = read(fix(0), headings[0], broken, fix(1), *headings[2:4], fix(2, quality=0), headings[4], fix(3))
    assert heard(table, "heading") == {0: 0, 1: 2, 1.5: 3, 2: 4}
    assert heard(table, "latitude") == approx({0: -33.5, 1: -33.5 - 0.01 / 60, 3: -33.5 - 0.03 / 60})
    assert heard(table, "longitude")[0] == -70.25
    assert "left out 1 of 9 sentences" in table.warnings[0]


def test_a_logger_may_write_the_fix_last():
    table = read(*(line for i in range(3) for line in (sentence(f"HEHDT,{i},T"), fix(i))))
    assert heard(table, "heading") == {0: 0, 1: 1, 2: 2}


@pytest.mark.parametrize(
    "stamp",
    [lambda t: f"\\s:GP01,c:{1714557600000 + 1000 * t:.0f}*00\\", lambda t: f"2024-05-01 12:00:{t:06.3f} "],
)
def test_the_loggers_stamps_time_the_heading(stamp):
    lines = [(stamp(i) + fix(i), stamp(i + 0.7) + sentence(f"HEHDT,{i},T")) for i in range(3)]
    assert list(heard(read(*sum(lines, ())), "heading")) == approx([0.7, 1.7, 2.7])


def test_a_late_fix_takes_its_place_and_a_second_gyro_is_named():
    gyros = sentence("HEHDT,5,T"), sentence("GPHDT,6,T"), sentence("IIRSA,10,A,12,A")
    lines = [line for second in (0, 2, 1, 3) for line in (fix(second), *gyros)]
    table = read(*lines)
    assert list(heard(table, "latitude")) == [0, 1, 2, 3]
    assert (heard(table, "heading")[0], heard(table, "rudder")[0]) == (5, 11)
    assert "and not GPHDT" in table.warnings[0]
    assert heard(read(*lines, ignore=["HEHDT"]), "heading")[0] == 6


def test_without_fixes_or_heading_the_rates_are_summed():
    bodies = "GPZDA,00000{}.00,01,05,2024,00,00", "GPVTG,90,T,,M,10,N,18.5,K,A", "TIROT,-30,A"
    table = read(*(sentence(body.format(i)) for i in range(5) for body in bodies))
    assert (heard(table, "y")[4], heard(table, "heading")[4]) == approx((4 * 18520 / 3600, 88))


def test_a_log_without_a_heading_says_what_it_has():
    with pytest.raises(InputError, match="NMEA 0183 log with no valid heading. It has GNGGA"):
        read(fix(0), fix(1))


@settings(max_examples=150)
@given(st.lists(st.text("0123456789:.,-+ TZapm/°'NSEW٣²", max_size=30) | st.text(max_size=20), max_size=4))
def test_any_text_is_a_clock_or_a_position_or_refused(cells):
    for parse in (clocks.from_text, lambda cells, where: nautical_angles.from_text(cells, "NS", where)):
        with suppress(InputError):
            assert np.array_equal(np.isfinite(parse(cells, str)), [bool(cell) for cell in cells])


@given(
    st.lists(st.floats(-1e300, 1e300) | st.floats(0, 240_000) | st.just(np.nan), max_size=6), st.booleans()
)
def test_any_numbers_give_seconds(numbers, stated):
    seconds, _ = clocks.from_numbers(np.array(numbers, float), stated)
    assert np.array_equal(np.isfinite(seconds), np.isfinite(numbers))


FIELDS = st.sampled_from(
    ["", "A", "V", "S", "W", "0", "1", "-7.5", "nan", "inf", "1e999", "x", "235959.9", "5700.1"]
)
KINDS = st.sampled_from(["GGA", "GNS", "RMC", "GLL", "HDT", "THS", "HDG", "ROT", "RSA", "VTG", "ZDA", "XYZ"])
LINES = st.one_of(
    st.builds(
        lambda kind, fields: sentence(",".join([f"GP{kind}", *fields])), KINDS, st.lists(FIELDS, max_size=14)
    ),
    st.builds(fix, st.integers(0, 59), st.integers(0, 1)),
    st.sampled_from([sentence("HEHDT,5,T"), sentence("TIROT,3,A"), "$GPVTG,9,T,,M,1,N,2,K", "$IIRSA,1,A"]),
)
STAMPS = st.sampled_from(["", "", "\\c:1714557600*00\\", "10:00:01 ", "1714557602.5,"])


@settings(max_examples=200)
@given(
    st.lists(
        st.builds(lambda *parts: "".join(parts).encode(), STAMPS, LINES) | st.binary(max_size=30), max_size=12
    )
)
def test_any_bytes_give_a_table_or_are_refused(lines):
    with suppress(InputError):
        table = nmea_table(b"\n".join(lines), TableFile(Path("log.txt")))
        assert np.all(np.diff(table.columns["time"]) > 0)
        assert not any(np.isinf(column).any() for column in table.columns.values())
