"""Finds the index that a header names, as results name it or as a trial report does.

Every word of the header must be understood, so that "Advance, IMO limit" is never taken for a measurement.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from forces_ua.errors import InputError
from scenarios.indices import QUANTITIES
from scenarios.manoeuvres import INITIAL_TURN, KINDS, parse_manoeuvre

HARD_TURN = "turn"  # a turn with no angle named, which is made at the row's largest rudder angle
_OVERSHOOT = "overshoot"
_OTHER_NAMES = {
    "tactical_diameter": r"tact(?:ical)? ?dia(?:m|meter)?|td|dt",
    "advance": r"adv?",
    "transfer": r"tr",
    "initial_turning": r"initial turn(?:ing)?(?: ability)?|ita",
    "track_reach": r"(?:stopping|crash stop) distance",
    "time_to_stop": r"stopping time",
    "diameter": r"(?:steady|final) (?:turning )?dia(?:m|meter)?",
    **{f"time_to_{angle}": rf"t ?{angle}|time (?:to|for) {angle}" for angle in (90, 180, 270, 360)},
}
_PHRASES = {  # the longest first, so that "tactical diameter" is not a "diameter"
    name: re.compile(
        rf"\b(?:{_OTHER_NAMES.get(name, name)}|{re.sub('[°′]', '', row.words.lower()).replace(chr(39), ' ')}"
        rf"|{name.lower().replace('_', ' ')})\b"
    )
    for name, row in sorted(QUANTITIES.items(), key=lambda item: -len(item[1].words))
    if not name.startswith(_OVERSHOOT)
} | {_OVERSHOOT: re.compile(r"\b(?:over ?shoots?|osa?|oa)\b")}
_NEED_A_MANOEUVRE = ("diameter", "drift", "heel")  # alone, these words may be of a propeller or a loading
SIDE_WORDS = dict.fromkeys(("port", "p", "ps", "portside", "pt", "left"), "port")
SIDE_WORDS |= dict.fromkeys(("starboard", "s", "stbd", "stb", "sb", "stbdside", "right"), "starboard")
_ORDINALS = {"1": "1", "first": "1", "2": "2", "second": "2"}
_KIND_WORDS = {"zigzag": "zigzag", "zz": "zigzag", "z": "zigzag", "steady": "steady", "pullout": "pullout"}
_KIND_WORDS |= {
    "turn": "turn",
    "turning": "turn",
    "circle": "turn",
    "stop": "stopping",
    "stopping": "stopping",
}
_FILLERS = re.compile(
    r"angles?|at|to|of|in|the|with|side|rudder|helm|tests?|trials?|sea|measured|results?|crash|astern|"
    r"distance|mano?eu?v(?:re|er)s?|ability|spiral|hard|over"
)
_ANGLE = r"(?:\d\d|[3-9])(?:\.\d+)?"
_PAIR = re.compile(rf"(?<![\d.])({_ANGLE}) ?[/-] ?-?({_ANGLE})(?!\d)")


class IndexName(NamedTuple):
    manoeuvre: str
    side: str  # empty if it is not known
    quantity: str

    def at(self, max_rudder: float) -> str:
        """Returns the name that results give it, for a ship with this largest rudder angle."""
        angle = f"{max_rudder:g}" if self.manoeuvre in (HARD_TURN, "circle", "steady") else ""
        return ".".join(filter(None, (self.manoeuvre + angle, self.side, self.quantity)))


def index_named(header: str) -> IndexName | str | None:
    """Returns the index; or why it is unclear, if the header only looks like one; or else None."""
    if exact := _as_in_results(header.strip()):
        return exact
    text, pairs = _words_and_pairs(header)
    quantity = next((name for name, phrase in _PHRASES.items() if phrase.search(text)), None)
    if quantity is None:
        looks_like_one = pairs or re.search(r"\b(zigzag|reach|tactical|turning|stopping)\b", text)
        return "it names no index that is known" if looks_like_one else None
    words = _PHRASES[quantity].sub(" ", text, count=1).split()
    kinds = {_KIND_WORDS[word] for word in words if word in _KIND_WORDS}
    if quantity in _NEED_A_MANOEUVRE and not (kinds or re.search("steady|final|turning", text)):
        return None
    if quantity == "diameter" and not re.search("steady|final", text):
        return "it may be the tactical diameter or the steady one"
    sides = {SIDE_WORDS[word] for word in words if word in SIDE_WORDS}
    ordinals = [_ORDINALS[word] for word in words if word in _ORDINALS]
    angles = [word for word in words if re.fullmatch(_ANGLE, word)]
    known = (*_KIND_WORDS, *SIDE_WORDS, *angles, *(_ORDINALS if quantity == _OVERSHOOT else ()))
    if unknown := [word for word in words if word not in known and not _FILLERS.fullmatch(word)]:
        return f"'{' '.join(unknown)}' is not understood"
    if len(sides) > 1 or len({*angles, *pairs}) > 1:
        return "it names two sides or two angles"
    if quantity == _OVERSHOOT:
        if len(ordinals) == 2 and sides and "1" in ordinals:  # as in "second overshoot, port first"
            ordinals.remove("1")
        if len(ordinals) != 1:
            return "it does not say whether the overshoot is the first or the second"
        quantity += ordinals[0]
    return _of_manoeuvre(quantity, "".join(sides), kinds, "".join({*angles, *pairs}))


def _words_and_pairs(header: str) -> tuple[str, list[str]]:
    """Returns the header as plain words, and apart from them any angles such as 10/10."""
    text = re.sub(r"(?<=\d)\s*(?:°|º|˚|deg(?:rees?)?\b)", "", header.lower().replace("_", " "))
    text = re.sub(r"(?<!\d)([12])(?:st|nd)", r" \1 ", text.replace("–", "-"))
    pairs = ["/".join(pair) for pair in _PAIR.findall(text)]
    text = " ".join(re.findall(r"[^\W\d]+|\d+(?:\.\d+)?", _PAIR.sub(" ", text)))
    return text.replace("zig zag", "zigzag").replace("pull out", "pullout"), pairs


def _of_manoeuvre(quantity: str, side: str, kinds: set[str], angles: str) -> IndexName | str:
    having = [name for name, kind in KINDS.items() if quantity in kind.quantities]
    having = having or (["steady"] if quantity == "heel" else ["turn", "zigzag"])
    if "zigzag" in kinds or "/" in angles:
        kind = "zigzag"
    else:
        kind = "initial" if quantity == "initial_turning" else having[0]
    if kind not in having or ("stopping" in kinds and kind != "stopping"):
        return "the manoeuvre that it names has no such index"
    if kind in ("stopping", "spiral"):
        if side or angles:
            return "this index has no side or rudder angle"
        return IndexName(kind, parse_manoeuvre(kind).sides[0], quantity)
    if kind == "initial":
        angles = angles or f"{INITIAL_TURN:g}"
    if not angles:
        if kind in ("zigzag", "pullout"):
            return f"it does not say of which {kind} it is"
        return IndexName(kind, side, quantity)
    if kind == "zigzag" and "/" not in angles:
        angles = f"{angles}/{angles}"
    try:
        return IndexName(parse_manoeuvre(kind + angles).name, side, quantity)
    except InputError:
        return f"no manoeuvre has the angle {angles}"


def _as_in_results(header: str) -> IndexName | None:
    match = re.fullmatch(r"([a-z]+[\d./]*?)(?:\.([a-z]+))?\.([a-z]\w+)", header.lower())
    if not match:
        return None
    try:
        manoeuvre = replace(parse_manoeuvre(match[1]), rolls=True)
    except InputError:
        return None
    side = match[2] or (manoeuvre.sides[0] if len(manoeuvre.sides) == 1 else "")
    quantity = {name.lower(): name for name in manoeuvre.quantities}.get(match[3])
    return IndexName(manoeuvre.name, side, quantity) if quantity and side in ("", *manoeuvre.sides) else None
