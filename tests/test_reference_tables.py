"""The manual's tables of study keys, MMG coefficients and indices are made from the code's own tables.

To write them again: python -m tests.test_reference_tables

Only tables are replaced, so the sentences around them are edited in the pages. A heading that names a section
of a study, such as `[ship]`, gets that section's keys. Words that the code lacks are in reference_words.toml.
"""

import math
import re
import tomllib
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest

from forces_ua.particulars import PARTICULARS
from forces_ua.quantity import PDFS
from mathmodel.fit.term_sets import NAMED
from mathmodel.models import windage
from mathmodel.models.coefficients import COEFFICIENTS
from mc.allowance import Allowance
from scenarios import imo
from scenarios.indices import QUANTITIES
from scenarios.manoeuvres import HEEL_INDEX, KINDS
from yawcast.inputs.study.coefficients.section import CoefficientTableSection
from yawcast.inputs.study.schema import Study
from yawcast.inputs.toml.document import Section
from yawcast.inputs.toml.files import FileSection
from yawcast.inputs.toml.numbers import Spread
from yawcast.outputs import labels

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
PAGES = ("study-file.md", "assumed-values.md", "indices.md")
WORDS = tomllib.loads(Path(__file__).with_name("reference_words.toml").read_text(encoding="utf-8"))
# A heading, the sentences after it, and its first table.
TABLE = re.compile(r"^(#+ (.*)\n(?:(?!#|.* \| ).*\n)*)(.* \| .*\n(?:.*\|.*\n)+)", re.MULTILINE)
# These tables of keys have no single place in a study. Each has its name in WORDS, and its schema.
OTHER_SECTIONS = {
    "Uncertain numbers": ("uncertainty", Spread),
    "Naming a table": ("file", FileSection),
    "Top level": ("top", Study),
    "A table of coefficients": ("coefficient_table", CoefficientTableSection),
}
# The schema checks these choices in a function, so its types do not show them.
CHOICES = {"uncertainty.pdf": PDFS, "windage.type": windage.TYPES, "model.fit": (*NAMED, "all")}


def markdown_table(header, rows):
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row).rstrip() for row in (header, *rows)]
    return "\n".join([lines[0], "|".join(["---"] * len(header)), *lines[1:], ""])


def parts_of(annotation):
    """Yields a type, and every type and constraint that is nested in it."""
    yield annotation
    if get_origin(annotation) is not Literal:
        for inner in get_args(annotation):
            yield from parts_of(inner)


def sections_in(field):
    return [
        part for part in parts_of(field.annotation) if isinstance(part, type) and issubclass(part, Section)
    ]


def section_at(path):
    section = Study
    for key in path.split("."):
        section = sections_in(section.model_fields[key])[0]
    return section


def origin_of(section, key):
    """Returns the class that first declares a key, and the key. An inherited key is described only once."""
    return [base for base in section.__mro__ if key in getattr(base, "model_fields", ())][-1], key


def sections_with_tables():
    """Returns, by heading and in the pages' order, the name and the schema of each table of keys."""
    sections = {}
    for page in PAGES:
        for _, heading, _ in TABLE.findall((FOLDER / page).read_text(encoding="utf-8")):
            if named := re.fullmatch(r"`\[+([\w.]+)\]+`", heading):
                sections[heading] = named[1], section_at(named[1])
            elif heading in OTHER_SECTIONS:
                sections[heading] = OTHER_SECTIONS[heading]
    return sections


def as_toml(value):
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, tuple):  # an uncertainty, and whether it is relative
        return f'"{100 * value[0]:g}%"' if value[1] else f"{value[0]:g}"
    return f'"{value}"' if isinstance(value, str) else f"{value:.10g}"


def range_of(low, high, low_is_allowed=True):
    """A bound of a million or more only stops absurd input, and is not shown."""
    if low > -math.inf and high < 1e6:
        return f"{'' if low_is_allowed else '>'}{low:g} to {high:g}"
    return f"{'≥' if low_is_allowed else '>'}{low:g}" if low > -math.inf else ""


