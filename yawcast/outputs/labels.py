"""Translates the names in files and JSON into the words of the field."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from forces_ua.particulars import PARTICULARS
from scenarios.indices import QUANTITIES

_MANOEUVRES = {
    r"turn(.+)": r"\1° turn",
    r"circle(.+)": r"\1° turning circle",
    r"zigzag(.+)/(.+)": r"\1°/\2° zigzag",
    r"initial(.+)": r"\1° rudder",
    r"steady(.+)": r"steady \1° turn",
    r"pullout(.+)": r"\1° pull-out",
}
_WORDS = {name: row.words for name, row in QUANTITIES.items()} | {
    "overshoot1_10": "first overshoot, 10°/10° zigzag",
    "overshoot2_10": "second overshoot, 10°/10° zigzag",
    "overshoot1_20": "first overshoot, 20°/20° zigzag",
    "any": "any criterion",
}
_CHANNELS = {
    "drift": "drift angle",
    "rudder": "rudder angle",
    "rps": "propeller rate",
    "forces": "every force",
}
_TESTS = {
    "static": "static",
    "circular": "circular motion",
    "pure_sway": "pure sway",
    "pure_yaw": "pure yaw",
    "yaw_drift": "yaw with drift",
}


_INPUTS = {"fit": "scatter about the fit", "model form": "choice of force model"}
_INPUTS |= {
    "allowance, physical": "allowance on the forces",
    "allowance, each index": "allowance on each index",
    "estimate: unlike the usual": "conflict between the runs and the estimate",
}
_INPUTS |= {name: row.words for name, row in PARTICULARS.items()}


def manoeuvre(name: str) -> str:
    matches = (re.sub(rf"^{key}", words, name) for key, words in _MANOEUVRES.items() if re.match(key, name))
    return next(matches, name)


def index(name: str, joint: str = ", ") -> str:
    """Returns the label of a criterion, or of manoeuvre.side.quantity with or without its side."""
    if match := re.fullmatch(r"(.+?)(?:\.(starboard|port|both|ahead))?\.([a-z]\w+)( \(min\))?", name):
        side = f", {match[2]}" if match[2] in ("starboard", "port") else ""
        if manoeuvre(match[1]) != match[1] or match[1] in ("spiral", "stopping"):
            return f"{index(match[3])}{match[4] or ''}{joint}{manoeuvre(match[1])}{side}"
        if harmonic := re.fullmatch(r"(.+)\.(\w+)\.(mean|amplitude|phase)(\d*)", name):  # of a straight run
            runs, measured, part, order = harmonic.groups()
            return f"{capital(measured)} {part} {order}".strip() + joint + runs
        return name
    words = _WORDS.get(name, name.replace("_", " "))
    return capital(words)


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def in_a_sentence(name: str) -> str:
    """Returns an index's label without its first capital, unless that is a name's."""
    words = index(name)
    return words if words.startswith("Nomoto") or words == name else words[0].lower() + words[1:]


def listed(names: list[str], joint: str = "and") -> str:
    """Joins names as "a, b and c", or with semicolons if they have commas of their own."""
    comma = "; " if any("," in name for name in names) else ", "
    return f"{comma.join(names[:-1])}{comma.strip(', ')} {joint} {names[-1]}" if names[1:] else "".join(names)


def source(name: str, stated: Iterable[Mapping[str, Any]] = ()) -> str:
    """Returns an input's name in words. One of a summary's `stated` sources stays as it was typed."""
    typed = name in PARTICULARS and any(entry["name"] == name for entry in stated)
    return name if typed else _INPUTS.get(name, name)


def channel(name: str) -> str:
    """Returns the label of a measured force, or of a setting of a run."""
    return _CHANNELS.get(name, name.replace("_", " "))


def force_unit(name: str) -> str:
    return "N·m" if name in ("N", "K") else "N"


def test(kind: str) -> str:
    return _TESTS.get(kind, kind)
