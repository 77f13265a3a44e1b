"""Shows the zero readings of a campaign's records, and how they drift from run to run."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from forces_ua.campaign import Run
from forces_ua.quantity import Uncertain
from yawcast.outputs import labels
from yawcast.outputs.digits import rounded
from yawcast.outputs.drawing import BLUE, grid, styled
from yawcast.outputs.tables import ShownTable

Zeros = dict[str, dict[int, Uncertain]]  # by gauge, and then by the run's place in the tables, from 1


def zeros_of(runs: Sequence[Run]) -> Zeros:
    zeros: Zeros = {}
    for place, run in enumerate(runs, start=1):
        for gauge, zero in run.record.zeros.items() if run.record else ():
            zeros.setdefault(gauge, {})[place] = zero
    return zeros


def heading(gauge: str) -> str:
    return f"{labels.channel(gauge)} ({labels.force_unit(gauge)})"


def each_zero(runs: Sequence[Run]) -> ShownTable:
    zeros = zeros_of(runs)
    rows = [
        [
            run.name,
            run.record.zero,
            *(_shown(own[place].value, own[place].sd) if place in own else "" for own in zeros.values()),
        ]
        for place, run in enumerate(runs, start=1)
        if run.record and run.record.zeros
    ]
    return ShownTable(["run", "read from", *map(heading, zeros)], rows, 2)


def drift(runs: Sequence[Run]) -> ShownTable:
    rows = []
    for gauge, own in zeros_of(runs).items():
        values, sd = np.array([(zero.value, zero.sd) for zero in own.values()]).T
        if len(values) > 1:
            noise = float(np.median(sd))
            figures = values[0], values[-1], np.ptp(values), np.abs(np.diff(values)).max(), noise
            rows.append([heading(gauge), *(_shown(size, noise) for size in figures)])
    return ShownTable(["zero of", "first", "last", "range", "largest step", "sd of one reading"], rows, 1)


def _shown(value: float, sd: float) -> str:
    return rounded(value, max(sd, 1e-4))


@styled
def drift_figure(runs: Sequence[Run]) -> Figure:
    zeros = zeros_of(runs)
    figure, axes = grid(len(zeros), 2 if len(zeros) == 4 else 3, height=2.0, top=0.1)
    for ax, (gauge, own) in zip(axes, zeros.items(), strict=True):
        values, sd = np.array([(zero.value, zero.sd) for zero in own.values()]).T
        ax.errorbar(list(own), values, 2 * sd, color=BLUE, marker="o", markersize=2.5, linewidth=0.7)
        ax.set(xlabel="place of the run in the tables", ylabel=f"zero of {heading(gauge)}")
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        ax.grid(alpha=0.25)
    return figure
