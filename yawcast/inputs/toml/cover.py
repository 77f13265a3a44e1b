"""Checks the words and the logo of a report's cover."""

import base64
import datetime
import re
from pathlib import Path
from typing import Any

LARGEST_LOGO = 2_000_000  # bytes: every page holds a copy
LONGEST_TEXT = 300
_PICTURES = {"png": rb"\x89PNG\r\n", "jpeg": rb"\xff\xd8\xff", "svg+xml": rb"(?s)(?!.*<html).*<svg[\s>]"}


def as_text(typed: Any) -> Any:
    """Returns a value as text, because TOML reads an unquoted date or revision as a date or a number."""
    if isinstance(typed, float):
        raise ValueError(f'found {typed}; put it in quotes, so that "1.10" keeps its last digit.')
    if isinstance(typed, str) and len(typed) > LONGEST_TEXT:
        raise ValueError(f"found {len(typed):,} characters; expected at most {LONGEST_TEXT}.")
    if isinstance(typed, datetime.datetime) and typed.time() == datetime.time():  # pandas has no plain date
        typed = typed.date()
    return str(typed) if type(typed) is int or isinstance(typed, datetime.date) else typed


def data_uri(path: Path) -> str:
    if not path.is_file():
        raise ValueError("expected the name of a PNG, JPEG or SVG file.")
    if (size := path.stat().st_size) > LARGEST_LOGO:
        raise ValueError(f"{path.name} has {size / 1e6:.1f} MB; expected at most {LARGEST_LOGO / 1e6:g} MB.")
    try:
        picture = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{path} cannot be read ({error.strerror}).") from None
    for kind, start in _PICTURES.items():
        if re.match(start, picture[:4096]):
            return f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"
    raise ValueError(f"{path.name} is not a PNG, JPEG or SVG picture. Save it as one.")
