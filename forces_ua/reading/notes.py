"""Finds the factors and settings that a file states outside its columns. None of them is applied."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from forces_ua.errors import LikelyError
from forces_ua.reading import units
from forces_ua.reading.description import Column, ColumnChoice, Found, listed, quoted
from forces_ua.reading.headers import Name, Spelling, readings, vocabulary

_NUMBER = r"[-+−]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_FACTOR = re.compile(
    "(?:(?:force|channel|F?[XYN]|Mz) )?(?:(?P<scale>scal(?:e|ing)(?: "
    "?factor)?)|(?P<offset>offset)|gain|multiplier|(?:cal\\w* ?|conversion ?)?factor)s?(?: ?\\[.*?\\])?[ "
    f":=]+(?P<values>(?:{_NUMBER}(?:,? |\\b))+)",
    re.IGNORECASE,
)
_MODEL_SCALES = (10, 200)  # "Scale 45.7" is the model's, and so is its inverse
_VALUE = re.compile(rf"(?<![\w.,/^+−-])({_NUMBER})(?![.,]?\d) ?([^\s,;()\d]*(?:(?<=1/)s)?)")
_RANGE = re.compile(r"\S{0,5}? ?(?:to|\.{2,3}|…|[-–~,/:]|and) ?[-+−]?\d")
_AFTER_A_NAME = re.compile("(?<=heel)ed| (?:of|at|by|is|was|set to) $|[:=]", re.IGNORECASE)
_NOT_OF_THE_RUN = re.compile(
    r"\b(?:max|min|limit|range|step|wind|current|wave|neutral|stall|sampl|uncertain|accura|toleran|error)"
    r"|\b(?:ship|full|design|service|approach).*(?:speed|velocity|rp[ms]|propeller|\b[UVn]\b)"
    r"|\w(?<!arm)(?<!turn)(?<!turning) radius",
    re.IGNORECASE,
)


class Note(NamedTuple):
    """Holds a line of text or a property, and the name of the channel that it belongs to, if any."""

    text: str
    channel: str = ""

    def __str__(self) -> str:
        return f"{self.channel} {self.text}".strip()


class Setting(NamedTuple):
    """Holds a setting that a line states, in the unit of the column that has its name."""

    line: str
    name: str
    value: float
    unit: str | None  # as it is written


def _number(text: str) -> float:
    return float(text.replace(",", ".").replace("−", "-"))


def factor_warnings(
    name: str,
    notes: Iterable[Note],
    found: Mapping[str, Found],
    known: Mapping[str, Column],
    choices: Mapping[str, ColumnChoice],
) -> Iterator[LikelyError]:
    """Warns of a note such as "Gain: 2", which does not say whether the numbers include it already.

    A channel's own note casts doubt on that channel. Any other casts doubt on the forces that have no unit.
    """
    settled = {key for key, choice in choices.items() if choice.unit is not None or abs(choice.factor) != 1}
    doubts: dict[Note, list[str]] = {}
    for note in filter(_gives_a_factor, notes):
        for key, column in found.items():
            own = note.channel == column.header.partition(" #")[0] and key != "time"
            bare_force = known[key].unit in ("N", "N*m") and not column.unit
            if key not in settled and (own if note.channel else bare_force):
                doubts.setdefault(note, []).append(key)
    for note, keys in doubts.items():
        yield LikelyError(
            "factor_not_applied",
            f"{name}: {quoted(note)} stands outside the data, and is not applied to {listed(keys)}.",
            f"State a `factor`, as in columns = {{ {keys[0]} = {{ factor = ... }} }}; or state the `unit` "
            "there, if the numbers need no correction.",
        )


def _gives_a_factor(note: Note) -> bool:
    match = _FACTOR.match(note.text.replace("_", " "))
    if not match:
        return False
    values = [_number(text) for text in re.findall(_NUMBER, match["values"])]
    if match["offset"]:  # in a title, it is more often a distance
        return bool(note.channel) and any(values)
    least, most = _MODEL_SCALES
    if (
        match["scale"]
        and not note.channel
        and (least <= values[0] <= most or 1 / most <= values[0] <= 1 / least)
    ):
        return False
    return any(value != 1 for value in values)


def settings_in(lines: Iterable[str], known: Sequence[Column]) -> Iterator[Setting]:
    """Yields each value that follows a name of one of these columns, as in "Rudder angle: 10 deg".

    A range is left out, and so is a value that is not the run's own, such as the greatest rudder angle.
    """
    spellings = vocabulary(tuple(known))
    for line in lines:
        start = 0
        for value in _VALUE.finditer(line):
            label, start = re.split("[,;]", line[start : value.start()])[-1], value.end(1)
            if _NOT_OF_THE_RUN.search(label.replace("_", " ")) or _RANGE.match(line, start):
                continue
            words = _AFTER_A_NAME.sub(" ", label).split()
            after = value[2].rstrip(".") if units.is_unit(value[2].strip(".-")) else None
            # Without a unit, "with rudder 2" may be a name, and "n = 3" a count.
            assigned = label.rstrip().endswith((":", "=")) or (line == label + value[1] and len(words) < 3)
            names = [name for first in range(-4, 0) for name in readings(" ".join(words[first:]))]
            for name in (name._replace(unit=name.unit or after) for name in names):
                if setting := _setting(name, assigned, spellings):
                    column, unit, factor = setting
                    yield Setting(line, column, _number(value[1]) * factor, unit)
                    break


def _setting(
    name: Name, assigned: bool, spellings: Mapping[str, Sequence[Spelling]]
) -> tuple[str, str | None, float] | None:
    """Returns the column that a name means, the unit of its value, and the factor to the column's unit."""
    for spelling in spellings.get(name.letters.lower(), ()):
        unit, is_letter = spelling.unit(name), len(name.letters) == 1
        if not spelling.fits(name) or (is_letter and name.letters != spelling.name.letters):
            continue
        if unit and (factor := units.conversion(unit, spelling.column.unit)):
            return spelling.column.name, unit, factor
        if not unit and assigned and not (is_letter and name.letters.isascii()):
            return spelling.column.name, None, 1.0
    return None
