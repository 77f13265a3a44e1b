"""Implements `yawcast examples`."""

import tomllib

from yawcast.inputs.locating import command_for, shipped
from yawcast.outputs import terminal

_ORDER = ("run", "budget", "trial", "correlate", "calibrate")


def examples() -> None:
    """List the shipped examples."""
    documents = {name: tomllib.loads(path.read_text(encoding="utf-8")) for name, path in shipped().items()}
    rows = [(command_for(document), name, document.get("title", "")) for name, document in documents.items()]
    terminal.table(
        ("Command", "Example", "What it is"), sorted(rows, key=lambda r: _ORDER.index(r[0])), left=3
    )
    terminal.say("Run one by its name, or start from a copy of it: yawcast new DIR --example NAME")
