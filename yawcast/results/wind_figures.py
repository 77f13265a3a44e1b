"""Draws the figure of holding course in wind."""

import numpy as np
from matplotlib.figure import Figure

from yawcast.outputs.drawing import BLACK, BLUE, GREY, ORANGE, panels, styled
from yawcast.outputs.writing import Summary


@styled
def holding_course(summary: Summary) -> Figure:
    holding = summary["holding_course"]
    entries = [*holding["directions"], holding["directions"][0] | {"wind_from": 360.0}]
    direction, low, median, high, p_fail = (
        np.array([entry[key] for entry in entries], float)
        for key in ("wind_from", "low", "median", "high", "p_fail")
    )
    figure, ((left, right),) = panels(1, 2, height=3.0, width_ratios=[3, 2])
    left.fill_between(direction, low, high, color=BLUE, alpha=0.25, lw=0)
    left.plot(direction, median, color=BLUE)
    left.axhline(0, color=GREY, lw=0.5)
    for limit in (-holding["max_rudder"], holding["max_rudder"]):
        left.axhline(limit, color=ORANGE, ls="--")
    left.set_ylabel("rudder angle (° to starboard)")
    right.plot(direction, 100 * p_fail, color=ORANGE, marker="o", markersize=2.5, clip_on=False)
    right.set(ylabel="chance of not holding course (%)", ylim=(0, max(105 * p_fail.max(), 1)))
    for ax in (left, right):
        ax.axvline(summary["ship"]["wind_from"]["nominal"] % 360, color=BLACK, ls=":", lw=1)
        ax.set(xlim=(0, 360), xlabel="true wind from (° to starboard of the heading)")
        ax.set_xticks(range(0, 361, 90), ["0\nahead", "90\nstarboard", "180\nastern", "270\nport", "360"])
    return figure
