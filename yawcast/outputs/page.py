"""Renders one self-contained HTML page from a template. Every value is escaped."""

from pathlib import Path
from textwrap import shorten
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from forces_ua.errors import warnings_in
from yawcast.outputs import digits, labels, typesetting, warning_texts
from yawcast.outputs.terminal import printable
from yawcast.outputs.writing import write_text
from yawcast.version import __version__


def _data_uri(figure: Any) -> str:
    """Returns a figure as an image within the page. A text is an image that was already drawn."""
    from yawcast.outputs.drawing import data_uri  # matplotlib is slow to import

    return figure if isinstance(figure, str) else data_uri(figure)


_TEMPLATES = Environment(
    loader=PackageLoader("yawcast", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(data_uri=_data_uri)
_TEMPLATES.globals.update(version=__version__, warnings_in=warnings_in, labels=labels)
_TEMPLATES.globals.update(rounded=digits.rounded, plus_minus=digits.plus_minus, percent=digits.percent)
_TEMPLATES.globals.update(warning_texts=warning_texts, css_text=typesetting.css_text)
_TEMPLATES.globals.update(heading_class=typesetting.heading_class, cell_class=typesetting.cell_class)
_TEMPLATES.filters.update(typeset=typesetting.typeset)
COVER = ("project", "client", "facility", "author", "date", "revision")


def render(template: str, **content: Any) -> str:
    return _TEMPLATES.get_template(template).render(**content)


def write_page(path: Path, template: str, *, title: str, **content: Any) -> None:
    """Writes a page. Its cover and the operator's notes come from `summary`, if the content has one."""
    stated = dict.fromkeys(("logo", *COVER)) | content.get("summary", {}).get("report", {})
    revision = f", revision {stated['revision']}" if stated["revision"] else ""
    content |= {
        "cover": stated,
        "cover_facts": [(name, stated[name]) for name in COVER if stated[name]],
        "running_title": shorten(printable(title), 100, placeholder="…") + revision[:30],
    }
    write_text(path, render(template, title=title, **content))
