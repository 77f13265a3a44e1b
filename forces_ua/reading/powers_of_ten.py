"""Reads powers of ten in a header. Each is returned as the factor that the cells must be multiplied by.

`Y′ [×10⁻³]` and `Y′ × 10³` say the same. `Y′ [×10³]` and `Y′ × 10⁻³` are printed with either meaning, and
give UNCLEAR.
"""

import math
import re

UNCLEAR = math.nan
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_EXPONENT = r"(?:10\^[-+]?[0-9]{1,2}|10-[0-9]{1,2}|(?:1\.?0*)?[eE][-+]?[0-9]{1,2})(?![0-9])"
_POWER = rf"(?:{_EXPONENT}|10{{1,9}}(?![0-9.])|0\.0{{0,9}}1(?![0-9]))"
_TIMES = "[*×·⋅xX]"
_BEFORE_A_UNIT = re.compile(rf"{_TIMES}? ?({_POWER}) ?[*×·⋅]? ?([^0-9/].*)?")
_AFTER_A_UNIT = re.compile(rf".+? ?{_TIMES} ?{_POWER}")
_BRACKETED = re.compile(rf"(.+?) ?[\[(]({_TIMES}? ?{_POWER})[\])]")
_AFTER_A_NAME = re.compile(
    rf"(.*?[^ ]) ?(?:(?:[*×·⋅]|(?<![A-Za-z])[xX]|x(?=10\^)|(?<=[ '′])(?=10\^)|(?<![0-9])(/)) ?)({_POWER})"
)
_BEFORE_A_NAME = re.compile(rf"(?=1)({_POWER}) ?(?:[*×·⋅]|x )? ?([^\W\d][\w'′’]*)")
_IN_A_SENTENCE = re.compile(rf"(?<![0-9])(?<![0-9] )(?:[*×]|\bx|\bby) ?(?:{_EXPONENT}|10{{2,9}}(?![0-9.]))")


def respelt(text: str) -> str:
    """Writes 10^-3 for 10⁻³, 10**-3, 10^(-3) and LaTeX's 10^{-3}."""
    text = re.sub("[−–]", "-", text).replace(r"\times", "×").replace("$", "")
    text = re.sub("(?<=10) ?[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: "^" + m[0].strip().translate(_SUPERSCRIPTS), text)
    return re.sub(r"10 ?(?:\^|\*\*) ?(?:[({]([-+]?[0-9]+)[)}])?", r"10^\1", text)


def _value_of(power: str) -> float:
    if power.lower().startswith("10e"):  # by the letter it is ten times what most mean
        return UNCLEAR
    return float(re.sub(r"^(10\^|10(?=-)|[eE])", "1e", power))


def of_unit(text: str) -> tuple[str, float]:
    """Splits a unit, such as 10^-3 m, into the bare unit and its factor."""
    if before := _BEFORE_A_UNIT.fullmatch(respelt(text)):
        value, rest = _value_of(before[1]), before[2] or ""
        clear = value < 1 or (rest.strip("-[]() ") and value >= 1000)  # [100 N] may be a gauge's range
        return rest, value if clear else UNCLEAR
    if _AFTER_A_UNIT.fullmatch(respelt(text)):
        return re.sub(rf" ?{_TIMES} ?{_POWER}$", "", respelt(text)), UNCLEAR
    return text, 1.0


def of_name(text: str) -> tuple[str, float]:
    """Splits a name, such as 10KT or Y′*10^5, into the bare name and its factor."""
    if bracketed := _BRACKETED.fullmatch(text):
        return bracketed[1], of_unit(bracketed[2])[1]
    if after := _AFTER_A_NAME.fullmatch(text):
        value = _value_of(after[3])
        return after[1], value if after[2] else 1 / value if value > 1 else UNCLEAR
    before = _BEFORE_A_NAME.fullmatch(text)
    # "100N" and "10Hz" are amounts, and no factors.
    if before and (not before[1].isdigit() or re.search("^[0-9]+ ?[KCXY]|['′’*×·⋅]", text)):
        return before[2], 1 / _value_of(before[1]) if _value_of(before[1]) > 1 else UNCLEAR
    return text, 1.0


def mentioned(sentence: str) -> str | None:
    match = _IN_A_SENTENCE.search(respelt(sentence))
    return match[0] if match else None


def is_power_of_ten(factor: float) -> bool:
    return abs(factor) not in (0, 1) and math.isclose(abs(factor), 10 ** round(math.log10(abs(factor))))
