"""The one exception that means "the input is wrong", as opposed to "the program is"."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message says where, what was found and what was expected."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known name nearest to a wrong one, or else lists them."""
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    close = get_close_matches(name.lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Expected one of: {', '.join(names)}."
