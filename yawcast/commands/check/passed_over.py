"""Lists the parts of the input files that the readers did not use."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from forces_ua.reading.description import listed
from forces_ua.reading.passed_over import PassedOver
from yawcast.commands.check.findings import Block


def entries(passed_over: Iterable[PassedOver]) -> list[dict[str, str]]:
    """Returns each part once, as the summary holds it."""
    return [
        {"file": part.file, "place": part.place, "text": part.text, "reason": part.reason.value.words}
        for part in dict.fromkeys(passed_over)
    ]


def block(listed_parts: Sequence[Mapping[str, str]]) -> Block:
    """Returns the table of those parts. Files that are alike share a row, with the text of the first."""
    alike = defaultdict(list)
    for part in listed_parts:
        alike[part["place"], part["reason"]].append(part)
    rows = [
        (f"{listed([part['file'] for part in parts], 1)}: {place}", parts[0]["text"], reason)
        for (place, reason), parts in alike.items()
    ]
    return Block("", ("Passed over", "Holds", "Why"), rows, 3)
