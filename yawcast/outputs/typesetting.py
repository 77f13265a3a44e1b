"""Signs, units and symbols as a printer would set them. Text is escaped first, so it stays text."""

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
    """With `symbols`, coefficients' names are set too: for text that names them, and no file's columns."""
    if isinstance(cell, Markup):
        return cell
    text = str(escape(_UNITS.get(str(cell), cell)))
    text = _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", text)
    text = _EXPONENT.sub(lambda found: f"{found[1]}×10<sup>{'−' * bool(found[2])}{found[3]}</sup>", text)
    text = _SUBSCRIPTED.sub(lambda found: "{}<sub>{}</sub>".format(*filter(None, found.groups())), text)
    text = _WORD.sub(lambda word: coefficient(word[0], False), text) if symbols else text
    text = _LOPSIDED.sub(r'<span class="spread">\g<0></span>', text)
    return Markup(_MINUS.sub("−", text))


def symbol(name: str) -> Markup:
    """Such as x_G or N′_vvr."""
    letter, _, below = name.partition("_")
    return Markup("<i>{}</i><sub>{}</sub>").format(letter, below)


def coefficient(name: str, primed: bool = True) -> Markup:
    """A coefficient as papers print it. One whose name is not known stays as it was typed."""
    if term := re.fullmatch(r"([XYNK])((?:[uvrp]dot|phi|[uvrdp|])+|0)(?:-(m|mxG|Iz))?", name):
        factors = re.sub("|".join(_FACTORS), lambda found: _FACTORS[found[0]], term[2])
        lumped = Markup(f" − <i>{_LUMPED[term[3]]}</i>" if term[3] else "")
        return symbol(f"{term[1]}{'′' * primed}_{factors}") + lumped
    if name in _PRIMED or _PLAIN.fullmatch(name):
        letter, *below = (_GREEK.get(part, part) for part in re.split(r"_|(?<=^[A-Za-z])(?=\d)", name))
        return symbol(f"{letter}{'′' * (name in _PRIMED)}_{''.join(below)}")
    return escape(name)


def heading_class(heading: object, left: bool) -> str:
    """A heading that starts with a word of ours gets a capital; a symbol or a unit does not."""
    word = re.match(r"(?!rps|dof)[a-z]{3,}\b|(as|of) ", str(heading))
    return " ".join(["left"] * left + ["word"] * bool(word))


def cell_class(cell: object, left: bool) -> Markup:
    """Numbers stay on one line. Words may wrap, and a very long one, such as a path, may break."""
    text = cell.striptags() if isinstance(cell, Markup) else str(cell)
    names = ["left"] if left else ["words"] * (len(text) > 28)
    names += ["long"] * any(len(word) > 28 for word in text.split())
    return Markup(f' class="{" ".join(names)}"' if names else "")


def css_text(text: str) -> Markup:
    """For the inside of a quoted string in a style sheet, which no character of the text can end."""
    return Markup("".join(one if one.isascii() and one.isalnum() else f"\\{ord(one):x} " for one in text))
