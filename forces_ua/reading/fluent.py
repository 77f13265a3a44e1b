"""Reads Fluent's report files, which have two lines of title and then the headers in parentheses."""

import re

_FIRST_HEADER = rb'"(?:Time Step|Iteration|flow-time|Flow Time)"'
_HEADING = re.compile(
    rb'^"[^\r\n]*(\r?\n)(?:"[^\r\n]*(\r?\n))?\(?(' + _FIRST_HEADER + rb'[^\r\n]*")\)?', re.M
)


def column_names(head: bytes) -> list[str] | None:
    """Returns the headers, or None if the text is not Fluent's."""
    heading = _HEADING.match(head)
    if not heading or re.search(rb'"[,;\t]', heading[3]):
        return None
    return re.findall(r'"([^"]*)"', heading[3].decode(errors="replace"))


def flattened(data: bytes) -> bytes:
    """Returns a plain table, line for line, also where a restart wrote the heading again."""
    if column_names(data[:8192]) is None:
        return data
    if not data.endswith(b"\n"):  # the solver was still writing
        data = data[: data.rfind(b"\n") + 1]
    return _HEADING.sub(rb"\1\2\3", data)
