"""One self-contained HTML page from a template. Every value is escaped."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from forces_ua.errors import warnings_in
from yawcast.outputs import digits, labels
from yawcast.outputs.drawing import data_uri
from yawcast.outputs.writing import write_text
from yawcast.version import __version__

_TEMPLATES = Environment(
    loader=PackageLoader("yawcast", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(version=__version__, data_uri=data_uri, warnings_in=warnings_in, labels=labels)
_TEMPLATES.globals.update(rounded=digits.rounded, plus_minus=digits.plus_minus, percent=digits.percent)


def render(template: str, **content: Any) -> str:
    return _TEMPLATES.get_template(template).render(**content)


def write_page(path: Path, template: str, *, title: str, **content: Any) -> None:
    write_text(path, render(template, title=title, **content))
