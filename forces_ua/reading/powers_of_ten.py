"""Powers of ten in a header. Each is returned as what the cells must be multiplied by.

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
    """With 10^-3 for 10⁻³, 10**-3, 10^(-3) and LaTeX's 10^{-3}."""
    text = re.sub("[−–]", "-", text).replace(r"\times", "×").replace("$", "")
    text = re.sub("(?<=10) ?[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: "^" + m[0].strip().translate(_SUPERSCRIPTS), text)
    return re.sub(r"10 ?(?:\^|\*\*) ?(?:[({]([-+]?[0-9]+)[)}])?", r"10^\1", text)


def _size(power: str) -> float:
    if power.lower().startswith("10e"):  # by the letter it is ten times what most mean
        return UNCLEAR
    return float(re.sub(r"^(10\^|10(?=-)|[eE])", "1e", power))


def of_unit(text: str) -> tuple[str, float]:
    """What a unit is without its factor, and the factor."""
    if before := _BEFORE_A_UNIT.fullmatch(respelt(text)):
        size, rest = _size(before[1]), before[2] or ""
        clear = size < 1 or (rest.strip("-[]() ") and size >= 1000)  # [100 N] may be a gauge's range
        return rest, size if clear else UNCLEAR
    if _AFTER_A_UNIT.fullmatch(respelt(text)):
        return re.sub(rf" ?{_TIMES} ?{_POWER}$", "", respelt(text)), UNCLEAR
    return text, 1.0


def of_name(text: str) -> tuple[str, float]:
    """Likewise of a name, such as 10KT or Y′*10^5."""
    if bracketed := _BRACKETED.fullmatch(text):
        return bracketed[1], of_unit(bracketed[2])[1]
    if after := _AFTER_A_NAME.fullmatch(text):
        size = _size(after[3])
        return after[1], size if after[2] else 1 / size if size > 1 else UNCLEAR
    before = _BEFORE_A_NAME.fullmatch(text)
    if before and (
        not before[1].isdigit() or re.search("^[0-9]+ ?[KCXY]|['′’*×·⋅]", text)
    ):  # not "100N" or "10Hz"
        return before[2], 1 / _size(before[1]) if _size(before[1]) > 1 else UNCLEAR
    return text, 1.0


def mentioned(sentence: str) -> str | None:
    found = _IN_A_SENTENCE.search(respelt(sentence))
    return found[0] if found else None


def is_power_of_ten(factor: float) -> bool:
    return abs(factor) not in (0, 1) and math.isclose(abs(factor), 10 ** round(math.log10(abs(factor))))
