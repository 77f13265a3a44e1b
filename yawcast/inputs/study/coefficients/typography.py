"""Turns typeset text into plain text: LaTeX, Unicode's look-alikes, powers of ten, and units."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

LONGEST = 300  # characters of a cell; what is longer is prose

GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "kappa": "κ", "phi": "φ"}
GREEK |= {"eta": "η", "rho": "ρ", "sigma": "σ", "Lambda": "Λ", "Delta": "Δ", "nabla": "∇"}
_COMMANDS = GREEK | {"varepsilon": "ε", "varphi": "φ", "varkappa": "κ", "nu": "v", "upsilon": "v", "ell": "l"}
_COMMANDS |= {"prime": "'", "times": "×", "cdot": "×", "pm": "±", "ast": "*", "star": "*", "dot": "dot"}
_COMMANDS |= dict.fromkeys(("vert", "lvert", "rvert", "mid"), "|") | {"le": "<", "leq": "<", "lt": "<"}
_COMMANDS |= {"ge": ">", "geq": ">", "gt": ">"}
_DRESSING = re.compile(r"math[a-z]+|text[a-z]*|rm|it|bf|bm|boldsymbol|left|right|q?quad|hline|[a-z]+rule|num")
_ALIKE = str.maketrans(
    dict.fromkeys("−–—‐‑‒－", "-")
    | dict.fromkeys("′’‘ʹʼ´`", "'")
    | dict.fromkeys("·⋅∙✕", "×")
    | dict.fromkeys("νυʋ", "v")
    | dict.fromkeys("\u200b\ufeff\u2061\u2062$", "")
    | {"∣": "|", "∗": "*", "≤": "<", "≥": ">", "˙": "\u0307", "ß": "β", "∆": "Δ", "~": " ", "ɛ": "ε"}
    | {"\uf02d": "-", "\uf0b4": "×", "\uf0a2": "'", "\uf0b1": "±"}  # a PDF's Symbol font
)
_POWER = re.compile(
    r"(?:(?:[×*/]|(?<![m_{])(?<!m')x) ?)?(?<![\d.])"
    r"(?:10 ?(?:\^|\*\*) ?(?P<open>\()?(?P<a>[-+]?\d\d?)(?(open)\))"
    r"|1(?:\.0+)?[eE](?P<b>[-+]?\d\d?))(?![\d.])"
    r"|(?:[×*]|(?<![m_{\w])x|^(?=100+[ ×*]+[XYN])) ?(?:10 ?(?P<c>-?[1-9])|1(?P<zeros>0*))(?![\d.]| ?\^)"
)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Returns typeset text as plain text. For example, Y′ᵥ becomes Y'v, ṙ rdot, and 10⁻⁵ becomes 10^-5."""
    text = re.sub("[⁰¹²³⁴-⁹⁺⁻]+", r"^\g<0>", text[:LONGEST].translate(_ALIKE))
    text = unicodedata.normalize("NFKD", text).translate(_ALIKE).replace("⁄", "/")
    text = re.sub(r"(?<=10\^[-+]) +(?=\d)", "", text)
    text = re.sub(r"\xad(?=[.\d])", "-", text)  # a soft hyphen
    text = re.sub(r"(?<=[\d.]) ?\* ?(?:1[eE]|10 ?\*\*)(?=[-(\d])", "×10^", text)  # as a program has it
    text = re.sub(r"</?(sub|i|b|em)>|</sup>", "", text.replace("<sup>", "^"))
    text = re.sub(r"\\[dt]?frac\s*\{?(\d+?)\}?\s*\{?(\d+!?)\}?", r"\1/\2 ", text)
    text = re.sub(r"\\\\|\\[,;:! ()]", " ", text).replace("\\%", "%").replace("\\_", "_")
    text = re.sub(r"\\dot\s*\{?\s*(\\[a-z]+|\w)\s*\}?", "\\1\u0307", text)
    text = re.sub(
        r"\\([A-Za-z]+)",
        lambda name: "" if _DRESSING.fullmatch(name[1]) else _COMMANDS.get(name[1], name[0]),
        text,
    )
    text = re.sub("[{}]", "", text).replace("\u0307", "dot")
    return re.sub(r"\^(?=['*])", "", text).replace("+/-", "±").replace("+-", "±").strip()


