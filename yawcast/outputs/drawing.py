"""Sets the look of every figure, which is legible in greyscale and to the colour-blind."""

import base64
import io
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter

from forces_ua.process_settings import ignoring_warnings
from yawcast.outputs.terminal import printable

# From Okabe and Ito's palette. A series differs in line and marker too, never in colour alone.
BLUE, ORANGE, GREEN, PURPLE, GREY, BLACK = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#8a8a8a", "#000000"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, BLACK, GREY)
LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
MARKERS = ("o", "s", "^", "D", "v", "x")

_EAST_ASIAN = re.compile("[\u2e80-\ud7ff\uf900-\ufaff\uff00-\uffef]")
_OTHER_FONTS = (  # that have those letters: of Windows, macOS and Linux
    *("Yu Gothic", "MS Gothic", "Microsoft YaHei", "Malgun Gothic", "Hiragino Sans", "Arial Unicode MS"),
    *("Noto Sans CJK JP", "IPAexGothic", "IPAGothic", "WenQuanYi Zen Hei"),
)
_MISSING_LETTER = "Glyph .* missing|Matplotlib currently does not support"
_FONT_LIST = re.compile(rb"'DejaVu Sans'[^;\"<>]*sans-serif")

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "text.parse_math": False,  # a user's "$" stays a dollar
}
_ONE_DRAWER = threading.RLock()


@contextmanager
def _with_settings(settings: Mapping[Any, Any]) -> Iterator[None]:
    """Applies settings under a lock, because matplotlib has one set of them for all threads.

    Only these settings are put back: `rc_context` would undo whatever else the caller has set meanwhile.
    """
    with _ONE_DRAWER:
        before = {key: rcParams[key] for key in settings}
        try:
            rcParams.update(settings)
            yield
        finally:
            rcParams.update({key: before[key] for key in settings if rcParams[key] == settings[key]})


styled = _with_settings(_STYLE)  # a decorator, for each function that draws


def series(number: int) -> dict[str, Any]:
    """Returns the colour and line style of the series with this number."""
    again, place = divmod(number, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": LINES[(place + 3 * again) % len(LINES)]}


def panels(rows: int = 1, columns: int = 1, *, height: float = 2.6, **options: Any) -> tuple[Figure, Any]:
    """Returns a page-wide figure and its 2-D array of axes, each `height` inches tall."""
    figure = Figure(figsize=(9.0, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def grid(
    count: int, columns: int, *, height: float, left: float = 0.7, top: float = 0.3
) -> tuple[Figure, list[Any]]:
    """Returns a figure and a list of axes with fixed margins in inches, which draws faster than `panels`."""
    rows, width, below = max(-(-count // columns), 1), 9.0 / columns, 0.55
    figure = Figure(figsize=(9.0, height * rows + top))
    axes = []
    for number in range(count):
        x, y = number % columns * width + left, (rows - 1 - number // columns) * height + below
        box = np.array([x, y, width - left - 0.15, height - below - 0.08]) / np.tile(
            figure.get_size_inches(), 2
        )
        ax = figure.add_axes(tuple(box))
        ax.locator_params(nbins=5)
        axes.append(ax)
    return figure, axes


def polyline(x: Any, y: Any) -> tuple[Any, Any]:
    """Joins many lines, one in each row, into a single line with gaps, which draws faster."""
    gap = np.full((len(x), 1), np.nan)
    return np.hstack([x, gap]).ravel(), np.hstack([y, gap]).ravel()


@styled
def data_uri(figure: Figure) -> str:
    """Returns the figure as an image that a page can embed. The browser typesets its text."""
    svg = io.BytesIO()
    with _with_settings({"svg.fonttype": "none", "svg.hashsalt": "yawcast"}), _any_text(figure):
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    in_the_pages_font = _FONT_LIST.sub(b"Arial, 'Liberation Sans', sans-serif", svg.getvalue())
    return "data:image/svg+xml;base64," + base64.b64encode(in_the_pages_font).decode()


@styled
def save(figure: Figure, path: Path) -> None:
    """Saves the figure as a PNG or SVG file, according to the path's suffix."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    other_fonts = [name for name in _OTHER_FONTS if name in installed]
    texts = figure.findobj(Text)
    lacking = any(_EAST_ASIAN.search(text.get_text()) for text in texts)
    for text in texts if lacking else ():
        text.set_fontfamily([*text.get_fontfamily(), *other_fonts])
    # An SVG file's viewer may have a font that we lack, so such text stays text.
    with _with_settings({"svg.fonttype": "none" if lacking else "path"}), _any_text(figure):
        figure.savefig(path, dpi=200)


@contextmanager
def _any_text(figure: Figure) -> Iterator[None]:
    """Makes users' names safe to draw. They may have control codes, or letters that our font lacks."""
    for text in figure.findobj(Text):
        text.set_text(printable(text.get_text()))
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if not isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):  # it writes them anew
            places = axis.get_majorticklocs()
            names = formatter.format_ticks(list(places))
            if (cleaned := list(map(printable, names))) != names:
                axis.set_ticks(places, cleaned)
    # Warning filters belong to the whole process, so one is added only where it is needed.
    lacking = any(map(_lacks_a_letter, figure.findobj(Text)))
    with ignoring_warnings(_MISSING_LETTER) if lacking else nullcontext():
        yield


def _lacks_a_letter(text: Text) -> bool:
    if text.get_text().isascii():
        return False
    font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    return not all(letter.isascii() or font.get_char_index(ord(letter)) for letter in text.get_text())
