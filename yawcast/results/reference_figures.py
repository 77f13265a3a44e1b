"""Draws what the reference ships measured, beside the prediction with and without them."""

import numpy as np
from matplotlib.figure import Figure

from yawcast.outputs import labels
from yawcast.outputs.drawing import BLUE, GREY, ORANGE, panels, styled
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import unit

_DRAWN = ("tactical_diameter", "overshoot1")


def drawn_indices(summary: Summary) -> list[str]:
    """Returns up to three indices, to one side, of which a reference has a measurement."""
    ships = (summary.get("references") or {}).get("ships", ())
    names = [name for name in summary["indices"] if name.endswith(_DRAWN) and ".starboard." in name]
    return [name for name in names if any(_measured(reference, name) for reference in ships)][:3]


def _measured(reference: Summary, index: str) -> list[float]:
    names = index, index.replace(".starboard.", ".port."), index.replace(".starboard.", ".")
    return [reference["indices"][name] for name in names if name in reference["indices"]]


@styled
def beside_the_ship(summary: Summary) -> Figure:
    """Draws each reference's measurements against its distance from this hull, beside the prediction."""
    references, names = summary["references"], drawn_indices(summary)
    figure, (axes,) = panels(1, len(names), height=2.8)
    step = 0.08 * max(0.5, *(reference["distance"] for reference in references["ships"]))
    predictions = (
        (-step, references["without"], GREY, "this ship, without"),
        (0.0, summary["stages"][references["stage"]], BLUE, "this ship, with the references"),
    )
    for ax, name in zip(axes, names, strict=True):
        for place, stage, colour, label in predictions:
            low, mean, high = (
                np.array(stage["indices"][name][key], float) for key in ("low", "mean", "high")
            )
            ax.vlines(place, low, high, color=colour, linewidth=2.5, label=label)
            ax.plot(place, mean, "_", color=colour, markersize=9)
        for used, marker, label in ((True, "o", "a reference's trial"), (False, "x", "not used")):
            chosen = [reference for reference in references["ships"] if reference["used"] == used]
            if points := [
                (reference["distance"], value) for reference in chosen for value in _measured(reference, name)
            ]:
                ax.plot(*np.transpose(points), marker, color=ORANGE, markersize=4, label=label)
        ax.set(xlabel="distance from this hull", ylabel=unit(summary["indices"][name]))
        ax.set_title(labels.index(name.replace(".starboard.", ".")), fontsize="small")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