def allowed_range(name, key, field):
    if key in PARTICULARS and PARTICULARS[key].section == name:
        low, high = PARTICULARS[key].allowed[:2]
        return range_of(0, high, low_is_allowed=False) if 0 < low < 1e-300 else range_of(low, high)
    bounds = {
        bound: getattr(rule, bound)
        for rule in field.metadata
        for bound in ("ge", "gt", "le", "lt")
        if hasattr(rule, bound)
    }
    low, high = bounds.get("ge", bounds.get("gt", -math.inf)), bounds.get("le", bounds.get("lt", math.inf))
    return range_of(low, high, low_is_allowed="gt" not in bounds)


def default_of(name, key, field):
    if name == "allowance":  # the schema leaves these defaults to the allowance itself
        value = getattr(Allowance(), key)
        return (value, True) if tuple[float, bool] in parts_of(field.annotation) else value
    is_blank = (
        field.is_required() or field.default_factory or field.default in (None, "", (), [], {}, math.inf)
    )
    return None if is_blank else field.default


def values_of(name, key, field, unit):
    """Returns a key's unit, its allowed values and its default, which is in bold."""
    parts = list(parts_of(field.annotation))
    if key in PARTICULARS and not sections_in(field):
        unit = unit or PARTICULARS[key].unit
    choices = [choice for part in parts if get_origin(part) is Literal for choice in get_args(part)]
    choices += [*CHOICES.get(f"{name}.{key}", ()), *([True, False] if bool in parts[:2] else [])]
    shown = {as_toml(choice): f"`{as_toml(choice)}`" for choice in choices}
    if (default := default_of(name, key, field)) is not None:
        shown[as_toml(default)] = f"**`{as_toml(default)}`**"
    cells = [unit or ("file" if Path in parts else ""), allowed_range(name, key, field), *shown.values()]
    return ", ".join(filter(None, [*cells, "required" if field.is_required() else ""]))


class KeyTables:
    """The tables of keys. `described` collects the keys that they have shown."""

    def __init__(self):
        self.sections = sections_with_tables()
        self.owners = {}
        for name, section in self.sections.values():
            for key in section.model_fields:
                self.owners.setdefault(origin_of(section, key), name)
        self.described, self.used_words = set(), set()
        self.tables = {
            heading: markdown_table(("Key", "Unit and values", "Meaning"), self.rows(name, section))
            for heading, (name, section) in self.sections.items()
        }

    def rows(self, name, section, prefix=""):
        """Yields a row for each key that has no table of its own, and that no earlier table shows."""
        with_tables = [path.removeprefix("top.") for path, _ in self.sections.values()]
        for key, field in section.model_fields.items():
            if self.owners.get(origin_of(section, key), name) != name:
                continue
            path = f"{name}.{prefix}{key}"
            words = WORDS.get(name, {}).get(prefix + key)
            if path.removeprefix("top.") in with_tables:
                self.described.add(origin_of(section, key))
            elif words is None and any(part.startswith(f"{prefix}{key}.") for part in WORDS.get(name, {})):
                self.described.add(origin_of(section, key))
                yield from self.rows(name, sections_in(field)[0], f"{prefix}{key}.")
            elif words is not None or (key in PARTICULARS and not sections_in(field)):
                self.described.add(origin_of(section, key))
                self.used_words.add(path)
                words = words or labels.capital(PARTICULARS[key].words)
                unit, meaning = words if isinstance(words, list) else ("", words)
                cells = values_of(name, key, field, unit), self.inner_keys(field)
                yield f"`{prefix}{key}`", ", ".join(filter(None, cells)), meaning

    def inner_keys(self, field):
        """Returns the keys of a small inline table, such as `{fore, aft}`, which share one row."""
        keys = [
            origin_of(section, key)
            for section in sections_in(field)
            for key in section.model_fields
            if origin_of(section, key) not in self.owners
        ]
        self.described.update(keys)
        return f"`{{{', '.join(key for _, key in keys)}}}`" if keys else ""


