"""Study files as people type and save them."""

import tomllib

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from forces_ua.errors import InputError
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.study.schema import Study
from yawcast.inputs.toml.document import read_toml
from yawcast.inputs.toml.text import line_of

STUDY = """title = "Modèle 5°"
[ship]
length = { value = 7.0, U95 = 0.002 }
x_g = -0.25
[captive]
normalised = "no"
tables = ["data/static.csv", "data/table.csv"]
sources = [
  { name = "a", affects = "X", sd = 1, scope = "run" },
  { name = "b", affects = "Y", sd = 2, scope = "run" },
]
[monte_carlo]
seed = 1
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("document")
    (folder / "data").mkdir()
    for name in ("static.csv", "table.csv"):
        (folder / "data" / name).touch()

    def save(content):
        (folder / "study.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / "study.toml"

    return save


FORMS = {
    **{encoding: STUDY.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")},
    "crlf": STUDY.replace("\n", "\r\n"),
    "cr": STUDY.replace("\n", "\r"),
    "backslashes": STUDY.replace("/", "\\"),
    "pasted": STUDY.replace('"no"', "“no”").replace("= -", "=\u00a0−"),
    "remark in another code page": STUDY.encode("cp1252") + "# 斜航試験".encode("cp932"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_study(saved, form):
    clean = read_with_calibrations(saved(STUDY), Study)
    assert read_with_calibrations(saved(FORMS[form]), Study) == clean
    assert [path.name for path in clean[1]] == ["study.toml", "static.csv", "table.csv"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.25", "-0,25", "line 4: .*decimals with a point"),
        ("-0.25", "-0.25 m", "line 4: .*unit goes in quotes"),
        ("0.002", "2%", "line 3: .*percentage goes in quotes"),
        ('"no"', "no", "line 6: .*Text goes in quotes"),
        ('"no"', '"yes"', 'line 6: captive.normalised: found "yes"; expected "L2", "LT" or "no"'),
        ("x_g", "xg", "line 4: ship: unknown key 'xg'. Did you mean 'x_g'"),
        ("x_g", "manoeuvres", "line 4: .*belongs at the top"),
        ("x_g", "inertia", r"line 4: .*belongs under \[captive\]"),
        ("sd = 2", "sd = -2", r"line 10: captive.sources.sd \(entry 2\)"),
        ("length", "beam", "line 2: ship: 'length' is missing"),
        ("table.csv", "tabel.csv", "line 7: .*Did you mean 'table.csv'"),
        ("seed = 1", "seed = true", "line 13: .*expected a number"),
        ("seed = 1", "seed = 1.5", "line 13: .*expected a whole number"),
        ("seed = 1", "seed = 1\nseed = 2", "line 14: .*twice"),
        ("seed = 1", "samples = 1e12", "line 13: .*the limit is"),
        ("title", "format = 2\ntitle", "Upgrade"),
    ],
)
def test_a_fault_has_its_line_and_remedy(saved, old, new, message):
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        read_with_calibrations(saved(STUDY.replace(old, new)), Study)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('title = "Модель"'.encode("cp1251"), "line 1: .*UTF-8"),
        (b"PK\x03\x04", "workbook"),
        (b"#" * 2_000_001, "the limit is"),
        (b"a = " + b"[" * 5000, "nested"),
    ],
    ids=["code page", "workbook", "large", "deep"],
)
def test_what_cannot_be_a_study(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_toml(saved(content))


TEXT = st.text("ab\\\"'“”−#=[]{},. \n\u00a0", max_size=8)
VALUES = st.recursive(TEXT | st.integers(), lambda inner: st.lists(inner) | st.dictionaries(TEXT, inner))


@given(st.dictionaries(TEXT, VALUES), st.booleans())
def test_valid_toml_is_never_altered(saved, data, multiline):
    text = tomli_w.dumps(data, multiline_strings=multiline)
    assert read_toml(saved(text)) == tomllib.loads(text)
    assert line_of(("last", "key"), text + "[last]\nkey = 1\n") == text.count("\n") + 2


def test_lines_within_lists_of_tables():
    text = "[[a.b]]\nx = 1\n[[a.b]]\nx = 2\n[a.b.c]\n'y|y|' = 3\n"
    places = [("a", "b", 0, "x"), ("a", "b", 1, "x"), ("a", "b", 1, "c", "y|y|"), ("a", "b", 1, "z")]
    assert [line_of(place, text) for place in places] == [2, 4, 6, 3]
