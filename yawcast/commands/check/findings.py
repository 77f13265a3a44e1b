"""Holds what `check` finds in any kind of file. The terminal and the page show the same blocks."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from forces_ua.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Block(NamedTuple):
    """Holds a sentence, a table, or a sentence over a table. The first `left` columns hold words."""

    text: str = ""
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    left: int = 1


class Examined(NamedTuple):
    summary: dict[str, Any]  # with the title and the warnings
    blocks: Sequence[Block]
    figures: Callable[[], Iterable[tuple["Figure", str]]]  # with captions; called only for a page
    fault: InputError | None = None  # raised once what could be read has been shown
