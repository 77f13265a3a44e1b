"""Prints to the terminal. Nothing that passes through here is read as markup or as a control code."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.table import Table
from rich.text import Text

from forces_ua.errors import warnings_in
from yawcast.outputs.table_width import fit_to_width

LOG_WIDTH = 80
_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_BARS: list[Progress] = []  # the one on show, if any; worker threads must see it too
_WATCHERS: list[Callable[[str, int, int], None]] = []

# A Windows code page lacks some of our symbols.
SPELT_OUT = "yawcast"
_SPELLINGS = {
    "−": "-",
    "–": "-",
    "′": "'",
    "±": "+-",
    "°": "deg",
    "·": ".",
    "×": "x",
    "½": "1/2",
    "²": "^2",
    "³": "^3",
}
_SPELLINGS |= {"≥": ">=", "√": "sqrt", "…": "...", "─": "-", "→": "->", "₀": "0"}


def _spelt_out(error: Any) -> tuple[str, int]:
    def spelling(symbol: str) -> str:
        name = unicodedata.name(symbol, "")
        return _SPELLINGS.get(symbol) or (name.split()[-1].lower() if name.startswith("GREEK") else "?")

    return "".join(map(spelling, error.object[error.start : error.end])), error.end


codecs.register_error(SPELT_OUT, _spelt_out)


def printable(words: object) -> str:
    return _CONTROL_CODES.sub("?", str(words))


def _text(words: object) -> Text:
    return Text(printable(words))


def _console(stderr: bool = False) -> Console:
    while _BARS:  # the wait is over
        _BARS.pop().stop()
    return Console(stderr=stderr)


def say(words: str, *, stderr: bool = False) -> None:
    console = _BARS[-1].console if _BARS and stderr else _console(stderr)  # above a bar, not across it
    console.print(_text(words), soft_wrap=True)


def warn(summary: Mapping[str, Any]) -> None:
    for warning in warnings_in(summary):
        say(f"Warning ({warning.severity}): {warning}", stderr=True)


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """Prints a table, with the first `left` columns aligned left. No number is ever wrapped."""
    console = _console()
    if not console.is_terminal:
        console.width = LOG_WIDTH
    cells = [list(map(printable, row)) for row in rows]
    headings = list(map(printable, columns))
    for part, widths in fit_to_width(headings, cells, left, console.width):
        grid = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), pad_edge=False, show_edge=False)
        for place, width in widths.items():
            justify: Any = "left" if place < left else "right"
            grid.add_column(Text(headings[place]), justify=justify, overflow="fold", max_width=width)
        for row in part:
            grid.add_row(*(Text(row[place]) for place in widths))
        console.print(grid)
        console.print()


def tables(*some: tuple[Sequence[str], Sequence[Sequence[object]], int]) -> None:
    for columns, rows, left in some:
        if rows:
            table(columns, rows, left)


@contextmanager
def progress_bar() -> Iterator[None]:
    """Shows the time, and the calls of `progress`, until the first result is printed."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        bar.add_task("Working", total=None)
        _BARS.append(bar)
        try:
            yield
        finally:
            _BARS.clear()


@contextmanager
def watching_progress(watcher: Callable[[str, int, int], None]) -> Iterator[None]:
    """Passes each call of `progress` on to the watcher, which may end the work by raising an exception."""
    _WATCHERS.append(watcher)
    try:
        yield
    finally:
        _WATCHERS.remove(watcher)


def progress(stage: str, done: int, total: int) -> None:
    for watcher in _WATCHERS:
        watcher(stage, done, total)
    for bar in _BARS:
        bar.update(bar.task_ids[0], description=stage, completed=done, total=total)
