"""Predicts every real ship, from a force model and from particulars.

It makes the table and the figure of docs/theory/validation.md.
Needs ../shared, which is not part of the repository. Run: python -m benchmarks.validation [figure.png]
"""

import sys
from collections.abc import Mapping

import numpy as np

from benchmarks import allowance, design_stage
from benchmarks.allowance import COLUMNS, Held, Pair, row
from benchmarks.markdown_table import print_table
from mc.parallel.workers import one_blas_thread
from yawcast.outputs.drawing import BLACK, BLUE, ORANGE, panels, styled


def label(pair: Pair) -> str:
    return f"{pair.ship}, {pair.label}" + " †" * pair.doubtful


@styled
def draw(groups: Mapping[str, Mapping[Pair, Held]], path: str) -> None:
    figure, (axes,) = panels(1, 2, height=7.0, sharey=True)
    rows = [one for title, found in groups.items() for one in (title, *found.items())]
    for ax, kind, title in zip(
        axes, (True, False), ("Advance, tactical diameter", "Overshoots"), strict=True
    ):
        ax.axvline(0, color=BLACK, linewidth=0.8)
        for place, one in ((place, entry[1]) for place, entry in enumerate(rows) if isinstance(entry, tuple)):
            own = one.length == kind
            heights = -place + 0.1 * (np.arange(own.sum()) - (own.sum() - 1) / 2)
            low, median, high = (100 * (end[own] - 1) for end in (one.low, one.median, one.high))
            colours = np.where(one.inside[own], BLUE, ORANGE)
            ax.hlines(heights, low, high, color=colours, linewidth=0.9)
            ax.scatter(median, heights, 8, colours, zorder=3)
        ax.set(title=title, xlabel="Predicted − measured, %")
    names = [entry if isinstance(entry, str) else label(entry[0]) for entry in rows]
    axes[0].set_yticks(-np.arange(len(rows)), names)
    axes[0].tick_params(axis="y", length=0)
    for text in axes[0].get_yticklabels():
        text.set_fontweight("bold" if text.get_text() in groups else "normal")
    figure.savefig(path, dpi=100)


def main() -> None:
    groups = {"From a force model": allowance.scores(), "From particulars": design_stage.scores()}
    rows = []
    for title, (found, totals) in groups.items():
        rows += [
            [f"*{title}*", *[""] * 5],
            *(row(label(pair), {pair: one}) for pair, one in found.items()),
            *totals,
        ]
    print_table(COLUMNS, rows)
    if sys.argv[1:]:
        draw({title: found for title, (found, _) in groups.items()}, sys.argv[1])


if __name__ == "__main__":
    with one_blas_thread():
        main()
