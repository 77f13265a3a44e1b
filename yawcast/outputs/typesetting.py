"""Typesets signs, units and symbols. Text is escaped first, so that it cannot become markup."""

import re

from markupsafe import Markup, escape

_SUBSCRIPTED = re.compile(r"(?<![\w./\\-])(?:(U)(95)|(U)_(fit|val|F)|(R)_(me)|(C)_(B))(?![\w/\\-]|\.\w)")
_MINUS = re.compile(r"(?<![^\s(\[])-(?=\d)")
_BEFORE_A_UNIT = re.compile(r"(?<=\d)(?: ?(?=%(?!\w))| (?=(?:L|m|s|m/s|N|kn)(?![\w′])))")
_LOPSIDED = re.compile(r"(?<=\d )\+[\d.]+ −[\d.]+")
_EXPONENT = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e(?:\+|(-))0*(\d+)(?![\w.])")
_WORD = re.compile(r"(?<![\w;&/\\<-])[A-Za-z][\w|]+(?:-(?:mxG|m|Iz))?(?![\w&/\\>-]|\.\w)")
_UNITS = {"deg": "°", "deg/s": "°/s", "kg m2": "kg·m²", "m2": "m²", "m3": "m³", "kg/m3": "kg/m³", "Nm": "N·m"}

_GREEK = {"epsilon": "ε", "kappa": "κ", "gamma": "γ", "alpha": "α", "plus": "+", "minus": "−", "l": "ℓ"}
_FACTORS = {"udot": "u̇", "vdot": "v̇", "rdot": "ṙ", "pdot": "ṗ", "phi": "φ", "d": "δ"}
_LUMPED = {"m": "m", "mxG": "m x<sub>G</sub>", "Iz": "I<sub>z</sub>"}
_PRIMED = ("m_x", "m_y", "J_z", "R0", "x_P", "x_H", "x_R", "l_R", "z_H", "z_R")
_PLAIN = re.compile(r"t_[PR]|w_P0|a_H|f_alpha|[kq][012]|C1|(C2|gamma)_(plus|minus)|epsilon|kappa")


def typeset(cell: object, symbols: bool = False) -> Markup:
    """Returns text as HTML. `symbols` typesets coefficients' names too, so it is not for a file's columns."""
    if isinstance(cell, Markup):
        return cell
    text = str(escape(_UNITS.get(str(cell), cell)))
    text = _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", text)
    text = _EXPONENT.sub(lambda match: f"{match[1]}×10<sup>{'−' if match[2] else ''}{match[3]}</sup>", text)
    text = _SUBSCRIPTED.sub(lambda match: "{}<sub>{}</sub>".format(*filter(None, match.groups())), text)
    text = _WORD.sub(lambda word: coefficient(word[0], False), text) if symbols else text
    text = _LOPSIDED.sub(r'<span class="spread">\g<0></span>', text)
    return Markup(_MINUS.sub("−", text))


def symbol(name: str) -> Markup:
    """Typesets a name with a subscript, such as x_G or N′_vvr."""
    letter, _, below = name.partition("_")
    return Markup("<i>{}</i><sub>{}</sub>").format(letter, below)


def coefficient(name: str, primed: bool = True) -> Markup:
    """Typesets a coefficient as papers print it. A name that is not known stays as it was typed."""
    if term := re.fullmatch(r"([XYNK])((?:[uvrp]dot|phi|[uvrdp|])+|0)(?:-(m|mxG|Iz))?", name):
        factors = re.sub("|".join(_FACTORS), lambda match: _FACTORS[match[0]], term[2])
        lumped = Markup(f" − <i>{_LUMPED[term[3]]}</i>" if term[3] else "")
        prime = "′" if primed else ""
        return symbol(f"{term[1]}{prime}_{factors}") + lumped
    if name in _PRIMED or _PLAIN.fullmatch(name):
        letter, *below = (_GREEK.get(part, part) for part in re.split(r"_|(?<=^[A-Za-z])(?=\d)", name))
        prime = "′" if name in _PRIMED else ""
        return symbol(f"{letter}{prime}_{''.join(below)}")
    return escape(name)


def heading_class(heading: object, left: bool) -> str:
    """Returns a heading's CSS classes. A word of ours gets a capital, but a symbol or a unit does not."""
    names = ["left"] if left else []
    if re.match(r"(?!rps|dof)[a-z]{3,}\b|(as|of) ", str(heading)):
        names.append("word")
    return " ".join(names)


def cell_class(cell: object, left: bool) -> Markup:
    """Returns a cell's class attribute. Numbers stay on one line, words may wrap, and a path may break."""
    text = cell.striptags() if isinstance(cell, Markup) else str(cell)
    names = ["left"] if left else []
    if not left and len(text) > 28:
        names.append("words")
    if any(len(word) > 28 for word in text.split()):
        names.append("long")
    return Markup(f' class="{" ".join(names)}"' if names else "")


def css_text(text: str) -> Markup:
    """Escapes text for a quoted string in a style sheet, so that no character can end the string."""
    return Markup(
        "".join(char if char.isascii() and char.isalnum() else f"\\{ord(char):x} " for char in text)
    )
