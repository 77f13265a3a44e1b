"""Shows a result in Jupyter, with the terminal's tables and sentences and with every warning."""

from collections.abc import Iterable
from typing import Any


class Shown:
    summary: Any  # with the title and the warnings

    def _blocks(self) -> Iterable[Any]:
        """Yields sentences, and tables as their columns, rows and count of columns with words."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        from yawcast.outputs.page import render  # matplotlib is slow to import

        return render("outputs/notebook.html", summary=self.summary, blocks=list(self._blocks()))

    def __repr__(self) -> str:
        return f"<yawcast {type(self).__name__} {self.summary['title']!r}>"


class ShownDict(dict[str, Any], Shown):
    """Holds a result that is its own summary."""

    @property
    def summary(self) -> dict[str, Any]:
        return self
