"""A warning has two readers: the client is told what was found, and whoever runs yawcast what to type."""

import re
from collections.abc import Mapping
from typing import Any

from forces_ua.errors import Advice, Limitation, WarningText, warnings_in
from yawcast.outputs import labels

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z`\[])")
_INSTRUCTION = re.compile(
    r"(State|Give|Add(?! that)|Raise|Use|Check|Type|Run `|To have|For another|To learn which)\b|`"
)
_SECTION = r"\[(?:ship|model|captive|windage|environment|update|stopping|allowance|limits)[.\w]*\]"
_REWORDED = {
    r"; give it a weight to keep it| \(tested_length\)": "",
    rf"^{_SECTION}: (?=.)": "",
    r"keep_correlations = false: each": "Each",
    rf"(?:^|(?<=\. )){_SECTION}(?=[ :])": "The study",
    rf"{_SECTION}": "the study",
}
_KEY = re.compile(r"(?<![\w./\\'-])(?:[a-z]+(?:_[a-z]+)+|gm)(?![\w/\\'-]|\.\w)")


def in_clients_words(text: str) -> str:
    """Without the sentences that say what to type, and with words for the study's keys."""
    first, *rest = _SENTENCE_END.split(text)
    text = " ".join([first, *(one for one in rest if not is_instruction(one))])
    for pattern, words in _REWORDED.items():
        text = re.sub(pattern, words, text)
    return _KEY.sub(lambda key: labels.source(key[0]), text)


def is_instruction(sentence: str) -> bool:
    return bool(_INSTRUCTION.match(sentence))


def for_client(summary: Mapping[str, Any]) -> list[WarningText]:
    """The worst first. The study's own notes stay as they were typed."""
    return [_reworded(one, summary) for one in warnings_in(summary) if not isinstance(one, Advice)]


def for_operator(summary: Mapping[str, Any]) -> list[WarningText]:
    """In full: advice, likely errors, and each limit of which the client is not told all."""
    return [one for one in warnings_in(summary) if not isinstance(one, Limitation) or _instructs(one)]


def _instructs(text: str) -> bool:
    return any(map(is_instruction, _SENTENCE_END.split(text)[1:])) or bool(
        re.search("|".join(_REWORDED), text)
    )


def _reworded(warning: WarningText, summary: Mapping[str, Any]) -> WarningText:
    own = warning in summary.get("report", {}).get("notes", ())
    return warning if own else type(warning)(in_clients_words(warning))