def manoeuvres_table():
    rows = []
    for name, kind in KINDS.items():
        angles = "/".join("AB"[: re.compile(kind.pattern).groups])
        rows.append((f"`{name}{angles}`", WORDS["manoeuvres"].get(name, "")))
    return markdown_table(("Manoeuvre", "What is simulated"), rows)


def quantities_table():
    rows = []
    for name, quantity in QUANTITIES.items():
        kinds = [kind for kind, row in KINDS.items() if name in (*row.quantities, HEEL_INDEX.get(kind))]
        meaning = WORDS["quantities"].get(name, labels.capital(quantity.words))
        rows.append((f"`{name}`", quantity.unit, ", ".join(kinds), meaning))
    return markdown_table(("Quantity", "Unit", "Manoeuvres", "Meaning"), rows)


def mmg_pattern(name):
    patterns = [pattern for pattern in WORDS["mmg"] if re.fullmatch(pattern, name)]
    assert patterns, f"Describe {name} under [mmg] in tests/reference_words.toml"
    return patterns[0]


def mmg_table():
    """Coefficients that have the same words share a row."""
    keys = {}
    for name in COEFFICIENTS:
        keys.setdefault(mmg_pattern(name), []).append(f"`{name}`")
    rows = [(", ".join(names), *WORDS["mmg"][pattern]) for pattern, names in keys.items()]
    return markdown_table(("Key", "Symbol", "Meaning"), rows)


def criteria_table():
    """A limit is constant, or linear in L/V between two bounds. Four values of L/V show which."""
    rows = []
    for least, at_19, at_20, most in zip(*(imo.criteria([], s) for s in (0, 19, 20, 1e3)), strict=True):
        limit = f"{most.limit:g} {most.unit}"
        if slope := at_20.limit - at_19.limit:
            limit = (
                f"{at_20.limit - 20 * slope:g} + {slope:g} L/V, clipped to between {least.limit:g} and "
                f"{limit}"
            )
        manoeuvres = [f"`{pattern.rpartition('.')[0]}`" for pattern in most.patterns]
        rows.append((f"`{most.name}`", " or ".join(manoeuvres), limit))
    return markdown_table(("Criterion", "Manoeuvre", "Upper limit"), rows)


def current_text(page):
    tables = KeyTables().tables | {
        "Manoeuvres": manoeuvres_table(),
        "MMG coefficients": mmg_table(),
        "Quantities": quantities_table(),
        "IMO's criteria": criteria_table(),
    }
    text = (FOLDER / page).read_text(encoding="utf-8")
    return TABLE.sub(lambda match: match[1] + tables.get(match[2], match[3]), text)


def every_key(section, path):
    for key, field in section.model_fields.items():
        yield f"{path}{key}", origin_of(section, key)
        for inner in sections_in(field):
            yield from every_key(inner, f"{path}{key}.")


@pytest.mark.parametrize("page", PAGES)
def test_the_tables_are_current(page):
    text = (FOLDER / page).read_text(encoding="utf-8")
    assert text == current_text(page), "Run: python -m tests.test_reference_tables"


def test_every_key_of_a_study_has_a_row():
    described = KeyTables().described
    keys = [key for name, section in OTHER_SECTIONS.values() for key in every_key(section, f"{name}.")]
    missing = [path for path, origin in keys if origin not in described]
    assert not missing, "Describe these keys in tests/reference_words.toml"


def test_no_words_are_left_of_a_key_that_is_gone():
    known = KeyTables().used_words
    known |= {f"manoeuvres.{name}" for name in KINDS} | {f"quantities.{name}" for name in QUANTITIES}
    known |= {f"mmg.{mmg_pattern(name)}" for name in COEFFICIENTS}
    assert {f"{name}.{key}" for name, words in WORDS.items() for key in words} <= known


def test_a_new_quantity_needs_no_words_of_its_own(monkeypatch):
    monkeypatch.setitem(QUANTITIES, "made_up", QUANTITIES["advance"]._replace(words="a made-up length"))
    assert re.search(r"`made_up` \| L \|.*\| A made-up length", current_text("indices.md"))


if __name__ == "__main__":
    for page in PAGES:
        (FOLDER / page).write_text(current_text(page), encoding="utf-8")
