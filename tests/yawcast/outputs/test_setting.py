"""Tables in a terminal, and symbols, digits and words on a page."""

import contextlib
import html
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from yawcast.outputs import digits, labels, terminal, typesetting

NUMBERS = st.floats(-999, 999).map(lambda x: f"{x:.3f} +0.042 −0.032")
LABELS = st.sampled_from(
    ["Advance, 35° turn, port", "Time to check yaw, 10°/10° zigzag, starboard", "船" * 60]
)


@given(
    st.integers(1, 12).flatmap(lambda n: st.lists(st.tuples(LABELS, *[NUMBERS] * n), min_size=1, max_size=4))
)
def test_any_table_fits_80_columns_with_every_number_whole(rows):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        terminal.table(["Index", *["chance of failing"] * (len(rows[0]) - 1)], rows)
    assert max(len(line) + line.count("船") for line in printed.getvalue().splitlines()) <= 80
    found = re.findall(r"-?[\d.]+ \+0.042 −0.032", printed.getvalue())
    assert sorted(found) == sorted(cell for row in rows for cell in row[1:])


@given(st.lists(st.sampled_from([*"<>&\"' -_", "b", "script", "Nv", "U95", "1e-05", "&lt;"])).map("".join))
def test_typesetting_adds_only_its_own_tags(text):
    bare = re.sub("</?(?:i|sub|sup)>", "", str(typesetting.typeset(text, symbols=True)))
    assert not set(bare) & set("<>\"'")
    assert [one for one in html.unescape(bare) if one in "<>&"] == [one for one in text if one in "<>&"]


@pytest.mark.parametrize(
    ("name", "printed"),
    [("Nvvd", "N′vvδ"), ("Yrdot", "Y′ṙ"), ("gamma_minus", "γ−"), ("w_P0", "wP0"), ("my_lift", "my_lift")],
)
def test_a_coefficient_is_set_as_papers_print_it(name, printed):
    assert typesetting.coefficient(name).striptags() == printed


@given(st.floats(1e-7, 1 - 1e-7))
def test_a_chance_in_words_is_near_and_never_certain(chance):
    said, bound = (float(digits.roughly(chance, up).removesuffix(" %")) for up in (False, True))
    assert 0 < said < 100 and abs(said - 100 * chance) <= 0.5001 and bound >= 100 * chance - 1e-9


def test_a_name_keeps_its_capital_in_a_sentence():
    assert labels.in_a_sentence("zigzag10/10.port.nomoto_K") == "Nomoto's K′, 10°/10° zigzag, port"
    assert labels.in_a_sentence("overshoot1_10") == "first overshoot, 10°/10° zigzag"
