"""Enforces the rule of every reader: a number or a unit is either used, or passed over for a reason.

`yawcast check` lists all that was passed over. Where that could change a result, its reason has a warning,
which every command gives. What a reader can neither use nor give a reason for, it refuses.
"""

import re
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple

from forces_ua.errors import Advice, LikelyError, Limitation, WarningText
from forces_ua.reading import units

_MOST_SPANS, _MOST_CHARACTERS = 12, 80
_BETWEEN_WORDS = re.compile(r"[\s,;:=|()\[\]{}\"]+")


class _Rule(NamedTuple):
    words: str
    severity: type[WarningText] | None = None  # None where no result can depend on it
    code: str = ""
    finding: str = "left out {place}, as {words}."
    remedy: str = ""


class Reason(Enum):
    """Says why something in a file is not used, and which warning that calls for."""

    STATED = _Rule("left out by `lines` or `ignore`")
    TITLE = _Rule("a title, a heading or a note")
    COMMENT = _Rule("a comment")
    NOT_NEEDED = _Rule("not needed")
    OTHER_CELLS = _Rule("another column, a unit or a remark beside a row")
    NO_TABLE = _Rule("no column of numbers")
    WRITTEN_AGAIN = _Rule("a time that was written again later")
    BLANK_SAMPLE = _Rule("a sample with a blank")
    NO_SENTENCE = _Rule("no sentence that is read")
    NO_DATA = _Rule(
        "remarks, totals or commented out",
        Advice,
        "lines_left_out",
        remedy="State `lines` to say which hold the data.",
    )
    SUMMARY = _Rule(
        "a summary of other rows",
        LikelyError,
        "summary_row",
        "left out {place}, which seems to be {words}.",
        "State `lines` to say which hold the runs. A row is kept as a run if a span of `lines` ends with it.",
    )
    ABOVE_THE_TABLE = _Rule(
        "numbers that stand above the table",
        Advice,
        "lines_left_out",
        remedy="If they are data, correct them or move them under the header. If not, state `lines`.",
    )
    NO_TIME = _Rule("readings without a time", Advice, "lines_left_out")
    HALF_A_POINT = _Rule("a point that lacks one of its two numbers", Advice, "lines_left_out")
    UNKNOWN_COLUMN = _Rule(
        "a header that is not known",
        Advice,
        "unused_columns",
        "not used: {text}.",
        "Say what a column is with the table's `columns`, or list it under `ignore`.",
    )
    NO_HEADER = _Rule(
        "numbers without a header",
        Advice,
        "unused_columns",
        remedy="Give each a header, or list its position under `ignore`.",
    )
    DAMAGED_SENTENCE = _Rule(
        "a bad checksum or field",
        Advice,
        "damaged_nmea_sentences",
        "left out {text}, for {words} ({place}).",
    )
    INVALID_READING = _Rule(
        "blank, or marked as invalid or estimated",
        Advice,
        "invalid_nmea_sentences",
        "left out {text}, as {words} ({place}).",
    )
    SECOND_INSTRUMENT = _Rule(
        "a second instrument",
        Advice,
        "unused_nmea_sentences",
        "{text}, and not {place}.",
        "To read that one, list the other under `ignore`.",
    )
    SECOND_ANTENNA = _Rule(
        "a receiver at another place",
        Limitation,
        "second_receiver",
        "the log has more than one receiver: {text}, and not {place}. Advance and transfer depend on where "
        "its antenna is.",
        "List the receiver that is not meant under `ignore`, and state the other's `antenna`.",
    )
    NO_VALUE = _Rule(
        "a coefficient without a value",
        Advice,
        "row_without_value",
        "{text} has no value, and is left out ({place}).",
        "Give it one, or list it in `ignore`.",
    )
    NO_SYMBOL = _Rule(
        "a number without a symbol",
        Advice,
        "row_without_symbol",
        "{text} has a number but no symbol, and is left out ({place}).",
        "If it is a coefficient, name it in `names`; if not, leave it out with `ignore` or `lines`.",
    )
    POWER_OF_TEN = _Rule(
        "a power of ten that stands over no value",
        LikelyError,
        "heading_not_applied",
        "{text} has a power of ten, which is applied to no coefficient ({place}).",
        "State `factor` beside the file's name: 1, if the values are as printed.",
    )
    NO_ROW = _Rule(
        "a coefficient in a comment or a sentence",
        Advice,
        "coefficient_in_remark",
        "{text} names a coefficient, but is taken as a remark ({place}).",
        "If it is meant, give it a row with one number. If not, leave the line out with `lines`.",
    )


class PassedOver(NamedTuple):
    """Describes a part of a file that is not used: where it is, what it contains, and why."""

    file: str
    place: str
    text: str
    reason: Reason
    hint: str = ""  # a further sentence for the warning


def warnings_of(passed_over: Iterable[PassedOver]) -> list[WarningText]:
    """Returns a warning for each part that could change a result."""
    warnings = []
    for part in passed_over:
        rule = part.reason.value
        if rule.severity:
            finding = rule.finding.format(place=part.place, text=part.text, words=rule.words)
            warnings.append(rule.severity(rule.code, f"{part.file}: {finding}{part.hint}", rule.remedy))
    return warnings


def words_of(text: str) -> list[str]:
    return [word for word in _BETWEEN_WORDS.split(text[:400]) if word]


def holds_number_or_unit(text: str) -> bool:
    return bool(re.search(r"\d", text)) or any(
        units.is_unit(word) for word in words_of(text) if word.strip("-.*_")
    )


def lines_passed_over(
    file: str, line_word: str, lines: Sequence[int], reason: Reason, texts: Sequence[str] = ()
) -> list[PassedOver]:
    """Returns one entry for all these lines, with the start of their text; or none, if there are no lines."""
    if not len(lines):
        return []
    text = " / ".join(texts[:_MOST_CHARACTERS])
    if len(text) > _MOST_CHARACTERS:
        text = text[: _MOST_CHARACTERS - 3] + "..."
    return [PassedOver(file, f"{line_word} {_spans(lines)}", text, reason)]


def lines_not_taken(file: str, line_word: str, taken: Sequence[range]) -> list[PassedOver]:
    """Returns the entry for a stated `lines`."""
    if not taken:
        return []
    spans = (f"{span[0]}-{span[-1] if span[-1] < 10**9 else ''}" for span in taken)
    return [PassedOver(file, f"{line_word}s other than {', '.join(spans)}", "", Reason.STATED)]


def _spans(lines: Sequence[int]) -> str:
    """Writes rising numbers as "3, 4, 7-12"."""
    spans: list[list[int]] = []
    more = ""
    for count, line in enumerate(lines):
        if spans and line <= spans[-1][1] + 1:
            spans[-1][1] = line
        elif len(spans) < _MOST_SPANS:
            spans.append([line, line])
        else:
            more = f" and {len(lines) - count:,} more"
            break
    texts = (
        str(first) if first == last else f"{first}{', ' if last == first + 1 else '-'}{last}"
        for first, last in spans
    )
    return ", ".join(texts) + more
