"""Attaches a study's refusal to a field of the form, and puts it into the form's words."""

import os
import re

from forces_ua.errors import InputError
from forces_ua.particulars import PARTICULARS
from yawcast.commands.app.design import Question
from yawcast.commands.app.form import SCHEMAS
from yawcast.commands.app.workspace import Workspace
from yawcast.outputs import labels

# Keys that are no English words. "kg" is a key only where its own unit follows.
_KEY = re.compile(r'"[^"]*"|\b(?:[a-z]+(?:_[a-z]+)+|gm|rps|kg(?=, in ))\b')
_SECTIONS = "|".join(SCHEMAS)
_PLACE = re.compile(rf"^(?:(?:study|[ab]|\[?(?:{_SECTIONS})\]?(?:\.\w+)*): )+")


class Refusal(Exception):
    """Reports bad input, with a sentence for each field at fault. The empty name stands for no field."""

    def __init__(self, faults: dict[str, str]) -> None:
        super().__init__(faults)
        self.faults = faults


def in_the_forms_words(message: str) -> str:
    """Returns a refusal without the study file's keys. What the user typed is in quotes, and stays."""
    message = _PLACE.sub("", message)
    message = re.sub(rf"\[(?:{_SECTIONS})\]", "the form", message)
    message = message.replace("which estimate = true needs", "which the estimate needs")
    message = re.sub(r"^'(\w+)' is missing", r"\1 is missing", message)
    message = _KEY.sub(lambda key: PARTICULARS[key[0]].words if key[0] in PARTICULARS else key[0], message)
    return labels.capital(message)


def refusal_of(error: InputError, question: Question, workspace: Workspace) -> Refusal:
    """Puts an error at the field that it names, or else at the field that was changed last."""
    message, table = str(error), workspace.uploads.path_of(question.design.references)
    if table and table.name in message:
        return Refusal({"references": _PLACE.sub("", message.replace(f"{table.parent}{os.sep}", ""))})
    places = {
        name: match.start()
        for name, field in workspace.fields.items()
        if (match := re.search(rf"\b(?<!in ){re.escape(field.key)}\b", message.partition(". ")[0]))
    }
    at = question.edited if question.edited in places or not places else min(places, key=places.__getitem__)
    return Refusal({at: in_the_forms_words(message)})
