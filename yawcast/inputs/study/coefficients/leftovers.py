"""Accounts for the lines and cells of a table of coefficients that belong to no coefficient."""

import re
from collections.abc import Collection, Sequence
from itertools import takewhile

from forces_ua.errors import InputError
from forces_ua.reading.description import quoted
from forces_ua.reading.passed_over import (
    PassedOver,
    Reason,
    holds_number_or_unit,
    lines_passed_over,
    words_of,
)
from yawcast.inputs.study.coefficients.cells import Cell, Line, Naming, Sheet, role_of
from yawcast.inputs.study.coefficients.entries import CAPTION, Entry
from yawcast.inputs.study.coefficients.names import is_prose
from yawcast.inputs.study.coefficients.section import CoefficientTableSection
from yawcast.inputs.study.coefficients.typography import plain, split_power

_NAME_AND_NUMBER = re.compile(r"(?<![^\s\"#%/,;({])([^\s\"=:,;#%]{1,30})[\s\"=:,;]+[^\w\s]{0,3}\s*[.,]?\d")
_DECIMAL = re.compile(r"\d[.,]\d")
_TIMES_TEN = re.compile(r"(?<![\d.])(?<!\d )[×*] ?10(?!\^0)|(?<![\d.×*])(?<![×*] )10 ?\^")
_ENDS_IN_A_DECIMAL = re.compile(r"\d[.,]\d+\W{0,3}$")


def leftovers(
    sheet: Sheet, entries: Sequence[Entry], table: CoefficientTableSection, naming: Naming
) -> list[PassedOver]:
    """Accounts for every number that no entry has taken. A coefficient's row that was not read is refused."""
    taken = {id(slot.cell) for entry in entries for slot in (entry.value, entry.spread) if slot}
    taken |= {id(entry.name) for entry in entries}
    given = {entry.name.meaning.subject for entry in entries if entry.name.meaning}
    scaled = table.factor or any(
        entry.heading_power or entry.own_power or (entry.value and entry.value.power) for entry in entries
    )
    read = [i for i, line in enumerate(sheet.lines) if any(id(cell) in taken for cell in line.cells)]
    # The line just above the first row may be a row too, unless its numbers head the columns to choose from.
    first = min(read, default=0) - (table.column is None)
    applied = _applied_cells(sheet, entries, bool(table.factor))
    texts: dict[Reason, dict[int, str]] = {}
    for place, line in enumerate(sheet.lines):
        text = " ".join(cell.text for cell in line.cells if cell.text and id(cell) not in taken)
        if not text:
            continue
        if _gives_a_coefficient(sheet, line, text, naming) or _names_another(text, given, naming):
            reason = Reason.NO_ROW
        elif not holds_number_or_unit(text):
            continue
        elif any(id(cell) in taken for cell in line.cells):
            ahead = takewhile(lambda cell: id(cell) not in taken, line.cells)
            nameless = any(cell.number and _DECIMAL.search(cell.text) for cell in ahead)
            reason = Reason.NO_SYMBOL if nameless else Reason.OTHER_CELLS
        elif not scaled and _TIMES_TEN.search(plain(text)):
            reason = Reason.POWER_OF_TEN
        elif place >= first and _is_like_a_row(text):
            reason = Reason.NO_SYMBOL
        else:
            reason = Reason.TITLE
        if reason in (Reason.TITLE, Reason.OTHER_CELLS):
            unused = (cell for cell in line.cells if id(cell) not in taken and id(cell) not in applied)
            text = " ".join(cell.text for cell in unused if cell.text)
            if not holds_number_or_unit(text):
                continue
        texts.setdefault(reason, {}).setdefault(line.number, quoted(text))
    return [
        part
        for reason, lines in texts.items()
        for part in lines_passed_over(sheet.name, sheet.line_word, list(lines), reason, list(lines.values()))
    ]


def _applied_cells(sheet: Sheet, entries: Sequence[Entry], factor_stated: bool) -> set[int]:
    """Returns the ids of the cells that give a value its power of ten, unit or kind of uncertainty."""
    powers = set()
    headers: set[str] = set()
    for entry in entries:
        if entry.value and not (entry.own_power or factor_stated):
            powers.add(entry.value.power or entry.heading_power)
        if entry.value and entry.value.unit and not entry.unit:
            headers.update(text for text in entry.value.headers if entry.value.unit in plain(text))
        if entry.spread:
            headers.update(
                text for text in entry.spread.headers if role_of(text) or text.strip("[()]") == "%"
            )

    def is_applied(cell: Cell) -> bool:
        power = split_power(plain(cell.text))[1]
        return power in powers if power else cell.text in headers

    return {id(cell) for line in sheet.lines for cell in line.cells if is_applied(cell)} | {
        id(cell) for entry in entries for cell in entry.qualifiers
    }


def _is_like_a_row(text: str) -> bool:
    if CAPTION.match(text):
        return False
    return bool(_ENDS_IN_A_DECIMAL.search(text) or (_DECIMAL.search(text) and not is_prose(text)))


def _names_another(text: str, given: Collection[str | None], naming: Naming) -> bool:
    """Says whether the text starts or ends with a coefficient that no row gives ("No" is a word)."""
    words = words_of(text)
    return any(
        (meaning := naming(word)) and meaning.subject and meaning.subject not in given
        for word in (*words[:1], *words[-1:])
        if len(word) > 1 and not (word.isalpha() and word.islower()) and not role_of(word)
    )


def _gives_a_coefficient(sheet: Sheet, line: Line, text: str, naming: Naming) -> bool:
    """Says whether a remark contains a coefficient and a number. Refuses an unreadable row."""
    for match in _NAME_AND_NUMBER.finditer(split_power(plain(text))[0]):
        if (meaning := naming(match[1])) and meaning.subject and len(match[1]) > 1:
            if match.start() <= 1 and not is_prose(text) and text[0] not in "#%/":
                raise InputError(
                    f"{sheet.where(line.number)}: {quoted(text)} seems to give {meaning.subject}, but "
                    "cannot be read. Write it as a name and one number, or leave it out with `lines`."
                )
            return True
    return False
