"""Every warning has a code, a finding and perhaps a remedy, and keeps them wherever it is stored."""

import ast
import json
import pickle
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from forces_ua.errors import SEVERITIES, Advice, LikelyError, Limitation, warning_keys, warnings_in
from yawcast.outputs import warning_texts

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("forces_ua", "mathmodel", "mc", "scenarios", "yawcast")
KINDS = {kind.__name__ for kind in SEVERITIES.values()}
CODE = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
SECTION = re.compile(r"\[(ship|model|captive|windage|environment|update|stopping|allowance|limits)[.\w]*\]")

WARNINGS = st.builds(
    lambda kind, *parts: kind(*parts),
    st.sampled_from(list(SEVERITIES.values())),
    st.from_regex(CODE, fullmatch=True),
    st.text(min_size=1),
    st.text(),
)


def parts(warning):
    return type(warning), str(warning), warning.code, warning.finding, warning.remedy


def is_kind(node):
    return isinstance(node, ast.Name) and node.id in KINDS


@pytest.fixture(scope="module")
def calls():
    """Every call in the source, with its place."""
    files = [path.relative_to(ROOT).as_posix() for name in PACKAGES for path in (ROOT / name).rglob("*.py")]
    return [
        (f"{file}:{node.lineno}", node)
        for file in files
        for node in ast.walk(ast.parse((ROOT / file).read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
    ]


def has_code_and_finding(call):
    if len(call.args) < 2:
        return False
    code = call.args[0]
    if isinstance(code, ast.Constant):
        return bool(CODE.fullmatch(code.value))
    return isinstance(code, ast.Name | ast.Attribute)


def test_every_warning_has_a_code_and_a_finding(calls):
    made = [(place, call) for place, call in calls if is_kind(call.func)]
    assert len(made) > 150
    assert [place for place, call in made if not has_code_and_finding(call)] == []
    mapped = [(place, call) for place, call in calls if getattr(call.func, "id", "") == "map"]
    assert [place for place, call in mapped if is_kind(call.args[0])] == []


def test_no_finding_for_the_client_names_a_section(calls):
    naming = [
        place
        for place, call in calls
        if is_kind(call.func) and call.func.id != "Advice"
        for node in ast.walk(call.args[1])
        if isinstance(node, ast.Constant) and SECTION.search(str(node.value))
    ]
    assert naming == []


@given(WARNINGS)
def test_a_warning_survives_pickling(warning):
    assert parts(pickle.loads(pickle.dumps(warning))) == parts(warning)


@given(st.lists(WARNINGS, unique_by=str))
def test_warnings_come_back_from_json_with_the_worst_first(warnings):
    restored = warnings_in(json.loads(json.dumps(warning_keys(warnings + warnings))))
    expected = [one for kind in (LikelyError, Limitation, Advice) for one in warnings if type(one) is kind]
    assert list(map(parts, restored)) == list(map(parts, expected))


@pytest.mark.parametrize("stored", [{}, {"warning_severities": ["limit of the result"]}])
def test_a_warning_of_an_earlier_release_is_all_finding(stored):
    text = "It is rough. Use more samples."
    (warning,) = warnings_in({"warnings": [text], **stored})
    assert parts(warning) == (Limitation, text, "earlier_release", text, "")


def test_each_reader_gets_the_warnings_that_concern_them():
    plain, remedied = Limitation("plain", "Found."), Limitation("remedied", "Found.", "State it.")
    slip, advice = LikelyError("slip", "Odd."), Advice("advice", "Try it.")
    summary = warning_keys([advice, plain, remedied, slip])
    assert warning_texts.for_client(summary) == [slip, plain, remedied]
    assert warning_texts.for_operator(summary) == [slip, remedied, advice]
