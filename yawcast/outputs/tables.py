"""Defines a table of words and rounded numbers, as the terminal and the pages both show it."""

from collections.abc import Sequence
from typing import NamedTuple


class ShownTable(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    left: int = 1  # how many columns hold words, and are set to the left
