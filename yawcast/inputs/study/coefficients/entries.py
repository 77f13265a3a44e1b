"""Pairs each name in a table with its number, uncertainty, unit and power of ten."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from forces_ua.errors import InputError, nearest
from forces_ua.reading.description import listed, quoted
from yawcast.inputs.study.coefficients.cells import Cell, Line, Sheet, role_of
from yawcast.inputs.study.coefficients.typography import Power, parse_unit, plain, split_power
from yawcast.inputs.toml.document import shown

_SPREADS = ("sd", "U95", "spread")
_POWERS_OF_TEN = {f"{10.0**n:.{max(-n, 0)}f}": f"10^{n}" for n in range(-9, 10)}  # "0.001"
_GARBLED = re.compile(r"[^\w(\[]{0,3}\d*[.,]?\d+\S{0,12}")  # such as a number whose minus a PDF has lost
CAPTION = re.compile(r"(?i)\W*(table|tab|fig|figure|source|note|ref|caption)\b")


@dataclass
class Slot:
    """Holds a cell to the right of a name, and the headers above it."""

    cell: Cell
    headers: Sequence[str]

    @property
    def role(self) -> str:
        roles = (role_of(header) for header in reversed(self.headers))
        return next((role for role in roles if role not in (None, "name")), None) or "value"

    @property
    def power(self) -> Power | None:
        return _power_in(self.headers)

    @property
    def unit(self) -> str:
        asides = (re.search(r"[(\[].*[)\]]|%$", split_power(plain(header))[0]) for header in self.headers)
        return next((match[0].strip("[]") for match in asides if match and parse_unit(match[0])), "")


@dataclass
class Entry:
    """Holds a name and what stands beside it. `value` and `spread` are chosen from `slots`."""

    line: int
    name: Cell
    heading_power: Power | None  # of the table, the section or the names' column
    own_power: Power | None = None
    unit: str = ""
    slots: list[Slot] = field(default_factory=list)
    qualifiers: list[Cell] = field(default_factory=list)  # the cells that gave its unit or its factor
    value: Slot | None = None
    spread: Slot | None = None


def _power_in(texts: Sequence[str]) -> Power | None:
    return next(filter(None, (split_power(plain(text))[1] for text in reversed(texts))), None)


def _is_data(line: Line) -> bool:
    filled = [cell for cell in line.cells if cell.text]
    if any(cell.gives_coefficient for cell in filled):
        return any(cell.number for cell in filled) or not any(role_of(cell.text) for cell in filled)
    named = not filled[0].number or len(filled) > 1 and not filled[1].number
    heading = role_of(filled[0].text) == "name" or CAPTION.match(filled[0].text)
    return named and not heading and any(cell.number for cell in filled)


def _is_garbled(cell: Cell, entry: Entry | None) -> bool:
    return bool(entry and entry.name.gives_coefficient and not entry.slots and _GARBLED.fullmatch(cell.text))


class _Walk:
    """Walks down the sheet, and keeps track of the headers and headings that apply to each line."""

    def __init__(self, sheet: Sheet, factor_stated: bool) -> None:
        self.sheet, self.factor_stated = sheet, factor_stated
        data = [(i, cell) for line in sheet.lines if _is_data(line) for i, cell in enumerate(line.cells)]
        self.last = max((line.number for line in sheet.lines if _is_data(line)), default=0)
        numbers = Counter(i for i, cell in data if cell.number)
        words = Counter(i for i, cell in data if cell.text and not cell.number)
        self.numeric = {i for i in numbers if numbers[i] >= words[i]}
        self.of_names = {i for i, cell in data if cell.gives_coefficient} - self.numeric
        self.width, self.left = max((i + 1 for i, _ in data), default=0), min(words, default=0)
        self.headers: dict[int, list[str]] = {}
        self.fresh: set[int] = set()  # the columns headed since the last row of data
        self.table_power: Power | None = None
        self.section_power: Power | None = None
        self.doubtful: Line | None = None  # a first line, whose factor may be the title's or a section's
        self.unused_power: Power | None = None

    def entries(self) -> list[Entry]:
        entries: list[Entry] = []
        for line in self.sheet.lines:
            if _is_data(line):
                entries += self._of_row(line)
                self.fresh, self.unused_power = set(), None
            else:
                self._heading(line, first=not entries)
        if self.unused_power and not any(entry.heading_power for entry in entries):  # a footnote
            for entry in entries:
                entry.heading_power = self.unused_power
        return entries

    def _heading(self, line: Line, first: bool) -> None:
        filled = {i: cell.text for i, cell in enumerate(line.cells) if cell.text}
        if len(filled) == 1 and min(filled) <= self.left or CAPTION.match(filled[min(filled)]):
            power = _power_in([" ".join(filled.values())])
            if first:
                self.table_power = self.section_power or self.table_power
            elif self.doubtful and not power and not self.factor_stated and line.number < self.last:
                raise InputError(
                    f"{self.sheet.where(self.doubtful.number)} has a power of ten, which may or may not hold "
                    f"below the heading in {self.sheet.line_word} {line.number}. Write it into that heading "
                    "too, or write ×1 there."
                )
            title = first and line is self.sheet.lines[0] and power
            if title and CAPTION.match(filled[min(filled)]):
                self.table_power = power
            self.doubtful = line if title and not self.table_power else None
            self.section_power, self.unused_power = power, power or self.unused_power
            return
        if first:  # what stands above the header is the title
            self.table_power, self.section_power = self.section_power or self.table_power, None
            self.doubtful = None
        for column, text in filled.items():
            self.headers[column] = [*(self.headers[column][-3:] if column in self.fresh else []), text]
            self.fresh.add(column)

    def _of_row(self, line: Line) -> Iterator[Entry]:
        cells = [*line.cells, *[Cell()] * (self.width - len(line.cells) + 1)]
        entries: list[Entry] = []
        entry: Entry | None = None
        for column, cell in enumerate(cells[:-1]):
            slot = Slot(cell, self.headers.get(column, ()))
            if not cell.text and column in self.of_names:
                entry = None
            elif entry and cell.text and self._qualifies(entry, slot, cells[column - 1], cells[column + 1]):
                continue
            elif cell.number or (not cell.meaning and (column in self.numeric or _is_garbled(cell, entry))):
                if entry and slot.role != "aside":
                    entry.slots.append(slot)
                elif cell.number and entries and slot.role != "aside":
                    entries.append(Entry(line.number, Cell(), None, slots=[slot]))
            elif cell.text and (cell.meaning or not (entry and entry.name.meaning and not entry.slots)):
                if column in self.of_names and not cell.meaning and not cells[column + 1].text:
                    self.headers[column] = [cell.text]  # a heading of one of several tables side by side
                power = slot.power or self.section_power or self.table_power
                own = (cell.meaning.power, cell.meaning.unit) if cell.meaning else (None, "")
                entries.append(entry := Entry(line.number, cell, power, *own))
        return (row for row in entries if row.name.meaning or any(slot.cell.number for slot in row.slots))

    def _qualifies(self, entry: Entry, slot: Slot, before: Cell, after: Cell) -> bool:
        """Takes the cell as the entry's unit or factor if it is one, and says whether it was."""
        text = plain(slot.cell.text)
        if slot.role == "factor" and slot.cell.number:
            text = _POWERS_OF_TEN.get(text.replace(",", ".").removesuffix(".0"), text)
        rest, power = split_power(text)
        if slot.role == "factor" and not power:
            raise InputError(f"{self.sheet.where(entry.line)}: the factor {quoted(text)} is no power of ten.")
        # m, t and N are names too: they are units unless they start a new pair.
        starts_pair = slot.cell.meaning and after.number and (entry.slots or not before.meaning)
        is_unit = slot.role == "unit" or bool(parse_unit(rest) and not starts_pair)
        if slot.cell.number and slot.role not in ("factor", "unit") or not (is_unit or power and not rest):
            return False
        entry.own_power = power._replace(bracketed=True) if power else entry.own_power
        entry.unit = rest or entry.unit
        entry.qualifiers.append(slot.cell)
        return True