class Power(NamedTuple):
    """Holds a power of ten that is printed beside a name or in a heading."""

    exponent: int
    bracketed: bool  # as a unit is: [10^3 kg]


def split_power(text: str) -> tuple[str, Power | None]:
    """Returns plain text without its power of ten, and that power."""
    if not (match := _POWER.search(text)):
        return text, None
    exponent = (
        len(match["zeros"]) if match["zeros"] is not None else int(match["a"] or match["b"] or match["c"])
    )
    before, after = text[: match.start()], text[match.end() :]
    bracketed = sum(map(before.count, "([")) > sum(map(before.count, ")]")) or match[0][0] == "/"
    rest = re.sub(r"[(\[]\s*[)\]]", "", before + after).strip(" ×*,")
    return rest, Power(exponent, bracketed)


class Unit(NamedTuple):
    size: float  # in SI and radians
    si: tuple[int, ...]  # the powers of kg, m and s


_FORCE, _MASS, _LENGTH, _NONE = (1, 1, -2), (1, 0, 0), (0, 1, 0), (0, 0, 0)
_UNITS = {
    "kgf": Unit(9.80665, _FORCE),
    "lbf": Unit(4.4482216152605, _FORCE),
    "tf": Unit(9806.65, _FORCE),
    "kN": Unit(1e3, _FORCE),
    "MN": Unit(1e6, _FORCE),
    "N": Unit(1.0, _FORCE),
    "kg": Unit(1.0, _MASS),
    "slug": Unit(14.593902937, _MASS),
    "tonne": Unit(1e3, _MASS),
    "t": Unit(1e3, _MASS),
    "mm": Unit(1e-3, _LENGTH),
    "cm": Unit(1e-2, _LENGTH),
    "ft": Unit(0.3048, _LENGTH),
    "m": Unit(1.0, _LENGTH),
    "sec": Unit(1.0, (0, 0, 1)),
    "s": Unit(1.0, (0, 0, 1)),
    "rad": Unit(1.0, _NONE),
    "deg": Unit(math.pi / 180, _NONE),
    "°": Unit(math.pi / 180, _NONE),
    "%": Unit(0.01, _NONE),
}
_UNIT_TOKEN = re.compile(rf"({'|'.join(_UNITS)}|\))(?:\^?(-?[1-9]))?|([(/])|[ ×*.-]|^1(?= ?/)")


def parse_unit(text: str) -> Unit | None:
    """Parses a unit such as kN·s/m or kg m². All that follows a / divides, so N/m s is N/(m s)."""
    text = text.replace("[", "(").replace("]", ")").replace("per ", "/").strip()
    if text.strip("() ") in ("-", "1"):
        return Unit(1.0, _NONE)
    tokens = list(_UNIT_TOKEN.finditer(text))
    if (
        len(text) > 40
        or sum(len(token[0]) for token in tokens) != len(text)
        or not re.search(r"[A-Za-z°%]", text)
    ):
        return None
    groups: list[list[tuple[str, int]]] = [[]]  # the open brackets' units, each with its power
    signs = [1]
    for symbol, power, mark in (token.groups() for token in tokens):
        if mark == "(":
            groups, signs = [*groups, []], [*signs, 1]
        elif mark:
            signs[-1] = -1
        elif symbol == ")" and len(groups) == 1:
            return None
        elif symbol:
            inner, signs = (groups.pop(), signs[:-1]) if symbol == ")" else ([(symbol, 1)], signs)
            groups[-1] += [(name, own * int(power or 1) * signs[-1]) for name, own in inner]
    if len(groups) > 1 or sum(abs(power) for _, power in groups[0]) > 30:
        return None
    return Unit(
        math.prod(_UNITS[name].size ** power for name, power in groups[0]),
        tuple(sum(_UNITS[name].si[i] * power for name, power in groups[0]) for i in range(3)),
    )
