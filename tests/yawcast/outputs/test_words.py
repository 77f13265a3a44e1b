"""Warnings and labels. The expected words are IMO's, from MSC.137(76)."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from forces_ua.errors import Advice, LikelyError, Limitation, warning_keys, warnings_in
from yawcast.outputs import labels

WORST_FIRST = [LikelyError, Limitation, Advice]


@given(st.dictionaries(st.text(min_size=1), st.sampled_from(WORST_FIRST)))
def test_warnings_pass_through_json_and_come_back_with_likely_errors_first(kinds):
    stored = json.loads(json.dumps(warning_keys(kind("any_code", text) for text, kind in kinds.items())))
    assert stored["warnings"] == list(kinds)
    expected = sorted(kinds.items(), key=lambda pair: WORST_FIRST.index(pair[1]))
    assert [(one, type(one)) for one in warnings_in(stored)] == expected


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("overshoot1_10", "First overshoot, 10°/10° zigzag"),
        ("zigzag20/20.port.overshoot2", "Second overshoot, 20°/20° zigzag, port"),
        ("turn12.5.starboard.tactical_diameter", "Tactical diameter, 12.5° turn, starboard"),
        ("any", "Any criterion"),
    ],
)
def test_an_index_is_labelled_in_the_fields_words(name, words):
    assert labels.index(name) == words
