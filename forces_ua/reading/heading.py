"""Units and factors in the rows above and below a header, and in the title block."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from forces_ua.errors import LikelyError
from forces_ua.reading import factors, units
from forces_ua.reading.description import Column, Found, listed, quoted
from forces_ua.reading.headers import readings
from forces_ua.reading.matching import Header

_AT_THE_END = re.compile(r"\[([^\[\]]+)\]$|\(([^()]+)\)$|(?:\bin |, )(\S+(?: \S+)?)$")
_ANYWHERE = re.compile(r"[\[(]([^\[\]()]+)[\])](?![ :=]*[-0-9])|(?:\bin |[a-z]: )([^\s,;]+)")
_OF_THE_TABLE = re.compile("force|moment|angle|speed|coefficient|unit|value", re.IGNORECASE)
_UNKNOWN_UNIT = re.compile(
    r"(force|moment)s? ?\((?!mean|avg|total|raw|net|hull|ship|model).{1,6}\)", re.IGNORECASE
)


def is_unit(text: str) -> bool:
    """With or without a factor, or a factor alone."""
    unit, factor = factors.of_unit(text.strip("[]() ")[:200])
    return units.is_unit(text) or (factor != 1 and (not unit or units.is_unit(unit)))


def unit_after_words(cell: str) -> str | None:
    """Of "Force [lbf]" or "Angles in rad". What stands in square brackets is a unit, known or not."""
    cell = cell[-200:]
    found = _AT_THE_END.search(cell)
    unit = next(filter(None, found.groups())) if found else ""
    if found and (found[1] or is_unit(unit) or _UNKNOWN_UNIT.fullmatch(cell)):
        return unit
    for name in readings(cell) if _OF_THE_TABLE.search(cell) else ():
        if name.unit or name.factor != 1:  # "Force / kN", or "Coefficients × 10³"
            return name.unit or ("×10^3" if math.isnan(name.factor) else f"{name.factor:.0e}")
    return None


def headers_of(
    names: Sequence[str], unit_rows: Sequence[Sequence[str]], word_rows: Sequence[Sequence[str]]
) -> list[Header]:
    """A heading in words spans the blank cells to its right, as a merged cell does."""
    headers, spanning = [], [""] * len(word_rows)
    for i, name in enumerate(names):
        own = [row[i].strip("[]() ") for row in unit_rows if i < len(row)]
        for j, row in enumerate(word_rows):
            if i < len(row) and row[i]:
                spanning[j] = unit_after_words(row[i]) or (row[i] if is_unit(row[i]) and i else "")
                own += [spanning[j]] if row[i] != name else []
        header = Header(name, *_together(own))
        unit, factor = _together(spanning)
        headers.append(header._replace(spanning=unit, factor=header.factor if any(own) else factor))
    return headers


def _together(cells: Sequence[str]) -> tuple[str | None, float]:
    parts = [factors.of_unit(cell[:200]) for cell in cells if cell]
    stated = sorted((unit for unit, _ in parts if unit), key=lambda unit: unit == "-")
    return next(iter(stated), None), next((factor for _, factor in parts if factor != 1), 1.0)


def title_warnings(
    name: str, title: Sequence[str], found: Mapping[str, Found], known: Mapping[str, Column]
) -> Iterator[LikelyError]:
    """A title such as "Forces in kN" does not say which columns it means, so it is not applied."""
    plain = {key: known[key].unit for key, one in found.items() if abs(one.factor) == 1}
    for line in title:
        stated = ["".join(one) for one in _ANYWHERE.findall(line)] if _OF_THE_TABLE.search(line) else []
        doubts = {
            unit: [
                key
                for key, ours in plain.items()
                if ours in ("N", "N*m", "deg") and not found[key].unit
                if units.conversion(unit, ours) not in (None, 1)
            ]
            for unit in stated
        }
        if factor := factors.mentioned(line):
            doubts[factor] = [key for key, ours in plain.items() if ours == "" and key[0] in "XYNK"]
        for said, keys in doubts.items():
            if keys:
                remedy = "factor = ..." if said == factor else f'unit = "{said}"'
                yield LikelyError(
                    "heading_not_applied",
                    f"{name}: {quoted(line)} stands above the table, but is not applied to {listed(keys)}.",
                    f"Put it in each header, or state columns = {{ {keys[0]} = {{ {remedy} }} }}.",
                )


def mixed_unit_warnings(
    name: str, found: Mapping[str, Found], known: Mapping[str, Column]
) -> Iterator[LikelyError]:
    """Where one force is in kN or lbf, another with no unit is seldom in newtons."""
    forces = {key: one for key, one in found.items() if known[key].unit in ("N", "N*m")}
    other = [
        one
        for key, one in forces.items()
        if units.conversion(one.unit or "", known[key].unit) not in (None, 1)
    ]
    bare = [key for key, one in forces.items() if not one.unit and abs(one.factor) == 1]
    if other and bare:
        yield LikelyError(
            "unit_assumed",
            f"{name}: {quoted(other[0].header)} is in {other[0].unit}, but no unit is given for "
            f"{listed(bare)}: N or N·m is taken.",
            "Put a unit in each header.",
        )
