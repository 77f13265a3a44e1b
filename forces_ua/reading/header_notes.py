"""Reads units and factors in the rows above and below a header, and in the title block."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from forces_ua.errors import LikelyError
from forces_ua.reading import powers_of_ten, units
from forces_ua.reading.column_matching import Header
from forces_ua.reading.description import Column, Found, listed, quoted
from forces_ua.reading.headers import readings
from forces_ua.reading.passed_over import words_of

_AT_THE_END = re.compile(r"\[([^\[\]]+)\]$|\(([^()]+)\)$|(?:\bin |, )(\S+(?: \S+)?)$")
_ANYWHERE = re.compile(r"[\[(]([^\[\]()]+)[\])](?![ :=]*[-0-9])|(?:\bin |[a-z]: )([^\s,;]+)")
_OF_THE_TABLE = re.compile("force|moment|angle|speed|coefficient|unit|value", re.IGNORECASE)
_UNKNOWN_UNIT = re.compile(
    r"(force|moment)s? ?\((?!mean|avg|total|raw|net|hull|ship|model).{1,6}\)", re.IGNORECASE
)
_OF_DISTANCES = re.compile("distance|position|coordinate|track|unit", re.IGNORECASE)
_ONLY_OF_FORCES = re.compile(r"(k(gf|p)|lbf|tonf|kN|daN)([·*.-]?(c?m|ft))?\.?")  # whatever the language
_OF_THE_PAST = re.compile("conver|calibr|original", re.IGNORECASE)  # as in "converted from kgf"
# These units have several sizes, so they are recognised but never converted.
_NOT_CONVERTED = {"m": ("cables", "miles", "NM"), "N": ("tons", "tonnes", "kip", "kips")}
_LARGEST_IN_RADIANS = 1.6  # of any angle but a heading


def is_unit(text: str) -> bool:
    """Says whether a text is a unit, a unit with a factor, or a factor alone."""
    unit, factor = powers_of_ten.of_unit(text.strip("[]() ")[:200])
    return units.is_unit(text) or (factor != 1 and (not unit or units.is_unit(unit)))


def unit_after_words(cell: str) -> str | None:
    """Returns the unit in "Force [lbf]" or "Angles in rad". Anything in square brackets counts as a unit."""
    cell = cell[-200:]
    match = _AT_THE_END.search(cell)
    unit = next(filter(None, match.groups())) if match else ""
    if match and (match[1] or is_unit(unit) or _UNKNOWN_UNIT.fullmatch(cell)):
        return unit
    for name in readings(cell) if _OF_THE_TABLE.search(cell) else ():
        if name.unit or name.factor != 1:  # "Force / kN", or "Coefficients × 10³"
            return name.unit or ("×10^3" if math.isnan(name.factor) else f"{name.factor:.0e}")
    return None


def headers_of(
    names: Sequence[str], unit_rows: Sequence[Sequence[str]], word_rows: Sequence[Sequence[str]]
) -> list[Header]:
    """Builds the headers. A heading in words spans the blank cells to its right, as a merged cell does."""
    headers, spanning = [], [""] * len(word_rows)
    for i, name in enumerate(names):
        own = [row[i].strip("[]() ") for row in unit_rows if i < len(row)]
        for j, row in enumerate(word_rows):
            if i < len(row) and row[i]:
                spanning[j] = unit_after_words(row[i]) or (row[i] if is_unit(row[i]) and i else "")
                if row[i] != name:
                    own.append(spanning[j])
        header = Header(name, *_unit_and_factor(own))
        unit, factor = _unit_and_factor(spanning)
        headers.append(header._replace(spanning=unit, factor=header.factor if any(own) else factor))
    return headers


def _unit_and_factor(cells: Sequence[str]) -> tuple[str | None, float]:
    parts = [powers_of_ten.of_unit(cell[:200]) for cell in cells if cell]
    stated = sorted((unit for unit, _ in parts if unit), key=lambda unit: unit == "-")
    return next(iter(stated), None), next((factor for _, factor in parts if factor != 1), 1.0)


def title_warnings(
    name: str,
    title: Sequence[str],
    found: Mapping[str, Found],
    known: Mapping[str, Column],
    remarks: Sequence[str] = (),
) -> Iterator[LikelyError]:
    """Warns of a line such as "Forces in kN". It does not say which columns it means, so it is not applied.

    A header's own unit overrides the title, but not a remark among the rows, where the unit may have changed.
    """
    plain = {key: known[key].unit for key, column in found.items() if abs(column.factor) == 1}
    bare = {key: ours for key, ours in plain.items() if ours and not found[key].unit}
    stated = {key: known[key].unit for key, column in found.items() if column.unit and known[key].unit}
    for number, line in enumerate((*title, *remarks)):
        among_rows = number >= len(title) and not _OF_THE_PAST.search(line)
        doubts: dict[str, list[str]] = {}
        for key, ours in (bare | stated if among_rows else bare).items():
            in_use = [found[other].unit or ours for other in stated] if key in stated else [ours]
            sizes = {None, *(units.conversion(unit, ours) for unit in in_use)}
            for unit in dict.fromkeys(_units_mentioned(line, ours, {key, found[key].header} - {""})):
                if units.conversion(unit, ours) not in sizes or (
                    key in bare and unit in _NOT_CONVERTED.get(ours, ())
                ):
                    doubts.setdefault(unit, []).append(key)
        if factor := powers_of_ten.mentioned(line):
            doubts[factor] = [key for key, ours in plain.items() if ours == "" and key[0] in "XYNK"]
        for mentioned, keys in doubts.items():
            if keys:
                remedy = f'unit = "{mentioned}"' if units.is_unit(mentioned) else "factor = ..."
                in_part = " If it is meant for some rows only, read each part with its own `lines`."
                yield LikelyError(
                    "heading_not_applied",
                    f"{name}: {quoted(line)} stands outside the table, and is not applied to {listed(keys)}.",
                    f"Put it in each header, or state columns = {{ {keys[0]} = {{ {remedy} }} }}."
                    + (in_part if among_rows else ""),
                )


def _units_mentioned(line: str, ours: str, names: set[str]) -> Iterator[str]:
    """Yields the units in a line that may be meant for a column with these names."""
    if ours == "N" and re.search("speed", line, re.IGNORECASE):
        line = re.sub(r"\bkn\b", "knots", line)
    of_the_table = ours in ("N", "N*m", "deg") and _OF_THE_TABLE.search(line)
    if of_the_table or (ours == "m" and names & {"x", "y"} and _OF_DISTANCES.search(line)):
        yield from ("".join(parts).rstrip(".") for parts in _ANYWHERE.findall(line.replace("nautical ", "")))
    words = [word for word in words_of(line) if word != "in"]
    # A unit beside a number is that number's, as in "speed 15 kn" and "speed [kn] 15".
    numeric = [False, *(word.lstrip("-+.")[:1].isdigit() for word in words), False]
    free = [i for i, word in enumerate(words) if units.is_unit(word) and not (numeric[i] or numeric[i + 2])]
    lists_units = "unit" in line.lower() or 2 * len(free) > len(words) > 1
    for i in free:
        named = i and words[i - 1].lower() in {name.lower() for name in names}
        of_forces = ours in ("N", "N*m") and _ONLY_OF_FORCES.fullmatch(words[i])
        # In a list, "kg" may be of a mass, and "min" or "h" a word.
        if (
            named
            or of_forces
            or (lists_units and ours != "s" and units.conversion(words[i], "tonne") is None)
        ):
            yield words[i]


def mixed_unit_warnings(
    name: str, found: Mapping[str, Found], known: Mapping[str, Column], columns: Mapping[str, np.ndarray]
) -> Iterator[LikelyError]:
    """Warns of a force or angle with no unit, where another is in kN or radians. It is seldom in ours."""
    found = {
        key: column for key, column in found.items() if key in columns and columns[key].dtype.kind == "f"
    }
    kinds = {
        "N or N·m is": [key for key in found if known[key].unit in ("N", "N*m")],
        "degrees are": [key for key in found if known[key].unit == "deg"],
        "metres are": [key for key in found if key in ("x", "y")],
    }
    for taken, keys in kinds.items():
        other = [
            found[key]
            for key in keys
            if units.conversion(found[key].unit or "", known[key].unit) not in (None, 1)
        ]
        bare = [key for key in keys if other and not found[key].unit and abs(found[key].factor) == 1]
        if bare := [key for key in bare if known[key].unit != "deg" or _may_be_radians(key, columns[key])]:
            yield LikelyError(
                "unit_assumed",
                f"{name}: {quoted(other[0].header)} is in {other[0].unit}, but no unit is given for "
                f"{listed(bare)}: {taken} taken.",
                f"Put a unit in each header, or state columns = {{ {bare[0]} = {{ unit = ... }} }}.",
            )


def _may_be_radians(key: str, angles: np.ndarray) -> bool:
    largest = np.abs(np.nan_to_num(angles)).max(initial=0)
    return bool(0 < largest < (2 * math.pi if key == "heading" else _LARGEST_IN_RADIANS))
