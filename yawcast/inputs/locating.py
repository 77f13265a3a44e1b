"""Finds the file that a command is given. An example is a folder NAME, with NAME.toml and its tables."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from forces_ua.errors import InputError, nearest
from yawcast.inputs.toml.memory_files import Given, MemoryFile, memory_file_of
from yawcast.inputs.toml.paths import EXAMPLES, is_file, shipped, similar_file
from yawcast.outputs.writing import at_home

FOLDER = EXAMPLES


def locate(name: Given, argument: str = "study") -> Path:
    """Returns the file meant by a path, a shipped example's name, a folder from `yawcast new`, or a dict."""
    if isinstance(name, MemoryFile):
        return name
    if isinstance(name, Mapping):
        return memory_file_of(name, argument)
    if not isinstance(name, str | PathLike):
        raise InputError(
            f"{argument}: found a {type(name).__name__}; expected a file's name, a shipped example's, or a "
            "dict laid out as the file is."
        )
    path, examples = at_home(name), shipped()
    if is_file(path):
        return path
    own = [file for file in (path / "study.toml", path / f"{path.name}.toml") if is_file(file)]
    if own and str(name) in examples:
        raise InputError(f"'{name}' is a shipped example, and a folder here too. For yours, name {own[0]}.")
    if own or str(name) in examples:
        return own[0] if own else examples[str(name)]
    listing = "`yawcast examples` lists those."
    hint = similar_file(path) or ("" if path.suffix else nearest(str(name), examples, otherwise=listing))
    raise InputError(f"'{name}' is neither a file nor a shipped example. {hint}".strip())


def command_for(document: Mapping[str, Any]) -> str:
    """Returns the command that a file is written for, by the keys that it has."""
    ship = document.get("ship")
    if "kind" in document and ship is None:
        return "calibrate"
    if "trials" in document:
        return "trial"
    if "references" in document and ship is None:
        return "correlate"
    steered = "model" in document or (isinstance(ship, dict) and "rudder_rate" in ship)
    return "budget" if "captive" in document and not steered else "run"
