"""Works out what a printed name means, such as Y′_v, 1/6 Y_βββ, Yr − m − m_x, 1 − t_R or γ_R (β_R < 0)."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from forces_ua.errors import InputError
from forces_ua.reading.description import quoted
from mathmodel.models.dimensions import INERTIAS, factors_of
from mathmodel.plausibility.copying_errors import factorials_of
from yawcast.inputs.study.coefficients.typography import GREEK, Power, parse_unit, plain, split_power

RIGID = ("1", "m", "mxG", "mxGxG", "Iz", "IzG")  # the parts of a lumped term that are no coefficient
PARTICULAR = "particular"  # a row such as Lpp, which is [ship]'s business
BOTH_SIDES = ("gamma", "C2")

# Spellings, in lower case and without primes, underscores or spaces.
_OF_THE_SHIP = {
    "1": "1",
    "m": "m|mass|mu0?",
    "mxG": "m×?xg(u0?)?|xg×?m",
    "mxGxG": r"m×?xg\^?2|xg\^?2×?m",
    "Iz": "izz?",
    "IzG": "izz?g",
    "xG": "xg",
    PARTICULAR: "l|lpp|lwl|loa|b|bwl|d|dm|cb|dp|hr|ar|ar/l(pp)?[dt]|l(pp)?/b|b/[dt]|η|λ|∇|δ|ρ|[uv]0?|f[nr]"
    "|n|np|rps|rpm|scale|lcb|lcg|gm|kg|kzz(/l(pp)?)?|ixx?|jxx?|p/d|z|s",
}
_OF_MMG = {
    "m_x": "mx",
    "m_y": "my",
    "J_z": "jzz?",
    "R0": "r[0o]",
    **{f"{letter}{power}": f"{letter}{power}" for letter in "kq" for power in "012"},
    "t_P": "t|tp[0o]?",
    "w_P0": "[wω]p?[0o]?",
    "x_P": "[xl]p",
    "C1": "c1",
    "f_alpha": "f[αa]",
    "t_R": "tr",
    "a_H": "[aα]h",
    "x_H": "xh",
    "x_R": "xr",
    "z_H": "zh",
    "z_R": "zr",
    "l_R": "lr",
    "epsilon": "ε|eps",
    "kappa": "κ",
    "neutral_rudder": "neutralrudder",
    "rudder_share": "ruddershare",
    "gamma": "γr?",
    "C2": "c2",
}
_SIDE = re.compile(
    r"(γr?|c2)[,:]?\^?[(\[]?(?:for|if)?(?:(\+|plus|pos|(?:β[rp]?)?>=?0)|-|minus|neg|(?:β[rp]?)?<=?0)[)\]]?"
)
_AS_MMG = {"Xudot": "m_x", "Yvdot": "m_y", "Nrdot": "J_z", "X0": "R0", "Xuu": "R0"}  # with the other sign
_FRACTION = re.compile(r"1/(\d{1,3}!?)×?(.+)|(.+)/(\d{1,3}!?)")
_GREEK_WORD = re.compile("|".join(word for word in GREEK if word.islower()), re.IGNORECASE)


@dataclass(frozen=True)
class Meaning:
    """Describes a printed name. Its number is the sum of `parts`, each multiplied by 1 or −1."""

    parts: Mapping[str, int]
    primed: bool = False
    divided: bool = False  # whether the name shows its factorial, as in 1/6 Yvvv
    drift: bool = False  # whether it is written for β
    power: Power | None = None
    unit: str = ""

    @property
    def subject(self) -> str | None:
        """Returns the coefficient that the row gives, or None for a particular of the ship."""
        own = [name for name in self.parts if name not in (*RIGID, "xG", PARTICULAR)]
        return min(own, key=lambda name: name in INERTIAS, default=None)


@lru_cache(maxsize=4096)
def meaning_of(printed: str, kind: str) -> Meaning | None:
    """Returns the meaning of a name, or None. Words and a unit may stand beside the symbol."""
    text, power = split_power(plain(printed).rstrip(" =:,;"))
    for symbol, unit in _readings(text):
        try:
            return replace(_expression(symbol, kind), power=power, unit=unit)
        except InputError:
            continue
    return None


def _readings(text: str) -> Iterator[tuple[str, str]]:
    """Yields each way to split the text into a symbol and a unit."""
    yield text, ""
    unit = ""
    if match := re.fullmatch(r"(.+?)(?:\[(.*)\]|(?<![-+ ]) *\((.*)\)|,(.*))", text):
        aside = (match[2] or match[3] or match[4] or "").strip()
        if parse_unit(aside) and not (aside == "t" and _is_prose(match[1])):
            text, unit = match[1].strip(), aside
            yield text, unit
        elif _is_prose(aside):
            yield match[1], ""
        elif _is_prose(match[1]):
            yield aside, ""
    words = text.split()
    for start in range(1, min(len(words), 12)):
        if _is_prose(words[start - 1]) and not {"minus", "plus"} & set(words[:start]):
            yield " ".join(words[start:]), unit


def _is_prose(text: str) -> bool:
    """Says whether the text has a word with a vowel in it, which a symbol does not have."""
    words = re.findall("[A-Za-z]{4,}", re.sub("(?i)dot|minus|plus", "", _GREEK_WORD.sub("", text)))
    return any(re.search("[aeio]", word[1:], re.IGNORECASE) for word in words)


def is_prose(printed: str) -> bool:
    text = plain(printed)
    return _is_prose(text) or bool(re.search(r"[^\W\d_]{2}", re.sub("[\0-\u03ff]", " ", text)))


def _expression(text: str, kind: str) -> Meaning:
    if "''" in text or '"' in text:
        raise InputError("a double prime marks the bis system")
    text = re.sub("_?(dash|prime)", "'", text)  # as a program spells it
    text = re.sub(r"abs\((\w+)\)", r"|\1|", text)
    text = re.sub("Δ ?u", "u", _GREEK_WORD.sub(lambda word: GREEK[word[0].lower()], text))
    bare = re.sub(r"[\s_']", "", text)
    bare, over_length = re.subn(r"(?<=[xl][HRP])/L(pp)?$", "", bare)
    primed = "'" in text or bool(over_length) or (kind == "mmg" and bare == "Xuu")  # only X′uu is −R0
    if kind == "mmg" and (side := _SIDE.fullmatch(bare.lower())):
        return Meaning({f"{'C2' if side[1] == 'c2' else 'gamma'}_{'plus' if side[2] else 'minus'}": 1})
    for word, sign_or_digit in (("minus", "-"), ("plus", "+"), ("^one", "1")):  # as in Yr_minus_mx
        bare = re.sub(f"(?i){word}(?=.)", sign_or_digit, bare)
    parts: dict[str, int] = {}
    divided = False
    for sign, piece in _signed(re.sub(r"\((1/\d+!?)\)", r"\1", bare)):
        fraction = _FRACTION.fullmatch(piece)
        name, own = _symbol(fraction[2] or fraction[3] if fraction else piece, kind)
        if fraction:
            divisor = fraction[1] or fraction[4]
            if {"2!": "2", "3!": "6", "4!": "24"}.get(divisor, divisor) != str(factorials_of(name)):
                raise InputError("the fraction is not the term's factorial")
            divided = True
        if name in parts:
            raise InputError("a part comes twice")
        parts[name] = sign * own
    meaning = Meaning(parts, primed, divided, bool(re.search("[XYNK].*[βb]", bare)))
    _refuse_unlike(meaning)
    return meaning


def _signed(text: str) -> Iterator[tuple[int, str]]:
    """Yields the sign and text of each term of a sum, with any brackets multiplied out."""
    brackets, sign, expected = [1], 1, True
    for token in filter(None, re.split(r"([-+()])", text)):
        if token in "+-":
            sign, expected = sign * (-1 if token == "-" else 1), True
        elif token == ")" and len(brackets) > 1 and not expected:
            brackets.pop()
        elif token == ")" or not expected:
            raise InputError("it is no sum")
        elif token == "(":
            brackets, sign = [*brackets, brackets[-1] * sign], 1
        else:
            yield brackets[-1] * sign, token
            sign, expected = 1, False
    if expected or len(brackets) > 1:
        raise InputError("it is no sum")


def _symbol(piece: str, kind: str) -> tuple[str, int]:
    """Returns yawcast's name for a symbol, and a sign that is −1 if the two are defined oppositely."""
    if piece == "T":
        return PARTICULAR, 1
    spellings = _OF_THE_SHIP | (_OF_MMG if kind == "mmg" else {"z_H": "zh"})
    for name, spelling in spellings.items():
        if re.fullmatch(spelling, piece.lower().replace("*", "×")):
            return name, 1
    if not re.fullmatch(r"[XYNKyn].+|x[uvβδ].*|xrr", piece):
        raise InputError(f"{quoted(piece)} is no symbol")
    factors = piece[1:].lower().translate(str.maketrans({"β": "b", "δ": "d", "φ": "phi", "*": "0", ",": ""}))
    factors = re.sub(r"^dot(.)$|^(.)dot$", r"\1\2DOT", factors)
    factors = re.sub(r"(phi|[uvrdb])\^?([2-9])", lambda power: power[1] * int(power[2]), factors)
    factors = re.sub(r"^[0o](?=u)", "", factors).replace("o", "0").replace("DOT", "dot")
    sign = (-1) ** "".join(factors.split("|")[::2]).count("b")  # β is −v′
    name = piece[0].upper() + factors.replace("b", "v")
    if name not in INERTIAS:
        if (ordered := factors_of(name)) is None:
            raise InputError(f"{quoted(piece)} is no term")
        name = name[0] + ("".join(ordered) or "0")
    return (_AS_MMG[name], -sign) if kind == "mmg" and name in _AS_MMG else (name, sign)


def _refuse_unlike(meaning: Meaning) -> None:
    """Refuses a sum unless it is one coefficient lumped with inertias, or with 1."""
    others = [name for name in meaning.parts if name != meaning.subject]
    if len(meaning.parts) == 1 and others != ["1"]:
        return
    of_unity = meaning.subject in ("t_P", "t_R", "w_P0", "a_H")
    of_inertia = meaning.subject in (None, *INERTIAS) or factors_of(str(meaning.subject))
    if not (others == ["1"] if of_unity else of_inertia and set(others) <= set(INERTIAS)):
        raise InputError("these are not lumped together")
