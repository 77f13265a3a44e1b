"""Splits a header into its name and unit, and lists the names that tanks use for our columns."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from forces_ua.reading import powers_of_ten, units
from forces_ua.reading.description import Column

PRIME = "'"

# "rpm [rpm]" implies its unit. "r [?]" counts only where the header states one, and "T'" only when primed.
# "~period" counts only where no other header is the frequency; "~~" comes after that.
ALIASES = {
    name: tuple(aliases.split(", "))
    for name, aliases in {
        "run": "run no, run nr, run number, run id, run #, #, no, nr, id, test no",
        "test": "test type, type, kind",
        "file": "file name, record",
        "time": "t, ~physical time, ~X_Value, ~時間, ~~時刻",
        "speed": "U, V [?], Uc, Vc, Um, Vm, carriage speed, model speed, velocity, knots [kn], ~船速",
        "drift": "beta, β, drift angle, ~leeway, ~leeway angle, ~斜航角",
        "rudder": "delta, δ, rudder angle, delta_r, ~舵角",
        "heading": "psi, ψ, yaw, yaw angle, heading angle, ~方位, ~方位角, ~船首方位",
        "roll": "phi, φ, heel, roll angle",
        "rps": "n, rpm [rpm], propeller rate, propeller speed [?], revs [?], revolutions [?]",
        "yaw_rate": "r [?], rate of turn, ROT [?], turn rate, turning rate, yaw velocity",
        "frequency": "f, freq, omega [?], ω [?], ~period [s]",
        "sway_amplitude": "y0, y_a, y_max, sway amp",
        "yaw_amplitude": "psi0, ψ0, psi_a, psi_max, yaw amp",
        "X": "Fx, force x, CX', surge force, ~X_total, ~~X_H",
        "Y": "Fy, force y, CY', sway force, side force, lateral force, ~Y_total, ~~Y_H",
        "N": "Mz, moment z, CN', yaw moment, ~N_total, ~~N_H, ~~N_G",
        "K": "Mx, CK', roll moment, heel moment, heeling moment, ~K_total, ~K_H",
        "rudder_X": "RX",
        "rudder_Y": "RY",
        "thrust": "Tx, T', propeller thrust",
        "resistance": "RT, Rtm, total resistance",
    }.items()
}
_PRIMES = re.compile("['’′´`]")
_WIDE_BRACKETS = str.maketrans("（）［］【】〔〕", "()[][][]")
_BRACKETED = re.compile(r"(.*?\S)\s*[\[({]([^\[\]{}]*)[\])}]\s*")
_BEFORE_A_UNIT = re.compile(r"\s+in\s+|\s*[_/,]\s*|\s+|(?=°)")
# STAR-CCM+ writes "Fy Monitor: Force (N)" and "Physical Time: Physical Time (s)".
_MONITOR = re.compile(r"^[^:]*: (?=Physical Time|Iteration)| Monitor(?: [0-9]+)?(?:: .*?)?(?= \([^()]*\)$|$)")
# The point that a moment is about, in a header or a title. Each group is named after its `moment_origin`.
ABOUT = re.compile(
    r"(?:\b(?:about|around|at|w\.?r\.?t\.?|relative to|referred to)|origin ?[:=]|@) ?(?:the )?"
    r"(?:(?:ship|model)(?:'s)? )?(?:(?P<G>L?C\.?o?G|G|cent(?:re|er) of (?:gravity|mass))"
    r"|(?P<AP>A\.?PP?|aft(?:er)? perp\w*)|(?P<FP>F\.?PP?|for(?:e|ward) perp\w*)"
    r"|(?P<midship>a?mid-?ships?))\b\.?",
    re.IGNORECASE,
)
_COEFFICIENTS = ("cx", "cy", "cn")  # normalised by their very names


class Name(NamedTuple):
    """Holds one way to read a header."""

    letters: str  # without spaces, underscores or full stops, in the case written
    primed: bool
    unit: str | None
    factor: float = 1.0  # what the header says that its cells must be multiplied by


def _name(text: str, unit: str | None) -> Name:
    text, of_name = powers_of_ten.of_name(text)
    unit, of_unit = powers_of_ten.of_unit(unit or "")
    letters = re.sub(r"[\s_.:\-\u200b]", "", unicodedata.normalize("NFKC", _PRIMES.sub("", text)))
    primed = bool(_PRIMES.search(text)) or letters.lower() in _COEFFICIENTS
    return Name(letters, primed, unit or None, of_name * of_unit)


@lru_cache(maxsize=16384)
def readings(header: str) -> tuple[Name, ...]:
    """Returns the ways to read a header. `Y [kN]` has one; `beta_rad` is a name, or `beta` in radians."""
    header = " ".join(header[:200].split()).translate(_WIDE_BRACKETS)
    header = re.sub(r"(?<=.)<([^<>]+)>$", lambda m: f"[{m[1]}]" if units.is_unit(m[1]) else m[0], header)
    header = _MONITOR.sub("", powers_of_ten.respelt(header))
    if ABOUT.search(header):
        header = re.sub(r"\( ?\)|\[ ?\]", "", ABOUT.sub("", header)).strip(" ,")
    if bracketed := _BRACKETED.fullmatch(header):
        return (_name(bracketed[1].rstrip("/, "), bracketed[2].strip() or None),)
    splits = [(header[: gap.start()], header[gap.end() :]) for gap in _BEFORE_A_UNIT.finditer(header)]
    with_unit = [_name(name, unit) for name, unit in splits if name and unit != "1" and units.is_unit(unit)]
    return (_name(header, None), *with_unit)


class Spelling(NamedTuple):
    column: Column
    name: Name
    own: bool  # our name for it, as opposed to an alias
    last_resort: int

    def fits(self, name: Name) -> bool:
        return (name.primed or not self.name.primed) and (self.name.unit != "?" or name.unit is not None)

    def rank(self, name: Name) -> float:
        """Ranks a match: our name before an alias, the same case before another, and KT before 10KT."""
        rank = 2.0 * self.last_resort
        if not self.own:
            rank += 2
        if name.letters != self.name.letters:
            rank += 1
        if name.factor != 1:
            rank += 0.5
        return rank

    def unit(self, name: Name) -> str | None:
        return name.unit or self.name.unit or (PRIME if name.primed else None)


@lru_cache(maxsize=32)
def vocabulary(known: tuple[Column, ...]) -> dict[str, list[Spelling]]:
    """Returns every spelling of these columns, under its letters in lower case."""
    spellings: dict[str, list[Spelling]] = {}
    for column in known:
        for i, text in enumerate((column.name, *column.aliases, *ALIASES.get(column.name, ()))):
            name = readings(text.lstrip("~"))[0] if i else _name(text, None)._replace(primed=False)
            spellings.setdefault(name.letters.lower(), []).append(
                Spelling(column, name, i == 0, text.count("~"))
            )
    return spellings
