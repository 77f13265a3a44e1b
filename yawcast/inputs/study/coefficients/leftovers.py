"""The lines and cells of a table of coefficients that belong to no coefficient."""

import re
from collections.abc import Sequence

from forces_ua.errors import InputError
from forces_ua.reading.description import quoted
from forces_ua.reading.passed_over import PassedOver, Reason, holds_number_or_unit, lines_passed_over
from yawcast.inputs.study.coefficients.cells import Line, Naming, Sheet
from yawcast.inputs.study.coefficients.entries import Entry
from yawcast.inputs.study.coefficients.names import is_prose
from yawcast.inputs.study.coefficients.typography import plain, split_power

_NAME_AND_NUMBER = re.compile(r"(?<![^\s\"#%/,;({])([^\s\"=:,;#%]{1,30})[\s\"=:,;]+[^\w\s]{0,3}\s*[.,]?\d")
_DECIMAL = re.compile(r"\d[.,]\d")


def leftovers(sheet: Sheet, entries: Sequence[Entry], naming: Naming) -> list[PassedOver]:
    """Accounts for every number that no entry has taken. A coefficient's row that was not read is refused."""
    taken = {id(slot.cell) for entry in entries for slot in (entry.value, entry.spread) if slot}
    taken |= {id(entry.name) for entry in entries}
    first = min((entry.line for entry in entries), default=0)
    texts: dict[Reason, dict[int, str]] = {}
    for line in sheet.lines:
        rest = [cell for cell in line.cells if cell.text and id(cell) not in taken]
        text = " ".join(cell.text for cell in rest)
        if not holds_number_or_unit(text):
            continue
        if _names_a_coefficient(sheet, line, text, naming):
            reason = Reason.NO_ROW
        elif any(id(cell) in taken for cell in line.cells):
            reason = Reason.OTHER_CELLS
        elif line.number >= first and _DECIMAL.search(text) and not is_prose(text):
            reason = Reason.NO_SYMBOL
        else:
            reason = Reason.TITLE
        texts.setdefault(reason, {})[line.number] = quoted(text)
    return [
        part
        for reason, lines in texts.items()
        for part in lines_passed_over(sheet.name, sheet.line_word, list(lines), reason, list(lines.values()))
    ]


def _names_a_coefficient(sheet: Sheet, line: Line, text: str, naming: Naming) -> bool:
    """Whether a remark has a coefficient and a number. Text with nothing else is a row, and is refused."""
    for found in _NAME_AND_NUMBER.finditer(split_power(plain(text))[0]):
        if (meaning := naming(found[1])) and meaning.subject and len(found[1]) > 1:
            if found.start() <= 1 and not is_prose(text) and text[0] not in "#%/":
                raise InputError(
                    f"{sheet.where(line.number)}: {quoted(text)} seems to give {meaning.subject}, but "
                    "cannot be read. Write it as a name and one number, or leave it out with `lines`."
                )
            return True
    return False
