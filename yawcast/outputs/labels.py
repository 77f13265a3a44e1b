"""The field's words for the names that files and JSON use."""

import re

_MANOEUVRES = {
    r"turn(.+)": r"\1° turn",
    r"circle(.+)": r"\1° turning circle",
    r"zigzag(.+)/(.+)": r"\1°/\2° zigzag",
    r"initial(.+)": r"\1° rudder",
    r"steady(.+)": r"steady \1° turn",
    r"pullout(.+)": r"\1° pull-out",
}
_WORDS = {
    "overshoot1": "first overshoot",
    "overshoot2": "second overshoot",
    "time_to_90": "time to 90°",
    "time_to_180": "time to 180°",
    "time_to_270": "time to 270°",
    "time_to_360": "time to 360°",
    "nomoto_K": "Nomoto's K′",
    "nomoto_T": "Nomoto's T′",
    "overshoot1_10": "first overshoot, 10°/10° zigzag",
    "overshoot2_10": "second overshoot, 10°/10° zigzag",
    "overshoot1_20": "first overshoot, 20°/20° zigzag",
    "any": "any criterion",
}
_INPUTS = {"fit": "scatter about the fit", "model form": "choice of force model"}
_INPUTS |= {f"wind_{force}_factor": f"wind coefficient C{force}" for force in "XYN"}


def manoeuvre(name: str) -> str:
    found = (re.sub(rf"^{key}", words, name) for key, words in _MANOEUVRES.items() if re.match(key, name))
    return next(found, name)


def index(name: str, joint: str = ", ") -> str:
    """Of manoeuvre.side.quantity, with or without its side; or of a criterion."""
    if match := re.fullmatch(r"(.+?)(?:\.(starboard|port|both|ahead))?\.([a-z]\w+)( \(min\))?", name):
        side = f", {match[2]}" * (match[2] in ("starboard", "port"))
        if manoeuvre(match[1]) != match[1] or match[1] in ("spiral", "stopping"):
            return f"{index(match[3])}{match[4] or ''}{joint}{manoeuvre(match[1])}{side}"
        return name
    words = _WORDS.get(name, name.replace("_", " "))
    return words[0].upper() + words[1:]


def source(name: str) -> str:
    return _INPUTS.get(name, name)
