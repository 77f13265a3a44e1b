"""Fits a table to a terminal's width without wrapping a number or dropping a column."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.cells import cell_len

GAP = 2
NARROWEST_WORDS = 20
Rows = list[list[str]]


def fit_to_width(
    headings: Sequence[str], rows: Rows, left: int, width: int
) -> Iterator[tuple[Rows, dict[int, int]]]:
    """Yields the parts of the table, each as its rows and the widths of the columns that it shows.

    In turn, and only as far as needed: headings wrap, a manoeuvre is named once above its indices,
    words wrap, and the last columns go to a further part, beside the first one again.
    """
    rows = [row + [""] * (len(headings) - len(row)) for row in rows]
    places = range(len(headings))
    whole = {i: max(cell_len(row[i]) for row in [headings, *rows]) for i in places}
    if _total_width(whole) <= width:
        yield rows, whole
        return
    if _total_width(_unwrapped(headings, rows)) > width:
        rows = _under_manoeuvres(rows)
    wide = _unwrapped(headings, rows)
    wordy = [i for i in places if i < left or any(re.search("[a-z]{4}", row[i]) for row in rows)]
    narrow = wide | {i: min(wide[i], NARROWEST_WORDS) for i in wordy}
    parts = [{0: narrow[0]}]
    for i in places[1:]:
        if len(parts[-1]) > 1 and _total_width(parts[-1]) + GAP + narrow[i] > width:
            parts.append({0: narrow[0]})
        parts[-1][i] = narrow[i]
    for part in parts:
        for wanted in (wide, whole):  # what room is left goes to the words, and then to the headings
            for i in part:
                part[i] += max(min(wanted[i] - part[i], width - _total_width(part)), 0)
        yield rows, part


def _total_width(widths: dict[int, int]) -> int:
    return sum(widths.values()) + GAP * (len(widths) - 1)


def _unwrapped(headings: Sequence[str], rows: Rows) -> dict[int, int]:
    """Returns the column widths at which only the headings wrap."""
    return {
        i: max(map(cell_len, ["", *heading.split(), *(row[i] for row in rows)]))
        for i, heading in enumerate(headings)
    }


def _under_manoeuvres(rows: Rows) -> Rows:
    """Groups rows by manoeuvre: "Advance, 35° turn" becomes "Advance", under a line "35° turn"."""
    if not all(re.search(", (.*°|spiral|stopping)", row[0]) or "," not in row[0] for row in rows):
        return rows
    grouped = []
    for manoeuvre, own in groupby(rows, lambda row: row[0].partition(", ")[2]):
        if manoeuvre:
            grouped.append([manoeuvre, *[""] * (len(rows[0]) - 1)])
        indent = " " if manoeuvre else ""
        grouped += [[indent + row[0].partition(", ")[0], *row[1:]] for row in own]
    return grouped
