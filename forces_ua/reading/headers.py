"""A header's name and unit, and the names that tanks use for ours."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from forces_ua.reading import units
from forces_ua.reading.description import Column

PRIME = "'"

# "rpm [rpm]" implies its unit. "r [?]" counts only where the header states one, and "T'" only when primed.
ALIASES = {
    name: tuple(aliases.split(", "))
    for name, aliases in {
        "run": "run no, run nr, run number, run id, run #, #, no, nr, id, test no",
        "test": "test type, type, kind",
        "file": "file name, record",
        "time": "t",
        "speed": "U, V [?], Uc, Vc, Um, Vm, carriage speed, model speed, velocity, knots [kn]",
        "drift": "beta, β, drift angle",
        "rudder": "delta, δ, rudder angle, delta_r",
        "heading": "psi, ψ, yaw, yaw angle, heading angle",
        "roll": "phi, φ, heel, roll angle",
        "rps": "n, rpm [rpm], propeller rate, propeller speed [?], revs [?], revolutions [?]",
        "yaw_rate": "r [?], rate of turn",
        "frequency": "f, freq, omega [?], ω [?]",
        "sway_amplitude": "y0, y_a, y_max, sway amp",
        "yaw_amplitude": "psi0, ψ0, psi_a, psi_max, yaw amp",
        "X": "Fx, CX', surge force",
        "Y": "Fy, CY', sway force, side force",
        "N": "Mz, CN', yaw moment",
        "rudder_X": "RX",
        "rudder_Y": "RY",
        "thrust": "Tx, T', propeller thrust",
        "resistance": "RT, Rtm, total resistance",
    }.items()
}
_PRIMES = re.compile("['’′´`]")
_BRACKETED = re.compile(r"(.*?\S)\s*[\[({]([^\[\]{}]*)[\])}]\s*")
_BEFORE_A_UNIT = re.compile(r"\s+in\s+|\s*[_/,]\s*|\s+|(?=°)")
_COEFFICIENTS = ("cx", "cy", "cn")  # normalised by their very names


class Name(NamedTuple):
    """One way to read a header."""

    letters: str  # without spaces, underscores or full stops, in the case written
    primed: bool
    unit: str | None


def _name(text: str, unit: str | None) -> Name:
    letters = re.sub(r"[\s_.:\-\u200b]", "", unicodedata.normalize("NFKC", _PRIMES.sub("", text)))
    return Name(letters, bool(_PRIMES.search(text)) or letters.lower() in _COEFFICIENTS, unit)


@lru_cache(maxsize=16384)
def readings(header: str) -> tuple[Name, ...]:
    """`Y [kN]` has one reading; `beta_rad` is a name, or else `beta` in radians."""
    header = " ".join(header[:200].split()).replace("（", "(").replace("）", ")")
    if bracketed := _BRACKETED.fullmatch(header):
        return (_name(bracketed[1], bracketed[2].strip() or None),)
    splits = [(header[: gap.start()], header[gap.end() :]) for gap in _BEFORE_A_UNIT.finditer(header)]
    with_unit = [_name(name, unit) for name, unit in splits if name and unit != "1" and units.is_unit(unit)]
    return (_name(header, None), *with_unit)


class Spelling(NamedTuple):
    column: Column
    name: Name
    own: bool  # our name for it, as opposed to an alias

    def fits(self, name: Name) -> bool:
        return (name.primed or not self.name.primed) and (self.name.unit != "?" or name.unit is not None)

    def rank(self, name: Name) -> int:
        """Our own name comes before an alias, and the same case before another."""
        return 2 * (not self.own) + (name.letters != self.name.letters)

    def unit(self, name: Name) -> str | None:
        return name.unit or self.name.unit or (PRIME if name.primed else None)


@lru_cache(maxsize=32)
def vocabulary(known: tuple[Column, ...]) -> dict[str, list[Spelling]]:
    """Every spelling of these columns, by its letters in lower case."""
    spellings: dict[str, list[Spelling]] = {}
    for column in known:
        for i, text in enumerate((column.name, *column.aliases, *ALIASES.get(column.name, ()))):
            name = readings(text)[0] if i else _name(text, None)._replace(primed=False)
            spellings.setdefault(name.letters.lower(), []).append(Spelling(column, name, own=i == 0))
    return spellings
