"""Prints a table as the manual's pages have it."""

from collections.abc import Iterable, Sequence


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints each row as soon as it is known, because a row may take minutes."""
    print("| " + " | ".join(columns) + " |")
    print("|---" * len(columns) + "|")
    for cells in rows:
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