def entries_of(
    sheet: Sheet, column: str | int | None, uncertainty: str | None, factor_stated: bool
) -> list[Entry]:
    """Returns every name with its value, or with none where the cell is empty."""
    entries = _Walk(sheet, factor_stated).entries()
    headers = list(
        dict.fromkeys(
            text for entry in entries for slot in entry.slots if slot.role == "value" for text in slot.headers
        )
    )
    if isinstance(column, str) and not any(_is_headed(text, column) for text in headers):
        hint = nearest(column, headers) if headers else "It has no header: count instead, as in column = 2."
        raise InputError(f"{sheet.name} has no column of values headed {quoted(column)}. {hint}")
    for entry in entries:
        if entry.name.gives_coefficient:
            _choose(entry, sheet, column, uncertainty)
        else:  # nothing hangs on it, so it is never a reason to refuse the table
            try:
                _choose(entry, sheet, column, uncertainty)
            except InputError:
                entry.value = None
    return entries


def _is_headed(header: str, wanted: str) -> bool:
    spellings = plain(header), split_power(plain(header))[0]
    return "".join(plain(wanted).casefold().split()) in (
        "".join(spelling.casefold().split()) for spelling in spellings
    )


def _choose(entry: Entry, sheet: Sheet, column: str | int | None, uncertainty: str | None) -> None:
    """Sets the entry's `value` and `spread` from its slots, or refuses a row that is ambiguous."""
    where = f"{sheet.where(entry.line)}: {quoted(entry.name.text)}"
    slots = [slot for slot in entry.slots if slot.role in ("value", *_SPREADS)]
    if (
        uncertainty
        and column is None
        and [(slot.role, slot.headers) for slot in slots[1:]] == [("value", ())]
    ):
        slots[1].headers = ["±"]
    values = [slot for slot in slots if slot.role == "value"]
    filled = [slot for slot in values if slot.cell.text]
    if sheet.spaced and column is not None and 0 < len(filled) < len(values):
        raise InputError(
            f"{where} has too few numbers to tell whose they are. Put commas or tabs between the cells."
        )
    if isinstance(column, str) and (
        headed := [s for s in values if any(_is_headed(h, column) for h in s.headers)]
    ):
        filled = headed
    elif isinstance(column, int) and len(values) > 1:
        filled = values[column - 1 : column] or filled
    if len(filled) > 1:
        header = min(filled[0].headers, key=lambda text: bool(role_of(text)), default=None)
        message = (
            f"{where} has {len(filled)} values ({listed([slot.cell.text for slot in filled])}). Beside the "
            f"file's name, say which is this ship's: column = {shown(header or 1)}."
        )
        if len(filled) == 2 and not header:
            message += ' If the second is an uncertainty, state uncertainty = "sd" or "U95".'
        raise InputError(message)
    if filled and filled[0].cell.text:
        entry.value = filled[0]
        following = slots[next(i for i, slot in enumerate(slots) if slot is entry.value) + 1 :]
        own = following[: next((i for i, slot in enumerate(following) if slot.role == "value"), None)]
        entry.spread = next((slot for slot in own if slot.cell.text), None)
