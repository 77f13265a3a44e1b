"""Finds the header, the units and the first row of data under a title block."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from forces_ua.errors import InputError
from forces_ua.reading import limits
from forces_ua.reading.cells import as_text, is_blank, is_comment, is_number, is_ruled, is_text, uncommented
from forces_ua.reading.column_matching import Header, Matcher
from forces_ua.reading.description import TableFile
from forces_ua.reading.header_notes import headers_of, is_unit, unit_after_words
from forces_ua.reading.passed_over import PassedOver

SPACES = " "  # as a separator: any run of spaces and tabs
_ROWS_THAT_SHOW_DATA = 12
_HEADING_ROWS = 3  # on either side of the header
_TITLE_ROWS = 50


class Row(NamedTuple):
    line: int
    cells: Sequence[object]
    text: str = ""  # the line itself, where it is split at spaces
    comment: str = ""  # after the last cell

    @property
    def words(self) -> str:
        """Gives the start of the row, as one text."""
        return " ".join(filter(None, _texts(self)))[:200]


@dataclass(frozen=True)
class Grid:
    """Holds a text file or a sheet, as rows of cells. A sheet has no separator."""

    name: str
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    hidden_rows: Collection[int] = ()  # or filtered out, or struck through
    hidden_columns: Sequence[range] = ()
    formats_unseen: bool = False  # whether its cells may have formats that could not be read
    passed_over: Sequence[PassedOver] = ()
    comments: Mapping[str, str] = field(default_factory=dict)  # on a sheet's cells, by their addresses

    @property
    def line_word(self) -> str:
        return "line" if self.separator else "row"


class SheetLayout(NamedTuple):
    headers: list[Header]
    start: int  # the first line that may hold data
    heading: list[Sequence[object]]  # the header and units rows, which may recur further down
    above: Sequence[Row] = ()  # the other lines above the data

    @property
    def title(self) -> list[str]:
        return [row.words for row in self.above[-_TITLE_ROWS:]]


def find_layout(grid: Grid, file: TableFile, matcher: Matcher) -> SheetLayout:
    top = _top(grid, file)
    if not top:
        raise InputError(f"{grid.name} is empty.")
    at = _header_index(grid, top, file, matcher)
    if at is None or _is_title(top[at], top, file, matcher):
        first = _first_data(top, file)
        return SheetLayout([Header("")] * len(first.cells), first.line, [], top[: top.index(first)])
    header, below = top[at], top[at + 1 :]
    data = next((row for row in below if _has_numbers(row) and file.takes(row.line)), None)
    between = [row for row in below if (data is None or row.line < data.line) and not _has_numbers(row)]
    if between and _completes(grid, header, between[0], matcher):
        at, header, between = at + 1, between[0], between[1:]
    above = [row for row in top[max(at - 2, 0) : at] if _is_heading(grid, row, header)]
    near = [*between[:_HEADING_ROWS], *reversed(above)]
    of_units = [row for row in near if _is_units_row(row) and (row.line > header.line or _all_units(row))]
    of_words = [row for row in near if row not in of_units and _is_heading(grid, row, header)]

    names, unit_cells = _texts(header), [_texts(row) for row in of_units]
    if grid.separator == SPACES and data:
        names = _aligned(grid, header, len(data.cells))
        unit_cells = [
            _under(header, row, names) or _aligned(grid, row, len(data.cells)) for row in of_units[:1]
        ]
        of_units = of_units[:1]
    for row in above[-1:] if above and above[-1] in of_words else ():
        names = _filled(names, _texts(row))
    names += [""] * (max(map(len, unit_cells), default=0) - len(names))
    headers = headers_of(names, [*map(_unlabelled, unit_cells)], [_texts(row) for row in of_words])
    with_units = [row for row in of_words if any(map(unit_after_words, _texts(row)))]
    heading = [header, *of_units, *with_units]
    others = [row for row in (*top[:at], *between) if row not in heading]
    return SheetLayout(headers, max(row.line for row in heading) + 1, [row.cells for row in heading], others)


def _filled(names: Sequence[str], upper: Sequence[str]) -> list[str]:
    """Fills blank names from the row above, as a cell merged over two rows leaves the lower one blank."""
    return [name or over for name, over in zip_longest(names, upper, fillvalue="")]


def _completes(grid: Grid, upper: Row, lower: Row, matcher: Matcher) -> bool:
    """Says whether the lower row names the columns under headings such as "Force [kN]"."""
    if grid.separator == SPACES or _only_units(lower) or matcher.file.header_line:
        return False
    both = _filled(_texts(lower), _texts(upper))
    return _is_heading(grid, upper, lower) and matcher.recognised(both) > matcher.recognised(_texts(upper))


def _is_heading(grid: Grid, row: Row, header: Row) -> bool:
    """Says whether a row has words or units over the columns, and is not a title or a setting."""
    if _all_units(row):
        return True
    texts = _texts(row)
    if grid.separator == SPACES or abs(row.line - header.line) > _HEADING_ROWS or any(map(is_number, texts)):
        return False
    over_columns = any(texts[2:]) or not texts[0]
    return over_columns and not texts[0].endswith((":", "=")) and not is_comment(row.cells)


def _top(grid: Grid, file: TableFile) -> list[Row]:
    """Returns the rows that are not blank, down to where the data have plainly begun."""
    top, streak = [], 0
    not_before = max(file.header_line or 0, min((span.start for span in file.lines), default=0))
    for row in grid.rows():
        limits.refuse_past(
            limits.COLUMNS, len(row.cells), "columns", f"{grid.name}, {grid.line_word} {row.line}"
        )
        if not is_ruled(row.cells):
            top.append(row)
            streak = streak + 1 if _is_data(row) and row.line >= not_before else 0
        if streak >= _ROWS_THAT_SHOW_DATA or row.line > not_before + limits.HEADER_LINES:
            break
    return top


def _header_index(grid: Grid, top: list[Row], file: TableFile, matcher: Matcher) -> int | None:
    """Finds the row with most known words, or else one as wide as the data and just above them."""
    if file.header_line == 0:
        return None
    if file.header_line:
        for i, row in enumerate(top):
            if row.line == file.header_line:
                return i
        raise InputError(
            f"{grid.name}: header_line is {file.header_line}, but that {grid.line_word} is blank."
        )
    first_taken = min((span.start for span in file.lines), default=0)
    scores = {}
    for i, row in enumerate(top):
        if sum(map(is_number, row.cells)) * 4 < sum(map(is_text, row.cells)):
            over_data = i + 1 < len(top) and _has_numbers(top[i + 1])
            understood = 0 if i and _only_units(row) else matcher.recognised(_texts(row))
            # One known word is enough over data or units. Elsewhere it may be part of a title.
            needed = 1 if over_data or len(top) == 1 or _over_units(top, i) else 2
            if understood >= needed:
                scores[i] = understood, over_data
    if scores:
        # Of several tables, the one meant is that whose lines were named.
        own = [i for i in scores if scores[i][1] and top[i].line < first_taken]
        return own[-1] if own and not _only_units(top[own[-1]]) else max(scores, key=lambda i: scores[i])
    first = _first_data(top, file)
    above = [i for i, row in enumerate(top) if row.line < first.line][-2:]
    width = sum(not is_blank(cell) for cell in first.cells)
    wide = [
        i
        for i in above
        if width <= sum(map(is_text, top[i].cells)) <= len(first.cells) + is_comment(top[i].cells)
    ]
    if len(wide) == 2 and not _is_units_row(top[wide[1]]):
        return wide[1]
    return wide[0] if wide else None


def _is_title(row: Row, top: list[Row], file: TableFile, matcher: Matcher) -> bool:
    """Says whether the supposed header is a title, where columns are given by position.

    "Time history of run" is then no header, although one of its words is known.
    """
    chosen, words = list(matcher.chosen.values()), [text for text in _texts(row) if text]
    if file.header_line or not chosen or not all(isinstance(column, int) for column in chosen):
        return False
    has_units = any(mark in word for word in words for mark in "[(") or _over_units(top, top.index(row))
    fits = len(words) == len(_first_data(top, file).cells) or 2 * matcher.recognised(words) > len(words) > 1
    return not fits and not (
        has_units and len(row.cells) >= max(column for column in chosen if isinstance(column, int))
    )


def _first_data(top: list[Row], file: TableFile) -> Row:
    """Returns the first row of numbers that is as wide as most, for a file with no header."""
    data = [row for row in top if _is_data(row) and file.takes(row.line)]
    data = data or [row for row in top if _has_numbers(row) and file.takes(row.line)] or top[-1:]
    widths = [len(row.cells) for row in data]
    return data[widths.index(max(set(widths), key=lambda width: (widths.count(width), width)))]


def _under(header: Row, row: Row, names: Sequence[str]) -> list[str]:
    """Places each unit under its header in columns of fixed width. Returns nothing if any is ambiguous."""
    if len(row.cells) >= len(names) or "\t" in header.text + row.text:
        return []
    spans = [word.span() for word in re.finditer(r"\S+", header.text)]
    cells = [""] * len(spans)
    for unit in re.finditer(r"\S+", row.text):
        over = [i for i, (start, end) in enumerate(spans) if start < unit.end() and unit.start() < end]
        if len(over) != 1 or cells[over[0]]:
            return []
        cells[over[0]] = unit[0]
    return cells if len(cells) == len(names) else []


def _aligned(grid: Grid, row: Row, width: int) -> list[str]:
    """Splits a line of headers that have spaces between them, and perhaps within them."""
    words = [str(cell) for cell in row.cells]
    phrases = [phrase.strip() for phrase in row.text.replace("\t", "  ").split("  ") if phrase.strip()]
    # A comment mark that stands alone is no header.
    first = 1 if is_comment(words) and uncommented(words[0]) == words[0] else 0
    for cells in (words[first:], phrases[first:], words, phrases):
        if len(cells) == width:
            return [uncommented(cell) for cell in cells]
    raise InputError(
        f"{grid.name}, line {row.line} has {len(words)} headers or units over {width} columns of data. "
        "Put two spaces between headers and * for a blank; or state header_line = 0 and give "
        "`columns` by position."
    )


def _texts(row: Row) -> list[str]:
    texts = [cell if isinstance(cell, str) else as_text(cell) for cell in row.cells]
    return [uncommented(text) for text in texts[:1]] + texts[1:]


def _has_numbers(row: Row) -> bool:
    return not is_comment(row.cells) and any(map(is_number, row.cells)) and not _only_units(row)


def _is_data(row: Row) -> bool:
    return not is_comment(row.cells) and sum(map(is_number, row.cells)) > sum(map(is_text, row.cells))


def _is_unit(text: str) -> bool:
    return is_unit(text) or (text[:1] in "[(" and text[-1:] in "])" and len(text) > 1)


def _is_units_row(row: Row) -> bool:
    texts = [text for text in _texts(row) if not is_blank(text) and text not in ("#", "%", "1")]
    return bool(texts) and sum(map(_is_unit, texts)) * 2 >= len(texts)


def _only_units(row: Row) -> bool:
    texts = [text for text in _texts(row) if not is_blank(text) and text != "#"]
    return any(map(is_text, texts)) and all(map(_is_unit, texts)) and texts != ["rps"]


def _all_units(row: Row) -> bool:
    return _is_units_row(row) and all(map(_is_unit, filter(None, _unlabelled(_texts(row)))))


def _unlabelled(cells: list[str]) -> list[str]:
    """Returns a row of units with a blank in place of its label."""
    return ["" if cell.lower().rstrip("s:") == "unit" else cell for cell in cells]


def _over_units(top: list[Row], i: int) -> bool:
    return i + 1 < len(top) and _is_units_row(top[i + 1])
